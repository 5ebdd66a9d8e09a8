import { expect, test, vi } from 'vitest';
import { nagiosResultOf } from '../../../plugins/reporter/nagios.ts';
import { project } from '../../support/project.ts';
import { newRun } from './runs.ts';

const FILES = {
  'tests.ts': `import { DeviceError, test } from 'labrig';
    export const good = test({}, (_, { report }) => {
      console.log('chatter');
      report.measure("it's = late", 1e-7, { unit: 's', max: 5 });
      report.measure('level', -3, { unit: 'dBm', min: -10 });
    });
    export const warns = test({}, (_, { report }) => report.warn('hot'));
    export const bad = test({}, (_, { report }) => {
      report.fail('a | b\\nsecond line');
      for (let n = 0; n < 500; n++) report.measure('größe ' + n, n);
    });
    export const hangs = test({}, () => new Promise((end) => setTimeout(end, 60_000)));`,
  'loud.ts': `export class Loud { finish() { console.log('from a plugin'); } }`,
  'labrig.xml': '<labrig><plugins><reporter><class>./loud.ts#Loud</class></reporter></plugins></labrig>',
  file: '',
};
const ONE_LINE =
  /^LABRIG (OK|WARNING|CRITICAL|UNKNOWN) - [^|\n]+(\|( ('[^'=]+'|\w+)=[-\d.]+[a-zA-Z%]*(;;[-~\d.]+:[-\d.]*)?)+)?\n$/;

test('however a command ends, it prints one line and exits with 0 to 3', async () => {
  const lab = project(FILES);
  const cases = [
    [
      ['run', 'tests.ts#good', '--out', 'good'],
      0,
      "/good/it_s _ late'=0.0000001s;;~:5 'tests.ts/good/level dBm'=-3;;-10:\n",
    ],
    [['run', 'tests.ts#warns'], 1, 'WARNING - '],
    [['run', 'tests.ts#bad', '--out', 'bad'], 2, 'bad: a / b |'],
    [['report', 'bad'], 2, 'failed=1'],
    [['run', 'missing.xml'], 3, 'missing.xml'],
    [['run', '--no-such-option'], 3, 'unknown option'],
    [['report', 'nowhere'], 3, 'holds no run'],
    [['run', 'tests.ts#good', '--out', 'file/below'], 3, 'UNKNOWN - '],
  ];
  for (const [args, status, part] of cases) {
    const { code, stdout } = await lab.labrig(...args, '--nagios');
    expect({ code, stdout }).toEqual({ code: status, stdout: expect.stringContaining(part) });
    expect(stdout).toMatch(ONE_LINE);
    expect(Buffer.byteLength(stdout)).toBeLessThan(4096);
  }
  expect(lab.read('good/nagios.txt')).toMatch(/^LABRIG OK - .* \| time=[\d.]+s tests=1 passed=1 /);
});

test('a run that a signal stops, or whose storage breaks, is UNKNOWN', async () => {
  const lab = project({
    ...FILES,
    'full.ts': `export class Full { append({ type }) { if (type === 'run-end') throw new Error('no room'); } }`,
    'full.xml':
      '<plan><plugins><storage><class>./full.ts#Full</class></storage></plugins><test ref="tests.ts#good"/></plan>',
  });
  const run = lab.start(['run', 'tests.ts#hangs', '--nagios', '--out', 'out']);
  await vi.waitFor(() => expect(lab.read('out/journal.ndjson')).toContain('attempt-start'), 30_000);
  run.child.kill('SIGTERM');
  const ends = await Promise.all([run.done, lab.labrig('run', 'full.xml', '--nagios')]);
  expect(ends).toMatchObject(Array(2).fill({ code: 3, stdout: expect.stringMatching(/^LABRIG UNKNOWN - .*\n$/) }));
});

test('a killed run says that it has not ended, unless it has a failure to name', () => {
  const run = newRun('.');
  const why = () => /\. (.*) \|/.exec(nagiosResultOf(run.record).line)?.[1];
  run.test('fans', 'warning', { message: 'hot' });
  expect.soft(why()).toMatch(/^The run has not ended/);
  run.emit({ type: 'attempt-start', test: run.plan('soak'), attempt: 1 });
  expect.soft(why()).toMatch(/^The run has not ended/);
  run.test('vlan', 'failed', { message: 'no such VLAN' });
  expect.soft(why()).toBe('vlan: no such VLAN');
});
