// Tests, rounds and values that a run leaves out without failing: each is named in a warning.
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';
import { planOf, saidOf } from './support.ts';

const HEAD = "import { param, test } from 'labrig';";
const WRONG = '<check value="1"><expect equals="2"/></check>';
const noticesOf = ({ results }) =>
  results.notices.filter(({ level }) => level === 'warn').map(({ message }) => message);
const placesOf = (run) => noticesOf(run).map((message) => /^.*?:\d+/.exec(message)?.[0].replaceAll('\\', '/'));

/** Checks a plan with one row on each line. A row with no text must get no warning. */
async function expectWarnings(rows, files) {
  const result = await planOf(rows.map(([body]) => body).join('\n'), files).labrig('check', 'plan.xml');
  const wanted = rows.flatMap(([, text], index) => (text ? [[index + 2, expect.stringContaining(text)]] : []));
  expect([result.code, saidOf(result, 'plan.xml')], result.output).toEqual([0, Object.fromEntries(wanted)]);
}

test('each test that has no export is named, in a folder too', async () => {
  const run = await project({
    'tests/a.ts': `${HEAD}
      export const a = test(() => {});
      const plain = test(() => {});
      test({}, () => {});
      export const list = [1, 2].map(() => test(() => {}));
      export const table = { b: test(() => {}) };
      const later = test(() => {}); export { later };`,
    'tests/awaits.ts': `${HEAD}\nexport const c = test(() => {}); await Promise.resolve();\ntest(() => {});`,
    'tests/none.ts': `${HEAD}\n// test(() => {})\nconst d = test(() => {}); throw new Error('loaded');`,
    'tests/old.cjs': "const { test: it } = require('labrig');\nit(() => {});",
    'tests/whole.cjs': "const labrig = require('labrig');\nmodule.exports = labrig.test(() => {});",
    'tests/mixed.ts': `${HEAD}\nimport { mock } from 'node:test';\nexport const e = test(() => mock);`,
    'tests/lib.ts': `${HEAD}\nexport const shared = { f: test(() => {}) }; export const make = () => test(() => {});`,
    'tests/uses.ts': "import { make, shared } from './lib.ts';\nexport const { f } = shared, g = make();\nmake();",
    'tests/other.spec.ts': "import { test } from './playwright.ts';\ntest('a title', () => {});",
    'tests/script.js': 'function test() {}\ntest();',
  }).run('tests');
  expect([run.code, Object.keys(run.statuses)], run.output).toEqual([0, ['a', 'later', 'c', 'f', 'g']]);
  expect(placesOf(run).sort()).toEqual(
    [
      'a.ts:3',
      'a.ts:4',
      'a.ts:5',
      'a.ts:6',
      'awaits.ts:3',
      'mixed.ts:3',
      'none.ts:3',
      'old.cjs:2',
      'uses.ts:3',
      'whole.cjs:2',
    ].map((place) => `tests/${place}`),
  );
});

test('a test with no export is found among very many', async () => {
  const many = Array.from({ length: 600 }, (_, n) => `export const t${n} = test(() => {});`);
  const { stderr } = await project({ 't.ts': [HEAD, ...many, 'test(() => {});'].join('\n') }).labrig('check', 't.ts');
  expect(stderr).toMatch(/^t.ts:601:\d+: warning: A test after t599 is not exported/);
});

test('a test inside a test is an error, and a file that a test loads may have tests', async () => {
  const { statuses } = await project({
    'lib.ts': `${HEAD} export const own = test(() => {});`,
    't.ts': `${HEAD} export const nests = test(() => { test(() => {}); }), loads = test(() => import('./lib.ts'));`,
  }).run('t.ts');
  expect(statuses).toEqual({ nests: 'error', loads: 'passed' });
});

test('what gives no test, or no check, gets a warning before the run', () =>
  expectWarnings(
    [
      ['<test ref="t.ts#plain"/>'],
      ['<loop count="0"><test ref="t.ts#fails"/></loop>', 'a count of 0'],
      ['<loop var="v" list=" "><test ref="t.ts#fails"/></loop>', 'no items'],
      ['<loop var="v" list="1..${n:-}"><test ref="t.ts#plain" name="a${v}"/></loop>', '"1.." is one item'],
      ['<loop var="v" list="1..${n:-0}"><test ref="t.ts#plain" name="b${v}"/></loop>', 'counts down'],
      ['<suite name="off" skip="yes"><loop count="0"><test ref="t.ts#fails"/></loop></suite>'],
      ['<loop count="2"/>', 'holds no test'],
      ['<matrix><axis name="v" values="1"/></matrix>', 'holds no test'],
      ['<suite name="empty"/>', 'holds no test'],
      ['<suite name="by hand"><test ref="t.ts#fails" manual="true"/></suite>'],
      ['<test ref="t.ts#smoke" dependsOn="by hand"/>', 'no test that runs'],
      ['<suite name="f"><find path="t.ts" tags="not smoek"/></suite>', 'Did you mean "smoke"'],
      ['<suite name="g"><find path="u.ts" tags="not smoke"/></suite>'],
      [`<test name="c"><loop count="0">${WRONG}</loop></test>`, 'no rounds'],
      [`<test name="d"><loop var="v" list="">${WRONG}</loop></test>`, 'no rounds'],
      ['<test name="e"><if value="1" equals="2"/></test>', 'checks nothing'],
      [`<test name="h"><if value="1" equals="2">${WRONG}</if></test>`, 'has no other'],
      [`<test name="i"><if value="1" equals="2">${WRONG}</if><else><skip reason="r"/></else></test>`],
      [`<afterEach><if value="1" equals="2">${WRONG}</if></afterEach>`],
    ],
    { 'u.ts': `${HEAD} export const u = test(() => {});` },
  ));

test('a loop that turns out to have no round is no clean pass', async () => {
  const run = await planOf(`<test name="sets"><set name="n" value="0"/><set name="none" value=""/></test>
    <test name="count"><loop count="\${n}">${WRONG}</loop></test>
    <test name="time"><loop duration="1s" count="\${n}">${WRONG}</loop></test>
    <test name="range"><loop var="v" list="1..\${none}"><check value="2"><expect notEquals="\${v}"/></check></loop></test>
    <test name="waits"><loop count="\${n}"><wait for="1s"/></loop></test>
    <loop count="\${n}"><test name="a">${WRONG}</test></loop>
    <loop var="v" list="\${none}"><test name="b">${WRONG}</test></loop>`).run('plan.xml');
  expect(run.statuses, run.output).toEqual({
    ...{ sets: 'passed', count: 'warning', time: 'warning', range: 'warning', waits: 'passed' },
    ...{ a: 'skipped', b: 'skipped' },
  });
  expect(placesOf(run)).toEqual(['plan.xml:7', 'plan.xml:8']);
});

const LOSS = `${HEAD} export const t = test({ params: { maxLoss: param.number({ default: 10 }) } }, () => {});`;

test.each(['', '<param name="maxLoss" value="5"/>'])(
  'a column that is nearly a parameter is named once %s',
  async (outer) => {
    const near = ['Max loss (%)', 'max.loss [dB]', 'Maximum loss', 'loss max', 'max_loss_pct', 'Loss', 'Max los'];
    const headings = ['name', 'comment', 'max speed', ...near];
    const { stderr } = await planOf(`${outer}<data file="r.csv"><test ref="l.ts" name="\${name}"/></data>`, {
      'l.ts': LOSS,
      'r.csv': [headings, headings.map(() => 1), headings.map(() => 2)].join('\n'),
    }).labrig('check', 'plan.xml');
    expect([...stderr.matchAll(/parameter "(.*)"\. Did you mean "maxLoss"/g)].map(([, name]) => name)).toEqual(near);
  },
);

test('a variable or a role that is nearly the right one is named', () =>
  expectWarnings(
    [
      ['<loop var="max_loss" list="1;2"><test ref="l.ts" name="a${max_loss}"/></loop>', 'Did you mean "maxLoss"'],
      ['<loop var="l" list="1;2"><test ref="l.ts" name="b${l}"><param name="maxLoss" value="${l}"/></test></loop>'],
      ['<suite name="s"><bind role="dtu" to="spare"/><test ref="r.ts"/></suite>', 'Did you mean "dut"'],
      ['<suite name="t"><bind role="peer" to="spare"/><test ref="r.ts"/></suite>'],
    ],
    {
      'l.ts': LOSS,
      'r.ts': `${HEAD} import { Box } from './box.ts'; export const r = test({ use: { dut: Box } }, () => {});`,
      'box.ts': 'export class Box {}',
      'b.xml': '<sut><dut><class>./box.ts#Box</class></dut></sut>',
      'labrig.xml': '<labrig><sut file="b.xml"/></labrig>',
    },
  ));

test('a listed name that selects nothing is a notice of the run', async () => {
  const files = planOf(
    `<test ref="t.ts#smoke" dependsOn="base"/><test ref="t.ts#plain" name="base"/><test ref="t.ts#plain"/>
    <test ref="t.ts#vlan"/><suite name="by hand"><test ref="t.ts#fails" manual="true"/></suite>`,
    { 'list.txt': 'smoke\nbase\nplain\nby hand\ngone\nvlan\n', 'empty.txt': '# none\n' },
  );
  const lists = ['--include-file', 'list.txt', '--include-file', 'empty.txt'];
  const run = await files.run('plan.xml', ...lists, '--tags', 'smoke or x-*', '--exclude', 'vlan');
  expect(noticesOf(run).sort()).toEqual(
    [
      /^No test has the tag "x-\*"/,
      /^empty.txt lists no/,
      /^list.txt:3.*its tags/,
      /^list.txt:4.*manual/,
      /^list.txt:5.*No test/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("check --sut warns of what does not fit in the project's plan", async () => {
  const { labrig } = planOf('<test name="t"><command on="r3" send="x"/></test>', {
    'labrig.xml': '<labrig><plan file="plan.xml"/></labrig>',
    'good.xml': '<sut/>',
    'bad.xml': '<sut><dut></sut>',
  });
  const [good, bad] = await Promise.all(['good.xml', 'bad.xml'].map((file) => labrig('check', '--sut', file)));
  expect(good).toMatchObject({ code: 0, stderr: expect.stringMatching(/^plan.xml:2:\d+: warning: .*r3/) });
  expect([bad.code, bad.stderr.match(/^bad.xml:\d+:\d+: \S+/gm)]).toEqual([
    2,
    [expect.not.stringContaining('warning')],
  ]);
});
