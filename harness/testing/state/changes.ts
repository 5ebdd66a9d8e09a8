// What differs between two states.
import { type Data, isList, isMembers, memberOf, type Path } from './data.ts';
import {
  fingerprint,
  type Item,
  likelyKey,
  movedAmong,
  type Pairing,
  pairBy,
  pairInPlace,
  scalarAt,
} from './pair-items.ts';

export interface Change {
  readonly kind: 'changed' | 'removed' | 'added' | 'moved';
  /** With the indexes of the later state, but for an item that was removed. */
  readonly path: Path;
  /** Of a moved item, its earlier index. */
  readonly before?: Data;
  readonly after?: Data;
  /** The members that name the row which it is in, since an index says little. */
  readonly row?: Readonly<Record<string, string | undefined>>;
}

export interface ListRules {
  readonly keys: readonly string[];
  readonly anyOrder: boolean;
}

/** Stops at the first difference, so that what has not changed costs little. */
function isSame(before: Data | undefined, after: Data | undefined): boolean {
  if (before === after) return true;
  if (isList(before))
    return isList(after) && before.length === after.length && before.every((item, at) => isSame(item, after[at]));
  if (!isMembers(before) || !isMembers(after)) return false;
  const names = Object.keys(before);
  return (
    names.length === Object.keys(after).length && names.every((name) => isSame(before[name], memberOf(after, name)))
  );
}

const itemsOf = (list: readonly (Data | undefined)[]): Item[] =>
  list.flatMap((value, index) => (value === undefined ? [] : { index, value }));

export function changesBetween(earlier: Data, later: Data, { keys, anyOrder }: ListRules): Change[] {
  const changes: Change[] = [];
  const keyOf = (row: Data, names = keys): string | undefined => {
    const values = names.map((name) => scalarAt(row, name));
    return values.some((value) => value !== undefined) ? JSON.stringify(values) : undefined;
  };
  const isKeyed = (list: readonly unknown[]): boolean =>
    keys.length > 0 && list.every((row) => row === undefined || keyOf(row as Data) !== undefined);
  const isOrdered = (list: readonly unknown[]): boolean => !anyOrder && !isKeyed(list);

  function compareLists(was: readonly (Data | undefined)[], is: typeof was, path: Path, outer: Change['row']): void {
    const [before, after] = [itemsOf(was), itemsOf(is)];
    const keyed = isKeyed(was) && isKeyed(is);
    let pairing: Pairing = { pairs: [], removed: before, added: after };
    // Equal ends are paired first, or an item that occurs twice could seem to have moved.
    let [start, end] = [0, 0];
    const shorter = Math.min(before.length, after.length);
    while (start < shorter && isSame(before[start]?.value, after[start]?.value)) start++;
    while (start + end < shorter && isSame(before.at(-1 - end)?.value, after.at(-1 - end)?.value)) end++;
    for (let at = -end; at < start; at++) pairing.pairs.push([before.at(at) as Item, after.at(at) as Item]);
    const middle = (items: Item[]): Item[] => items.slice(start, items.length - end);
    pairing = { ...pairing, removed: middle(before), added: middle(after) };
    pairing = pairBy(pairing, (value) => fingerprint(value, isOrdered));
    const equal = pairing.pairs.length;
    const names = keyed ? keys : [likelyKey(before, after, pairing) ?? []].flat();
    pairing = pairBy(pairing, (value) => keyOf(value, names));
    if (!keyed && names.length === 0) pairing = pairInPlace(pairing);

    for (const [{ value: old }, { index, value }] of pairing.pairs.slice(equal)) {
      const own = names.map((name) => [name, scalarAt(value, name)]).filter(([, text]) => text !== undefined);
      compare(old, value, [...path, index], outer ?? (after.length > 1 && own[0] ? Object.fromEntries(own) : outer));
    }
    const note = (kind: Change['kind'], { index }: Item, values: Pick<Change, 'before' | 'after'>): number =>
      changes.push({ kind, path: [...path, index], row: outer, ...values });
    for (const item of pairing.removed) note('removed', item, { before: item.value });
    for (const item of pairing.added) note('added', item, { after: item.value });
    if (keyed || anyOrder) return;
    for (const [old, item] of movedAmong(pairing.pairs)) note('moved', item, { before: old.index, after: item.value });
  }

  function compare(before: Data | undefined, after: Data | undefined, path: Path, row?: Change['row']): void {
    if (isList(before) && isList(after)) compareLists(before, after, path, row);
    else if (isMembers(before) && isMembers(after)) {
      for (const name of new Set([...Object.keys(before), ...Object.keys(after)])) {
        const [was, is] = [memberOf(before, name), memberOf(after, name)];
        if (!isSame(was, is)) compare(was, is, [...path, name], row);
      }
    } else if (before !== after) {
      const kind = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
      changes.push({ kind, path, before, after, row });
    }
  }

  compare(earlier, later, []);
  return changes;
}
