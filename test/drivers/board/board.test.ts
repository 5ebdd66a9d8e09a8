// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the variables of SUT files
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';
import { scriptedBoard } from './scripted-board.ts';

const NETWORK = `<server><class>./parts.ts#Server</class></server><image name="kernel">\${prop:kernel}</image>
  <bootCommand>tftpboot \${loadaddr} \${image:kernel}</bootCommand><bootCommand>booti $loadaddr</bootCommand>`;
const KERNEL = ['-D', 'kernel=build/Image'];

const PARTS = `import { basename } from 'node:path';
import { appendFileSync } from 'node:fs';
export class Server { async stage(file) { return { name: basename(file), url: 'tftp://server/' + basename(file) }; } }
export class Flasher { async flash(file) { appendFileSync('flashed.txt', basename(file)); } }
export class Relay {
  url = '';
  readable = true;
  async on() { await fetch(this.url + '/on'); }
  async off() { await fetch(this.url + '/off'); }
  offTime = 20;
  async isOn() {
    if (!this.readable) throw new Error('It has no status.');
    return (await (await fetch(this.url + '/state')).text()) === 'on';
  }
}`;

function bench(board, tests, { more = '', power = '' } = {}) {
  const relay = `<power><class>./parts.ts#Relay</class><url>${board.relay}</url>${power}</power>`;
  const lab = project({
    'sut/parts.ts': PARTS,
    'sut/bench.xml': `<sut><board><class>Board</class>
      <cli><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host><port>${board.port}</port><user>root</user></cli>
      ${power === false ? '' : relay}${more}</board></sut>`,
    'build/Image': 'tonight',
    'tests.ts': `import { Board, expect, test } from 'labrig';
      const use = { board: Board };
      const image = async (board) => (await board.cli.run('image')).output;
      ${tests}`,
  });
  return { ...lab, night: (...args) => lab.run('tests.ts', '--sut', 'sut/bench.xml', ...args) };
}

const to = (state, name = 'goes') => `export const ${name} = test({ use }, ({ board }) => board.to('${state}'));`;
const inOs = (name, rest = '') => `export const ${name} = test({ use, fixture: Board.in('os') }, async ({ board }) => {
  expect(await image(board)).toBe('Image'); ${rest} });`;

test.each([
  ['off', 'bootloader', ['on'], 'loader'],
  ['off', 'os', ['on'], 'shell'],
  ['off', 'off', [], 'off'],
  ['loader', 'bootloader', [], 'loader'],
  ['loader', 'os', [], 'shell'],
  ['login', 'os', [], 'shell'],
  ['shell', 'os', [], 'shell'],
  ['shell', 'bootloader', ['off', 'on'], 'loader'],
  ['hung', 'os', ['off', 'on'], 'shell'],
])('a board at %s goes to %s by switching %j', async (at, state, switched, end) => {
  const board = await scriptedBoard({ at });
  const run = await bench(board, to(state)).night();
  expect(run.statuses, run.output).toEqual({ goes: 'passed' });
  expect(board).toMatchObject({ switched, at: end });
});

test("a vendor's prompt is known as the boot loader's in the next run too", async () => {
  const board = await scriptedBoard({ prompt: 'ZynqMP> ' });
  const { night } = bench(board, to('bootloader'));
  expect([(await night()).code, (await night()).code]).toEqual([0, 0]);
  expect(board.switched).toEqual(['on']);
});

test.each([
  ['shell', false],
  ['off', '<readable>false</readable>'],
])('a board at %s boots its image with the power %s', async (at, power) => {
  const run = await bench(await scriptedBoard({ at }), inOs('a'), { more: NETWORK, power }).night(...KERNEL);
  expect(run.statuses, run.output).toEqual({ a: 'passed' });
});

test('an image is booted once, again after a reset, is named in the report, and replays without its file', async () => {
  const board = await scriptedBoard({ at: 'shell' });
  const tests = inOs('a') + inOs('b', `await board.cli.reboot({ command: 'reboot' });`) + inOs('c');
  const lab = bench(board, tests, { more: NETWORK });
  const run = await lab.night(...KERNEL, '--record', 'recording');
  expect(run.statuses, run.output).toEqual({ a: 'passed', b: 'passed', c: 'passed' });
  expect(board.typed.filter((line) => line.startsWith('tftpboot ${loadaddr} Image'))).toHaveLength(2);
  expect(JSON.stringify(run.results)).toContain(createHash('sha256').update('tonight').digest('hex'));
  expect(JSON.stringify(run.events)).toContain('board boot time to os');
  rmSync(lab.path('build/Image'));
  const replay = await lab.night(...KERNEL, '--replay', 'recording');
  expect(replay.statuses, replay.output).toEqual(run.statuses);
  const check = await lab.labrig('check', '--sut', 'sut/bench.xml', ...KERNEL);
  expect(check.output).toMatch(/bench\.xml:3:\d+: .*Image does not exist/);
});

test.each([
  ['panic', /panic/],
  ['silent', /the kernel started, and no login prompt came/],
  ['reset', /the board reset/],
])('a kernel that ends in %s fails once, in any worker, and blocks the rest under that', async (kernel, message) => {
  const board = await scriptedBoard({ kernel });
  const tests = to('os', 'a') + to('os', 'b') + inOs('c') + to('bootloader', 'd');
  const more = NETWORK + (kernel === 'silent' ? '<timeout>3s</timeout>' : '');
  const run = await bench(board, tests, { more }).night(...KERNEL, '--isolation', kernel === 'panic' ? 'test' : 'run');
  expect(run.statuses, run.output).toEqual({ a: 'failed', b: 'blocked', c: 'blocked', d: 'passed' });
  expect(run.tests[0].message).toMatch(message);
  expect(run.tests.slice(1, 3).map(({ blockedBy }) => blockedBy)).toEqual([run.tests[0].id, run.tests[0].id]);
  expect(board.typed.filter((line) => line.startsWith('booti'))).toHaveLength(1);
});

test.each(['bootloader', 'os'])('a board in its countdown goes to %s with no switching', async (state) => {
  const board = await scriptedBoard({ at: 'loader' });
  const tests = `export const a = test({ use }, async ({ board }) => {
    await board.to('bootloader');
    await board.cli.send('reset\\r');
    await board.cli.waitFor('autoboot');
    await board.to('${state}');
  });`;
  const run = await bench(board, tests).night();
  expect(run.statuses, run.output).toEqual({ a: 'passed' });
  expect(board).toMatchObject({ switched: [], at: state === 'os' ? 'shell' : 'loader' });
});

test('a failed load is seen also on the line that boots', async () => {
  const more = NETWORK.replace('</bootCommand><bootCommand>', '; ');
  const run = await bench(await scriptedBoard({ loads: false }), inOs('a'), { more }).night(...KERNEL);
  expect(run.tests).toMatchObject([{ status: 'blocked', message: expect.stringContaining('the load failed') }]);
});

test("a load that gets no answer is the lab's fault", async () => {
  const run = await bench(await scriptedBoard({ loads: false }), inOs('a'), { more: NETWORK }).night(...KERNEL);
  expect(run.statuses, run.output).toEqual({ a: 'blocked' });
  expect(run.output).toContain('could not load from the network');
});

test('an image is flashed once in a run', async () => {
  const more = '<flasher><class>./parts.ts#Flasher</class></flasher><image name="all">../build/Image</image>';
  const lab = bench(await scriptedBoard({ at: 'shell' }), to('os', 'a') + to('os', 'b'), { more });
  const run = await lab.night('--isolation', 'test');
  expect(run.statuses, run.output).toEqual({ a: 'passed', b: 'passed' });
  expect(lab.read('flashed.txt')).toBe('Image');
});

test('a plan names the state, and a recovery boots the image again', async () => {
  const more = `${NETWORK}<recovery><class>Recovery</class></recovery>`;
  const lab = bench(await scriptedBoard(), '', { more });
  const runs = '<command on="board/cli" send="image"><expect contains="Image"/></command>';
  lab.write(
    'plan.xml',
    `<plan name="p">
      <test name="a" fixture="board:os">${runs}<call on="board/power" method="off"/><call on="board/power" method="on"/>
        <call on="board/cli" method="waitFor"><arg>login:</arg></call>${runs}</test>
      <test name="b">${runs}</test>
      <test name="c"><call on="board" method="to"><arg>off</arg></call></test></plan>`,
  );
  const run = await lab.run('plan.xml', '--sut', 'sut/bench.xml', ...KERNEL);
  expect(run.statuses, run.output).toEqual({ a: 'failed', b: 'passed', c: 'passed' });
});

test('labrig console takes the board to a state first', async () => {
  const board = await scriptedBoard();
  const { child, done } = bench(board, '').start([
    'console',
    'board',
    '--sut',
    'sut/bench.xml',
    '--state',
    'bootloader',
  ]);
  child.stdin.end('version\n');
  const { code, output } = await done;
  expect(output).toContain('U-Boot 2023.01');
  expect([code, board.at]).toEqual([0, 'loader']);
});

test('a system that started without fetching its image is not taken for it', async () => {
  const more = `<server><class>HttpServer</class><host>127.0.0.1</host></server><image name="kernel">\${prop:kernel}</image>
    <bootCommand>setenv bootfile \${image:kernel}</bootCommand><bootCommand>boot</bootCommand>`;
  const run = await bench(await scriptedBoard({ at: 'loader' }), to('os'), { more }).night(...KERNEL);
  expect(run.tests).toMatchObject([{ status: 'blocked', message: expect.stringContaining('never fetched') }]);
});
