import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { readCases } from '../../../plugins/exec-unit/program/junit-cases.ts';
import { describeWith } from '../../real/servers/index.ts';
import { project } from '../../support/project.ts';

const suite = (cases) => `<testsuite name="s">${cases}</testsuite>`;
const GREEN = suite('<testcase name="a"/>');
const RED = suite('<testcase name="a"/><testcase name="b"><failure message="no link"/></testcase>');
const listed = ({ tests }) => tests.map(({ id, status }) => `${id} ${status}`);

describe('JUnit XML', () => {
  it('keeps text as it was written', () => {
    const many = '&lt;'.repeat(5000);
    const [first, second] = readCases(
      `\uFEFF<?xml version="1.0"?><testsuites>${suite(`<testcase name="007" classname="true" time="1,5">
        <failure message="a &amp;lt; b&#10;&#x1F600;"><![CDATA[x &amp; <y>]]> ${many}</failure></testcase>
        <testcase name="1e3" time="1,000.5"><system-out>0x10</system-out></testcase>`)}</testsuites>`,
      'r.xml',
    );
    expect(first).toMatchObject({ name: '007', suites: ['true'], durationMs: 1500, message: 'a &lt; b\n😀' });
    expect(first.failures[0].detail).toBe(`x &amp; <y> ${'<'.repeat(5000)}`);
    expect(second).toMatchObject({ name: '1e3', suites: ['s'], durationMs: 1_000_500, entries: [{ text: '0x10\n' }] });
  });

  it.for([
    [suite('<testcase name="a"><failure/></testcase>'), ['failed']],
    [suite('<testcase name="a"><skipped/><error/></testcase>'), ['error']],
    [suite('<testcase name="a" status="notrun"/><testcase name="b" status="fail"/>'), ['skipped', 'failed']],
    [suite('<testcase name="a"><flakyFailure/></testcase>'), ['warning']],
    [suite(`${GREEN}<error message="set-up"/>`), ['passed', 'error']],
    ['<testsuite errors="1"><testcase name="a"/></testsuite>', ['passed', 'error']],
    [suite('<testcase name="a"><skipped type="todo"/><failure/></testcase>'), ['known-issue']],
    [suite('<testcase name="a"><skipped type="skipped"/><failure/></testcase>'), ['failed']],
    [
      '<testsuite failures="1" errors="1"><testcase name="a"><flakyFailure/><flakyError/></testcase></testsuite>',
      ['warning'],
    ],
    ['<testsuite failures="2"><testcase name="a"><flakyFailure/></testcase></testsuite>', ['warning', 'error']],
    [suite('<testcase name="a"><failure/><rerunFailure/></testcase>'), ['failed']],
  ])('reads %s as %j', ([text, statuses]) => {
    expect(readCases(text, 'r.xml').map(({ status }) => status)).toEqual(statuses);
  });

  const [bad, good] = ['<testcase classname="C" name="a"><failure/></testcase>', '<testcase classname="C" name="a"/>'];
  const asNode = (name, text) => `<testsuite name="${name}">${text.replace('"C"', '"test"')}</testsuite>`;

  it.for([
    ['two failures and a pass', `<testsuite failures="2">${bad}${bad}${good}</testsuite>`, ['warning']],
    ['a pass and then a failure', suite(good + bad), ['passed', 'failed']],
    ['a failure after the retry', suite(bad + good + bad), ['warning', 'failed']],
    ['a skip', suite(bad + bad.replace('failure', 'skipped')), ['failed', 'skipped']],
    ['another class', suite(bad + good.replace('"C"', '"D"')), ['failed', 'passed']],
    ['another describe', `<testsuites>${asNode('x', bad)}${asNode('y', good)}</testsuites>`, ['failed', 'passed']],
    ['more failures than attempts', `<testsuite failures="2">${bad}${good}</testsuite>`, ['warning', 'error']],
  ])('takes only a later pass of the same case for a retry: %s', ([, text, statuses]) => {
    expect(readCases(text, 'r.xml', { retries: true }).map(({ status }) => status)).toEqual(statuses);
  });
});

describe('a <program> with a JUnit file', () => {
  const WRITER = `import { writeFileSync } from 'node:fs';
    const [file, code, ...texts] = process.argv.slice(2);
    if (texts.length > 0) writeFileSync(file, texts[process.env.LABRIG_ATTEMPT - 1]);
    process.exit(Number(code));`;
  const writes = (name, code, texts, attributes = '') =>
    `<test name="${name}" ${attributes}><program run="write.mjs" junit="${name}.xml">
      ${[`${name}.xml`, code, ...texts].map((arg) => `<arg><![CDATA[${arg}]]></arg>`).join('')}</program></test>`;
  const run = (tests, files = {}) =>
    project({ ...files, 'write.mjs': WRITER, 'plan.xml': `<plan parallel="3">${tests.join('')}</plan>` }).run(
      'plan.xml',
    );

  it('never passes on a file that proves nothing', async () => {
    const { tests } = await run(
      [
        ...[writes('missing', 0, []), writes('stale', 0, []), writes('empty', 0, [''])],
        ...[writes('cut', 0, [GREEN.slice(0, -12)]), writes('bare', 0, [suite('')]), writes('exit', 1, [GREEN])],
      ],
      { 'stale.xml': GREEN },
    );
    const own = tests.filter(({ id }) => !id.includes('/'));
    expect(own.map(({ status, message }) => `${status}: ${message}`)).toEqual(
      ['wrote no JUnit', 'earlier run', 'is empty', 'cut short', 'no case', 'none of its cases'].map((text) =>
        expect.stringMatching(`^error: .*${text}`),
      ),
    );
  });

  it('gives each case a result, which follows retries and known issues', async () => {
    const twins = suite('<testcase name="a"><failure/></testcase><testcase name="a"/>');
    const done = await run([
      ...[writes('red', 0, [RED]), writes('twins', 1, [twins])],
      ...[writes('again', 0, [RED, GREEN], 'retries="1"'), writes('known', 1, [RED], 'knownIssue="X-1"')],
    ]);
    expect(listed(done)).toEqual([
      ...['red failed', 'red/s/a passed', 'red/s/b failed', 'twins failed', 'twins/s/a failed', 'twins/s/a (2) passed'],
      ...['again passed', 'again/s/a passed', 'again/s/b skipped'],
      ...['known known-issue', 'known/s/a passed', 'known/s/b known-issue'],
    ]);
    expect([done.code, done.tests[2].message, done.tests[7].attempts]).toEqual([1, 'no link', 2]);
  });
});

describe('the files of other runners', () => {
  const outputOf = ({ events }) => events.flatMap(({ type, text }) => (type === 'output' ? text.trim() : []));

  it('passes a failing todo of node:test, and keeps the names of describe', async () => {
    const args = ['--test', '--test-reporter=junit', '--test-reporter-destination=r.xml', 'lab.mjs'];
    const run = await project({
      'lab.mjs': `import { describe, it } from 'node:test';
        describe('vlan', () => {
          it('adds', () => {});
          describe('trunk', () => it('tags', { todo: true }, () => { throw new Error('not yet'); }));
        });
        describe('port', () => { it('adds', () => {}); it.todo('flaps'); });`,
      'plan.xml': `<plan><test name="t"><program run="${process.execPath}" junit="r.xml">
        ${args.map((arg) => `<arg>${arg}</arg>`).join('')}</program></test></plan>`,
    }).run('plan.xml');
    expect([run.code, ...listed(run)]).toEqual([
      ...[0, 't passed', 't/vlan/adds passed', 't/vlan/trunk/tags known-issue'],
      ...['t/port/adds passed', 't/port/flaps skipped'],
    ]);
    expect(run.tests[2].message).toContain('not yet');
  });

  const copied = (files, code = 0) =>
    project({
      ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`made/${name}`, text])),
      // Bazel's folder is a link that the first run makes.
      'copy.mjs': `import { cpSync, symlinkSync } from 'node:fs';
        cpSync('made', 'cache', { recursive: true });
        symlinkSync('cache', 'logs', 'junction');
        process.exit(${code});`,
      'plan.xml': '<plan><test name="t"><program run="copy.mjs" junit="logs"/></test></plan>',
    }).run('plan.xml');

  it("makes a warning of Gradle's retry, and keeps the first failure and the suite's output", async () => {
    const run = await copied({
      'test/TEST-C.xml': `<testsuite name="C" tests="3" failures="1">
        <testcase classname="C" name="a()"><failure message="no link">at C.java:7</failure></testcase>
        <testcase classname="C" name="b()"/><testcase classname="C" name="a()"/>
        <system-out>from the class</system-out><system-err/></testsuite>`,
      'coverage/report.xml': '<coverage>',
    });
    expect([run.code, ...listed(run)]).toEqual([0, 't passed', 't/C/b() passed', 't/C/a() warning']);
    expect([run.tests[2].message, outputOf(run)]).toEqual(['It passed when run again: no link', ['from the class']]);
    expect(JSON.stringify(run.events)).toContain('at C.java:7');
  });

  it("finds Bazel's files, and takes only those in test_attempts for earlier attempts", async () => {
    const target = (name, error = '') =>
      `<testsuites><testsuite name="${name}"><testcase name="${name}" status="run">${error}</testcase>
        <system-out>log of ${name}</system-out></testsuite></testsuites>`;
    const run = await copied(
      {
        'net/a/test.xml': target('a'),
        'net/a/test_attempts/attempt_1.xml': target('a', '<error message="exited with error code 1"/>'),
        'net/a/test.outputs/own.xml': RED,
        'net/b/shard_1_of_2/test.xml': target('b', '<error/>'),
        'net/b/shard_1_of_2/test_attempts/attempt_1.xml': target('b', '<error/>'),
        'net/b/shard_2_of_2/test.xml': target('b'),
        'net/c/test.xml': GREEN,
        'net/c/test_attempts/attempt_1.xml': target('c', '<error message="crashed"/>'),
      },
      3,
    );
    expect(listed(run)).toEqual([
      ...['t error', 't/a/a warning', 't/b/b error', 't/b/b (2) passed'],
      ...['t/s/a passed', 't/c/c warning'],
    ]);
    expect(outputOf(run)).toContain('log of b');
  });

  it('does not pass over a nested file that is empty', async () => {
    const { tests } = await copied({ 'a/test.xml': GREEN, 'b/test.xml': '' });
    expect(tests[0]).toMatchObject({ status: 'error', message: expect.stringContaining('is empty') });
  });
});

const hasPytest = spawnSync('pytest', ['--version']).status === 0;

describeWith(hasPytest ? [] : ['install python3-pytest'], 'pytest', () => {
  it('runs as a suite', async () => {
    const run = await project({
      'test_lab.py': [
        'import os, pytest',
        'def test_vlan(): assert os.environ["vlan"] == "7"',
        'def test_link(): assert "down" == "up"',
        'def test_broken(absent): pass',
        'def test_later(): pytest.skip("no optics")',
        '@pytest.mark.xfail',
        'def test_known(): assert False',
      ].join('\n'),
      'plan.xml': `<plan><test name="py"><program run="pytest" junit="r.xml"><arg>--junitxml=r.xml</arg>
        <env name="PYTEST_DISABLE_PLUGIN_AUTOLOAD" value="1"/></program></test></plan>`,
    }).run('plan.xml', '-D', 'vlan=7');
    expect(run.statuses).toEqual({
      py: 'error',
      test_vlan: 'passed',
      test_link: 'failed',
      test_broken: 'error',
      test_later: 'skipped',
      test_known: 'known-issue',
    });
  });
});
