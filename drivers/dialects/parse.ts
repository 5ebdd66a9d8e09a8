// A dialect file's elements, laid over the dialect that it extends. All its mistakes are reported at once.

import { messageOf } from '../../harness/message-of.ts';
import { attributeOf, sameName, type XmlElement } from '../../harness/model/xml-element.ts';
import { InputError, type Position, type Problem, problemsOf, suggest, throwIfErrors } from '../../harness/problems.ts';
import { param, parseBoolean } from '../../harness/values/param.ts';
import { locateTemplates } from '../console/templates.ts';
import { unescapeKeys } from '../transports/notation.ts';
import { asFatal, type Cue, type Dialect, type Mode } from './dialect.ts';

const FORMAT = '1';

type FindLoader = (name: string, at: Position) => () => Dialect;

interface Rule {
  readonly attributes: readonly string[];
  /** Set if the element may repeat: the list that it adds to. */
  readonly list?: keyof Dialect;
  read(element: XmlElement, dialect: Dialect, findLoader: FindLoader): Partial<Dialect>;
}

type ListOf<Item> = { [Key in keyof Dialect]-?: Dialect[Key] extends readonly Item[] ? Key : never }[keyof Dialect];

const patterns = (list: ListOf<RegExp>): Rule => ({
  attributes: ['ignoreCase'],
  list,
  read: (element, dialect) => ({ [list]: [...dialect[list], patternOf(element)] }),
});

/** The file's own cues come first, so that they win over inherited ones. */
const cues = (list: ListOf<Cue>, usualKeys: string): Rule => ({
  attributes: ['ignoreCase', 'send'],
  list,
  read: (element, dialect) => {
    const keys = unescapeKeys(attributeOf(element, 'send')?.value ?? usualKeys);
    return { [list]: [{ pattern: patternOf(element), keys }, ...dialect[list]] };
  },
});

const texts = (list: ListOf<string>): Rule => ({
  attributes: [],
  list,
  read: (element, dialect) => ({ [list]: [...dialect[list], unescapeKeys(textOf(element))] }),
});

const single = (read: Rule['read']): Rule => ({ attributes: [], read });

/** Its text and attributes make one value. The text `none` drops the inherited one. */
const compound = <Key extends keyof Dialect>(
  key: Key,
  attributes: readonly string[],
  make: (text: string, given: Readonly<Record<string, string | undefined>>) => Dialect[Key],
): Rule => ({
  attributes,
  read: (element) => {
    const given = Object.fromEntries(attributes.map((name) => [name, attributeOf(element, name)?.value.trim()]));
    return { [key]: textOf(element) === 'none' ? undefined : make(textOf(element), given) };
  },
});

const patternIfAny = (source: string | undefined): RegExp | undefined => (source ? compilePattern(source) : undefined);

const oneOf = <const C extends string>(choices: readonly C[], { text, at }: XmlElement): C =>
  param.enum(choices).parse(text, { at });

export const RULES: Readonly<Record<string, Rule>> = {
  prompt: patterns('prompts'),
  promptLead: patterns('promptLeads'),
  pager: cues('pagers', ' '),
  question: patterns('questions'),
  error: patterns('errors'),
  configError: patterns('configErrors'),
  notError: patterns('notErrors'),
  signature: patterns('signatures'),
  resultLine: patterns('resultLines'),
  textInput: patterns('textInputs'),
  helpKey: texts('helpKeys'),
  literalKey: single((element) => ({ literalKey: unescapeKeys(textOf(element)) })),
  alarm: {
    attributes: ['ignoreCase', 'fatal'],
    list: 'alarms',
    read: (element, { alarms }) => {
      const fatal = parseBoolean(attributeOf(element, 'fatal')?.value ?? 'false');
      return { alarms: [...alarms, fatal ? asFatal(patternOf(element)) : patternOf(element)] };
    },
  },
  logLine: patterns('logLines'),
  greeting: cues('greetings', '\\r'),
  userPrompt: patterns('userPrompts'),
  passwordPrompt: patterns('passwordPrompts'),
  loginRefusal: patterns('loginRefusals'),
  loginQuestion: patterns('loginQuestions'),
  loaderLine: patterns('loaderLines'),
  countdown: cues('countdowns', ' '),
  restartLine: patterns('restartLines'),
  unframed: patterns('unframed'),
  loadCommand: patterns('loadCommands'),
  loadError: patterns('loadErrors'),
  setup: texts('setup'),
  interrupt: texts('interrupts'),
  mode: {
    attributes: ['name', 'parent', 'enter', 'leave', 'configures', 'nested', 'foreign', 'ignoreCase'],
    list: 'modes',
    read: (element, { modes }) => {
      const mode = modeOf(element, modes);
      const replaces = modes.some(({ name }) => name === mode.name);
      return { modes: replaces ? modes.map((old) => (old.name === mode.name ? mode : old)) : [...modes, mode] };
    },
  },
  shell: single((element) => {
    const shell = oneOf(['posix', 'cmd', 'powershell', 'loader', 'none'], element);
    return {
      framed: shell === 'posix',
      exitCodes: shell === 'loader' || shell === 'powershell' ? shell : undefined,
      quoting: shell === 'none' || shell === 'loader' ? undefined : shell,
    };
  }),
  lineEnd: single((element) => ({ returnEndsLine: oneOf(['lf', 'cr'], element) === 'cr' })),
  emptyLine: single(({ text }) => ({ emptyLine: unescapeKeys(text.trim()) })),
  reboot: single((element) => ({ reboot: textOf(element) })),
  templates: single((element) => ({ templates: locateTemplates(textOf(element), element.at) })),
  platform: single((element) => ({ platform: textOf(element) })),
  bootLoader: single((element, _, findLoader) => ({
    bootLoader: textOf(element) === 'none' ? undefined : findLoader(textOf(element), element.at),
  })),
  configMode: single((element, { modes }) => ({
    configMode: oneOf(
      modes.map(({ name }) => name),
      element,
    ),
  })),
  configTop: compound('configTop', [], (text) => text),
  closeSection: compound('closeSection', [], (text) => text),
  commit: compound('commit', ['when'], (command, { when }) => ({ command, when: patternIfAny(when) })),
  discard: compound('discard', [], (text) => text),
  configAnswer: cues('configAnswers', 'yes'),
  comment: patterns('comments'),
  showConfig: compound('showConfig', ['mode', 'inConfigMode', 'end', 'has'], (command, { end, has, ...rest }) => {
    if (!end && !has) throw new InputError('<showConfig> needs "end" or "has", to tell a configuration from an error.');
    return { ...rest, command, end: patternIfAny(end), has: patternIfAny(has) };
  }),
  indentsTop: compound('indentsTop', [], (text) => parseBoolean(text)),
  volatileLine: patterns('volatileLines'),
  sectionEnd: patterns('sectionEnds'),
  configBlock: patterns('configBlocks'),
  configSecret: patterns('configSecrets'),
  orderedLine: patterns('orderedLines'),
  negation: compound('negation', ['replaces'], (word, { replaces }) => ({ word, replaces })),
  undo: cues('undos', ''),
  replace: compound('replacement', ['enter', 'clear', 'discard'], (commit, rest) => ({ ...rest, commit })),
  clear: single((element) => {
    const lists = Object.keys(RULES).filter((name) => RULES[name]?.list);
    return { [RULES[oneOf(lists, element)]?.list ?? '']: [] };
  }),
};

export function parseDialect(root: XmlElement, base: Dialect, findLoader: FindLoader): Dialect {
  if (!sameName(root.name, 'dialect')) {
    throw new InputError(`The root of a dialect file is <dialect>, not <${root.name}>.`, root.at);
  }
  const format = attributeOf(root, 'format');
  if (format && format.value.trim() !== FORMAT) {
    throw new InputError(`This labrig reads dialects of format ${FORMAT}. Upgrade it, or write that.`, format.at);
  }
  const problems = unknownAttributes(root, ['extends', 'format']);
  let dialect = base;
  for (const element of root.children) {
    try {
      const rule = Object.entries(RULES).find(([name]) => sameName(name, element.name))?.[1];
      if (!rule)
        throw new InputError(`A dialect has no <${element.name}>.${suggest(element.name, Object.keys(RULES))}`);
      if (element.children[0]) throw new InputError(`<${element.name}> holds text alone. Write "<" as &lt;.`);
      problems.push(...unknownAttributes(element, rule.attributes));
      dialect = { ...dialect, ...rule.read(element, dialect, findLoader) };
    } catch (error) {
      problems.push(...problemsOf(error, element.at));
    }
  }
  throwIfErrors(problems);
  return dialect;
}

function unknownAttributes(element: XmlElement, known: readonly string[]): Problem[] {
  return element.attributes
    .filter(({ name }) => !/^xmlns|:/.test(name) && !known.some((other) => sameName(name, other)))
    .map(({ name, at }) => ({ at, message: `<${element.name}> has no attribute "${name}".${suggest(name, known)}` }));
}

function textOf(element: XmlElement): string {
  const text = element.text.trim();
  if (text === '') throw new InputError(`<${element.name}> is empty. Fill it in, or remove it.`);
  return text;
}

function flagOf(element: XmlElement, name: string): boolean {
  return parseBoolean(attributeOf(element, name)?.value ?? 'false');
}

/** A user's regular expression, in which `^` and `$` stand for a line's ends. */
export function compilePattern(source: string, flags = ''): RegExp {
  const inline = source.startsWith('(?i)');
  let pattern: RegExp;
  try {
    pattern = new RegExp(inline ? source.slice(4) : source, inline ? 'mi' : `m${flags}`);
  } catch (error) {
    const reason = messageOf(error).split(': ').at(-1)?.toLowerCase();
    throw new InputError(`"${source}" is no regular expression: ${reason}. Put \\ before a literal ( [ * + or ?.`);
  }
  if (pattern.test('')) throw new InputError(`"${source}" matches empty text. Make it ask for at least one character.`);
  return pattern;
}

/** A long pattern may be wrapped over lines. */
function patternOf(element: XmlElement): RegExp {
  return compilePattern(textOf(element).replace(/\s*\n\s*/g, ''), flagOf(element, 'ignoreCase') ? 'i' : '');
}

function modeOf(element: XmlElement, earlier: readonly Mode[]): Mode {
  const [name, parent, enter, leave] = ['name', 'parent', 'enter', 'leave'].map(
    (key) => attributeOf(element, key)?.value.trim() || undefined,
  );
  if (!name) throw new InputError('A <mode> needs a name. Add name="…".');
  // Parents come first, so modes cannot form a cycle.
  const own = earlier.findIndex((mode) => mode.name === name);
  const parents = earlier.slice(0, own < 0 ? undefined : own).map((mode) => mode.name);
  if (parent && !parents.includes(parent)) {
    throw new InputError(`No mode "${parent}" comes before mode "${name}".${suggest(parent, parents)}`);
  }
  if (Boolean(parent) !== Boolean(enter) || Boolean(parent) !== Boolean(leave)) {
    throw new InputError(`Mode "${name}" needs all of parent, enter and leave, or none of them.`);
  }
  const [configures, nested] = [flagOf(element, 'configures'), flagOf(element, 'nested')];
  return {
    name,
    prompt: patternOf(element),
    parent,
    enter,
    leave,
    configures,
    nested,
    foreign: flagOf(element, 'foreign'),
  };
}
