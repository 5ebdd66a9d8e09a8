// One test from its turn to its result: what keeps it from starting, and its retries.

import type { PlannedTest } from '../model/events.ts';
import { combine, type Outcome, skippedFor } from '../model/outcome.ts';
import { isFailure, isPass } from '../model/status.ts';
import type { Checked } from '../model/worker-protocol.ts';
import { ancestorsOf, type TestNode } from '../plan/tree.ts';
import { fixedText, presentText } from '../plan/value.ts';
import { type Attempted, attempt, type Entrant } from './attempt.ts';
import type { Session } from './bench-run.ts';
import { outcomeOfMistake } from './calls.ts';
import { chainOf } from './fixtures/fixture-chain.ts';
import type { Context } from './group-context.ts';
import type { Roster } from './planned-results.ts';
import { claimOfResource } from './resource-queue.ts';

/** How often a test is run again for the death of a worker that it shared, alone from the first time on. */
const MOST_RERUNS = 2;

/** Paths are a bench's own; consoles and resources are the same thing from any bench. */
export function claimsOf(session: Session, parts: readonly Checked[], resources: readonly string[] = []): string[] {
  const own = parts.flatMap(({ claims }) =>
    claims.map((claim) => (claim.startsWith('path:') ? `${session.name}\0${claim}` : claim)),
  );
  return [...new Set([...own, ...resources.map(claimOfResource)])];
}

/** Throws where a fixture's value is a run property that has not been set. */
export function turnOf(session: Session, test: TestNode, context: Context): Entrant['turn'] {
  const checked = session.checked(test);
  const hooks = [...context.beforeEach, ...context.afterEach].map((hook) => session.checked(hook));
  const parts = [checked, ...checked.fixtures, ...(checked.fallback ?? []), ...hooks];
  return {
    bench: session,
    alone: test.settings.alone ?? false,
    claims: claimsOf(session, parts, test.settings.resources),
    reach: [...new Set(parts.flatMap(({ reach }) => reach))],
    detour: checked.fallback?.filter(({ id }) => !checked.fixtures.some((own) => own.id === id)),
    chain: chainOf(test, checked.fixtures, session.lookUp(context.variables)),
  };
}

function shareLoop(one: TestNode, other: TestNode): boolean {
  return ancestorsOf(one).some((group) => group.loop && ancestorsOf(other).includes(group));
}

/** The result that a test gets without running. */
export function verdictBefore(
  session: Session,
  test: TestNode,
  context: Context,
  { latest, stumbled, untaken }: Roster,
): Outcome | undefined {
  const skip = test.settings.skip ?? session.checked(test).skip;
  if (skip !== undefined) return { status: 'skipped', message: skip };
  const halted = context.halted();
  if (halted) return halted;
  const mustPass = (test.needs ?? []).flatMap(({ tests, always, named }) =>
    always ? [] : tests.filter((each) => named || !untaken.has(each)),
  );
  for (const needed of mustPass) {
    // Within a loop it needs this round, and from outside all of them.
    const earlier = stumbled.has(needed) && !shareLoop(test, needed) ? [stumbled.get(needed)] : [];
    for (const key of [latest.get(needed), ...earlier]) {
      const status = session.run.ledger.result(key ?? 0)?.status ?? 'not-run';
      if (!isPass(status)) return skippedFor({ name: needed.name, status });
    }
  }
  return undefined;
}

/** Its parameters, where a run property or a loop has a say in them. */
function lateParams(session: Session, { test, planned, context }: Entrant): PlannedTest['params'] {
  const { reads, secrets } = session.checked(test);
  const late = reads.flatMap((name) => {
    const value = test.values.get(name);
    const text =
      value && fixedText(value) === undefined ? presentText(value, session.lookUp(context.variables)) : undefined;
    return text === undefined || secrets?.includes(name) ? [] : [[name, text]];
  });
  return late.length === 0 ? undefined : { ...planned.params, ...Object.fromEntries(late) };
}

/** Asks for its turn before the first await, so that the next test to start sees it. `made` is its attempt in a batch. */
export async function runTest(
  session: Session,
  test: TestNode,
  planned: PlannedTest,
  context: Context,
  made?: Attempted,
): Promise<void> {
  const { ledger, turns, control } = session.run;
  let turn: Entrant['turn'];
  try {
    turn = turnOf(session, test, context);
  } catch (error) {
    return ledger.end(planned.key, session.setters.excuse(outcomeOfMistake(error)));
  }
  // After a resume, the attempts from before count.
  const before = made ? [] : (ledger.result(planned.key)?.attempts ?? []);
  let unjudged = made;
  let retries = before.filter(({ status }) => isFailure(status)).length;
  const last = before.at(-1);
  if (last && last.status !== 'interrupted' && last.status !== 'blocked' && !ledger.isReopened(planned.key)) {
    // The cut came between its last attempt and its result.
    if (!isFailure(last.status) || retries > test.settings.retries) return ledger.end(planned.key, last);
  }
  /** Whether it must be run again, alone. The result is given within the turn, so that the next test finds it stored. */
  const inTurn = async (entrant: Entrant, final: boolean): Promise<boolean> => {
    if (control.paused && !unjudged) await session.gate();
    const halted = unjudged ? undefined : context.halted();
    if (halted) {
      ledger.end(planned.key, halted);
      return false;
    }
    for (;;) {
      const { outcome, again } = unjudged ?? (await attempt(session, entrant, lateParams(session, entrant)));
      unjudged = undefined;
      if (again && !final) return true;
      if (isFailure(outcome.status) && retries < test.settings.retries && !context.halted()) {
        retries++;
        if (control.paused) await session.gate();
        continue;
      }
      ledger.end(planned.key, combine(outcome, ledger.takeStrays(planned.key)));
      return false;
    }
  };
  for (let reruns = 0; ; reruns++) {
    const entrant = { test, planned, context, turn: reruns === 0 ? turn : { ...turn, alone: true } };
    if (!(await turns.during(entrant.turn, () => inTurn(entrant, reruns === MOST_RERUNS)))) return;
  }
}
