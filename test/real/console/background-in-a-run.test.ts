import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { environmentOf, listProcesses } from '../../../harness/process-tree.ts';
import { project } from '../../support/project.ts';
import {
  describeWith,
  installNeeds,
  serverForTest,
  settingsXml,
  startOpenSsh,
  startSerialShell,
} from '../servers/index.ts';

const TESTS = `import { writeFileSync } from 'node:fs';
import { at, Cli, expect, fixture, test } from 'labrig';
const use = { shell: at('shell', Cli) };
const forever = () => new Promise(() => setInterval(() => {}, 1000));
const count = async (shell) => (await shell.run('ls "$TMPDIR" | grep -c labrig-job')).output;

export const left = test({ use }, async ({ shell }) => void (await shell.start('echo up; sleep 60', { ready: 'up' })));
export const late = test({ use }, async ({ shell }) => void (await (await shell.start('sleep 60')).wait()));
export const crashed = test({ use }, async ({ shell }) => {
  await shell.start('echo oops; exit 4');
  await shell.run('cat "$TMPDIR"/labrig-job-*/code', { until: /^4$/, every: 50 });
});
export const none = test({ use }, async ({ shell }) => expect(await count(shell)).toBe('0'));
export const serving = fixture({ use, setUp: async ({ shell }) => void (await shell.start('sleep 60')) });
export const one = test({ use, fixture: serving }, async ({ shell }) => expect(await count(shell)).toBe('1'));

const announce = async (shell) => {
  const job = await shell.start('echo "in $LABRIG_JOB"; sleep 100');
  writeFileSync('folder', (await job.waitFor(/in (\\S+)\\n/)).groups[0]);
};
export const hangs = test({ use }, async ({ shell }) => announce(shell).then(forever));
export const killed = test({ use }, async ({ shell }) => announce(shell).then(() => process.kill(process.pid, 'SIGKILL')));
export const next = test({ use }, async ({ shell }) => {
  expect((await shell.run('test -d "$(cat ' + process.cwd() + '/folder)"')).exitCode).toBe(1);
});
`;
const LOCAL = { protocol: 'local', command: 'TMPDIR=$PWD dash' };
const bench = (settings) =>
  `<sut><shell><class>Cli</class><dialect>linux</dialect>${settingsXml(settings)}</shell></sut>`;
const planOf = (...names) => `<plan name="p">${names.map((name) => `<test ref="tests.ts#${name}"/>`).join('')}</plan>`;
const isGone = (folder) =>
  !existsSync(folder) && !listProcesses().some(({ pid }) => environmentOf(pid).includes(`=${folder}\0`));

describeWith(installNeeds({ dash: 'dash' }), 'background commands in a run', () => {
  it('end with their test or fixture, and a replay gives the same results', async () => {
    const { run } = project({
      'tests.ts': TESTS,
      'bench.xml': bench(LOCAL),
      'plan.xml': `<plan name="p">
        <test ref="tests.ts#left"/><test ref="tests.ts#late" timeout="2s"/><test ref="tests.ts#crashed"/>
        <test ref="tests.ts#none"/><test ref="tests.ts#one"/><test ref="tests.ts#one" name="still"/>
        <test ref="tests.ts#none" name="after"/>
        <test name="stopped">
          <background on="shell" command="trap 'echo sent 5; exit' INT; echo up; sleep 60" ready="up">
            <command on="shell" send="echo free"><expect equals="free"/></command>
            <expect matches="sent (\\d+)" save="sent"/>
          </background>
          <check value="\${sent}"><expect equals="5"/></check>
        </test>
        <test name="waited">
          <background on="shell" command="exit 2" wait="true"><wait for="1ms"/><expect exitCode="0"/></background>
        </test>
        <test name="unjudged"><background on="shell" command="exit 2" wait="true"><wait for="1ms"/></background></test>
      </plan>`,
    });
    const live = await run('plan.xml', '--sut', 'bench.xml', '--record', 'recording');
    const passed = Object.fromEntries(
      ['left', 'none', 'one', 'still', 'after', 'stopped'].map((name) => [name, 'passed']),
    );
    expect(live.statuses, live.output).toEqual({
      ...passed,
      late: 'failed',
      crashed: 'failed',
      waited: 'failed',
      unjudged: 'failed',
    });
    expect(live.tests[2].message).toMatch(/exit code 4, and nothing waited for it.*oops/s);
    const log = live.events.map((event) => JSON.stringify(event)).join('\n');
    expect(log).toContain('[1] up');
    expect(log).not.toMatch(/#=state|setsid/);
    const replay = await run('plan.xml', '--sut', 'bench.xml', '--replay', 'recording');
    expect(replay.statuses, replay.output).toEqual(live.statuses);
  }, 60_000);

  it('are checked before the run', async () => {
    const { labrig } = project({
      'bench.xml': bench(LOCAL),
      'plan.xml': `<plan name="p"><test name="t">
        <background on="shell" command="ping &amp;" wait="soon"><expect contans="x"/></background>
      </test></plan>`,
    });
    const { output, code } = await labrig('check', 'plan.xml', '--sut', 'bench.xml');
    for (const text of ['no "&"', 'soon', 'no steps to run meanwhile', 'contans']) expect(output).toContain(text);
    expect(code).not.toBe(0);
  });
});

describeWith([startOpenSsh, startSerialShell], 'a background command whose labrig is killed', () => {
  it.for([
    ['ends with its shell over SSH', startOpenSsh, {}],
    ['ends with its lease on a serial line', startSerialShell, { timeout: '5s' }],
  ])('%s', { timeout: 90_000 }, async ([, starter, more]) => {
    const { settings } = await serverForTest(starter);
    const files = { 'tests.ts': TESTS, 'bench.xml': bench({ ...settings, ...more }), 'plan.xml': planOf('hangs') };
    const { start, has, read } = project(files);
    const { child } = start(['run', 'plan.xml', '--sut', 'bench.xml']);
    await expect.poll(() => has('folder') && read('folder'), { timeout: 30_000 }).toBeTruthy();
    expect(isGone(read('folder'))).toBe(false);
    child.kill('SIGKILL');
    await expect.poll(() => isGone(read('folder')), { timeout: 50_000, interval: 500 }).toBe(true);
  });

  it('ends at the next login on a serial line, where only its worker is killed', async () => {
    const { settings } = await serverForTest(startSerialShell);
    const { run, read } = project({
      'tests.ts': TESTS,
      'bench.xml': bench(settings),
      'plan.xml': planOf('killed', 'next'),
    });
    const { statuses, output } = await run('plan.xml', '--sut', 'bench.xml');
    expect(statuses, output).toEqual({ killed: 'error', next: 'passed' });
    expect(isGone(read('folder'))).toBe(true);
  }, 30_000);
});
