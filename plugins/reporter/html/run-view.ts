// A run's record as the page wants it.
import type { PageData, RunRecord, TestResult } from '../../../harness/plugin-api.ts';
import { cutShort, reasonOf, titleOf, verdictOf } from '../outcome.ts';
import { headline } from '../text.ts';

const MOST_NOTICES = 500;
const LONGEST_REASON = 120;

type FromRecord = Omit<PageData.RunView, 'sections' | 'outside' | 'testsPerPart'>;

/** Neighbours in a live run mostly share the very objects that their traits are made of. */
function isAlike(a: TestResult, b: TestResult | undefined): boolean {
  const sameLists = a.suites === b?.suites && a.objects === b.objects && a.tags === b.tags;
  return sameLists && a.bench === b.bench && a.owner === b.owner && a.role === b.role;
}

/** `now` is given while the run goes on: a test that hangs silently grows older anyway. */
export function runViewOf(record: RunRecord, tests: readonly TestResult[], now = 0): FromRecord {
  const lastTime = record.end ? record.lastTime : Math.max(record.lastTime, now);
  const { id, host, user, seed, version, time, mergedFrom, remote, replay } = record.start;
  const traits = new Map<string, number>();
  let shared = '';
  const rows = tests.map((test, n): PageData.PackedRow => {
    const { key, suites, bench, objects, tags, owner, role, status, attempts, repetition = 0 } = test;
    if (!isAlike(test, tests[n - 1])) shared = JSON.stringify({ suites, bench, objects, tags, owner, role });
    if (!traits.has(shared)) traits.set(shared, traits.size);
    const start = (attempts[0]?.startTime ?? time) - time;
    const ms = Math.round(test.ended || attempts.length === 0 ? test.durationMs : lastTime - time - start);
    const row = [key, traits.get(shared) ?? 0, test.name, status, start, ms, attempts.length, repetition] as const;
    const reason = status === 'passed' ? '' : headline(reasonOf(test), LONGEST_REASON);
    if (attempts.length < 2) return status === 'passed' ? row : [...row, reason];
    const tries = attempts.map((each): PageData.Try => {
      const tried = [each.startTime - time, Math.round(each.durationMs), each.status] as const;
      return each.bench === undefined ? tried : [...tried, each.bench];
    });
    return [...row, reason, tries];
  });
  return {
    id,
    name: titleOf(record),
    verdict: verdictOf(record),
    ended: record.end !== undefined,
    cut: cutShort(record),
    startTime: time,
    lastTime,
    counts: record.counts(),
    benches: record.benches,
    cabling: record.benches.flatMap((bench) => {
      const cabling = record.cabling.get(bench);
      return cabling ? [[bench, cabling] as const] : [];
    }),
    facts: [
      ['Run', id],
      ['By', `${user}@${host}`],
      ...(remote ? [['Farm', remote] as const] : []),
      ...(replay === undefined ? [] : [['Replay of', replay] as const]),
      ['Seed', String(seed)],
      ['labrig', version],
      ...(mergedFrom ? [['Merged from', mergedFrom.join(', ')] as const] : []),
    ],
    properties: record.properties(),
    notices: record.notices.filter(({ level }, n) => level === 'error' || n < MOST_NOTICES).slice(0, 2 * MOST_NOTICES),
    recoveries: record.recoveries,
    pastRuns: record.history?.runs.map(({ id, time, properties }) => ({ id, time, properties })) ?? [],
    lastGood: record.history?.lastGood,
    suites: [...record.suites],
    traits: [...traits.keys()].map((json) => JSON.parse(json)),
    rows,
  };
}

export function columnsOf(rows: readonly PageData.PackedRow[]): PageData.RowColumns {
  const outcomes = new Map<string, number>();
  const outcome = rows.map((row) => {
    const json = JSON.stringify([row[3], ...row.slice(6)]);
    if (!outcomes.has(json)) outcomes.set(json, outcomes.size);
    return outcomes.get(json) ?? 0;
  });
  const steps = (field: 0 | 4): number[] => rows.map((row, n) => row[field] - (rows[n - 1]?.[field] ?? 0));
  return {
    keys: steps(0),
    traits: rows.map((row) => row[1]),
    names: rows.map((row) => row[2]),
    starts: steps(4),
    durations: rows.map((row) => row[5]),
    outcome,
    outcomes: [...outcomes.keys()].map((json) => JSON.parse(json)),
  };
}

export function seriesOf({ history }: RunRecord, tests: readonly TestResult[]): PageData.Series[] {
  const all = new Map<string, PageData.Series>();
  const broken = new Set<PageData.Series>();
  const nameOf = (of: Pick<PageData.Series, 'id' | 'bench' | 'name' | 'unit'>): string =>
    [of.id, of.bench, of.name, of.unit].join('\0');
  for (const { id, bench, key, measurements = [] } of tests) {
    for (const { name, unit, ...point } of measurements) {
      const series = all.get(nameOf({ id, bench, name, unit })) ?? { id, bench, name, unit, key, points: [] };
      if (series.points.length === 0) all.set(nameOf(series), series);
      series.points.push({ ...point, key });
      if (point.status === 'failed' && !broken.has(series)) broken.add(Object.assign(series, { key }));
    }
  }
  for (const past of history?.measurements ?? []) {
    const series = all.get(nameOf(past));
    if (series) series.past = past.values;
  }
  return [...all.values()];
}
