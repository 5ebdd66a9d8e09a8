import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { Files } from '../../drivers/files/capability.ts';
import { knownSecrets } from '../../harness/secrets/secrets.ts';
import { openBench } from '../../harness/sut/open-bench.ts';
import { project } from '../support/project.ts';
import { startVsftpd } from './servers/equipment.mjs';
import {
  describeWith,
  installNeeds,
  serverForTest,
  startOpenSsh,
  startRelay,
  startSerialShell,
  useServer,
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

describeWith(startOpenSsh, 'files over SFTP', () => {
  const server = useServer(startOpenSsh);
  const open = async (overrides) => ({
    ...(await filesOf(`<class>SftpFiles</class>${server.xml({ protocol: undefined, ...overrides })}`)),
    folder: server.home,
  });
  behavesAsFiles(open, { size: 3_000_000, names: [NAMES.join('\n')] });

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

  it('tells a server with no SFTP', async () => {
    server.configure({ Subsystem: [] });
    onTestFinished(() => server.configure({}));
    await expect((await open()).files.read('x')).rejects.toMatchObject({ code: 'CONNECT', object: 'files' });
  });
});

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
