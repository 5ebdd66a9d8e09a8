// <expect> in a plan: its mistakes before the run, and its checks during it.
import { dirname, resolve } from 'node:path';
import { withLineText } from '../../loading/stack.ts';
import type { XmlElement } from '../../model/xml-element.ts';
import { InputError, type Position, type Problem, problemsOf, throwIfErrors } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { recordCheck } from '../checks.ts';
import { BRIEF, type Verdict } from '../matchers/verdict.ts';
import { cut, show } from '../show.ts';
import { rulesOf } from '../state/match-state.ts';
import { type Analyzer, findingOf, verdictOfFinding } from './analyzer.ts';
import { cell } from './cell.ts';
import type { Condition } from './condition.ts';
import { counter } from './counter.ts';
import { rowCount } from './given-rows.ts';
import { goldenAt } from './golden.ts';
import { json } from './json.ts';
import { contains, equals, exitCode, matches, number, opposite, size } from './text.ts';
import { paramProblems, usersAnalyzer } from './users-analyzer.ts';
import {
  type AttributeName,
  type Attributes,
  type Fill,
  type ReadAttributes,
  readAttributes,
} from './xml-attributes.ts';
import { afterParsing, type ExpectSubject, judgeState, type Parser, parserOf } from './xml-state.ts';
import { xpath } from './xpath.ts';

const COUNTS = ['count', 'minCount', 'maxCount'] as const;
const LIMITS = ['min', 'max'] as const;
const EQUALITIES = ['equals', 'notEquals'] as const;
const ON_VALUES = ['contains', 'notContains', 'matches', 'notMatches', ...EQUALITIES, ...LIMITS] as const;
const CONDITIONS = [...ON_VALUES, ...COUNTS] as const;
const SUBJECTS = ['counter', 'row', 'column', 'xpath', 'json'] as const;
const PARSERS = ['parse', 'template'] as const;
const STATES = ['keep', 'sameAs'] as const;

/** The mistakes of an element that parses the output, or is about a state. */
function stateProblems(among: (names: readonly AttributeName[]) => AttributeName[]): string[] {
  const found: string[] = [];
  const [[parser, second], [state]] = [among(PARSERS), among(STATES)];
  if (second) found.push('"template" says how to parse the output. Take out "parse".');
  const [option] = among(['key', 'anyOrder']);
  if (option && among(['sameAs']).length === 0)
    found.push(`"${option}" is for comparing states. Add sameAs="\${name}", or take it out.`);
  const onText = ['counter', 'xpath', 'golden', 'analyzer'] as const;
  const [other] = among(state ? [...onText, ...CONDITIONS, 'row', 'column', 'ignoreCase', 'save'] : onText);
  if ((state ?? parser) && other)
    found.push(`One <expect> cannot have both "${state ?? parser}" and "${other}". Write two.`);
  const [onValue] = among(ON_VALUES);
  if (parser && !state && onValue && among(SUBJECTS).length === 0)
    found.push(`"${onValue}" needs a value to judge. Add column="name" or json="path".`);
  return found;
}

/** The mistakes in how the attributes go together. */
function shapeProblems(element: XmlElement, { values, written, problems }: ReadAttributes): Problem[] {
  const among = (names: readonly AttributeName[]): AttributeName[] => names.filter((name) => written.has(name));
  const found = stateProblems(among);
  const subjects = among(written.has('row') ? ['counter', 'row', 'xpath', 'json'] : SUBJECTS);
  if (
    problems.length === 0 &&
    among([...CONDITIONS, ...SUBJECTS, ...PARSERS, ...STATES, 'golden', 'exitCode', 'analyzer']).length === 0
  ) {
    found.push('This <expect> checks nothing. Give it an attribute such as contains="text".');
  } else if (element.text.trim() !== '')
    found.push('Text inside <expect> is not checked. Put it in an attribute such as contains.');
  if (subjects.length > 1)
    found.push(`One <expect> cannot have both "${subjects[0]}" and "${subjects[1]}". Write two.`);
  if (written.has('ignore') && among(['golden', 'sameAs']).length === 0)
    found.push('"ignore" is for a golden text or a state. Add golden="file" or sameAs, or take it out.');
  const onValue = among(ON_VALUES)[0];
  if (onValue && written.has('row') && !written.has('column'))
    found.push(`"${onValue}" needs a cell to judge. Add column="heading".`);
  if (subjects.length === 0 && among(COUNTS).length > 0 && among(['contains', 'matches']).length > 1) {
    found.push('It is not clear whether "contains" or "matches" is to be counted. Write two <expect>s.');
  }
  for (const [low, high] of [LIMITS, ['minCount', 'maxCount'] as const]) {
    if ((values[low] ?? -Infinity) > (values[high] ?? Infinity))
      found.push(`"${low}" is above "${high}", so nothing can pass. Swap them.`);
  }
  return [...found.map((message) => ({ message, at: element.at })), ...paramProblems(element, written.has('analyzer'))];
}

function conditionFrom(values: Attributes, names: readonly (keyof Condition)[]): Condition | undefined {
  const given = names.filter((name) => values[name] !== undefined);
  if (given.length === 0) return undefined;
  return Object.fromEntries(
    [...given, ...(values.ignoreCase ? ['ignoreCase' as const] : [])].map((name) => [name, values[name]]),
  );
}

/** With no counter, cell or XPath, the conditions are about the output, or about what `matches` captures in it. */
function textAnalyzers(values: Attributes): (Analyzer | undefined)[] {
  const letters = { ignoreCase: values.ignoreCase ?? false };
  const counts = conditionFrom(values, COUNTS);
  const { contains: part, notContains, matches: pattern, notMatches } = values;
  const rest = [
    part === undefined ? undefined : contains(part, counts ?? letters),
    notContains === undefined
      ? undefined
      : opposite(contains(notContains, letters), `the output does not contain ${show(notContains, BRIEF)}`),
    notMatches && opposite(matches(notMatches, letters), `the output does not match ${show(notMatches, BRIEF)}`),
  ];
  if (pattern)
    return [matches(pattern, conditionFrom(values, [...EQUALITIES, ...LIMITS, ...COUNTS]) ?? letters), ...rest];
  const limits = conditionFrom(values, LIMITS);
  return [
    values.equals === undefined ? undefined : equals(values.equals, letters),
    values.notEquals === undefined
      ? undefined
      : opposite(equals(values.notEquals, letters), `the output is not ${show(values.notEquals, BRIEF)}`),
    limits && number(limits),
    part === undefined ? counts && size(counts) : undefined,
    ...rest,
  ];
}

function subjectAnalyzers(values: Attributes, parsed: boolean): (Analyzer | undefined)[] {
  const condition = conditionFrom(values, [...CONDITIONS, 'ignoreCase']) ?? { ignoreCase: false };
  if (values.counter !== undefined) return [counter(values.counter, condition)];
  if (values.xpath) return [xpath(values.xpath.expression, { ...condition, variables: values.xpath.variables })];
  if (values.json !== undefined) return [json(values.json, condition)];
  const { row, column } = values;
  if (column !== undefined) return [cell(row === undefined ? { column } : { row, column }, condition)];
  if (row !== undefined) return [cell({ row }, condition)];
  return parsed ? [rowCount(condition)] : textAnalyzers(values);
}

/** The analyzers of an element, as far as its values are known, and all its mistakes. */
async function read(
  element: XmlElement,
  fill?: Fill,
): Promise<ReadAttributes & { readonly analyzers: Analyzer[]; readonly parse?: Parser }> {
  const attributes = readAttributes(element, fill);
  const { values, written, problems } = attributes;
  problems.push(...shapeProblems(element, attributes));
  const analyzers: Analyzer[] = [];
  const add = async (
    name: AttributeName,
    make: (at: Position) => (Analyzer | undefined)[] | Promise<(Analyzer | undefined)[]>,
  ): Promise<void> => {
    const at = written.get(name)?.at ?? element.at;
    try {
      analyzers.push(...(await make(at)).filter((each) => each !== undefined));
    } catch (error) {
      problems.push(...problemsOf(error instanceof TypeError ? new InputError(error.message) : error, at));
    }
  };
  const { golden, analyzer: reference, exitCode: code } = values;
  // A command that failed explains whatever else is amiss, so its exit code comes first.
  if (code !== undefined) analyzers.push(exitCode(code));
  let parse: Parser | undefined;
  await add('template', (at) => {
    parse = parserOf(values, at);
    return [];
  });
  await add('ignore', () => {
    rulesOf({ ignore: values.ignorePaths });
    return [];
  });
  await add(written.has('json') ? 'json' : 'xpath', () => {
    const made = subjectAnalyzers(values, parse !== undefined);
    // Beside a state, `json` only selects a part of it.
    if (STATES.some((name) => written.has(name))) return [];
    return made.map((each) => (each && parse ? afterParsing(parse, each) : each));
  });
  if (golden)
    await add('golden', (at) => [goldenAt(resolve(dirname(at.file), golden.trim().replaceAll('\\', '/')), values, at)]);
  if (reference) await add('analyzer', async (at) => [await usersAnalyzer(reference, element, at, fill)]);
  return { ...attributes, analyzers, parse };
}

/** The mistakes that can be found before the run. A value that holds `${…}` is judged when it is known. */
export async function checkExpectElement(element: XmlElement): Promise<Problem[]> {
  return (await read(element)).problems;
}

/** Records the element's checks, and gives what they found. Throws a `CheckError` on a miss, unless `onFail` says to go on. */
export async function runExpectElement(
  element: XmlElement,
  subject: ExpectSubject,
  fill: Fill,
): Promise<{ value?: string; captures: Record<string, string>; kept?: string }> {
  const { analyzers, values, problems, parse } = await read(element, fill);
  throwIfErrors(problems);
  const onMiss = values.onFail === 'fail' || values.onFail === 'warn' ? values.onFail : 'throw';
  const own = values.message ? cut(mask(values.message)) : undefined;
  const source = withLineText(element.at);
  const record = ({ held, message, ...facts }: Verdict & { readonly title: string }): void =>
    recordCheck(held, { ...facts, message: own && message ? `${own}: ${message}` : (message ?? own), source }, onMiss);
  const found = analyzers.map((analyzer) => {
    const finding = findingOf(analyzer, subject);
    record(verdictOfFinding(analyzer, subject, finding));
    return finding;
  });
  const state = values.keep || values.sameAs ? judgeState(values, subject, parse) : undefined;
  if (state) record(state.verdict);
  const telling = values.exitCode === undefined ? found : [...found.slice(1), ...found.slice(0, 1)];
  const value = telling.find((finding) => finding.value !== undefined)?.value;
  return { value, kept: state?.kept, captures: Object.assign({}, ...found.map((finding) => finding.captures)) };
}
