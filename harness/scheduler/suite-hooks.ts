// What runs before, after and beside a whole suite.

import { asCleanUp, combine, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import { isFailure } from '../model/status.ts';
import type { Runnable } from '../plan/tree.ts';
import { type Place, Trail } from './attempt-log.ts';
import type { Session } from './bench-run.ts';
import { callOf, outcomeOfMistake } from './calls.ts';
import { type Context, stationKeyOf } from './group-context.ts';
import { startMonitor, watchOf } from './monitors.ts';
import { deviceUseOf } from './recovery/recoveries.ts';
import { claimsOf } from './run-test.ts';

/** Runs a `<before>` or an `<after>`. One that goes wrong gets a result of its own. Gives what the suite's tests then get. */
export async function runSuiteHook(
  session: Session,
  hook: Runnable,
  kind: 'before' | 'after',
  place: Place,
  context: Context,
): Promise<Outcome | undefined> {
  const checked = session.checked(hook);
  const { reach, params, objects } = checked;
  const name = hook.name === kind ? kind : `${kind} ${hook.name}`;
  const identity = { id: place.suites.join('/'), name: place.suites.at(-1) ?? '', attempt: 1 };
  const claims = claimsOf(session, [checked], hook.settings.resources);
  const signal = kind === 'before' ? context.signal : undefined;
  const startTime = Date.now();
  const once = async (alone: boolean): Promise<Outcome> => {
    const trail = new Trail(session, identity, place);
    const call = callOf(hook, hook.code, checked, session.lookUp(context.variables));
    const action = { do: 'call', call, holdOnFailure: session.run.request.hold !== undefined } as const;
    const { outcome, again } = await session.run.turns.during({ bench: session, alone, claims, reach, chain: [] }, () =>
      session.recoveries.guard({ ...deviceUseOf(hook, context), reach, claims }, async () => {
        await session.publisher.flush();
        const done = await session.stations.during(stationKeyOf(hook, context, trail), claims, async (station) => {
          await station.fixtures.vacate({ reach, claims });
          return trail.perform(station, { action, reach, settings: hook.settings, phase: name, signal });
        });
        await session.stations.retire(trail);
        return done;
      }),
    );
    return again && !alone ? once(true) : outcome;
  };
  const ran = session.setters.excuse(await once(false).catch(outcomeOfMistake));
  // An <after> that cannot reach its device is the lab's fault, as it would be in a test.
  const outcome = kind === 'after' && ran.status !== 'blocked' ? asCleanUp(ran) : ran;
  const { status, message } = outcome;
  if (isFailure(status) || (kind === 'after' && status === 'blocked')) {
    session.aside({ role: 'hook', name, source: hook.at, params, objects }, place, outcome, startTime);
  }
  if (status === 'warning') session.notice('warn', `In ${name}: ${message}`);
  if (isFailure(status))
    return outcomeOfFailures([{ status: 'blocked', message: `Its suite is not set up. ${message}` }]);
  if (status === 'interrupted') return { status: 'not-run', message };
  return status === 'blocked' || status === 'skipped' ? outcome : undefined;
}

/** A suite's monitor has a result of its own, which holds its measurements. Gives the function that ends it. */
export function startSuiteMonitor(
  session: Session,
  monitor: Runnable,
  place: Place,
  context: Context,
): () => Promise<void> {
  const { ledger } = session.run;
  const checked = session.checked(monitor);
  const name = monitor.name === 'monitor' ? monitor.name : `monitor ${monitor.name}`;
  const own = session.asideOf(
    { role: 'monitor', name, source: monitor.at, params: checked.params, objects: checked.objects },
    place,
  );
  const key = ledger.plan([own])[0]?.key ?? 0;
  const attempt = ledger.begin(key);
  const started = performance.now();
  const trail = new Trail(session, { id: own.id, name, attempt }, place, key);
  const station = stationKeyOf(monitor, context, context.suite);
  const use = { station, amongOthers: true, reach: checked.reach, claims: claimsOf(session, [checked]) };
  const stop = startMonitor(watchOf(monitor, checked), session.lookUp(context.variables), context.signal, (plan) =>
    session.recoveries.watch(use, () => session.stations.during(station, [], (leased) => trail.perform(leased, plan))),
  );
  return async () => {
    const outcome = combine(session.setters.excuse(await stop()), ledger.takeStrays(key));
    ledger.endAttempt(key, attempt, outcome, performance.now() - started);
    ledger.end(key, outcome);
    if (session.run.request.hold && isFailure(outcome.status)) await session.hold(name, outcome);
  };
}
