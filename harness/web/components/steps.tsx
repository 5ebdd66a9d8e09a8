// Nested steps with their checks and remarks. Each is a link to its place among the console lines.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { linkTo, type Route } from '../route.ts';
import { type StepNode, wentWrong } from '../step-tree.ts';
import type { Numbered } from '../view.ts';
import { formatDuration, limits, quantity, size, visible } from '../words.ts';
import { Comparison } from './failure.tsx';
import { Fold } from './inputs.tsx';
import { Mark, Some } from './marks.tsx';

const FEW = 12;

/** One entry that is neither a step nor output, in a line. */
export function Remark({ entry }: { entry: Numbered }): JSX.Element | null {
  const line = (lead: JSX.Element, text: string, more?: string): JSX.Element => (
    <>
      {lead}
      <span class="text">
        {visible(text)}
        {more && <span class="faint"> {visible(more)}</span>}
      </span>
    </>
  );
  switch (entry.type) {
    case 'check': {
      const { status, title, message, expected } = entry;
      const more = (status === 'passed' ? expected : message) ?? '';
      return line(<Mark status={status} />, title, title.includes(more) ? undefined : more.slice(0, 200));
    }
    case 'measure': {
      const { status, name, value, unit } = entry;
      return line(<Mark status={status} />, `${name} = ${quantity(value, unit)}`, limits(entry, unit));
    }
    case 'log':
      return line(<span class={`level ${entry.level}`}>{entry.level}</span>, entry.message);
    case 'attachment':
      return line(<span class="level">file</span>, `${entry.name} (${size(entry.bytes)})`);
    default:
      return null;
  }
}

const holds = (node: StepNode, n?: number): boolean =>
  n !== undefined && (node.entry.n === n || node.children.some((child) => holds(child, n)));

export function Steps({ nodes, route }: { nodes: readonly StepNode[]; route: Route }): JSX.Element {
  return (
    <div class="steps">
      <Some items={nodes} first={100} always={(node) => wentWrong(node) || holds(node, route.step)}>
        {(node) => <Step key={node.entry.n} node={node} route={route} crowded={nodes.length > FEW} />}
      </Some>
    </div>
  );
}

function Step({ node, route, crowded }: { node: StepNode; route: Route; crowded: boolean }): JSX.Element {
  const { entry, end, children } = node;
  const [toggled, setToggled] = useState<boolean>();
  const compared = entry.type === 'check' && (entry.actual ?? entry.expected ?? entry.detail) !== undefined;
  const open = toggled ?? (!compared && (!crowded || wentWrong(node) || holds(node, route.step)));
  return (
    <>
      <div class={`step ${entry.n === route.step ? 'chosen' : ''}`}>
        {children.length > 0 || compared ? (
          <Fold label="Details" open={open} onClick={() => setToggled(!open)} />
        ) : (
          <span class="fold" />
        )}
        <a href={linkTo({ ...route, step: entry.n })}>
          {entry.type === 'step-start' ? (
            <>
              <Mark status={end?.status ?? 'interrupted'} />
              <b class="text">{visible(entry.title)}</b>
              <span class="figure">{end ? formatDuration(end.durationMs) : 'not ended'}</span>
            </>
          ) : (
            <Remark entry={entry} />
          )}
        </a>
      </div>
      {open && (
        <div class="inside">
          {entry.type === 'check' ? <Comparison {...entry} /> : <Steps nodes={children} route={route} />}
        </div>
      )}
    </>
  );
}
