import { expect, test } from 'vitest';
import { firstPlacement } from '../../../harness/worker/shapes/placement.ts';

/** Every way to take a different item from each list, in order. */
function* choices(lists, taken = []) {
  if (taken.length === lists.length) yield taken;
  else for (const item of lists[taken.length]) if (!taken.includes(item)) yield* choices(lists, [...taken, item]);
}

function bruteForce({ objects, cables }) {
  for (const devices of choices(objects.map(({ options }) => options.map(({ device }) => device)))) {
    const joins = (ends) => (cable) =>
      String([cable.a.path, cable.b.path].sort()) === String(ends.map((end) => devices[end]).sort());
    for (const found of choices(cables.map(({ ends, options }) => options.filter(joins(ends)))))
      return [...devices, ...found.map(({ path }) => path)];
  }
  return undefined;
}

test('the first placement is the one that trying everything finds', () => {
  let seed = 19;
  const below = (count) => {
    seed = (seed * 48271) % 2147483647;
    return seed % count;
  };
  const list = (length, item) => Array.from({ length }, (_, index) => item(index));
  let matched = 0;
  for (let round = 0; round < 1500; round++) {
    const devices = list(2 + below(6), (n) => ({ path: `d${n}`, device: `d${n}` }));
    const end = () => ({ path: devices[below(devices.length)].path, port: '' });
    const wires = list(below(20), (n) => ({ path: `w${n}`, a: end(), b: end() }));
    const objects = list(1 + below(5), (n) => ({ role: `${n}`, options: devices.filter(() => below(5) > 0) }));
    const cables = list(below(6), (n) => ({
      role: `c${n}`,
      ends: list(2, () => `${below(objects.length)}`),
      options: wires.filter(() => below(10) > 0),
    }));
    const placement = firstPlacement({ objects, cables });
    const paths = placement && [...objects, ...cables].map(({ role }) => placement.get(role).path);
    expect(paths, `round ${round}`).toEqual(bruteForce({ objects, cables }));
    if (placement) matched++;
  }
  expect(matched).toBeGreaterThan(250);
});
