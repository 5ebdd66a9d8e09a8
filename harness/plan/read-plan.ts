// A plan file, a test file or a folder, read into a tree.

import { existsSync, realpathSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { sameName, type XmlElement } from '../model/xml-element.ts';
import { displayPath, InputError, type Position } from '../problems.ts';
import { readXml } from '../xml/read.ts';
import { limitType, positiveType, widthType, wordType } from './attributes.ts';
import { readIf, readSwitch } from './branches.ts';
import { resolveDependencies } from './dependencies.ts';
import { readLoop, readMatrix, repeated } from './flow.ts';
import { placeOf } from './generators.ts';
import { DEFAULTS, MEMBERS, RULES, spelling } from './grammar.ts';
import { settleIds } from './ids.ts';
import { addKeptConfiguration } from './kept-configuration.ts';
import { EarlierCode } from './property-usage.ts';
import { readFind, readHooksAndMonitors, readTest, suitesFound } from './read-tests.ts';
import {
  attributesOf,
  collect,
  groupIn,
  open,
  pathIn,
  type Reading,
  type Scope,
  splitRef,
  warnOfNoTests,
  withParams,
} from './scope.ts';
import { DEFAULT_SETTINGS, labelsOf, settingsOf } from './settings.ts';
import { EveryRound, type PlanSize } from './size.ts';
import { respelt } from './spellings.ts';
import { type Given, type Group, HOOKS, type HookKind, type Inherited, type PlanNode, type Runnable } from './tree.ts';
import { NamedValues, type Value } from './value.ts';

/** What the command line names: a plan, or a test file or folder and perhaps one test in it. */
export interface Target {
  readonly path: string;
  readonly plan?: XmlElement;
  readonly test?: string;
}

const stem = (file: string): string => basename(file, extname(file));

function mustBePlan(element: XmlElement): XmlElement {
  if (sameName(element.name, 'plan')) return respelt(element);
  const remedy = sameName(element.name, 'sut')
    ? 'This is a SUT file: pass it with --sut.'
    : 'Put <plan> around all of it.';
  throw new InputError(`The root element of a plan is <plan>, not <${element.name}>. ${remedy}`, element.at);
}

export function openTarget(written: string, from?: Position): Target {
  const { path: given, name: test } = existsSync(written) ? { path: written, name: undefined } : splitRef(written);
  const path = resolve(given);
  const root = extname(path).toLowerCase() === '.xml' && test === undefined ? readXml(path, from) : undefined;
  // A Harmony descriptor is XML too, and a finder's business.
  return root && !sameName(root.name, 'test') ? { path, plan: mustBePlan(root) } : { path, test };
}

/** A `<suite>`, or a `<plan>`. An included plan is a suite of the name that `rename` gives. */
async function readGroup(
  element: XmlElement,
  kind: 'suite' | 'plan',
  outer: Scope,
  rename?: string,
): Promise<PlanNode[]> {
  const own = withParams(element, outer);
  const attributes = open(element, kind, own);
  const name = kind === 'suite' ? attributes.label('name') : rename;
  if (name === '') attributes.complain('A suite needs a name. Fill in name="…".', 'name');
  if (name && element.children.length === 0)
    warnOfNoTests(own, `"${name}" holds no test. Add a <test> or a <find>.`, element.at);
  return repeated(attributes, own, async (around) => {
    const settings = settingsOf(attributes, around, around.settings);
    const inner = { ...around, settings };
    const hooks = {} as Record<HookKind, Runnable[]>;
    for (const hook of HOOKS) hooks[hook] = await readHooksAndMonitors(element, hook, inner);
    addKeptConfiguration(hooks, attributes, inner);
    const [group, scope] = groupIn(around, element.at, {
      name,
      settings,
      hooks,
      labels: labelsOf(attributes, settings),
      monitors: await readHooksAndMonitors(element, 'monitor', inner),
      parallel: attributes.get('parallel', widthType) ?? 1,
      budgetMs: attributes.get('budget', limitType),
      stopAfter: attributes.get('stopAfter', positiveType),
    });
    group.children = await readMembers(element.children, scope);
    return [group];
  });
}

/** The included plan's root, with the attributes and settings of the `<include>` laid over its own. */
async function readInclude(element: XmlElement, outer: Scope): Promise<PlanNode[]> {
  const given: Given[] = [];
  const scope = withParams(element, outer, given);
  const attributes = open(element, 'include', scope);
  const path = attributes.get('plan', wordType);
  if (path === undefined) return [];
  const nodes = await collect(scope, attributes.at('plan'), () => {
    const plan = mustBePlan(readXml(pathIn(attributes, path, scope), attributes.at('plan')));
    const includes = [...scope.includes, realpathSync(plan.at.file)];
    if (new Set(includes).size < includes.length) {
      throw new InputError(
        `These plans include each other: ${includes.map(displayPath).join(' -> ')}. Remove one <include>.`,
      );
    }
    if (plan.children.some((child) => spelling(child.name, DEFAULTS))) {
      const message = `${displayPath(plan.at.file)} has a SUT file, properties or plugins of its own. They count only when it is run itself.`;
      scope.reading.problems.push({ message, at: element.at, warning: true });
    }
    const over = element.attributes.filter(({ name }) => !spelling(name, ['plan', 'repository']));
    const merged = {
      ...plan,
      attributes: [...over, ...plan.attributes.filter(({ name }) => !attributes.has(name))],
      children: [...plan.children, ...element.children.filter((child) => !sameName(child.name, 'param'))],
    };
    const inner = { ...scope, includes, trail: placeOf(element.at, scope), pinned: given.map(({ name }) => name) };
    return readGroup(merged, 'plan', inner, nameOfPlan(merged, inner));
  });
  return nodes ?? [];
}

function nameOfPlan(plan: XmlElement, scope: Scope): string {
  return attributesOf(plan, withParams(plan, scope)).label('name') || stem(plan.at.file);
}

type Reader = (element: XmlElement, scope: Scope, next: XmlElement | undefined) => Promise<PlanNode[]>;

const READERS: Readonly<Record<string, Reader>> = {
  suite: (element, scope) => readGroup(element, 'suite', scope),
  test: readTest,
  find: readFind,
  include: readInclude,
  loop: readLoop,
  matrix: readMatrix,
  data: async (element, scope) => (await import('./data/read-data.ts')).readData(element, scope),
  if: readIf,
  switch: readSwitch,
};

const isKnown = ({ name }: XmlElement): boolean => spelling(name, RULES.plan?.children as string[]) !== undefined;

/** A child that is misspelt is reported as that. */
const isEmpty = ({ children }: XmlElement): boolean =>
  children.every((child) => !spelling(child.name, MEMBERS) && (isKnown(child) || sameName(child.name, 'axis')));

async function readMembers(elements: readonly XmlElement[], scope: Scope): Promise<PlanNode[]> {
  const nodes: PlanNode[] = [];
  for (const [index, element] of elements.entries()) {
    const kind = spelling(element.name, MEMBERS) ?? '';
    if (kind === 'else' && !sameName(elements[index - 1]?.name ?? '', 'if')) {
      scope.reading.problems.push({
        message: 'This <else> follows no <if>. Put it in one, or right after one.',
        at: element.at,
      });
    }
    if (['loop', 'matrix', 'data'].includes(kind) && isEmpty(element))
      warnOfNoTests(scope, `This <${kind}> holds no test. Put the tests that it is for inside it.`, element.at);
    const earlier = scope.reading.problems.length;
    const read = (await READERS[kind]?.(element, scope, elements[index + 1])) ?? [];
    for (const node of read) nodes.push(node);
    const failed = scope.reading.problems.slice(earlier).some(({ warning }) => !warning);
    if (read.length === 0 && (failed || !isKnown(element))) scope.reading.spoilt.push(element);
  }
  return nodes;
}

export interface PlanOptions extends Omit<Reading, 'members' | 'size' | 'tagExpressions' | 'spoilt' | 'earlier'> {
  readonly props: Readonly<Record<string, string>>;
  /** What the suites of a file or folder from the command line are named relative to. */
  readonly root: string;
  /** From the command line, for all that does not set its own. */
  readonly settings?: Partial<Inherited>;
}

async function readTree({ path, plan, test }: Target, options: PlanOptions, size: PlanSize): Promise<[Group, Scope]> {
  const { props, sut, seed } = options;
  const initial = Object.entries(props).map(([name, text]): [string, Value] => [
    name,
    { parts: [{ name, written: `\${${name}}`, initial: text }] },
  ]);
  const at = plan?.at ?? { file: path, line: 1, column: 1 };
  const [root, scope] = groupIn(
    {
      props,
      sut,
      seed,
      trail: '',
      values: new NamedValues(initial),
      parent: undefined,
      suites: [],
      round: '',
      reading: {
        ...options,
        members: readMembers,
        size,
        tagExpressions: new Map(),
        spoilt: [],
        earlier: new EarlierCode(),
      },
      settings: { ...DEFAULT_SETTINGS, ...options.settings },
      includes: plan ? [realpathSync(path)] : [],
    },
    at,
  );
  root.children = plan
    ? await readGroup(plan, 'plan', scope)
    : await suitesFound({ path, name: test, base: options.root, at }, scope);
  return [root, scope];
}

/** Mistakes are added to `options.problems`; the tree then lacks what they spoil. */
export async function readPlan(target: Target, options: PlanOptions): Promise<{ name: string; root: Group }> {
  const { path, plan } = target;
  const { discovery, problems } = options;
  const size = new EveryRound((counting) => readTree(target, { ...options, problems: [] }, counting));
  const [root, scope] = await readTree(target, options, size).finally(() => problems.push(...discovery.unexported()));
  for (const [at, expression] of scope.reading.tagExpressions)
    for (const message of expression.unknownAmong([...discovery.tags])) problems.push({ message, at, warning: true });
  settleIds(root, options.problems);
  resolveDependencies(root, options.problems, scope.reading.spoilt);
  return { name: plan ? nameOfPlan(plan, scope) : basename(path), root };
}
