import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { Files } from '../../drivers/files/capability.ts';
import { knownSecrets } from '../../harness/secrets/secrets.ts';
import { openBench } from '../../harness/sut/open-bench.ts';
import { project } from '../support/project.ts';
import { startVsftpd } from './servers/equipment.mjs';
import {
  describeWith,
  freePort,
  Host,
  installNeeds,
  serverForTest,
  startDropbear,
  startOpenSsh,
  startRelay,
  startSerialShell,
  useServer,
  which,
} from './servers/index.ts';

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const NAMES = [`a b;$(touch x) \`touch x\` 'q' "d" \\ *!#&|>.bin`, '-rf', 'größe-日本.txt', '~', ' padded'];

async function filesOf(xml) {
  const local = project({ 'bench.xml': `<sut><files>${xml}</files></sut>` });
  const bench = await openBench(local.path('bench.xml'));
  onTestFinished(() => bench.close());
  return { files: await bench.get('files', Files), local };
}

/** What holds for every driver. `open` gives its files, and the folder that relative remote paths lead to. */
function behavesAsFiles(open, { size, names = NAMES }) {
  it('carries any bytes there and back, and an empty file too', async () => {
    const { files, local, folder } = await open();
    for (const content of [Buffer.concat([EVERY_BYTE, randomBytes(size)]), Buffer.alloc(0)]) {
      local.write('out.bin', content);
      await files.upload(local.path('out.bin'), 'image.bin');
      expect(readFileSync(join(folder, 'image.bin')).equals(content)).toBe(true);
      await files.download('image.bin', local.path('new/in.bin'));
      expect(readFileSync(local.path('new/in.bin')).equals(content)).toBe(true);
    }
  });

  it('takes a name as it stands', async () => {
    const { files, folder } = await open();
    const before = readdirSync(folder);
    for (const name of names) {
      await files.write(name, `in ${name}`);
      expect(readFileSync(join(folder, name), 'utf8')).toBe(`in ${name}`);
      expect(String(await files.read(name))).toBe(`in ${name}`);
      await files.remove(name);
    }
    expect(readdirSync(folder)).toEqual(before);
  });

  it('reads no more into memory than maxRead, and downloads more', async () => {
    const { files, local } = await open();
    files.maxRead = 5;
    await files.write('kept', 'sixsix');
    await expect(files.read('kept')).rejects.toMatchObject({ code: 'OVERFLOW', object: 'files' });
    await files.download('kept', local.path('six'));
    expect(local.read('six')).toBe('sixsix');
  });

  it('loses nothing when a file is missing on either side', async () => {
    const { files, local } = await open();
    const rejected = { code: 'REJECTED', object: 'files' };
    local.write('kept', 'local');
    await files.write('kept', 'remote');
    await expect(files.download('missing', local.path('kept'))).rejects.toMatchObject(rejected);
    await expect(files.read('.')).rejects.toMatchObject(rejected);
    await expect(files.remove('missing')).rejects.toMatchObject(rejected);
    await expect(files.write('missing/file', 'x')).rejects.toMatchObject(rejected);
    await expect(files.upload(local.path('missing'), 'kept')).rejects.toMatchObject({ code: 'ENOENT' });
    expect([local.read('kept'), String(await files.read('kept'))]).toEqual(['local', 'remote']);
    expect(readdirSync(local.root).sort()).toEqual(['bench.xml', 'kept']);
  });
}

const opener = (driver, server) => async (overrides) => ({
  ...(await filesOf(`<class>${driver}</class>${server.xml({ protocol: undefined, ...overrides })}`)),
  folder: server.home,
});

/** What holds for both drivers over SSH. */
function behavesOverSsh(server, open) {
  behavesAsFiles(open, { size: 3_000_000, names: [`${NAMES.join('\n')}\n`, '-'] });

  it('stops reading a file that has no end', async () => {
    const { files } = await open({ maxRead: 100_000 });
    await expect(files.read('/dev/zero')).rejects.toMatchObject({ code: 'OVERFLOW', object: 'files' });
  });

  it('reads a file whose size is given as 0', async () => {
    expect(await (await open()).files.read('/proc/version')).toEqual(readFileSync('/proc/version'));
  });

  it('tells a wrong password', async () => {
    const { files } = await open({ password: 'not-this-one' });
    await expect(files.read('x')).rejects.toMatchObject({ code: 'LOGIN', object: 'files' });
  });

  it.each([
    ['cut', 'DISCONNECTED'],
    ['freeze', 'TIMEOUT'],
  ])('leaves no half file after a %s of the link', async (fault, code) => {
    const relay = await startRelay(server.port);
    onTestFinished(() => relay.stop());
    const { files, local } = await open({ port: relay.port, timeout: fault === 'cut' ? '30s' : '5s' });
    const outcome = files.download('/dev/zero', local.path('in/zeros')).catch((error) => error);
    const arrived = () => readFileSync(local.path('in', readdirSync(local.path('in'))[0])).length;
    await expect.poll(arrived, { timeout: 30_000 }).toBeGreaterThan(0);
    relay[fault]();
    expect(await outcome).toMatchObject({ code, object: 'files' });
    expect(readdirSync(local.path('in'))).toEqual([]);
  });
}

describeWith(startOpenSsh, 'files over SFTP', () => {
  const server = useServer(startOpenSsh);
  const open = opener('SftpFiles', server);
  behavesOverSsh(server, open);

  it('names the driver for a server with no SFTP', async () => {
    server.configure({ Subsystem: [] });
    onTestFinished(() => server.configure({}));
    const message = expect.stringContaining('<class>SshFiles</class>');
    await expect((await open()).files.read('x')).rejects.toMatchObject({ code: 'CONNECT', object: 'files', message });
  });
});

const TOOLS = ['sh', 'cat', 'tee', 'ls', 'rm', 'mv', 'cp', 'readlink', 'md5sum'];

/** Dropbear, whose account has only these tools of BusyBox, and a login script that prints text. */
async function startSmallBoard() {
  const board = new Host();
  const shell = board.path('login');
  mkdirSync(board.path('bin'));
  for (const tool of TOOLS) symlinkSync(which('busybox'), board.path('bin', tool));
  const login = (line = '') =>
    writeFileSync(
      shell,
      `#!/bin/sh\nPATH=${board.path('bin')}\nprintf Welcome; echo note >&2\n${line}\nsh "$@"\necho Bye\n`,
      {
        mode: 0o755,
      },
    );
  login();
  const server = await startDropbear({ shell });
  return { ...server, login, stop: () => Promise.all([server.stop(), board.server({}).stop()]) };
}

describeWith([startDropbear, installNeeds({ busybox: 'busybox-static' })], 'files over Dropbear and BusyBox', () => {
  const server = useServer(startSmallBoard);
  const open = opener('SshFiles', server);
  const drafts = () => readdirSync(server.home).filter((name) => name.startsWith('.labrig'));
  const atLogin = (line) => {
    server.login(line);
    onTestFinished(() => server.login());
  };
  behavesOverSsh(server, open);

  it('keeps a mode and a link, writes to a device, and reads a file that changes', async () => {
    const { files, folder } = await open();
    await files.write('tool', 'old');
    chmodSync(join(folder, 'tool'), 0o750);
    symlinkSync('tool', join(folder, 'link'));
    await files.write('link', 'new');
    expect(readFileSync(join(folder, 'tool'), 'utf8')).toBe('new');
    expect(statSync(join(folder, 'tool')).mode & 0o777).toBe(0o750);
    expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
    await files.write('/dev/null', 'nothing');
    await expect(files.write('/dev/full', 'x')).rejects.toThrow('No space left');
    expect(String(await files.read('/proc/sys/kernel/random/uuid'))).toMatch(/^[\da-f-]{36}\n$/);
  });

  it.each([
    ['a file cannot grow', "trap '' XFSZ; ulimit -f 64", 'too large'],
    ['a login script takes some of the input', 'read -r line', 'checksums differ'],
  ])('keeps the old file where %s', async (_, line, message) => {
    const { files, folder } = await open();
    await files.write('kept', 'old');
    atLogin(line);
    await expect(files.write('kept', 'line\n'.repeat(1_000_000))).rejects.toThrow(message);
    expect(readFileSync(join(folder, 'kept'), 'utf8')).toBe('old');
    await expect.poll(drafts).toEqual([]);
  });

  it('takes no download that was changed on the way', async () => {
    const { files } = await open();
    await files.write('kept', 'XYZ');
    atLogin(`sh "$@" | ${which('tr')} Y _; exit`);
    await expect(files.read('kept')).rejects.toThrow('checksums differ');
  });

  it('tells an account that has no shell', async () => {
    atLogin('echo "% Unknown command"; exit');
    const message = expect.stringContaining('% Unknown command');
    await expect((await open()).files.probe()).rejects.toMatchObject({ code: 'CONNECT', message });
  });

  it('keeps the old file when the link is cut in an upload', async () => {
    const relay = await startRelay(server.port);
    onTestFinished(() => relay.stop());
    const { files, local, folder } = await open({ port: relay.port });
    await files.write('kept', 'old');
    local.write('large', '');
    truncateSync(local.path('large'), 100_000_000);
    const outcome = files.upload(local.path('large'), 'kept').catch((error) => error);
    await expect.poll(drafts, { timeout: 30_000, interval: 5 }).toHaveLength(1);
    relay.cut();
    expect(await outcome).toMatchObject({ code: 'DISCONNECTED', object: 'files' });
    await expect.poll(drafts, { timeout: 30_000 }).toEqual([]);
    expect(readFileSync(join(folder, 'kept'), 'utf8')).toBe('old');
  });
});

it.each(['SftpFiles', 'SshFiles', 'FtpFiles', 'ConsoleFiles'])(
  '%s cannot connect to a server that has stopped',
  async (driver) => {
    const address = `<host>127.0.0.1</host><port>${await freePort()}</port><user>qa</user><password>not-this-one</password>`;
    const isConsole = driver === 'ConsoleFiles';
    const settings = isConsole ? `<cli><class>Cli</class>${address}</cli>` : address;
    const probed = filesOf(`<class>${driver}</class>${settings}`).then(({ files }) => files.probe());
    await expect(probed).rejects.toMatchObject({ code: 'CONNECT', object: isConsole ? 'files/cli' : 'files' });
  },
);

describeWith(startVsftpd, 'files over FTP', () => {
  const server = useServer(startVsftpd);
  const open = async (overrides) => ({
    ...(await filesOf(`<class>FtpFiles</class>${server.xml(overrides)}`)),
    folder: server.home,
  });
  behavesAsFiles(open, { size: 3_000_000 });

  it('tells a wrong password, and refuses a name that would add a command', async () => {
    const { files } = await open({ password: 'not-this-one' });
    await expect(files.read('x')).rejects.toMatchObject({ code: 'LOGIN', object: 'files' });
    await expect(files.read('x\r\nDELE kept')).rejects.toThrow('line break');
  });
});

describeWith([startSerialShell, installNeeds({ busybox: 'busybox-static' })], "files over BusyBox's console", () => {
  const open = async (dialect = 'linux') => {
    const line = await serverForTest(startSerialShell, { shell: 'busybox sh' });
    const { root } = project({ 'home/.keep': '', 'tmp/.keep': '' });
    const settings = `${line.cli({ dialect })}<tempFolder>${root}/tmp</tempFolder>`;
    const opened = await filesOf(`<class>ConsoleFiles</class>${settings}`);
    await opened.files.cli.run(`cd ${root}/home`);
    return { ...opened, folder: `${root}/home`, scratch: `${root}/tmp` };
  };
  behavesAsFiles(open, { size: 25_000, names: [...NAMES.slice(0, 2), '~', 'tab\t^C\x03\x1b[A größe\n'] });

  it('reads a file of /proc, and leaves nothing behind on the board or among the secrets', async () => {
    const { files, scratch } = await open();
    const secrets = knownSecrets();
    expect(await files.read('/proc/version')).toEqual(readFileSync('/proc/version'));
    expect(readdirSync(scratch)).toEqual(['.keep']);
    expect(knownSecrets()).toEqual(secrets);
  });

  it('names the dialect that it needs', async () => {
    await expect((await open('generic')).files.read('x')).rejects.toThrow('Set <dialect> to linux');
  });
});
