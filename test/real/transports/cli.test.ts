// The transports as a user meets them: a SUT file, and a Cli.
import { existsSync, readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { Cli, openBench } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';
import * as real from '../servers/index.ts';

const { describeWith, serverForTest, settingsXml, startOpenSsh, startRelay, startSerialShell } = real;

async function cliOf(settings, files = {}) {
  const xml = `<sut><cli><class>Cli</class>${settingsXml(settings)}</cli></sut>`;
  const bench = await openBench(project({ ...files, 'bench.xml': xml }).path('bench.xml'));
  onTestFinished(() => bench.close());
  return bench.get('cli', Cli);
}

const answer = async (cli) => (await (await cli).run('expr 6 \\* 7')).output;

for (const [name, start, options] of [
  ['OpenSSH', startOpenSsh],
  ['Dropbear', real.startDropbear],
  ['BusyBox telnetd', real.startBusyboxTelnetd],
  ['inetutils telnetd', real.startInetutilsTelnetd],
  ['a serial line', startSerialShell],
  ['ser2net with RFC 2217', real.startSer2net],
  ['ser2net with telnet', real.startSer2net, { protocol: 'telnet' }],
  ['ser2net with a raw socket', real.startSer2net, { protocol: 'tcp' }],
  ['a local shell', real.startLocalShell],
]) {
  describeWith(start, `a Cli on ${name}`, () => {
    it('logs in and runs commands, with no tuning', async () => {
      const cli = await cliOf((await serverForTest(start, options)).settings);
      expect(await answer(cli)).toBe('42');
      expect((await cli.run('seq 3000')).output.split('\n')).toHaveLength(3000);
    });
  });
}

describeWith([startOpenSsh, real.startDropbear], 'a Cli over SSH', () => {
  const server = real.useServer(startOpenSsh);

  it('goes through a jump host, with a key named relative to the SUT file', async () => {
    const gate = await serverForTest(real.startDropbear);
    const key = readFileSync(await server.authorize('locked', { passphrase: 'turn the key' }));
    const settings = {
      ...server.settings,
      password: undefined,
      privateKey: 'keys/lab',
      passphrase: 'turn the key',
      jumpHost: `qa@127.0.0.1:${gate.port}`,
      jumpPassword: real.PASSWORD,
    };
    expect(await answer(cliOf(settings, { 'keys/lab': key }))).toBe('42');
  });

  it('does not try a refused password again', async () => {
    const before = server.connections();
    const cli = cliOf({ ...server.settings, password: 'not-this-one', connectRetries: 3 });
    await expect(answer(cli)).rejects.toMatchObject({ code: 'LOGIN' });
    await expect(answer(cli)).rejects.toMatchObject({ code: 'LOGIN' });
    expect(server.connections() - before).toBe(1);
  });

  it('logs in at the prompt of a server that asks for no authentication', async () => {
    const login = `printf 'login: '; read u; printf 'Password: '; read -s p; echo; [ "$u $p" = 'qa inner-1' ] && exec sh`;
    const open = await serverForTest(startOpenSsh, {
      hash: '',
      config: { PermitEmptyPasswords: 'yes', ForceCommand: login },
    });
    expect(await answer(cliOf({ ...open.settings, password: 'inner-1' }))).toBe('42');
  });

  it('fails the command on a half-open link, and reconnects for the next', async () => {
    const cable = await serverForTest(startRelay, server.port);
    const cli = await cliOf({ ...server.settings, port: cable.port, keepAlive: '500ms' });
    await answer(cli);
    cable.freeze();
    await expect(answer(cli)).rejects.toMatchObject({ code: 'DISCONNECTED' });
    expect(await answer(cli)).toBe('42');
  });
});

describeWith(startSerialShell, 'a Cli on a serial line', () => {
  it('types slowly where asked, with the port named as JSystem does', async () => {
    const { device } = await serverForTest(startSerialShell);
    expect(await answer(cliOf({ protocol: 'rs232', host: device, keyTypingDelay: 5 }))).toBe('42');
  });

  it('fails the command when unplugged, and goes on once the port is back', async () => {
    const server = await serverForTest(startSerialShell);
    const cli = await cliOf(server.settings);
    await answer(cli);
    const cut = expect(cli.run('touch started; read never')).rejects.toMatchObject({ code: 'DISCONNECTED' });
    await real.until(() => existsSync(`${server.folder}/started`), 'the command');
    await server.unplug();
    await cut;
    const next = answer(cli);
    await server.plugIn();
    expect(await next).toBe('42');
  });

  it('waits for a port that was there before', async () => {
    const server = await serverForTest(startSerialShell);
    const cli = await cliOf(server.settings);
    await answer(cli);
    await cli.disconnect();
    await server.unplug();
    cli.timeout = 300;
    await expect(answer(cli)).rejects.toThrow('did not come back');
  });
});

it('reports settings that do not fit together, at their place', async () => {
  await expect(cliOf({ protocol: 'ssh' })).rejects.toThrow(/bench.xml:1:\d+: .*needs a host/);
});
