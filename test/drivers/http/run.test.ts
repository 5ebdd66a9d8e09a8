import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { project } from '../../support/project.ts';
import { web } from './peers.ts';

const SECRETS = [
  'the-api-key-1',
  'the-auth-key-2',
  'the-password-3',
  'the-cookie-4',
  'the-session-5',
  'the-access-6',
  'the-new-one-7',
];

const device = () =>
  web(({ url, headers, body }, response) => {
    if (headers['x-api-key'] !== SECRETS[0] || headers['x-auth'] !== SECRETS[1]) return [401];
    if (url === '/login')
      return [
        200,
        { 'set-cookie': `id=${SECRETS[3]}`, 'x-auth-token': SECRETS[4] },
        `{"access_token":"${SECRETS[5]}"}`,
      ];
    if (url === '/echo') return [200, {}, JSON.stringify({ said: Object.values(headers), body })];
    if (url === '/long') return [200, {}, `${'line\n'.repeat(398)}${SECRETS[2]}\nthe end`];
    if (url === '/bytes') return [200, {}, Buffer.from([0, 255, 128])];
    if (url === '/die') return void response.destroy();
    return url === '/version' ? [200, {}, 'version 1.2'] : [404, {}, 'no such page'];
  });

const bench = ({ url }, key = SECRETS[0]) => `<sut><api><class>Http</class><url>${url}</url>
  <user>qa</user><password>${SECRETS[2]}</password>
  <header name="X-Api-Key">${key}</header><header>X-Auth: ${SECRETS[1]}</header><header>Accept: a/b; q=1</header>
</api></sut>`;

const get = (name, path, rest = '') =>
  `<test name="${name}"><call on="api" method="get"><arg>${path}</arg>${rest}</call></test>`;

const files = {
  'plan.xml': `<plan name="p" sut="bench.xml">
    ${get('text', '/version', '<expect equals="version 1.2"/>')}
    ${get('other text', '/version', '<expect contains="200"/>')}
    ${get('absent', '/none')}
    ${get('meant to be absent', '/none', '<arg type="json">{"status": 404}</arg><expect contains="no such"/>')}
    ${get('dies', '/die')}
    <test ref="api.ts#session"/>
  </plan>`,
  'api.ts': `import { expect, Http, test } from 'labrig';
    export const session = test({ use: { api: Http } }, async ({ api }) => {
      const { json } = await api.post('/login', { Password: ['the', 'new', 'one', 7].join('-') });
      expect((await api.put('/echo', json, { headers: { 'X-Other': json.access_token } })).json.said).toContain('a/b; q=1');
      await api.delete('/sessions/' + json.access_token, { query: { k: api.password }, status: 404 });
      expect((await api.get('/long')).text).toContain('the end');
      expect([...(await api.get('/bytes')).body]).toEqual([0, 255, 128]);
    });`,
};

const STATUSES = ['passed', 'failed', 'failed', 'passed', 'failed', 'passed'];
const statuses = ({ tests }) => tests.map(({ status }) => status);

it('runs from XML and code, stores no credential, and is replayed with the device gone', async () => {
  const server = await device();
  const p = project({ ...files, 'bench.xml': bench(server) });
  const live = await p.run('plan.xml', '--record', 'results/tape');
  expect(statuses(live), live.output).toEqual(STATUSES);
  const log = live.events
    .filter(({ type }) => type === 'console')
    .map(({ text }) => text)
    .join('\n');
  expect(log).toContain('GET /version\nHTTP 200\nversion 1.2');
  expect(log).not.toContain('the end');
  expect((await p.labrig('doctor', '--sut', 'bench.xml')).output).toContain('HTTP 404');

  server.stop();
  const replayed = await p.run('plan.xml', '--replay', 'results/tape');
  expect(statuses(replayed), replayed.output).toEqual(STATUSES);
  expect(new Set(statuses(await p.run('plan.xml')))).toEqual(new Set(['blocked']));

  const stored = readdirSync(p.path('results'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'));
  const all = [...stored, live.output, (await p.labrig('sut', 'show', '--sut', 'bench.xml')).output].join('\n');
  expect(all).toContain('<header name="X-Api-Key">***');
  const forms = [...SECRETS.map((secret) => secret.slice(0, 9)), btoa(`qa:${SECRETS[2]}`)];
  expect(forms.filter((secret) => all.includes(secret))).toEqual([]);
});

it('blocks each test where the bench has a wrong key', async () => {
  const p = project({ ...files, 'bench.xml': bench(await device(), 'a-wrong-key') });
  expect(new Set(statuses(await p.run('plan.xml')))).toEqual(new Set(['blocked']));
  expect(await p.labrig('doctor', '--sut', 'bench.xml')).toMatchObject({ output: expect.stringContaining('HTTP 401') });
});

it('names the mistakes in its settings', async () => {
  const object = (name, settings) => `<${name}><class>Http</class><url>http://127.0.0.1</url>${settings}</${name}>`;
  const objects = [
    object('a', '<header>plain</header>'),
    object('b', '<user>u</user><token>t0</token><jumpHost>a b</jumpHost>'),
  ];
  const { output } = await project({ 'bench.xml': `<sut>${objects.join('\n')}</sut>` }).labrig(
    'check',
    '--sut',
    'bench.xml',
  );
  for (const part of ['bench.xml:1:', 'header has no name', 'both a <token> and a login', 'wrong form'])
    expect(output).toContain(part);
});
