// What runs before, after and beside a whole suite.

import { asCleanUp, combine, failuresOf, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import { isFailure } from '../model/status.ts';
import type { Runnable } from '../plan/tree.ts';
import { AttemptLog, type Place } from './attempt-log.ts';
import type { BenchRun } from './bench-run.ts';
import { callOf, outcomeOfMistake } from './calls.ts';
import { type Context, slotKeyOf } from './group-context.ts';
import { startMonitor, watchOf } from './monitors.ts';
import { deviceUseOf } from './recovery/recoveries.ts';

/** Where and when a suite's hook or monitor runs. */
export interface HookPlace extends Place {
  /** See `NonTest`. */
  readonly occasion: string;
}

/**
 * Runs a `<before>` or an `<after>`. One that goes wrong gets a result of its own. Returns what the suite's tests then get.
 */
export async function runSuiteHook(
  benchRun: BenchRun,
  hook: Runnable,
  kind: 'before' | 'after',
  place: HookPlace,
  context: Context,
): Promise<Outcome | undefined> {
  const checked = benchRun.checked(hook);
  const { usedObjects, params, objects } = checked;
  const name = hook.name === kind ? kind : `${kind} ${hook.name}`;
  const identity = { id: place.suites.join('/'), name: place.suites.at(-1) ?? '', attempt: 1 };
  const claims = benchRun.claimsOf([checked], hook.settings.resources);
  const signal = kind === 'before' ? context.signal : undefined;
  const startTime = Date.now();
  const once = async (alone: boolean): Promise<Outcome> => {
    const attemptLog = new AttemptLog(benchRun, identity, place);
    const call = callOf(hook, hook.code, checked, benchRun.lookUp(context.variables));
    const action = { do: 'call', call, holdOnFailure: benchRun.run.request.hold !== undefined } as const;
    const { outcome, again } = await benchRun.run.queue.during(
      { bench: benchRun, alone, claims, usedObjects, chain: [] },
      () =>
        benchRun.recoveries.guard({ ...deviceUseOf(hook, context), usedObjects, claims }, async () => {
          await benchRun.bus.flush();
          const done = await benchRun.slots.during(slotKeyOf(hook, context, attemptLog), claims, async (slot) => {
            await slot.fixtures.vacate({ usedObjects, claims });
            return attemptLog.perform(slot, { action, usedObjects, settings: hook.settings, phase: name, signal });
          });
          await benchRun.slots.retire(attemptLog);
          return done;
        }),
    );
    return again && !alone ? once(true) : outcome;
  };
  const ran = benchRun.setters.blockIfUnset(await once(false).catch(outcomeOfMistake));
  // An <after> that cannot reach its device is the lab's fault, as it would be in a test.
  const outcome = kind === 'after' && ran.status !== 'blocked' ? asCleanUp(ran) : ran;
  const { status, message } = outcome;
  const own = { role: 'hook', name, source: hook.at, params, objects, occasion: place.occasion } as const;
  const hasResult = isFailure(status) || (kind === 'after' && (status === 'blocked' || status === 'interrupted'));
  const blockedBy = hasResult ? benchRun.nonTests.report(own, place, outcome, startTime) : undefined;
  if (!hasResult) benchRun.nonTests.withdraw(own, place);
  if (status === 'warning') benchRun.notice('warn', `In ${name}: ${message}`);
  if (isFailure(status))
    return outcomeOfFailures([{ status: 'blocked', message: `Its suite is not set up. ${message}`, blockedBy }]);
  if (status === 'interrupted') return { status: 'not-run', message };
  return status === 'blocked' || status === 'skipped' ? outcome : undefined;
}

/** A suite's monitor has a result of its own, which holds its measurements. Returns the function that ends it. */
export function startSuiteMonitor(
  benchRun: BenchRun,
  monitor: Runnable,
  place: HookPlace,
  context: Context,
): () => Promise<void> {
  const { tracker } = benchRun.run;
  const checked = benchRun.checked(monitor);
  const name = monitor.name === 'monitor' ? monitor.name : `monitor ${monitor.name}`;
  const own = benchRun.nonTests.describe(
    {
      role: 'monitor',
      name,
      source: monitor.at,
      params: checked.params,
      objects: checked.objects,
      occasion: place.occasion,
    },
    place,
  );
  const key = tracker.plan([own])[0]?.key ?? 0;
  const kept = tracker.isKept(key) ? tracker.result(key)?.attempts.at(-1) : undefined;
  const attempt = tracker.begin(key);
  for (const failure of kept && isFailure(kept.status) ? failuresOf(kept) : []) tracker.amend(key, failure);
  const started = performance.now();
  const attemptLog = new AttemptLog(benchRun, { id: own.id, name, attempt }, place, key);
  const slot = slotKeyOf(monitor, context, context.suite);
  const use = { slot, amongOthers: true, usedObjects: checked.usedObjects, claims: benchRun.claimsOf([checked]) };
  const stop = startMonitor(watchOf(monitor, checked), benchRun.lookUp(context.variables), context.signal, (plan) =>
    benchRun.recoveries.watch(use, () => benchRun.slots.during(slot, [], (leased) => attemptLog.perform(leased, plan))),
  );
  return async () => {
    const outcome = combine(benchRun.setters.blockIfUnset(await stop()), tracker.takeLateFailures(key));
    tracker.endAttempt(key, attempt, outcome, performance.now() - started);
    tracker.end(key, outcome);
    if (benchRun.run.request.hold && isFailure(outcome.status)) await benchRun.hold(name, outcome);
  };
}
