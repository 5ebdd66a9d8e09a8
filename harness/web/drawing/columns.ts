// Sorts devices into columns by their distance from one of them. A cable then stays in a column or leads to the next, so it
// never has to pass behind a device.
import type { BenchCabling } from '../../model/cabling.ts';

export type Columns = readonly (readonly string[])[];
type Neighbours = ReadonlyMap<string, readonly string[]>;

/** More than these need scrolling on a usual screen. */
const USUAL_COLUMNS = 6;

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / (values.length || 1);

function columnsFrom(first: string, neighbours: Neighbours): Columns {
  const seen = new Set([first]);
  const columns = [[first]];
  for (const column of columns) {
    const of = (device: string): readonly string[] => neighbours.get(device) ?? [];
    const next = [...new Set(column.flatMap(of))].filter((device) => !seen.has(device));
    const height = (device: string): number =>
      mean(of(device).flatMap((each) => (column.includes(each) ? column.indexOf(each) : [])));
    for (const device of next) seen.add(device);
    if (next.length > 0) columns.push(next.sort((a, b) => height(a) - height(b)));
  }
  return columns;
}

/** Lower is tidier: few crossings, few and short cables within a column, and neither very tall nor very wide. */
function costOf(columns: Columns, neighbours: Neighbours): number {
  let cost = Math.max(...columns.map(({ length }) => length)) + 2 * Math.max(0, columns.length - USUAL_COLUMNS);
  for (const [n, column] of columns.entries()) {
    const linksTo = (others: readonly string[] = []): (readonly [number, number])[] =>
      column.flatMap((device, from) =>
        others.flatMap((other, to) => (neighbours.get(device)?.includes(other) ? [[from, to] as const] : [])),
      );
    for (const [from, to] of linksTo(column)) cost += Math.max(0, to - from);
    const onward = linksTo(columns[n + 1]);
    for (const [from, to] of onward) cost += onward.filter((other) => other[0] > from && other[1] < to).length;
  }
  return cost;
}

/** The columns of each group of devices that cables join. Those of devices without a cable come last. */
export function groupsOf({ devices, cables }: BenchCabling): Columns[] {
  const neighbours = new Map(devices.map((device) => [device, [] as string[]]));
  for (const { a, b } of cables) {
    neighbours.get(a.path)?.push(b.path);
    neighbours.get(b.path)?.push(a.path);
  }
  const uncabled = (device: string): number => Number(neighbours.get(device)?.length === 0);
  const left = new Set(devices.toSorted((a, b) => uncabled(a) - uncabled(b)));
  const groups: Columns[] = [];
  for (const first of left) {
    const members = columnsFrom(first, neighbours).flat();
    for (const device of members) left.delete(device);
    const choices = members.map((device) => columnsFrom(device, neighbours));
    const costs = choices.map((columns) => costOf(columns, neighbours));
    groups.push(choices[costs.indexOf(Math.min(...costs))] ?? []);
  }
  return groups;
}
