// The lists of loops and axes, the same in a plan and among steps.

const RANGE = /^(\d+)\.\.(\d+)$/;

/** `1..24` stands for those numbers. `foresee` is told how many they are, before the first. */
export function* withRanges(items: readonly string[], foresee?: (length: number) => void): Generator<string> {
  for (const item of items) {
    const [first, last] = RANGE.exec(item)?.slice(1).map(Number) ?? [];
    if (first === undefined || last === undefined) yield item;
    else {
      const length = Math.abs(last - first) + 1;
      foresee?.(length);
      for (let index = 0; index < length; index++) yield String(first + index * Math.sign(last - first));
    }
  }
}

/** What is left of `1..${last}` with no number or with 0 for the last, or a range that is written in another way. */
export function doubtOfRanges(items: readonly string[]): string | undefined {
  if (items.includes('1..0'))
    return '"1..0" counts down, and has two items. Use count="…" for a loop that may have none.';
  const odd = items.find((item) => /^(?=.*\d)-?\d*\s*(\.{2,}|…)\s*-?\d*$/.test(item) && !RANGE.test(item));
  return odd && `"${odd}" is one item. Write a range with two whole numbers from 0, as in 1..24.`;
}

export function doubtOfList(items: readonly string[]): string | undefined {
  return items.length === 1 && items[0]?.includes(',')
    ? `"${items[0]}" is one item. Put ; between the items of a list.`
    : doubtOfRanges(items);
}
