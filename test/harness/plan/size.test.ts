import { expect, test } from 'vitest';
import { listed, planOf } from './support.ts';

const T = '<test ref="t.ts#plain" name="${a:-} ${b:-} ${c:-}"/>';
const loop = (name, list, body) => `<loop var="${name}" list="${list}">${body}</loop>`;
const FILES = {
  'r.csv': ['a', ...Array.from({ length: 3000 }, (_, n) => n)].join('\n'),
  'inner.xml': `<plan>${loop('b', '1..4094', T)}</plan>`,
  'rows.ts': `import { appendFileSync } from 'node:fs';
    export function rows() { appendFileSync('calls.txt', 'x'); return [{ n: 1500 }, { n: 1 }]; }`,
};
/** Spreading out any of these plans takes several times as much. */
const SMALL_HEAP = { env: { NODE_OPTIONS: '--max-old-space-size=128' } };

test.each([
  ['loops', loop('a', '1..200', loop('b', '1..200', loop('c', '1..200', T)))],
  ['repeats', '<suite name="s" repeat="5000"><loop count="50"><test ref="t.ts#plain" repeat="50"/></loop></suite>'],
  [
    'data and a matrix',
    `<data file="r.csv"><matrix><axis name="b" values="1..30"/><axis name="c" values="1..30"/>${T}</matrix></data>`,
  ],
  ['an include', loop('a', '1..4094', '<include plan="inner.xml"/>')],
  ['a growing list', loop('a', '1..4094', `<param name="n" value="\${a}"/>${loop('b', '1..${n}', T)}`)],
  ['two that each fit', loop('a', '1..800', loop('b', '1..800', T)).repeat(2)],
])('a plan past the limit by %s is refused before it is spread out', async (_, body) => {
  const { code, stderr } = await planOf(body, FILES).start(['check', 'plan.xml'], SMALL_HEAP).done;
  expect([code, stderr.match(/grows past 2000000/g)?.length], stderr).toEqual([2, 1]);
});

test('a large first round does not stand for the others, and counting calls no function twice', async () => {
  const body = `<param name="n" value="\${sizes}"/>${loop('b', '1..${n}', T)}`;
  const files = planOf(
    `<data file="s.csv">${body}</data><data ref="rows.ts#rows"><test ref="t.ts#plain" name="n\${n}"/></data>`,
    {
      ...FILES,
      's.csv': ['a,sizes', ...Array.from({ length: 1000 }, (_, n) => `${n},${n === 0 ? 1500 : 1}`)].join('\n'),
    },
  );
  expect([listed(await files.labrig('list', 'plan.xml')).length, files.read('calls.txt')]).toEqual([2501, 'x']);
});

test('loops among steps that name too many objects are refused', async () => {
  const steps = loop('a', '1..4094', loop('b', '1..4094', '<command on="r${a}/p${b}" send="x"/>'));
  const { code, stderr } = await planOf(`<test name="t">${steps}</test>`).labrig('check', 'plan.xml');
  expect([code, stderr]).toEqual([2, expect.stringContaining('more rounds than a bench has objects')]);
});
