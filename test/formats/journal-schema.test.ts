import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { spawn } from '@lydell/node-pty';
import { expect, test } from 'vitest';
import { fickleDevice } from '../support/fickle-device.ts';
import { bin, project, repository } from '../support/project.ts';
import { checker, schemaErrors, schemaOf } from '../support/schemas.ts';

const schema = schemaOf('journal');
const described = schema.allOf.map((each) => each.if.properties.type.const);
const check = checker(schema);

const TESTS = `
  import { ask, at, Cli, expect, test } from 'labrig';
  export const busy = test({ use: { cli: at('dut/cli', Cli) } }, async ({ cli }, { report }) => {
    await report.step('outer', () => report.step('inner', () => cli.run('work')));
    report.info('hello');
    report.summary('firmware', '1.4');
    report.measure('loss', Number.NaN, { unit: '%', max: Infinity });
    report.attach('config', 'text');
    console.log('printed \\x00\\x1b[31m <&> [[ATTACHMENT|/x]]');
    expect(1).toBe(2);
  });
  export const crashes = test({ use: { cli: at('dut/cli', Cli) } }, ({ cli }) => cli.run('become crashed'));
  export const asks = test({}, () => ask.confirm('Is it lit?', { default: true, timeout: '1ms' }));`;

/** Only on a terminal is there an operator to ask. */
function atTerminal(cwd, ...args) {
  const terminal = spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, CI: '' } });
  return new Promise((done) => terminal.onExit(done));
}

test('real runs give every type of event, and the schemas describe every field of them', async () => {
  const lab = project({
    'tests.ts': TESTS,
    'power.ts': `import { writeFileSync } from 'node:fs';
      export class Outlet { on() {} off() {} isOn() { return true; } cycle() { writeFileSync('state', 'up'); } }`,
    'pauses.mjs': `import { startRun } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url).href)};
      const run = startRun({ plan: 'tests.ts#asks', out: 'paused', onEvent: (event) => {
        if (event.type === 'run-start') run.pause();
        if (event.type === 'pause' && event.paused) setImmediate(run.continue);
      } });
      await run.result;`,
    'plan.xml': `<plan><suite name="s" description="all sorts"><test ref="tests.ts#busy"/><test ref="tests.ts#crashes"/>
      <test name="goes on"><set name="ports" value="1;2"/><command on="dut/cli" send="work"/></test>
      <test ref="tests.ts#asks"/></suite></plan>`,
  });
  const device = await fickleDevice(lab.path('state'));
  lab.write(
    'sut.xml',
    `<sut><dut>${device.cli()}<power><class>./power.ts#Outlet</class></power>
     <recovery><class>Recovery</class><command>ping</command><bootTime>1ms</bootTime></recovery></dut>
     <loop><class>Cable</class><a>dut:1</a><b>dut:2</b></loop></sut>`,
  );
  await Promise.all([
    lab.labrig('run', 'plan.xml', '--sut', 'sut.xml', '--out', 'night', '--stop-after', '2'),
    promisify(execFile)(process.execPath, ['pauses.mjs'], { cwd: lab.root }),
  ]);
  await atTerminal(lab.root, 'run', '--resume', 'night');
  await lab.labrig('annotate', 'night', 'crashes', '--status', 'known-issue', '--reason', 'BUG-7');
  const night = lab.stored('night');
  const sample = readFileSync(join(repository, 'test/formats/samples/journal-1/run/journal.ndjson'), 'utf8');
  const events = [
    ...night.events,
    ...lab.stored('paused').events,
    ...sample
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line)),
  ];

  expect(schemaErrors(night)).toEqual([]);
  expect(events.flatMap(check)).toEqual([]);
  expect([...new Set(events.map(({ type }) => type))].sort()).toEqual(described.toSorted());
  const undescribed = events.flatMap(({ type, time: _, ...fields }) =>
    Object.keys(fields)
      .filter((name) => !(name in schema.definitions[type].properties))
      .map((name) => `${type}.${name}`),
  );
  expect([...new Set(undescribed)]).toEqual([]);

  expect(night.results.recoveries).toMatchObject([{ object: 'dut', recovered: true }]);
  const junit = lab.read('night/junit.xml');
  expect(junit).toContain('History: new; no earlier result');
  expect(junit).toMatch(/originally failed: [\s\S]*set to known-issue by /);
  expect(junit.match(/\[\[ATTACHMENT\|.*\]\]/g)).toEqual([expect.stringContaining('night/attachments/')]);
});

test('the schema has every type that the source declares', () => {
  const source = readFileSync(join(repository, 'harness/model/events.ts'), 'utf8');
  expect([...source.matchAll(/readonly type: '([\w-]+)'/g)].map(([, type]) => type).sort()).toEqual(
    described.toSorted(),
  );
});

test('it refuses a malformed event, and takes a type or field of a later release', () => {
  expect(check({ type: 'test-end', time: 1, test: 1, status: 'fine' })).toHaveLength(1);
  expect(check({ type: 'annotation', time: 1, test: 1, text: 'by nobody' })).toHaveLength(1);
  expect(check({ type: 'pause', paused: true })).toHaveLength(1);
  expect(
    [
      { type: 'later', time: 1 },
      { type: 'pause', time: 1, paused: true, why: 'lunch' },
    ].flatMap(check),
  ).toEqual([]);
});
