import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { REQUESTS } from '../../../../harness/web/server/requests.ts';
import { startLabrig } from '../../../support/project.ts';
import { startServer } from '../../../support/server.ts';
import { servedProject } from './lab.ts';

const start = {
  type: 'run-start',
  format: 1,
  id: 'r',
  name: 'n',
  time: 1,
  benches: [],
  user: 'u',
  host: 'h',
  cwd: '/',
};
const JOURNAL = `${JSON.stringify(start)}\n`;
const lab = servedProject({
  'labrig.xml': '<labrig/>',
  'plan.xml': '<plan name="p"><test name="t"><wait for="0s"/></test></plan>',
  'bench.xml': '<sut><model>a</model></sut>',
  'pom.xml': '<project>CANARY</project>',
  '.hidden/plan.xml': '<plan name="CANARY"/>',
  'results/old/journal.ndjson': JOURNAL,
  'results/old/index.html': '<p>report',
  'results/old/bench.xml': 'CANARY',
  'results/old/attachments/page.html': '<script>1</script>',
  'results/old/attachments/picture.svg': '<svg/>',
  '../outside/plan.xml': '<plan name="CANARY"><test name="CANARY"><wait for="0s"/></test></plan>',
  '../outside/bench.xml': '<sut><model>CANARY</model></sut>',
  '../outside/rows.csv': 'a\nCANARY\n',
  '../outside/run/journal.ndjson': JOURNAL,
  '../outside/code.mjs': `import { writeFileSync } from 'node:fs'; writeFileSync('loaded', ''); export class C {}`,
  '../project-2/plan.xml': '<plan name="CANARY"/>',
});
symlinkSync(lab.path('../outside'), lab.path('link'), 'junction');
symlinkSync(lab.path('../outside/run'), lab.path('results/linked'), 'junction');
symlinkSync(lab.path('../outside'), lab.path('results/old/attachments/link'), 'junction');

const status = async (...parts) => (await lab.server.send(...parts)).status;
const ROUTES = [...Object.keys(REQUESTS), 'GET /api/runs/:id/events', 'GET /api/runs/:id/files/index.html'].map(
  (route) => route.replace(':id', 'old').split(' '),
);

describe('the token', () => {
  test('is in a link to loopback', () => {
    expect(lab.server.link).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\da-f]{48}$/);
  });

  test('is needed on every route under /api/, known or not', async () => {
    const unknown = [
      ['GET', '/api'],
      ['GET', '/api/'],
      ['DELETE', '/api/none'],
      ['OPTIONS', '/api/runs'],
      ['HEAD', '/api/runs'],
    ];
    for (const [method, path] of [...ROUTES, ...unknown, ['GET', '/%61pi/runs'], ['GET', '/x/../api/runs']])
      for (const as of [null, 'wrong']) expect([path, await status(method, path, { as })]).toEqual([path, 401]);
    expect(await status('GET', `/api/runs?token=${lab.server.token}`, { as: null })).toBe(401);
    expect(await status('GET', '/api/none')).toBe(404);
    expect((await lab.server.get('/api/runs')).runs).toMatchObject([{ id: 'old', state: 'cut' }]);
  });

  test('becomes a cookie that scripts cannot read, and leaves the address', async () => {
    const { headers } = await lab.server.send('GET', `/?token=${lab.server.token}&page=plan`, { as: null });
    expect(headers.location).toBe('/?page=plan');
    expect(headers['set-cookie'][0]).toMatch(/HttpOnly; SameSite=Strict/);
    const cookie = headers['set-cookie'][0].split(';')[0];
    expect(await status('GET', '/api/runs', { as: null, headers: { cookie } })).toBe(200);
    expect(await status('GET', '/api/runs', { as: null, headers: { cookie: `${cookie}0` } })).toBe(401);
    expect(await status('GET', '/?token=wrong', { as: null })).toBe(401);
    expect((await lab.server.send('GET', '/', { as: null })).text).not.toContain(lab.server.token);
  });

  test('that is read-only can look, and nothing else', async () => {
    const as = lab.server.readOnlyToken;
    for (const [method, path] of ROUTES.filter(([method]) => method !== 'GET'))
      expect([path, await status(method, path, { as, body: {} })]).toEqual([path, 403]);
    expect((await lab.server.send('GET', '/api/project', { as })).json.readOnly).toBe(true);
    expect(await status('GET', '/api/file?file=plan.xml', { as })).toBe(200);
  });
});

test('another Host or Origin is refused, token or not', async () => {
  const { port, origin } = lab.server;
  for (const host of ['evil.example', `evil.example:${port}`, `localhost.evil.example:${port}`, '127.0.0.1:1'])
    for (const path of ['/', '/api/runs']) expect(await status('GET', path, { headers: { host } })).toBe(403);
  for (const other of ['http://evil.example', 'null', 'http://127.0.0.1:1', `${origin}.evil.example`])
    for (const method of ['GET', 'POST'])
      expect(await status(method, '/api/runs', { headers: { origin: other } })).toBe(403);
  expect(await status('GET', '/api/runs', { headers: { 'sec-fetch-site': 'same-site' } })).toBe(403);
  expect(await status('GET', '/api/runs', { headers: { origin } })).toBe(200);
  expect(await status('GET', '/api/runs', { headers: { host: `localhost:${port}` } })).toBe(200);
});

test('a request that is too large or malformed is refused, and the server goes on', async () => {
  const body = JSON.stringify({ plan: 'x'.repeat(8 * 2 ** 20) });
  expect(await status('POST', '/api/runs', { body })).toBe(413);
  expect(await status('POST', '/api/runs', { body, headers: { 'transfer-encoding': 'chunked' } })).toBe(413);
  expect(await status('GET', '/api/runs', { headers: { big: 'x'.repeat(20_000) } })).toBe(431);
  expect(await status('POST', '/api/runs', { body: '{}', headers: { 'content-type': 'text/plain' } })).toBe(415);
  for (const body of ['{', 'null', '[]', '{"plan":1}', '{"plan":"plan.xml","bench":"bench.xml"}'])
    expect(await status('POST', '/api/runs', { body })).toBe(400);
  const socket = connect(lab.server.port, '127.0.0.1').end('GET /%ff HTTP/1.1\r\nHost: [\r\n\r\n');
  expect(String(await socket.toArray())).toMatch(/^HTTP\/1.1 400/);
  expect(await status('GET', '/api/runs')).toBe(200);
});

describe('a file outside the project', () => {
  test('is not reached by any path', async () => {
    const files = ['../outside/plan.xml', '..\\outside\\plan.xml', lab.path('../outside/plan.xml'), 'link/plan.xml'];
    for (const file of [...files, '../project-2/plan.xml', '.hidden/plan.xml', 'pom.xml', 'labrig.xml', 'plan.xml\0']) {
      for (const [method, path, body] of [
        ['GET', `/api/file?file=${encodeURIComponent(file)}`],
        ['POST', '/api/runs', { plan: file }],
        ['POST', '/api/file/create', { file: 'copy.xml', kind: 'plan', from: file }],
        ['POST', '/api/file/create', { file: file.replace('plan', 'new'), kind: 'plan' }],
      ]) {
        const { status, text } = await lab.server.send(method, path, { body });
        expect([file, path, [400, 403, 409].includes(status), text.includes('CANARY')]).toEqual([
          file,
          path,
          true,
          false,
        ]);
      }
    }
    expect(existsSync(lab.path('../outside/new.xml'))).toBe(false);
    expect(JSON.stringify(await lab.server.get('/api/project'))).not.toContain('CANARY');
  });

  test("is not reached through a run's id or files", async () => {
    const encoded = `~${Buffer.from('../outside/run').toString('base64url')}`;
    const ids = ['linked', '..%2F..%2Foutside%2Frun', encoded].map((id) => `/api/runs/${id}/files/journal.ndjson`);
    const names = ['bench.xml', 'attachments/link/rows.csv', 'attachments/..%2Fbench.xml', '%2e%2e%2f%2e%2e%2fpom.xml'];
    const more = ['attachments/..%5Cbench.xml', '%252e%252e/pom.xml', 'attachments/%00'];
    const paths = [
      ...ids,
      ...[...names, ...more].map((name) => `/api/runs/old/files/${name}`),
      '/assets/..%2f..%2flabrig.cjs',
    ];
    for (const path of paths) expect([path, await status('GET', path)]).toEqual([path, 404]);
  });

  const typed = async (route, file, text) => {
    const answer = await lab.server.post(route, { file, edits: [{ op: 'source', text }] });
    expect(JSON.stringify(answer)).not.toContain('CANARY');
    return answer.problems.filter(({ message }) => message.includes('outside the project'));
  };

  test('is not included by a draft', async () => {
    for (const text of [
      '<sut><xi:include href="../outside/bench.xml"/></sut>',
      '<sut><a><xi:include href="link/rows.csv" parse="text"><xi:fallback/></xi:include></a></sut>',
      `<!DOCTYPE sut [<!ENTITY x SYSTEM "file://${lab.path('../outside/rows.csv')}">]><sut><a>&x;</a></sut>`,
    ])
      expect(await typed('/api/file/draft', 'bench.xml', text)).toHaveLength(1);
    expect(await typed('/api/bench/check', 'bench.xml', '<sut extends="../outside/bench.xml"/>')).toHaveLength(1);
  });

  test("is neither read nor loaded for a draft's variables, classes, tests or data", async () => {
    const bench = `<sut><a>\${file:../outside/rows.csv}</a><b><class>link/code.mjs#C</class></b>
      <c><class>x/../../../outside/code.mjs#C</class></c><d><class>node:child_process#ChildProcess</class></d></sut>`;
    expect(await typed('/api/bench/check', 'bench.xml', bench)).toHaveLength(4);
    const plan = `<plan><include plan="../outside/plan.xml"/>
      <test ref="../outside/code.mjs#C"/>
      <find path="link"/>
      <data file="link/rows.csv"><test name="\${a}"><wait for="0s"/></test></data>
      <plugins><reporter><class>../outside/code.mjs#C</class></reporter></plugins></plan>`;
    expect(await typed('/api/plan/check', 'plan.xml', plan)).toHaveLength(5);
    expect(existsSync(lab.path('loaded'))).toBe(false);
  });

  test('keeps a plan that names it from being run', async () => {
    lab.write('far.xml', '<plan><test name="t"><log message="${file:../outside/rows.csv}"/></test></plan>');
    const { status, json } = await lab.server.send('POST', '/api/runs', { body: { plan: 'far.xml' } });
    expect([status, json.error]).toEqual([400, expect.stringContaining('--allow')]);
  });
});

test('neither an attachment nor a report is a page of this origin', async () => {
  const file = (name, options) => lab.server.send('GET', `/api/runs/old/files/${name}`, options);
  const { headers } = await file('attachments/page.html');
  expect(headers).toMatchObject({ 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' });
  expect((await file('attachments/picture.svg')).headers['content-security-policy']).toMatch(/^sandbox;/);
  const { location } = (
    await file('index.html', { as: null, headers: { cookie: `labrig-${lab.server.port}=${lab.server.token}` } })
  ).headers;
  const report = await lab.server.send('GET', location, { as: null });
  expect(report.text).toBe('<p>report');
  expect(report.headers['content-security-policy']).toMatch(/^sandbox allow-scripts(?!.*allow-same-origin)/);
  expect(await status('GET', location.replace('/old/', '/linked/'), { as: null })).toBe(401);
});

test('both CSV tables are served', async () => {
  for (const name of ['results.csv', 'measurements.csv']) {
    lab.write(`results/old/${name}`, 'id');
    expect(await status('GET', `/api/runs/old/files/${name}`), name).toBe(200);
  }
});

const hasOpenssl = existsSync('/usr/bin/openssl') || Boolean(process.env.CI);

test.skipIf(process.platform !== 'linux' || !hasOpenssl)(
  'another address, TLS and a folder are options (needs openssl)',
  async () => {
    const [cert, key] = [lab.path('../cert.pem'), lab.path('../key.pem')];
    const options =
      '-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=lab -addext subjectAltName=IP:127.0.0.2';
    execFileSync('openssl', ['req', ...options.split(' '), '-out', cert, '-keyout', key], { stdio: 'ignore' });
    const flags = ['--host', '127.0.0.2', '--tls-cert', cert, '--tls-key', key, '--allow', '../outside'];
    const server = await startServer(lab.root, flags, { LABRIG_TOKEN: 'a-token-of-my-own-choice' });
    onTestFinished(() => server.stop());
    const ca = readFileSync(cert);
    expect(server.link).toBe(`https://127.0.0.2:${server.port}/?token=a-token-of-my-own-choice`);
    expect((await server.send('GET', `/?token=${server.token}`, { ca })).headers['set-cookie'][0]).toContain('Secure');
    expect((await server.send('GET', '/api/file?file=../outside/bench.xml', { ca })).status).toBe(200);
    await expect(connect(lab.server.port, '127.0.0.2').toArray()).rejects.toThrow('ECONNREFUSED');
  },
);

test('a port that is in use is bad input', async () => {
  const { code, stderr } = await startLabrig(['serve', '--port', lab.server.port], { cwd: lab.root }).done;
  expect([code, stderr]).toEqual([2, expect.stringContaining('is in use')]);
});
