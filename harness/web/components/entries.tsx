// All that happened in an attempt, or outside tests: steps beside consoles, then attachments.
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { Route } from '../route.ts';
import { type Source, useLoaded } from '../source.ts';
import { pagesOf, stepTreeOf } from '../step-tree.ts';
import type { Numbered, Piece, Pieces } from '../view.ts';
import { count } from '../words.ts';
import { Attachment } from './attachment.tsx';
import { Consoles } from './consoles.tsx';
import { Pending, Some } from './marks.tsx';
import { Steps } from './steps.tsx';

const MOST_REMARKS = 3000;

interface Props {
  pieces: Pieces;
  /** Picks its entries from a part. */
  belongs(entry: Numbered): boolean;
  route: Route;
}

/** The page that holds entry `n`, or else the last, where a failure is. */
function usePage(pieces: readonly Piece[], n: number | undefined) {
  const pages = useMemo(() => pagesOf(pieces), [pieces]);
  const [turned, turn] = useState<number>();
  useLayoutEffect(() => turn(undefined), [n]);
  const index = turned ?? pages.findLastIndex(({ first }) => first <= (n ?? Infinity));
  const { pieces: own = [], first = 0, next = Infinity } = pages[index] ?? {};
  return { pieces: own, first, next, subject: own.join(), pager: { index, total: pages.length, turn } };
}

export function Entries({ pieces, belongs, route }: Props): JSX.Element {
  const read = async (source: Source, wanted: readonly Piece[]): Promise<Numbered[]> =>
    (await Promise.all(wanted.map(([part]) => source.entries(part)))).flatMap((all) => all.filter(belongs));
  const storyPage = usePage(pieces.story, route.step);
  const saidPage = usePage(pieces.said, route.step);
  const story = useLoaded(storyPage.subject, (source) => read(source, storyPage.pieces));
  const said = useLoaded(saidPage.subject, (source) => read(source, saidPage.pieces));
  const nodes = useMemo(() => stepTreeOf(story.value ?? []), [story.value]);
  if (!story.value) return <Pending of={story} />;

  const remarks = story.value.filter(({ n }) => n >= saidPage.first && n < saidPage.next).slice(-MOST_REMARKS);
  const attachments = story.value.filter((entry) => entry.type === 'attachment');
  return (
    <>
      <div class="panes">
        {nodes.length > 0 && (
          <section class="story">
            <h2>Steps and checks</h2>
            <Pager {...storyPage.pager} />
            <Steps nodes={nodes} route={route} />
          </section>
        )}
        {pieces.said.length > 0 && (
          <section class="talk">
            <h2>Consoles and output</h2>
            <Pager {...saidPage.pager} />
            {said.value ? (
              <Consoles
                entries={[...remarks, ...said.value].sort((a, b) => a.n - b.n)}
                chosen={rangeOf(story.value, route.step)}
              />
            ) : (
              <Pending of={said} />
            )}
          </section>
        )}
      </div>
      {attachments.length > 0 && <h2>Attachments</h2>}
      <Some items={attachments} first={12}>
        {(entry) => <Attachment key={entry.n} entry={entry} />}
      </Some>
    </>
  );
}

function rangeOf(story: readonly Numbered[], n: number | undefined): [number, number] | undefined {
  const start = story.find((entry) => entry.n === n);
  if (start?.type !== 'step-start') return start && [start.n, start.n];
  const ends = (entry: Numbered): boolean =>
    entry.type === 'step-end' && entry.n > start.n && entry.step === start.step && entry.bench === start.bench;
  return [start.n, story.find(ends)?.n ?? Infinity];
}

function Pager({ index, total, turn }: { index: number; total: number; turn(to: number): void }): JSX.Element | null {
  if (total < 2) return null;
  const go = (to: number): void => turn(Math.max(0, Math.min(total - 1, Math.floor(to) || 0)));
  const button = (label: string, to: number): JSX.Element => (
    <button type="button" disabled={to === index || to < 0 || to >= total} onClick={() => go(to)}>
      {label}
    </button>
  );
  return (
    <div class="line pager">
      {button('First', 0)}
      {button('Earlier', index - 1)}
      <label>
        Page <input type="number" value={index + 1} onChange={(event) => go(event.currentTarget.valueAsNumber - 1)} />{' '}
        of {count(total)}
      </label>
      {button('Later', index + 1)}
      {button('Last', total - 1)}
    </div>
  );
}
