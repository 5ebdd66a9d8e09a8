// A run at a glance.

import type { JSX } from 'preact';
import { STATUSES, type Status, type StatusCounts } from '../../../model/status.ts';
import { verdictOfExit } from '../../../wording.ts';
import type { RunRow } from '../../api.ts';
import { totalOf } from '../../rows.ts';
import { count, moment, visible } from '../../words.ts';
import { Link } from '../place.tsx';
import { isGoing } from '../project.ts';

export function Verdict({ state, exitStatus = -1 }: Pick<RunRow, 'state' | 'exitStatus'>): JSX.Element {
  const word = state === 'ended' ? verdictOfExit(exitStatus) : state;
  return <span class={`pill solid state ${word}`}>{word}</span>;
}

/** While a run goes, a result that is not in is still to come, and no fault. */
function statusesOf(counts: StatusCounts, going: boolean): Status[] {
  return STATUSES.filter((status) => counts[status] > 0 && !(going && ['interrupted', 'not-run'].includes(status)));
}

export function tally(counts: StatusCounts, going: boolean): string {
  const words = statusesOf(counts, going).map((status) => `${count(counts[status])} ${status}`);
  const left = going ? counts.interrupted + counts['not-run'] : 0;
  return [...words, ...(left > 0 ? [`${count(left)} to go`] : [])].join(', ') || 'no tests';
}

export function Progress({ counts, going }: { counts: StatusCounts; going: boolean }): JSX.Element {
  return (
    <span class="progress" aria-hidden="true">
      {statusesOf(counts, going).map((status) => (
        <span class={status} style={{ width: `${(100 * counts[status]) / totalOf(counts)}%` }} />
      ))}
    </span>
  );
}

export function RunCard({ run }: { run: RunRow }): JSX.Element {
  return (
    <Link class="card run-card" to={{ page: 'run', run: run.id }}>
      <span class="line">
        <b>{visible(run.name)}</b>
        <span class="faint">{visible(run.benches.join(', '))}</span>
        <span class="grow" />
        {run.replay && <span class="pill warn">replay</span>}
        {run.questions.length > 0 && <span class="pill warn">asks a question</span>}
        <Verdict {...run} />
      </span>
      <Progress counts={run.counts} going={isGoing(run)} />
      <span class="line faint">
        {tally(run.counts, isGoing(run))}
        <span class="figure">{moment(run.time)}</span>
      </span>
    </Link>
  );
}
