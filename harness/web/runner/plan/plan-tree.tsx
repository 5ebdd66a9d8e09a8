// The plan as a tree, with the tools that arrange it.
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { Address, DraftElement, Mistake, NewElement } from '../../api.ts';
import { visible } from '../../words.ts';
import { Menu, type MenuItem } from '../controls/dialog.tsx';
import { Icon, IconButton } from '../controls/icon.tsx';
import { Empty, MistakeCount } from '../controls/notices.tsx';
import { type Branch, Outline } from '../controls/outline.tsx';
import { elementAt } from '../editor/elements.ts';
import { useProject } from '../project.ts';
import {
  type Arranged,
  contentOf,
  type Direction,
  drop,
  freeName,
  offeredIn,
  parentOf,
  remove,
  shift,
  slotFor,
  suiteAround,
} from './arrange.ts';
import { mistakesAt } from './part-form.tsx';
import { captionOf, isOff, isParam, partOf, WRAPPERS } from './parts.ts';

const MOVES: readonly (readonly [Direction, string, string])[] = [
  ['up', 'Move up', 'ArrowUp'],
  ['down', 'Move down', 'ArrowDown'],
  ['left', 'Move out of its group', 'ArrowLeft'],
  ['right', 'Move into the group above', 'ArrowRight'],
];

interface Node extends Branch {
  readonly element: DraftElement;
  /** It, or a group around it, is switched off. */
  readonly off: boolean;
}

function nodeOf(element: DraftElement, offAbove = false): Node {
  const off = offAbove || isOff(element);
  const children = element.children.filter((child) => !isParam(child)).map((child) => nodeOf(child, off));
  return { id: String(element.at), label: captionOf(element)[0], element, off, children };
}

function blank(root: DraftElement, into: Address, name: string): NewElement {
  const element = { name, ...partOf(name).blank };
  const own = element.attributes?.name;
  return own ? { ...element, attributes: { name: freeName(suiteAround(root, into), own) } } : element;
}

interface Props {
  root: DraftElement;
  at: Address;
  busy: boolean;
  mistakes: readonly Mistake[];
  onSelect(at: Address): void;
  arrange(make: (root: DraftElement, at: Address) => Arranged | undefined): void;
}

export function PlanTree({ root, at, busy, mistakes, onSelect, arrange }: Props): JSX.Element {
  const { readOnly } = useProject();
  // With Shift, the siblings from here to the cursor are selected, to be grouped.
  const [anchor, setAnchor] = useState<Address>();
  useLayoutEffect(() => setAnchor(undefined), [root]);
  const ends = [at, anchor ?? at].map((each) => each.at(-1) ?? 0);
  const [first, count] = [Math.min(...ends), Math.max(...ends) - Math.min(...ends) + 1];
  const range = anchor ? Array.from({ length: count }, (_, n) => [...parentOf(at), first + n]) : [];
  const select = ({ element }: Node, extend: boolean): void => {
    const beside = element.at.length === at.length && String(parentOf(element.at)) === String(parentOf(at));
    setAnchor(extend && beside ? (anchor ?? at) : undefined);
    onSelect(element.at);
  };

  const item = (name: string, pick: () => void): MenuItem => ({
    label: partOf(name).title,
    hint: partOf(name).hint,
    pick,
  });
  const offered = new Set([at, parentOf(at)].flatMap((each) => offeredIn(root, each)));
  const additions = [...offered].map((name) =>
    item(name, () =>
      arrange((now, here) => {
        const slot = slotFor(now, here, name);
        return (
          slot && {
            edit: { op: 'add', ...slot, element: blank(now, slot.into, name) },
            select: [...slot.into, slot.index],
          }
        );
      }),
    ),
  );
  const around = at.length > 0 ? contentOf(root, parentOf(at)) : [];
  const groupings = (typeof around === 'string' ? WRAPPERS[around] : []).map((name) =>
    item(name, () =>
      arrange((now, here) => {
        const start = range[0] ?? here;
        return { edit: { op: 'wrap', at: start, count, element: blank(now, parentOf(start), name) }, select: start };
      }),
    ),
  );
  if (typeof around === 'string' && contentOf(root, at) === around)
    groupings.push({
      label: 'Ungroup',
      hint: 'keep what is in it',
      pick: () => arrange((_, here) => ({ edit: { op: 'unwrap', at: here }, select: parentOf(here) })),
    });

  const flip = (target?: Address): void =>
    arrange((now, here) => {
      const element = elementAt(now, target ?? here);
      if (!element || !partOf(element.name).runs || element === now) return undefined;
      return { edit: { op: 'switch', at: element.at, on: isOff(element) }, select: element.at };
    });
  const onKey = ({ key, altKey }: KeyboardEvent): boolean => {
    const [direction] = MOVES.find((move) => altKey && move[2] === key) ?? [];
    if (direction) arrange((now, here) => shift(now, here, direction));
    else if (key === 'Delete') arrange(remove);
    else if (key === ' ') flip();
    else return false;
    return true;
  };
  const tree = useMemo(() => nodeOf(root), [root]);
  return (
    <section class="pane" aria-label="Plan">
      <fieldset class="pane-head" disabled={readOnly}>
        <Menu label="Add" items={additions} />
        <Menu label="Group" items={groupings} />
        <span class="grow" />
        {MOVES.map(([direction, label, key]) => (
          <IconButton
            icon={direction}
            label={label}
            keys={`Alt+${key.slice(5)}`}
            disabled={!!anchor || !shift(root, at, direction)}
            onClick={() => arrange((now, here) => shift(now, here, direction))}
          />
        ))}
        <IconButton
          icon="remove"
          label="Remove"
          keys="Delete"
          disabled={!!anchor || at.length === 0}
          onClick={() => arrange(remove)}
        />
      </fieldset>
      <div class="pane-body">
        <Outline
          label="Parts of the plan"
          root={tree}
          busy={busy}
          selected={[at, ...range].map(String)}
          onSelect={select}
          onKey={readOnly || anchor ? undefined : onKey}
          onDrop={
            readOnly
              ? undefined
              : (moved, target, landing) => arrange((now) => drop(now, moved.element.at, target.element.at, landing))
          }
        >
          {({ element, off }) => {
            const [name, detail] = captionOf(element);
            const { icon, runs } = partOf(element.name);
            return (
              <>
                {runs && element !== root && (
                  <input
                    type="checkbox"
                    tabIndex={-1}
                    aria-label={`Run ${name}`}
                    disabled={readOnly || busy}
                    checked={!isOff(element)}
                    onChange={() => flip(element.at)}
                  />
                )}
                <Icon name={icon} />
                <span class={off ? 'name off' : 'name'}>{visible(name)}</span>
                <span class="detail">{visible(detail)}</span>
                <MistakeCount mistakes={mistakesAt(element, mistakes)} />
              </>
            );
          }}
        </Outline>
        {tree.children.length === 0 && <Empty title="This plan is empty">Add a test from the list beside it.</Empty>}
      </div>
    </section>
  );
}
