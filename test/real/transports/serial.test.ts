import { execFileSync } from 'node:child_process';
import { realpathSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SerialPort } from 'serialport';
import { expect, it, onTestFinished, vi } from 'vitest';
import { openLink } from '../../../drivers/transports/open.ts';
import { holderOf } from '../../../drivers/transports/serial/holder.ts';
import { linkSettings, probe, refusal } from '../../drivers/transports/probe.ts';
import { describeWith, Host, serverForTest, startSer2net, startSerialShell, until } from '../servers/index.ts';

const plug = { echo: true };
const stty = (device) => execFileSync('stty', ['-a', '-F', device], { encoding: 'utf8' });
const failure = (pattern) => ({ code: 'CONNECT', message: expect.stringMatching(pattern) });

async function expectEveryByteBack(line, count) {
  const bytes = Buffer.from(Array.from({ length: count }, (_, index) => [index >> 2, 13, 0, 255][index % 4]));
  line.link.write(bytes);
  await until(() => line.bytes().length >= count, 'the echo');
  expect(line.bytes().equals(bytes)).toBe(true);
}

/** Has `see` look at each port that is opened, before labrig gets it. */
function onOpening(see) {
  const open = SerialPort.binding.open.bind(SerialPort.binding);
  const spy = vi.spyOn(SerialPort.binding, 'open').mockImplementation(async (options) => {
    const port = await open(options);
    see(port);
    return port;
  });
  onTestFinished(() => spy.mockRestore());
}

describeWith(startSerialShell, 'a serial port', () => {
  it('carries every byte, also more than the driver buffers', async () => {
    await expectEveryByteBack(await probe((await serverForTest(startSerialShell, plug)).settings), 40_000);
  });

  it('applies the line settings', async () => {
    const { settings, device } = await serverForTest(startSerialShell, plug);
    // A pty keeps to 8 data bits and no parity bit, but does store which parity is meant.
    await probe(settings, { baudRate: 19_200, stopBits: 2, parity: 'odd', flowControl: 'rtscts' });
    expect(stty(device).split(/[\s;]+/)).toEqual(expect.arrayContaining(['19200', 'cstopb', 'parodd', 'crtscts']));
  });

  it("takes JSystem's rs232, where host names the port and its settings", async () => {
    const { device } = await serverForTest(startSerialShell, plug);
    await expectEveryByteBack(await probe({ protocol: 'rs232', host: `${device};4800;8;2;0` }), 8);
    expect(stty(device)).toMatch(/speed 4800 .* cstopb/s);
  });

  it('is busy while another holds it, under any name, and leaves that one undisturbed', async () => {
    const { settings, device } = await serverForTest(startSerialShell, plug);
    const first = await probe(settings);
    const second = { ...settings, device: realpathSync(device), stopBits: 2 };
    expect(await refusal(second)).toEqual(failure(/port busy: .* another object of this run/));
    expect(stty(device)).toContain('-cstopb');
    await first.link.close();
    await expectEveryByteBack(await probe(second), 8);
  });

  it('names the program that holds it', async () => {
    const { settings, device, folder } = await serverForTest(startSerialShell, plug);
    writeFileSync(join(folder, `LCK..${basename(realpathSync(device))}`), `${String(process.ppid).padStart(10)}\n`);
    expect(holderOf(device, folder)).toContain(`process ${process.ppid}`);

    const host = new Host();
    onTestFinished(host.server({}).stop);
    const { pid } = host.spawn(['flock', device, 'sh', '-c', 'echo held; sleep 600']);
    await until(() => host.log.includes('held'), 'the lock');
    expect(await refusal(settings)).toEqual(failure(`port busy: .* process ${pid} \\(flock\\)`));
  });

  it('reports an unplugging without spinning, and waits for the port to come back', async () => {
    const server = await serverForTest(startSerialShell, plug);
    const settings = linkSettings(server.settings);
    const line = await probe(settings);
    await server.unplug();
    expect(await line.dropped()).toBe('the serial port went away');

    const reopening = probe(settings);
    const before = process.cpuUsage();
    await sleep(500);
    const { user, system } = process.cpuUsage(before);
    expect((user + system) / 1000).toBeLessThan(250);
    await server.plugIn();
    await expectEveryByteBack(await reopening, 8);
  });

  it('waits only once for a port that stays away', async () => {
    const server = await serverForTest(startSerialShell, plug);
    const settings = linkSettings(server.settings);
    await (await probe(settings)).link.close();
    await server.unplug();
    settings.timeout = 500;
    expect(await refusal(settings)).toEqual(failure(/did not come back/));
    settings.timeout = 600_000;
    expect(await refusal(settings)).toEqual(failure(/there is no serial port/));
  });

  // A poll that outlives its port ends this process with a segmentation fault.
  it('is not polled again where it is closed with input waiting', async () => {
    let poller = null;
    onOpening((port) => ({ poller } = port));
    const line = await probe((await serverForTest(startSerialShell, plug)).settings);
    line.type('unread');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    poller.poll = vi.fn();
    await line.link.close();
    expect(poller.poll).not.toHaveBeenCalled();
  });

  it('is not polled where it is given up while it opens', async () => {
    const { settings } = await serverForTest(startSerialShell, plug);
    const [stop, poll] = [new AbortController(), vi.fn()];
    onOpening(({ poller }) => {
      poller.poll = poll;
      stop.abort(new Error('enough'));
    });
    await expect(openLink(linkSettings(settings), {}, stop.signal)).rejects.toThrow('enough');
    await new Promise(setImmediate);
    expect(poll).not.toHaveBeenCalled();
  });

  it('says that a pty has no modem lines, and frees it', async () => {
    const { settings } = await serverForTest(startSerialShell, plug);
    expect(await refusal(settings, { dtr: false })).toEqual(failure(/real serial port.*Leave <dtr>/));
    await expect((await probe(settings)).link.sendBreak()).rejects.toThrow(/real serial port/);
  });

  // No pty has these lines, so this test stands in for the one call that drives them.
  it('changes one of break, DTR and RTS, and keeps the others', async () => {
    const states = [];
    onOpening((port) => Object.assign(port, { set: async (state) => states.push(state) }));

    const { link } = await probe((await serverForTest(startSerialShell, plug)).settings, { dtr: false });
    await link.sendBreak(1);
    await Promise.all([link.setLines({ rts: false }), link.setLines({ dtr: true })]);
    expect(states).toEqual([
      { dtr: false, rts: true, brk: false },
      { dtr: false, rts: true, brk: true },
      { dtr: false, rts: true, brk: false },
      { dtr: false, rts: false, brk: false },
      { dtr: true, rts: false, brk: false },
    ]);
  });
});

describeWith(startSer2net, 'a console server with RFC 2217', () => {
  it('carries every byte', async () => {
    await expectEveryByteBack(await probe((await serverForTest(startSer2net, plug)).settings), 4000);
  });

  it("sets what is given, and keeps the server's own for the rest", async () => {
    const { settings, device } = await serverForTest(startSer2net, plug);
    const first = await probe(settings, { stopBits: 2 });
    expect(stty(device)).toMatch(/speed 9600 .* cstopb/s);
    await first.link.close();
    await probe(settings, { baudRate: 57_600, dataBits: 8, parity: 'none', stopBits: 1, flowControl: 'rtscts' });
    expect(stty(device)).toMatch(/speed 57600 .* -cstopb.* crtscts/s);
  });

  it('reports a setting that the server does not take', async () => {
    const { settings } = await serverForTest(startSer2net, plug);
    expect(await refusal(settings, { stopBits: 1.5, timeout: 2000 })).toEqual(failure(/did not \w+ stopBits 1.5/));
  });

  it('stays in step through a break and changes of DTR and RTS', async () => {
    const line = await probe((await serverForTest(startSer2net, plug)).settings, { dtr: true });
    await line.link.sendBreak(1);
    await line.link.setLines({ dtr: false, rts: false });
    await expectEveryByteBack(line, 8);
  });

  it('is busy while another holds the line, and free as soon as that one has closed', async () => {
    const { settings } = await serverForTest(startSer2net, plug);
    const first = await probe(settings);
    expect(await refusal(settings)).toEqual(failure(/port busy/));
    await first.link.close();
    for (let round = 0; round < 5; round++) {
      const line = await probe(settings);
      await expectEveryByteBack(line, 8);
      await line.link.close();
    }
  });

  it('says so where the server speaks plain telnet', async () => {
    const { settings } = await serverForTest(startSer2net, { ...plug, protocol: 'telnet' });
    expect(await refusal(settings, { protocol: 'rfc2217' })).toEqual(failure(/<protocol>telnet</));
  });
});
