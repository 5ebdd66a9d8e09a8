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
import { groupIn, open, type Scope, warnOfNoTests, withParams, withValues } from './scope.ts';
import type { Rounds } from './size.ts';
import type { LateLoop, PlanNode } from './tree.ts';
import { knownText, lateParts, literal, type Value } from './value.ts';

export type Row = readonly (readonly [string, Value])[];

/** What a flow element holds, with the values of one round added. */
export function bodyOf(element: XmlElement, scope: Scope, row: Row = []): Promise<PlanNode[]> {
  scope.reading.size.count(element.at);
  const values: Row = row.map(([name, value]) => [name, { ...value, ofRound: true }]);
  return scope.reading.members(element.children, withParams(element, withValues(scope, values)));
}

/** A body that is read for no row has no values to be judged with, but its grammar can be. */
function checkUnread({ children }: XmlElement, scope: Scope): void {
  for (const child of children) {
    const kind = spelling(child.name, Object.keys(RULES));
    if (kind) open(child, kind, scope);
    if (kind && RULES[kind]?.children !== 'any') checkUnread(child, scope);
  }
}

/** Each row is made when it is read, so that counting them is cheap. */
export interface Rows extends Pick<Rounds, 'count' | 'variables'> {
  row(index: number): Row;
}

/** The body once for each row. The rows' tests become siblings, so the suite's `parallel` holds for them. */
export async function spread(element: XmlElement, scope: Scope, { row, ...rows }: Rows): Promise<PlanNode[]> {
  const nodes: PlanNode[] = [];
  const read = async (index: number): Promise<boolean> => {
    for (const node of await bodyOf(element, { ...scope, trail: `${scope.trail}/${index}` }, row(index)))
      nodes.push(node);
    return true;
  };
  await scope.reading.size.readRounds({ ...rows, at: element.at, read });
  if (rows.count === 0) checkUnread(element, scope);
  return nodes;
}

/** Stops at the first round that has a mistake, since the others would only repeat it. */
async function rounds(
  each: Omit<Rounds, 'read'>,
  scope: Scope,
  readRound: (scope: Scope, round: number) => Promise<PlanNode[]>,
): Promise<PlanNode[]> {
  const nodes: PlanNode[] = [];
  const { problems, size } = scope.reading;
  const read = async (index: number): Promise<boolean> => {
    const [round, earlier] = [index + 1, problems.length];
    const inner = { ...scope, round: `${scope.round}.${round}`, trail: `${scope.trail}/${round}` };
    nodes.push(...(await readRound(inner, round)));
    return problems.slice(earlier).every((problem) => problem.warning);
  };
  await size.readRounds({ ...each, read });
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
  const count = attributes.get('repeat', positiveType) ?? 1;
  group.children = await rounds({ count, at: group.at, variables: [] }, scope, read);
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
  const variables = variable ? [variable] : [];
  if (kind !== 'count') {
    const items = kind === 'list' ? itemsOf(attributes, kind, outer) : itemsOnBench(attributes, outer);
    if (items?.length === 0)
      warnOfNoTests(outer, 'This <loop> has no items, so its tests are left out.', attributes.at(kind));
    return spread(element, outer, {
      count: items?.length ?? 0,
      variables,
      row: (index) => rowOf(items?.[index] ?? ''),
    });
  }
  const count = attributes.convert(kind, value, countType);
  if (count === 0)
    warnOfNoTests(outer, 'This <loop> has a count of 0, so its tests are left out.', attributes.at(kind));
  if (!count) checkUnread(element, outer);
  return rounds({ count: count ?? 0, at: element.at, variables }, outer, async (around, round) => {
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
  return items && [...withRanges(items, (length) => reading.size.foresee(length, at))];
}

function itemsOnBench(attributes: Attributes, { reading: { sut } }: Scope): string[] | undefined {
  const path = attributes.get('over', wordType);
  if (!sut) return attributes.complain('A <loop> over an array needs a SUT file. Pass --sut FILE.', 'over');
  return path === undefined ? undefined : attributes.attempt(() => sut.items(path), 'over');
}

/** The last axis changes first. */
function combinationOf(axes: readonly Row[], index: number): Row {
  let rest = index;
  const cells = axes.toReversed().flatMap((axis) => {
    const place = rest % axis.length;
    rest = (rest - place) / axis.length;
    return axis.slice(place, place + 1);
  });
  return cells.reverse();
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
  const count = axes.reduce((size, axis) => size * axis.length, 1);
  return spread(element, scope, { count, variables: names, row: (index) => combinationOf(axes, index) });
}
