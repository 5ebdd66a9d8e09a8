import { describe, expect, onTestFinished, test } from 'vitest';
import { parseDeadline } from '../../../../harness/scheduler/control/deadline.ts';
import { sendOrder } from '../../../../harness/scheduler/control/orders.ts';
import { isRunning } from '../../../support/processes.ts';
import { bin, project } from '../../../support/project.ts';
import { HOUR, startSkippable } from '../../../support/time.ts';
import { BOX, diaryOf, IMPORTS, noted, until } from '../../run/night.ts';

const RUN = ['run', 'plan.xml', '--sut', 'bench.xml', '--out', 'out'];

const night = (attributes = '') =>
  project({
    ...BOX,
    't.ts': `${IMPORTS}
      const up = fixture({ use: { box: Box }, setUp() {}, tearDown() { note('down'); } });
      export const first = test({}, () => {});
      export const waits = test({ fixture: up, use: { box: Box } }, async (_, { defer, props }) => {
        defer(async () => { note('deferred'); if (props.get('stuck')) await never(); });
        note('waiting ' + process.pid);
        await gate('open');
        await report.step('second', () => note('second step'));
      });
      export const last = test({}, () => {});
      export const after = hook({}, () => note('after'));`,
    'plan.xml': `<plan><after ref="t.ts#after"/><test ref="t.ts#first"/><test ref="t.ts#waits" ${attributes}/><test ref="t.ts#last"/></plan>`,
  });

describe.skipIf(process.platform === 'win32')('signals', () => {
  test.each([
    ['SIGINT', 'group', 130],
    ['SIGTERM', 'process', 143],
    ['SIGTERM', 'workers too', 143],
    ['SIGHUP', 'process', 129],
  ])('%s to the %s cleans up and writes every report', async (signal, target, status) => {
    const files = night();
    const { child, done } = files.start(RUN, { detached: true });
    await noted(files, 'waiting');
    const worker = Number(diaryOf(files)[0].split(' ')[1]);
    if (target === 'workers too') process.kill(worker, signal);
    process.kill(target === 'group' ? -child.pid : child.pid, signal);
    expect((await done).code).toBe(status);
    expect(diaryOf(files).slice(1).sort()).toEqual(['after', 'closed', 'deferred', 'down']);
    expect(files.stored('out').statuses).toEqual({ first: 'passed', waits: 'interrupted', last: 'not-run' });
    expect(['out/junit.xml', 'out/index.html', 'out/.live'].map(files.has)).toEqual([true, true, false]);
    expect(isRunning(worker)).toBe(false);
  });

  test('a second signal exits at once', async () => {
    const files = night();
    const { child, done } = files.start([...RUN, '-D', 'stuck=yes']);
    await noted(files, 'waiting');
    child.kill('SIGINT');
    await noted(files, 'deferred');
    await until(() => !child.kill('SIGINT'));
    expect((await done).code).toBe(130);
    expect(diaryOf(files)).not.toContain('down');
    await until(() => !isRunning(Number(diaryOf(files)[0].split(' ')[1])));
  });
});

test('a pause holds a test at its next step, stops its clock, and tells its drivers', async () => {
  const files = night('timeout="1h"');
  const { done, skip } = startSkippable(files, 'plan.xml', '--sut', 'bench.xml');
  await noted(files, 'waiting');
  expect((await files.labrig('control', 'out', 'pause')).code).toBe(0);
  await until(() => files.stored('out').events.some(({ type }) => type === 'pause'));
  files.write('open', '');
  await noted(files, 'told of the pause');
  const refused = await files.labrig('run', '--resume', 'out');
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('is still going') });
  await skip(2 * HOUR);
  expect(diaryOf(files)).not.toContain('second step');
  await files.labrig('control', 'out', 'continue');
  expect((await done).code).toBe(0);
  expect(diaryOf(files).slice(1, 4)).toEqual(['told of the pause', 'told of its end', 'second step']);
  expect(files.stored('out').events.filter(({ type }) => type === 'pause')).toMatchObject([
    { paused: true },
    { paused: false },
  ]);
  expect(await files.labrig('control', 'out', 'pause')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('No run is going'),
  });
});

test('drivers hear of a pause that falls between two tests, and of its end before the next starts', async () => {
  const files = night();
  files.write(
    't.ts',
    `${IMPORTS}
    export const waits = test({ use: { box: Box } }, () => { note('waiting'); return gate('open'); });
    export const next = test({}, () => note('next'));`,
  );
  const { done } = files.start(RUN.with(1, 't.ts'));
  await noted(files, 'waiting');
  await sendOrder(files.path('out'), 'pause');
  files.write('open', '');
  await noted(files, 'told of the pause');
  await sendOrder(files.path('out'), 'continue');
  expect((await done).code).toBe(0);
  expect(diaryOf(files)).toEqual(['waiting', 'told of the pause', 'told of its end', 'next', 'closed']);
});

test.each([
  ['finish', 'passed'],
  ['stop', 'interrupted'],
])('after the order "%s" the running test is %s, and no other starts', async (order, waits) => {
  const files = night();
  const { done } = files.start(RUN);
  await noted(files, 'waiting');
  await files.labrig('control', 'out', order);
  if (order === 'stop') await noted(files, 'deferred');
  files.write('open', '');
  expect((await done).code).toBe(3);
  expect(files.stored('out').statuses).toEqual({ first: 'passed', waits, last: 'not-run' });
});

test('keys at a terminal pause a run, and end it after the running test', async () => {
  const files = night();
  const terminal = (await import('@lydell/node-pty')).spawn(process.execPath, [bin, ...RUN], { cwd: files.root });
  onTestFinished(() => void (isRunning(terminal.pid) && terminal.kill()));
  const exit = new Promise((resolve) => terminal.onExit(resolve));
  let screen = '';
  terminal.onData((text) => {
    screen += text;
  });
  await noted(files, 'waiting');
  terminal.write('p');
  await until(() => screen.includes('Paused'));
  files.write('open', '');
  await noted(files, 'told of the pause');
  terminal.write('f');
  expect(await exit).toMatchObject({ exitCode: 3 });
  expect(files.stored('out').statuses).toEqual({ first: 'passed', waits: 'passed', last: 'not-run' });
});

test('a run stops at its deadline, and says so', async () => {
  const files = night('timeout="none"');
  const { done, skip } = startSkippable(files, 'plan.xml', '--sut', 'bench.xml', '--until', '1h');
  await noted(files, 'waiting');
  await skip(HOUR);
  const { code, output } = await done;
  expect(files.stored('out').statuses.last).toBe('not-run');
  expect(output).toMatch(/^The run reached its deadline/m);
  expect(code).toBe(3);
});

test('a time of day is the next such time, and what is no time is refused', () => {
  const now = new Date(2030, 0, 31, 22, 0);
  expect(parseDeadline('06:00', now)).toEqual(new Date(2030, 1, 1, 6, 0));
  expect(parseDeadline('23:30:15', now)).toEqual(new Date(2030, 0, 31, 23, 30, 15));
  expect(parseDeadline('2030-02-02 06:00', now)).toEqual(new Date(2030, 1, 2, 6, 0));
  expect(parseDeadline('90m', now)).toEqual(new Date(2030, 0, 31, 23, 30));
  for (const text of ['25:00', '6', '6am', '', '2030-02-30T06:00'])
    expect(() => parseDeadline(text, now)).toThrow('is no time');
  expect(() => parseDeadline('2029-01-01T06:00', now)).toThrow('has passed');
});
