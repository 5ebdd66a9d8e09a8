import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { project } from '../support/project.ts';
import { describeWith, PASSWORD, serverForTest, settingsXml, startOpenSsh } from './servers/index.ts';

const TESTS = `
  import { readFileSync } from 'node:fs';
  import { at, Cli, expect, Files, parallel, poll, quote, test } from 'labrig';
  const use = { cli: at('dut/cli', Cli), files: at('dut/files', Files) };

  export const talks = test({ use }, async ({ cli }) => {
    const lines = [];
    expect(await cli.run('seq 3; false', { onLine: (line) => lines.push(line) })).toEqual({ output: '1\\n2\\n3', exitCode: 1 });
    expect(lines).toEqual(['1', '2', '3']);
    const asked = await cli.run('read -p "Go on? " a; echo "got $a"', { answers: [{ on: 'Go on?', send: 'yes' }] });
    expect(asked.output).toContain('got yes');
    expect((await cli.exec('cat', { input: 'piped' })).stdout).toBe('piped');
    expect(cli.currentPrompt).toMatch(/[$#] $/);
    await cli.send('echo n=$((6*7))');
    await cli.press('enter');
    expect((await cli.waitFor(/n=(\\d+)/)).groups).toEqual(['42']);
    const both = await parallel({ a: () => cli.run('echo a'), b: () => cli.run('echo b') });
    expect([both.a.output, both.b.output]).toEqual(['a', 'b']);
  });
  export const echoes = test({ use }, async ({ cli, files }, { sut }) => {
    const password = sut.value('dut/cli/password');
    expect((await cli.run('echo ' + quote(password))).output).toBe(password);
    expect((await cli.run('echo ' + quote(password) + ' | fold -w 5')).output.replaceAll('\\n', '')).toBe(password);
    expect((await cli.run('printf %s ' + quote(password) + ' | base64')).output).toBe(btoa(password));
    await cli.run('echo hush-hush', { secret: true });
    await files.write('login', 'pw=' + password);
    expect(String(await files.read('login'))).toBe('pw=' + password);
  });
  export const downloads = test({ use }, async ({ files }, { folder }) => {
    const [bytes, local] = [Buffer.from([0, 255, 10, 13, 200]), (await folder()) + '/new/image'];
    await files.write('image', bytes);
    await files.download('image', local);
    expect(readFileSync(local)).toEqual(bytes);
  });
  export const missesFile = test({ use }, ({ files }) => files.read('nothing'));
  export const rejected = test({ use }, ({ cli }) => cli.run('false', { requireSuccess: true }));
  export const repeats = test({ use }, ({ cli }) => cli.run('echo no', { until: 'yes', every: 50, within: 200 }));
  export const polls = test({ use }, ({ cli }) =>
    poll(async () => expect((await cli.run('echo $((++n))')).output).toBe('never'), { timeout: 1000, every: 300 }));
  export const stalls = test({ use }, ({ cli }) => cli.run('echo so far; sleep 60', { timeout: 300 }));
  export const drops = test({ use }, ({ cli }) => cli.run('kill -9 $$'));
  export const refused = test({ use: { cli: at('locked', Cli) } }, () => {});
  export const refusedAgain = test({ use: { cli: at('locked', Cli) } }, () => {});
`;

describeWith(startOpenSsh, 'a recording of OpenSSH', () => {
  it('replays as it happened, with the server gone and the password changed, and holds no secret', async () => {
    const server = await serverForTest(startOpenSsh, { config: { MaxAuthTries: 1 } });
    const bench = (password) => {
      const settings = { ...server.settings, password };
      const { protocol: _, ...sftp } = settings;
      return `<sut><dut><cli><class>Cli</class><dialect>linux</dialect>${settingsXml(settings)}</cli>
        <files><class>SftpFiles</class>${settingsXml(sftp)}</files></dut>
        <locked><class>Cli</class>${settingsXml({ ...settings, password: 'not-the-one' })}</locked></sut>`;
    };
    const p = project({ 'tests.ts': TESTS, 'bench.xml': bench(PASSWORD) });
    const told = ({ tests }) => tests.map(({ name, status, message }) => ({ name, status, message }));
    const night = await p.run('tests.ts', '--sut', 'bench.xml', '--record', 'tape');
    expect(night.statuses, night.output).toEqual({
      talks: 'passed',
      echoes: 'passed',
      downloads: 'passed',
      missesFile: 'failed',
      rejected: 'failed',
      repeats: 'failed',
      polls: 'failed',
      stalls: 'failed',
      drops: 'failed',
      refused: 'blocked',
      refusedAgain: 'blocked',
    });
    const stored = readdirSync(p.path('tape/bench')).map((name) => readFileSync(p.path('tape/bench', name), 'utf8'));
    expect(stored.join()).toContain('${secret:dut/cli/password');
    for (const secret of [PASSWORD.slice(0, 5), PASSWORD.slice(5, 10), btoa(PASSWORD), 'hush'])
      expect(stored.join()).not.toContain(secret);

    await server.stop();
    p.write('bench.xml', bench(`it's a "new" one`));
    const [replay, alone] = await Promise.all([
      p.run('tests.ts', '--sut', 'bench.xml', '--replay', 'tape'),
      p.run('tests.ts#refusedAgain', '--sut', 'bench.xml', '--replay', 'tape'),
    ]);
    expect(told(replay), replay.output).toEqual(told(night));
    expect(told(alone)).toEqual(told(night).slice(-1));
  });
});
