// Slips in tests and plans that would pass unnoticed, or lose a result, were nothing done about them.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';
import { toyBench } from '../../support/toy-bench.ts';

/** Runs each `[name, status, body]`, and holds the results against the statuses. */
async function judge(rows, make) {
  const run = await make(rows).run();
  expect(run.statuses, run.output).toEqual(Object.fromEntries(rows.map(([name, status]) => [name, status])));
  return run;
}

const inCode = (rows) =>
  toyBench(`import { analyzers, Cli } from 'labrig';
    const { cell, counter, equals } = analyzers;
    ${rows.map(([name, , body]) => `export const ${name} = test({ use: { a: Box, shell: Cli } }, async ({ a, shell }, ctx) => { ${body} });`).join('\n')}`);

const inXml = (rows) => {
  const tests = rows.map(([name, , body, more = '']) => `<test name="${name}" ${more}>${body}</test>`);
  const bench = toyBench('', `<param name="vlan" value="100"/>${tests.join('\n')}`);
  const gives = `bytes() { return Buffer.from('boot ERROR disk'); } set() { return new Set(['ERROR']); }
    map() { return new Map([['log', Buffer.from('ERROR')]]); } list() { return ['up', 'down']; } nothing() {}`;
  bench.write('box.ts', bench.read('box.ts').replace('counts = {};', `counts = {}; ${gives}`));
  return bench;
};

const wrong = '<check value="1"><expect equals="2"/></check>';
const check = (value, condition) => `<check value="${value}"><expect ${condition}/></check>`;
const call = (method, condition) => `<call on="a" method="${method}"><expect ${condition}/></call>`;

test('an option that is misspelt, or is no object, is an error', async () => {
  const calls = {
    run: "shell.run('false', { requireSucess: true })",
    exec: "shell.exec('false', { requireSuccess: true })",
    answer: "shell.run('true', { answers: [{ when: 'sure', send: 'y' }] })",
    waitFor: "shell.waitFor('x', { timeOut: 1 })",
    step: "report.step('s', () => {}, '50ms')",
    polled: 'poll(() => true, { timeoutMs: 100 })',
    parameter: 'param.int({ maximum: 5 })',
    analyzer: "equals('down', { ignorecase: true })",
    question: "ask.value('PIN?', { default: '1', secert: true })",
  };
  const { tests } = await judge(
    Object.entries(calls).map(([name, code]) => [name, 'error', `await ${code};`]),
    inCode,
  );
  expect(tests[0].message).toContain('no option "requireSucess". Did you mean "requireSuccess"');
  expect(tests.filter(({ message }) => !/ option/.test(message))).toEqual([]);
});

test('a check in code sees what is there, or refuses to judge', () =>
  judge(
    [
      ['inBytes', 'failed', "expect(Buffer.from('boot ERROR')).not.toContain('ERROR');"],
      ['inWideBytes', 'failed', "expect(Buffer.from('\\ufeffERROR', 'utf16le')).not.toMatch(/ERROR/);"],
      ['bytesInBytes', 'failed', 'expect(Buffer.from([1, 2, 3])).not.toContain(Buffer.from([2, 3]));'],
      ['byteInBytes', 'passed', 'expect(Buffer.from([1, 2, 3])).toContain(2);'],
      ['inMap', 'failed', "expect(new Map([['a', 1]])).not.toContain('a');"],
      ['empty', 'error', "expect('x').toContain('');"],
      ['noNumber', 'error', 'expect(1).not.toBeGreaterThan(NaN);'],
      ['result', 'error', "expect({ output: 'down' }).not.toBe('down');"],
      ['noRow', 'error', 'cell({ row: { Vlan: undefined } }, { count: 0 });'],
      ['port', 'failed', "expect('eth0 errors: 0\\nmgmt errors: 57').toSatisfy(counter('errors', 0));"],
      ['aligned', 'failed', "expect('Gi0/1  CRC 0\\nuplink CRC 57').toSatisfy(counter('CRC', 0));"],
      ['overflowing', 'failed', "expect('Gi0/1  CRC: 0\\nPort-channel10 CRC: 97').toSatisfy(counter('CRC', 0));"],
      ['longName', 'failed', "expect('eth0 errors: 0\\nmanagement errors: 5').toSatisfy(counter('errors', 0));"],
      ['belowTotal', 'failed', "expect('errors: 0\\neth0 errors: 7').toSatisfy(counter('errors', 0));"],
      ['longerLabel', 'passed', "expect('errors: 0\\ninput errors: 57').toSatisfy(counter('errors', 0));"],
      [
        'skipped',
        'failed',
        "await report.step('s', () => { expect.soft(1).toBe(2); ctx.skip('no'); }, { retries: 1 });",
      ],
      [
        'question',
        'passed',
        `expect(["rack/model='R2'", "rack/model='R1'"].map((each) => ctx.sut.has(each))).toEqual([false, true]);`,
      ],
    ],
    inCode,
  ));

test('a call on a console takes no value that would make it pass whatever came', async () => {
  const { tests } = await judge(
    [
      ['noExitCode', 'error', "await shell.run('false', { requireSuccess: true, prompt: /[#$] $/ });"],
      ['promise', 'error', "await shell.run('echo one', { require: Promise.resolve('two') });"],
      ['hole', 'error', "await shell.run('echo one', { require: ['one', undefined] });"],
      ['index', 'error', "await shell.run('echo down', { until: ({ output }) => output.indexOf('up') });"],
      ['anyQuestion', 'error', "await shell.run('true', { answers: [{ send: 'y' }] });"],
      ['confirmed', 'error', "await ask.confirm('Green?', { default: 'no' });"],
      ['unset', 'error', "ctx.props.set('v', undefined);"],
      ['placed', 'failed', "\n\nawait shell.run('echo one', { require: 'two' });"],
    ],
    inCode,
  );
  expect(tests.at(-1).attemptResults[0].failures[0].source.text).toMatch(/^await shell.run\('echo one'/);
});

test.each([
  ["test(() => {}, { skip: 'dangerous' })", /takes its options first/],
  ['test({ needs: async () => true }, () => {})', /remove the "async"/],
])('%s is bad input', async (code, message) => {
  expect(await toyBench(`export const t = ${code};`).run()).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});

test('a misspelt -D is told', async () => {
  const code = 'export const t = test({ params: { most: param.int() } }, () => {});';
  const { output } = await toyBench(code, '<test ref="t.ts"><param name="most" value="9"/></test>').run('-D', 'mots=1');
  expect(output).toContain('No test has a parameter "mots". Did you mean "most"?');
});

test('a step sees what is there, or refuses to judge', () =>
  judge(
    [
      ...['bytes', 'set', 'map'].map((method) => [method, 'failed', call(method, 'notContains="ERROR"')]),
      ['item', 'failed', call('list', 'notMatches="^down$"')],
      [
        'items',
        'passed',
        `<call on="a" method="list" save="l"><expect equals="up;down"/></call>${check('${l}', 'equals="up;down"')}`,
      ],
      ['nothing', 'error', call('nothing', 'notContains="error"')],
      ['range', 'failed', `<loop var="v" list="1..3">${check('vlan 2', 'notContains="vlan ${v}"')}</loop>`],
      ['no items', 'warning', `<loop var="v" list="\${none:-}">${wrong}</loop>`],
      ['flags', 'failed', `<if value="ABC" matches="(?i)abc">${wrong}</if>`],
      ['default', 'failed', check('vlan 100', 'notContains="vlan ${env:LABRIG_UNSET:-${vlan}}"')],
      [
        'capture',
        'passed',
        check('Serial X7', 'matches="Serial (\\S+)" count="1" save="s"') + check('${s}', 'equals="X7"'),
      ],
      [
        'substring',
        'passed',
        '<command on="shell" send="out=hello; i=1; echo ${out:i:3}"><expect equals="ell"/></command>',
      ],
      ['thousands', 'passed', '<measure name="frames" value="1,234" min="1000"/>'],
      ['clean-up', 'error', `<defer>${wrong}</defer>${wrong}`, 'negative="true"'],
      ['rate', 'failed', `<defer>${call('count', 'min="2"')}</defer>${wrong}`, 'repeat="1" passRate="0%"'],
      ['any error', 'failed', '<call on="a" method="raise"><arg>REJECTED</arg></call>', 'expectError="${code:-}"'],
      ['not skipped', 'failed', wrong, 'skip="0" knownIssue="none"'],
      [
        'no interpreter',
        'error',
        '<program run="sh"><arg>-c</arg><arg>no-such-program</arg></program>',
        'negative="true"',
      ],
    ],
    inXml,
  ));

test.each([
  [`<if value="abc" matches="[[:alpha:]]+">${wrong}</if>`, /a POSIX class/],
  [check('R1', 'notContains="${stu:rack/model}"'), /Did you mean "sut:"/],
  ['<call on="a" method="list" save="${vlan}"/>', /Write it plainly/],
])('%s does not pass', async (body, message) => {
  const { code, output } = await inXml([['t', '', body]]).run();
  expect([code === 0, output]).toEqual([false, expect.stringMatching(message)]);
});

test('a loop goes through what a test has set, though the property had a default', async () => {
  const { tests, output } = await toyBench(
    "export const counts = test((_, { props }) => props.set('rounds', '2'));",
    `<test name="finds"><set name="ports" value="1..3"/></test><test ref="t.ts#counts"/>
    <suite name="ports"><loop var="p" list="\${ports:-1}"><test name="port \${p}">${check('${p}', 'notEquals="2"')}</test></loop></suite>
    <loop count="\${rounds:-0}"><test name="round"><wait for="1ms"/></test></loop>
    <loop var="s" list="\${slots:-a;b}"><test name="on \${s}"><call on="\${s}" method="echo"/></test></loop>
    <test name="after" dependsOn="ports"><set name="slots" value="c"/></test>`,
  ).run();
  expect(
    tests.slice(2).map(({ name, status }) => `${name}: ${status}`),
    output,
  ).toEqual([
    ...['port 1: passed', 'port 2: failed', 'port 3: passed', 'round: passed', 'round: passed'],
    ...['on a: passed', 'on b: passed', 'after: skipped'],
  ]);
});

test('alwaysRun on a suite holds for the dependencies of its tests', async () => {
  const plan = `<test name="a">${wrong}</test><suite name="s" alwaysRun="true"><test name="b" dependsOn="a"><wait for="1ms"/></test></suite>`;
  const own = `<suite name="t" dependsOn="a" alwaysRun="true"><test name="c">${wrong}</test><test name="d" dependsOn="c">${wrong}</test></suite>`;
  expect((await toyBench('', plan + own).run()).statuses).toEqual({
    a: 'failed',
    b: 'passed',
    c: 'failed',
    d: 'skipped',
  });
});

test('an axis does not go by the stale default of a property', async () => {
  const plan = `<test name="a"><set name="ports" value="3"/></test>
    <matrix><axis name="p" values="\${ports:-1}"/><test name="b\${p}">${wrong}</test></matrix>`;
  expect((await toyBench('', plan).run()).stderr).toContain('"ports" is set during it');
});

test("a late error is not excused by a known issue, and a tear-down's warning is kept", async () => {
  const { statuses } = await toyBench(`import { existsSync, writeFileSync } from 'node:fs';
    export const known = test({ knownIssue: 'B-1' }, () => {
      const timer = setInterval(() => { if (existsSync('next')) { clearInterval(timer); writeFileSync('thrown', ''); throw new TypeError('late'); } }, 5);
      expect(1).toBe(2);
    });
    const noisy = fixture({ setUp() {}, tearDown() { report.warn('left a VLAN'); } });
    export const next = test({ fixture: noisy }, async () => { writeFileSync('next', ''); await poll(() => existsSync('thrown'), { every: '5ms' }); });`).run();
  expect([statuses.known, Object.values(statuses).includes('warning')]).toEqual(['error', true]);
});

test.each([
  ['<limits><!-- none --></limits>', 1, /must be at most 5/],
  ['<limits>0</limits>', 2, /holds settings, and no text/],
  ['<limits><maxLos>0</maxLos></limits>', 1, /Did you mean "maxLoss"/],
  ['<limits><maxLoss>1</maxLoss><maxLoss>2</maxLoss></limits>', 2, /is one value/],
  ['<fault>text</fault>', 2, /it is unfit/],
  ['<fault>promise</fault>', 2, /remove the "async"/],
])('a driver with limits, and %s', async (settings, code, message) => {
  const { run } = project({
    'd.ts': `export class D { limits = { maxLoss: 5 }; fault = '';
      validate() { return this.fault === 'text' ? 'it is unfit' : this.fault ? Promise.resolve([]) : []; } }`,
    't.ts': `import { report, test } from 'labrig'; import { D } from './d.ts';
      export const t = test({ use: { d: D } }, ({ d }) => report.measure('loss', 99, { max: d.limits.maxLoss }));`,
    'bench.xml': `<sut><d><class>./d.ts#D</class>${settings}</d></sut>`,
  });
  expect(await run('t.ts', '--sut', 'bench.xml')).toMatchObject({ code, output: expect.stringMatching(message) });
});

test('a matcher that is named and never called is an error, but not one whose argument threw', async () => {
  const run = await judge(
    [
      ['truthy', 'error', 'expect(false).toBeTruthy;'],
      ['negated', 'error', 'expect.soft(null).not.toBeNull;'],
      ['rejects', 'error', 'await expect(Promise.resolve()).rejects.toThrow;'],
      ['called', 'passed', 'expect(1).toBeTruthy(); await expect(Promise.reject(new Error())).rejects.toThrow();'],
      ['argumentThrew', 'passed', "try { expect(1).toBe(JSON.parse('{')); } catch {}"],
    ],
    inCode,
  );
  expect(run.output).toContain('.toBeTruthy()');
});

test('a bench that is down is not the rejection that a test waits for, unless it says so', async () => {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  const cli = `<class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host><port>${port}</port><connectOnInit>false</connectOnInit>`;
  const matchers = { any: 'toThrow()', worded: 'toThrow(/invalid/)', named: "toMatchObject({ code: 'CONNECT' })" };
  const { run } = project({
    'bench.xml': `<sut>${Object.keys(matchers)
      .map((name) => `<${name}>${cli}</${name}>`)
      .join('')}</sut>`,
    't.ts': `import { Cli, expect, test } from 'labrig';
      ${Object.entries(matchers)
        .map(
          ([name, matcher]) =>
            `export const ${name} = test({ use: { ${name}: Cli } }, (use) => expect(use.${name}.run('x')).rejects.${matcher});`,
        )
        .join('\n')}`,
  });
  expect((await run('t.ts', '--sut', 'bench.xml')).statuses).toEqual({
    any: 'blocked',
    worded: 'blocked',
    named: 'passed',
  });
});

test("a comment that names another runner hides no test, and a plugin's name displaces no built-in", async () => {
  const files = project({
    'tests/t.ts':
      "// ported from 'vitest'\nimport { expect, test } from 'labrig';\nexport const a = test(() => expect(1).toBe(2));",
    'mine.ts': 'export class JournalStorage { append() {} } export class JUnitReporter { finish() {} }',
    'labrig.xml': `<labrig><plugins><storage><class>./mine.ts#JournalStorage</class></storage>
      <reporter><class>./mine.ts#JUnitReporter</class></reporter></plugins></labrig>`,
  });
  const { statuses, events, out } = await files.run('tests');
  expect([statuses, events.at(-1).type, files.has(`${out}/junit.xml`)]).toEqual([{ a: 'failed' }, 'run-end', true]);
});

test('numbers reach a test as they were written, or not at all', async () => {
  const files = project({
    't.ts': `import { param, test } from 'labrig';
      export const t = test({ params: { limit: param.number({ default: 1 }), v: param.string({ default: '' }),
        waits: param.list(param.duration(), { default: [] }) } }, () => {});`,
    'props.json': '{ "v": [1.10, 12345678901234567890] }',
    'rows.csv': 'name,vlans,limit\na,"10,20",1.250\n',
    'plan.xml': '<plan><data file="rows.csv"><test ref="t.ts" name="${name} ${vlans}"/></data></plan>',
  });
  expect((await files.run('t.ts', '--props', 'props.json')).tests[0].params.v).toBe('1.10;12345678901234567890');
  expect((await files.run('plan.xml')).stderr).toContain('"1.250" could be 1250 or 1.250');
  expect((await files.run('t.ts', '-D', 'waits=1s;5')).stderr).toContain('"5" needs a unit');
});
