// index.html as it stands after the events so far. Each time, only the parts that have changed are made again.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { groupBy } from '../../../harness/group-by.ts';
import type { PageData, ReportedRun, RunEvent, TestResult } from '../../../harness/plugin-api.ts';
import { failureHistoryOf, failureHistoryText } from '../history.ts';
import { ConsoleTail } from './console-tail.ts';
import { isEntry } from './entry-kinds.ts';
import { html } from './markup.ts';
import { dataElement, Parts } from './parts.ts';
import { plainPage } from './plain.ts';
import { columnsOf, runViewOf, seriesOf } from './run-view.ts';
import { Spool } from './spool.ts';
import { recentByKey, triage } from './triage.ts';

const TESTS_PER_PART = 500;
/** With more results than this, the page itself holds only those of the first screen. */
const MOST_ROWS = 20_000;

/** The page's policy, style and script, as the build has made them. */
function bundle(): string {
  const root = dirname(createRequire(import.meta.url).resolve('labrig/package.json'));
  return readFileSync(join(root, 'dist/web/report-head.html'), 'utf8');
}

export function top(title: string): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
`.text;
}

export class Page {
  readonly parts: Parts;
  readonly #run: ReportedRun;
  readonly #spool: Spool;
  readonly #consoleTail: ConsoleTail;
  /** The parts of test details that are stored as they stand. */
  readonly #current = new Set<number>();
  #seriesCurrent = false;

  constructor(run: ReportedRun) {
    this.#run = run;
    this.#consoleTail = new ConsoleTail(run.record);
    this.parts = new Parts(run.folder);
    this.#spool = new Spool(run.folder, this.parts);
  }

  add(event: RunEvent): void {
    if (isEntry(event)) this.#spool.add(event);
    this.#consoleTail.add(event);
    if ('test' in event && event.test !== undefined) this.#current.delete(partOf(event.test));
    if (event.type === 'planned') for (const { key } of event.tests) this.#current.delete(partOf(key));
    if (event.type === 'history' || event.type === 'run-resume') this.#current.clear();
    if (event.type === 'measure' || event.type === 'attempt-start' || event.type === 'history')
      this.#seriesCurrent = false;
  }

  /** Brings the parts up to date, and gives the text of index.html. */
  render(live?: PageData.RunView['live']): string[] {
    const { record } = this.#run;
    const tests = record.tests();
    this.#spool.flush();
    this.#storeDetails(tests);
    if (!this.#seriesCurrent) this.parts.put('series', JSON.stringify(seriesOf(record, tests)));
    this.#seriesCurrent = true;
    const { plan, benches } = record.start;
    this.parts.put('files', JSON.stringify({ plan, benches } satisfies PageData.RunFiles));
    const whole = runViewOf(record, tests, live?.time);
    const sections = triage(record, tests, this.#consoleTail);
    const many = whole.rows.length > MOST_ROWS;
    if (many) this.parts.put('rows', JSON.stringify(columnsOf(whole.rows)));
    const view: PageData.RunView = {
      ...whole,
      ...(many && { rows: rowsNamedBy(sections, whole.rows), moreRows: true }),
      live,
      sections,
      outside: this.#spool.outside,
      testsPerPart: TESTS_PER_PART,
      partsPrefix: this.parts.prefix,
    };
    return [
      top(`${view.verdict.toUpperCase()}: ${view.name}`),
      bundle(),
      '</head>\n<body>\n',
      plainPage(record, tests, view).text,
      ...dataElement('run', JSON.stringify(view)),
      ...this.parts.elements(),
      '</body>\n</html>\n',
    ];
  }

  #storeDetails(tests: readonly TestResult[]): void {
    const { history } = this.#run.record;
    const recent = recentByKey(this.#run.record);
    const detailOf = (test: TestResult): string => {
      const past = failureHistoryOf(test, history);
      const pieces = this.#spool.of(test.key);
      const letters = recent.get(test.key);
      if (!past && !pieces && !letters) return JSON.stringify(test);
      const historyText = past && history && failureHistoryText(past, history);
      const more: Partial<PageData.TestDetail> = { pieces, history: past, historyText, recent: letters };
      // The values themselves are in the series.
      const own = test.measurements ? { ...test, measurements: [] } : test;
      // Joined as text: V8 would make a hash table of an object with so many fields.
      return `${JSON.stringify(own).slice(0, -1)},${JSON.stringify(more).slice(1)}`;
    };
    const stale = tests.filter(({ key }) => !this.#current.has(partOf(key)));
    for (const [part, own] of groupBy(stale, ({ key }) => partOf(key))) {
      this.parts.put(`tests-${part}`, `[${own.map(detailOf).join(',')}]`);
      this.#current.add(part);
    }
  }
}

function rowsNamedBy(sections: readonly PageData.Section[], rows: readonly PageData.PackedRow[]): PageData.PackedRow[] {
  const named = new Set(sections.flatMap(({ causes }) => causes.flatMap(({ keys }) => keys.slice(0, 20))));
  return rows.filter(([key]) => named.has(key));
}

function partOf(key: number): number {
  return Math.floor(key / TESTS_PER_PART);
}
