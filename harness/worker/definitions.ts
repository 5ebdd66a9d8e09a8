// Finds users' definitions by their exports, and describes them as plain data.
import { basename } from 'node:path';
import { cached } from '../cached.ts';
import { escapeRegExp } from '../escape-regexp.ts';
import { loadedModules, loadModule, positionIn } from '../loading/load-module.ts';
import { userFrames, withLineText } from '../loading/stack.ts';
import { messageOf } from '../message-of.ts';
import type { Export, Exports } from '../model/exported-tests.ts';
import { READY_HOOKS } from '../model/ready-hooks.ts';
import type { CodeRef } from '../model/worker-protocol.ts';
import { displayPath, InputError, type Position, type Problem, suggest } from '../problems.ts';
import {
  type Definition,
  type Fixture,
  isDefinition,
  type Monitor,
  type TestOptions,
  takeMadeTests,
} from '../testing/definitions.ts';
import { toMilliseconds } from '../values/duration.ts';

const COMMON = ['use', 'params', 'timeout'];
const OPTIONS: Readonly<Record<Definition['role'], readonly string[]>> = {
  test: [
    ...COMMON,
    ...['title', 'description', 'tags', 'owner', 'ids', 'fixture', 'fallback', 'monitors', 'retries', 'skip'],
    ...['knownIssue', 'expectError', 'needs', 'resources', 'alone', 'manual'],
  ],
  hook: COMMON,
  monitor: [...COMMON, 'every'],
  fixture: [...COMMON, 'name', 'description', 'parent', 'setUp', 'holds', 'tearDown', 'failTearDown'],
};

const isText = (value: unknown): boolean => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isTable = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);

/** The types of the options whose wrong value would be misread at run time. */
const SHAPES: readonly (readonly [names: readonly string[], wanted: string, fits: (value: unknown) => boolean])[] = [
  [['tags', 'ids', 'resources', 'monitors'], 'an array', Array.isArray],
  [['use', 'params'], 'an object of names', isTable],
  [['retries'], 'a whole number', (value) => Number.isInteger(value) && Number(value) >= 0],
  [['skip', 'knownIssue', 'title', 'description', 'owner', 'name'], 'text', isText],
  [['alone', 'manual'], 'true or false', (value) => typeof value === 'boolean'],
  [['needs', 'setUp', 'holds', 'tearDown', 'failTearDown'], 'a function', isFunction],
  [
    ['expectError'],
    'a class, a pattern or text that is not empty',
    (value) => (isText(value) && value !== '') || isFunction(value) || value instanceof RegExp,
  ],
];

/** A test with none of these has nothing to check before the run. */
const NEEDS = ['use', 'params', 'fixture', 'fallback', 'monitors', 'needs'];

const modules = new Map<string, Record<string, unknown>>();

async function exportsOf(file: string): Promise<Record<string, unknown>> {
  const exports = modules.get(file) ?? (await loadModule(file));
  modules.set(file, exports);
  return exports;
}

export function positionOfExport({ file, name }: CodeRef): Position {
  const word = escapeRegExp(name);
  return positionIn(file, new RegExp(`(?<=(const|let|var) +|exports\\.|export +(?=default))${word}(?![\\w$])`));
}

function hasNoOptions({ options }: Definition): boolean {
  return Object.keys(options).length === 0 && Object.getPrototypeOf(options) === Object.prototype;
}

/** Users run TypeScript with no type check, so a misspelt option would be ignored silently. */
export function optionMistakes(definition: Definition): string[] {
  if (hasNoOptions(definition)) return [];
  const { role, options } = definition;
  const mistakes = Object.keys(options)
    .filter((name) => !OPTIONS[role].includes(name))
    .map((name) => `has an unknown option "${name}".${suggest(name, OPTIONS[role])}`);
  for (const [names, wanted, fits] of SHAPES) {
    const wrong = names.filter((name) => Reflect.get(options, name) !== undefined && !fits(Reflect.get(options, name)));
    mistakes.push(...wrong.map((name) => `needs ${wanted} for "${name}".`));
  }
  for (const name of ['timeout', 'every']) {
    try {
      toMilliseconds(Reflect.get(options, name) === 'none' ? 0 : (Reflect.get(options, name) ?? 0));
    } catch (error) {
      mistakes.push(`has a wrong "${name}": ${messageOf(error)}`);
    }
  }
  return mistakes;
}

export function timeoutOf({ options }: Definition): number | undefined {
  if (options.timeout === undefined) return undefined;
  return options.timeout === 'none' ? Number.MAX_SAFE_INTEGER : toMilliseconds(options.timeout);
}

/** The place of each `const NAME`, from one pass over the file. */
function declarationsIn(source: string): Map<string, Omit<Position, 'file'>> {
  const found = new Map<string, Omit<Position, 'file'>>();
  let line = 0;
  for (const text of source.split('\n')) {
    line++;
    const match = /^(\s*(?:export\s+(?:const|let|var)\s+|(?:module\.)?exports\.))([\p{L}\d_$]+)/u.exec(text);
    if (match) found.set(match[2] ?? '', { line, column: (match[1]?.length ?? 0) + 1 });
  }
  return found;
}

function factsOf(definition: Definition): Export['facts'] {
  const { role } = definition;
  const options: TestOptions = definition.options;
  if (role === 'test' && hasNoOptions(definition)) return undefined;
  const { title, description, tags, owner, ids, retries, skip, knownIssue, resources, alone, manual } = options;
  const timeoutMs = timeoutOf(definition);
  return { role, timeoutMs, title, description, tags, owner, ids, retries, skip, knownIssue, resources, alone, manual };
}

/** `sequence` will not do: a package may have its own copy of labrig. */
const serials = new Map<Definition, number>();

const serialOf = (definition: Definition): number => cached(serials, definition, () => serials.size);

/** The tests that loading has made and no file exports: in a plain constant, an array, an object, or in nothing. */
function unexported(): Export[] {
  const made = takeMadeTests();
  // Each export that has been described has a serial.
  if (made.every(({ test }) => serials.has(test))) return [];
  const names = new Map<unknown, string>();
  const loaded = loadedModules().filter(({ failed }) => !failed);
  for (const { exports } of loaded) for (const [name, value] of Object.entries(exports)) names.set(value, name);
  const files = new Set(loaded.map(({ file }) => file));
  let before: CodeRef | undefined;
  return made.flatMap(({ test, file, site }) => {
    const own = names.get(test);
    if (own !== undefined) {
      before = { file, name: own };
      return [];
    }
    if (!files.has(file)) return [];
    const exact = userFrames(site).findLast(({ at }) => at.file === file)?.at;
    const after = !exact && before?.file === file ? before : undefined;
    const source = exact ?? (after ? positionOfExport(after) : { file, line: 1, column: 1 });
    const name = exact ? 'This test' : after ? `A test after ${after.name}` : 'A test of this file';
    return [
      { name, line: source.line, column: source.column, serial: serialOf(test), facts: { role: 'unexported', source } },
    ];
  });
}

export async function describe(file: string): Promise<Exports> {
  const exports = await exportsOf(file);
  const places = declarationsIn(loadedModules().find((each) => each.exports === exports)?.source ?? '');
  const entries = Object.entries(exports).filter((entry): entry is [string, Definition] => isDefinition(entry[1]));
  const problems: Problem[] = [];
  const found: Export[] = [];
  for (const [name, definition] of entries.sort((a, b) => a[1].sequence - b[1].sequence)) {
    const declared = places.get(name);
    const { line, column } = declared ?? positionOfExport({ file, name });
    for (const mistake of optionMistakes(definition))
      problems.push({ message: `${name} ${mistake}`, at: { file, line, column } });
    if (problems.length > 0) continue;
    const serial = serialOf(definition);
    const asks = NEEDS.some((option) => option in definition.options) || undefined;
    found.push({ name, line, column, serial, passedOn: declared ? undefined : true, asks, facts: factsOf(definition) });
  }
  if (problems.length > 0) throw new InputError(problems);
  return { pid: process.pid, exports: found.concat(unexported()) };
}

export async function definitionAt({ file, name, via = [] }: CodeRef): Promise<Definition> {
  if (file === READY_HOOKS) return (await import('./ready-hooks.ts')).readyHook(name);
  const exports = await exportsOf(file);
  let found = exports[name];
  if (!isDefinition(found)) {
    const known = Object.keys(exports).filter((each) => isDefinition(exports[each]));
    throw new InputError(
      `${displayPath(file)} exports no test, hook, monitor or fixture "${name}".${suggest(name, known)}`,
    );
  }
  for (const hop of via) {
    const options: TestOptions & { readonly parent?: Fixture } = (found as Definition).options;
    found = typeof hop === 'number' ? options.monitors?.[hop] : options[hop];
    if (!isDefinition(found)) throw new InputError(`${displayPath(file)} has changed since the run began.`);
  }
  return found as Definition;
}

const names = new WeakMap<Definition, string>();

/** Its own name, else its export from any file that is loaded, else its constant, else its place. */
export function nameOf(definition: Fixture | Monitor): string {
  let name = (definition.role === 'fixture' ? definition.options.name : undefined) ?? names.get(definition);
  for (const { exports } of name === undefined ? loadedModules() : []) {
    name ??= Object.keys(exports).find((each) => each !== 'default' && exports[each] === definition);
  }
  const { at, role } = definition;
  name ??=
    at && /\b(?:const|let|var)\s+([\p{L}\d_$]+)[^=]*=\s*(?:fixture|monitor)\(/u.exec(withLineText(at).text ?? '')?.[1];
  name ??= at ? `${role} at ${basename(at.file)}:${at.line}` : role;
  names.set(definition, name);
  return name;
}

/** Those of `names` that the loaded code could set as run properties, as far as its text tells. */
export function settable(names: readonly string[]): string[] {
  const sources = loadedModules()
    .map(({ source }) => source)
    .filter((source) => /\bprops\b|\bsummary\b/.test(source));
  const computed = sources.some((source) =>
    /(props\s*\.\s*set|\bsummary)\s*\((?!\s*(['"`])[^'"`$]*\2\s*,)/.test(source),
  );
  return names.filter((name) => computed || sources.some((source) => source.includes(name)));
}
