// A run as one line of a Nagios plugin, by the Monitoring Plugins' guidelines.
import { join } from 'node:path';
import type { Measurement, ReportedRun, Reporter, RunRecord, TestResult } from '../../harness/plugin-api.ts';
import { cutShort, fails, labelOf, reasonOf, runDurationMs, tally, titleOf, troubleOf, verdictOf } from './outcome.ts';
import { writeReport } from './report-file.ts';
import { headline } from './text.ts';

const STATES = ['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'] as const;
/** Nagios 3 reads 4 KB of a plugin's output. A label that is cut in two would spoil all the data. */
const MOST_BYTES = 4000;
const LONGEST_TEXT = 300;
const UNITS: Readonly<Record<string, string>> = { µs: 'us', kB: 'KB' };
const KNOWN_UNIT = /^(s|ms|us|%|[KMGT]?B|c)$/;

export interface NagiosResult {
  readonly exitStatus: number;
  readonly line: string;
}

/** A bar would start the performance data. */
function statusLine(state: (typeof STATES)[number], text: string): NagiosResult {
  const shown = headline(text, LONGEST_TEXT).replaceAll('|', '/').replaceAll('\t', ' ');
  return { exitStatus: STATES.indexOf(state), line: `LABRIG ${state} - ${shown}` };
}

/** For when there is no run to tell of. */
export function nagiosUnknown(why: string): NagiosResult {
  return statusLine('UNKNOWN', why);
}

function stateOf(record: RunRecord): (typeof STATES)[number] {
  const verdict = verdictOf(record);
  if (verdict === 'passed') return record.counts().warning > 0 ? 'WARNING' : 'OK';
  // A failure that was seen stands, however the run ended.
  return record.tests().some((test) => fails(test, record)) ? 'CRITICAL' : 'UNKNOWN';
}

/** Performance data knows no exponent. */
function decimal(value: number): string {
  return /e/.test(String(value))
    ? value.toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 })
    : String(value);
}

/** A bare upper limit would also mean "at least 0". */
function rangeOf({ min, max }: Measurement): string {
  const [from, to] = [min, max].map((limit) => (Number.isFinite(limit) ? decimal(limit as number) : ''));
  return from || to ? `;;${from || '~'}:${to}` : '';
}

/** The last value of each measurement. Its label holds its test's id, so that it is the same in every run. */
function measurementData(record: RunRecord): string[] {
  const data = new Map<string, string>();
  for (const test of record.tests()) {
    for (const each of test.measurements ?? []) {
      const unit = UNITS[each.unit ?? ''] ?? each.unit ?? '';
      const known = KNOWN_UNIT.test(unit);
      const name = `${labelOf({ ...test, repetition: undefined }, record)}/${each.name}${known || !unit ? '' : ` ${unit}`}`;
      const label = headline(name).replace(/['=|;\t]/g, '_');
      const value = each.value === null ? 'U' : decimal(each.value) + (known ? unit : '');
      data.set(label, `'${label}'=${value}${rangeOf(each)}`);
    }
  }
  return [...data.values()];
}

/** The line has room for one cause, and that must be the cause of its state. */
function whyOf(record: RunRecord): string | undefined {
  const { failing, blocked } = troubleOf(record);
  const told = (test: TestResult | undefined): string | undefined =>
    test && `${labelOf(test, record)}: ${headline(reasonOf(test)) || test.status}`;
  return (
    told(failing.find((test) => fails(test, record)) ?? blocked[0]?.[0]) ??
    cutShort(record) ??
    told(failing[0] ?? record.tests().find(({ status }) => status === 'warning'))
  );
}

export function nagiosResultOf(record: RunRecord): NagiosResult {
  const counts = record.counts();
  const why = whyOf(record);
  const told = tally(counts).map(({ text }) => text);
  const text = `${titleOf(record, 60)}: ${told.join(', ') || 'no result'}${why ? `. ${why}` : ''}`;
  const status = statusLine(stateOf(record), text);
  const data = [
    `time=${(Math.max(0, runDurationMs(record)) / 1000).toFixed(3)}s`,
    `tests=${record.size}`,
    ...(['passed', 'warning', 'failed', 'error', 'blocked', 'skipped'] as const).map(
      (each) => `${each}=${counts[each]}`,
    ),
    ...measurementData(record),
  ];
  let line = `${status.line} |`;
  for (const each of data) {
    if (Buffer.byteLength(`${line} ${each}`) > MOST_BYTES) break;
    line += ` ${each}`;
  }
  return { ...status, line };
}

/** Keeps the line in the run's folder, for a passive check. `--nagios` makes the command itself a plugin. */
export class NagiosReporter implements Reporter {
  finish({ folder, record }: ReportedRun): Promise<void> {
    return writeReport(join(folder, 'nagios.txt'), [`${nagiosResultOf(record).line}\n`]);
  }
}
