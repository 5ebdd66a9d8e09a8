import { expect, it } from 'vitest';
import { probe, refusal } from '../../drivers/transports/probe.ts';
import { isRunning } from '../../support/processes.ts';
import { project } from '../../support/project.ts';
import { describeWith, installNeeds, until } from '../servers/index.ts';

const local = { protocol: 'local' };

describeWith(installNeeds({ '/proc/self/stat': 'Linux' }), 'a local program', () => {
  it('starts in its folder, and all its output comes before its end', async () => {
    const { root } = project();
    const line = await probe(local, { command: 'pwd; seq 30000; exit 5', workingFolder: root });
    expect(await line.dropped()).toBe('the program ended with exit code 5');
    expect(line.text().split('\r\n')).toEqual([root, ...Array.from({ length: 30_000 }, (_, n) => `${n + 1}`), '']);
  });

  it('loses none of its last output where it ends while this process is busy', async () => {
    const line = await probe(local, { command: 'seq 2000' });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    await line.dropped();
    expect(line.text().split('\r\n')).toHaveLength(2001);
  });

  it('says so where its folder is missing', async () => {
    const error = await refusal(local, { workingFolder: project().path('nowhere') });
    expect(error).toEqual({ code: 'CONNECT', message: expect.stringContaining('<workingFolder>') });
  });

  it('leaves no process behind, not even a job that ignores the hang-up', async () => {
    const line = await probe(local);
    line.type(`sh -c 'trap "" HUP; echo "pids $PPID $$."; exec sleep 600' &\r`);
    const pids = (await line.sees(/pids (\d+) (\d+)\./)).slice(1);
    expect(pids.map(isRunning)).toEqual([true, true]);
    await line.link.close();
    await until(() => !pids.some(isRunning), 'the processes to end');
    expect(line.drops).toEqual([]);
  });

  it('takes more input than a pty holds, while the program is not reading', async () => {
    const { root, write } = project();
    const command = 'stty raw -echo; echo ready; until [ -e go ]; do sleep 0.05; done; head -c 200000 | wc -c';
    const line = await probe(local, { command, workingFolder: root });
    await line.sees(/ready/);
    line.link.write(Buffer.alloc(200_000, 'x'));
    write('go', '');
    expect((await line.sees(/(\d+)\n/))[1]).toBe('200000');
  });

  it('runs a command with no pty, and kills one that is given up', async () => {
    const { root, read, has } = project();
    const { link } = await probe(local, { workingFolder: root });
    const result = await link.exec('tr a-z A-Z; echo oops >&2; exit 2', { input: 'quiet' });
    expect([String(result.stdout), String(result.stderr), result.exitCode]).toEqual(['QUIET', 'oops\n', 2]);

    const stop = new AbortController();
    const command = link.exec('sleep 600 & echo $! > new; mv new pid; wait', { signal: stop.signal });
    await until(() => has('pid'), 'the command');
    stop.abort(new Error('enough'));
    await expect(command).rejects.toThrow('enough');
    await until(() => !isRunning(read('pid').trim()), 'its child to end');
  });

  it.each(['sh', 'setsid sh'])('fails a command that is cut off while a job in %s holds its output', async (shell) => {
    const { root, has } = project();
    const line = await probe(local, { workingFolder: root });
    const command = line.link.exec(`${shell} -c 'touch started; while echo more; do sleep 0.1; done' &`);
    await until(() => has('started'), 'the command');
    line.type('exit\r');
    await expect(command).rejects.toMatchObject({ code: 'DISCONNECTED' });
  });
});
