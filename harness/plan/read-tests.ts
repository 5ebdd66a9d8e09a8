// <test>, <find>, hooks and monitors.
import { existsSync } from 'node:fs';
import { basename, dirname, relative } from 'node:path';
import { cached } from '../cached.ts';
import { resolveFile } from '../loading/resolve.ts';
import type { FoundTest } from '../model/slots.ts';
import type { Code, CodeRef } from '../model/worker-protocol.ts';
import { childrenNamed, type XmlElement } from '../model/xml-element.ts';
import { displayPath, InputError, type Position, suggest } from '../problems.ts';
import { notationAt } from '../values/cell.ts';
import { type Attributes, durationType, flagType, widthType, wordType } from './attributes.ts';
import { repeated } from './flow.ts';
import { withGenerated } from './generated-steps.ts';
import { SETTINGS, spelling } from './grammar.ts';
import { readByFinder } from './read-element.ts';
import { attributesOf, collect, groupIn, open, pathIn, type Scope, splitRef, withParams } from './scope.ts';
import { labelsOf, settingsOf, withCode } from './settings.ts';
import { tagExpression } from './tags.ts';
import type { Given, PlanNode, Runnable, TestNode } from './tree.ts';

const NONE: readonly never[] = [];

function codeOf(found: FoundTest): Code {
  if (found.kind === 'module') return { kind: 'module', ref: found.data as unknown as CodeRef };
  return { kind: 'foreign', objects: found.objects ?? [] };
}

const indexes = new WeakMap<readonly FoundTest[], Map<string, FoundTest>>();

function pick(tests: readonly FoundTest[], file: string, name: string | undefined, what: string): FoundTest {
  const index = cached(indexes, tests, () => new Map(tests.map((test) => [test.name, test])));
  const found = name === undefined ? (tests.length === 1 ? tests[0] : undefined) : index.get(name);
  if (found) return found;
  const names = [...index.keys()];
  if (names.length === 0)
    throw new InputError(`${displayPath(file)} has no ${what}. Export one: export const NAME = ${what}(…).`);
  if (name !== undefined) throw new InputError(`${displayPath(file)} has no ${what} "${name}".${suggest(name, names)}`);
  throw new InputError(
    `${displayPath(file)} has ${names.length} ${what}s. Name one, as in ${basename(file)}#${names[0]}, or use <find>.`,
  );
}

/** The code that an element names by `ref`, or holds as steps. */
async function subjectOf(
  attributes: Attributes,
  scope: Scope,
  role: string,
): Promise<{ found: FoundTest; code: Code } | undefined> {
  const { element } = attributes;
  const notSteps = role === 'test' ? [...SETTINGS, 'monitor'] : SETTINGS;
  const steps = element.children.filter((child) => !spelling(child.name, notSteps));
  if (!attributes.has('ref')) {
    const byFinder = role === 'test' ? readByFinder(steps, scope.reading.discovery.finders, scope) : undefined;
    if (byFinder) return byFinder;
    if (steps.length > 0)
      return { found: { name: '', kind: 'steps', source: element.at }, code: { kind: 'steps', steps } };
    return attributes.complain(
      `<${element.name}> does nothing. Give it ref="file.ts#name", or steps such as <command>.`,
    );
  }
  for (const { name, at } of steps) {
    scope.reading.problems.push({
      message: `<${name}> cannot stand in a <${element.name}> that has a "ref".${suggest(name, notSteps)}`,
      at,
    });
  }
  const ref = attributes.get('ref', wordType);
  if (ref === undefined) return undefined;
  if (splitRef(ref).path === '') return attributes.complain(`"ref" names no ${role}. Write file.ts#name.`, 'ref');
  return collect(scope, attributes.at('ref'), async () => {
    const { discovery } = scope.reading;
    const { path, name } = splitRef(ref);
    const written = pathIn(attributes, path, scope);
    // As in an import: `vlan` and `vlan.js` find vlan.ts.
    const file = existsSync(written) ? written : (resolveFile(written) ?? written);
    const tests =
      role === 'test'
        ? await discovery.named(file)
        : (await discovery.exportsOf(file)).filter(
            (each) => each.role === role || (role === 'hook' && each.role === 'test'),
          );
    if (!tests)
      throw new InputError(
        `No finder knows ${displayPath(file)} as a test. Name a .ts or .js file, or use <find> for a folder.`,
      );
    const found = pick(tests, file, name, role);
    return { found, code: codeOf(found) };
  });
}

/** The hooks or monitors of one kind among the children of `parent`. */
export async function readHooksAndMonitors(parent: XmlElement, kind: string, outer: Scope): Promise<Runnable[]> {
  const asides: Runnable[] = [];
  for (const written of childrenNamed(parent, kind)) {
    const given: Given[] = [];
    const [element, scope] = withGenerated(written, withParams(written, outer, given));
    const attributes = open(element, kind, scope);
    const subject = await subjectOf(attributes, scope, kind === 'monitor' ? kind : 'hook');
    if (!subject) continue;
    const { found, code } = subject;
    const settings = settingsOf(attributes, scope, withCode(scope.settings, found), given);
    const name = attributes.label('name') || found.name || kind;
    if (!kind.startsWith('after')) scope.reading.earlier.add(code);
    asides.push({
      name,
      at: element.at,
      code,
      settings,
      values: scope.values,
      given,
      everyMs: attributes.get('every', durationType),
    });
  }
  return asides;
}

type Own = Pick<TestNode, 'name' | 'at' | 'found' | 'code' | 'settings' | 'labels' | 'manual'> & Partial<TestNode>;

function testNode({ reading, parent, suites, values, round }: Scope, own: Own): TestNode {
  reading.size.count(own.at);
  reading.earlier.add(own.code);
  const id = suites.length > 0 ? `${suites.join('/')}/${own.name}` : own.name;
  return { type: 'test', id, parent, suites, values, round, given: NONE, monitors: NONE, ...own };
}

async function readOneTest(written: XmlElement, outer: Scope): Promise<PlanNode[]> {
  const given: Given[] = [];
  const [element, scope] = withGenerated(written, withParams(written, outer, given));
  const attributes = open(element, 'test', scope);
  const subject = await subjectOf(attributes, scope, 'test');
  const settings = settingsOf(
    attributes,
    scope,
    subject ? withCode(scope.settings, subject.found) : scope.settings,
    given,
  );
  const name = attributes.has('name') ? attributes.label('name') : subject?.found.name;
  const cell = name === '' ? attributes.value('name')?.at : undefined;
  if (notationAt(cell))
    scope.reading.problems.push({ message: 'This cell names a test, and is empty. Fill it in.', at: cell });
  else if (name === '') attributes.complain('<test> needs a name. Add name="…".');
  if (!subject || !name) return [];
  return [
    testNode(scope, {
      ...subject,
      name,
      at: element.at,
      settings,
      given,
      labels: labelsOf(attributes, settings, subject.found),
      manual: attributes.get('manual', flagType) ?? false,
      expectError: attributes.get('expectError', wordType) || undefined,
      negative: attributes.get('negative', flagType),
      monitors: await readHooksAndMonitors(element, 'monitor', scope),
    }),
  ];
}

export function readTest(element: XmlElement, scope: Scope): Promise<PlanNode[]> {
  return repeated(attributesOf(element, scope), scope, (inner) => readOneTest(element, inner));
}

export interface Search {
  readonly path: string;
  /** Only the test of this name. */
  readonly name?: string;
  /** What the names of the suites are relative to. */
  readonly base: string;
  /** What is put before each suite's name. */
  readonly prefix?: string;
  readonly tags?: (tags: readonly string[]) => boolean;
  readonly parallel?: number;
  readonly at: Position;
}

/** A suite for each file that has tests. */
export async function suitesFound(
  { path, name, base, prefix = '', tags, parallel, at }: Search,
  outer: Scope,
): Promise<PlanNode[]> {
  const files = await outer.reading.discovery.below(path);
  if (files.length === 0)
    throw new InputError(`No tests were found in ${displayPath(path)}. Export some: export const NAME = test(…).`);
  return files.flatMap(({ path: file, tests }) => {
    const suite = prefix + (relative(base, file).replaceAll('\\', '/') || basename(file));
    const [group, scope] = groupIn(outer, at, { name: suite, parallel: parallel ?? 1 });
    const chosen = name === undefined ? tests : [pick(tests, file, name, 'test')];
    for (const found of chosen.filter((test) => tags?.(test.tags ?? []) ?? true)) {
      const settings = withCode(scope.settings, found);
      const labels = labelsOf(undefined, settings, found);
      const manual = name === undefined && found.manual === true;
      group.children.push(
        testNode(scope, {
          name: found.name,
          at: found.source ?? at,
          found,
          code: codeOf(found),
          settings,
          labels,
          manual,
        }),
      );
    }
    return group.children.length > 0 ? [group] : [];
  });
}

export async function readFind(element: XmlElement, outer: Scope): Promise<PlanNode[]> {
  const withOwn = withParams(element, outer);
  const attributes = open(element, 'find', withOwn);
  const scope = { ...withOwn, settings: settingsOf(attributes, withOwn, withOwn.settings) };
  const repository = attributes.get('repository', wordType);
  if (!attributes.has('path') && repository === undefined)
    return attributes.complain('<find> needs a file or a folder. Add path="…".') ?? [];
  const expression = attributes.get('tags', wordType);
  const tags = expression ? attributes.attempt(() => tagExpression(expression), 'tags') : undefined;
  const found = await collect(scope, attributes.at('path'), () => {
    const path = pathIn(attributes, attributes.get('path', wordType) ?? '.', scope);
    const base = repository === undefined ? dirname(element.at.file) : pathIn(attributes, '.', scope);
    const prefix = repository === undefined ? '' : `${repository}:`;
    return suitesFound(
      { path, base, prefix, tags, parallel: attributes.get('parallel', widthType), at: element.at },
      scope,
    );
  });
  if (found?.length === 0) {
    scope.reading.problems.push({
      message: `No test here has the tags "${expression}".`,
      at: attributes.at('tags'),
      warning: true,
    });
  } else if (tags) scope.reading.tagExpressions.set(attributes.at('tags'), tags);
  return found ?? [];
}
