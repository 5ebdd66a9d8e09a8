// The lists of loops and axes, the same in a plan and among steps.

/** `1..24` stands for those numbers. `foresee` is told how many they are, before the first. */
export function* withRanges(items: readonly string[], foresee?: (length: number) => void): Generator<string> {
  for (const item of items) {
    const [first, last] = /^(\d+)\.\.(\d+)$/.exec(item)?.slice(1).map(Number) ?? [];
    if (first === undefined || last === undefined) yield item;
    else {
      const length = Math.abs(last - first) + 1;
      foresee?.(length);
      for (let index = 0; index < length; index++) yield String(first + index * Math.sign(last - first));
    }
  }
}

export function doubtOfList([first, second]: readonly string[]): string | undefined {
  return second === undefined && first?.includes(',')
    ? `"${first}" is one item. Put ; between the items of a list.`
    : undefined;
}
