// PDUs on loopback, written from their makers' documents. Each has three outlets, in `states`.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { openBench, Power } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';

export const LOGIN = { user: 'admin', password: 'p&ss%word-7' };

export const settingsXml = (settings) =>
  Object.entries(settings)
    .map(([name, value]) => (value === undefined ? '' : `<${name}>${String(value).replaceAll('&', '&amp;')}</${name}>`))
    .join('');

export const sutOf = (settings) =>
  `<sut><dut><power>${settingsXml({ class: 'Pdu', offTime: 0, ...settings })}</power></dut></sut>`;

/** A `Pdu`, built from a SUT file. */
export async function pduOf(settings) {
  const bench = await openBench(project({ 'sut.xml': sutOf(settings) }).path('sut.xml'));
  onTestFinished(() => bench.close());
  return bench.get('dut/power', Power);
}

/** Shortens only the wait for a state, so that a slow machine does not time the requests out. */
export function impatient(power) {
  // A call asks for that limit first.
  vi.spyOn(power, 'limitMs').mockReturnValueOnce(1);
  return power;
}

async function listening(server, more) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections?.());
  return { server, settings: { host: '127.0.0.1', port: server.address().port, ...LOGIN }, ...more };
}

/** `answer` gives a body, or a status as a number. With neither, the request is never answered. */
export function webRelay(answer, states = [true, true, true]) {
  const requests = [];
  const server = createHttpServer(async (request, response) => {
    const { method, headers, url } = request;
    const { pathname: path, searchParams } = new URL(url, 'http://pdu');
    requests.push(`${method} ${url}`);
    const asked = { method, headers, url, path, query: Object.fromEntries(searchParams), body: await text(request) };
    const reply = await answer(asked, states, response);
    if (typeof reply === 'number') response.writeHead(reply).end();
    else if (reply !== undefined) response.end(typeof reply === 'string' ? reply : JSON.stringify(reply));
  });
  return listening(server, { states, requests });
}

const basic = (answer) => (asked, states) =>
  asked.headers.authorization === `Basic ${btoa(`${LOGIN.user}:${LOGIN.password}`)}` ? answer(asked, states) : 401;

const digest = (algorithm, answer) => (asked, states, response) => {
  const hash = (...parts) => createHash(algorithm.replace('-', '')).update(parts.join(':')).digest('hex');
  const { authorization = '' } = asked.headers;
  if (authorization.startsWith('Basic')) return 400;
  const field = (name) => new RegExp(`\\b${name}="?([^",]*)`).exec(authorization)?.[1];
  const secret = hash(LOGIN.user, 'pdu', LOGIN.password);
  const right = hash(secret, '60dc59c6', field('nc'), field('cnonce'), 'auth', hash(asked.method, asked.url));
  if (field('response') === right) return answer(asked, states);
  response.setHeader('www-authenticate', `Digest qop="auth", realm="pdu", nonce="60dc59c6", algorithm=${algorithm}`);
  return 401;
};

/** A system takes one read to change its state, and refuses a reset meanwhile. */
export function redfish() {
  let changing = false;
  return basic(({ method, path, body, headers }, states) => {
    const [, id, action] = /^\/redfish\/v1\/Systems\/([1-3])(\/Actions\/ComputerSystem\.Reset)?$/.exec(path) ?? [];
    if (!id || method !== (action ? 'POST' : 'GET')) return 404;
    if (!action) {
      const PowerState = `${changing ? 'Powering' : ''}${states[id - 1] ? 'On' : 'Off'}`;
      changing = false;
      return { Id: id, IndicatorLED: 'Off', Oem: { PowerState: 'On' }, PowerState };
    }
    const on = { On: true, ForceOff: false }[JSON.parse(body).ResetType];
    if (on === undefined || headers['content-type'] !== 'application/json') return 400;
    if (changing || on === states[id - 1]) return 409;
    [states[id - 1], changing] = [on, true];
    return 204;
  });
}

export const WEB_RELAYS = {
  redfish,
  'shelly-gen1': () =>
    basic(({ path, query }, states) => {
      const [, id] = /^\/relay\/([0-2])$/.exec(path) ?? [];
      if (!id) return 404;
      if (query.turn) states[id] = query.turn === 'on';
      return { ison: states[id], has_timer: false, source: 'http' };
    }),
  'shelly-gen2': () =>
    digest('SHA-256', ({ path, query: { id, on } }, states) => {
      if (path === '/rpc/Switch.GetStatus') return { id: Number(id), source: 'HTTP_in', output: states[id] };
      if (path !== '/rpc/Switch.Set') return 404;
      const was = states[id];
      states[id] = JSON.parse(on);
      return { was_on: was };
    }),
  'digital-loggers': () =>
    digest('MD5', ({ method, path, body, headers }, states) => {
      const [, id, physical] = /^\/restapi\/relay\/outlets\/([0-2])\/(physical_)?state\/$/.exec(path) ?? [];
      if (!id) return 404;
      if (method === 'GET') return headers.accept === 'application/json' ? states[id] : '<html>on off</html>';
      if (method !== 'PUT' || physical || !headers['x-csrf']) return 403;
      states[id] = JSON.parse(new URLSearchParams(body).get('value'));
      return 204;
    }),
  'netio-json': () =>
    basic(({ method, path, body }, states) => {
      if (path !== '/netio.json') return 404;
      for (const { ID, Action } of method === 'POST' ? JSON.parse(body).Outputs : []) states[ID - 1] = Action === 1;
      const Outputs = states.map((on, index) => ({ ID: index + 1, Name: 'on off', State: Number(on), Action: 6 }));
      return { Outputs, Inputs: [1, 2].map((ID) => ({ ID, State: 0 })) };
    }),
  'gude-epc': () =>
    basic(({ path, query: { components, cmd, p, s } }, states) => {
      if (path !== '/statusjsn.js') return 404;
      if (cmd === '1') states[p - 1] = s === '1';
      return components & 1 ? { outputs: states.map((on) => ({ name: 'Power Port', state: Number(on) })) } : {};
    }),
  tasmota:
    () =>
    ({ path, query: { user, password, cmnd } }, states) => {
      if (user !== LOGIN.user || password !== LOGIN.password) return 401;
      const [, id, to] = /^Power([1-3])(?: (On|Off))?$/i.exec(cmnd) ?? [];
      if (path !== '/cm' || !id) return { Command: 'Unknown' };
      if (to) states[id - 1] = /on/i.test(to);
      return { [`POWER${id}`]: states[id - 1] ? 'ON' : 'OFF' };
    },
};

/** `session` is a generator: it yields what the PDU says, a byte at a time, and gets the next line or Ctrl-C. */
export function telnetPdu(session) {
  const pdu = { states: [true, true, true], sessions: 0 };
  const server = createServer({ noDelay: true, allowHalfOpen: true }, async (socket) => {
    // As on the real ones, a session that did not log out stays taken.
    if (pdu.sessions > 0) return socket.end();
    pdu.sessions++;
    const dialogue = session(pdu.states);
    const say = async ({ done, value = '' }) => {
      if (done) pdu.sessions--;
      for (const byte of value.replaceAll('\n', '\r\n')) await setImmediate(socket.write(byte));
      if (done) socket.end();
    };
    let [typed, turn] = ['', say(dialogue.next())];
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      const lines = (typed + chunk).replaceAll('\x03', '\x03\r\n').split('\r\n');
      typed = lines.pop();
      for (const line of lines) turn = turn.then(() => say(dialogue.next(line)));
    });
    socket.on('end', () => turn.then(() => socket.end()));
  });
  return listening(server, { states: pdu.states });
}

function* apcLogin() {
  for (;;) {
    const [user, password] = [yield '\nUser Name : ', yield '\nPassword  : '];
    if (user === LOGIN.user && password === LOGIN.password) return;
  }
}

function* apcMenus(states, toOutlets) {
  const HELP = '\n     <ESC>- Back, <ENTER>- Refresh, <CTRL-L>- Event Log\n> ';
  const word = (id) => (states[id - 1] ? 'ON' : 'OFF');
  yield* apcLogin();
  let path = [];
  for (;;) {
    const [id, control, action] = path.slice(toOutlets.length);
    if (!toOutlets.join().startsWith(path.slice(0, toOutlets.length).join())) return 'wrong menu';
    let page = path.length === 0 ? '\n 1- Device Manager\n 4- Logout' : '\n 1- More';
    if (path.length === toOutlets.length) {
      yield `\n 1- Outlet 1   ${word(1)}\n        Press <ENTER> to continue...`;
      page = `\n 2- Outlet 2   ${word(2)}\n 3- Outlet 3   ${word(3)}`;
    }
    if (control === '1' && action) {
      if ((yield "\n   Enter 'YES' to continue or <ENTER> to cancel : ") === 'YES') states[id - 1] = action === '1';
      yield '\n   Command successfully issued.\n\n   Press <ENTER> to continue...';
      path.pop();
    }
    if (id) page = `\n   Name         : on and off\n   Outlet       : ${id}\n   State        : ${word(id)}\n`;
    const line = yield page + HELP;
    if (path.length === 0 && line === '4') return '';
    path = line === '\x03' ? [] : [...path, line];
  }
}

export const TELNET_PDUS = {
  'apc-menu': (states) => apcMenus(states, ['1', '2', '1']),
  'apc-menu-aos2': (states) => apcMenus(states, ['1', '3']),
  *'apc-cli'(states) {
    yield* apcLogin();
    for (let answer = 'Type ? for command listing'; ; ) {
      const line = yield `${answer}\n\napc>`;
      const [command, id] = line.split(' ');
      if (command === 'exit') return '';
      if (command !== 'olStatus' && id <= 3) states[id - 1] = { olOn: true, olOff: false }[command];
      const status = command === 'olStatus' ? `\n ${id}: Lamp: on: ${states[id - 1] ? 'On' : 'Off'}` : '';
      answer = `${line}\n${id <= 3 ? `E000: Success${status}` : 'E102: Parameter Error'}`;
    }
  },
  *'netio-kshell'(states) {
    let line = yield '100 HELLO 3A5C41F0 - KSHELL V1.5\n';
    while (line !== `login ${LOGIN.user} ${LOGIN.password}`) line = yield '503 INVALID LOGIN\n';
    for (let answer = '250 OK'; ; ) {
      const [command, id, to] = (yield `${answer}\n`).split(' ');
      if (command === 'quit') return '110 BYE\n';
      if (to && id <= 3) states[id - 1] = to === '1';
      answer = command === 'port' && id <= 3 ? `250 ${to ? 'OK' : Number(states[id - 1])}` : '501 INVALID PARAMETER';
    }
  },
};
