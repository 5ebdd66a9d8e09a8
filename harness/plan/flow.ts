// Loops and repetitions. Those that are known before the run are spread out here.

import { childrenNamed, type XmlElement } from '../model/xml-element.ts';
import {
  type Attributes,
  countType,
  durationType,
  listType,
  positiveType,
  shareType,
  widthType,
  wordType,
} from './attributes.ts';
import { RULES, spelling } from './grammar.ts';
import { doubtOfList, withRanges } from './lists.ts';
import { groupIn, open, type Scope, withParams, withValues } from './scope.ts';
import type { LateLoop, PlanNode } from './tree.ts';
import { knownText, lateParts, literal, type Value } from './value.ts';

export type Row = readonly (readonly [string, Value])[];

/** What a flow element holds, with the values of one round added. */
export function bodyOf(element: XmlElement, scope: Scope, row: Row = []): Promise<PlanNode[]> {
  scope.reading.count(element.at);
  return scope.reading.members(element.children, withParams(element, withValues(scope, row)));
}

/** A body that is read for no row has no values to be judged with, but its grammar can be. */
function checkUnread({ children }: XmlElement, scope: Scope): void {
  for (const child of children) {
    const kind = spelling(child.name, Object.keys(RULES));
    if (kind) open(child, kind, scope);
    if (kind && RULES[kind]?.children !== 'any') checkUnread(child, scope);
  }
}

/** The body once for each row. The rows' tests become siblings, so the suite's `parallel` holds for them. */
export async function spread(element: XmlElement, scope: Scope, rows: Iterable<Row>): Promise<PlanNode[]> {
  const nodes: PlanNode[] = [];
  let index = 0;
  for (const row of rows) {
    for (const node of await bodyOf(element, { ...scope, trail: `${scope.trail}/${index++}` }, row)) nodes.push(node);
  }
  if (index === 0) checkUnread(element, scope);
  return nodes;
}

/** Stops at the first round that has a mistake, since the others would only repeat it. */
async function rounds(
  count: number,
  scope: Scope,
  read: (scope: Scope, round: number) => Promise<PlanNode[]>,
): Promise<PlanNode[]> {
  const nodes: PlanNode[] = [];
  const { problems } = scope.reading;
  for (let round = 1; round <= count; round++) {
    const earlier = problems.length;
    const inner = { ...scope, round: `${scope.round}.${round}`, trail: `${scope.trail}/${round}` };
    nodes.push(...(await read(inner, round)));
    if (problems.slice(earlier).some((problem) => !problem.warning)) break;
  }
  return nodes;
}

/** Reads a test or suite once, or once for each of its repetitions. */
export async function repeated(
  attributes: Attributes,
  outer: Scope,
  read: (scope: Scope) => Promise<PlanNode[]>,
): Promise<PlanNode[]> {
  if (!attributes.has('repeat')) {
    for (const name of ['concurrency', 'passRate'].filter((each) => attributes.has(each))) {
      attributes.complain(`"${name}" is about repetitions. Add repeat="…", or remove it.`, name);
    }
    return read(outer);
  }
  const [group, scope] = groupIn(outer, attributes.element.at, {
    parallel: attributes.get('concurrency', widthType) ?? 1,
    passRate: attributes.get('passRate', shareType),
  });
  const times = attributes.get('repeat', positiveType) ?? 1;
  scope.reading.foresee(times, group.at);
  group.children = await rounds(times, scope, read);
  return [group];
}

async function lateLoop(element: XmlElement, outer: Scope, loop: LateLoop): Promise<PlanNode[]> {
  const [group, scope] = groupIn(outer, element.at, { loop });
  const { variable: name } = loop;
  const row: Row = name ? [[name, { parts: [{ name, written: `\${${name}}`, ofLoop: true }], at: element.at }]] : [];
  group.children = await bodyOf(element, scope, row);
  return [group];
}

/** The run property in it that an earlier test or hook sets, so that its first value or default would be stale. */
function setEarlier(value: Value | undefined, { reading }: Scope): string | undefined {
  return value && lateParts(value).find(({ name }) => reading.earlier.sets(name))?.name;
}

export async function readLoop(element: XmlElement, outer: Scope): Promise<PlanNode[]> {
  const attributes = open(element, 'loop', outer);
  const variable = attributes.get('var', wordType);
  const kind = ['list', 'over', 'duration', 'count'].filter((name) => attributes.has(name)).join('+');
  if (!['list', 'over', 'count', 'duration', 'duration+count'].includes(kind)) {
    return attributes.complain('<loop> needs one of list="a;b", count="3", duration="1h" or over="dut/ports".') ?? [];
  }
  if (kind.startsWith('duration')) {
    const most = attributes.get('count', countType) ?? Number.POSITIVE_INFINITY;
    return lateLoop(element, outer, { variable, durationMs: attributes.get('duration', durationType) ?? 0, most });
  }
  if (kind !== 'count' && variable === undefined)
    return attributes.complain('This <loop> needs a name for its item. Add var="…".') ?? [];
  const value = attributes.value(kind);
  if (!value) return [];
  if (kind !== 'over' && (knownText(value) === undefined || setEarlier(value, outer))) {
    return lateLoop(element, outer, kind === 'list' ? { variable, list: value } : { variable, count: value });
  }
  const rowOf = (item: string): Row => (variable ? [[variable, literal(item, value.at)]] : []);
  if (kind !== 'count') {
    const items = kind === 'list' ? itemsOf(attributes, kind, outer) : itemsOnBench(attributes, outer);
    if (items?.length === 0) {
      const message = 'This <loop> has no items, so its tests are left out.';
      outer.reading.problems.push({ message, at: attributes.at(kind), warning: true });
    }
    return spread(element, outer, (items ?? []).map(rowOf));
  }
  const count = attributes.convert(kind, value, countType) ?? 0;
  outer.reading.foresee(count, element.at);
  if (count === 0) checkUnread(element, outer);
  return rounds(count, outer, async (around, round) => {
    // A group for each round, so that `dependsOn` finds the test of its own round.
    const [group, scope] = groupIn(around, element.at);
    group.children = await bodyOf(element, scope, rowOf(String(round)));
    return [group];
  });
}

/** The items of a list, in which `1..24` stands for those numbers. */
function itemsOf(attributes: Attributes, name: string, { reading }: Scope): string[] | undefined {
  const items = attributes.get(name, listType);
  const at = attributes.at(name);
  const doubt = items && doubtOfList(items);
  if (doubt) reading.problems.push({ message: doubt, at, warning: true });
  return items && [...withRanges(items, (length) => reading.foresee(length, at))];
}

function itemsOnBench(attributes: Attributes, { reading: { sut } }: Scope): string[] | undefined {
  const path = attributes.get('over', wordType);
  if (!sut) return attributes.complain('A <loop> over an array needs a SUT file. Pass --sut FILE.', 'over');
  return path === undefined ? undefined : attributes.attempt(() => sut.items(path), 'over');
}

function* product([axis, ...rest]: readonly Row[], row: Row = []): Generator<Row> {
  if (!axis) yield row;
  else for (const cell of axis) yield* product(rest, [...row, cell]);
}

export async function readMatrix(element: XmlElement, scope: Scope): Promise<PlanNode[]> {
  const attributes = open(element, 'matrix', scope);
  const names = new Set<string>();
  const axes = childrenNamed(element, 'axis').map((child): Row => {
    const axis = open(child, 'axis', scope);
    const [name = '', items] = [axis.get('name', wordType), itemsOf(axis, 'values', scope)];
    if (items?.length === 0)
      axis.complain('This axis has no values, so nothing would run. Write values="a;b".', 'values');
    const stale = items && setEarlier(axis.value('values'), scope);
    if (stale)
      axis.complain(`An axis is settled before the run, and "${stale}" is set during it. Use a <loop>.`, 'values');
    if (names.has(name)) axis.complain(`There are two axes "${name}". Rename one.`);
    names.add(name);
    return (items ?? []).map((item) => [name, literal(item, axis.at('values'))]);
  });
  if (axes.length === 0)
    return attributes.complain('<matrix> has no values. Add <axis name="speed" values="100;1000"/>.') ?? [];
  scope.reading.foresee(
    axes.reduce((size, axis) => size * axis.length, 1),
    element.at,
  );
  return spread(element, scope, product(axes));
}
