// Walks a plan's tree on one bench. A resumed run walks all of it again, and skips the tests whose results are kept.

import { cached } from '../cached.ts';
import type { Outcome } from '../model/outcome.ts';
import { conditionHolds, whyNotTaken } from '../plan/condition.ts';
import { type Group, type PlanNode, type TestNode, testsOf } from '../plan/tree.ts';
import { currentText } from '../plan/value.ts';
import { Batches } from './batches.ts';
import type { BenchRun } from './bench-run.ts';
import { outcomeOfMistake } from './calls.ts';
import { tearDownLeftUpFixtures } from './fixtures/left-up-fixtures.ts';
import { type Context, haltedBy } from './group-context.ts';
import { applyPassRate, enterGroup } from './limits.ts';
import { lockBench } from './lock-bench.ts';
import { runLoop } from './loop.ts';
import { runInParallel } from './parallel.ts';
import { PlannedResults } from './planned-results.ts';
import { runTest, turnOf, verdictBefore } from './run-test.ts';
import { markOf, resultsOf } from './saved-decisions.ts';
import { topOf } from './suite-affinity.ts';
import { type HookPlace, runSuiteHook, startSuiteMonitor } from './suite-hooks.ts';

export class Scheduler {
  readonly #benchRun: BenchRun;
  readonly #root: Group;
  readonly #plannedResults: PlannedResults;
  readonly #batches: Batches;

  /** Publishes the planned results of this bench. */
  constructor(benchRun: BenchRun, root: Group) {
    this.#benchRun = benchRun;
    this.#root = root;
    this.#plannedResults = new PlannedResults(benchRun, root);
    this.#batches = new Batches(benchRun, this.#plannedResults);
    const { spread, earlier } = benchRun.run;
    for (const unit of spread && (earlier || benchRun.recording) ? topOf(root).children : []) {
      const results = resultsOf(benchRun, unit, this.#plannedResults.first);
      if (
        results.some(
          ({ id, bench, attempts }) =>
            benchRun.recording?.holds(id) || (bench === benchRun.name && attempts.length > 0),
        )
      )
        spread?.reserve(unit, benchRun.name);
    }
  }

  async run(): Promise<void> {
    const { control, suiteSource, request } = this.#benchRun.run;
    const unlocked = suiteSource || request.replay !== undefined;
    const hold = unlocked ? { refusal: undefined, release() {} } : await lockBench(this.#benchRun);
    const halted = (): Outcome | undefined =>
      control.stopReason === undefined ? hold.refusal : { status: 'not-run', message: control.stopReason };
    try {
      if (!halted()) await tearDownLeftUpFixtures(this.#benchRun, this.#root);
      await this.#node(this.#root, {
        planned: this.#plannedResults.first,
        variables: new Map(),
        signal: control.signal,
        halted,
        onResult() {},
        beforeEach: [],
        afterEach: [],
        suite: this.#root,
        amongOthers: false,
      });
      await this.#benchRun.recoveries.settle();
    } finally {
      // The flush runs while the worker ends.
      void this.#benchRun.bus.flush();
      await this.#benchRun.slots.close().finally(hold.release);
      this.#benchRun.recording?.close();
    }
  }

  #node(node: PlanNode, context: Context): Promise<void> {
    if (node.type === 'test') return this.#test(node, context);
    if (node.choice) return this.#choice(node, context);
    if (!node.loop) return this.#suite(node, context);
    const walk = { benchRun: this.#benchRun, plannedResults: this.#plannedResults };
    return runLoop(walk, node, node.loop, context, (round) => this.#suite(node, round));
  }

  async #test(test: TestNode, context: Context): Promise<void> {
    const { tracker } = this.#benchRun.run;
    const planned = this.#plannedResults.named(test, context);
    if (!tracker.isKept(planned.key)) {
      const verdict = verdictBefore(this.#benchRun, test, context, this.#plannedResults);
      if (verdict) tracker.end(planned.key, verdict);
      else await runTest(this.#benchRun, test, planned, context);
    }
    const status = tracker.result(planned.key)?.status ?? 'not-run';
    if (status === 'blocked') this.#benchRun.setters.add(test);
    context.onResult(status);
  }

  async #choice(group: Group, context: Context): Promise<void> {
    const branches = group.children as Group[];
    const lookUp = this.#benchRun.lookUp(context.variables);
    const mark = markOf(this.#benchRun, 'branch', group, context);
    let taken = branches[Number(mark.earlier)];
    let mistake: Outcome | undefined;
    try {
      if (mark.earlier === undefined && !context.halted()) {
        taken = branches.find(({ when }) => !when || conditionHolds(when, (value) => currentText(value, lookUp)));
        mark.set(String(taken ? branches.indexOf(taken) : -1));
      }
    } catch (error) {
      mistake = this.#benchRun.setters.blockIfUnset(outcomeOfMistake(error));
    }
    const decided = !mistake && (mark.earlier !== undefined || !context.halted());
    const { untaken } = this.#plannedResults;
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
    // A failure that the pass rate may still excuse must not count towards `stopAfter`.
    const around = group.passRate === undefined ? outer : { ...outer, onResult() {} };
    const { context, end } = enterGroup(this.#benchRun, group, around);
    try {
      if ((hooks?.before.length ?? 0) + (hooks?.after.length ?? 0) + monitors.length > 0)
        await this.#withHooksAndMonitors(group, context, end);
      else await this.#children(group, context);
    } finally {
      end();
      if (context.suite !== outer.suite) await this.#benchRun.slots.retire(context.suite);
    }
    if (group.passRate === undefined) return;
    applyPassRate(this.#benchRun, group, group.passRate, context);
    for (const result of resultsOf(this.#benchRun, group, context.planned)) this.#benchRun.run.limit?.count(result);
    for (const test of testsOf(group))
      outer.onResult(this.#benchRun.run.tracker.result(context.planned.get(test)?.key ?? 0)?.status ?? 'not-run');
  }

  /** Runs a group's children between its hooks, and beside its monitors. */
  async #withHooksAndMonitors(group: Group, given: Context, endBudget: () => void): Promise<void> {
    const benchRun = this.#benchRun;
    const { control, tracker } = benchRun.run;
    const { hooks, monitors = [], suites } = group;
    const tests = testsOf(group);
    const keys = tests.map((test) => given.planned.get(test)?.key ?? 0);
    const closed = markOf(benchRun, 'closed', group, given);
    if (control.paused) await benchRun.gate();
    // Nothing is set up for a suite in which nothing will run.
    const isLive = (test: TestNode): boolean => (test.settings.skip ?? benchRun.checked(test).skip) === undefined;
    const over = closed.earlier !== undefined && keys.every((key) => tracker.isKept(key));
    if (given.halted() || over || !tests.some(isLive)) return this.#children(group, given);

    const firstOrder = this.#plannedResults.orderOf(tests[0]) - 0.5;
    const lastOrder = this.#plannedResults.orderOf(tests.at(-1));
    const at = (order: number, index: number): HookPlace => ({ order, suites, occasion: `${closed.name}:${index}` });
    let refusal: Outcome | undefined;
    let interrupted = false;
    await benchRun.restored.protect(resultsOf(benchRun, group, given.planned), async () => {
      for (const [index, hook] of (hooks?.before ?? []).entries())
        refusal ??= await runSuiteHook(benchRun, hook, 'before', at(firstOrder, index), given);
    });
    const context = refusal ? haltedBy(given, refusal) : given;
    const stops = refusal
      ? []
      : monitors.map((monitor, index) => startSuiteMonitor(benchRun, monitor, at(lastOrder, index), context));
    try {
      await this.#children(group, context);
    } finally {
      endBudget();
      await Promise.all(stops.map((stop) => stop()));
      for (const [index, hook] of (hooks?.after ?? []).entries()) {
        const left = await runSuiteHook(benchRun, hook, 'after', at(lastOrder, index), context);
        interrupted ||= left?.status === 'not-run';
      }
    }
    if (control.stopReason === undefined && !interrupted) closed.set('');
  }

  /** Runs a top-level suite, unless another bench has taken it. */
  async #unit(unit: PlanNode, context: Context): Promise<void> {
    const benchRun = this.#benchRun;
    const { spread, tracker, control } = benchRun.run;
    const leave = (): void => {
      if (spread?.withdraw(benchRun.name))
        benchRun.notice('warn', 'This bench is not working, so the others take the suites that are left.');
    };
    if (control.paused) await benchRun.gate();
    if (context.halted() && context.halted()?.status !== 'not-run') leave();
    if (!spread?.take(unit, benchRun.name)) return;
    const open = testsOf(unit)
      .flatMap((test) => context.planned.get(test) ?? [])
      .filter(({ key }) => !tracker.isKept(key));
    tracker.announce(open.map((planned) => ({ ...planned, bench: benchRun.name })));
    await this.#node(unit, context);
    const statuses = open.map(({ key }) => tracker.result(key)?.status).filter((status) => status !== 'skipped');
    if (statuses.at(-1) === 'blocked' && benchRun.down.current().length > 0) leave();
  }

  async #children(group: Group, context: Context): Promise<void> {
    const { suiteSource } = this.#benchRun.run;
    if (suiteSource?.group !== group) return this.#members(group, group.children, context);
    for (let next = await suiteSource.next(context.halted()); next; next = await suiteSource.next(context.halted())) {
      this.#plannedResults.admit(next);
      await this.#members(group, next, context);
    }
  }

  async #members(group: Group, children: readonly PlanNode[], context: Context): Promise<void> {
    const { parallel } = group;
    const { queue, spread } = this.#benchRun.run;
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
        return queue.isFree(cached(known, child, () => turnOf(this.#benchRun, child, context)));
      } catch {
        // The mistake is reported when the test runs.
        return true;
      }
    };
    await runInParallel(children, { width: parallel, isFree, onChange: (watcher) => queue.onRelease(watcher), run });
  }
}
