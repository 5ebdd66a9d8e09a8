import { expect, it } from 'vitest';
import { ALL_BYTES, linkTo } from '../drivers/link/peer.ts';
import { project } from '../support/project.ts';
import { describeWith, serverForTest, startOpenSsh, startSer2net, startSerialShell } from './servers/index.ts';

describeWith(startSer2net, 'a Link on a serial line', () => {
  const start = (protocol, options) =>
    serverForTest(protocol === 'serial' ? startSerialShell : startSer2net, { protocol, ...options });

  it.each(['serial', 'tcp', 'telnet', 'rfc2217'])('passes every byte over %s', async (protocol) => {
    const link = linkTo((await start(protocol, { echo: true })).settings);
    const bytes = Buffer.concat(Array(8).fill(ALL_BYTES));
    await link.write(bytes);
    expect(await link.read({ length: bytes.length })).toEqual(bytes);
    expect(await link.query('more')).toBe('more');
  });

  it.each(['serial', 'telnet'])('drops a late reply over %s', async (protocol) => {
    const script = 'stty raw -echo; echo ready; while read line; do [ $line = slow ] && sleep 0.4; echo $line; done';
    const shell = `sh ${project({ 'device.sh': script }).path('device.sh')}`;
    const link = linkTo({ ...(await start(protocol, { shell })).settings, settleTime: 200, lateReply: 30_000 });
    await expect.poll(() => link.query('up'), { timeout: 20_000 }).toBe('up');
    await expect(link.query('slow', { timeout: 50 })).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect(await link.query('next')).toBe('next');
  });

  it('opens a port again that was unplugged', async () => {
    const line = await start('serial', { echo: true });
    const link = linkTo(line.settings);
    expect(await link.query('before')).toBe('before');
    await line.unplug();
    await line.plugIn();
    expect(await link.query('after')).toBe('after');
  });
});

describeWith(startOpenSsh, 'a Link over OpenSSH', () => {
  it('passes every byte to a command', async () => {
    const link = linkTo({ ...(await serverForTest(startOpenSsh)).settings, hostKey: 'any', command: 'cat' });
    await link.write(ALL_BYTES);
    expect(await link.read({ length: ALL_BYTES.length })).toEqual(ALL_BYTES);
  });
});
