// Reads the text of a TextFSM template into its values and states.
import { InputError, type Position, type Problem, problemsOf, suggest } from '../../problems.ts';
import { SPACE } from './characters.ts';
import { Pattern } from './pattern.ts';

export interface Value {
  readonly name: string;
  /** In the order written, which matters for `Required` with `List`. */
  readonly options: readonly string[];
  readonly source: string;
  /** For a `List`, whose items are objects where this has named groups. */
  readonly item?: Pattern;
}

export interface Rule {
  readonly pattern: Pattern;
  readonly lineAction?: string;
  readonly recordAction?: string;
  /** The next state or, after `Error`, the message. */
  readonly target?: string;
  readonly at: Position;
}

export interface Template {
  readonly values: readonly Value[];
  readonly states: ReadonlyMap<string, readonly Rule[]>;
}

const OPTIONS = ['Filldown', 'Fillup', 'Key', 'List', 'Required'];
const LINE_ACTIONS = ['Next', 'Continue', 'Error'];
const RECORD_ACTIONS = ['Record', 'NoRecord', 'Clear', 'Clearall'];
const ACTIONS = [...LINE_ACTIONS, ...RECORD_ACTIONS];
export const FINAL_STATES = ['End', 'EOF'];

const WORD = '[\\p{L}\\p{N}_]+';
const [LINE, RECORD] = [LINE_ACTIONS.join('|'), RECORD_ACTIONS.join('|')];
const ACTION = new RegExp(`^(?:\\s+(?:(${LINE})(?:\\.(${RECORD}))?|(${RECORD})))?(?:\\s+(${WORD}|".*"))?$`, 'u');
const STATE_NAME = new RegExp(`^${WORD}$`, 'u');
const TRAILING_SPACE = new RegExp(`[${SPACE}]+$`);

/** Throws an `InputError` with every mistake. */
export function parseTemplate(text: string, file: string): Template {
  const values: Value[] = [];
  const states = new Map<string, Rule[]>();
  const problems: Problem[] = [];
  let rules: Rule[] | undefined;

  const read = (line: string, at: Position): void => {
    if (line === '') rules = undefined;
    else if (/^\s*#/.test(line)) return;
    else if (/^Value\s/.test(line)) {
      if (states.size > 0) throw new InputError('a Value must stand before the first state. Move it up.');
      values.push(parseValue(line, values));
    } else if (/^\s*\^|^\s/.test(line)) {
      if (!rules) throw new InputError('this line is in no state. Remove the blank line above it, or its indent.');
      rules.push(parseRule(line, values, at));
    } else {
      const inState = rules !== undefined;
      rules = [];
      if (!STATE_NAME.test(line) || ACTIONS.includes(line)) {
        throw new InputError(`"${line}" is no Value, rule or name of a state. A name is one word, and no action.`);
      }
      if (states.has(line)) throw new InputError(`there is a state ${line} already. Rename one.`);
      states.set(line, rules);
      if (inState) throw new InputError(`put a blank line before the state ${line}.`);
    }
  };
  for (const [index, line] of text
    .replace(/^\ufeff/, '')
    .split(/\r\n?|\n/)
    .entries()) {
    const at = { file, line: index + 1, column: 1 };
    // Rules that use a bad Value would only repeat its mistake.
    if (states.size === 1 && problems.length > 0 && rules?.length === 0) break;
    try {
      read(line.replace(TRAILING_SPACE, ''), at);
    } catch (error) {
      problems.push(...problemsOf(error, at));
    }
  }
  if (problems.length === 0) problems.push(...problemsOfStates(states, file));
  if (problems.length > 0) throw new InputError(problems);
  return { values, states };
}

function parseValue(line: string, earlier: readonly Value[]): Value {
  const [, list, name, source] = /^Value (?:([^ ]+) (?!\())?([^ ]+) (\(.*\))$/s.exec(line) ?? [];
  if (!name || !source) {
    throw new InputError(
      'write "Value Option,Option NAME (pattern)", with single spaces. The options may be left out.',
    );
  }
  const options = list?.split(',') ?? [];
  for (const [index, option] of options.entries()) {
    if (!OPTIONS.includes(option))
      throw new InputError(`"${option}" is no option of a Value.${suggest(option, OPTIONS)}`);
    if (options.indexOf(option) < index) throw new InputError(`${name} has ${option} twice. Remove one.`);
  }
  if (earlier.some((value) => value.name === name))
    throw new InputError(`there is a Value ${name} already. Rename one.`);
  const isList = options.includes('List');
  // A reference may be to a group that only the rule has.
  const pattern = isList || !/\(\?P=|\(\?\(|\\[1-9]/.test(source) ? new Pattern(source) : undefined;
  return { name, options, source, item: isList ? pattern : undefined };
}

function parseRule(line: string, values: readonly Value[], at: Position): Rule {
  if (!/^( {1,2}|\t)\^/.test(line)) throw new InputError('a rule starts with one or two spaces, or a tab, and then ^.');
  const [, written = line.trimStart(), action = ''] = /^\s+(.*)\s->(.*)$/s.exec(line) ?? [];
  const found = ACTION.exec(action);
  if (!found) {
    throw new InputError(`"->${action}" is no action. Write "-> ${LINE}.${RECORD} State", or a part of that.`);
  }
  const [, lineAction, second, alone, target] = found;
  if (lineAction === 'Continue' && target) throw new InputError(`Continue cannot change the state. Remove ${target}.`);
  return { pattern: new Pattern(expand(written, values)), lineAction, recordAction: second ?? alone, target, at };
}

function expand(written: string, values: readonly Value[]): string {
  return written.replace(/\$(?:\$|([a-z_]\w*)|\{([a-z_]\w*)\})?/gi, (found, bare?: string, braced?: string) => {
    if (found === '$$') return '$';
    const name = bare ?? braced;
    if (!name) throw new InputError('a single $ must start the name of a Value. Write $$ for the end of the line.');
    const value = values.find((candidate) => candidate.name === name);
    if (value) return `(?P<${name}>${value.source.slice(1)}`;
    const names = values.map((candidate) => candidate.name);
    throw new InputError(`there is no Value ${name}.${suggest(name, names)}`);
  });
}

function problemsOfStates(states: Template['states'], file: string): Problem[] {
  if (!states.has('Start')) {
    return [
      { message: 'the template has no state Start. Add one after the Values.', at: { file, line: 1, column: 1 } },
    ];
  }
  const known = [...states.keys(), ...FINAL_STATES];
  return [...states].flatMap(([name, rules]) =>
    rules.flatMap(({ lineAction, target, at }) => {
      if (FINAL_STATES.includes(name))
        return [{ message: `the state ${name} can have no rules. Remove this one.`, at }];
      if (!target || lineAction === 'Error' || known.includes(target)) return [];
      return [{ message: `there is no state ${target}.${suggest(target, [...known, ...ACTIONS])}`, at }];
    }),
  );
}
