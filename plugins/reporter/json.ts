// results.json. A stored format: add fields freely, and to schemas/results.schema.json; change none.

import { join } from 'node:path';
import type { ReportedRun, Reporter, RunRecord, TestResult } from '../../harness/plugin-api.ts';
import { failureHistoryOf } from './history.ts';
import { runDurationMs, verdictOf } from './outcome.ts';
import { writeReport } from './report-file.ts';

const RESULTS_FORMAT = 1;

export class JsonReporter implements Reporter {
  finish({ folder, record }: ReportedRun): Promise<void> {
    return writeReport(join(folder, 'results.json'), parts(record));
  }
}

let latest = { time: Number.NaN, text: '' };

/** Quick tests start many to a millisecond, and a date is slow to write. */
function timestamp(time: number): string {
  if (time !== latest.time) latest = { time, text: new Date(time).toISOString() };
  return latest.text;
}

const milliseconds = (ms: number): number => Math.round(ms * 1000) / 1000;

/** One result a line, so that the file is never whole in memory, and grep and diff work on it. */
function* parts(record: RunRecord): Generator<string> {
  yield `${JSON.stringify(runFacts(record), null, 2).slice(0, -2)},\n  "tests": [`;
  let separator = '';
  for (const test of record.tests()) {
    yield `${separator}\n    ${JSON.stringify(resultOf(test, record))}`;
    separator = ',';
  }
  yield '\n  ]\n}\n';
}

function runFacts(record: RunRecord): object {
  const { id, name, version, host, user, cwd, seed, plan, benches, failOn, time } = record.start;
  return {
    format: RESULTS_FORMAT,
    verdict: verdictOf(record),
    exitStatus: record.end ? record.exitStatus() : null,
    counts: { total: record.size, ...record.counts() },
    run: {
      id,
      name,
      version,
      host,
      user,
      cwd,
      seed,
      plan: plan?.file,
      benches: record.benches.map((name) => ({
        name,
        file: benches.find((bench) => bench.name === name)?.file ?? '',
        ...record.cabling.get(name),
      })),
      failOn,
      replay: record.start.replay,
      mergedFrom: record.start.mergedFrom,
      startTime: timestamp(time),
      endTime: record.end && timestamp(record.end.time),
      durationMs: milliseconds(runDurationMs(record)),
      stopped: record.end?.stopped,
    },
    properties: record
      .properties()
      .map(({ name, value, summary, bench }) => ({ name, value, summary: summary ?? false, bench })),
    notices: record.notices.map(({ level, message, bench, time }) => ({
      level,
      message,
      bench,
      time: timestamp(time),
    })),
    recoveries: record.recoveries.map(({ object, bench, after, cause, steps, recovered, durationMs, time }) => ({
      object,
      bench,
      after: record.test(after ?? 0)?.id,
      cause,
      steps,
      recovered,
      durationMs,
      time: timestamp(time),
    })),
    suites: [...record.suites].map(([id, labels]) => ({ id, ...labels })),
  };
}

function historyOf(test: TestResult, { history }: RunRecord): object | undefined {
  const failure = failureHistoryOf(test, history);
  if (!failure) return undefined;
  const { mark, passesOn, streak, lastGood = -1 } = failure;
  return { mark, passesOn, streak, lastGoodRun: history?.runs[lastGood]?.id };
}

function resultOf(test: TestResult, record: RunRecord): object {
  const last = test.attempts.at(-1);
  return {
    id: test.id,
    name: test.name,
    status: test.status,
    attempts: test.attempts.length,
    durationMs: milliseconds(test.durationMs),
    message: test.message ?? last?.message ?? '',
    suites: test.suites,
    bench: test.bench,
    repetition: test.repetition,
    role: test.role,
    blockedBy: test.blockedBy,
    original: test.original,
    annotations: test.annotations?.map((each) => ({ ...each, time: timestamp(each.time) })),
    title: test.title,
    description: test.description,
    tags: test.tags,
    owner: test.owner,
    ids: test.ids,
    knownIssue: test.knownIssue,
    params: test.params,
    objects: test.objects,
    roles: last?.roles,
    source: test.source,
    failures: last?.failures,
    measurements: test.measurements?.map((measurement) => ({ ...measurement, time: timestamp(measurement.time) })),
    attemptResults: test.attempts.map((attempt) => ({
      attempt: attempt.attempt,
      bench: attempt.bench,
      roles: attempt.roles,
      status: attempt.status,
      startTime: timestamp(attempt.startTime),
      durationMs: milliseconds(attempt.durationMs),
      message: attempt.message,
      failures: attempt.failures,
    })),
    history: historyOf(test, record),
  };
}
