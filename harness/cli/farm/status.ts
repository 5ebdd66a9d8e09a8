// A farm's overview as text.

import { tally } from '../../../plugins/reporter/outcome.ts';
import type { Overview, QueueView, RunView, ScheduleView } from '../../farm/database/overview.ts';
import { describeLock } from '../../locks/claims.ts';
import { describeLockState } from '../../locks/lock-record.ts';
import { firstFew, formatTime, verdictOfExit } from '../../wording.ts';

interface Row {
  readonly cells: readonly (string | number)[];
  /** Below it. */
  readonly notes?: readonly (string | undefined)[];
}

const MOST_NAMED = 3;

function section(title: string, heads: readonly string[], rows: readonly Row[]): string[] {
  if (rows.length === 0) return [];
  const all: Row[] = [{ cells: heads }, ...rows];
  const texts = all.map(({ cells }) => cells.map((cell) => String(cell).replace(/\s+/g, ' ')));
  const widths = heads.map((_, column) => Math.max(...texts.map((cells) => cells[column]?.length ?? 0)));
  const lines = all.flatMap(({ notes = [] }, index) => [
    `  ${texts[index]?.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')}`.trimEnd(),
    ...notes.flatMap((note) => (note ? note.split('\n') : [])).map((line) => `      ${line}`),
  ]);
  return ['', title, ...lines];
}

function some(names: readonly string[], count = names.length): string {
  return firstFew(names, MOST_NAMED, count);
}

function queueRow({ run, name, priority, paused, waiting, suites, unserved }: QueueView): Row {
  return {
    cells: [run, name, priority, `${paused ? '(paused) ' : ''}${some(suites, waiting)}`],
    notes: unserved.map(
      ({ suites, count, missing, blockedAt }) =>
        `No bench can serve ${some(suites, count)}. That is blocked at ${formatTime(blockedAt)}.\n${missing}`,
    ),
  };
}

function jobNotes({ id, errand }: RunView): (string | undefined)[] {
  const { state, host, folder, fault } = errand ?? {};
  if (state === 'failed')
    return [`No worker could report it: ${fault}\nFetch it with: labrig run --farm --attach ${id}`];
  const place = folder && `${state === 'done' ? 'Its reports are' : 'It is being followed'} in ${folder} on ${host}.`;
  return [place, fault];
}

function runRow(run: RunView): Row {
  const { id, name, user, host, priority, submitted, suites, benches, state, result, reason } = run;
  const counts = tally(result?.counts ?? {}).map(({ text }) => text);
  const verdict = result && `${verdictOfExit(result.exitStatus)}: ${counts.join(', ')}`;
  const going = benches.length > 0 ? `${state} on ${some(benches)}` : state;
  return {
    cells: [
      id,
      name,
      `${user}@${host}`,
      priority,
      formatTime(submitted),
      `${suites.done}/${suites.all}`,
      verdict ?? going,
    ],
    notes: [reason, ...jobNotes(run)],
  };
}

function scheduleRow({ name, plan, cron, timeZone, due, lastDue = 0, lastRun, fault }: ScheduleView, now: number): Row {
  const next = due === undefined ? 'never' : `${formatTime(due)}${due <= now ? ' (waits for a worker)' : ''}`;
  return {
    cells: [name, plan, `${cron} ${timeZone}`, next, lastRun ?? ''],
    notes: [fault && `It could not start at ${formatTime(lastDue)}: ${fault}`],
  };
}

export function statusLines({ farm, now, benches, locks, queue, runs, schedules }: Overview): string[] {
  return [
    `The farm ${farm}, at ${formatTime(now)}.`,
    ...(benches.length > 0 ? [] : ['', 'No worker offers a bench. Start "labrig worker".']),
    ...section(
      'Benches',
      ['name', 'host', 'labels', 'since', 'state'],
      benches.map(({ name, host, labels, since, state, detail }) => ({
        cells: [name, host, labels.join(', '), formatTime(since), detail ? `${state}: ${detail}` : state],
      })),
    ),
    ...section(
      'Locks and reservations',
      ['what', 'who'],
      locks.map((claim) => ({ cells: [describeLock(claim.locks[0] ?? ''), describeLockState(claim)] })),
    ),
    ...section('Queue', ['run', 'plan', 'priority', 'waiting'], queue.map(queueRow)),
    ...section('Runs', ['run', 'plan', 'from', 'priority', 'sent', 'suites', 'state'], runs.map(runRow)),
    ...section(
      'Schedules',
      ['name', 'plan', 'when', 'next', 'last run'],
      schedules.map((each) => scheduleRow(each, now)),
    ),
  ];
}
