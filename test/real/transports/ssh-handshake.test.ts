import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { connectSsh } from '../../../drivers/transports/ssh/connect.ts';
import { linkSettings, probe, refusal } from '../../drivers/transports/probe.ts';
import { describeWith, makeKey, PASSWORD, serverForTest, startOpenSsh, useServer } from '../servers/index.ts';

const dh = (...names) => names.map((name) => `diffie-hellman-${name}`).join();

describeWith(startOpenSsh, 'the SSH key exchange', () => {
  const server = useServer(startOpenSsh);

  it.each([
    ['group-exchange-sha256', 'group14-sha256'],
    ['group-exchange-sha256', 'group18-sha512'],
    ['group-exchange-sha1', 'group14-sha1'],
  ])('passes over %s for %s', async (exchange, fixed) => {
    server.configure({ KexAlgorithms: dh(exchange, fixed) });
    const session = await connectSsh(linkSettings(server.settings, { legacyAlgorithms: true }));
    onTestFinished(() => session.close());
    expect(session.client._protocol._kex.negotiated.kex).toBe(dh(fixed));
  });

  // Testing such a prime takes minutes, so this would run out of time.
  it.each(['sha256', 'sha1'])('takes a prime of 8,192 bits with %s, also when keys are renewed', async (hash) => {
    const primes = readFileSync('/etc/ssh/moduli', 'utf8').match(/^(\d+ ){4}8191 .*\n/gm);
    const ModuliFile = join(server.folder, 'moduli');
    writeFileSync(ModuliFile, primes.join(''));
    const KexAlgorithms = dh(`group-exchange-${hash}`);
    server.configure({ KexAlgorithms, ModuliFile, Ciphers: 'aes256-ctr', RekeyLimit: '64K' });
    const session = await connectSsh(linkSettings(server.settings, { legacyAlgorithms: true }));
    onTestFinished(() => session.close());
    const renewed = new Promise((resolve) => session.client.once('handshake', resolve));
    const bytes = await new Promise((resolve) =>
      session.client.exec('head -c 100000 /dev/zero', (_, stream) => resolve(stream.toArray())),
    );
    expect(await renewed).toMatchObject({ kex: KexAlgorithms });
    expect(Buffer.concat(bytes)).toHaveLength(100_000);
  });
});

describeWith(startOpenSsh, 'a server with several host keys', () => {
  async function start() {
    const server = await serverForTest(startOpenSsh);
    const files = ['ed25519', 'ecdsa', 'rsa'].map((type) => [join(server.folder, `key-${type}`), type]);
    const pins = await Promise.all(files.map(([file, type]) => makeKey(file, { type })));
    server.configure({ HostKey: files.map(([file]) => file) });
    return { server, pins };
  }

  it('is known by any of them, and asked for that one from then on', async () => {
    const { server, pins } = await start();
    for (const hostKey of pins) {
      await probe(server.settings, { hostKey });
      const before = server.connections();
      await probe(server.settings, { hostKey });
      expect(server.connections()).toBe(before + 1);
    }
  });

  it('is refused where none is pinned, with the fingerprint of each', async () => {
    const { server, pins } = await start();
    const { code, message } = await refusal(server.settings);
    expect([code, server.connections()]).toEqual(['CONNECT', 3]);
    for (const pin of pins) expect(message).toContain(pin);
  });

  it('may be a jump host, or behind one', async () => {
    const { server, pins } = await start();
    const hop = `qa@127.0.0.1:${server.port}`;
    const jumps = { jumpHost: [hop, hop], jumpPassword: PASSWORD, jumpHostKey: pins[1] };
    expect(await (await probe(server.settings, jumps, { hostKey: pins[2] })).shell('id -un')).toBe('qa');
  });
});
