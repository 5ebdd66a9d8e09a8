// A loop whose rounds are only known at run time.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../message-of.ts';
import type { Outcome } from '../model/outcome.ts';
import { countType, listType } from '../plan/attributes.ts';
import { doubtOfRanges, withRanges } from '../plan/lists.ts';
import { ancestorsOf, type Group, type LateLoop, testsOf } from '../plan/tree.ts';
import { currentText } from '../plan/value.ts';
import { formatProblem, InputError } from '../problems.ts';
import type { BenchContext } from './bench-context.ts';
import { outcomeOfMistake } from './calls.ts';
import { type Context, haltedBy } from './group-context.ts';
import type { PlannedResults } from './planned-results.ts';
import { markOf, resultsOf, timeSpent } from './saved-decisions.ts';

/** The value of the loop's variable in each round. `text` is its list or its count. */
function* valuesOf(loop: LateLoop, text: string): Generator<string> {
  if ('list' in loop) return yield* withRanges(listType.parse(text, {}));
  let most: number;
  try {
    most = 'count' in loop ? countType.parse(text, {}) : loop.most;
  } catch (error) {
    throw new InputError(`"count" of <loop>: ${messageOf(error)}`, 'count' in loop ? loop.count.at : undefined);
  }
  for (let round = 1; round <= most; round++) yield String(round);
}

function textOf(benchRun: BenchContext, group: Group, loop: LateLoop, context: Context): string | undefined {
  if ('durationMs' in loop) return context.halted() && !benchRun.run.earlier ? undefined : '';
  const mark = markOf(benchRun, 'rounds-of', group, context);
  if (mark.earlier !== undefined || context.halted()) return mark.earlier;
  const text = currentText('list' in loop ? loop.list : loop.count, benchRun.lookUp(context.variables));
  mark.set(text);
  return text;
}

const warned = new WeakSet<Group>();

/** A loop inside another may be reached any number of times. */
function warnOnce(benchRun: BenchContext, group: Group, message: string): void {
  if (!warned.has(group)) benchRun.notice('warn', formatProblem({ message, at: group.at }));
  warned.add(group);
}

export async function runLoop(
  { benchRun, plannedResults }: { readonly benchRun: BenchContext; readonly plannedResults: PlannedResults },
  group: Group,
  loop: LateLoop,
  outer: Context,
  runRound: (context: Context) => Promise<void>,
): Promise<void> {
  const { tracker, control } = benchRun.run;
  const rounds = markOf(benchRun, 'rounds', group, outer);
  let leftMs = 'durationMs' in loop ? loop.durationMs : Number.POSITIVE_INFINITY;
  let none: Outcome | undefined = { status: 'skipped', message: 'Its loop had no round.' };
  let count = 0;
  let idle = false;
  const names = (): string => [...ancestorsOf(group), group].map(({ name }) => name).join('/');
  const recorded =
    'durationMs' in loop ? benchRun.recording?.loop(`loop ${names()} for ${loop.durationMs} ms`) : undefined;
  try {
    const text = textOf(benchRun, group, loop, outer);
    const doubt = 'list' in loop && text !== undefined && doubtOfRanges(listType.parse(text, {}));
    if (doubt) warnOnce(benchRun, group, doubt);
    for (const value of text === undefined ? [] : valuesOf(loop, text)) {
      if (count > 0 && String(count) === rounds.earlier) break;
      const over = leftMs <= 0 || idle || outer.halted();
      if (count > 0 && over && (control.stopReason !== undefined || !plannedResults.hadNextRound(group))) {
        // A loop that is interrupted between two rounds has not passed, so the next round is recorded as not run.
        const halt = leftMs > 0 && !idle ? outer.halted() : undefined;
        if (halt?.status === 'not-run' && !plannedResults.hadNextRound(group))
          for (const { key } of plannedResults.nextRound(group).values()) tracker.end(key, halt);
        break;
      }
      const planned = count++ === 0 ? outer.planned : plannedResults.nextRound(group);
      none = undefined;
      const variables = loop.variable ? new Map([...outer.variables, [loop.variable, value]]) : outer.variables;
      leftMs -= timeSpent(resultsOf(benchRun, group, planned));
      const began = control.workedMs();
      await runRound({ ...outer, planned, variables });
      // Lets signals and timers run, even if no test awaits anything.
      await nextTurn();
      leftMs -= control.workedMs() - began;
      if (recorded?.rounds !== undefined) leftMs = count < recorded.rounds ? Number.POSITIVE_INFINITY : 0;
      // A round in which nothing could run would repeat until the time is up, and fill the disk.
      idle =
        'durationMs' in loop &&
        resultsOf(benchRun, group, planned).every(({ status }) => status === 'skipped' || status === 'blocked');
    }
    if (none && !outer.halted() && testsOf(group).some(({ settings }) => settings.skip === undefined))
      warnOnce(benchRun, group, 'This <loop> had no round, so its tests are skipped.');
  } catch (error) {
    none = benchRun.setters.blockIfUnset(outcomeOfMistake(error));
  }
  recorded?.ended(count);
  if (none) await runRound(haltedBy(outer, none));
  else if (control.stopReason === undefined && 'durationMs' in loop) rounds.set(String(count));
}
