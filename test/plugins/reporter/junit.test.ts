import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from '@xmldom/xmldom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JUnitReporter } from '../../../plugins/reporter/junit.ts';
import { project } from '../../support/project.ts';
import { badNight, heard, NOISE, newRun, noisyRun } from './runs.ts';

async function textOf(run) {
  await new JUnitReporter().finish(run);
  return readFileSync(join(run.folder, 'junit.xml'), 'utf8');
}

async function junitOf(run) {
  const root = new DOMParser().parseFromString(await textOf(run), 'text/xml').documentElement;
  const attributes = (element) => Object.fromEntries([...element.attributes].map(({ name, value }) => [name, value]));
  const children = (element) =>
    Object.fromEntries(
      [...element.children].map((child) => [child.tagName, { ...attributes(child), text: child.textContent }]),
    );
  const all = (name) => [...root.getElementsByTagName(name)];
  return {
    totals: attributes(root),
    suites: all('testsuite').map(attributes),
    cases: all('testcase').map((element) => ({ ...attributes(element), ...children(element) })),
  };
}

test('only a pass looks like a pass, and only the product’s fault is a failure', async () => {
  const { totals, suites, cases } = await junitOf(badNight(project().root));
  const look = ({ failure, error, skipped }) =>
    failure ? 'failure' : error ? `error ${error.type}` : skipped ? `skipped ${skipped.message}` : 'pass';
  expect(Object.fromEntries(cases.map((each) => [each.name, look(each)]))).toEqual({
    'converges [bench-a] #2': 'pass',
    'linkComesUp [bench-a]': 'pass',
    'createsVlan [bench-a]': 'failure',
    'fans [bench-a]': 'pass',
    'logs [bench-a]': 'error error',
    'poe [bench-a]': 'skipped no PoE on this model',
    'ntp [bench-a]': 'skipped known-issue BUG-12: clock is off',
    'soak [bench-a]': 'error interrupted',
    'reboot [bench-a]': 'error not-run',
    'converges [bench-b]': 'error blocked',
    'linkComesUp [bench-b]': 'error blocked',
  });
  expect(cases.at(-1).error.text).toBe('blocked: dut/cli: connection refused');
  expect(totals).toMatchObject({ tests: '11', failures: '1', errors: '5', skipped: '2' });
  for (const count of ['tests', 'failures', 'errors', 'skipped']) {
    expect(suites.reduce((sum, suite) => sum + Number(suite[count]), 0)).toBe(Number(totals[count]));
  }
});

test('a failure has its reasons, place, console lines and attachments', async () => {
  const { cases } = await junitOf(badNight(project().root));
  const failed = cases.find((each) => each.failure);
  expect(failed).toMatchObject({ classname: 'nightly.switching.vlan_ts', file: 'vlan.ts', time: '1.500' });
  for (const text of ['to contain 200', 'actual:   [ 1 ]', 'vlan.ts:14:31', 'dut/cli > show vlan']) {
    expect(failed.failure.text).toContain(text);
  }
  expect(failed['system-out'].text).toMatch(/found 1 VLAN\n\[\[ATTACHMENT\|.*config\.txt\]\]/);
  expect(cases[1]['system-out'].text).toBe('attempt 1 failed: the link stayed down');
});

test('ids are properties, under the names that TestRail and Xray read', async () => {
  const run = newRun(project().root);
  run.test('a', 'passed', { planned: { ids: ['C123', '10001', 'CALC-7', 'req.4/<b>'] } });
  const document = new DOMParser().parseFromString(await textOf(run.end()), 'text/xml');
  const properties = [...document.getElementsByTagName('testcase')[0].getElementsByTagName('property')];
  expect(properties.map((each) => `${each.getAttribute('name')}=${each.getAttribute('value')}`)).toEqual([
    ...['test_id=C123', 'test_id=10001'],
    ...['test_key=CALC-7', 'id=req.4/<b>'],
  ]);
});

test('earlier attempts are written as Surefire does, and change no count', async () => {
  const run = newRun(project().root);
  for (const status of ['passed', 'failed']) {
    const key = run.plan(status);
    for (const each of ['failed', 'blocked', status]) run.attempt(key, each, { message: `it was ${each}` });
    run.emit({ type: 'test-end', test: key, status });
  }
  const { totals, cases } = await junitOf(run.end());
  expect(totals).toMatchObject({ tests: '2', failures: '1', errors: '0' });
  expect(cases).toMatchObject([
    { flakyFailure: { message: 'it was failed', type: 'failed' }, flakyError: { type: 'blocked' } },
    { failure: {}, rerunFailure: { message: 'it was failed' }, rerunError: { type: 'blocked' } },
  ]);
  expect([cases[0].failure, cases[1].flakyFailure]).toEqual([undefined, undefined]);
});

test("the run's notices and each warning of a test are shown, and change no count", async () => {
  const run = newRun(project().root);
  const entries = ['fan 1 is slow', 'fan 2 is slow'].map((message) => ({ type: 'log', level: 'warn', message }));
  run.test('fans', 'warning', { message: 'fan 1 is slow', entries });
  run.test('links', 'failed', { message: 'down', entries: [{ type: 'check', status: 'warning', title: 'CRC' }] });
  run.emit({ type: 'notice', level: 'info', message: 'Paused.' });
  run.emit({ type: 'notice', level: 'warn', message: '"x" selects nothing.' });
  run.emit({ type: 'notice', level: 'error', message: '[[ATTACHMENT|lost]]', bench: 'bench-a' });
  const { totals, suites, cases } = await junitOf(run.end());
  expect(cases.map((each) => each['system-out'].text)).toEqual([
    'warning: fan 1 is slow\nwarning: fan 2 is slow',
    'warning: CRC',
  ]);
  expect([totals, suites.at(-1)]).toMatchObject([
    { tests: '2', failures: '1', errors: '0', skipped: '0' },
    { name: 'nightly (run)', tests: '0', errors: '0' },
  ]);
  expect(await textOf(run)).toContain(
    '<system-out>warning: &quot;x&quot; selects nothing.\nerror [bench-a]: [ [ATTACHMENT|lost]]</system-out>',
  );
});

test('times are plain seconds, however long or short', async () => {
  const run = newRun(project().root);
  for (const durationMs of [0.00001, 1_234_567_890]) run.test(`${durationMs}`, 'passed', { durationMs });
  expect((await junitOf(run.end())).cases.map(({ time }) => time)).toEqual(['0.000', '1234567.890']);
});

test('names reach the reader as written, and no two are the same', async () => {
  const run = newRun(project().root);
  const names = ['true', '007', `<a b="c">&amp;'`, '$& $1', 'x (2)'];
  for (const name of [...names, 'x', 'x']) run.test(name, 'passed');
  expect((await junitOf(run.end())).cases.map(({ name }) => name)).toEqual([...names, 'x', 'x (2) (2)']);
});

test('a status that the run fails on is a failure', async () => {
  const run = newRun(project().root, { failOn: ['warning'] });
  run.test('fans', 'warning', { message: 'slow' });
  expect((await junitOf(run.end())).cases).toMatchObject([{ failure: { message: 'warning: slow' } }]);
});

test.for([undefined, 4, 130])('a run of passes that ends with exit status %s is not green', async (exitStatus) => {
  const run = newRun(project().root);
  run.test('a', 'passed');
  if (exitStatus) run.end({ exitStatus });
  expect((await junitOf(run)).totals).toMatchObject({ tests: '2', errors: '1' });
});

test('printed text cannot make the CI server publish a file', async () => {
  const run = newRun(project().root);
  const text = '[[ATTACHMENT|keys/id]]';
  run.test('a', 'failed', { entries: [heard(text), { type: 'output', stream: 'stdout', text }] });
  expect(await textOf(run.end())).not.toContain('[[ATTACHMENT');
});

test('the results are written when the journal cannot be read back', async () => {
  const run = badNight(project().root);
  run.events = () => {
    throw new Error('EIO');
  };
  const { cases } = await junitOf(run);
  expect(cases.find((each) => each.failure).failure.text).toMatch(/to contain 200.*could not be read.*EIO/s);
});

test('xmllint finds it well-formed whatever a device sent', async ({ skip }) => {
  const missing = spawnSync('xmllint', ['--version']).error !== undefined;
  skip(missing && process.env.CI !== 'true', 'Install xmllint (Debian: libxml2-utils).');
  const { root } = project();
  const unit = fc.oneof(fc.nat(0xffff), fc.nat(0xff), fc.integer({ min: 0xd7ff, max: 0xe000 }));
  const anyText = fc.array(unit, { maxLength: 900, size: 'max' }).map((units) => String.fromCharCode(...units));
  const wellFormed = fc.asyncProperty(anyText, async (text) => {
    const input = await textOf(noisyRun(root, text));
    expect(spawnSync('xmllint', ['--noout', '-'], { input, encoding: 'utf8' })).toMatchObject({
      status: 0,
      stderr: '',
    });
  });
  await fc.assert(wellFormed, { seed: 1, numRuns: 25, examples: [[NOISE], [''], ['😀'.repeat(5000)]] });
});
