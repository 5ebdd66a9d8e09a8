import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { HttpPower } from '../../../drivers/power/http-power.ts';
import { built } from '../../support/equipment.ts';
import { impatient } from './stand-ins.ts';

/** A web relay. `answer` may take a request over by returning true. */
async function relay(settings = () => ({}), answer = () => false) {
  const requests = [];
  let state = 'on';
  const server = createServer(async (request, response) => {
    const body = await text(request);
    requests.push({ line: `${request.method} ${request.url}`, body, ...request.headers });
    if (answer(response, request)) return;
    state = /\b(on|off)\b/.exec(`${request.url} ${body}`)?.[1] ?? state;
    response.end(`{"state":"${state}"}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const base = `http://127.0.0.1:${server.address().port}/relay/\${outlet}`;
  const urls = { onUrl: `${base}?turn=on`, offUrl: `${base}?turn=off`, statusUrl: base };
  return { requests, server, power: await built(HttpPower, { ...urls, outlet: '2', ...settings(base) }) };
}

test('switches by GET with a login, and keeps the outlet text in the URL', async () => {
  const { power, requests } = await relay(() => ({ outlet: 'a/b?c', user: 'qa', password: 'p:ä' }));
  await power.off();
  expect(await power.isOn()).toBe(false);
  expect(requests[0]).toMatchObject({
    line: 'GET /relay/a%2Fb%3Fc?turn=off',
    authorization: `Basic ${Buffer.from('qa:p:ä').toString('base64')}`,
  });
});

test('posts a JSON body with a token', async () => {
  const bodies = { onBody: '{"id":"${outlet}","to":"on"}', offBody: '{"id":"${outlet}","to":"off"}' };
  const { power, requests } = await relay((base) => ({
    ...bodies,
    onUrl: base,
    offUrl: base,
    outlet: '"',
    token: 't',
  }));
  await power.off();
  expect(JSON.parse(requests[0].body)).toEqual({ id: '"', to: 'off' });
  expect(requests[0]).toMatchObject({ authorization: 'Bearer t', 'content-type': 'application/json' });
});

test('a relay that says yes and stays on is an error', async () => {
  const { power } = await relay(undefined, (response) => response.end('on'));
  impatient(power);
  await expect(power.off()).rejects.toMatchObject({ code: 'REJECTED', message: expect.stringContaining('still on') });
});

test.each([
  [401, 'LOGIN'],
  [404, 'REJECTED'],
  [302, 'REJECTED'],
  [503, 'CONNECT'],
])('status %i is %s', async (status, code) => {
  const { power } = await relay(
    () => ({ statusUrl: undefined }),
    (response) => response.writeHead(status).end(),
  );
  await expect(power.on()).rejects.toMatchObject({ code, object: 'dut/power' });
});

test('a relay that is silent, or hangs up, is CONNECT', async () => {
  const silent = await relay(
    () => ({ timeout: 100 }),
    () => true,
  );
  await expect(silent.power.on()).rejects.toMatchObject({ code: 'CONNECT', message: expect.stringMatching(/100 ms/) });
  const rude = await relay(undefined, (response) => response.destroy());
  await expect(rude.power.on()).rejects.toMatchObject({ code: 'CONNECT', object: 'dut/power' });
});

test('a bad URL is refused without being quoted', () => {
  const parse = (url) => () => HttpPower.settings.onUrl.parse(url, {});
  expect(parse('pdu/on')).toThrow('not a URL');
  expect(parse('http://qa:hush@pdu/on')).toThrow(
    /^holds a password, which would not be kept secret. Use <user> and <password>.$/,
  );
});

test('a relay that stalls in mid-answer is CONNECT', async () => {
  const { power } = await relay(
    () => ({ timeout: 300 }),
    (response) => response.writeHead(200).write('{'),
  );
  await expect(power.isOn()).rejects.toMatchObject({ code: 'CONNECT', object: 'dut/power' });
});
