// The second argument of tests, hooks, monitors and fixtures.
import type { Props, SutValues, TestIdentity } from '../model/test-context.ts';
import type { Param, ValueOf } from '../values/param.ts';
import type { Random } from '../values/random.ts';
import type { Report } from './report.ts';

export type Params = Readonly<Record<string, Param>>;

export interface FixtureContext<P extends Params = Params> {
  readonly params: { readonly [Name in keyof P]: ValueOf<P[Name]> };
  readonly report: Report;
  /** Aborted at a timeout, when the run is stopped, and when the test is over. */
  readonly signal: AbortSignal;
  /** Plain values of the SUT file. */
  readonly sut: SutValues;
  readonly props: Props;
  /** Seeded by the run's seed and this test, so `--seed` brings the same values back. */
  readonly random: Random;
}

export interface TestContext<P extends Params = Params> extends FixtureContext<P> {
  /** The test that is running. In a suite's hook or monitor, the suite. */
  readonly test: TestIdentity;
  /** Registers clean-up. It runs on any outcome, last first, with a time budget of its own. */
  defer(cleanUp: () => unknown): void;
  /** Ends the test as `skipped`. */
  skip(reason: string): never;
  /** A fresh folder with copies of these files and folders in it, named relative to the test. Kept if the test fails. */
  folder(...resources: readonly string[]): Promise<string>;
}
