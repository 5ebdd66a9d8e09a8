// Sets of small whole numbers. A search makes millions of intersections of them.

export type BitSet = Int32Array;

export function bitSet(size: number, members: Iterable<number> = []): BitSet {
  const set = new Int32Array((size + 31) >> 5);
  for (const member of members) add(set, member);
  return set;
}

export function add(set: BitSet, member: number): void {
  set[member >> 5] = (set[member >> 5] as number) | (1 << member);
}

/** Those of `members` whose row has something in common with `other`. */
export function meeting(members: readonly number[], rows: readonly (BitSet | undefined)[], other: BitSet): number[] {
  const kept: number[] = [];
  for (const member of members) {
    const row = rows[member];
    let word = 0;
    while (row && word < row.length && ((row[word] as number) & (other[word] as number)) === 0) word++;
    if (row && word < row.length) kept.push(member);
  }
  return kept;
}
