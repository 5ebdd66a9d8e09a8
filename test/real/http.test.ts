import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { failure, http, web } from '../drivers/http/peers.ts';
import { describeWith, PASSWORD, serverForTest, startOpenSsh, USER, useServer } from './servers/index.ts';
import { startLighttpd, startNginx } from './servers/nginx.mjs';

const pages = { 'state.json': '{"up":true}' };
const client = ({ settings }, more = {}) => http(settings, { ...settings, ...more });

describeWith(startNginx, 'Http against nginx', () => {
  const nginx = useServer(startNginx, { pages });

  it('reads gzip over TLS with Basic, and uses an ETag', async () => {
    const api = await client(nginx);
    const { json, headers } = await api.get('/state.json');
    expect([json, headers['content-encoding']]).toEqual([{ up: true }, 'gzip']);
    expect((await api.get('/state.json', { headers: { 'If-None-Match': headers.etag } })).status).toBe(304);
    await api.get('/state.json', { credentials: false, status: 401 });
  });

  it('stores, reads and deletes bytes', async () => {
    const [api, image] = [await client(nginx, { caFile: undefined, checkCertificate: false }), randomBytes(2_000_000)];
    await api.put('/image.bin', image, { status: 201 });
    expect((await api.get('/image.bin')).body.equals(image)).toBe(true);
    await api.delete('/image.bin');
    expect((await failure(api.get('/image.bin'))).message).toMatch(/HTTP 404. It said:\s+404 Not Found$/);
  });

  it.each([
    [() => ({ password: 'wrong' }), 'LOGIN', 'Check <user>'],
    [() => ({ auth: 'digest' }), 'LOGIN', 'offers no Digest'],
    [() => ({ caFile: undefined }), 'CONNECT', 'self-signed certificate. Give its certificate in <caFile>'],
    [() => ({ url: `https://localhost:${nginx.port}` }), 'CONNECT', 'Use that name'],
  ])('tells a wrong setting (%#)', async (settings, code, part) => {
    const error = await failure((await client(nginx, settings())).get('/state.json'));
    expect(error).toMatchObject({ code, message: expect.stringContaining(part) });
  });

  it('tells https to a port that speaks http', async () => {
    const api = await http({ url: (await web()).url.replace('http', 'https') });
    await expect(api.get('/')).rejects.toThrow('should begin with http://');
  });

  it('speaks TLS 1.0 only when asked to', async () => {
    const old = await serverForTest(startNginx, {
      pages,
      config: 'ssl_protocols TLSv1; ssl_ciphers DEFAULT:@SECLEVEL=0;',
    });
    await expect((await client(old)).get('/state.json')).rejects.toThrow('<legacyAlgorithms>');
    expect((await (await client(old, { legacyAlgorithms: true })).get('/state.json')).json).toEqual({ up: true });
  });

  describeWith(startOpenSsh, 'through OpenSSH', () => {
    const sshd = useServer(startOpenSsh);
    const jump = () => ({
      jumpHost: [`${USER}@127.0.0.1:${sshd.port}`],
      jumpPassword: PASSWORD,
      jumpHostKey: sshd.settings.hostKey,
    });

    it('carries https and http', async () => {
      const [api, image] = [await client(nginx, jump()), randomBytes(3_000_000)];
      await api.put('/far.bin', image);
      expect((await api.get('/far.bin')).body.equals(image)).toBe(true);
      expect((await (await http(await web(() => [200, {}, 'far']), jump())).get('/')).text).toBe('far');
      expect(sshd.connections()).toBe(3);
    });

    it('tells a refused login there from a dead device behind it', async () => {
      const dead = await web();
      dead.stop();
      expect(await failure((await http(dead, jump())).get('/'))).toMatchObject({
        code: 'CONNECT',
        message: expect.stringContaining('from there'),
      });
      const refused = await failure((await client(nginx, { ...jump(), jumpPassword: 'wrong' })).get('/'));
      expect(refused).toMatchObject({ code: 'LOGIN', message: expect.stringContaining('jumpPassword') });
    });
  });
});

describeWith(startLighttpd, 'Digest against lighttpd', () => {
  const folders = ['MD5', 'SHA-256', 'both'];
  const server = useServer(startLighttpd, {
    pages: Object.fromEntries(folders.map((name) => [`${name}/a.txt`, name])),
  });

  it.each(
    folders.flatMap((name) => [
      [name, undefined],
      [name, 'digest'],
    ]),
  )('logs in with %s, auth %s', async (name, auth) => {
    const api = await client(server, { auth });
    for (const query of [{}, { a: 'b c' }]) expect((await api.get(`/${name}/a.txt`, { query })).text).toBe(name);
  });

  it('tells a wrong password', async () => {
    expect((await failure((await client(server, { password: 'wrong' })).get('/both/a.txt'))).code).toBe('LOGIN');
  });
});
