// The planned results of a plan's tests on one bench.

import type { EventBody, PlannedTest } from '../model/events.ts';
import { isPass } from '../model/status.ts';
import type { CheckedCall } from '../model/worker-protocol.ts';
import { renumberMasked, storedId } from '../plan/ids.ts';
import { type Group, nodesOf, type PlanNode, type TestNode, testsOf } from '../plan/tree.ts';
import { isSecretName, MASK } from '../secrets/secrets.ts';
import { benchCablingOf } from '../sut/bench-cabling.ts';
import type { BenchContext } from './bench-context.ts';
import type { Context } from './group-context.ts';

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** What is announced of a test, less where and when it runs. */
export function describeTest(
  { id, name, suites, labels, settings, found, at }: TestNode,
  { params, objects }: CheckedCall,
  position: Pick<PlannedTest, 'order' | 'place' | 'bench' | 'repetition'>,
): Omit<PlannedTest, 'key'> {
  const { order, place, bench, repetition } = position;
  const test: Writable<Omit<PlannedTest, 'key'>> = { order, id, name, suites, source: found.source ?? at };
  // It is copied twice for each of many thousand tests, so it gets no field that it lacks.
  if (place !== undefined) test.place = place;
  if (bench !== undefined) test.bench = bench;
  if (repetition !== undefined) test.repetition = repetition;
  if (Object.keys(params).length > 0) test.params = params;
  if (objects.length > 0) test.objects = objects;
  if (settings.knownIssue !== undefined) test.knownIssue = settings.knownIssue;
  return Object.assign(test, labels);
}

/** The events that give the labels of the suites in `node`. */
export function suiteEvents(node: PlanNode): EventBody[] {
  return nodesOf(node).flatMap((each): EventBody[] =>
    each.type === 'group' && each.labels && Object.values(each.labels).some(Boolean)
      ? [{ type: 'suite', id: each.suites.join('/'), labels: each.labels }]
      : [],
  );
}

function publishCabling({ name: bench, sut, bus }: BenchContext): void {
  if (bench === undefined || !sut) return;
  const cabling = benchCablingOf(sut);
  // The cables may have been removed before a resume.
  if (cabling || bus.record.cabling.has(bench))
    bus.publish({ type: 'cabling', bench, devices: [], cables: [], ...cabling });
}

export class PlannedResults {
  /** Those of the first round of every loop. */
  readonly first: Map<TestNode, PlannedTest>;
  /** The key of each test's result in its last round. */
  readonly latest = new Map<TestNode, number>();
  /** The key of an earlier round in which it did not pass. */
  readonly failedRounds = new Map<TestNode, number>();
  /** The tests whose branch was not taken in its last round. */
  readonly untaken = new Set<TestNode>();
  readonly #benchRun: BenchContext;
  readonly #order = new Map<TestNode, number>();
  readonly #places: ReadonlyMap<TestNode, number> | undefined;
  /** The last repetition that each id, as it is stored, has been given. */
  readonly #repetitions: Map<string, number>;

  /** Publishes them, except those that a `SuiteSource` will supply. */
  constructor(benchRun: BenchContext, root: Group) {
    const { spread, suiteSource, request, bus, earlier } = benchRun.run;
    this.#benchRun = benchRun;
    if (request.selection?.shard) this.#places = new Map(benchRun.choices.map(({ test }, n) => [test, n]));
    this.#repetitions = spread?.repetitions ?? new Map();
    renumberMasked(benchRun.choices, earlier?.record.tests());
    const tests = testsOf(root);
    for (const test of tests) {
      this.#order.set(test, this.#order.size);
      if (test.repetition) this.#repetitions.set(storedId(test.id), Math.max(test.repetition, this.#lastOf(test.id)));
    }
    publishCabling(benchRun);
    for (const event of suiteSource ? [] : suiteEvents(root)) bus.publish(event);
    this.first = this.#plan(suiteSource ? [] : tests, spread ? undefined : benchRun.name, (test) => test.repetition);
  }

  /** Publishes the tests of the suites that this bench was given. */
  admit(nodes: readonly PlanNode[]): void {
    for (const event of nodes.flatMap(suiteEvents)) this.#benchRun.bus.publish(event);
    const planned = this.#plan(nodes.flatMap(testsOf), this.#benchRun.name, (test) => test.repetition);
    for (const [test, each] of planned) this.first.set(test, each);
  }

  orderOf(test: TestNode | undefined): number {
    return (test && this.#order.get(test)) ?? 0;
  }

  /** Those of one more round of a loop. */
  nextRound(group: Group): Map<TestNode, PlannedTest> {
    return this.#plan(testsOf(group), this.#benchRun.name, ({ id }) => {
      this.#repetitions.set(storedId(id), this.#lastOf(id) + 1);
      return this.#lastOf(id);
    });
  }

  /** Whether the loop's next round was announced before the run was interrupted. */
  hadNextRound(group: Group): boolean {
    const { name: bench, run } = this.#benchRun;
    return testsOf(group).some(({ id }) => run.tracker.known({ id, bench, repetition: this.#lastOf(id) + 1 }));
  }

  /** Fills the variables of run-time loops into a test's name. Its id keeps them as written, and so stays one id. */
  named(test: TestNode, { planned, variables }: Context): PlannedTest {
    const own = planned.get(test) as PlannedTest;
    const { name: bench, run } = this.#benchRun;
    const before = run.tracker.result(this.latest.get(test) ?? 0);
    if (before && before.key !== own.key && !isPass(before.status) && before.status !== 'skipped')
      this.failedRounds.set(test, before.key);
    this.latest.set(test, own.key);
    if (variables.size === 0 && own.bench === bench) return own;
    const name = own.name.replace(/\$\{([^{}]+)\}/g, (written, each) => {
      const value = variables.get(each);
      return value === undefined ? written : isSecretName(each) ? MASK : value;
    });
    const named = { ...own, name, bench };
    if (name !== own.name && !run.tracker.isKept(own.key)) run.bus.publish({ type: 'planned', tests: [named] });
    return named;
  }

  #lastOf(id: string): number {
    return this.#repetitions.get(storedId(id)) ?? 0;
  }

  #plan(
    tests: readonly TestNode[],
    bench: string | undefined,
    repetitionOf: (test: TestNode) => number | undefined,
  ): Map<TestNode, PlannedTest> {
    const planned = this.#benchRun.run.tracker.plan(
      tests.map((test) =>
        describeTest(test, this.#benchRun.checked(test), {
          order: this.orderOf(test),
          place: this.#places?.get(test),
          bench,
          repetition: repetitionOf(test),
        }),
      ),
    );
    return new Map(tests.map((test, index) => [test, planned[index] as PlannedTest]));
  }
}
