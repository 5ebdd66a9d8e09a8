// What history keeps of a run: small enough that a thousand can be read. A stored format, made from the events alone.
import { groupBy } from '../group-by.ts';
import type { PastRun } from './events.ts';
import type { RunRecord, TestResult } from './record.ts';
import { isFailure, isPass, type Status, type StatusCounts } from './status.ts';

const SUMMARY_FORMAT = 1;

interface MeasurementSummary {
  readonly name: string;
  readonly unit?: string;
  /** The mean, where it was taken several times. */
  readonly value: number;
  /** The lowest and the highest value, where they are not the mean. */
  readonly low?: number;
  readonly high?: number;
  /** It had a `maxRise` or `maxDrop`. */
  readonly trend?: boolean;
  /** The test passed, but a value missed its limits or is from a repetition that did not pass. It is part of no baseline. */
  readonly excluded?: boolean;
}

/** A test on a bench, with all its repetitions. */
export interface TestSummary {
  readonly id: string;
  readonly bench?: string;
  /** A failure, if any repetition had one. */
  readonly status: Status;
  /** The id of the failed set-up or `<before>` that blocked it. */
  readonly blockedBy?: string;
  /** It both passed and failed within this run. */
  readonly mixed?: boolean;
  readonly measurements?: readonly MeasurementSummary[];
}

export interface RunSummary extends PastRun {
  readonly format: number;
  /** The plan's name. */
  readonly name: string;
  readonly folder: string;
  readonly host: string;
  readonly user: string;
  readonly cwd: string;
  /** It was made of other runs, which history holds already. */
  readonly merged?: boolean;
  /** It touched no device, so history must not hold it. */
  readonly replay?: boolean;
  readonly benches: readonly string[];
  readonly durationMs: number;
  /** Absent if the run never ended. */
  readonly exitStatus?: number;
  readonly counts: StatusCounts;
  readonly tests: readonly TestSummary[];
}

/** Where a storage keeps the summaries of a project's runs. */
export interface RunHistory {
  /** The latest first: of the plan of this name, or of all. They are read only as far as they are asked for. */
  runs(name?: string): AsyncIterable<RunSummary>;
  /** Replaces an earlier summary of the same run. */
  add(run: RunSummary): void | Promise<void>;
  /** Removes all that the storage holds of a run outside its folder. */
  remove(run: RunSummary): void | Promise<void>;
}

export const testKey = ({ id, bench }: { readonly id: string; readonly bench?: string }): string =>
  `${bench ?? ''}\0${id}`;

function measurementsOf(results: readonly TestResult[], passed: boolean): TestSummary['measurements'] {
  if (results.every(({ measurements }) => !measurements)) return undefined;
  const taken = results.flatMap(({ measurements = [], status: result, original }) =>
    measurements.flatMap(({ name, unit, value, status, trend }) => {
      // A person who has reclassified the result has accepted its values.
      const good = isPass(result) && (status === 'passed' || original !== undefined);
      return value === null ? [] : [{ name, unit, value, trend, good }];
    }),
  );
  return [...groupBy(taken, ({ name, unit }) => `${name}\0${unit}`).values()].map((all) => {
    const [{ name, unit }] = all;
    const values = all.map((each) => each.value);
    const value = values.reduce((a, b) => a + b) / values.length;
    const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    return {
      name,
      unit,
      value,
      ...((low !== value || high !== value) && { low, high }),
      ...(all.some(({ trend }) => trend) && { trend: true }),
      ...(passed && !all.every(({ good }) => good) && { excluded: true }),
    };
  });
}

function summarizeTest(results: readonly [TestResult, ...TestResult[]]): TestSummary {
  const [first] = results;
  const passed = results.find(({ status }) => isPass(status));
  const failed = results.find(({ status }) => isFailure(status));
  const stumbled =
    failed || results.some(({ attempts, original }) => !original && attempts.some(({ status }) => isFailure(status)));
  return {
    id: first.id,
    bench: first.bench,
    status: (failed ?? passed ?? first).status,
    blockedBy: (failed ?? passed ?? first).blockedBy,
    mixed: passed && stumbled ? true : undefined,
    measurements: measurementsOf(results, passed !== undefined && !failed),
  };
}

export function summarize(record: RunRecord, folder: string): RunSummary {
  const { id, name, time, host, user, cwd } = record.start;
  const groups = groupBy(record.tests(), testKey);
  return {
    format: SUMMARY_FORMAT,
    id,
    name,
    time,
    folder,
    host,
    user,
    cwd,
    benches: record.benches,
    merged: record.start.mergedFrom && true,
    replay: record.start.replay === undefined ? undefined : true,
    durationMs: record.lastTime - time,
    exitStatus: record.end && record.exitStatus(),
    counts: record.counts(),
    properties: record
      .properties()
      .flatMap(({ name, value, bench, summary }) => (summary ? [{ name, value, bench }] : [])),
    tests: [...groups.values()].map(summarizeTest),
  };
}
