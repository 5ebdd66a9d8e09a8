// What a check costs, and whether reading a table stays linear.
import { expect, table } from '../../dist/index.js';

function fastest(work) {
  const times = Array.from({ length: 3 }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...times);
}

function addresses(count) {
  const row = (n) =>
    `${String(n % 4000).padStart(4)}    0200.0000.${String(n % 9999).padStart(4, '0')}    dynamic   Gi0/${n % 48}`;
  return ['Vlan    Mac Address       Type      Ports', ...Array.from({ length: count }, (_, n) => row(n))].join('\n');
}

export default async function checks() {
  const rounds = 20_000;
  const microseconds = (check) => (fastest(() => Array.from({ length: rounds }, (_, n) => check(n))) * 1000) / rounds;
  const [small, large] = [addresses(10_000), addresses(100_000)].map((text) => fastest(() => table(text)));
  return [
    { name: 'a passed toBe', value: microseconds((n) => expect(n).toBe(n)), unit: 'µs' },
    {
      name: 'a passed toEqual on a small object',
      value: microseconds((n) => expect({ n, up: [true] }).toEqual({ n, up: [true] })),
      unit: 'µs',
    },
    {
      name: 'a table of ten times the rows',
      value: large / small,
      unit: 'x',
      goal: 15,
      detail: `100,000 rows in ${Math.round(large)} ms`,
    },
  ];
}
