// What every console and program said, on one time line with the steps.
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { wentWrong } from '../step-tree.ts';
import type { Numbered, Spoken } from '../view.ts';
import { clock, printed, visible } from '../words.ts';
import { Checkbox, Search, toggled } from './inputs.tsx';
import { Remark } from './steps.tsx';

const DIRECTIONS = { sent: '›', heard: '', note: '#' } as const;
const COLOURS = 5;

function speakerOf(entry: Numbered): string | undefined {
  return entry.type === 'console' ? entry.object : entry.type === 'output' ? entry.stream : undefined;
}

function Words({ direction, text }: Pick<Spoken, 'direction' | 'text'>): JSX.Element {
  return (
    <pre class={direction}>
      {DIRECTIONS[direction] && `${DIRECTIONS[direction]} `}
      {printed(text)}
    </pre>
  );
}

/** A few lines, with no times. */
export function Excerpt({ said }: { said: readonly Spoken[] }): JSX.Element {
  return (
    <div class="console excerpt">
      {said.map((line, n) => (
        <div class="said">
          <span class="speaker">{line.object !== said[n - 1]?.object && visible(line.object)}</span>
          <Words {...line} />
        </div>
      ))}
    </div>
  );
}

interface Props {
  /** In order. */
  entries: readonly Numbered[];
  /** The numbers of the first and last entry to mark and to bring into sight. */
  chosen?: readonly [number, number];
}

export function Consoles({ entries, chosen }: Props): JSX.Element {
  const box = useRef<HTMLElement>(null);
  const [hidden, setHidden] = useState<readonly string[]>([]);
  const [wanted, setWanted] = useState('');
  const speakers = [...new Set(entries.flatMap((entry) => speakerOf(entry) ?? []))];
  const [from, to] = chosen ?? [-1, -1];

  // Read before the new lines are drawn: a reader who is at the end stays there.
  const atEnd = box.current && box.current.scrollHeight - box.current.scrollTop - box.current.clientHeight < 4;
  useLayoutEffect(() => {
    if (atEnd && box.current) box.current.scrollTop = box.current.scrollHeight;
  }, [entries.at(-1)?.n]);
  useLayoutEffect(() => {
    const pane = box.current;
    if (!pane) return;
    const target = pane.querySelector<HTMLElement>(chosen ? '.chosen' : '.wrong');
    pane.scrollTop = target ? target.offsetTop - (chosen ? 8 : pane.clientHeight * 0.7) : pane.scrollHeight;
    if (chosen) pane.scrollIntoView({ block: 'nearest' });
  }, [from, entries[0]?.n]);

  const found = (text: string): string => {
    if (!wanted) return text;
    const lines = text.split('\n').filter((line) => line.toLowerCase().includes(wanted.toLowerCase()));
    return lines.join('\n');
  };
  const titles = new Map<number, string>();
  const content = (entry: Numbered): JSX.Element | undefined => {
    if (entry.type === 'step-start') {
      titles.set(entry.step, visible(entry.title));
      return <b class="heading">{visible(entry.title)}</b>;
    }
    if (entry.type === 'step-end') {
      return entry.status === 'passed' ? undefined : (
        <b class={`heading ${entry.status}`}>
          {titles.get(entry.step) ?? 'step'}: {entry.status}
        </b>
      );
    }
    if (entry.type !== 'console' && entry.type !== 'output') {
      return (
        <span class="remark">
          <Remark entry={entry} />
        </span>
      );
    }
    const speaker = speakerOf(entry) ?? '';
    const text = found(entry.text);
    if (hidden.includes(speaker) || (wanted && !text)) return undefined;
    return (
      <>
        <span class={`speaker voice-${speakers.indexOf(speaker) % COLOURS}`} title={speaker}>
          {visible(speaker)}
        </span>
        <Words direction={entry.type === 'console' ? entry.direction : 'heard'} text={text} />
      </>
    );
  };
  const line = (entry: Numbered): JSX.Element | undefined => {
    const inner = content(entry);
    const wrong = entry.type !== 'step-start' && wentWrong({ entry, children: [] });
    const marks = `${entry.n >= from && entry.n <= to ? 'chosen' : ''} ${wrong ? 'wrong' : ''}`;
    return (
      inner && (
        <div key={entry.n} class={`said ${marks}`}>
          <time>{clock(entry.time, true)}</time>
          {inner}
        </div>
      )
    );
  };
  return (
    <>
      <div class="line tools">
        {speakers.map((name) => (
          <Checkbox checked={!hidden.includes(name)} onChange={() => setHidden(toggled(hidden, name))}>
            {visible(name)}
          </Checkbox>
        ))}
        <Search label="Only lines with" hint="Only lines with…" onSearch={setWanted} />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section ref={box} class="console" aria-label="Consoles" tabIndex={0}>
        {entries.map(line)}
      </section>
    </>
  );
}
