import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { describeWith, installNeeds, powerShell, serverForTest, startOpenSsh, which } from '../servers/index.ts';
import { open } from './open.ts';

const SHELLS = {
  zsh: { needs: installNeeds({ zsh: 'zsh' }), path: which('zsh'), dialect: 'linux', unended: 'printf hi' },
  fish: { needs: installNeeds({ fish: 'fish' }), path: which('fish'), dialect: 'linux', unended: 'printf hi' },
  PowerShell: { ...powerShell, dialect: 'powershell', unended: 'Write-Host -NoNewline hi' },
};

for (const [name, { needs, path, dialect, unended }] of Object.entries(SHELLS)) {
  describeWith([needs, startOpenSsh], name, () => {
    const settingsFor = async (protocol) => {
      const server = await serverForTest(startOpenSsh, { shell: path });
      if (protocol !== 'ssh' || name !== 'zsh') writeFileSync(`${server.home}/.zshrc`, '');
      return protocol === 'ssh' ? server.settings : { protocol, command: `env HOME=${server.home} ${path}` };
    };

    describe.each(['local', 'ssh'])('over %s', (protocol) => {
      it('gives output and exit codes with its dialect', async () => {
        const cli = await open({ ...(await settingsFor(protocol)), dialect });
        expect(await cli.run(unended)).toEqual({ output: 'hi', exitCode: 0 });
        expect(await cli.run(`sh -c 'echo a; exit 3'`)).toEqual({ output: 'a', exitCode: 3 });
        expect((await cli.run(name === 'fish' ? 'echo $status' : 'echo $?')).output).toMatch(/^(3|False)$/);
        expect(await cli.run(`sh -c 'echo ERR >&2'`)).toEqual({ output: 'ERR', exitCode: 0 });
        const file = (await cli.run('mktemp')).output;
        const answers = [{ on: /remove .*\? $/, send: 'y' }];
        const removal = await cli.run(`/bin/rm -i ${file}`, { answers });
        expect(removal).toEqual({ output: expect.stringContaining('remove'), exitCode: 0 });
        expect((await cli.run('cd /nowhere')).exitCode).toBe(1);
        expect((await cli.run('echo )', { ignoreErrors: true })).exitCode).toBeGreaterThan(0);
        if (name === 'zsh') expect((await cli.run('echo ${missing?}')).exitCode).toBe(1);
        expect(await cli.run('cd /usr # a comment')).toEqual({ output: '', exitCode: 0 });
        expect(await cli.run('echo a\necho b')).toEqual({ output: 'a\nb', exitCode: 0 });
        expect((await cli.run(`echo ${'x'.repeat(700)}`)).output.replaceAll('\n', '')).toBe('x'.repeat(700));
        const block = { zsh: 'if true; then\necho in\nfi', fish: 'if true\necho in\nend' }[name];
        expect(await cli.run(block ?? 'if ($true) {\necho in\n}')).toEqual({ output: 'in', exitCode: 0 });
        for (const mark of ['', "'", '"']) {
          const value = `it's "$a" \`b\` (c) #! é \\\\ \\`;
          const before = `/bin/echo ${mark}`;
          expect((await cli.run(before + cli.quoteFor(before, value) + mark)).output).toBe(value);
        }
        await expect(cli.run('sleep 60', { timeout: 500 })).rejects.toMatchObject({ code: 'TIMEOUT' });
        expect(await cli.run('echo next')).toEqual({ output: 'next', exitCode: 0 });
      }, 60_000);

      it('gives output with no dialect', async () => {
        const settings = await settingsFor(protocol);
        const prompt = [{ pattern: /keys in parentheses ---\s*$/, send: 'q', enter: false }];
        const cli = await open({ ...settings, prompt: name === 'zsh' ? prompt : [] });
        expect((await cli.run('echo hi')).output).toBe('hi');
        expect((await cli.run(unended)).output).toBe('hi');
        expect((await cli.run('cd /usr')).output).toBe('');
        expect((await cli.run('echo a; echo b')).output).toBe('a\nb');
      }, 60_000);
    });
  });
}
