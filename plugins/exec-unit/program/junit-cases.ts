// Reads the cases out of JUnit XML, as other runners write it.
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { type Entry, type Failure, InputError } from '../../../harness/plugin-api.ts';
import { type Case, failureLog, hasFailed, mergeRetries, passedOnRetry } from './junit-retries.ts';

interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly Element[];
  readonly text: string;
}

type Parsed = Readonly<Record<string, unknown>>;

// Left to itself the parser makes 7 of "007", trims text, and stops expanding entities after a number of them.
const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  parseAttributeValue: false,
  trimValues: false,
  processEntities: false,
  cdataPropName: '#cdata',
  ignoreDeclaration: true,
  ignorePiTags: true,
});

const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

function decoded(text: string): string {
  return text.replace(/&(?:#(x[\da-fA-F]+|\d+)|(lt|gt|amp|quot|apos));/g, (written, number?: string, name = '') => {
    const point = Number(`0${number}`);
    return ENTITIES[name] ?? (point <= 0x10ffff ? String.fromCodePoint(point) : written);
  });
}

function elementOf(name: string, nodes: readonly Parsed[], attributes: object = {}): Element {
  const children: Element[] = [];
  let text = '';
  for (const node of nodes) {
    const key = Object.keys(node).find((each) => each !== ':@') ?? '';
    if (key === '#text') text += decoded(String(node[key]));
    else if (key === '#cdata') text += (node[key] as Parsed[]).map((part) => part['#text'] ?? '').join('');
    else children.push(elementOf(key.toLowerCase(), node[key] as Parsed[], node[':@'] as object | undefined));
  }
  const pairs = Object.entries(attributes).map(([key, value]) => [key.toLowerCase(), decoded(String(value))]);
  return { name, children, text, attributes: Object.fromEntries(pairs) };
}

/** Surefire puts the text of an attempt's failure into a child. */
const detailOf = ({ children, text }: Element): string =>
  (children.find(({ name }) => name === 'stacktrace')?.text ?? text).trim();

function messageOf(element: Element): string {
  const { message, type } = element.attributes;
  return message?.trim() || detailOf(element).split('\n')[0] || type || `It has a <${element.name}> with no text.`;
}

const isBad = ({ name }: Element): boolean => name === 'failure' || name === 'error';

function failureOf(element: Element): Failure {
  const status = element.name.endsWith('failure') ? 'failed' : 'error';
  return { status, message: messageOf(element), detail: detailOf(element) || undefined };
}

function verdictOf({ children, attributes }: Element): Omit<Case, 'name'> {
  const failures = children.filter(isBad).map(failureOf);
  const skipped = children.filter(({ name }) => name === 'skipped');
  // node:test runs a todo, and passes whatever comes of it.
  const isTodo = skipped.some((each) => each.attributes.type === 'todo');
  if (failures[0] && isTodo) {
    const message = `It is marked as todo, and failed: ${failures[0].message}`;
    return { status: 'known-issue', message, tolerated: failures.length, entries: failureLog({ failures }) };
  }
  if (failures[0]) return { status: failures[0].status, message: failures[0].message, failures };
  if (skipped[0]) {
    // node:test writes "true" where no reason was given.
    const reason = skipped[0].attributes.message?.trim().replace(/^true$/, '') || skipped[0].text.trim();
    const message = reason || (isTodo ? 'It is marked as todo.' : 'Its runner skipped it.');
    return { status: skipped[0].attributes.type === 'pytest.xfail' ? 'known-issue' : 'skipped', message };
  }
  // GoogleTest and CTest say it in an attribute.
  const said = `${attributes.status} ${attributes.result}`;
  if (/\b(fail|error)/i.test(said)) return { status: 'failed', message: 'Its runner marked it as failed.' };
  if (/\b(notrun|disabled|skipped|suppressed)/i.test(said))
    return { status: 'skipped', message: 'Its runner did not run it.' };
  return { status: 'passed' };
}

function outputOf({ children }: Element): Entry[] {
  return children
    .filter(({ name, text }) => /^system-(out|err)$/.test(name) && text.trim() !== '')
    .map(({ name, text }) => ({
      type: 'output',
      stream: name === 'system-out' ? 'stdout' : 'stderr',
      text: `${text.trim()}\n`,
    }));
}

/** `groups` are the names of the suites around it. */
function caseOf(element: Element, groups: readonly string[]): Case {
  const { name: written, classname, time = '' } = element.attributes;
  const name = written?.replace(/\s+/g, ' ').trim() || 'unnamed';
  const seconds = Number(time.includes('.') ? time.replaceAll(',', '') : time.replace(',', '.'));
  const within = classname?.trim();
  // node:test gives every case the class "test", and writes each `describe` as a suite.
  const suites = !within || (within === 'test' && groups.length > 0) ? groups : [within];
  const verdict = verdictOf(element);
  const result = {
    ...verdict,
    name,
    suites,
    durationMs: seconds > 0 && Number.isFinite(seconds) ? seconds * 1000 : 0,
    entries: [...outputOf(element), ...(verdict.entries ?? [])],
  };
  const flaky = element.children
    .filter((child) => child.name.startsWith('flaky'))
    .map((child) => ({ name, ...failureOf(child), failures: [failureOf(child)], entries: outputOf(child) }));
  return flaky.length > 0 && result.status === 'passed' ? passedOnRetry(flaky, result) : result;
}

/** A suite that broke outside its cases says so by a child of its own, or by its counts alone. */
function ownFailureOf(suite: Element, name: string, cases: readonly Case[]): Case[] {
  if (suite.children.some(isBad)) return [{ ...verdictOf(suite), name }];
  const counted = Number(suite.attributes.failures ?? 0) + Number(suite.attributes.errors ?? 0);
  const tolerated = cases.reduce((sum, each) => sum + (each.tolerated ?? 0), 0);
  if (!(counted > tolerated) || cases.some(hasFailed)) return [];
  const shown = tolerated > 0 ? `its cases show only ${tolerated}` : 'no case shows one';
  return [{ name, status: 'error', message: `It counts ${counted} failures, and ${shown}.` }];
}

export interface ReadOptions {
  /** Whether a failed case and a later passing one of its class and name are attempts of one case. */
  readonly retries?: boolean;
  /** Gets the output of a suite that belongs to no single case. */
  readonly onOutput?: (suite: string, output: readonly Entry[]) => void;
}

function casesIn(suite: Element, outer: readonly string[], options: ReadOptions): Case[] {
  const own = suite.name === 'testsuite' ? suite.attributes.name?.trim() : undefined;
  const groups = own ? [...outer, own] : outer;
  const written = suite.children.flatMap((child) =>
    child.name === 'testcase' ? caseOf(child, groups) : casesIn(child, groups, options),
  );
  if (!suite.name.startsWith('testsuite')) return written;
  const name = groups.at(-1) ?? 'the report';
  const merged = options.retries ? mergeRetries(written) : written;
  const cases = [...merged, ...ownFailureOf(suite, name, merged)];
  const output = outputOf(suite);
  if (cases.length === 1) return cases.map((only) => ({ ...only, entries: [...(only.entries ?? []), ...output] }));
  if (output.length > 0) options.onOutput?.(name, output);
  return cases;
}

/** `file` names it in errors. */
export function readCases(written: string, file: string, options: ReadOptions = {}): Case[] {
  const text = written.replace(/^\uFEFF+/, '').trimStart();
  if (text === '') throw new InputError(`The JUnit file ${file} is empty.`);
  const valid = XMLValidator.validate(text);
  if (valid !== true)
    throw new InputError(`The JUnit file ${file} is cut short or broken, at line ${valid.err.line}: ${valid.err.msg}`);
  return casesIn(elementOf('', parser.parse(text)), [], options);
}
