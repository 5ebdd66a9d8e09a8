import { createHash } from 'node:crypto';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { digestAnswer, digestChallenge } from '../../../drivers/http/digest.ts';
import { failure, http, raw, web } from './peers.ts';

const LOGIN = { user: 'qa', password: 'not-a-word' };

describe('a request', () => {
  it.each([
    ['', 'x', '/x'],
    ['/api', '/x', '/api/x'],
    ['/api/', 'x', '/api/x'],
    ['/api', '/api/x', '/api/x'],
    ['/api', '/apis', '/api/apis'],
    ['/api', '', '/api'],
    ['/api?unit=1', '/x?a=b', '/api/x?unit=1&a=b'],
    ['', '//x/y', '//x/y'],
    ['', '/if=Gi0%2F1/a b#part', '/if=Gi0%2F1/a%20b'],
  ])('joins "%s" and "%s"', async (base, path, expected) => {
    const server = await web();
    await (await http({ url: server.url + base })).get(path);
    expect(server.seen[0].url).toBe(expected);
  });

  it.each([
    ['/x', { a: 'é' }, 'application/json', '{"a":"é"}'],
    ['/x', 0, 'application/json', '0'],
    ['/x', '[1]', 'application/json', '[1]'],
    ['/x', 'a=1&b=2', 'application/x-www-form-urlencoded', 'a=1&b=2'],
    ['/x', new URLSearchParams({ a: '&' }), 'application/x-www-form-urlencoded', 'a=%26'],
    ['/x', 'hostname a', 'text/plain; charset=utf-8', 'hostname a'],
    ['/x', Buffer.from('\0'), 'application/octet-stream', '\0'],
    ['/x', undefined, undefined, ''],
    ['/restconf/data', {}, 'application/yang-data+json', '{}'],
    ['/restconf/data', '<a/>', 'application/yang-data+xml', '<a/>'],
  ])('to %s sends %o as %s', async (path, body, type, sent) => {
    const server = await web();
    await (await http(server)).patch(path, body);
    const [{ headers, body: got }] = server.seen;
    expect([headers['content-type'], headers['content-length'], got]).toEqual([
      type,
      `${Buffer.byteLength(sent)}`,
      sent,
    ]);
  });

  it("uploads a form, with a query and with headers over the object's", async () => {
    const server = await web();
    const form = new FormData();
    form.set('image', new Blob(['firmware']), 'a.bin');
    const api = await http(server, {
      header: [
        ['X-A', '1'],
        ['X-B', '2'],
        ['X-C', '3'],
      ],
    });
    await api.post('/x', form, { query: { q: 'a&b', none: undefined }, headers: { 'x-a': 4, 'X-B': '' } });
    const [{ url, headers, body }] = server.seen;
    expect([url, headers['x-a'], headers['x-b'], headers['x-c']]).toEqual(['/x?q=a%26b', '4', undefined, '3']);
    expect(body).toContain(headers['content-type'].split('boundary=')[1]);
    expect(body).toMatch(/filename="a.bin".*firmware/s);
  });

  it('that is wrong is not sent', async () => {
    const [server, other] = [await web(), await web()];
    const api = await http(server);
    await expect(api.get('/', { ignoreError: true })).rejects.toThrow('Did you mean "ignoreErrors"');
    await expect(api.get('/', { ignoreErrors: 'false' })).rejects.toThrow('true or false');
    await expect(api.get('/', { status: [] })).rejects.toThrow('such as 404');
    await expect(api.get('/', { headers: { a: 'b\r\nc: d' } })).rejects.toThrow('one line');
    await expect(api.get('/', '{}')).rejects.toThrow('<arg type="json">');
    await expect(api.get(undefined)).rejects.toThrow('The path is undefined');
    await expect(api.get(other.url)).rejects.toThrow("is not this object's");
    await expect(api.put('/', { a: new Map() })).rejects.toThrow('A Map cannot be sent');
    expect([...server.seen, ...other.seen]).toEqual([]);
  });
});

describe('a reply', () => {
  it('has its status, headers, text and JSON, also from a small relay', async () => {
    const reply = await (await http(await raw('HTTP/1.0 200 OK\nETag: "1"\n\n{"on":true}'))).get('/');
    expect(reply).toEqual({ status: 200, headers: { etag: '"1"' }, text: '{"on":true}', json: { on: true } });
  });

  it.each([
    [{ 'content-encoding': 'gzip' }, gzipSync('é')],
    [{ 'content-encoding': 'deflate' }, deflateSync('é')],
    [{ 'content-encoding': 'deflate' }, deflateRawSync('é')],
    [{ 'content-encoding': 'br' }, brotliCompressSync('é')],
    [{ 'content-type': 'text/plain; charset="ISO-8859-1"' }, Buffer.from([0xe9])],
    [{ 'content-type': 'text/plain; charset=unheard-of' }, Buffer.from('é')],
    [{}, Buffer.from([0xe9])],
    [{}, Buffer.from('\ufeffé', 'utf16le')],
  ])('is decoded from %o', async (headers, body) => {
    expect((await (await http(await web(() => [200, headers, body]))).get('/')).text).toBe('é');
  });

  it.each([
    ['OVERFLOW', `HTTP/1.0 200 OK\r\n\r\n${'x'.repeat(1001)}`],
    [
      'OVERFLOW',
      Buffer.concat([Buffer.from('HTTP/1.0 200 OK\nContent-Encoding: gzip\n\n'), gzipSync('x'.repeat(1001))]),
    ],
    ['OVERFLOW', `HTTP/1.0 200 OK\r\nA: ${'x'.repeat(70_000)}\r\n\r\n`],
    ['REJECTED', 'HTTP/1.0 200 OK\nContent-Encoding: gzip\n\nplain text'],
    ['DISCONNECTED', ''],
    ['DISCONNECTED', 'HTTP/1.1 200 OK\r\nContent-'],
    ['DISCONNECTED', 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf'],
    ['DISCONNECTED', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n'],
    ['CONNECT', 'SSH-2.0-Device\r\n'],
  ])('that is not whole is %s (%#)', async (code, bytes) => {
    const api = await http(await raw(bytes), { maxReply: 1000 });
    expect(await failure(api.get('/', { ignoreErrors: true }))).toMatchObject({ code, object: 'api' });
  });

  it('is whole at its length, whatever follows', async () => {
    const api = await http(await raw('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok and more'));
    expect((await api.get('/')).text).toBe('ok');
  });

  it('that never ends is a timeout, and the next call gets its own', async () => {
    const api = await http(
      await web(({ url }, response) => (url === '/ok' ? [200, {}, 'ok'] : void response.write('part'))),
    );
    expect((await failure(api.get('/slow', { timeout: '300ms' }))).code).toBe('TIMEOUT');
    expect((await api.get('/ok')).text).toBe('ok');
  });

  it.each([
    [
      '{"ietf-restconf:errors":{"error":[{"error-type":"application","error-tag":"in-use","error-message":"VLAN \\"1\\""}]}}',
      'in-use\n    VLAN "1"',
    ],
    [
      '<errors><error><error-tag>in-use</error-tag><error-message xml:lang="en">No</error-message></error></errors>',
      'in-use\n    No',
    ],
    [
      '{"error":{"code":"B.1","message":"Failed","@Message.ExtendedInfo":[{"Message":"Busy","Resolution":"Wait"}]}}',
      'Failed\n    Busy\n    Wait',
    ],
    ['plain', 'plain'],
  ])('of 400 and above gives the reason in %s', async (body, reason) => {
    const server = await web(() => [409, {}, body]);
    const api = await http(server);
    const message = `api (${server.url}): could not DELETE /x: HTTP 409. It said:\n    ${reason}`;
    expect(await failure(api.delete('/x'))).toMatchObject({ code: 'REJECTED', message });
    expect((await api.delete('/x', { ignoreErrors: true })).text).toBe(body);
  });

  it("is LOGIN only where the bench's account may be at fault", async () => {
    const api = await http(await web(({ url }) => [Number(url.slice(1))]), LOGIN);
    const code = async (path, options) => (await failure(api.get(path, options))).code;
    expect([await code('/401'), await code('/403'), await code('/401', { status: 404 })]).toEqual([
      'LOGIN',
      'LOGIN',
      'LOGIN',
    ]);
    expect(await code('/401', { credentials: false })).toBe('REJECTED');
    expect(await code('/401', { headers: { Authorization: 'Bearer other' } })).toBe('REJECTED');
    expect((await api.get('/403', { status: [401, 403] })).status).toBe(403);
    expect(await code('/200', { status: 403 })).toBe('REJECTED');
    await api.get('/200');
    expect(await code('/403')).toBe('REJECTED');
  });
});

describe('a redirect', () => {
  const redirecting = (location) => web(({ url }) => (/^\/3/.test(url) ? [Number(url.slice(1)), { location }] : [200]));

  it.each([
    [302, 'GET', ''],
    [303, 'GET', ''],
    [307, 'POST', '1'],
  ])('%i of a POST leads to a %s', async (status, method, body) => {
    const server = await redirecting('/new');
    await (await http(server, { token: 'the-token' })).post(`/${status}`, 1);
    expect(server.seen[1]).toMatchObject({ url: '/new', method, body, headers: { authorization: 'Bearer the-token' } });
  });

  it('takes no header and no body to another origin', async () => {
    const other = await web(() => [401, { 'www-authenticate': 'Digest nonce="n"' }]);
    const api = await http(await redirecting(other.url), { ...LOGIN, header: [['X-Mine', '1']] });
    await expect(api.get('/302')).rejects.toThrow('which gets no credentials');
    for (const path of ['/301', '/307']) await expect(api.post(path, {})).rejects.toThrow('is not followed');
    expect(other.seen.map(({ headers }) => Object.keys(headers).sort())).toEqual([
      ['accept', 'connection', 'host', 'user-agent'],
    ]);
  });

  it('can be looked at, and cannot go on for ever', async () => {
    const api = await http(await redirecting('/302'));
    expect((await api.get('/302', { followRedirects: false })).headers.location).toBe('/302');
    expect((await api.get('/302', { status: 302 })).status).toBe(302);
    await expect(api.get('/302')).rejects.toThrow('more than 10 times');
  });
});

describe('a session', () => {
  it('is kept in cookies, by path and until they expire', async () => {
    const cookies = {
      '/in': ['a=1; Path=/', 'b=2; Path=/deep', 'c=3; Expires=Thu, 01 Jan 1970 01:00:00 GMT'],
      '/out': ['a=; Max-Age=0', 'c=; Expires=Thu, 01 Jan 1970 00:00:00 GMT'],
    };
    const server = await web(({ url }) => [
      200,
      { date: 'Thu, 01 Jan 1970 00:10:00 GMT', 'set-cookie': cookies[url] ?? [] },
    ]);
    const api = await http(server);
    for (const path of ['/in', '/deep/x', '/deeper', '/out', '/x']) await api.get(path);
    await api.get('/deep', { credentials: false });
    expect(server.seen.map(({ headers }) => headers.cookie ?? '')).toEqual([
      '',
      'b=2; a=1; c=3',
      'a=1; c=3',
      'a=1; c=3',
      '',
      '',
    ]);
  });

  it.each([
    [{}, ['', 'token-1', 'token-1', '']],
    [LOGIN, ['', '', '', '']],
  ])('of Redfish is used by %o', async (settings, tokens) => {
    const server = await web(({ method }) =>
      method === 'POST' ? [201, { 'x-auth-token': 'token-1', location: '/s/1' }] : [204],
    );
    const api = await http(server, settings);
    const { headers } = await api.post('/s', {});
    await api.get('/x');
    await api.delete(headers.location);
    await api.get('/x');
    expect(server.seen.map((each) => each.headers['x-auth-token'] ?? '')).toEqual(tokens);
  });
});

describe('Digest', () => {
  const challenge = (rest) => [401, { 'www-authenticate': `Digest realm="r", qop="auth", ${rest}` }];

  it.each([
    ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
    ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
  ])("gives the answer of RFC 7616's example with %s", (algorithm, response) => {
    const header = `Basic realm="Digest x", Digest algorithm=X, nonce="0", Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", Bearer nonce="1"`;
    const request = { user: 'Mufasa', password: 'Circle of Life', method: 'GET', uri: '/dir/index.html', count: 1 };
    const cnonce = 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ';
    expect(digestAnswer(digestChallenge(header), { ...request, cnonce })).toContain(`response="${response}"`);
  });

  const md5 = (text) => createHash('md5').update(text).digest('hex');
  it.each([
    ['algorithm=MD5-sess, qop=auth', `${md5(`${md5('u:r:p')}:n:c`)}:n:0000000a:c:auth:${md5('PUT:/')}`],
    ['qop="auth-int"', `${md5('u:r:p')}:n:0000000a:c:auth-int:${md5(`PUT:/:${md5('b')}`)}`],
    ['opaque="o"', `${md5('u:r:p')}:n:${md5('PUT:/')}`],
  ])('answers %s', (rest, hashed) => {
    const request = {
      user: 'u',
      password: 'p',
      method: 'PUT',
      uri: '/',
      body: Buffer.from('b'),
      count: 10,
      cnonce: 'c',
    };
    expect(digestAnswer(digestChallenge(`Digest realm=r, nonce=n, ${rest}`), request)).toContain(md5(hashed));
  });

  it('counts the uses of a nonce, and takes a new one when it is stale', async () => {
    let nonce = 'one';
    const server = await web(({ headers }) =>
      headers.authorization?.includes(`"${nonce}"`) ? [200] : challenge(`nonce="${nonce}", stale=true`),
    );
    const api = await http(server, { ...LOGIN, auth: 'digest' });
    for (nonce of ['one', 'one', 'two']) await api.put('/', 'body');
    const sent = server.seen.map(
      ({ headers }) =>
        /\bnonce="(\w+)".*nc=0*(\d)/.exec(headers.authorization)?.slice(1).join() ?? headers.authorization,
    );
    expect(sent).toEqual([undefined, 'one,1', 'one,2', 'one,3', 'two,1']);
  });

  it('tries a wrong password once', async () => {
    const server = await web(() => challenge('nonce="n"'));
    expect((await failure((await http(server, LOGIN)).get('/'))).code).toBe('LOGIN');
    expect(server.seen.map(({ headers }) => headers.authorization.split(' ')[0])).toEqual(['Basic', 'Digest']);
  });
});
