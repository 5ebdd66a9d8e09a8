// What is in force at one place of a plan, and how an element changes it for what it holds.

import { resolve } from 'node:path';
import { childrenNamed, type XmlElement } from '../model/xml-element.ts';
import { resolvePath } from '../paths.ts';
import { InputError, type Position, type Problem, problemsOf, suggest } from '../problems.ts';
import { addRow } from '../secrets/secrets.ts';
import type { SutFile } from '../sut/sut-file.ts';
import { Attributes, flagType, wordType } from './attributes.ts';
import type { Discovery } from './discovery.ts';
import { mistakesOf, RULES, type Rule } from './grammar.ts';
import type { EarlierCode } from './property-usage.ts';
import type { PlanSize } from './size.ts';
import type { TagExpression } from './tags.ts';
import type { Given, Group, Inherited, PlanNode } from './tree.ts';
import { knownText, literal, type NamedValues, registered, type Value, type ValueScope } from './value.ts';

/** What holds for one reading of a plan. */
export interface Reading {
  readonly discovery: Discovery;
  readonly sut: SutFile | undefined;
  /** From the command line: they stand instead of any `<param>` of their name. */
  readonly overrides: Readonly<Record<string, string>>;
  readonly repositories: ReadonlyMap<string, string>;
  readonly seed: number;
  readonly problems: Problem[];
  /** The elements whose tests are missing from the tree, because of a mistake. */
  readonly spoilt: XmlElement[];
  readonly earlier: EarlierCode;
  readonly size: PlanSize;
  /** The tag expressions of `<find>`. They are held against the tags that exist once all files are loaded. */
  readonly tagExpressions: Map<Position, TagExpression>;
  /** Reads the suites, tests and flow among these elements. */
  members(elements: readonly XmlElement[], scope: Scope): Promise<PlanNode[]>;
}

export interface Scope extends ValueScope {
  readonly seed: number;
  readonly trail: string;
  readonly values: NamedValues;
  readonly reading: Reading;
  readonly parent: Group | undefined;
  readonly suites: readonly string[];
  readonly settings: Inherited;
  readonly round: string;
  /** The plans that include this place, the outermost first. */
  readonly includes: readonly string[];
  /** The parameters that an `<include>` gives, which the included plan's own do not replace. */
  readonly pinned?: readonly string[];
}

/** The attributes of `element`, once it has been checked against the grammar. */
export function open(element: XmlElement, kind: string, scope: Scope): Attributes {
  scope.reading.problems.push(...mistakesOf(element, RULES[kind] as Rule));
  scope.reading.size.opened(element, kind);
  return attributesOf(element, scope);
}

export function attributesOf(element: XmlElement, scope: Scope): Attributes {
  return new Attributes(element, scope, scope.reading.problems);
}

/** Warns that tests do not run, unless they are skipped in any case. */
export function warnOfNoTests({ reading, settings }: Scope, message: string, at: Position): void {
  if (settings.skip === undefined) reading.problems.push({ message, at, warning: true });
}

/** What `read` gives; undefined if it throws an `InputError`, whose problems are kept. */
export async function collect<T>(scope: Scope, at: Position, read: () => Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    scope.reading.problems.push(...problemsOf(error, at));
    return undefined;
  }
}

export function withValues(scope: Scope, values: readonly (readonly [string, Value])[]): Scope {
  addRow(values.map(([name, value]) => [name, knownText(value) ?? '']));
  return values.length === 0 ? scope : { ...scope, values: scope.values.with(values) };
}

/** The scope with the element's own `<param>` children, which are added to `given`. Each sees those before it. */
export function withParams(element: XmlElement, outer: Scope, given: Given[] = []): Scope {
  const { overrides } = outer.reading;
  let scope = outer;
  for (const child of childrenNamed(element, 'param')) {
    const attributes = open(child, 'param', scope);
    const name = attributes.get('name', wordType);
    if (name === undefined) continue;
    if (given.some((each) => each.name === name))
      attributes.complain(`The parameter "${name}" is given twice here. Remove one.`);
    given.push({ kind: 'param', name, at: child.at });
    if (outer.pinned?.includes(name)) continue;
    const overridden = Object.hasOwn(overrides, name);
    if (!attributes.has('value') && child.text === '' && !overridden) {
      attributes.complain(`The parameter "${name}" has no value. Add value="…", or pass -D ${name}=….`);
    }
    const value = (overridden ? literal(overrides[name] ?? '') : attributes.valueOrText('value')) ?? literal('');
    scope = withValues(scope, [[name, registered(name, value, attributes.get('secret', flagType))]]);
  }
  return scope.pinned ? { ...scope, pinned: undefined } : scope;
}

/** The path that `text` names: in the element's repository where it has one, else beside its file. */
export function pathIn(attributes: Attributes, text: string, { reading }: Scope): string {
  const name = attributes.get('repository', wordType);
  if (name === undefined) return resolvePath(text, attributes.element.at);
  const folder = reading.repositories.get(name);
  if (folder !== undefined) return resolve(folder, text.trim().replaceAll('\\', '/'));
  const remedy =
    suggest(name, reading.repositories.keys()) || ` Add <repository name="${name}" path="…"/> to labrig.xml.`;
  throw new InputError(`There is no repository "${name}".${remedy}`, attributes.at('repository'));
}

/** Splits `file.ts#name`. */
export function splitRef(ref: string): { readonly path: string; readonly name?: string } {
  const hash = ref.lastIndexOf('#');
  return hash < 0 ? { path: ref } : { path: ref.slice(0, hash), name: ref.slice(hash + 1).trim() };
}

/** A group with no children yet, and the scope for them. */
export function groupIn(scope: Scope, at: Position, own: Partial<Omit<Group, 'type' | 'parent'>> = {}): [Group, Scope] {
  const { parent, settings } = scope;
  const suites = own.name === undefined ? scope.suites : [...scope.suites, own.name];
  const group: Group = { type: 'group', at, parent, suites, settings, children: [], parallel: 1, ...own };
  return [group, { ...scope, parent: group, suites, settings: group.settings }];
}
