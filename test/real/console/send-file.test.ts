import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { project } from '../../support/project.ts';
import {
  describeWith,
  installNeeds,
  serverForTest,
  startBoard,
  startBusyboxTelnetd,
  startOpenSsh,
  startSer2net,
  startSerialShell,
} from '../servers/index.ts';
import { open } from './open.ts';

const lrzsz = installNeeds({ rb: 'lrzsz' });
/** Every byte value, and the pairs that telnet treats specially. */
const image = (size) =>
  Buffer.alloc(size, Buffer.from([...Array(256).keys(), 13, 10, 13, 0, 13, 13, 255, 255, 10, 126, 46, 24, 24]));
const crc32 = (data) => gzipSync(data).subarray(-8).readUInt32LE().toString(16).padStart(8, '0');

async function inNewFolder(settings) {
  const cli = await open({ ...settings, dialect: 'linux' });
  await cli.run('cd "$(mktemp -d)"');
  onTestFinished(() => cli.run('rm -f *.bin; rmdir "$PWD"').then(() => {}));
  return cli;
}

async function expectFile(cli, name, data) {
  const { output } = await cli.run(`gzip -c ${name} | tail -c 8 | od -An -tx4`);
  expect(output.trim()).toBe(`${crc32(data)} ${data.length.toString(16).padStart(8, '0')}`);
}

const servers = {
  'a serial line with XON/XOFF and paced keys': [startSerialShell, {}, { flowControl: 'xonxoff', keyTypingDelay: 1 }],
  'telnet to ser2net': [startSer2net, { protocol: 'telnet' }],
  "BusyBox's telnetd": [startBusyboxTelnetd],
  OpenSSH: [startOpenSsh],
};

for (const [name, [start, options, settings]] of Object.entries(servers)) {
  describeWith([start, lrzsz], `lrzsz over ${name}`, () => {
    it('takes every byte value by both protocols', async () => {
      const server = await serverForTest(start, options);
      const cli = await inNewFolder({ ...server.settings, ...settings });
      const files = project({ 'y.bin': image(5001), 'x.bin': image(640) });
      await cli.send('rb\r');
      await cli.sendFile(files.path('y.bin'), { protocol: 'ymodem' });
      await expectFile(cli, 'y.bin', image(5001));
      await cli.send('rx x.bin\r');
      await cli.sendFile(files.path('x.bin'), { protocol: 'xmodem' });
      await expectFile(cli, 'x.bin', image(640));
    }, 120_000);
  });
}

/** While `noisy`, it damages one block and one answer, and drops a byte of another block, at seeded places. */
async function noisyRelay(port, seed) {
  let state = seed;
  const random = (below) => {
    state = (state * 48271) % 2147483647;
    return state % below;
  };
  const relay = { noisy: false, faults: 0 };
  const pass = (from, to, faults) => {
    let count = 0;
    from.on('error', () => {}).on('close', () => to.destroy());
    from.on('data', (chunk) => {
      const bytes = [...chunk].flatMap((byte) => {
        const fault = relay.noisy && faults.get(count++);
        if (fault) relay.faults++;
        return fault === 'drop' ? [] : fault ? byte ^ 0x40 : byte;
      });
      to.write(Buffer.from(bytes));
    });
  };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true });
    pass(
      near,
      far,
      new Map([
        [500 + random(3000), 'damage'],
        [8000 + random(3000), 'drop'],
      ]),
    );
    pass(
      far,
      near,
      new Map([
        [40 + random(5), 'damage'],
        [50 + random(5), 'drop'],
      ]),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(relay, { port: server.address().port });
}

describeWith([startSer2net, startSerialShell, lrzsz], 'lrzsz with faults', () => {
  it('gets the file although bytes are damaged and dropped both ways', async () => {
    const server = await serverForTest(startSer2net, { protocol: 'tcp' });
    const relay = await noisyRelay(server.settings.port, 20);
    const cli = await inNewFolder({ ...server.settings, port: relay.port });
    await cli.send('rb\r');
    await cli.waitFor('waiting to receive');
    relay.noisy = true;
    await cli.sendFile(project({ 'y.bin': image(70_000) }).path('y.bin'));
    expect(relay.faults).toBe(4);
    await expectFile(cli, 'y.bin', image(70_000));
  }, 180_000);

  it('fails where the receiver does, and leaves the console usable', async () => {
    const cli = await inNewFolder((await serverForTest(startSerialShell)).settings);
    const files = project({ 'y.bin': image(3000), 'empty.bin': '' });
    await cli.send('rb; false\r');
    await expect(cli.sendFile(files.path('y.bin'))).rejects.toThrow('exit code 1');
    await cli.send('rx /dev/full\r');
    await expect(cli.sendFile(files.path('y.bin'), 'xmodem')).rejects.toMatchObject({ code: 'REJECTED' });
    await cli.send('rb\r');
    await cli.sendFile(files.path('empty.bin'));
    await expectFile(cli, 'empty.bin', Buffer.alloc(0));
  }, 120_000);

  it('is called from a plan, recorded and replayed', async () => {
    const server = await serverForTest(startSerialShell);
    const files = project({
      'bench.xml': `<sut><dut>${server.cli()}</dut></sut>`,
      'plans/y.bin': image(3000),
      'plans/load.xml': `<plan name="load"><test name="loads">
        <call on="dut/cli" method="send"><arg value="cd ${server.folder}; rb&#13;"/></call>
        <call on="dut/cli" method="sendFile"><arg>y.bin</arg><arg>ymodem</arg></call>
      </test></plan>`,
    });
    const live = await files.run('plans/load.xml', '--sut', 'bench.xml', '--record', 'tape');
    expect(live.statuses, live.output).toEqual({ loads: 'passed' });
    expect(readFileSync(`${server.folder}/y.bin`)).toEqual(image(3000));
    await server.unplug();
    const replay = () => files.run('plans/load.xml', '--sut', 'bench.xml', '--replay', 'tape');
    expect((await replay()).statuses).toEqual({ loads: 'passed' });
    files.write('plans/y.bin', image(3001));
    expect((await replay()).code).not.toBe(0);
  }, 120_000);
});

describeWith(startBoard, 'U-Boot under QEMU', () => {
  it('loads files by loady and loadx, also after a transfer that ran out of time', async () => {
    const board = await serverForTest(startBoard);
    const files = project({ 'large.bin': image(5_000_000), 'a.bin': image(40_001) });
    const cliLogFile = files.path('console.log');
    const cli = await open({ ...board.settings, dialect: 'u-boot', connectOnInit: false, cliLogFile });
    await cli.reboot({ by: board.powerOn, stopAutoboot: true, timeout: '50s' });
    await cli.send('loady 0x41000000\r');
    await expect(cli.sendFile(files.path('large.bin'), { timeout: '4s' })).rejects.toMatchObject({ code: 'TIMEOUT' });
    for (const [command, protocol, address] of [
      ['loady', 'ymodem', '0x42000000'],
      ['loadx', 'xmodem', '0x43000000'],
    ]) {
      await cli.run('version');
      await cli.send(`${command} ${address}\r`);
      await cli.sendFile(files.path('a.bin'), { protocol });
      expect((await cli.run(`crc32 ${address} $filesize`)).output).toContain(`==> ${crc32(image(40_001))}`);
    }
    expect(files.read('console.log')).toMatch(/a\.bin: \d+ of 40001 bytes/);
    expect(files.read('console.log')).not.toContain('ABCDEF');
  }, 180_000);
});
