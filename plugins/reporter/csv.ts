// results.csv and measurements.csv, for spreadsheets. A stored format: add columns at the end, and change none.
import { join } from 'node:path';
import { stringify } from 'csv-stringify/sync';
import { param, type ReportedRun, type Reporter, type RunRecord } from '../../harness/plugin-api.ts';
import { printable } from '../../harness/wording.ts';
import { failureHistoryOf } from './history.ts';
import { reasonOf } from './outcome.ts';
import { writeReport } from './report-file.ts';
import { clip } from './text.ts';

const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t' } as const;
/** Excel takes 32,767 characters in a cell, and spills the rest into the next row. */
const LONGEST_CELL = 16_000;
const ROWS_A_PART = 500;
/** A spreadsheet that expects another delimiter starts a cell after any of these, quoted or not. */
const FORMULA_START = /(^|[,;\t\n])(?=[^\S\t\n]*"*[=+\-@＝＋－＠])/g;

const RESULT_COLUMNS = 'id name suite bench repetition role status attempts durationMs startTime message'
  .concat(' history originalStatus notes tags owner knownIssue run')
  .split(' ');
const MEASUREMENT_COLUMNS = 'id bench repetition name value unit min max status time run'.split(' ');

/** Only the fields that are columns are written. */
type Row = Readonly<Record<string, unknown>>;

/** An apostrophe keeps text from being read as a formula. */
export function cellText(text: string): string {
  return printable(clip(text, LONGEST_CELL)).replace(FORMULA_START, "$1'");
}

export class CsvReporter implements Reporter {
  static settings = {
    delimiter: param.enum(['comma', 'semicolon', 'tab'], { description: 'What stands between cells.' }),
  };

  delimiter: keyof typeof DELIMITERS = 'comma';

  async finish({ folder, record }: ReportedRun): Promise<void> {
    await writeReport(join(folder, 'results.csv'), this.#lines(RESULT_COLUMNS, resultRows(record)));
    await writeReport(join(folder, 'measurements.csv'), this.#lines(MEASUREMENT_COLUMNS, measurementRows(record)));
  }

  *#lines(columns: readonly string[], rows: Iterable<Row>): Generator<string> {
    const options = {
      delimiter: DELIMITERS[this.delimiter],
      record_delimiter: 'windows',
      quoted_match: /\n/,
      cast: { string: cellText, number: (value: number) => (Number.isFinite(value) ? String(value) : '') },
    };
    // Without the mark Excel reads the file in the system's code page.
    yield stringify([columns], { ...options, bom: true });
    const batch: Row[string][][] = [];
    for (const row of rows)
      if (batch.push(columns.map((column) => row[column])) === ROWS_A_PART) yield stringify(batch.splice(0), options);
    yield stringify(batch, options);
  }
}

const timestamp = (time: number | undefined): string => (time === undefined ? '' : new Date(time).toISOString());

function* resultRows(record: RunRecord): Generator<Row> {
  for (const test of record.tests()) {
    yield {
      ...test,
      run: record.start.id,
      suite: test.suites.join('/'),
      attempts: test.attempts.length,
      durationMs: Math.round(test.durationMs),
      startTime: timestamp(test.attempts[0]?.startTime),
      message: reasonOf(test),
      history: failureHistoryOf(test, record.history)?.mark,
      originalStatus: test.original?.status,
      notes: test.annotations?.map(({ by, text }) => `${by}: ${text}`).join('\n'),
      tags: test.tags?.join(' '),
    };
  }
}

function* measurementRows(record: RunRecord): Generator<Row> {
  for (const { id, bench, repetition, measurements = [] } of record.tests())
    for (const { name, value, unit, min, max, status, time } of measurements)
      yield { id, bench, repetition, name, value, unit, min, max, status, time: timestamp(time), run: record.start.id };
}
