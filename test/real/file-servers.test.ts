import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { HttpServer } from '../../drivers/servers/http-server.ts';
import { TftpServer } from '../../drivers/servers/tftp-server.ts';
import { staged } from '../drivers/servers/staged.ts';
import { project } from '../support/project.ts';
import { describeWith, freePort, installNeeds } from './servers/index.ts';

const output = async (program, ...args) => (await promisify(execFile)(program, args, { encoding: 'buffer' })).stdout;
const curl = (...args) => output('curl', '-sS', '--noproxy', '*', ...args);
const WAIT = { timeout: 20_000 };

const sut = (kind, port, more = '<host>127.0.0.1</host>') =>
  `<sut><server><class>${kind}</class><port>${port}</port>${more}</server></sut>`;
const PLAN = `<plan><test name="stages">
  <call on="server" method="stage"><arg>Image</arg><expect json="$.url" save="url"/></call>
  <check value="\${url}"><expect contains="/file-"/></check>
</test></plan>`;
const HOLD = `import { existsSync, writeFileSync } from 'node:fs';
import { at, FileServer, poll, test } from 'labrig';
export const holds = test({ use: { server: at('server', FileServer) } }, async ({ server }) => {
  writeFileSync('url', (await server.stage('Image')).url);
  await poll(() => existsSync('end'), { every: 50, timeout: '1m' });
});`;

/** Whether any run has a copy. */
const isStaged = (url) =>
  readdirSync('/tmp')
    .filter((name) => name.startsWith('labrig-staged-'))
    .some((name) => {
      try {
        return readdirSync(`/tmp/${name}`, { recursive: true }).some((path) => path.endsWith(url.split('/').pop()));
      } catch {
        return false;
      }
    });

describeWith(installNeeds({ curl: 'curl', busybox: 'busybox-static' }), 'file servers', () => {
  test.each([0, 1, 512, 1468 * 3, 300_001])('curl and BusyBox get %i bytes', async (size) => {
    const { server, name, url, content } = await staged(TftpServer, size);
    const tftp = ['tftp', '-g', '-b', '1468', '-l', '-', '-r', name, '127.0.0.1', `${server.port}`];
    expect((await output('busybox', ...tftp)).equals(content)).toBe(true);
    expect((await curl(url)).equals(content)).toBe(true);
    expect((await curl('--tftp-no-options', url)).equals(content)).toBe(true);
    const http = await staged(HttpServer, size);
    expect((await output('busybox', 'wget', '-Y', 'off', '-qO-', http.url)).equals(http.content)).toBe(true);
    expect((await curl('--http1.0', http.url)).equals(http.content)).toBe(true);
  });

  test('block numbers roll over', async () => {
    const { url, content } = await staged(TftpServer, 8 * 66_000);
    expect((await curl('--tftp-blksize', '8', url)).equals(content)).toBe(true);
  });

  test('HTTP gives heads and ranges, and nothing but staged files', async () => {
    const { url, content } = await staged(HttpServer, 100);
    expect(`${await curl('-I', url)}`).toContain('Content-Length: 100');
    expect(await curl('-r', '10-19', url)).toEqual(content.subarray(10, 20));
    expect(await curl('-r', '90-500', url)).toEqual(content.subarray(90));
    expect(await curl('-r', '-5', url)).toEqual(content.subarray(95));
    const status = async (...args) => Number(await curl('--path-as-is', '-w', '%{http_code}', ...args));
    expect(await status('-r', '100-', url)).toBe(416);
    expect(await status('-X', 'PUT', url)).toBe(405);
    for (const path of ['', 'log', '../']) expect(await status(url.replace(/file-.*/, path))).toBe(404);
  });

  test('a staged file stays as it was, and its name follows its content', async () => {
    const { server, files, content, name, url } = await staged(HttpServer, 100);
    expect(name).toMatch(/^file-[\da-f]{12}\.bin$/);
    files.write('my image.bin', 'newer');
    const newer = await server.stage(files.path('my image.bin'));
    expect([await curl(url), `${await curl(newer.url)}`]).toEqual([content, 'newer']);
    files.write('copy.bin', content);
    expect((await server.stage(files.path('copy.bin'))).name).toBe(name);
    await expect(server.stage(files.path('none'))).rejects.toThrow('does not exist');
    await expect(server.stage(files.root)).rejects.toThrow('not a plain file');
  });

  test.each([
    ['TftpServer', 'is killed'],
    ['HttpServer', 'ends'],
  ])('two runs share the port of a %s, and the first %s', async (kind, how) => {
    const port = await freePort();
    const bench = async (name) => {
      const image = `${name} ${port}`;
      const files = project({ 'sut.xml': sut(kind, port), 'hold.ts': HOLD, Image: image });
      const run = files.start(['run', 'hold.ts', '--sut', 'sut.xml', '--out', 'out']);
      await expect.poll(() => (files.has('url') ? files.read('url') : run.seen()), WAIT).toContain('/file-');
      const get = async () => `${await curl(files.read('url')).catch(String)}`;
      return { ...files, ...run, image, get };
    };
    const first = await bench('first');
    const second = await bench('second');
    expect([await first.get(), await second.get()]).toEqual([first.image, second.image]);
    if (how === 'ends') first.write('end', '');
    else first.child.kill('SIGKILL');
    await first.done;
    await expect.poll(() => isStaged(first.read('url')), WAIT).toBe(false);
    await expect.poll(second.get, WAIT).toBe(second.image);
    second.write('end', '');
    expect((await second.done).code).toBe(0);
    expect(second.read('out/journal.ndjson').match(/asks for file-/g).length).toBeGreaterThanOrEqual(2);
    expect(isStaged(second.read('url'))).toBe(false);
  });

  test('a plan stages a file, and its replay needs none', async () => {
    const files = project({ 'sut.xml': sut('HttpServer', 0), 'plan.xml': PLAN, Image: 'kernel' });
    const live = await files.run('plan.xml', '--sut', 'sut.xml', '--record', 'recording');
    expect(live.statuses, live.output).toEqual({ stages: 'passed' });
    rmSync(files.path('Image'));
    const replay = await files.run('plan.xml', '--sut', 'sut.xml', '--replay', 'recording');
    expect(replay.statuses, replay.output).toEqual({ stages: 'passed' });
  });

  test('a port that another program holds blocks the test', async () => {
    const other = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => void other.close());
    await once(other, 'listening');
    const files = project({ 'sut.xml': sut('TftpServer', other.address().port), 'plan.xml': PLAN, Image: 'kernel' });
    const { statuses, output } = await files.run('plan.xml', '--sut', 'sut.xml');
    expect(statuses, output).toEqual({ stages: 'blocked' });
    expect(output).toContain('another program has the port');
  });
});
