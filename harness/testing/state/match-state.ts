// `toMatchState`: whether a state is as it was, and the words for what has changed.
import { checkOptions } from '../../values/options.ts';
import { plural } from '../../wording.ts';
import { excerpt } from '../excerpt.ts';
import { BRIEF, isThenable, type Question, type Verdict } from '../matchers/verdict.ts';
import { report } from '../report.ts';
import { ifReported, surroundings } from '../scope.ts';
import { cut, show } from '../show.ts';
import { type Change, changesBetween, type ListRules } from './changes.ts';
import { dataOf, type Filter, holdsValue, isScalar, pathText, textIn } from './data.ts';
import { ignoring } from './ignore.ts';
import { readData } from './json-text.ts';

export interface StateOptions {
  /** Paths that may differ. `*` is any one name or index, and `**` any number of them: `**.uptime`. */
  readonly ignore?: string | readonly string[];
  /** The members that name a row. In a list whose rows have one, rows are compared by it, in any order. */
  readonly key?: string | readonly string[];
  /** The order in a list makes no difference. */
  readonly anyOrder?: boolean;
}

/** @internal */
export function rulesOf(options: StateOptions = {}): ListRules & { readonly filter: Filter } {
  checkOptions('toMatchState', options, ['ignore', 'key', 'anyOrder']);
  const { ignore = [], key = [], anyOrder = false } = options;
  const keys = [key].flat();
  if (keys.some((name) => typeof name !== 'string' || name === ''))
    throw new TypeError(`"key" takes the names of members, such as "prefix", not ${show(key, BRIEF)}.`);
  if (typeof anyOrder !== 'boolean') throw new TypeError(`"anyOrder" is true or false, not ${show(anyOrder, BRIEF)}.`);
  return { keys, anyOrder, filter: ignoring([ignore].flat()) };
}

/** What is lost comes before what is new. */
const KINDS = ['removed', 'changed', 'added', 'moved'] as const;
const IN_MESSAGE = 5;
const IN_DETAIL = 100;
const ATTACHMENT = 'state-changes.txt';

function lineOf({ kind, path, before, after, row }: Change, limit = Number.MAX_SAFE_INTEGER): string {
  const place = `${cut(pathText(path), 2 * limit)}${row ? ` in ${show(row, limit)}` : ''}`;
  if (kind === 'changed') return `changed ${place}: was ${show(before, limit)}, is ${show(after, limit)}`;
  if (kind === 'removed') return `removed ${place}: was ${show(before, limit)}`;
  return `${kind} ${place}${kind === 'moved' ? ` from [${before}]` : ''}: is ${show(after, limit)}`;
}

function describe(changes: readonly Change[]): Pick<Verdict, 'actual' | 'message' | 'detail'> {
  const groups = KINDS.map((kind) => changes.filter((change) => change.kind === kind));
  const counts = groups.flatMap((group) =>
    group[0] ? `${group.length.toLocaleString('en-US')} ${group[0].kind}` : [],
  );
  const actual = `${plural(changes.length, 'difference')} (${counts.join(', ')})`;
  // Each kind in turn, so that a thousand of one kind do not hide the only one of another.
  const first = (count: number): Change[] => {
    const inTurn = Array.from({ length: count }, (_, at) => groups.flatMap((group) => group[at] ?? [])).flat();
    return inTurn.slice(0, count).sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  };
  const brief = first(IN_MESSAGE).map((change) => lineOf(change, 0.6 * BRIEF));
  if (changes.length > IN_MESSAGE) brief.push(`and ${plural(changes.length - IN_MESSAGE, 'other')}`);
  const message = `the state has ${changes.length > 1 ? actual : '1 difference'}: ${brief.join('; ')}`;
  const whole = (): string => groups.flatMap((group) => group.map((change) => lineOf(change))).join('\n');
  if (!surroundings()?.folder) return { actual, message, detail: whole() };
  const shown = first(IN_DETAIL)
    .map((change) => lineOf(change, 3 * BRIEF))
    .join('\n');
  if (changes.length <= IN_DETAIL && shown === whole()) return { actual, message, detail: shown };
  ifReported(() => report.attach(ATTACHMENT, `${whole()}\n`));
  const rest = changes.length > IN_DETAIL ? `… and ${plural(changes.length - IN_DETAIL, 'other')}. ` : '';
  return { actual, message, detail: `${shown}\n${rest}The attachment ${ATTACHMENT} has each difference in full.` };
}

/** @internal Both are data by now, and no longer text. */
export function compareStates(before: unknown, after: unknown, options?: StateOptions, negated = false): Verdict {
  const rules = rulesOf(options);
  const expected = negated ? 'a difference' : 'no difference';
  const [earlier = null, later = null] = [before, after].map((state) => dataOf(state, rules.filter));
  const changes = changesBetween(earlier, later, rules);
  if (!holdsValue(earlier) && !holdsValue(later) && (negated || changes.length === 0)) {
    const ignored = [before, after].some((state) => holdsValue(dataOf(state)));
    const why = ignored ? '"ignore" leaves nothing to compare' : 'both are empty';
    return { held: false, expected, actual: show(after), message: `cannot compare the states: ${why}` };
  }
  if (changes.length === 0) {
    const message = negated ? 'expected the state to have changed, but it has not' : undefined;
    return { held: !negated, expected, actual: 'no difference', message };
  }
  if (negated) return { held: true, expected, actual: plural(changes.length, 'difference') };
  return { held: false, expected, ...describe(changes) };
}

/** @internal */
export function matchState({ actual, args, negated }: Question): Verdict {
  const [earlier, options] = args as [unknown, StateOptions | undefined];
  rulesOf(options);
  if (isThenable(earlier)) throw new TypeError('toMatchState was given a promise as the earlier state. Await it.');
  if (isScalar(earlier) && typeof earlier !== 'string')
    throw new TypeError(`toMatchState needs the earlier state, such as an object, not ${show(earlier, BRIEF)}.`);
  if (actual === earlier && !isScalar(actual))
    throw new TypeError('toMatchState was given the same object twice, so it cannot fail. Read the state again.');
  const states: unknown[] = [];
  for (const [name, given] of Object.entries({ earlier, later: actual })) {
    const read = readData(given);
    if (typeof read !== 'string' && !isScalar(read.data)) {
      states.push(read.data);
      continue;
    }
    const why = typeof read === 'string' ? read : `it is ${show(read.data, BRIEF)}`;
    const remedy = why.endsWith('not JSON') ? '. Parse it first, with fields, table or textfsm' : '';
    const text = textIn(given);
    const detail = text === undefined ? undefined : excerpt(text);
    return { held: false, actual: show(given), message: `cannot read the ${name} state: ${why}${remedy}`, detail };
  }
  return compareStates(states[0], states[1], options, negated);
}
