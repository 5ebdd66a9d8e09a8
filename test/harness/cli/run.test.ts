import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { project } from '../../support/project.ts';

const passing = "import { test } from 'labrig'; export const fine = test(() => {});";

describe.each(['module', 'commonjs'])('in a project of type %s', (type) => {
  test('a stack trace points at the lines of the test and of its driver', async () => {
    const { run } = project({
      'package.json': JSON.stringify({ type }),
      'lamp.ts':
        'interface Unused { a: number }\n\nexport class Lamp {\n  light(): void {\n    throw new RangeError("no bulb");\n  }\n}',
      'bench.xml': '<sut><lamp><class>lamp.ts#Lamp</class></lamp></sut>',
      'tests.ts':
        "import { test } from 'labrig';\nimport { Lamp } from './lamp.ts';\nexport const lights = test({ use: { lamp: Lamp } }, ({ lamp }) => {\n  lamp.light();\n});",
    });
    const { stdout, tests, code } = await run('tests.ts', '--sut', 'bench.xml');
    expect(tests).toMatchObject([
      { id: 'tests.ts/lights', status: 'error', attempts: 1, message: 'RangeError: no bulb' },
    ]);
    expect(stdout).toMatch(/lamp\.ts:5:11[\s\S]*tests\.ts:4:8/);
    expect(code).toBe(1);
  });
});

test('tests run in a worker process, in the order written, and the journal has each result before the next begins', async () => {
  const { start, stored } = project({
    'tests.ts': `import { readFileSync } from 'node:fs';
      import { expect, poll, report, test } from 'labrig';
      export const zebra = test(() => report.info('in ' + process.pid));
      export const apple = test(() => poll(() => readFileSync('out/journal.ndjson', 'utf8').includes('"type":"test-end"'), { every: 5 }));`,
  });
  const { child, done } = start(['run', 'tests.ts', '--out', 'out']);
  expect((await done).code).toBe(0);
  const { events, tests } = stored('out');
  expect(tests.map(({ name }) => name)).toEqual(['zebra', 'apple']);
  expect(events[0]).toMatchObject({ format: 1, type: 'run-start' });
  expect(events.find(({ type }) => type === 'log').message).toMatch(new RegExp(`^in (?!${child.pid}$)\\d+$`));
});

test('each run gets a folder of its own, and none is overwritten', async () => {
  const { labrig, read, has } = project({ 'tests.ts': passing });
  const runs = await Promise.all([labrig('run', 'tests.ts'), labrig('run', 'tests.ts')]);
  const folders = runs.map(({ stdout }) => /Report: (.*)[/\\]index\.html/.exec(stdout)[1]);
  expect(new Set(folders).size).toBe(2);
  for (const file of ['journal.ndjson', 'results.json', 'junit.xml', 'index.html', 'labrig.log'])
    expect(has(`${folders[0]}/${file}`)).toBe(true);

  const before = read(`${folders[0]}/journal.ndjson`);
  const again = await labrig('run', 'tests.ts', '--out', folders[0]);
  expect([again.code, again.stderr]).toEqual([2, expect.stringContaining('never overwritten')]);
  expect(read(`${folders[0]}/journal.ndjson`)).toBe(before);
});

test('--quiet prints the verdict alone, --verbose the steps too, and the log has the level asked for', async () => {
  const { run, read } = project({
    'tests.ts':
      "import { report, test } from 'labrig'; export const steps = test(() => report.step('warm up', () => {}));",
  });
  const quiet = await run('tests.ts', '--quiet');
  const verbose = await run('tests.ts', '--verbose', '--log-level', 'debug');
  expect(quiet.stdout).toMatch(/^PASSED.*1 passed/);
  expect(quiet.stdout).not.toContain('steps');
  expect(verbose.stdout).toContain('warm up');
  const levels = ({ out }) =>
    new Set(
      read(`${out}/labrig.log`)
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).level),
    );
  expect([levels(quiet), levels(verbose)]).toEqual([new Set([30]), new Set([20, 30])]);
});

describe('bad input gives its place and a remedy, exits with 2, and touches no device', () => {
  const good = {
    'box.ts':
      "import { param } from 'labrig'; export class Box { static settings = { slots: param.int() }; slots = 1; cli; }",
    'tests.ts': `import { param, test } from 'labrig'; import { Box } from './box.ts';
      export const uses = test({ use: { box: Box }, params: { n: param.int({ default: 1 }) } }, () => {});`,
    'plan.xml': '<plan>\n<test name="first"><command on="cli" send="x"/></test>\n<test ref="tests.ts#uses"/>\n</plan>',
    'bench.xml': '<sut>\n<box><class>box.ts#Box</class><slots>2</slots></box>\nCLI\n</sut>',
  };
  const edit = (file, from, to) => ({ [file]: good[file].replace(from, to) });

  test.each([
    ['a malformed SUT file', edit('bench.xml', '</box>', '</bax>'), /bench\.xml:2:\d+: /],
    ['a malformed plan', edit('plan.xml', '"first"', 'first'), /plan\.xml:2:\d+: /],
    [
      'a missing test file',
      edit('plan.xml', 'tests.ts', 'test.ts'),
      /plan\.xml:3:7: .*does not exist\. Did you mean "tests\.ts"/,
    ],
    ['an unknown test', edit('plan.xml', '#uses', '#use'), /plan\.xml:3:7: .*Did you mean "uses"/],
    ['an unknown plan element', edit('plan.xml', '<test ref', '<tset ref'), /plan\.xml:3:1: .*Did you mean "test"/],
    ['an unknown class', edit('bench.xml', '#Box', '#Bx'), /bench\.xml:2:6: .*Did you mean "Box"/],
    ['an unknown setting', edit('bench.xml', /slots/g, 'slot'), /bench\.xml:2:31: .*Did you mean "slots"/],
    ['a setting of the wrong type', edit('bench.xml', '>2<', '>two<'), /bench\.xml:2:31: .*not a whole number/],
    [
      'a parameter of the wrong type',
      edit('plan.xml', '#uses"/>', '#uses"><param name="n" value="x"/></test>'),
      /plan\.xml:3:\d+: .*not a whole number/,
    ],
    [
      'a ref cycle',
      edit('bench.xml', /<box>.*<\/box>/, '<box ref="other"/><other ref="box"/>'),
      /bench\.xml:2:\d+: .*box.*other.*box/,
    ],
    ['a missing object', edit('bench.xml', /box>/g, 'bax>'), /plan\.xml:3:1: .*"?box"?.*bax/],
    [
      'an object of another class',
      edit('bench.xml', /<box>.*<\/box>/, '<box ref="cli"/>'),
      /plan\.xml:3:1: .*is a Cli, not a Box/,
    ],
    ['a syntax error in a test', edit('tests.ts', '() => {}', '( => {}'), /tests\.ts:2:\d+: /],
  ])('%s', async (_name, changed, message) => {
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.destroy();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const files = { ...good, ...changed };
    const cli = `<cli><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host><port>${server.address().port}</port></cli>`;
    const { run, has } = project({ ...files, 'bench.xml': files['bench.xml'].replace('CLI', cli) });
    const { code, stderr, out } = await run('plan.xml', '--sut', 'bench.xml');
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([code, connections, has(out)]).toEqual([2, 0, false]);
  });

  test.each([
    [['run', 'nothing.xml'], /nothing\.xml/],
    [['run', 'tests.ts', '--sut', 'nothing.xml'], /nothing\.xml/],
    [['run', 'tests.ts', '--tags', 'none'], /None of the 1 tests is selected/],
    [['run', 'tests.ts', '--verbos'], /Did you mean --verbose/],
    [['rn'], /Did you mean run/],
    [['run', 'tests.ts', 'bench.xml'], /^Argument 2 is one too many for "labrig run .*write --sut before it/],
    [['run', 'tests.ts', 'vlan=7'], /Write -D before it/],
    [['run', 'tests.ts', 'more.ts'], /Name their folder/],
    [['run', 'tests.ts', '-D', 'pin=my', 'hunter2'], /^(?!.*hunter2).*Put quotes/],
    [['farm', 'stauts'], /"labrig farm" has no such command. Did you mean "status"/],
    [['locks', 'nonsense'], /"labrig locks" has no such command/],
    [['locks', 'list', 'list'], /Argument 1 is one too many for "labrig locks list/],
  ])('labrig %j', async (args, message) => {
    const { code, stderr } = await project({ 'tests.ts': passing }).labrig(...args);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

test('a mistake in an object that no selected test uses does not stop the run', async () => {
  const { run } = project({
    'tests.ts': passing,
    'bench.xml': '<sut><spare><class>NoSuchClass</class></spare><old ref="gone"/></sut>',
  });
  expect((await run('tests.ts', '--sut', 'bench.xml')).code).toBe(0);
});
