import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { connectSsh } from '../../../drivers/transports/ssh/connect.ts';
import { homeFile } from '../../../harness/locations.ts';
import { linkSettings, probe, refusal } from '../../drivers/transports/probe.ts';
import * as real from '../servers/index.ts';

const { describeWith, serverForTest, startDropbear, startOpenSsh, until, useServer } = real;
const noPassword = { password: undefined };
const whoami = async (...layers) => String((await (await probe(...layers)).link.exec('id -un')).stdout).trim();
const failure = (code, pattern) => ({ code, message: expect.stringMatching(pattern) });

beforeEach(() => {
  vi.stubEnv('SSH_AUTH_SOCK', '');
  rmSync(homeFile('known_hosts'), { force: true });
});

for (const [name, start] of Object.entries({ OpenSSH: startOpenSsh, Dropbear: startDropbear })) {
  describeWith(start, `logging in to ${name}`, () => {
    const server = useServer(start);

    it('takes a password, and says that the link is authenticated', async () => {
      expect((await probe(server.settings)).link.authenticated).toBe(true);
    });

    it("takes a key, also under JSystem's name ssh-rsa", async () => {
      const privateKey = await server.authorize('rsa', { type: 'rsa', format: 'PEM' });
      expect(await whoami(server.settings, noPassword, { protocol: 'ssh-rsa', privateKey })).toBe('qa');
    });

    it('reports a refused password without showing it', async () => {
      const error = await refusal(server.settings, { password: 'not-this-one' });
      expect(error).toEqual(failure('LOGIN', /refused the password of "qa". Check <user> and <password>/));
      expect(error.message).not.toContain('not-this-one');
    });

    it('runs a command with no pty: input, both outputs byte for byte, and the exit code', async () => {
      const { link } = await probe(server.settings);
      const input = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 256));
      const result = await link.exec('cat; test -t 0 || echo no pty >&2; exit 3', { input });
      expect(result.stdout.equals(input)).toBe(true);
      expect([String(result.stderr), result.exitCode]).toEqual(['no pty\n', 3]);
      expect(await link.exec('kill -TERM $$')).toMatchObject({ exitCode: undefined, signal: 'SIGTERM' });
    });
  });
}

describeWith(startOpenSsh, 'SSH credentials', () => {
  const server = useServer(startOpenSsh);

  it('opens a key with its passphrase, and names the setting where that is missing or wrong', async () => {
    const privateKey = await server.authorize('locked', { passphrase: 'turn the key' });
    const settings = { ...server.settings, ...noPassword, privateKey };
    const before = server.connections();
    expect(await refusal(settings)).toEqual(failure('LOGIN', /is encrypted. Add <passphrase>/));
    expect(await refusal(settings, { passphrase: 'no' })).toEqual(failure('LOGIN', /Check <passphrase>/));
    expect(server.connections()).toBe(before);
    expect(await whoami(settings, { passphrase: 'turn the key' })).toBe('qa');
  });

  it('falls back on the password where the key is refused', async () => {
    const privateKey = join(server.folder, 'stranger');
    await real.makeKey(privateKey);
    expect(await whoami(server.settings, { privateKey })).toBe('qa');
    expect(await refusal(server.settings, noPassword, { privateKey })).toEqual(failure('LOGIN', /refused the key/));
  });

  it('says what the server takes where no credentials are given', async () => {
    expect(await refusal(server.settings, noPassword)).toEqual(
      failure('LOGIN', /publickey, password. Give <password>/),
    );
  });

  it('uses an agent', async () => {
    const host = new real.Host();
    onTestFinished(host.server({}).stop);
    const socket = host.path('agent');
    const settings = { ...server.settings, ...noPassword };
    expect(await refusal(settings, { agent: socket })).toEqual(failure('LOGIN', /agent could not be used/));

    host.spawn(['ssh-agent', '-D', '-a', socket]);
    await until(() => host.log.includes('Agent pid'), 'the agent');
    vi.stubEnv('SSH_AUTH_SOCK', socket);
    execFileSync('ssh-add', ['-q', server.privateKey]);
    expect(await whoami(settings)).toBe('qa');
    expect((await refusal(settings, { agent: 'false' })).code).toBe('LOGIN');
  });

  it('gives both a key and a password to a server that wants both', async () => {
    const strict = await serverForTest(startOpenSsh, { config: { AuthenticationMethods: 'publickey,password' } });
    const { privateKey } = strict;
    expect(await whoami(strict.settings, { privateKey })).toBe('qa');
    expect(await refusal(strict.settings, noPassword, { privateKey })).toEqual(failure('LOGIN', /wants more/));
  });

  it('takes a hang-up after the password for a refusal', async () => {
    const curt = await serverForTest(startOpenSsh, { config: { MaxAuthTries: 1 } });
    expect(await refusal(curt.settings, { password: 'wrong' })).toEqual(
      failure('LOGIN', /refused the password.*hung up/),
    );
  });

  it('leaves the login to the console where the server asks for nothing', async () => {
    const config = { PermitEmptyPasswords: 'yes', ForceCommand: 'printf "login: "; read name; echo "hello $name"' };
    const line = await probe((await serverForTest(startOpenSsh, { config, hash: '' })).settings);
    expect(line.link.authenticated).toBe(false);
    await line.sees(/login: /);
    line.type('admin\r');
    await line.sees(/hello admin/);
  });

  it('gives a client for SFTP', async () => {
    const { client, close } = await connectSsh(linkSettings(server.settings));
    onTestFinished(close);
    const sftp = await new Promise((resolve) => client.sftp((_, opened) => resolve(opened)));
    await new Promise((resolve) => sftp.writeFile('note', 'by sftp', resolve));
    expect(readFileSync(join(server.home, 'note'), 'utf8')).toBe('by sftp');
  });
});

describeWith([startOpenSsh, real.rootNeeds()], 'logging in through PAM', () => {
  const config = { UsePAM: 'yes', KbdInteractiveAuthentication: 'yes' };

  it('answers keyboard-interactive questions with the password', async () => {
    const server = await serverForTest(startOpenSsh, { config: { ...config, PasswordAuthentication: 'no' } });
    expect(await whoami(server.settings)).toBe('qa');
  });

  it('sends a refused password once, though the server offers two ways', async () => {
    const server = await serverForTest(startOpenSsh, { config });
    expect((await refusal(server.settings, { password: 'wrong' })).code).toBe('LOGIN');
    await until(() => /Connection (closed|reset)|Disconnected/.test(server.log()), server.log);
    expect(server.log().match(/Authentication failure|Failed password/g)).toHaveLength(1);
  });

  it('does not take a system that is still booting for a refusal', async () => {
    const server = await serverForTest(startOpenSsh, { config: { UsePAM: 'yes' } });
    writeFileSync(join(server.folder, 'nologin'), 'System is booting up.\n');
    expect(await refusal(server.settings)).toEqual(failure('CONNECT', /takes no login now/));
  });

  it('says that a password has expired, and does not change it', async () => {
    const server = await serverForTest(startOpenSsh, { config, expired: true });
    expect(await refusal(server.settings)).toEqual(failure('LOGIN', /has expired/));
  });
});

describeWith(startOpenSsh, 'host keys', () => {
  const firstUse = { hostKey: undefined };

  it('trusts the first key, refuses another before any credential is sent, and takes it after the remedy', async () => {
    const server = await serverForTest(startOpenSsh);
    await probe(server.settings, firstUse);
    const fingerprint = await server.changeHostKey();
    const error = await refusal(server.settings, firstUse, { host: 'localhost' });
    expect(error).toEqual(failure('CONNECT', /host key has changed.*known_hosts:1/));
    expect(error.message).toContain(fingerprint);
    expect(server.log().match(/Accepted|Failed/g)).toHaveLength(1);

    await probe(server.settings, { hostKey: 'any' });
    execFileSync('sh', ['-c', /ssh-keygen .*/.exec(error.message)[0]], { stdio: 'ignore' });
    expect(await whoami(server.settings, firstUse)).toBe('qa');
  });

  it('holds a pinned key, and stores nothing', async () => {
    const server = await serverForTest(startOpenSsh);
    const fingerprint = await server.changeHostKey();
    expect(await refusal(server.settings)).toEqual(failure('CONNECT', /not the pinned one/));
    await probe(server.settings, { hostKey: `${server.settings.hostKey}; ${fingerprint}` });
    expect(existsSync(homeFile('known_hosts'))).toBe(false);
  });

  it('still knows a server that has gained a key of another type, from a store that ssh-keygen has hashed', async () => {
    const server = await serverForTest(startOpenSsh);
    const rsa = join(server.folder, 'rsa-key');
    await real.makeKey(rsa, { type: 'rsa' });
    server.configure({ HostKey: rsa });
    await probe(server.settings, firstUse);
    execFileSync('ssh-keygen', ['-H', '-f', homeFile('known_hosts')], { stdio: 'ignore' });
    server.configure({ HostKey: [join(server.folder, 'host-key'), rsa] });
    await probe(server.settings, firstUse);
    expect(readFileSync(homeFile('known_hosts'), 'utf8')).toMatch(/^\|1\|\S+ ssh-rsa \S+\n$/);
  });
});

describeWith(startOpenSsh, 'an old SSH server', () => {
  const server = useServer(startOpenSsh);

  it.each([
    { KexAlgorithms: 'diffie-hellman-group1-sha1' },
    { KexAlgorithms: 'diffie-hellman-group14-sha1', Ciphers: 'aes128-cbc' },
    { Ciphers: '3des-cbc' },
    { Ciphers: 'aes128-ctr', MACs: 'hmac-md5' },
  ])('is reached by opt-in, which the error names: %o', async (config) => {
    server.configure(config);
    expect(await refusal(server.settings)).toEqual(failure('CONNECT', /<legacyAlgorithms>true</));
    expect(await whoami(server.settings, { legacyAlgorithms: true })).toBe('qa');
  });
});

describeWith([startOpenSsh, startDropbear, real.startBusyboxTelnetd], 'jump hosts', () => {
  const gate = useServer(startOpenSsh);
  const inner = useServer(startDropbear);
  const through = (...ports) => ({
    jumpHost: ports.map((port) => `qa@127.0.0.1:${port}`),
    jumpPassword: real.PASSWORD,
  });

  it('goes through two, and checks the key of each', async () => {
    const device = await serverForTest(startOpenSsh);
    const line = await probe(device.settings, through(gate.port, inner.port), { hostKey: undefined });
    expect((await line.link.exec('head -c 5000000 /dev/zero')).stdout.length).toBe(5_000_000);
    expect(readFileSync(homeFile('known_hosts'), 'utf8').trim().split('\n')).toHaveLength(3);
    await line.link.close();
    await until(() => /Disconnected from user/.test(gate.log()), 'the jump host to be let go');
  });

  it('carries telnet too, and reports the loss of the jump host', async () => {
    const device = await serverForTest(real.startBusyboxTelnetd, { login: false });
    const cable = await serverForTest(real.startRelay, gate.port);
    const line = await probe(device.settings, through(cable.port));
    await line.sees(/[#$] /);
    expect(await line.shell('echo far')).toBe('far');
    cable.cut();
    expect(await line.dropped()).toMatch(/jump host was lost/);
  });

  it("names the jump host that fails, and never gives it the device's password", async () => {
    const jump = through(gate.port);
    expect(await refusal(inner.settings, jump, { jumpPassword: undefined })).toEqual(
      failure('LOGIN', /^jump host 127.0.0.1:\d+: there is nothing to log in with.*<jumpPassword>/),
    );
    expect(await refusal(inner.settings, jump, { jumpHostKey: inner.settings.hostKey })).toEqual(
      failure('CONNECT', /^jump host .*<jumpHostKey>/),
    );
    const closed = await serverForTest(startOpenSsh, { config: { AllowTcpForwarding: 'no' } });
    expect(await refusal(inner.settings, through(closed.port))).toEqual(failure('CONNECT', /allows TCP forwarding/));
  });
});

describeWith([startOpenSsh, real.startBusyboxTelnetd], 'an SSH link in trouble', () => {
  const server = useServer(startOpenSsh);

  it('finds a half-open link', async () => {
    const cable = await serverForTest(real.startRelay, server.port);
    const line = await probe(server.settings, { port: cable.port, keepAlive: 400 });
    cable.freeze();
    const command = expect(line.link.exec('true')).rejects.toMatchObject({ code: 'DISCONNECTED' });
    expect(await line.dropped()).toMatch(/stopped answering/);
    await command;
  });

  it('never passes the output of a cut command off as complete', async () => {
    const cable = await serverForTest(real.startRelay, server.port);
    const { link } = await probe(server.settings, { port: cable.port });
    const command = link.exec('touch started; while echo more; do sleep 0.1; done');
    await until(() => existsSync(join(server.home, 'started')), 'the command');
    cable.cut();
    await expect(command).rejects.toMatchObject({ code: 'DISCONNECTED' });
  });

  it('reports a cut that comes after the exit code, but before the end of the output', async () => {
    const cable = await serverForTest(real.startRelay, server.port);
    const { link } = await probe(server.settings, { port: cable.port });
    const job = 'while kill -0 $$; do sleep 0.01; done; touch exited; while echo more; do sleep 0.1; done';
    const command = link.exec(`(${job}) &`);
    await until(() => existsSync(join(server.home, 'exited')), 'the command');
    await link.exec('true');
    cable.cut();
    await expect(command).rejects.toMatchObject({ code: 'DISCONNECTED' });
  });

  it('kills a command that is given up or prints too much, and keeps the link', async () => {
    const { link } = await probe(server.settings);
    const stop = new AbortController();
    const command = link.exec('echo $$ > pid.new; mv pid.new pid; exec sleep 600', { signal: stop.signal });
    await until(() => existsSync(join(server.home, 'pid')), 'the command');
    stop.abort(new Error('enough'));
    await expect(command).rejects.toThrow('enough');
    const pid = readFileSync(join(server.home, 'pid'), 'utf8').trim();
    await until(() => !existsSync(`/proc/${pid}`), 'the command to end');
    await expect(link.exec('yes', { maxBytes: 100_000 })).rejects.toThrow(RangeError);
    expect((await link.exec('true')).exitCode).toBe(0);
  });

  it('runs a command in place of the shell, and goes on where the server gives no pty', async () => {
    const bare = await serverForTest(startOpenSsh, { config: { PermitTTY: 'no' } });
    const line = await probe(bare.settings, { command: 'echo out; echo err >&2; exit 4' });
    expect(await line.dropped()).toMatch(/exit code 4/);
    expect(line.text().split('\n').sort()).toEqual(['', 'err', 'out']);
  });

  it('says so where the server gives no session', async () => {
    const full = await serverForTest(startOpenSsh, { config: { MaxSessions: 0 } });
    expect(await refusal(full.settings)).toEqual(failure('CONNECT', /logged in, but got no shell/));
  });

  it('says so where the port speaks telnet', async () => {
    const { port } = await serverForTest(real.startBusyboxTelnetd, { login: false });
    expect(await refusal(server.settings, { port, timeout: 1500 })).toEqual(failure('CONNECT', /speaks SSH/));
  });

  it('says so where host keys cannot be stored', async () => {
    const file = join(server.folder, 'a-file');
    writeFileSync(file, '');
    vi.stubEnv('LABRIG_HOME', file);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await refusal(server.settings, { hostKey: undefined })).toEqual(failure('CONNECT', /Set LABRIG_HOME/));
  });
});
