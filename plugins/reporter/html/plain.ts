// What index.html shows where scripts are forbidden. Jenkins forbids its style too, so it reads well with none.
import { formatDuration, type PageData, type RunRecord, type TestResult } from '../../../harness/plugin-api.ts';
import { plural } from '../../../harness/wording.ts';
import { explain } from '../explanation.ts';
import { labelOf, reasonOf, runDurationMs, tally } from '../outcome.ts';
import { clip, excerpt, headline } from '../text.ts';
import { html, type Markup } from './markup.ts';

const MOST_LISTED = 30;
const MOST_ROWS = 2000;
const LEVELS = ['error', 'warn', 'info'];
const PREFIXES = { sent: '>', heard: '|', note: '#' } as const;

function rest(count: number, noun: string): Markup | false {
  return count > 0 && html`<p>… and ${plural(count, noun)}, in results.json.</p>\n`;
}

export function plainPage(record: RunRecord, tests: readonly TestResult[], view: PageData.RunView): Markup {
  const several = view.benches.length > 1;
  const summary = view.properties.filter((each) => each.summary).slice(0, MOST_LISTED);
  const facts = [
    [several ? 'Benches' : 'Bench', view.benches.join(', ')],
    ...summary.map(({ name, value, bench }) => [bench && several ? `${name} [${bench}]` : name, value]),
    ['Started', `${new Date(view.startTime).toISOString().slice(0, 19).replace('T', ' ')} UTC`],
    ['Took', formatDuration(runDurationMs(record))],
  ];
  const urgentFirst = view.notices.toSorted((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level));
  const notices = urgentFirst.slice(0, MOST_LISTED).map(({ level, message, bench }) => {
    return html`<pre>${level}: ${bench && several && `[${bench}] `}${excerpt(message, 10).join('\n')}</pre>\n`;
  });
  const unlisted = rest(record.notices.length - notices.length, 'more notice');
  const sections = view.sections.map(({ title, causes, count }) => {
    const listed = causes.slice(0, MOST_LISTED);
    const left = count - listed.reduce((sum, { keys }) => sum + keys.length, 0);
    return html`<h2>${title}</h2>\n${listed.map((each) => cause(each, record))}${rest(left, 'more result')}`;
  });
  const counts = tally(view.counts).map(({ text }) => text);
  return html`<div id="plain">
<h1>${view.verdict.toUpperCase()} ${view.name}</h1>
<p><b>${counts.join(', ')}</b></p>
${view.cut && html`<p><b>${view.cut}</b></p>`}
<ul>${facts.map(([term = '', value]) => value && html`<li>${headline(term)}: ${headline(value)}</li>`)}</ul>
<p><i>Scripts do not run here, so this is the short report. For steps, consoles and charts, save it and open the file.</i></p>
${sections}${notices.length > 0 && html`<h2>Notices</h2>\n`}${notices}${unlisted}${table(record, tests)}</div>
`;
}

function cause({ status, message, keys, history, said }: PageData.Cause, record: RunRecord): Markup {
  const tests = keys.slice(0, MOST_LISTED).flatMap((key) => record.test(key) ?? []);
  const lines = [
    ...(tests[0] ? explain(tests[0], record).map(({ text }) => text) : []),
    ...(said ? ['', ...said.map(({ object, direction, text }) => `${object} ${PREFIXES[direction]} ${text}`)] : []),
  ];
  return html`<h4>${status}: ${message}</h4>
<ul>${tests.map((test) => html`<li>${clip(labelOf(test, record), 300)}</li>`)}</ul>
${rest(keys.length - tests.length, 'more test')}${history && html`<p>${history}</p>`}<pre>${lines.join('\n')}</pre>\n`;
}

function table(record: RunRecord, all: readonly TestResult[]): Markup {
  // Where not all fit, passes are the ones to leave out.
  const weight = ({ status }: TestResult): number => (status === 'passed' ? 2 : status === 'not-run' ? 1 : 0);
  const shown = all.length > MOST_ROWS ? all.toSorted((a, b) => weight(a) - weight(b)).slice(0, MOST_ROWS) : all;
  const rows = shown.map((test) => {
    const [label, reason] = [clip(labelOf(test, record), 300), headline(reasonOf(test), 200)];
    return html`<tr><td>${test.status}</td><td>${label}</td><td>${reason}</td></tr>\n`;
  });
  return html`<h2>Results</h2>
<table><thead><tr><th>Status</th><th>Test</th><th>Message</th></tr></thead>
<tbody>${rows}</tbody></table>
${rest(all.length - shown.length, 'more result')}`;
}
