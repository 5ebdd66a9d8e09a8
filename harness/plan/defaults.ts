// labrig.xml, and the same defaults where a plan gives them.
import { dirname, join } from 'node:path';
import { findUpward } from '../locations.ts';
import { childrenNamed, sameName, type XmlElement } from '../model/xml-element.ts';
import { InputError, type Position, type Problem, throwIfErrors } from '../problems.ts';
import { addNamedValue } from '../secrets/secrets.ts';
import { shippedRepository } from '../shipped-paths.ts';
import { readXml } from '../xml/read.ts';
import { Attributes, flagType, limitType, pathType, positiveType, wordType } from './attributes.ts';
import { mistakesOf, RULES, type Rule } from './grammar.ts';
import { respelt } from './spellings.ts';
import { literal, settledText, type ValueScope } from './value.ts';

export interface NamedFile {
  readonly file: string;
  /** Absent for one from the command line. */
  readonly at?: Position;
}

export interface Defaults {
  readonly suts: readonly NamedFile[];
  readonly props: Readonly<Record<string, string>>;
  /** The children of `<plugins>`. */
  readonly plugins: readonly XmlElement[];
  readonly nodeOptions?: string;
}

export interface Project extends Defaults {
  /** The folder of labrig.xml, else the working folder. */
  readonly root: string;
  /** What a bare `labrig run` runs. */
  readonly plan?: NamedFile;
  /** Folders of tests, by name. */
  readonly repositories: ReadonlyMap<string, string>;
  /** Where runs' folders are made. */
  readonly results: string;
  /** How many of them are kept, and for how long. */
  readonly retention?: { readonly keep?: number; readonly keepForMs?: number };
}

type Props = Readonly<Record<string, string>>;

function scopeOf(props: Props): ValueScope {
  return {
    props,
    values: new Map(Object.entries(props).map(([name, text]) => [name, literal(text)])),
  };
}

function each(
  root: XmlElement,
  name: string,
  scope: ValueScope,
  problems: Problem[],
  rule = RULES[name],
): Attributes[] {
  return childrenNamed(root, name).map((element) => {
    problems.push(...mistakesOf(element, rule as Rule));
    return new Attributes(element, scope, problems);
  });
}

function fileOf(attributes: Attributes): NamedFile[] {
  const file = attributes.convert('file', attributes.valueOrText('file'), pathType);
  return file === undefined ? [] : [{ file, at: attributes.element.at }];
}

/** `below` are the properties that these override, and `above` those that override these. */
export function readDefaults(root: XmlElement, below: Props, above: Props, problems: Problem[]): Defaults {
  const props: Record<string, string> = { ...below };
  const scope = (): ValueScope => scopeOf({ ...props, ...above });
  for (const element of childrenNamed(root, 'property')) {
    problems.push(...mistakesOf(element, RULES.property as Rule));
    const attributes = new Attributes(element, scope(), problems);
    const name = attributes.get('name', wordType);
    if (name === undefined) continue;
    const value = Object.hasOwn(above, name) ? literal(above[name] ?? '') : attributes.valueOrText('value');
    const text = value && attributes.attempt(() => settledText(value, scope()));
    if (text === undefined) continue;
    addNamedValue(name, text, attributes.get('secret', flagType) ?? (value?.ofSecret || undefined));
    props[name] = text;
  }
  const whole = scope();
  const sut = new Attributes(root, whole, problems).get('sut', pathType);
  return {
    props,
    suts: [...(sut ? [{ file: sut, at: root.at }] : []), ...each(root, 'sut', whole, problems).flatMap(fileOf)],
    plugins: each(root, 'plugins', whole, problems).flatMap(({ element }) => element.children),
    nodeOptions: each(root, 'worker', whole, problems).at(-1)?.get('nodeOptions', wordType),
  };
}

/** The nearest labrig.xml in the working folder or above it; an empty project where there is none. */
export function readProject(given: Props, from = process.cwd()): Project {
  const file = findUpward('labrig.xml', from);
  const folder = file ? dirname(file) : from;
  const bare = { root: folder, results: join(folder, 'results'), repositories: new Map<string, string>() };
  if (!file) return { ...bare, suts: [], props: {}, plugins: [] };
  const root = respelt(readXml(file));
  if (!sameName(root.name, 'labrig'))
    throw new InputError(`The root element is <${root.name}>. Write <labrig>.`, root.at);
  const problems = mistakesOf(root, RULES.labrig as Rule);
  const defaults = readDefaults(root, {}, given, problems);
  const scope = scopeOf({ ...defaults.props, ...given });
  for (const repository of each(root, 'repository', scope, problems)) {
    const name = repository.get('name', wordType);
    const path = shippedRepository(folder, name ?? '') ?? repository.get('path', pathType);
    if (name !== undefined && bare.repositories.has(name))
      repository.complain(`There are two repositories "${name}". Rename one.`);
    if (name !== undefined && path !== undefined) bare.repositories.set(name, path);
  }
  const plan = each(root, 'plan', scope, problems, RULES.sut).flatMap(fileOf).at(-1);
  const kept = each(root, 'results', scope, problems).at(-1);
  const results = kept?.get('folder', pathType) ?? bare.results;
  const retention = kept && { keep: kept.get('keep', positiveType), keepForMs: kept.get('keepFor', limitType) };
  throwIfErrors(problems);
  return { ...bare, ...defaults, plan, results, retention };
}
