// Which item of a list is which item of its earlier form, so that one new row is one change.
import { type Data, isList, isMembers, isScalar, type Members, memberOf } from './data.ts';

export interface Item {
  readonly index: number;
  readonly value: Data;
}
export type Pair = readonly [before: Item, after: Item];

export interface Pairing {
  readonly pairs: Pair[];
  readonly removed: readonly Item[];
  readonly added: readonly Item[];
}

/** The same text for values that are the same. */
export function fingerprint(data: Data | undefined, isOrdered: (list: readonly unknown[]) => boolean): string {
  if (isScalar(data)) return typeof data === 'string' ? JSON.stringify(data) : String(data);
  if (isList(data)) {
    const items = data.filter((item) => item !== undefined).map((item) => fingerprint(item, isOrdered));
    return `[${isOrdered(data) ? items : items.sort()}]`;
  }
  const names = Object.keys(data as Members).sort();
  return `{${names.map((name) => `${name.length}:${name}${fingerprint((data as Members)[name], isOrdered)}`)}}`;
}

/** Pairs the items that are left and have the same id, in their order. */
export function pairBy({ pairs, removed, added }: Pairing, idOf: (value: Data) => string | undefined): Pairing {
  if (removed.length === 0 || added.length === 0) return { pairs, removed, added };
  const waiting = new Map<string | undefined, Item[]>();
  for (const item of removed.toReversed()) {
    const id = idOf(item.value);
    if (id !== undefined && !waiting.get(id)?.push(item)) waiting.set(id, [item]);
  }
  const taken = new Set<Item>();
  for (const item of added) {
    const earlier = waiting.get(idOf(item.value))?.pop();
    if (!earlier) continue;
    pairs.push([earlier, item]);
    taken.add(earlier).add(item);
  }
  const isLeft = (item: Item): boolean => !taken.has(item);
  return { pairs, removed: removed.filter(isLeft), added: added.filter(isLeft) };
}

export function scalarAt(row: Data, name: string): string | undefined {
  const value = isMembers(row) ? memberOf(row, name) : undefined;
  return value !== undefined && isScalar(value) ? String(value) : undefined;
}

/** The first member that has another value in each row of a list, in both lists, and names a row of both. */
export function likelyKey(before: readonly Item[], after: readonly Item[], left: Pairing): string | undefined {
  const first = left.removed[0]?.value;
  return Object.keys(isMembers(first) ? first : {}).find((name) => {
    const valuesIn = (items: readonly Item[]): Set<string | undefined> =>
      new Set(items.map(({ value }) => scalarAt(value, name)));
    const isUnique = (items: readonly Item[]): boolean => {
      const values = valuesIn(items);
      return values.size === items.length && !values.has(undefined);
    };
    const earlier = valuesIn(left.removed);
    return left.added.some(({ value }) => earlier.has(scalarAt(value, name))) && isUnique(before) && isUnique(after);
  });
}

/** The fewest pairs that must have moved for the rest to be in their old order. */
export function movedAmong(pairs: readonly Pair[]): Set<Pair> {
  const sorted = pairs.toSorted((a, b) => a[1].index - b[1].index);
  // The longest rising run of earlier places: `ends[n]` ends the best run of n + 1 pairs.
  const ends: Pair[] = [];
  const previous = new Map<Pair, Pair | undefined>();
  for (const pair of sorted) {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle] as Pair)[0].index < pair[0].index) low = middle + 1;
      else high = middle;
    }
    previous.set(pair, ends[low - 1]);
    ends[low] = pair;
  }
  const moved = new Set(sorted);
  for (let pair = ends.at(-1); pair; pair = previous.get(pair)) moved.delete(pair);
  return moved;
}

/** Pairs what is left where it stands behind the same neighbour in both lists. */
export function pairInPlace({ pairs, removed, added }: Pairing): Pairing {
  const earlierOf = new Map(pairs.map(([before, after]) => [after.index, before.index]));
  const free = new Map(removed.map((item) => [item.index, item]));
  const unpaired = added.filter((item) => {
    const index = item.index === 0 ? 0 : (earlierOf.get(item.index - 1) ?? Number.NaN) + 1;
    const earlier = free.get(index);
    if (!earlier) return true;
    free.delete(index);
    earlierOf.set(item.index, index);
    pairs.push([earlier, item]);
    return false;
  });
  return { pairs, removed: [...free.values()], added: unpaired };
}
