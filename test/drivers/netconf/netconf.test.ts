// What a real server does not do when asked: a scripted one over SSH.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import ssh2 from 'ssh2';
import { expect, onTestFinished, test } from 'vitest';
import { mask } from '../../../harness/secrets/secrets.ts';
import { openBench } from '../../../harness/sut/open-bench.ts';
import { project } from '../../support/project.ts';

const KEY = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'sec1', format: 'pem' });
const hello = (...names) =>
  `<hello><capabilities>${names.map((name) => `<capability>urn:ietf:params:netconf:${name}</capability>`).join('')}</capabilities></hello>`;
const reply = (body) => `<rpc-reply message-id="ID">${body}</rpc-reply>`;
const error = (severity, tag = 'in-use') =>
  `<x:rpc-error xmlns:x="urn:x"><x:error-tag>${tag}</x:error-tag><x:error-severity>\n${severity}\n</x:error-severity>` +
  '<x:error-path>/a/b</x:error-path><x:error-message>it is busy</x:error-message></x:rpc-error>';

/** `answer` gives the messages for a request, in which ID stands for its message-id. */
async function scripted(answer, { greeting = hello('base:1.0'), settings = '' } = {}) {
  const requests = [];
  const serve = (channel) => {
    let unread = '';
    channel.write(`${greeting}]]>]]>`);
    channel.on('data', (bytes) => {
      const messages = (unread + bytes).split(']]>]]>');
      unread = messages.pop();
      for (const request of messages.filter((text) => text.includes('message-id'))) {
        requests.push(request);
        const answers = request.includes('<close-session') ? reply('<ok/>') : answer(request, channel);
        const id = /message-id="(\d+)"/.exec(request)[1];
        for (const text of [answers].flat()) channel.write(`${text.replace('ID', id)}]]>]]>`);
      }
    });
  };
  const server = new ssh2.Server({ hostKeys: [KEY] }, (client) => {
    client.on('error', () => {}).on('authentication', (context) => context.accept());
    client.on('session', (accept) => accept().on('subsystem', (open) => serve(open())));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = `<host>127.0.0.1</host><port>${server.address().port}</port><user>qa</user><hostKey>any</hostKey>`;
  const { path } = project({ 'bench.xml': `<sut><nc><class>Netconf</class>${address}${settings}</nc></sut>` });
  const bench = await openBench(path('bench.xml'));
  onTestFinished(() => bench.close().then(() => void server.close()));
  return { netconf: await bench.get('nc'), requests };
}

test.each([
  [
    'an error under any prefix, beside an ok',
    reply(`<ok/><results>${error('error')}</results>`),
    'in-use at /a/b: it is busy',
  ],
  ['an error of an unknown severity', reply(error('')), 'in-use'],
  ['an error with no message-id', `<rpc-reply>${error('error')}</rpc-reply>`, 'in-use'],
  ['plain text', 'Segmentation fault', 'not well-formed'],
  ['half a document', '<rpc-reply message-id="ID"><data>', 'not well-formed'],
  ['an entity', `<!DOCTYPE a [<!ENTITY e "x">]>${reply('<data>&e;</data>')}`, 'DOCTYPE'],
  ['a reply with no data', reply(''), 'neither <data> nor an error'],
])('%s is REJECTED', async (_, answer, words) => {
  const { netconf } = await scripted(() => answer);
  await expect(netconf.get()).rejects.toMatchObject({ code: 'REJECTED', message: expect.stringContaining(words) });
});

test('a banner, a warning, a notification and the reply to another request do no harm', async () => {
  const others = [
    `<notification>${error('error')}</notification>`,
    '<rpc-reply message-id="77"><data>no</data></rpc-reply>',
  ];
  const { netconf } = await scripted(() => [...others, reply(`${error('warning')}<data>yes</data>`), ...others], {
    greeting: `Welcome <qa>\n${hello('base:1.0')}`,
  });
  for (const _ of [1, 2]) expect(await netconf.get()).toContain('<data>yes</data>');
});

test.each([
  ['TIMEOUT', () => [], { timeout: 50 }],
  ['DISCONNECTED', (channel) => [channel.end('<rpc-reply')].slice(1), {}],
  ['OVERFLOW', () => reply('x'.repeat(2000)), {}],
])('after %s the next call has a new session', async (code, first, options) => {
  const answer = (request, channel) => (request.includes('<get>') ? first(channel) : reply('<data/>'));
  const { netconf, requests } = await scripted(answer, { settings: '<maxReply>1000</maxReply>' });
  await expect(netconf.get(options)).rejects.toMatchObject({ code, object: 'nc' });
  await netconf.getConfig();
  expect(requests.at(-1)).toContain('message-id="1"');
});

test.each(['login: ', hello('base:9.9'), hello()])('%j is no greeting', async (greeting) => {
  const { netconf } = await scripted(() => [], { greeting });
  await expect(netconf.probe()).rejects.toMatchObject({ code: 'CONNECT' });
});

test('a candidate that cannot be locked is edited, and cleared when the test ends', async () => {
  const answer = (request) => reply(request.includes('<lock>') ? error('error', 'operation-not-supported') : '<ok/>');
  const { netconf, requests } = await scripted(answer, { greeting: hello('base:1.0', 'capability:candidate:1.0') });
  await netconf.editConfig('<a/>');
  await netconf.onTestEnd();
  const operations = requests.map((request) => /<rpc [^>]*><([\w-]+)/.exec(request)[1]);
  expect(operations).toEqual(['lock', 'edit-config', 'discard-changes', 'close-session']);
});

test('netconfd is given more input until it answers the first request', async () => {
  const answer = (request) => (request.includes('message-id="0"') ? reply('<data>late</data>').replace('ID', '1') : []);
  const { netconf } = await scripted(answer, { greeting: hello('base:1.0', 'x?module=yuma-ncx') });
  expect(await netconf.getConfig()).toContain('late');
});

test('a mistake in the arguments sends nothing', async () => {
  const { netconf, requests } = await scripted(() => []);
  const mistakes = {
    'Did you mean "running"': () => netconf.getConfig('runing'),
    'The source is one of': () => netconf.getConfig('/a', '/b'),
    'A filter is XML': () => netconf.get(''),
    'no option "filtre"': () => netconf.get({ filtre: '<a/>' }),
    'no option "taget"': () => netconf.editConfig('<a/>', { taget: 'running' }),
    'Did you mean "replace"': () => netconf.editConfig('<a/>', { defaultOperation: 'replac' }),
    'not well-formed': () => netconf.editConfig('<a>'),
    'holds no XML element': () => netconf.editConfig('vlans.xml'),
    'would end the message': () => netconf.rpc('<a><!-- ]]>]]> --></a>'),
    'one operation': () => netconf.rpc('<a/><b/>'),
    'has no :xpath': () => netconf.get('/a'),
    'has no :candidate': () => netconf.discardChanges(),
    'call validateConfig': async () => netconf.validate(),
  };
  for (const [words, call] of Object.entries(mistakes)) await expect(call()).rejects.toThrow(words);
  expect(requests).toEqual([]);
});

test('credentials in a request or a reply are masked from then on, and a BGP community is not', async () => {
  const data = '<data><community>Read-0nly-77</community><bgp><community>65001:1000</community></bgp></data>';
  const { netconf } = await scripted(() => reply(data));
  expect(await netconf.rpc('<add-user><password>Us3r-pass-9</password></add-user>')).toContain('Read-0nly-77');
  expect(mask('Us3r-pass-9 Read-0nly-77 65001:1000')).toBe('*** *** 65001:1000');
});
