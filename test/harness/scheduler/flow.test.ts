import { describe, expect, test } from 'vitest';
import { resultOf, toyBench } from '../../support/toy-bench.ts';

const CODE = `
const use = { a: Box };
export const good = test(() => {});
export const bad = test(() => expect('up').toBe('down'));
export const broken = test(() => null.x);
export const offline = test(() => { throw new DeviceError('CONNECT', 'no route: down'); });
export const rejects = test({ use }, ({ a }) => a.raise('REJECTED', 'Invalid input'));
export const flaky = test({ use }, ({ a }, { test }) => expect(a.count(test.name) % 4).not.toBe(1));
export const twoOfFour = test(() => { for (const n of [1, 2, 3, 4]) expect.soft(n).toBeLessThan(3); });
export const forever = test((_, { signal, defer }) => { defer(() => trace('tidied')); return new Promise((done) => signal.addEventListener('abort', done)); });
export const says = test({ params: { word: param.string() } }, (_, { params }) => trace(params.word));
export const noMatcher = test(() => { expect(false); });
export const lateMatcher = test(() => { try { expect(1).toBe(null.x); } catch {} });
export const wrongLimit = test(() => report.measure('loss', 9, { maximum: 1 }));
export const blocks = test(() => { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000); });
export const grows = test({ params: { ports: param.list({ default: [] }) } }, (_, { params }) => expect(params.ports.push('x')).toBe(1));
export const wraps = test(() => { throw new Error('fetch failed', { cause: new Error('refused') }); });
export const wanders = test(() => process.chdir('..'));
const home = process.cwd();
export const atHome = test(() => expect(process.cwd()).toBe(home));
export const sets = test((_, { props }) => { props.set('ports', 'x;y'); props.set('n', 2); });
`;
const one = (ref, name, attributes = '', inside = '') =>
  `<test ref="t.ts#${ref}" name="${name}" ${attributes}>${inside}</test>`;
const says = (word, name = word) => one('says', name, '', `<param name="word" value="${word}"/>`);
const statusesOf = (run, name) => run.tests.filter((each) => each.name === name).map(({ status }) => status);

describe('at run time a plan', () => {
  test('judges a test by what it expects of it', async () => {
    const cases = [
      ['good', '', 'passed'],
      ['bad', '', 'failed'],
      ['good', 'dependsOn="t0"', 'passed'],
      ['good', 'dependsOn="t0;t1"', 'skipped'],
      ['good', 'dependsOn="t3"', 'skipped'],
      ['good', 'dependsOn="t1" alwaysRun="true"', 'passed'],
      ['bad', 'skip="later"', 'skipped'],
      ['bad', 'knownIssue="BUG-1"', 'known-issue'],
      ['good', 'knownIssue="BUG-1"', 'warning'],
      ['broken', 'knownIssue="BUG-1"', 'error'],
      ['rejects', 'expectError="REJECTED"', 'passed'],
      ['rejects', 'expectError="Invalid input"', 'passed'],
      ['rejects', 'expectError="TIMEOUT"', 'failed'],
      ['good', 'expectError="REJECTED"', 'failed'],
      ['bad', 'expectError="down"', 'failed'],
      ['bad', 'negative="true"', 'passed'],
      ['good', 'negative="true"', 'failed'],
      ['broken', 'negative="true"', 'error'],
      ['twoOfFour', 'failureThreshold="2"', 'warning'],
      ['twoOfFour', 'failureThreshold="50%"', 'warning'],
      ['twoOfFour', 'failureThreshold="49%"', 'failed'],
      ['bad', 'failureThreshold="100%"', 'failed'],
      ['offline', 'expectError="down"', 'blocked'],
      ['offline', 'negative="true"', 'blocked'],
      ['offline', 'knownIssue="BUG-1"', 'blocked'],
      ['noMatcher', '', 'error'],
      ['lateMatcher', '', 'passed'],
      ['wrongLimit', '', 'error'],
      ['blocks', 'timeout="20ms"', 'error'],
      ['grows', '', 'passed'],
      ['grows', '', 'passed'],
      ['wraps', '', 'error'],
      ['wanders', '', 'passed'],
      ['atHome', '', 'passed'],
    ];
    const run = await toyBench(
      CODE,
      cases.map(([ref, attributes], index) => one(ref, `t${index}`, attributes)).join(''),
    ).run();
    expect(
      run.tests.map(({ status }, index) => [...cases[index].slice(0, 2), status]),
      run.output,
    ).toEqual(cases);
    expect(run.stdout).toContain('fetch failed: refused');
  });

  test('retries, repeats, and stops at its limits', async () => {
    const bench = toyBench(
      CODE,
      `
      ${one('flaky', 'retried', 'retries="3"')}${one('bad', 'hopeless', 'retries="2"')}
      ${one('flaky', 'enough', 'repeat="4" concurrency="2" passRate="75%"')}${one('flaky', 'too few', 'repeat="4" passRate="76%"')}
      <suite name="strict" stopAfter="2">${one('bad', 'b1')}${one('good', 'g')}${one('bad', 'b2')}${one('good', 'left out')}</suite>
      <suite name="short" budget="1s">${one('forever', 'cut')}${one('good', 'late')}</suite>
      <suite name="lenient" stopAfter="1">${one('flaky', 'let off', 'repeat="2" passRate="50%"')}${one('good', 'reached')}</suite>
      <test name="tolerated" failureThreshold="50%"><check value="1"><expect equals="2"/><expect equals="1"/></check></test>
      ${one('good', 'next')}`,
    );
    const run = await bench.run();
    expect(resultOf(run, 'retried')).toMatchObject({ status: 'passed', attempts: 2 });
    expect(
      resultOf(run, 'retried')
        .of('attempt-end')
        .map(({ status }) => status),
    ).toEqual(['failed', 'passed']);
    expect(resultOf(run, 'hopeless')).toMatchObject({ status: 'failed', attempts: 3 });
    expect(statusesOf(run, 'enough')).toEqual(['warning', 'passed', 'passed', 'passed']);
    expect(statusesOf(run, 'too few')).toEqual(['failed', 'passed', 'passed', 'passed']);
    expect(run.statuses).toMatchObject({
      b2: 'failed',
      'left out': 'not-run',
      cut: 'interrupted',
      late: 'not-run',
      next: 'passed',
      reached: 'passed',
      tolerated: 'warning',
    });
    expect(bench.trace()).toEqual(['tidied']);
  });

  test('branches and loops on what a test in another process has set', async () => {
    const bench = toyBench(
      CODE,
      `${one('sets', 'sets', 'isolation="test"')}
      <if value="\${n}" min="3">${says('many')}</if><else>${says('few')}</else>
      <suite name="by count"><switch value="\${n}"><case value="1">${says('one')}</case><case value="2">${says('two')}</case></switch></suite>
      ${one('good', 'after the suite', 'dependsOn="by count"')}${one('good', 'after one', 'dependsOn="one"')}
      <loop var="port" list="\${ports}">${says('${port}', 'port ${port}')}</loop>
      <loop var="i" count="\${n}">${says('round ${i}')}</loop>`,
    );
    const run = await bench.run();
    expect(bench.trace(), run.output).toEqual(['few', 'two', 'x', 'y', 'round 1', 'round 2']);
    expect(run.statuses).toMatchObject({
      many: 'skipped',
      'port y': 'passed',
      'after the suite': 'passed',
      'after one': 'skipped',
    });
    expect(run.code).toBe(0);
  });

  test('blames the lab for a run property that a blocked test did not set, and for no other', async () => {
    const run = await toyBench(
      CODE,
      `<test name="sets"><call on="a" method="raise" save="serial"><arg>CONNECT</arg></call></test>
      <test name="would set"><skip reason="not today"/><set name="other" value="1"/></test>
      ${says('${serial}', 'in code')}<test name="in steps"><set name="copy" value="\${serial}"/></test>
      ${says('${copy}', 'at one remove')}<if value="\${serial}" equals="1">${one('good', 'in a branch')}</if>
      <loop var="i" list="\${serial}">${one('good', 'in a loop')}</loop>${says('${other}', 'unrelated')}`,
    ).run();
    expect(
      run.tests.map(({ status }) => status),
      run.output,
    ).toEqual(['blocked', 'skipped', ...Array(5).fill('blocked'), 'error']);
    expect(resultOf(run, 'in code').message).toContain('"serial", which is not set since "sets" was blocked');
  });

  test('obeys --fail-on, --stop-after and --timeout-factor', async () => {
    const bench = toyBench(
      CODE,
      `${one('good', 'skipped', 'skip="later"')}${one('forever', 'test', 'timeout="100s"')}
      <test name="step"><step name="s" timeout="10s"><wait for="1h"/></step></test>
      <test name="poll"><poll timeout="10s"><check value="1"><expect equals="2"/></check></poll></test>${one('good', 'last')}`,
    );
    const [plain, strict, scaled] = await Promise.all([
      bench.run('--name', 'skipped'),
      bench.run('--name', 'skipped', '--fail-on', 'skipped,warning'),
      bench.run('--timeout-factor', '0.005', '--stop-after', '3'),
    ]);
    expect([plain.code, strict.code]).toEqual([0, 1]);
    expect(scaled.tests.slice(1, 4).map(({ message }) => /(?:after|within) (\d+ ms)/.exec(message)?.[1])).toEqual([
      '500 ms',
      '50 ms',
      '50 ms',
    ]);
    expect(scaled.statuses.last).toBe('not-run');
  });

  test('runs tests side by side, unless they share an object or a resource, or one is to be alone', async () => {
    const bench = toyBench(
      `
      const inside = new Set();
      const works = (name, options = {}) => test(options, async () => {
        for (const other of inside) trace([other, name].sort().join('+'));
        inside.add(name);
        await new Promise((done) => setTimeout(done, 30));
        inside.delete(name);
      });
      export const a1 = works('a1', { use: { a: Box } });
      export const a2 = works('a2', { use: { a: Box } });
      export const rack = works('rack', { use: { slots: all('rack/slots', Box) } });
      export const slot = works('slot', { use: { slot: at("rack/slots[@index='1']", Box) } });
      export const r1 = works('r1', { resources: ['generator'] });
      export const r2 = works('r2');
      export const lone = works('lone', { alone: true });
      let arrived = 0;
      export const meets = test({ use: { hub: Box } }, async () => { arrived++; await poll(() => arrived === 3, { every: 1 }); });`,
      `
      <suite name="s" parallel="all">${['a1', 'a2', 'lone', 'rack', 'slot', 'r1'].map((name) => one(name, name)).join('')}
        ${one('r2', 'r2', '', '<resource name="generator"/>')}</suite>
      ${one('meets', 'meets', 'repeat="3" concurrency="all"')}`,
    );
    const run = await bench.run();
    expect(run.code, run.output).toBe(0);
    expect(bench.trace().filter((pair) => /lone|a1\+a2|rack\+slot|r1\+r2/.test(pair))).toEqual([]);
  });

  test('has monitors measure beside a test or suite, up to its end, and fail it', async () => {
    const bench = toyBench(
      `
      export const drops = monitor({ use: { b: Box }, every: '1h' }, ({ b }) => report.measure('drops', b.counts.drops ?? 0, { max: 0 }));
      export const quiet = test({ monitors: [drops] }, () => {});
      export const waits = test({ use: { hub: Box } }, ({ hub }) => poll(() => hub.counts.turn >= 3, { every: 1 }));
      export const noisy = test({ use: { b: Box }, monitors: [drops] }, async ({ b }) => { await b.say(''); b.count('drops'); });`,
      `
      ${one('quiet', 'quiet')}
      ${one('waits', 'waits', '', '<monitor every="1ms"><call on="hub" method="count" save="n"><arg>turn</arg></call><measure name="turn" value="${n}"/></monitor>')}
      <suite name="watched"><monitor ref="t.ts#drops"/>${one('noisy', 'noisy')}</suite>`,
    );
    const run = await bench.run();
    expect(run.statuses, run.output).toEqual({
      quiet: 'passed',
      waits: 'passed',
      noisy: 'failed',
      'monitor drops': 'failed',
    });
    expect(
      resultOf(run, 'waits')
        .of('measure')
        .slice(0, 3)
        .map(({ value }) => value),
    ).toEqual([1, 2, 3]);
    expect(resultOf(run, 'noisy').message).toBe('In the monitor drops: drops is 1, but must be at most 0.');
  });
});
