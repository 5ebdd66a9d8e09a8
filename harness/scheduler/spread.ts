// Spreads a plan's top-level suites over equivalent benches. Each bench walks the whole plan, and takes what is still free.
import { type Group, type PlanNode, testsOf } from '../plan/tree.ts';
import { InputError } from '../problems.ts';
import type { PreparedBench } from './prepared-bench.ts';
import { affinityGroupsOf, topOf } from './suite-affinity.ts';

type BenchName = string | undefined;

export class Spread {
  /** The last repetition that each id has been given, on any bench. */
  readonly repetitions = new Map<string, number>();
  readonly #tops = new Set<Group>();
  readonly #bundles = new Map<PlanNode, number>();
  readonly #owners = new Map<number, BenchName>();
  /** Those that still take suites. */
  readonly #taking: Set<BenchName>;

  constructor(benches: readonly PreparedBench[]) {
    this.#taking = new Set(benches.map(({ name }) => name));
    const [first] = benches;
    if (!first) return;
    const idsOf = ({ root }: PreparedBench): string => JSON.stringify(testsOf(root).map(({ id }) => id));
    const bundles = affinityGroupsOf(topOf(first.root), first.checked);
    for (const bench of benches) {
      if (idsOf(bench) !== idsOf(first)) {
        throw new InputError(
          `--spread needs equivalent benches, but the plan gives other tests on ${bench.name} than on ${first.name}. Leave out --spread, or one of them.`,
        );
      }
      const top = topOf(bench.root);
      this.#tops.add(top);
      for (const [index, child] of top.children.entries()) this.#bundles.set(child, bundles[index] ?? index);
    }
  }

  handsOut(group: Group): boolean {
    return this.#tops.has(group);
  }

  /** A suite that a bench had started before the run was interrupted stays on that bench. */
  reserve(unit: PlanNode, bench: BenchName): void {
    this.#owners.set(this.#bundles.get(unit) ?? -1, bench);
  }

  /** Whether `bench` is to run `unit`. */
  take(unit: PlanNode, bench: BenchName): boolean {
    const bundle = this.#bundles.get(unit) ?? -1;
    if (!this.#owners.has(bundle) && this.#taking.has(bench)) this.#owners.set(bundle, bench);
    return this.#owners.has(bundle) && this.#owners.get(bundle) === bench;
  }

  /** Whether the other benches have taken all there is. */
  leavesNothingFor(bench: BenchName): boolean {
    return [...this.#bundles.values()].every((bundle) => (this.#owners.get(bundle) ?? bench) !== bench);
  }

  /** A bench that is down would take every suite and block it at once. Says whether others are left to take them. */
  withdraw(bench: BenchName): boolean {
    return this.#taking.size > 1 && this.#taking.delete(bench);
  }
}
