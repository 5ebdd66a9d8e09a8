import { expect, it } from 'vitest';
import { project } from '../../support/project.ts';
import { BOX, diaryOf, IMPORTS, noted } from '../run/night.ts';

const names = (count) => Array.from({ length: count }, (_, n) => `t${n}`);

/** `count` quick tests, each of which notes and checks its number. `odd` gives some of them more to do. */
function lab(count, odd = {}, attributes = '') {
  const line = (name, n) =>
    `export const ${name} = test({}, async (_, ctx) => { note(${n}); expect(${n}).toBe(${n}); ${odd[n] ?? ''} });`;
  return project({
    ...BOX,
    't.ts': `${IMPORTS}\n${names(count).map(line).join('\n')}`,
    'plan.xml': `<plan ${attributes}><find path="t.ts"/></plan>`,
  });
}

const unlike = (statuses, usual) => Object.fromEntries(Object.entries(statuses).filter(([, each]) => each !== usual));
const ran = (files) => diaryOf(files).map(Number);
const upTo = (count) => [...Array(count).keys()];

it('each test runs once, in order, with its own entries and result, whatever happens amid the quick ones', async () => {
  const files = lab(700, {
    70: 'expect(1).toBe(2);',
    140: 'ctx.skip("no");',
    210: 'expect.warn(1).toBe(2);',
    280: 'process.kill(process.pid, "SIGKILL");',
    350: 'setImmediate(() => setImmediate(() => { throw new Error("late"); }));',
    420: 'console.log("said"); ctx.defer(() => report.info("deferred")); ctx.props.set("p", "1");',
    490: 'process.chdir("..");',
    560: 'process.exit(0);',
    630: 'process.kill(process.pid, "SIGKILL");',
  });
  const { code, statuses, events, tests } = await files.run('plan.xml');
  expect(unlike(statuses, 'passed')).toEqual({
    t70: 'failed',
    t140: 'skipped',
    t210: 'warning',
    t280: 'error',
    t350: 'error',
    t560: 'error',
    t630: 'error',
  });
  expect([code, ran(files), tests.filter(({ attempts }) => attempts !== 1)]).toEqual([1, upTo(700), []]);
  const checks = events.filter(({ type, status }) => type === 'check' && status === 'passed');
  expect(checks.map(({ test, actual }) => [test - 1, Number(actual)])).toEqual(upTo(700).map((n) => [n, n]));
  const typesOf = (n) => events.filter(({ test }) => test === n + 1).map(({ type }) => type);
  expect(typesOf(419)).toEqual(['attempt-start', 'check', 'attempt-end', 'test-end']);
  expect(typesOf(420)).toEqual(['attempt-start', 'check', 'output', 'property', 'log', 'attempt-end', 'test-end']);
});

it('a test amid quick ones has its own timeout and its retries', async () => {
  const files = lab(
    200,
    { 70: 'if (ctx.test.attempt < 2) await never();', 140: 'expect(ctx.test.attempt).toBe(2);' },
    'timeout="2s" retries="1"',
  );
  const { tests } = await files.run('plan.xml');
  const again = tests.filter(({ attempts }) => attempts > 1);
  expect(again.map(({ name, attemptResults }) => [name, ...attemptResults.map(({ status }) => status)])).toEqual([
    ['t70', 'error', 'passed'],
    ['t140', 'failed', 'passed'],
  ]);
  expect(again[0].attemptResults[0].message).toContain('timed out after 2 s');
});

it('no test starts after the failure that stops the run', async () => {
  const files = lab(150, { 100: 'expect(1).toBe(2);' });
  const { statuses } = await files.run('plan.xml', '--stop-after', '1');
  expect([ran(files), statuses.t100, statuses.t101]).toEqual([upTo(101), 'failed', 'not-run']);
});

it('a signal interrupts the one test that is running, and a resume runs the rest', async () => {
  const files = lab(150, { 100: 'await gate("open");' });
  const { child, done } = files.start(['run', 'plan.xml', '--out', 'out']);
  await noted(files, '100');
  child.kill('SIGTERM');
  await done;
  const statuses = Object.values(files.stored('out').statuses);
  expect(statuses).toEqual(upTo(150).map((n) => (n < 100 ? 'passed' : n === 100 ? 'interrupted' : 'not-run')));
  files.write('open', '');
  expect((await files.labrig('run', '--resume', 'out')).code).toBe(0);
  expect(ran(files)).toEqual([...upTo(101), ...upTo(150).slice(100)]);
});

it('quick tests do go in batches: the worker runs on while the scheduler stands still', async () => {
  const files = lab(400);
  // It holds the scheduler at each result for long enough that a worker with more to do would show it.
  files.write(
    'r.ts',
    `import { readFileSync, writeFileSync } from 'node:fs';
    export class Lead {
      onEvent({ type, test }) {
        if (type !== 'test-end') return;
        if (test % 20 === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
        if (readFileSync('diary.txt', 'utf8').split('\\n').length > test + 2) writeFileSync('ahead', '');
      }
    }`,
  );
  files.write(
    'plan.xml',
    '<plan><plugins><reporter><class>./r.ts#Lead</class></reporter></plugins><find path="t.ts"/></plan>',
  );
  expect([(await files.run('plan.xml')).code, files.has('ahead')]).toEqual([0, true]);
});

it('each test of a batch runs its own code with its own settings, however its neighbours differ', async () => {
  const file = (letter, options) =>
    `${IMPORTS}\n${names(120)
      .map((name, n) => {
        const [own, body] = options[n] ?? ['', ''];
        return `export const ${name} = test({ ${own} }, async (_, { params }) => { note('${letter}${n}'); ${body} });`;
      })
      .join('\n')}`;
  const listed = (n) => ['a', 'b'].map((each) => `<test name="${each}${n}" ref="./${each}.ts#t${n}"/>`).join('');
  const files = project({
    ...BOX,
    'a.ts': file('a', {
      40: ["expectError: 'wanted'", "throw new Error('wanted');"],
      41: ['', "throw new Error('wanted');"],
      70: ["expectError: 'wanted'", ''],
      100: ['params: { size: param.int({ default: 7 }) }', 'expect(params.size).toBe(7);'],
      101: ['', 'expect(params).toEqual({});'],
    }),
    'b.ts': file('b', {}),
    'found.xml': '<plan><find path="a.ts"/><find path="b.ts"/></plan>',
    'listed.xml': `<plan>${upTo(120).map(listed).join('\n')}</plan>`,
  });
  const inTurn = upTo(120).flatMap((n) => [`a${n}`, `b${n}`]);
  for (const [plan, order] of [
    ['found.xml', inTurn.toSorted((one, other) => one[0].localeCompare(other[0]))],
    ['listed.xml', inTurn],
  ]) {
    files.write('diary.txt', '');
    const { tests } = await files.run(plan);
    const odd = tests.flatMap(({ status }, place) => (status === 'passed' ? [] : [[order[place], status]]));
    expect([diaryOf(files), Object.fromEntries(odd)]).toEqual([order, { a41: 'error', a70: 'failed' }]);
  }
});

it('a failure amid quick tests is told with its file and line, whatever their names', async () => {
  const path = 'C# 100% ü/a #1 %20 é.ts';
  const line = (name, n) => `export const ${name} = test({}, () => { expect(${n}).not.toBe(250); });`;
  const files = project({
    [path]: `import { expect, test } from 'labrig';\n${names(300).map(line).join('\n')}`,
    'plan.xml': '<plan><find path="C# 100% ü"/></plan>',
  });
  for (const _cache of ['empty', 'warm']) {
    const { statuses, stdout } = await files.run('plan.xml');
    expect(unlike(statuses, 'passed')).toEqual({ t250: 'failed' });
    expect(stdout).toContain(`${path}:252`);
  }
});
