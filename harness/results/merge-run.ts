// The events of a merged run itself: its start, its history marks, its gaps, and its end.

import { randomBytes } from 'node:crypto';
import { version } from '../locations.ts';
import { type EventBody, type HistoryReport, JOURNAL_FORMAT, type RunEvent, type RunStart } from '../model/events.ts';
import type { RunRecord } from '../model/record.ts';
import { testKey } from '../model/run-summary.ts';
import { EXIT, exitStatusOf, isFailure } from '../model/status.ts';
import { gapsIn, partsOf } from './gaps.ts';
import { ABSENT, packRecent } from './history/recent.ts';
import { stampOf } from './run-folder.ts';
import { requestIn } from './stored-run.ts';

const distinct = <T>(items: readonly T[]): T[] => [...new Set(items)];

/** `records` come the earliest first. */
export function mergedStart(records: readonly [RunRecord, ...RunRecord[]]): RunEvent & RunStart {
  const [{ start: first }] = records;
  const starts = records.map(({ start }) => start);
  const names = distinct(starts.map(({ name }) => name));
  const options = requestIn(first);
  const failOn = distinct(starts.flatMap((start) => start.failOn ?? []));
  // So that `--rerun-failed` finds the tests of every shard.
  const request = first.request && {
    ...(first.request as object),
    options: { ...options, selection: { ...options.selection, shard: undefined } },
  };
  return {
    ...first,
    format: JOURNAL_FORMAT,
    version: version(),
    name: names.join(' + '),
    mergedFrom: starts.map(({ id }) => id),
    id: `${stampOf(new Date(first.time))}-${randomBytes(3).toString('hex')}`,
    parts: records.flatMap(partsOf),
    benches: [...new Map(starts.flatMap(({ benches }) => benches).map((bench) => [bench.name, bench])).values()],
    // A merge that includes a replay counts as a replay, so that it is not mistaken for a run on devices.
    replay: starts.find(({ replay }) => replay !== undefined)?.replay,
    failOn: failOn.length > 0 ? failOn : undefined,
    plan: names.length === 1 ? first.plan : undefined,
    request: names.length === 1 ? (request as RunStart['request']) : undefined,
  };
}

/** The earliest mark of a test counts: in a rerun, last night's new failure is already an old one. */
export function mergedHistory(
  records: readonly RunRecord[],
  merged: RunRecord,
  idOf: (record: RunRecord, id: string) => string,
): HistoryReport | undefined {
  const failing = new Set(
    merged
      .tests()
      .filter(({ status }) => isFailure(status))
      .map(testKey),
  );
  const runs: HistoryReport['runs'][number][] = [];
  const failures = new Map<string, HistoryReport['failures'][number]>();
  const measurements = new Map<string, HistoryReport['measurements'][number]>();
  const pasts = new Map<string, string>();
  for (const record of records) {
    if (!record.history) continue;
    const offset = runs.length;
    const moved = <T extends { readonly run: number }>(each: T): T => ({ ...each, run: each.run + offset });
    runs.push(...record.history.runs);
    for (const each of record.history.failures) {
      const lastGood = each.lastGood === undefined ? undefined : each.lastGood + offset;
      const failure = { ...each, id: idOf(record, each.id), lastGood, recent: each.recent.map(moved) };
      if (failing.has(testKey(failure)) && !failures.has(testKey(failure))) failures.set(testKey(failure), failure);
    }
    for (const each of record.history.measurements) {
      const series = { ...each, id: idOf(record, each.id), values: each.values.map(moved) };
      const key = `${testKey(series)}\0${each.name}\0${each.unit}`;
      if (!measurements.has(key)) measurements.set(key, series);
    }
    for (const { letters, keys } of record.history.recent ?? []) {
      const shifted = ABSENT.repeat(offset) + letters;
      for (const [first, last] of keys) {
        for (let key = first; key <= last; key++) {
          const test = record.test(key);
          if (!test) break;
          const name = testKey({ id: idOf(record, test.id), bench: test.bench });
          if (!pasts.has(name)) pasts.set(name, shifted);
        }
      }
    }
  }
  if (failures.size + measurements.size + pasts.size === 0) return undefined;
  const recent = packRecent(merged.tests(), (test) => pasts.get(testKey(test)));
  return { runs, failures: [...failures.values()], measurements: [...measurements.values()], recent };
}

function changedProperties(records: readonly RunRecord[]): string[] {
  const values = new Map<string, string[]>();
  for (const { name, value, bench, summary } of records.flatMap((record) => record.properties())) {
    const label = bench === undefined ? name : `${name} on ${bench}`;
    if (summary) values.set(label, distinct([...(values.get(label) ?? []), value]));
  }
  return [...values].flatMap(([label, all]) =>
    all.length > 1 ? `The merged runs differ in ${label}: ${all.join(', ')}.` : [],
  );
}

export function mergedEnd(records: readonly RunRecord[], merged: RunRecord): EventBody[] {
  const gaps = gapsIn(merged.start.parts ?? []);
  const exitStatus =
    exitStatusOf(merged.counts(), merged.start.failOn) || (gaps.length > 0 ? EXIT.incomplete : EXIT.passed);
  return [
    {
      type: 'notice',
      level: 'info',
      message: `Merged from the runs ${records.map(({ start }) => start.id).join(', ')}.`,
    },
    ...changedProperties(records).map((message) => ({ type: 'notice', level: 'warn', message }) as const),
    { type: 'run-end', exitStatus, stopped: gaps.join(' ') || undefined, partial: gaps.length > 0 || undefined },
  ];
}
