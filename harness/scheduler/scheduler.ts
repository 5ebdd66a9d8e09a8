// Walks a plan's tree on one bench. A resumed run walks all of it again, and passes over the results that it has.

import type { Outcome } from '../model/outcome.ts';
import { conditionHolds, whyNotTaken } from '../plan/condition.ts';
import { type Group, type PlanNode, type TestNode, testsOf } from '../plan/tree.ts';
import { currentText } from '../plan/value.ts';
import type { Place } from './attempt-log.ts';
import { Batches } from './batches.ts';
import type { Session } from './bench-run.ts';
import { outcomeOfMistake } from './calls.ts';
import { clearLeftovers } from './fixtures/left-up-fixtures.ts';
import { type Context, haltedBy } from './group-context.ts';
import { applyPassRate, enterGroup } from './limits.ts';
import { holdBench } from './lock-bench.ts';
import { runLoop } from './loop.ts';
import { sideBySide } from './parallel.ts';
import { Roster } from './planned-results.ts';
import { runTest, turnOf, verdictBefore } from './run-test.ts';
import { markOf, resultsOf } from './saved-decisions.ts';
import { topOf } from './suite-affinity.ts';
import { runSuiteHook, startSuiteMonitor } from './suite-hooks.ts';

export class Scheduler {
  readonly #session: Session;
  readonly #root: Group;
  readonly #roster: Roster;
  readonly #batches: Batches;

  /** Announces the results that the run owes on this bench. */
  constructor(session: Session, root: Group) {
    this.#session = session;
    this.#root = root;
    this.#roster = new Roster(session, root);
    this.#batches = new Batches(session, this.#roster);
    const { spread, earlier } = session.run;
    for (const unit of spread && (earlier || session.tape) ? topOf(root).children : []) {
      const results = resultsOf(session, unit, this.#roster.first);
      if (
        results.some(
          ({ id, bench, attempts }) => session.tape?.holds(id) || (bench === session.name && attempts.length > 0),
        )
      )
        spread?.reserve(unit, session.name);
    }
  }

  async run(): Promise<void> {
    const { control, dealer, request } = this.#session.run;
    const unlocked = dealer || request.replay !== undefined;
    const hold = unlocked ? { refusal: undefined, release() {} } : await holdBench(this.#session);
    const halted = (): Outcome | undefined =>
      control.stopReason === undefined ? hold.refusal : { status: 'not-run', message: control.stopReason };
    try {
      if (!halted()) await clearLeftovers(this.#session, this.#root);
      await this.#node(this.#root, {
        ...{ planned: this.#roster.first, variables: new Map(), signal: control.signal, halted, onResult() {} },
        ...{ beforeEach: [], afterEach: [], suite: this.#root, amongOthers: false },
      });
      await this.#session.recoveries.settle();
    } finally {
      // The disk works while the worker ends.
      void this.#session.publisher.flush();
      await this.#session.stations.close().finally(hold.release);
      this.#session.tape?.close();
    }
  }

  #node(node: PlanNode, context: Context): Promise<void> {
    if (node.type === 'test') return this.#test(node, context);
    if (node.choice) return this.#choice(node, context);
    if (!node.loop) return this.#suite(node, context);
    const walk = { session: this.#session, roster: this.#roster };
    return runLoop(walk, node, node.loop, context, (round) => this.#suite(node, round));
  }

  async #test(test: TestNode, context: Context): Promise<void> {
    const { ledger } = this.#session.run;
    const planned = this.#roster.named(test, context);
    if (!ledger.isKept(planned.key)) {
      const verdict = verdictBefore(this.#session, test, context, this.#roster);
      if (verdict) ledger.end(planned.key, verdict);
      else await runTest(this.#session, test, planned, context);
    }
    const status = ledger.result(planned.key)?.status ?? 'not-run';
    if (status === 'blocked') this.#session.setters.add(test);
    context.onResult(status);
  }

  async #choice(group: Group, context: Context): Promise<void> {
    const branches = group.children as Group[];
    const lookUp = this.#session.lookUp(context.variables);
    const mark = markOf(this.#session, 'branch', group, context);
    let taken = branches[Number(mark.earlier)];
    let mistake: Outcome | undefined;
    try {
      if (mark.earlier === undefined && !context.halted()) {
        taken = branches.find(({ when }) => !when || conditionHolds(when, (value) => currentText(value, lookUp)));
        mark.set(String(taken ? branches.indexOf(taken) : -1));
      }
    } catch (error) {
      mistake = this.#session.setters.excuse(outcomeOfMistake(error));
    }
    const decided = !mistake && (mark.earlier !== undefined || !context.halted());
    const { untaken } = this.#roster;
    for (const branch of branches) {
      for (const test of decided ? testsOf(branch) : []) {
        if (branch === taken) untaken.delete(test);
        else untaken.add(test);
      }
      const skipped = mistake ?? { status: 'skipped', message: whyNotTaken(branch.when, taken?.when) };
      await this.#suite(branch, branch === taken ? context : haltedBy(context, skipped));
    }
  }

  /** A suite, or any other group, with its limits. */
  async #suite(group: Group, outer: Context): Promise<void> {
    const { hooks, monitors = [] } = group;
    // A failure that the pass rate may yet let off must not count towards `stopAfter`.
    const around = group.passRate === undefined ? outer : { ...outer, onResult() {} };
    const { context, end } = enterGroup(this.#session, group, around);
    try {
      if ((hooks?.before.length ?? 0) + (hooks?.after.length ?? 0) + monitors.length > 0)
        await this.#amidAsides(group, context, end);
      else await this.#children(group, context);
    } finally {
      end();
      if (context.suite !== outer.suite) await this.#session.stations.retire(context.suite);
    }
    if (group.passRate === undefined) return;
    applyPassRate(this.#session, group, group.passRate, context);
    for (const result of resultsOf(this.#session, group, context.planned)) this.#session.run.limit?.count(result);
    for (const test of testsOf(group))
      outer.onResult(this.#session.run.ledger.result(context.planned.get(test)?.key ?? 0)?.status ?? 'not-run');
  }

  /** Runs a group's children between its hooks, and beside its monitors. */
  async #amidAsides(group: Group, given: Context, endBudget: () => void): Promise<void> {
    const session = this.#session;
    const { control, ledger } = session.run;
    const { hooks, monitors = [], suites } = group;
    const tests = testsOf(group);
    const keys = tests.map((test) => given.planned.get(test)?.key ?? 0);
    const closed = markOf(session, 'closed', group, given);
    if (control.paused) await session.gate();
    // Nothing is set up for a suite in which nothing will run.
    const isLive = (test: TestNode): boolean => (test.settings.skip ?? session.checked(test).skip) === undefined;
    const over = closed.earlier !== undefined && keys.every((key) => ledger.isKept(key));
    if (given.halted() || over || !tests.some(isLive)) return this.#children(group, given);

    const first: Place = { order: this.#roster.orderOf(tests[0]) - 0.5, suites };
    const last: Place = { order: this.#roster.orderOf(tests.at(-1)), suites };
    let refusal: Outcome | undefined;
    await session.restored.shield(resultsOf(session, group, given.planned), async () => {
      for (const hook of hooks?.before ?? []) refusal ??= await runSuiteHook(session, hook, 'before', first, given);
    });
    const context = refusal ? haltedBy(given, refusal) : given;
    const stops = refusal ? [] : monitors.map((monitor) => startSuiteMonitor(session, monitor, last, context));
    try {
      await this.#children(group, context);
    } finally {
      endBudget();
      await Promise.all(stops.map((stop) => stop()));
      for (const hook of hooks?.after ?? []) await runSuiteHook(session, hook, 'after', last, context);
    }
    if (control.stopReason === undefined) closed.set('');
  }

  /** Runs a top-level suite, unless another bench has taken it. */
  async #unit(unit: PlanNode, context: Context): Promise<void> {
    const session = this.#session;
    const { spread, ledger, control } = session.run;
    const leave = (): void => {
      if (spread?.withdraw(session.name))
        session.notice('warn', 'This bench is out of order, so the others take the suites that are left.');
    };
    if (control.paused) await session.gate();
    if (context.halted() && context.halted()?.status !== 'not-run') leave();
    if (!spread?.take(unit, session.name)) return;
    const open = testsOf(unit)
      .flatMap((test) => context.planned.get(test) ?? [])
      .filter(({ key }) => !ledger.isKept(key));
    ledger.announce(open.map((planned) => ({ ...planned, bench: session.name })));
    await this.#node(unit, context);
    const statuses = open.map(({ key }) => ledger.result(key)?.status).filter((status) => status !== 'skipped');
    if (statuses.at(-1) === 'blocked' && session.down.current().length > 0) leave();
  }

  async #children(group: Group, context: Context): Promise<void> {
    const { dealer } = this.#session.run;
    if (dealer?.group !== group) return this.#members(group, group.children, context);
    for (let dealt = await dealer.next(context.halted()); dealt; dealt = await dealer.next(context.halted())) {
      this.#roster.admit(dealt);
      await this.#members(group, dealt, context);
    }
  }

  async #members(group: Group, children: readonly PlanNode[], context: Context): Promise<void> {
    const { parallel } = group;
    const { turns, spread } = this.#session.run;
    const run = (child: PlanNode): Promise<void> =>
      spread?.handsOut(group) ? this.#unit(child, context) : this.#node(child, context);
    if (parallel === 1) {
      for (let next = 0; next < children.length; ) {
        await run(children[next++] as PlanNode);
        if (!spread?.handsOut(group)) next = await this.#batches.runFrom(children, next, context);
      }
      return;
    }
    const known = new WeakMap<PlanNode, ReturnType<typeof turnOf>>();
    const isFree = (child: PlanNode): boolean => {
      if (child.type === 'group' || context.halted()) return true;
      try {
        const turn = known.get(child) ?? turnOf(this.#session, child, context);
        known.set(child, turn);
        return turns.isFree(turn);
      } catch {
        // It is its own run that reports the mistake.
        return true;
      }
    };
    await sideBySide(children, { width: parallel, isFree, onChange: (watcher) => turns.onRelease(watcher), run });
  }
}
