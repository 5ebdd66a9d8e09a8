import fc from 'fast-check';
import { expect, it } from 'vitest';
import { quote } from '../../../drivers/console/quoting.ts';
import {
  describeWith,
  installNeeds,
  rootNeeds,
  serverForTest,
  startBusyboxTelnetd,
  startOpenSsh,
  startSerialShell,
  useServer,
} from '../servers/index.ts';
import { open } from './open.ts';

const SHELLS = {
  bash: ['env LC_ALL=C HISTFILE= bash --norc', { bash: 'bash' }],
  dash: ['dash', { dash: 'dash' }],
  BusyBox: ['env HISTFILE= busybox ash', { busybox: 'busybox-static' }],
};

for (const [name, [command, programs]] of Object.entries(SHELLS)) {
  describeWith(installNeeds(programs), `the linux dialect in ${name}`, () => {
    const shell = (more = {}) => open({ protocol: 'local', command, dialect: 'linux', ...more });

    it('returns the exit code, and throws only on request', async () => {
      const cli = await shell();
      expect(await cli.run('echo a; echo b >&2; (exit 3)')).toEqual({ output: 'a\nb', exitCode: 3 });
      expect(await cli.run('echo $?')).toEqual({ output: '3', exitCode: 0 });
      expect(await cli.run('')).toEqual({ output: '', exitCode: 0 });
      await expect(cli.run('false', { requireSuccess: true })).rejects.toThrow('"false" ended with exit code 1');
    });

    it('shows a question on standard error', async () => {
      const cli = await shell();
      const removal = await cli.run('rm -i "$(mktemp)"', { answers: [{ on: /remove .*\? $/, send: 'y' }] });
      expect(removal).toEqual({ output: expect.stringContaining('remove'), exitCode: 0 });
    });

    it('is not fooled by output that holds the prompt, nor by a new prompt', async () => {
      const cli = await shell();
      const prompt = quote(cli.currentPrompt);
      const { output } = await cli.run(`printf %s ${prompt}; sleep 0.3; echo; printf %s ${prompt}`);
      expect(output).toBe(`${cli.currentPrompt}\n${cli.currentPrompt}`);
      for (const next of ['what now? ', '']) {
        await cli.run(`PS1=${quote(next)}`);
        expect(await cli.run('printf ok')).toEqual({ output: 'ok', exitCode: 0 });
      }
    });

    it('keeps its state, and survives a broken command', async () => {
      const cli = await shell({ columns: 80 });
      await cli.run('cd /usr; x=7 # a comment');
      for (const broken of ["echo 'open", 'if then', 'echo ${missing?}']) {
        expect((await cli.run(broken)).exitCode, broken).toBeGreaterThan(0);
      }
      expect((await cli.run('cat <<END\n$x $PWD\n\tb!!\nEND')).output).toBe('7 /usr\n\tb!!');
      expect((await cli.run('true &')).exitCode).toBe(0);
    });

    it('takes a command longer than any line editor does', async () => {
      const cli = await shell();
      const text = "it's é ".repeat(1500);
      expect((await cli.run(`printf %s ${quote(text)} | wc -c`)).output.trim()).toBe(String(Buffer.byteLength(text)));
    });

    it('keeps any value as text, in any place', async () => {
      const cli = await shell();
      const letters = fc.constantFrom(...'a \'"\\$`!*?~#;&|<>(){}=%-\té東');
      const places = fc.constantFrom(['', ''], ["'", "'"], ['"', '"'], ['"$(printf %s ', ')"'], ['"$none', '"']);
      const keepsText = async (value, [start, end]) => {
        const before = `printf '[%s]' ${start}`;
        expect((await cli.run(before + cli.quoteFor(before, value) + end)).output).toBe(`[${value}]`);
      };
      await fc.assert(fc.asyncProperty(fc.string({ unit: letters }), places, keepsText), { seed: 1, numRuns: 60 });
    });

    it('answers a question, and gets back in step after a timeout', async () => {
      const cli = await shell();
      const ask = 'printf "Name? "; read name; echo "[$name]"';
      expect((await cli.run(ask, { answers: [{ on: 'Name?', send: 'Q' }] })).output).toBe('Name? Q\n[Q]');
      for (const stuck of [ask, 'echo early; sleep 60; echo late']) {
        await expect(cli.run(stuck, { timeout: 300 })).rejects.toMatchObject({ code: 'TIMEOUT' });
        expect(await cli.run('echo $name next')).toMatchObject({ output: expect.stringMatching(/^Q? ?next$/) });
      }
    });

    it('clears its line of a reply that no program has read', async () => {
      const cli = await shell();
      // The cursor's position is asked for once the command is known to run.
      const ask = "printf 'Go? '; read go; printf '\\033[6n'";
      await cli.run(ask, { answers: [{ on: 'Go?', send: 'yes' }] });
      expect(await cli.run('echo next')).toEqual({ output: 'next', exitCode: 0 });
    });

    it('follows into another shell and back', async () => {
      const cli = await shell();
      await cli.run('outer=1');
      await cli.run('sh');
      expect((await cli.run('echo "[$outer]"')).output).toBe('[]');
      await cli.run('exit');
      expect((await cli.run('echo "[$outer]"')).output).toBe('[1]');
    });

    it('follows into a shell that is started in a folder, or with variables', async () => {
      const cli = await shell();
      await cli.run('cd /usr && env inner=1 sh');
      expect((await cli.run('echo $inner $PWD')).output).toBe('1 /usr');
    });

    it('keeps its marks out of a trace, and from a cursor that goes up', async () => {
      const cli = await shell();
      expect((await cli.run("printf 'a\\n\\033[2A'")).output).not.toContain('labrig');
      await cli.run('set -x');
      expect((await cli.run('echo a')).output).toMatch(/^\++ echo a\na$/);
    });

    it('keeps its session without an echo, and past a command that reads its input', async () => {
      const cli = await shell();
      await cli.run('x=5; stty -echo');
      await expect(cli.run('cat', { timeout: 300 })).rejects.toMatchObject({ code: 'TIMEOUT' });
      expect(await cli.run('printf $x')).toEqual({ output: '5', exitCode: 0 });
    });

    it('also works with the generic dialect, in a narrow window', async () => {
      const cli = await shell({ dialect: 'generic', columns: 40, terminalType: name === 'bash' ? 'xterm' : 'vt100' });
      for (let length = 20; length < 100; length++) {
        const word = 'abcdefghij'.repeat(10).slice(0, length);
        expect((await cli.run(`echo ${word}`)).output).toBe(word);
      }
    });
  });
}

describeWith([startOpenSsh, rootNeeds(), installNeeds({ sudo: 'sudo' })], 'the linux dialect over OpenSSH', () => {
  const server = useServer(startOpenSsh);

  it('goes to sudo with the password, and back', async () => {
    const cli = await open({ ...server.settings, dialect: 'linux' });
    expect(await cli.run('id -u', { mode: 'sudo' })).toEqual({ output: '0', exitCode: 0 });
    expect(cli.currentMode).toBe('sudo');
    expect((await cli.run('id -un', { mode: 'user' })).output).toBe('qa');
  });

  it('tries a wrong sudo password once', async () => {
    const cli = await open({ ...server.settings, dialect: 'linux', enablePassword: 'not-this-one' });
    await expect(cli.enterMode('sudo')).rejects.toThrow('Check <enablePassword>');
    expect((await cli.run('id -un')).output).toBe('qa');
  });

  it('runs a command with no terminal', async () => {
    const cli = await open(server.settings);
    expect(await cli.exec('cat; echo b >&2; exit 4', { input: 'a' })).toEqual({
      stdout: 'a',
      stderr: 'b\n',
      exitCode: 4,
    });
    await expect(cli.exec('sleep 60', { timeout: 200 })).rejects.toMatchObject({ code: 'TIMEOUT', object: 'dut/cli' });
  });
});

for (const [name, start] of Object.entries({
  'BusyBox telnetd': startBusyboxTelnetd,
  'a serial line': startSerialShell,
})) {
  describeWith(start, `the linux dialect over ${name}`, () => {
    it('lets nothing but the answer into the output of commands in quick succession', async () => {
      const cli = await open({ ...(await serverForTest(start)).settings, dialect: 'linux' });
      for (let n = 1; n <= 30; n++)
        expect(await cli.run(`expr ${n} \\* 7`)).toEqual({ output: `${n * 7}`, exitCode: 0 });
      expect((await cli.run('seq 3000')).output.split('\n')).toHaveLength(3000);
    });
  });
}
