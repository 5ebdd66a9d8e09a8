import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { environmentOf, listProcesses } from '../../../harness/process-tree.ts';
import { project } from '../../support/project.ts';
import {
  describeWith,
  installNeeds,
  rootNeeds,
  serverForTest,
  startBusyboxTelnetd,
  startDropbear,
  startOpenSsh,
  startSerialShell,
  until,
} from '../servers/index.ts';
import { open } from './open.ts';

/** Prints its job's folder, counts, and gives a summary on SIGINT. */
const COUNTER = `sh -c 'trap "echo summary; exit 7" INT; echo "in $LABRIG_JOB"; while :; do echo tick $((n += 1)); sleep 0.05; done'`;
const processesOf = (folder) => listProcesses().filter(({ pid }) => environmentOf(pid).includes(`=${folder}\0`));
const folderOf = async (job) => (await job.waitFor(/in (\S+)\n/)).groups[0];

const local = (command, programs) => [installNeeds(programs), async () => ({ protocol: 'local', command })];
const remote = (start) => [start, async () => (await serverForTest(start)).settings];
const CONSOLES = {
  'bash that ignores SIGINT': local(`trap '' INT; HISTFILE= bash --norc`, { bash: 'bash' }),
  'dash with no job control': local('dash +m', { dash: 'dash' }),
  zsh: local('zsh -f', { zsh: 'zsh' }),
  fish: local('fish --no-config --private', { fish: 'fish' }),
  'BusyBox alone, with no base64': [
    installNeeds({ busybox: 'busybox-static' }),
    async () => {
      const { root } = project();
      const install = `busybox --install -s ${root}; rm ${root}/base64`;
      return { protocol: 'local', command: `${install}; HISTFILE= PATH=${root} exec sh` };
    },
  ],
  OpenSSH: remote(startOpenSsh),
  Dropbear: remote(startDropbear),
  telnet: remote(startBusyboxTelnetd),
  serial: remote(startSerialShell),
};

for (const [name, [needs, settings]] of Object.entries(CONSOLES)) {
  describeWith(needs, `a background command on ${name}`, () => {
    it('runs beside others, gives its summary and exit code, and leaves nothing', async () => {
      const cli = await open({ ...(await settings()), dialect: 'linux' });
      await cli.run('cd /usr; export WORD=hello');
      const counter = await cli.start(COUNTER);
      const folder = await folderOf(counter);
      const short = await cli.start(`pwd; echo "$WORD é\\\\" >&2; seq 5000; exit 3`);
      expect(await cli.run('echo free')).toEqual({ output: 'free', exitCode: 0 });
      const numbers = Array.from({ length: 5000 }, (_, index) => index + 1).join('\n');
      expect(await short.wait()).toEqual({ output: `/usr\nhello é\\\n${numbers}`, exitCode: 3 });
      await counter.waitFor('tick 3\n');
      expect(processesOf(folder)).not.toEqual([]);
      expect(await counter.stop()).toEqual({ output: expect.stringMatching(/tick \d+\nsummary$/), exitCode: 7 });
      expect([processesOf(folder), existsSync(folder)]).toEqual([[], false]);
    }, 30_000);
  });
}

describeWith(installNeeds({ dash: 'dash' }), 'a background command', () => {
  const shell = (more = {}) => open({ protocol: 'local', command: 'dash', dialect: 'linux', ...more });

  it('does not start where it is missing, ends or is late, and shows its output', async () => {
    const { root } = project();
    const cli = await shell({ command: `TMPDIR=${root} dash` });
    await expect(cli.start('no-such-program', { ready: 'x y' })).rejects.toThrow(/exit code 127.*not found/s);
    await expect(cli.start('echo busy; exit 1', { ready: 'up' })).rejects.toThrow(/before it printed "up".*busy/s);
    const late = cli.start('sleep 60 # up', { ready: 'up', timeout: 200 });
    await expect(late).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect(readdirSync(root)).toEqual([]);
    await cli.run('TMPDIR=/nowhere');
    await expect(cli.start('sleep 60')).rejects.toThrow('Check that /tmp, or $TMPDIR, can be written');
  });

  it('cannot be stopped or waited on once it has ended', async () => {
    const job = await (await shell()).start('echo one');
    await job.waitFor('one');
    await expect(job.waitFor('one')).rejects.toThrow('ended with exit code 0 before it printed "one"');
    await expect(job.stop()).rejects.toThrow('had ended with exit code 0 before it was stopped');
  });

  it('is killed with its pipeline and its daemons where it ignores signals', async () => {
    const cli = await shell();
    const job = await cli.start(`trap '' INT TERM; setsid sleep 60 & echo "in $LABRIG_JOB"; env -i sleep 60 | cat`);
    const folder = await folderOf(job);
    expect((await job.stop({ grace: 50 })).exitCode).toBe(137);
    expect(processesOf(folder)).toEqual([]);
  });

  it('gives each line at once where the program would buffer it', async () => {
    const job = await (await shell()).start('(echo up; sleep 60) | sed s/up/ready/', { ready: 'ready' });
    expect((await job.stop()).output).toBe('ready');
  });

  it("keeps the console's exit code and unread text", async () => {
    const cli = await shell();
    const job = await cli.start(COUNTER);
    await cli.run('false');
    await job.waitFor('tick 5');
    expect((await cli.run('echo $?')).output).toBe('1');
    await cli.run('((sleep 0.1; echo "[   12.345678] eth0: link up") &)');
    await job.waitFor('tick 25');
    expect((await cli.waitFor('link up', { timeout: 1000 })).before).not.toMatch(/labrig|#[:=]/);
  });

  it('has a limit on its output', async () => {
    const cli = await shell({ maxOutput: 65_536 });
    await expect(cli.start('yes').then((job) => job.wait())).rejects.toMatchObject({ code: 'OVERFLOW' });
  });

  it('is reported as gone where the device has lost it', async () => {
    const cli = await shell();
    const job = await cli.start(COUNTER);
    const folder = await folderOf(job);
    await cli.run(`kill -9 -$(cat ${folder}/pid)`);
    await expect(job.stop()).rejects.toThrow('is gone: the device has restarted');
    expect(existsSync(folder)).toBe(false);
  });

  it('keeps its encoded output out of the log where a poll is given up', async () => {
    const { path, read, root } = project({
      base64: '#!/bin/sh\nuntil [ -f "$0.go" ]; do sleep 0.05; done; echo c2VjcmV0\n',
    });
    const cli = await shell({ cliLogFile: path('log') });
    await cli.run(`chmod +x ${root}/base64`);
    const job = await cli.start(COUNTER, { ready: 'tick' });
    await cli.run(`PATH=${root}:$PATH`);
    cli.timeout = 500;
    await expect(job.waitFor('never')).rejects.toThrow('no prompt');
    writeFileSync(path('base64.go'), '');
    await cli.waitFor('#=state', { timeout: '30s' });
    cli.timeout = 30_000;
    await cli.run(`rm ${root}/base64; echo next`);
    expect(read('log')).toContain('< next');
    expect(read('log')).not.toContain('c2VjcmV0');
  });

  it('ends when its console is closed', async () => {
    const cli = await shell();
    const folder = await folderOf(await cli.start(COUNTER));
    await cli.close();
    expect([processesOf(folder), existsSync(folder)]).toEqual([[], false]);
  });

  it('refuses a console that is no shell, and bad arguments', async () => {
    const cli = await shell({ dialect: 'generic' });
    await expect(cli.start('sleep 1')).rejects.toThrow('dialect generic is no Unix shell');
    await expect(cli.start('sleep 1 &')).rejects.toThrow('Remove its "&"');
    await expect(cli.start('sleep 1', { redy: 'x' })).rejects.toThrow('ready');
  });
});

describeWith([startOpenSsh, rootNeeds(), installNeeds({ sudo: 'sudo' })], 'a background command under sudo', () => {
  it('runs as root, and can be stopped after the console has left that mode or its link', async () => {
    const cli = await open({ ...(await serverForTest(startOpenSsh)).settings, dialect: 'linux' });
    const job = await cli.start(`id -u; ${COUNTER}`, { mode: 'sudo', ready: /^0\n/ });
    const folder = await folderOf(job);
    await cli.enterMode('user');
    await cli.disconnect();
    await job.waitFor('tick 5');
    expect((await job.stop()).exitCode).toBe(7);
    await until(() => !existsSync(folder));
  }, 30_000);
});
