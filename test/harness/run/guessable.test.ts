// A guessable secret is masked where it is one, and damages nothing else.
import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fickleDevice } from '../../support/fickle-device.ts';
import { project } from '../../support/project.ts';

/** The device answers each command with "did" and the command. */
async function lab(plan, { settings = '<user>admin</user><password>admin</password>', more = '', files = {} } = {}) {
  const lab = project({ 'plan.xml': `<plan>${plan}</plan>`, ...files });
  const { port } = await fickleDevice(lab.path('state'));
  const link = `<protocol>tcp</protocol><host>127.0.0.1</host><port>${port}</port><cliLogFile>cli.log</cliLogFile>`;
  lab.write('bench.xml', `<sut><dut><class>Cli</class>${link}${settings}</dut>${more}</sut>`);
  const all = (folder) =>
    readdirSync(lab.path(folder), { recursive: true })
      .filter((name) => statSync(lab.path(folder, name)).isFile())
      .map((name) => lab.read(`${folder}/${name}`))
      .join('\n');
  return { ...lab, all, run: (...args) => lab.run('plan.xml', '--sut', 'bench.xml', ...args) };
}
const sends = (text, more = '') => `<command on="dut" send="${text}" ${more}/>`;
const heard = ({ events }) =>
  events
    .filter(({ direction }) => direction === 'heard')
    .map(({ text }) => text)
    .join('\n');

test('ids, parameters and output keep a factory password, and a recording replays with another', async () => {
  const { run, all, read, write } = await lab(
    `<loop var="u" list="admin;cisco"><test name="password \${u} logs in">
      ${sends('${u} is administratively down')}${sends('adduser admin ${sut:dut/password}')}</test></loop>`,
  );
  const first = await run('--record', 'tape');
  expect(
    first.tests.map(({ id, params }) => [id, params.u]),
    first.output,
  ).toEqual([
    ['password admin logs in', 'admin'],
    ['password cisco logs in', 'cisco'],
  ]);
  expect(heard(first)).toContain('did admin is administratively down');
  expect(heard(first)).toContain('did adduser admin ***');
  expect(first.events[0].benches[0].text).toMatch(/<user>admin<\/user>\s*<password>\*\*\*</);
  expect(all(first.out) + all('tape') + read('cli.log')).not.toContain('adduser admin admin');
  write('bench.xml', read('bench.xml').replace('<password>admin', '<password>Zq7-other'));
  const replay = await run('--replay', 'tape');
  expect(replay.code, replay.output).toBe(0);
});

test('it is masked in its parameter, in one that only passes it on, and in a name that substitutes it', async () => {
  const { run } = await lab(
    `<data file="rows.csv"><test name="\${who} with \${password}"><param name="word" value="\${password}"/>
      <param name="key" value="1234" secret="true"/>${sends('try ${who} ${word} ${key} 1234')}${sends('${word}')}</test></data>`,
    { settings: '', files: { 'rows.csv': 'who,password\nbertha,bertha\n' } },
  );
  const done = await run();
  expect(done.tests, done.output).toMatchObject([
    { id: 'bertha with ***', params: { who: 'bertha', word: '***', key: '***' } },
  ]);
  expect(heard(done)).toContain('did try bertha *** *** 1234');
  expect(heard(done)).not.toContain('did bertha');
  expect(done.events[0].plan.text).toContain('name="key" value="***"');
});

test('a saved value that only equals it is stored for a resume, and a password is not', async () => {
  const { run } = await lab(
    '<test name="t"><set name="who" value="admin"/><set name="newPassword" value="admin"/></test>',
  );
  const saved = (await run()).events.filter(({ type }) => type === 'property');
  expect(saved.map(({ value, secret }) => [value, secret])).toEqual([
    ['admin', undefined],
    ['***', true],
  ]);
});

test('secret="false" shows a setting and a parameter', async () => {
  const { run } = await lab(
    `<param name="community" value="65000:200" secret="false"/>
    <test name="t">${sends('community ${sut:bgp/exportCommunity} community ${community}')}</test>`,
    { more: '<bgp><exportCommunity secret="false">65000:100</exportCommunity></bgp>' },
  );
  const done = await run();
  expect(heard(done), done.output).toContain('did community 65000:100 community 65000:200');
  expect(done.events[0].benches[0].text).toContain('>65000:100<');
  expect(done.tests[0].params).toEqual({ community: '65000:200' });
});

test.each([
  ['the SUT file', undefined, /bench.xml:1:\d+: warning: The secret in "password" is guessable/],
  ['the plan', '', /The secret in "pin" is guessable/],
])('check says once that a secret of %s is guessable, and not its value', async (_, settings, warning) => {
  const { labrig } = await lab(
    `<param name="pin" value="1234" secret="true"/><test name="t">${sends('x ${pin}')}</test>`,
    { settings },
  );
  const { code, output } = await labrig('check', 'plan.xml', '--sut', 'bench.xml');
  expect([code, output.match(/guessable/g)?.length], output).toEqual([0, 1]);
  expect(output).toMatch(warning);
  expect(output).not.toMatch(/admin|1234/);
});

test("cliLogFile is its owner's alone, and lacks the secrets of the plan and of another worker", async () => {
  const { run, read, path } = await lab(
    `<param name="key" value="Zq7Flag" secret="true"/><test name="a">${sends('set ${key}')}</test>
    <test name="b" isolation="test"><set name="later" value="Zq7Late" secret="true"/></test>
    <test name="c">${sends('put ${later}')}</test>`,
  );
  const { code, output } = await run();
  expect(code, output).toBe(0);
  expect(read('cli.log')).toMatch(/> set \*\*\*.*> put \*\*\*/s);
  expect(read('cli.log')).not.toContain('Zq7');
  if (process.platform !== 'win32') expect(statSync(path('cli.log')).mode & 0o777).toBe(0o600);
});

test('a secret command is in no stored file: short, skipped, or on the line of a failure', async () => {
  const secret = (text) => sends(text, 'secret="true"');
  const { run, all } = await lab(
    `<test name="a">${secret('pw Zq7')}${secret('user ${u:-qa} secret Zq7&amp;Hidden')}<check value="1"><expect equals="2"/></check></test><test name="b" manual="true">${secret('enable secret Zq7Skipped')}</test>`,
  );
  const done = await run();
  expect(done.statuses.a, done.output).toBe('failed');
  expect((done.output + all(done.out)).match(/.{0,40}Zq7.{0,20}/g)).toBeNull();
});

test("it is masked among a program's arguments", async () => {
  const { run } = await lab(
    '<test name="t"><program run="true"><arg>admin</arg><arg>${sut:dut/password}</arg></program></test>',
  );
  const { events, output } = await run();
  expect(events.find(({ message }) => message?.startsWith('Running')).message, output).toMatch(/true admin \*\*\*$/);
});

test('it is masked in sut get, <set>, a loop of steps and the arguments of a call', async () => {
  const { run, labrig } = await lab(
    `<param name="community" value="1:1" secret="false"/><test name="t"><set name="word" value="cisco" secret="true"/>
    <loop var="password" list="root"><call on="dut" method="quoteFor"><arg>root</arg><arg>\${password}</arg></call></loop>
    ${sends('community ${community}')}</test>`,
  );
  const done = await run('-D', 'community=65000:300');
  expect(
    done.events.find(({ type }) => type === 'property'),
    done.output,
  ).toMatchObject({ value: '***' });
  expect(done.events.flatMap(({ type, title }) => (type === 'step-start' ? title : []))).toEqual([
    'password ***',
    'dut.quoteFor(root, ***)',
    'dut: community 65000:300',
  ]);
  expect((await labrig('sut', 'get', 'dut/password', '--sut', 'bench.xml')).stdout).toBe('***\n');
});
