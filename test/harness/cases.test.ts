import { describe, expect, it } from 'vitest';
import { parseCases } from '../../harness/testing/cases/parse-cases.ts';
import { seededRandom } from '../../harness/values/random.ts';
import { project } from '../support/project.ts';

const lines = (text) => `${text.replaceAll('|', '\n')}\n`;
const read = (text, format = 'tap') => parseCases(lines(text), format);
const shown = ({ cases }) => cases.map(({ suites, name, status }) => `${[...suites, name].join('/')}=${status}`).join();
const passes = ({ cases, fault, skipped }) =>
  !fault && !skipped && cases.every(({ status }) => status !== 'failed' && status !== 'error');
const stamped = (text) => text.replace(/^|\|/g, '$&[    1.204000][   T42] ');

const KUNIT = stamped(
  'KTAP version 1|1..1|    KTAP version 1|    # Subtest: list|    1..2|    ok 1 add|random: crng init done|        KTAP version 1|        # Subtest: sizes|        ok 1 small|    ok 2 sizes|# list: pass:2 fail:0|ok 1 list',
);
const KSELFTEST =
  'TAP version 13|1..2|# selftests: rtc: a|# TAP version 13|# 1..2|# ok 1 read|# ok 2 alarm # SKIP none|# # Totals: pass:1|ok 1 selftests: rtc: a|# selftests: rtc: b|# ok then|ok 2 selftests: rtc: b';
const NESTED =
  '# Subtest: a|    # Subtest: b|        ok 1 - c|        1..1|    ok 1 - b|    1..1|ok 1 - a|  ---|  x: 1|  ...|1..1';
const UNITY = 'C:\\src\\t.c:4:adds:PASS|t.c:9:later:IGNORE: soon||-----|2 Tests 0 Failures 1 Ignored';

describe('whole output', () => {
  it.each([
    [KUNIT, 'list/add=passed,list/sizes/small=passed,list/sizes=passed,list=passed'],
    [
      KSELFTEST,
      'selftests: rtc: a/read=passed,selftests: rtc: a/alarm=skipped,selftests: rtc: a=passed,selftests: rtc: b=passed',
    ],
    [NESTED, 'a/b/c=passed,a/b=passed,a=passed'],
    [
      '1..4|not ok 1 a # TODO x|ok 2 b # XFAIL|not ok 3 c # TIMEOUT 45 seconds|ok 4 d # ERROR',
      'a=known-issue,b=known-issue,c=error,d=error',
    ],
    ['1..3|ok 2|not ok 1 - a \\# SKIP|ok 3 bug #12', 'case 2=passed,a # SKIP=failed,bug #12=passed'],
    ['1..1\r|\x1b[31mnot ok\x1b[0m 1 a # exit=1\r|Bail out! 1 out of 1 tests failed', 'a=failed'],
    ['1..1|  1..1|  not ok 1 b|ok 1 a', 'a/b=failed,a=failed'],
    ['1..1|# 1..0 # SKIP no rtc|ok 1 a', 'a=skipped'],
    ['1..1|# 1..2|# ok 1 b|ok 1 a', 'a/b=passed,a=error'],
    ['1..1|ok 1 a|TAP version 14|ok 1 b|1..1|ok 1 c|1..1', 'a=passed,b=passed,c=passed'],
    ['1..1|ok 1 a|  ---|  log: x|    not ok 2 b|  ...', 'a=passed'],
    ['1..1|[ 2.000000] ok 1 link|[ 2.100000] eth0: upnot ok 1 a', 'a=failed'],
    ['1..1|# [ 2.000000] quoted|not ok 1 a', 'a=failed'],
  ])('reads %s', (text, cases) => {
    expect([shown(read(text)), read(text).fault]).toEqual([cases, undefined]);
  });

  it.each([
    [UNITY, 'adds=passed,later=skipped'],
    [`${UNITY}|OK|t.c:1:b:FAIL: was a:PASS|1 Tests 1 Failures 0 Ignored`, 'adds=passed,later=skipped,b=failed'],
    [
      'Unity test run 1 of 1|TEST(g, a)hello| PASS|TEST(g, b)t.c:3::FAIL: no|IGNORE_TEST(g, c)|TEST(g, d) PASS|4 Tests 1 Failures 1 Ignored',
      'g/a=passed,g/b=failed,g/c=skipped,g/d=passed',
    ],
  ])('reads Unity: %s', (text, cases) => {
    expect([shown(read(text, 'unity')), read(text, 'unity').fault]).toEqual([cases, undefined]);
  });

  it('gives comments and YAML to their case', () => {
    const details = (text) => read(text).cases.map(({ entries }) => entries[0]?.text);
    expect(details('1..2|not ok 1|  ---|  got: 2|  ...|# why|ok 2')).toEqual(['got: 2\nwhy\n', undefined]);
    expect(details('KTAP version 1|1..2|# one|not ok 1|# two|not ok 2')).toEqual(['one\n', 'two\n']);
  });
});

describe('output that is not whole', () => {
  it.each([
    ['', /no TAP case/],
    ['1..0', /no TAP case/],
    ['ok 1', /no plan/],
    ['1..2|ok 1', /1 of 2/],
    ['1..1|ok 1|ok 2', /plan has 1/],
    ['1..2|ok 1|ok 1', /Case 2 is missing/],
    ['1..1|ok 1|Bail out! no disk', /no disk/],
    ['1..1|ok 1|TAP version 13', /no plan/],
    ['1..1|ok 1|  ---|  a: 1', /YAML/],
    ['1..1|not eth0: link up|ok 1 a', /rest of a "not ok"/],
    ['KTAP version 1|1..1|    KTAP version 1|    # Subtest: list|    1..2|    ok 1 a', /broke off in "list"/],
  ])('finds the fault of %s', (text, fault) => expect(read(text).fault).toMatch(fault));

  it.each([
    ['t.c:1:a:PASS', /broke off/],
    ['t.c:1:a:PASS|2 Tests 0 Failures 0 Ignored', /shows 1, 0 and 0/],
    ['0 Tests 0 Failures 0 Ignored', /no Unity case/],
    ['Unity test run 1 of 1|..|2 Tests 0 Failures 0 Ignored', /-v/],
    ['Unity test run 1 of 2|TEST(g, a) PASS|1 Tests 0 Failures 0 Ignored', /run 1 of 2/],
  ])('finds the fault of Unity: %s', (text, fault) => expect(read(text, 'unity').fault).toMatch(fault));

  it('limits the number of cases', () => {
    const { cases, fault } = read(`1..60000${'|ok'.repeat(60_000)}`);
    expect([cases.length, fault]).toEqual([50_000, expect.stringContaining('more than 50000')]);
  });

  it('never passes a cut of good output', () => {
    const random = seededRandom(20, 'cuts');
    const pick = (count) => random.int(0, count - 1);
    const document = (step, depth) => {
      const count = 1 + pick(3);
      const body = Array.from({ length: count }, (_, index) => [
        ...(depth > 0 && pick(2) ? document(step, depth - 1).map((line) => step + line) : []),
        `ok ${index + 1} c`,
      ]).flat();
      return ['TAP version 13', ...(pick(2) ? [`1..${count}`, ...body] : [...body, `1..${count}`])];
    };
    const made = Array.from({ length: 60 }, (_, index) => document(['# ', '  ', '    '][index % 3], 2).join('|'));
    for (const good of [KUNIT, KSELFTEST, NESTED, UNITY, ...made]) {
      const [text, format] = [lines(good).trimEnd(), good === UNITY ? 'unity' : 'tap'];
      expect(passes(parseCases(text, format)), text).toBe(true);
      // The last "ok" is the verdict, and only its description follows.
      const end = text.replace(/(?<=[\n ]ok) \d[^\n]*$/, '').length;
      for (let cut = 0; cut < end; cut++)
        expect(passes(parseCases(text.slice(0, cut), format)), text.slice(0, cut)).toBe(false);
    }
  });

  it.each([
    ['1..3|ok 1 a|not ok 2 b|ok 3 c', 'tap'],
    ['t.c:1:a:PASS|t.c:2:b:FAIL: no|2 Tests 1 Failures 0 Ignored', 'unity'],
  ])('reads %s alike wherever a kernel message cuts it', (good, format) => {
    for (let at = 0; at <= good.length; at++) {
      const text = `${good.slice(0, at)}[   12.345678] eth0: link up|${good.slice(at)}`;
      expect([shown(read(text, format)), read(text, format).fault], text).toEqual([
        shown(read(good, format)),
        undefined,
      ]);
    }
  });
});

describe('in a run', () => {
  const byId = ({ tests }) => Object.fromEntries(tests.map(({ id, status }) => [id.replace(/^plan\//, ''), status]));
  const printing = (name, text, code = 0) =>
    `<test name="${name}"><program run="node" results="tap"><arg>-e</arg><arg>console.log(${JSON.stringify(lines(text))}); process.exitCode = ${code}</arg></program></test>`;

  it("gives a program's cases results", async () => {
    const files = project({
      'real.mjs': `import { describe, it } from 'node:test';
        describe('sums', () => { it('adds', () => {}); it('carries', () => { throw new Error('no'); }); });`,
      'plan.xml': `<plan>${printing('cut', '1..2|ok 1 a')}${printing('code', '1..1|ok 1 a', 3)}${printing('idle', '1..0 # SKIP', 4)}
        <test name="real"><program run="node" results="tap"><arg>--test-reporter=tap</arg><arg>real.mjs</arg></program></test></plan>`,
    });
    expect(byId(await files.run('plan.xml'))).toEqual({
      cut: 'error',
      'cut/a': 'passed',
      code: 'error',
      'code/a': 'passed',
      idle: 'skipped',
      real: 'failed',
      'real/sums': 'failed',
      'real/sums/adds': 'passed',
      'real/sums/carries': 'failed',
    });
  });

  it('keeps the last try of report.cases, also among many quick tests', async () => {
    const quick = Array.from(
      { length: 60 },
      (_, n) => `export const q${n} = test({}, () => report.cases('1..1\\nok 1 c${n}', 'tap'));`,
    );
    const files = project({
      'a.test.ts': `import { report, test } from 'labrig';
        let tries = 0;
        ${quick.join('\n')}
        export const stepped = test({}, () => report.step('s', () => report.cases('1..1\\n' + (tries++ ? '' : 'not ') + 'ok 1 s', 'tap'), { retries: 2 }));
        export const exits = test({}, () => report.cases({ output: '1..1\\nok 1 e', exitCode: 1 }, 'tap'));`,
    });
    const { statuses, tests } = await files.run('a.test.ts');
    expect(statuses).toMatchObject({ stepped: 'passed', s: 'passed', exits: 'error', e: 'passed', c59: 'passed' });
    expect(tests).toHaveLength(124);
  });

  it.skipIf(process.platform === 'win32')('reads a console, retries, and replays', async () => {
    const files = project({
      'bench.xml':
        '<sut><dut><cli><class>Cli</class><protocol>local</protocol><dialect>linux</dialect></cli></dut></sut>',
      'flaky.sh': 'echo 1..1; [ -f seen ] || printf "not "; touch seen; echo ok 1 link',
      'plan.xml': `<plan sut="bench.xml"><test name="typed" retries="1"><command on="dut/cli" send="sh flaky.sh" results="tap"/></test></plan>`,
      'on.xml': `<plan sut="bench.xml"><test name="on"><program on="dut/cli" run="printf" results="tap"><arg>1..1\\nnot ok 1 a\\n</arg></program></test></plan>`,
    });
    const live = await files.run('plan.xml', '--record', 'recording');
    expect(live.statuses.link, live.output).toBe('passed');
    expect(live.tests.map(({ attempts }) => attempts)).toEqual([2, 2]);
    expect((await files.run('plan.xml', '--replay', 'recording')).statuses).toEqual(live.statuses);
    expect((await files.run('on.xml')).statuses).toEqual({ on: 'failed', a: 'failed' });
  });

  it('finds an unknown format before the run', async () => {
    const files = project({ 'plan.xml': '<plan><test name="a"><program run="x" results="tapp"/></test></plan>' });
    expect((await files.labrig('check', 'plan.xml')).output).toMatch(/plan.xml:1:\d+.*"tapp" is no format/);
  });
});
