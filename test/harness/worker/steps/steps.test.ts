import { describe, expect, test } from 'vitest';
import { resultOf, toyBench } from '../../../support/toy-bench.ts';

const note = (text, on = 'a') => `<call on="${on}" method="note"><arg>${text}</arg></call>`;
const counted = (key, checks) => `<call on="a" method="count"><arg>${key}</arg><expect ${checks}/></call>`;
const wrong = '<check value="1"><expect equals="2"/></check>';

describe('tests in XML', () => {
  test('nest, retry, poll, measure and clean up', async () => {
    const bench = toyBench(
      '',
      `
      <test name="retried"><step name="outer"><step name="inner" retries="2">${counted('r', 'equals="3"')}</step></step></test>
      <test name="out of tries"><step name="s" retries="1">${wrong}</step></test>
      <test name="hangs once"><step name="s" timeout="1s" retries="1"><call on="a" method="hangFirst"><arg>h</arg></call></step></test>
      <test name="too slow"><step name="s" timeout="50ms"><wait for="1h"/></step></test>
      <test name="polled"><poll name="it is three" every="1ms">${counted('p', 'min="3"')}</poll></test>
      <test name="never"><poll timeout="200ms" every="10ms">${wrong}</poll></test>
      <test name="measured"><set name="v" value="12.5"/><measure name="volts" value="\${v}" unit="V" min="11" max="13"/></test>
      <test name="over"><measure name="volts" value="14" max="13"/>${note('went on')}</test>
      <test name="no number"><measure name="volts" value="n/a"/></test>
      <test name="deferred"><defer>${note('last')}</defer><defer>${note('first')}</defer>${wrong}${note('not reached')}</test>
      <test name="bad clean-up"><defer>${wrong}</defer></test>
      <test name="skips"><skip reason="no licence"/>${wrong}</test>
      <test name="default"><ask text="Serial?" save="serial" default="S1"/><ask text="Green?" default="yes"/><check value="\${serial}"><expect equals="S1"/></check></test>
      <test name="refused"><ask text="Green?" default="no"/></test>
      <test name="nobody"><ask text="Green?"/></test>
      <test name="rejected" expectError="REJECTED"><call on="a" method="raise"><arg>REJECTED</arg></call></test>
      <test name="arguments"><call on="a" method="echo"><arg>007</arg><arg>7</arg><arg type="string">7</arg><arg type="list">x;y</arg>
        <expect equals='["007",7,"7",["x","y"]]'/></call></test>`,
    );
    const run = await bench.run();
    expect(run.statuses, run.output).toEqual({
      retried: 'passed',
      'out of tries': 'failed',
      'hangs once': 'passed',
      'too slow': 'error',
      polled: 'passed',
      never: 'failed',
      measured: 'passed',
      over: 'failed',
      'no number': 'failed',
      deferred: 'failed',
      'bad clean-up': 'error',
      skips: 'skipped',
      default: 'passed',
      refused: 'failed',
      nobody: 'blocked',
      rejected: 'passed',
      arguments: 'passed',
    });
    expect(bench.trace()).toEqual(['a went on', 'a first', 'a last']);
    expect(resultOf(run, 'retried').of('check').at(-1).in).toBe('outer > inner (try 3 of 3) > a.count(r)');
    expect(
      resultOf(run, 'polled')
        .of('check')
        .map(({ status }) => status),
    ).toEqual(['passed', 'passed']);
    expect(resultOf(run, 'measured').of('measure')).toMatchObject([{ value: 12.5, unit: 'V', min: 11, max: 13 }]);
    for (const name of ['never', 'over', 'too slow', 'refused'])
      expect(resultOf(run, name).of('attempt-end')[0].failures[0].source.text).toContain(`name="${name}"`);
  });

  test('branch, loop and meet at a barrier', async () => {
    const bench = toyBench(
      '',
      `
      <test name="saves"><set name="ports" value="x;y"/><call on="a" method="count" save="n"><arg>k</arg></call></test>
      <test name="branches" isolation="test">
        <if value="\${n}" equals="1">${note('one')}<if value="\${n}" min="2">${note('wrong')}</if></if><else>${note('wrong')}</else>
        <if value="\${n}" min="2">${note('wrong')}<else>${note('small')}</else></if>
        <if value="\${sut:rack/model}" equals="R2">${note('wrong', 'absent')}</if>
        <if value="\${mode}" equals="fast">${note('from the command line')}</if>
      </test>
      <test name="loops">
        <loop var="port" list="\${ports}"><defer>${note('undo ${port}')}</defer>${note('${port}')}</loop>
        <loop var="i" list="0;1">${note('hello', "rack/slots[@index='${i}']")}</loop>
        <loop var="i" count="2" duration="1h">${note('round ${i}')}</loop>
      </test>
      <test name="spins" timeout="200ms"><loop duration="1h"><set name="x" value="1"/></loop></test>
      <test name="meets"><parallel>
        <step name="slow"><wait for="50ms"/>${note('arrives')}<barrier/></step>
        <step name="quick"><barrier/>${note('passes', 'b')}</step>
      </parallel></test>
      <test name="one branch fails"><parallel>${wrong}<step name="other"><barrier/>${note('wrong')}</step></parallel></test>`,
    );
    const run = await bench.run('-D', 'mode=fast');
    expect(run.statuses, run.output).toEqual({
      saves: 'passed',
      branches: 'passed',
      loops: 'passed',
      spins: 'error',
      meets: 'passed',
      'one branch fails': 'failed',
    });
    expect(bench.trace()).toEqual([
      'a one',
      'a small',
      'a from the command line',
      'a x',
      'a y',
      'slot0 hello',
      'slot1 hello',
      'a round 1',
      'a round 2',
      'a undo y',
      'a undo x',
      'a arrives',
      'b passes',
    ]);
  });

  test("call a capability's default method, and say so where a computed one is missing", async () => {
    const bench = toyBench(
      '',
      `<test name="cycles"><call on="ear" method="cycle"/></test>
      <test name="computed"><set name="m" value="nte"/><call on="a" method="\${m}"/></test>`,
    );
    const run = await bench.run();
    expect(bench.trace(), run.output).toEqual(['ear start cycles', 'ear off', 'ear on', 'ear end cycles passed']);
    expect(resultOf(run, 'computed').message).toContain('Did you mean "note"');
  });

  test.skipIf(process.platform === 'win32')('send a value to a shell as text, unless it is raw', async () => {
    const bench = toyBench(
      `export const twoLines = test((_, { props }) => props.set('lines', 'a\\ntouch made'));`,
      `
      <param name="v" value="it's $(touch made); &quot;x&quot; *"/><param name="pipe" value="| tr a b"/>
      <test name="bare"><command on="shell" send="echo \${v}"><expect equals="\${v}"/></command></test>
      <test name="in quotes"><command on="shell" send="echo '[\${v}]' &quot;\${v}&quot;"><expect equals="[\${v}] \${v}"/></command></test>
      <test name="raw"><command on="shell" send="echo aa \${raw:pipe}"><expect equals="bb"/></command></test>
      <test name="captures"><command on="shell" send="echo took 42 ms"><expect matches="took (\\d+)" save="ms"/></command>
        <measure name="took" value="\${ms}" min="42" max="42"/></test>
      <test ref="t.ts#twoLines"/>
      <test name="a second line"><command on="shell" send="echo \${raw:lines}"/></test>`,
    );
    const run = await bench.run();
    expect(run.statuses, run.output).toEqual({
      bare: 'passed',
      'in quotes': 'passed',
      raw: 'passed',
      captures: 'passed',
      twoLines: 'passed',
      'a second line': 'error',
    });
    expect(bench.has('made')).toBe(false);
  });

  test('have each mistake reported with its line before any device is touched', async () => {
    const mistakes = [
      ['<comand on="a"/>', 'Did you mean "command"'],
      ['<step name="s" timeout="5"><wait for="1s"/></step>', 'needs a unit'],
      ['<step name="s"/>', 'is empty'],
      ['<barrier/>', 'stands in a branch'],
      [`<else>${wrong}</else>`, 'has no <if>'],
      [`<if value="1" matches="(">${wrong}</if>`, '"matches" is wrong'],
      [`<loop>${wrong}</loop>`, 'needs one of'],
      ['<check value="1"/>', 'checks nothing'],
      ['<expect contains="x"/>', 'nothing to judge'],
      ['<measure name="m" value="1" min="2" max="1"/>', 'Swap them'],
      ['<ask text="Ok?" default="perhaps"/>', '"default" of <ask>'],
      ['<poll><call on="a" method="nte"/></poll>', 'Did you mean "note"'],
      [`<set name="o" value="a"/>${note('x', '${o}')}`, 'must be known before the run'],
      [`<loop var="i" count="1">${wrong}</loop>${note('${i}')}`, '${i} is no parameter'],
    ];
    const tests = mistakes.map(([steps], index) => `\n<test name="t${index}">${note('touched')}${steps}</test>`);
    const bench = toyBench('', tests.join(''));
    const { code, stderr } = await bench.run();
    expect(code).toBe(2);
    for (const [index, [, text]] of mistakes.entries())
      expect(
        stderr.split('\n').find((line) => line.startsWith(`plan.xml:${index + 2}:`)),
        stderr,
      ).toContain(text);
    expect(bench.trace()).toEqual([]);
  });
});
