import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readPage } from '../../docs/pages.ts';
import { project } from '../../support/project.ts';
import { byLine, peer } from './peer.ts';

const plan = (tests) =>
  `<plan name="p">${Object.entries(tests)
    .map(([name, steps]) => `<test name="${name}">${steps}</test>`)
    .join('')}</plan>`;
const call = (on, method, arg, more = '') => `<call on="${on}" method="${method}"><arg>${arg}</arg>${more}</call>`;
const messages = ({ tests }) => JSON.stringify(tests);
const LIVE = '<host>${live:script/host}</host><port>${live:script/port}</port>';

it("runs the manual's driver against its script and against a recording", async () => {
  const { examples } = readPage('docs/links-and-instruments.md');
  const p = project(Object.fromEntries(examples.filter(({ file }) => file).map(({ file, code }) => [file, code])));
  const lines = examples.at(-1).code.trim().split('\n');
  const commands = lines.map((line) => line.split(' ').slice(2));
  expect(commands).toHaveLength(3);
  for (const args of commands) expect((await p.run(...args)).statuses).toEqual({ heats: 'passed' });
  p.write('drivers/oven.ts', p.read('drivers/oven.ts').replace('Number(degrees)', 'Number.parseInt(degrees)'));
  expect((await p.run(...commands[2])).statuses).toEqual({ heats: 'failed' });
});

it('works from XML, reports a request that is not scripted, and replays all that', async () => {
  const p = project({
    'sut.xml': `<sut>
      <script><class>ScriptedDevice</class>
        <reply to="01 0a ff" hex="true">00 0a fe</reply>
        <reply to="*IDN?">ACME,DMM;1</reply>
        <reply to="VOLT?">+3.3E0</reply>
        <reply to="CURR?">9.9E37</reply>
        <reply to="SYST:ERR?">0,"No error"</reply>
        <reply to="*RST"/>
      </script>
      <link><class>Link</class>${LIVE}<terminator>&#10;</terminator></link>
      <dmm><class>Scpi</class>${LIVE}</dmm></sut>`,
    'plan.xml': plan({
      bytes: `${call('link', 'writeHex', '01 0a ff')}<call on="link" method="readHex"><arg type="json">{"length":3}</arg><expect equals="00 0a fe"/></call>`,
      unfinished: call('link', 'writeHex', '01 02'),
      reads: call('dmm', 'send', '*RST') + call('dmm', 'number', 'VOLT?', '<expect equals="3.3"/>'),
      overload: call('dmm', 'number', 'CURR?'),
      unscripted: call('dmm', 'query', 'FREQ?'),
    }),
  });
  for (const flag of ['--record', '--replay']) {
    const run = await p.run('plan.xml', '--sut', 'sut.xml', flag, 'kept');
    expect(run.statuses, run.output).toEqual({
      bytes: 'passed',
      unfinished: 'error',
      reads: 'passed',
      overload: 'blocked',
      unscripted: 'failed',
    });
    expect(messages(run)).toContain('no <reply> is for the request \\"FREQ?');
    expect(run.events.map(({ text }) => text)).toContain('hex 00 0a fe');
  }
  expect((await p.labrig('doctor', '--sut', 'sut.xml')).output).toContain('ACME,DMM;1');
});

it('stores no secret that is split over calls or stands among bytes', async () => {
  const { address } = await peer((socket) => socket.pipe(socket));
  const p = project({
    'sut.xml': `<sut><link><class>Link</class><host>127.0.0.1</host><port>${address.port}</port><password>Xk4-marmalade</password></link></sut>`,
    'a.ts': String.raw`import { at, expect, Link, test } from 'labrig';
      export const splits = test({ use: { link: at('link', Link) } }, async ({ link }) => {
        await link.write('\x01' + link.password.slice(0, 7));
        await link.write(link.password.slice(7) + '\x02' + link.password);
        await link.read({ length: 8 });
        await link.read({ until: '\x02' });
        await link.readHex({ length: link.password.length });
      });`,
  });
  const run = await p.run('a.ts', '--sut', 'sut.xml', '--record', 'kept');
  expect(run.statuses).toEqual({ splits: 'passed' });
  const kept = readdirSync(p.path('kept'), { recursive: true }).filter((name) => name.endsWith('.json'));
  const stored = JSON.stringify(run.events) + kept.map((name) => p.read(`kept/${name}`));
  for (const piece of ['Xk4-mar', 'malade'].flatMap((text) => [text, Buffer.from(text).toString('hex')]))
    expect(stored.replaceAll(' ', '')).not.toContain(piece);
  expect((await p.run('a.ts', '--sut', 'sut.xml', '--replay', 'kept')).statuses).toEqual({ splits: 'passed' });
});

const TRANSPORTS = `
import { appendFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Duplex } from 'node:stream';
import { DeviceError } from 'labrig';
export const socket = ({ host, port }) => (appendFileSync('calls', 'x'), connect(port, host));
export const absent = async () => { throw new Error('no such adapter'); };
export const locked = () => { throw new DeviceError('LOGIN', 'the PIN is wrong.'); };
export const hangs = () => new Promise(() => {});
export const wrong = () => 'text';
export const breaks = () => new Duplex({ read() {}, write() { setImmediate(() => this.destroy(new Error('pulled out'))); } });
export const answer = 42;`;

it("runs Cli and Link over a user's transport, gives its faults their status, and does not call it in a replay", async () => {
  const shell = await peer((socket) => {
    socket.write('box> ');
    socket.on('data', (keys) => socket.write(`${String(keys).trim()}\r\nfine\r\nbox> `));
  });
  const lines = await peer(byLine((_, socket) => socket.write('fine\n')));
  const dead = await peer(() => {});
  await dead.stop();
  const object = (name, exported, more = '', Class = 'Link') =>
    `<${name}><class>${Class}</class><protocol>../usb.ts#${exported}</protocol>${more}</${name}>`;
  const at = ({ address }) => `<host>${address.host}</host><port>${address.port}</port>`;
  const faults = { absent: 'blocked', locked: 'blocked', hangs: 'blocked', wrong: 'error', breaks: 'failed' };
  const asked = ['link', 'dead', ...Object.keys(faults)];
  const p = project({
    'usb.ts': TRANSPORTS,
    'sut/a.xml': `<sut>${object('cli', 'socket', at(shell), 'Cli')}${object('link', 'socket', at(lines))}${object('dead', 'socket', at(dead))}
      ${Object.keys(faults)
        .map((name) => object(name, name, name === 'hangs' ? '<timeout>100ms</timeout>' : ''))
        .join('')}</sut>`,
    'plan.xml': plan({
      cli: '<command on="cli" send="status"><expect equals="fine"/></command>',
      ...Object.fromEntries(asked.map((name) => [name, call(name, 'query', 'x', '<expect equals="fine"/>')])),
    }),
  });
  expect(await p.labrig('check', 'plan.xml', '--sut', 'sut/a.xml')).toMatchObject({ code: 0 });
  expect(p.has('calls')).toBe(false);
  for (const flag of ['--record', '--replay']) {
    const run = await p.run('plan.xml', '--sut', 'sut/a.xml', flag, 'kept');
    expect(run.statuses, run.output).toEqual({ cli: 'passed', link: 'passed', dead: 'blocked', ...faults });
    expect(p.read('calls')).toBe('xxx');
  }
});

it('finds mistakes in the settings, each at its line', async () => {
  const mistakes = [
    ['Link', '<protocol>./gone.ts#open</protocol>', 'gone.ts'],
    ['Cli', '<protocol>./usb.ts#sockt</protocol>', 'Did you mean "socket"'],
    ['Link', '<protocol>./usb.ts#answer</protocol>', 'not a function'],
    ['Link', '<protocol>./usb.ts</protocol>', './usb.ts#open'],
    ['Link', '<protocol>no-such-package#open</protocol>', 'no-such-package'],
    ['Link', '<terminator>CRLF</terminator>', 'no line ending'],
    ['ScriptedDevice', '<reply>x</reply>', 'needs its request'],
    ['ScriptedDevice', '<reply to="1" hex="true"/>', 'not hex'],
    ['ScriptedDevice', '<reply to="(" regExp="true"/>', 'wrong pattern'],
  ];
  const objects = mistakes.map(([Class, setting], n) => `<o${n}><class>${Class}</class>${setting}</o${n}>`);
  const p = project({ 'usb.ts': TRANSPORTS, 'sut.xml': `<sut>\n${objects.join('\n')}</sut>` });
  const lines = (await p.labrig('check', '--sut', 'sut.xml')).output.split('\n');
  for (const [n, [, , message]] of mistakes.entries())
    expect(lines.find((line) => line.includes(`sut.xml:${n + 2}:`))).toContain(message);
});

it('a reply that one test left unread does not answer the next', async () => {
  const { run } = project({
    'bench.xml': `<sut><peer><class>ScriptedDevice</class><reply to="a">old</reply><reply to="b">new</reply></peer>
      <link><class>Link</class><host>127.0.0.1</host><port>\${live:peer/port}</port></link></sut>`,
    'tests.ts': `import { expect, Link, test } from 'labrig';
      const use = { link: Link };
      export const writes = test({ use }, ({ link }) => link.write('a\\n'));
      export const reads = test({ use }, async ({ link }) => {
        await link.write('b\\n');
        expect(await link.read()).toContain('new');
      });`,
  });
  expect((await run('tests.ts', '--sut', 'bench.xml')).statuses).toEqual({ writes: 'passed', reads: 'passed' });
});
