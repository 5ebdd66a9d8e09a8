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
  ])('reads %s as %j', ([text, statuses]) => {
    expect(readCases(text, 'r.xml').map(({ status }) => status)).toEqual(statuses);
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
