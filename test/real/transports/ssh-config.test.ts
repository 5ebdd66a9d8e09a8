import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { endpointOf } from '../../../drivers/transports/endpoint.ts';
import { openBench } from '../../../harness/index.ts';
import { linkSettings, probe, refusal } from '../../drivers/transports/probe.ts';
import { project } from '../../support/project.ts';
import { describeWith, makeKey, PASSWORD, startOpenSsh, useServer } from '../servers/index.ts';

/** Makes a home folder with these files in its .ssh, and gives the settings that name its config. */
function home(config, files = {}) {
  const entries = Object.entries({ config, ...files }).map(([name, text]) => [`.ssh/${name}`, text]);
  const { path } = project(Object.fromEntries(entries));
  vi.stubEnv('HOME', path('.'));
  return { sshConfig: path('.ssh/config'), path };
}

beforeEach(() => {
  vi.stubEnv('SSH_AUTH_SOCK', '');
  return () => vi.unstubAllEnvs();
});

const CONFIG = `
Include ~/.ssh/conf.d/*.conf "~/.ssh/missing"
Host sw? !sw9 # the switches
  HostName %h.Lab.example
  User = "net ops"
  IdentityFile ~/.ssh/%r@%h:%p
  IdentityAgent none
  IdentitiesOnly yes
Host gate
\tport=2201
  Include ~/.ssh/[gh]ate
  USER late#1
Host Upper 'v6'
  Hostname 2001:db8::1
Match host *.lab.example !user root
  Port 830
Match originalhost R1,r2 user admin
  Port 831
Match final host gate.example
  Port 1
Host gate.example 192.0.2.*
  Port 832
Host *
  LocalCommand echo "it's up"
  User fallback
`;
const FILES = {
  'conf.d/b.conf': 'Host r*\nUser second\nHostName 192.0.2.7',
  'conf.d/a.conf': 'Host r1\r\nUser admin\r\n',
  'conf.d/.c.conf': 'User hidden',
  gate: 'HostName gate.example\nHost *\nUser inner',
};

describeWith(startOpenSsh, 'sshConfig', () => {
  const server = useServer(startOpenSsh);
  const gate = useServer(startOpenSsh);
  const block = (name, { port }, more = '') => `Host ${name}\nHostName 127.0.0.1\nPort ${port}\nUser qa\n${more}\n`;

  it.each(['sw1', 'sw', 'sw9', 'sw10', 'SW1', 'gate', 'Upper', 'upper', 'v6', 'r1', 'r2', 'other'])(
    'reads %s as ssh -G does',
    (host) => {
      const { sshConfig, path } = home(CONFIG, FILES);
      for (const user of [undefined, 'root']) {
        const env = { ...process.env, HOME: path('.') };
        const text = String(execFileSync('ssh', ['-GTF', sshConfig, ...(user ? ['-l', user] : []), host], { env }));
        const of = (name) => new RegExp(`^${name} (.*)$`, 'm').exec(text)[1];
        const expected = { host: of('hostname'), user: of('user'), port: Number(of('port')) };
        expect(endpointOf(linkSettings({ sshConfig, host, user }))).toMatchObject(expected);
      }
    },
  );

  it("takes none of OpenSSH's keywords for a typing mistake", () => {
    const all = String(execFileSync('ssh', ['-GTF', 'none', 'dut']));
    const more = [
      'HostKeyAlias',
      'Tag',
      'UseKeychain',
      'Protocol',
      'CertificateFile',
      'SetEnv',
      'UseRoaming',
      'Cipher',
    ];
    const { sshConfig } = home(`${all}${more.map((name) => `${name} x\n`).join('')}`);
    expect(linkSettings({ sshConfig, host: 'dut' }).validate()).toEqual([]);
  });

  it('logs in through ProxyJump with the keys of each host, passing over those that do not serve', async () => {
    const keys = ['~/.ssh/missing', '~/.ssh/locked', '~/.ssh/stranger', '%d/.ssh/%n'].map(
      (key) => `IdentityFile ${key}`,
    );
    const { sshConfig, path } = home(
      block('dut', server, `ProxyJump gate\n${keys.join('\n')}`) + block('gate', gate, 'IdentityFile gate-key'),
    );
    await makeKey(path('.ssh/locked'), { passphrase: 'turn the key' });
    await makeKey(path('.ssh/stranger'));
    copyFileSync(server.privateKey, path('.ssh/dut'));
    copyFileSync(gate.privateKey, path('.ssh/gate-key'));
    const before = gate.connections();
    expect(await (await probe({ sshConfig, host: 'dut', hostKey: 'any' })).shell('id -un')).toBe('qa');
    expect(gate.connections()).toBe(before + 1);
  });

  it('names a key that cannot be opened, where there is nothing else', async () => {
    const { sshConfig, path } = home(block('dut', server));
    await makeKey(path('.ssh/id_ed25519'), { passphrase: 'turn the key' });
    const settings = { sshConfig, host: 'dut', hostKey: 'any' };
    expect((await refusal(settings)).message).toMatch(/id_ed25519 is encrypted. Add <passphrase>/);
    await probe(settings, { password: PASSWORD });
  });

  it('serves SftpFiles', async () => {
    const { path } = home(block('dut', server, `IdentityFile ${server.privateKey}`), {
      'bench.xml':
        '<sut><f><class>SftpFiles</class><sshConfig>~/.ssh/config</sshConfig><host>dut</host><hostKey>any</hostKey></f></sut>',
    });
    const bench = await openBench(path('.ssh/bench.xml'));
    onTestFinished(() => bench.close());
    await (await bench.get('f')).write('note', 'by alias');
    expect(readFileSync(`${server.home}/note`, 'utf8')).toBe('by alias');
  });
});

describe('a link with sshConfig', () => {
  const ROUTES = `Host dut\nHostName 192.0.2.1\nPort 830\nUser qa\nProxyJump ops@a,ssh://b:2202\nIdentityFile ~/%r@%h:%p
Host a\nHostName a.example\nPort 2201\nProxyJump outer\nHost b\nProxyJump unused\nPort 1`;
  const link = (settings) => linkSettings({ sshConfig: home(ROUTES).sshConfig, host: 'dut' }, settings);

  it.each([
    [{}, 'ssh qa@192.0.2.1:830 via outer:22 via a.example:2201 via b:2202'],
    [{ user: 'root', port: 22, jumpHost: ['gate'] }, 'ssh root@192.0.2.1:22 via gate:22'],
    [{ protocol: 'telnet', jumpHost: ['a:22'] }, 'telnet dut:23 via outer:22 via a.example:22'],
  ])('lets its own settings win: %o', (settings, description) => {
    expect(link(settings).describe()).toBe(description);
  });

  it('claims the real host, and fills in the tokens of a key', () => {
    const settings = link({ user: 'root' });
    expect(settings.claims()).toEqual(['tcp:192.0.2.1:830']);
    expect(endpointOf(settings).keyFiles).toEqual([expect.stringMatching(/\/root@192\.0\.2\.1:830$/)]);
  });

  it('starts a relative Include at ~/.ssh', () => {
    const { sshConfig } = home('Include more/*', { 'more/lab': 'Port 830' });
    expect(linkSettings({ sshConfig, host: 'dut' }).describe()).toBe('ssh dut:830');
  });

  it.each([
    ['Port ssh2', /config:2:1: "ssh2" is no port/],
    ['  Prot 830', /config:2:3: .*Did you mean "Port"/],
    ['User', /config:2:1: this is no keyword with a value/],
    ['User net ops', /config:2:1: User takes one value/],
    ['User "ops', /config:2:1: a quote is not closed/],
    ['HostName %x', /config:2:1: %x has no value/],
    ['ProxyCommand nc %h %p', /config:2:1: .*Write a ProxyJump/],
    ['ProxyJump gate', /config:2:1: the jump hosts form a loop/],
    ['ProxyJump a:b', /config:2:1: this ProxyJump has the wrong form/],
    ['Include config', /config:2:1: these files include each other/],
    ['Match exec true\nPort 830', /config:2:1: labrig cannot test this Match, which may set Port/],
    ['CanonicalDomains lab\nCanonicalizeHostname yes', /config:2:1: .*full HostName/],
  ])('reports %j with its line', (text, problem) => {
    const { sshConfig } = home(`Host *\n${text}`);
    expect(linkSettings({ sshConfig, host: 'dut' }).validate()).toEqual([expect.stringMatching(problem)]);
  });

  it('passes over what it cannot do, where that decides nothing', () => {
    const { sshConfig } = home('Host x\nProxyCommand nc\nHost dut\nPort 830\nMatch exec true\nPort 1\nCompression yes');
    expect(linkSettings({ sshConfig, host: 'dut' }).validate()).toEqual([]);
  });

  it('connects nowhere without its file', async () => {
    const sshConfig = home('').path('absent');
    expect((await refusal({ sshConfig, host: 'localhost', port: 1 })).message).toMatch(/absent does not exist/);
  });
});
