// How much longer `labrig check` takes where 5 roles must be matched on 200 devices with 1,000 cables.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const bin = fileURLToPath(new URL('../../dist/labrig.cjs', import.meta.url));
const range = (length) => [...Array(length).keys()];
const pairs = (count) => range(count).flatMap((a) => range(a).map((b) => [b, a]));
const ring = (count, first = 0) => range(count).map((n) => [first + n, first + ((n + 1) % count)]);
/** Each device is joined to all those of the other groups. */
const groups = (count, devices) => pairs(devices).filter(([a, b]) => a % count !== b % count);
const SPARSE = range(1000).map((n) => [n % 200, (n + 1 + 2 * Math.floor(n / 200)) % 200]);

const CASES = [
  { name: 'a chain', bench: SPARSE, shape: ring(5).slice(1), fits: true },
  { name: 'a triangle that is not there, after a pair', bench: SPARSE, shape: [[0, 1], ...ring(3, 2)] },
  { name: 'a ring of 5 among two groups', bench: groups(2, 63), shape: ring(5) },
  { name: 'a full mesh of 5 among two groups', bench: groups(2, 63), shape: pairs(5) },
  { name: 'a full mesh of 5 among four groups', bench: groups(4, 51), shape: pairs(5) },
  {
    name: 'three free roles, then two cables that are not there',
    bench: SPARSE,
    shape: [
      [3, 4],
      [3, 4],
    ],
  },
];

function benchFile(cables) {
  const device = (n) => `<d${n}><cli><class>Cli</class><protocol>local</protocol></cli></d${n}>`;
  const cable = ([a, b], n) => `<cable index="${n}"><class>Cable</class><a>d${a}:p${n}</a><b>d${b}:p${n}</b></cable>`;
  return `<sut>${range(200).map(device).join('\n')}${cables.map(cable).join('\n')}</sut>`;
}

export default function measure() {
  const cwd = mkdtempSync(join(tmpdir(), 'labrig-bench-'));
  const time = (roles, expected) => {
    writeFileSync(join(cwd, 'plan.xml'), `<plan><test name="t">${roles}<wait for="0s"/></test></plan>`);
    const start = performance.now();
    const { stdout, stderr } = spawnSync(process.execPath, [bin, 'check', 'plan.xml', '--sut', 'bench.xml'], {
      cwd,
      encoding: 'utf8',
    });
    if (!expected.test(stdout)) throw new Error(`The check gave a wrong answer:\n${stdout}${stderr}`);
    return performance.now() - start;
  };
  try {
    return CASES.map(({ name, bench, shape, fits }) => {
      writeFileSync(join(cwd, 'bench.xml'), benchFile(bench));
      const roles = range(5).map((n) => `<role name="r${n}" class="Cli"/>`);
      const cables = shape.map(([a, b], n) => `<cable name="c${n}" a="r${a}" b="r${b}"/>`);
      const without = Math.min(time('', /No mistakes/), time('', /No mistakes/));
      const value = time([...roles, ...cables].join(''), fits ? /^t +yes/m : /^t +skip/m) - without;
      return { name, value, unit: 'ms', goal: 1000 };
    });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
