import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { processExists, processStat } from '../../../harness/processes.ts';
import { describeWith, serverForTest, settingsXml, startSerialShell } from '../../real/servers/index.ts';
import { project } from '../../support/project.ts';

const TOOL = `
const fs = require('node:fs');
const [file, device] = process.argv.slice(2);
const image = fs.readFileSync(file, 'utf8');
process.stdout.write('10%\\r100%\\rwrote ' + image);
if (device) require('node:child_process').execFileSync('flock', ['-n', device, 'true']);
if (device) fs.writeFileSync(device, '(until [ -e ' + file + '.ended ]; do sleep 0.1; done; echo boot$((1+1))) &\\n');
if (image === 'bad') { console.error('no such chip'); process.exit(2); }
if (image === 'hang') {
  const child = require('node:child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)'], { detached: true });
  fs.writeFileSync('pid', String(child.pid));
}`;
const IMAGES = { 'a b;$c.bin': 'good', bad: 'bad', hang: 'hang', 'tool.cjs': TOOL };
const FILE = '<arg>tool.cjs</arg><arg>${file}</arg>';

function bench(settings, tests, { program = process.execPath, cli = '', attributes = '' } = {}) {
  const flasher = `<class>CommandFlasher</class><program>${program}</program>${settings}`;
  const files = project({
    ...IMAGES,
    'sut.xml': `<sut>${cli}<flasher ${attributes}>${flasher}</flasher></sut>`,
    'plan.xml': `<plan>${tests}</plan>`,
  });
  return { ...files, go: (...args) => files.run('plan.xml', '--sut', 'sut.xml', ...args) };
}
const flashes = (name, file = name, attributes = '') =>
  `<test name="${name}" ${attributes}><call on="flasher" method="flash"><arg>${file}</arg></call></test>`;

test('it logs what the program prints, tells whose fault a failure is, and is replayed', async () => {
  const files = bench(FILE, flashes('good', 'a b;$c.bin') + flashes('missing') + flashes('bad'));
  const live = await files.go('--record', 'recording');
  expect(live.statuses, live.output).toEqual({ good: 'passed', missing: 'error', bad: 'blocked' });
  expect(live.output).toMatch(/ended with status 2.*no such chip/s);
  expect(JSON.stringify(live.events)).toContain('wrote good');
  rmSync(files.path('tool.cjs'));
  expect((await files.go('--replay', 'recording')).statuses).toEqual(live.statuses);
});

test.each([
  ['its own', '<timeout>3s</timeout>', ''],
  ["the test's", '', 'timeout="3s"'],
])('%s time limit ends all that the program started', async (_, setting, attribute) => {
  const files = bench(FILE + setting, flashes('hang', 'hang', attribute));
  const { statuses, output } = await files.go();
  expect(statuses, output).toEqual({ hang: 'blocked' });
  const pid = Number(files.read('pid'));
  await expect.poll(() => !processExists(pid) || processStat(pid)?.zombie).toBe(true);
});

test('a missing program is the fault of the lab, whoever owns the flasher', async () => {
  const files = bench(FILE, flashes('bad'), { program: './none', attributes: 'lab="false"' });
  const { statuses, output } = await files.go();
  expect(statuses).toEqual({ bad: 'blocked' });
  expect(output).toContain('there is no program');
  expect((await files.labrig('doctor', '--sut', 'sut.xml')).output).toContain('there is no program');
});

test('check finds a program that is not given the image', async () => {
  const { output } = await bench('', flashes('bad')).labrig('check', 'plan.xml', '--sut', 'sut.xml');
  expect(output).toMatch(/sut\.xml:1.*Add <arg>\$\{file\}<\/arg>/);
});

describeWith(startSerialShell.needs(), 'with a serial line', () => {
  test('the program has the line, and the console hears what follows, also after a failure', async () => {
    const { settings } = await serverForTest(startSerialShell);
    const cli = `<cli><class>Cli</class>${settingsXml(settings)}</cli>`;
    const files = bench(`${FILE}<arg>\${device}</arg><cli ref="cli" new="false"/>`, '', { cli });
    files.write('good', 'good');
    files.write(
      'lend.ts',
      `import { writeFileSync } from 'node:fs';
      import { at, Cli, expect, Flasher, test } from 'labrig';
      export const lends = test({ use: { cli: Cli, flasher: at('flasher', Flasher) } }, async ({ cli, flasher }) => {
        for (const [image, end] of [['good', 'undefined'], ['bad', 'no such chip']]) {
          expect(String(await flasher.flash(image).catch(String))).toContain(end);
          writeFileSync(image + '.ended', '');
          await cli.waitFor('boot2');
          expect((await cli.run('echo back')).output).toContain('back');
        }
      });`,
    );
    const { statuses, output } = await files.run('lend.ts', '--sut', 'sut.xml');
    expect(statuses, output).toEqual({ lends: 'passed' });
  });
});
