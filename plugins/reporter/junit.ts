// junit.xml, as Jenkins and GitLab read it. docs/results.md has the mapping and its reasons.
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import type { XMLBuilder } from 'fast-xml-parser';
import { leadsOut } from '../../harness/paths.ts';
import {
  displayPath,
  type ReportedRun,
  type Reporter,
  type RunRecord,
  type TestResult,
} from '../../harness/plugin-api.ts';
import { type AttemptTail, readTails } from './attempt-tail.ts';
import { annotationLines, earlierAttempts, explain, type Line, line } from './explanation.ts';
import { historyTextOf } from './history.ts';
import { caseProperties, noticeText, retryElements, withoutDirectives, type XmlElement } from './junit-notes.ts';
import {
  cutShort,
  fails,
  groupsOf,
  reasonOf,
  runDurationMs,
  titleOf,
  troubleOf,
  variantOf,
  verdictOf,
} from './outcome.ts';
import { writeReport } from './report-file.ts';
import { clip, headline, oneLine } from './text.ts';

// GitLab refuses a file of 30 MB, so only so many results are explained in full.
const MOST_EXPLAINED = 500;
const LONGEST_EXPLANATION = 8000;
const LONGEST_BRIEF_MESSAGE = 160;
const TAIL_LINES = 20;
const CASES_A_PART = 200;

type Mark = 'failure' | 'error' | 'skipped';

/** What the journal adds to some results, by key. */
type Tails = ReadonlyMap<number, AttemptTail>;

export class JUnitReporter implements Reporter {
  async finish(run: ReportedRun): Promise<void> {
    const { failing, blocked } = troubleOf(run.record);
    const causes = blocked.map(([first]) => first).slice(0, MOST_EXPLAINED / 5);
    const warned =
      run.record.counts().warning > 0 ? run.record.tests().filter(({ status }) => status === 'warning') : [];
    const explained = [...causes, ...failing, ...warned].slice(0, MOST_EXPLAINED);
    const tails = await readTails(run, explained, TAIL_LINES);
    await writeReport(join(run.folder, 'junit.xml'), parts(run, tails));
  }
}

/** The builder passes control characters through, so it is only ever handed printable text. */
function newBuilder(): XMLBuilder {
  // The package's CommonJS build is one file, and loads several times faster than its ES modules.
  const library: typeof import('fast-xml-parser') = createRequire(import.meta.url)('fast-xml-parser');
  return new library.XMLBuilder({
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    suppressBooleanAttributes: false,
    suppressEmptyNode: true,
    format: true,
  });
}

function* parts(run: ReportedRun, tails: Tails): Generator<string> {
  const { record } = run;
  const builder = newBuilder();
  const startTag = (name: string, attributes: XmlElement): string =>
    builder.build({ [name]: attributes }).replace(/\/>\s*$/, '>\n');
  const tests = record.tests();
  const marks = tests.map((test) => markOf(test, record));
  const ending = endingCase(record, marks);
  const plan = oneLine(titleOf(record));
  const distinct = distinctNames();
  const paths = new Map<string, string>();
  const shownPath = (file: string): string => {
    if (!paths.has(file)) paths.set(file, oneLine(pathFrom(record.start.cwd, file)));
    return paths.get(file) ?? file;
  };

  yield '<?xml version="1.0" encoding="UTF-8"?>\n';
  yield startTag('testsuites', {
    '@name': plan,
    ...totals(ending ? [...marks, 'error'] : marks, runDurationMs(record)),
  });
  const properties = record.properties();
  for (const suite of groupsOf(tests, (test) => [test.bench, ...test.suites].join('\0'))) {
    const [first] = suite;
    const path = [titleOf(record), ...first.suites].map(oneLine);
    // Jenkins takes each dot in a class name for a package's, and a suite is often named after a file.
    const classname = path.map((name) => name.replaceAll('.', '_')).join('.');
    const started = suite.find((test) => test.attempts.length > 0)?.attempts[0]?.startTime ?? record.start.time;
    yield startTag('testsuite', {
      '@name': path.join('/') + variantOf({ ...first, repetition: undefined }, record),
      ...totals(
        suite.map((test) => markOf(test, record)),
        suite.reduce((sum, test) => sum + test.durationMs, 0),
      ),
      '@timestamp': new Date(started).toISOString().replace(/\.\d+Z$/, 'Z'),
      '@hostname': oneLine(record.start.host),
    });
    const property = [
      ...(record.start.replay === undefined ? [] : [{ name: 'replay', value: record.start.replay }]),
      ...(first.bench === undefined ? [] : [{ name: 'bench', value: first.bench }]),
      ...properties.filter(({ summary, bench }) => summary && (bench === undefined || bench === first.bench)),
    ].map(({ name, value }) => ({ '@name': oneLine(name), '@value': headline(value) }));
    if (property.length > 0) yield builder.build({ properties: { property } });
    for (let from = 0; from < suite.length; from += CASES_A_PART) {
      const testcases = suite.slice(from, from + CASES_A_PART).map((test) => {
        const name = distinct(classname, oneLine(test.name) + variantOf(test, record));
        const element: XmlElement = { '@classname': classname, '@name': name, '@time': seconds(test.durationMs) };
        if (test.source) element['@file'] = shownPath(test.source.file);
        const own = caseProperties(test, record);
        if (own.length > 0) element.properties = { property: own };
        const testcase = withOutcome(element, test, run, tails);
        return plainCase(testcase) ?? builder.build({ testcase });
      });
      yield testcases.join('');
    }
    yield '</testsuite>\n';
  }
  const notices = noticeText(record);
  if (ending || notices) {
    const content = { ...(ending && { testcase: ending }), ...(notices && { 'system-out': notices }) };
    yield builder.build({ testsuite: { '@name': `${plan} (run)`, ...totals(ending ? ['error'] : [], 0), ...content } });
  }
  yield '</testsuites>\n';
}

/** Most cases are a tag with nothing to escape, for which the builder takes several times as long. */
function plainCase(element: XmlElement): string | undefined {
  let tag = '<testcase';
  for (const key in element) {
    const value = element[key];
    if (!key.startsWith('@') || typeof value !== 'string' || /[&<>"']/.test(value)) return undefined;
    tag += ` ${key.slice(1)}="${value}"`;
  }
  return `${tag}/>\n`;
}

/** A CI server shows a skip as green, so a planned result that is missing is an error. */
function markOf(test: TestResult, record: RunRecord): Mark | undefined {
  switch (test.status) {
    case 'passed':
    case 'warning':
      return fails(test, record) ? 'failure' : undefined;
    case 'skipped':
    case 'known-issue':
      return fails(test, record) ? 'failure' : 'skipped';
    case 'failed':
      return 'failure';
    default:
      return 'error';
  }
}

const seconds = (ms: number): string => (Math.max(0, ms) / 1000).toFixed(3);

function totals(marks: readonly (Mark | undefined)[], durationMs: number): XmlElement {
  const count = (mark: Mark): number => marks.filter((each) => each === mark).length;
  return {
    '@tests': marks.length,
    '@failures': count('failure'),
    '@errors': count('error'),
    '@skipped': count('skipped'),
    '@time': seconds(durationMs),
  };
}

/** GitLab keeps one of the cases that share a class and a name, and drops the others unseen. */
function distinctNames(): (classname: string, name: string) => string {
  const uses = new Map<string, number>();
  const distinct = (classname: string, name: string): string => {
    const key = `${classname}\0${name}`;
    const use = (uses.get(key) ?? 0) + 1;
    uses.set(key, use);
    return use === 1 ? name : distinct(classname, `${name} (${use})`);
  };
  return distinct;
}

function withOutcome(element: XmlElement, test: TestResult, { record, folder }: ReportedRun, tails: Tails): XmlElement {
  const tail = tails.get(test.key);
  const mark = markOf(test, record);
  const uneventful = test.status === 'passed' && test.attempts.length === 1 && !test.annotations;
  if (uneventful && !mark && !tail && record.recoveries.length === 0) return element;
  const reason = headline(reasonOf(test), tail ? undefined : LONGEST_BRIEF_MESSAGE);
  const issue = test.status === 'known-issue' && test.knownIssue ? ` ${oneLine(test.knownIssue)}` : '';
  // Neither server shows `type`, so the message itself tells the lab's fault from the product's.
  const plain = test.status === 'failed' || test.status === 'error' || test.status === 'skipped';
  const message = plain ? reason || test.status : `${test.status}${issue}${reason && `: ${reason}`}`;

  if (mark === 'skipped') element.skipped = { '@message': message };
  else if (mark) {
    // GitLab shows the body and not the message.
    const body = tail ? bodyOf(test, tail, record) : withoutDirectives(message);
    element[mark] = { '@type': test.status, '@message': message, '#text': body };
  }
  if (!mark) Object.assign(element, retryElements(test, 'flaky'));
  else if (tail) Object.assign(element, retryElements(test, 'rerun'));
  const warned = [...(tail?.warnings ?? [])].map((text) => `warning: ${text}`);
  const output = [
    ...new Set([...(test.status === 'warning' ? [message] : []), ...warned]),
    ...recoveriesAfter(test, record),
    ...[...annotationLines(test), ...earlierAttempts(test), ...(tail?.output ?? [])].map(({ text }) => text),
  ].map(withoutDirectives);
  for (const file of tail?.attachments ?? []) output.push(`[[ATTACHMENT|${oneLine(displayPath(join(folder, file)))}]]`);
  if (output.length > 0) element['system-out'] = output.join('\n');
  return element;
}

/** As the run's own working folder saw it, so that the file is the same wherever it is rebuilt. */
function pathFrom(cwd: string, file: string): string {
  const path = relative(cwd, file);
  return leadsOut(path) ? file : path.replaceAll('\\', '/');
}

function recoveriesAfter({ key }: TestResult, { recoveries }: RunRecord): string[] {
  return recoveries
    .filter(({ after }) => after === key)
    .map(({ object, recovered, steps }) =>
      headline(`${object} was ${recovered ? '' : 'not '}recovered: ${steps.map(({ name }) => name).join(', ')}`),
    );
}

function bodyOf(test: TestResult, tail: AttemptTail, record: RunRecord): string {
  const join = (lines: readonly Line[]): string => lines.map(({ text }) => text).join('\n');
  const status = test.status === 'failed' || test.status === 'error' ? [] : [line(`${test.status}:`)];
  const past = historyTextOf(test, record);
  const marks = past ? `\n\nHistory: ${past}` : '';
  const why = (clip(join([...status, ...explain(test, record)]), LONGEST_EXPLANATION) || test.status) + marks;
  return withoutDirectives(tail.console.length > 0 ? `${why}\n\nLast console lines:\n${join(tail.console)}` : why);
}

/** A case for the run itself, where it did not pass and yet no result would turn the build red. */
function endingCase(record: RunRecord, marks: readonly (Mark | undefined)[]): XmlElement | undefined {
  const verdict = verdictOf(record);
  if (verdict === 'passed' || marks.some((mark) => mark === 'failure' || mark === 'error')) return undefined;
  const message = cutShort(record) ?? `The run ended with exit status ${record.exitStatus()}.`;
  const error = { '@type': verdict, '@message': message, '#text': message };
  return { '@classname': 'labrig', '@name': 'the run ended well', '@time': seconds(0), error };
}
