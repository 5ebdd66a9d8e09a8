import { expect, it, onTestFinished } from 'vitest';
import { Cli, openBench } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';

const template = (name, word) =>
  `Value Key PORT (e\\d)\nValue ${name} (\\w+)\n\nStart\n  ^Ports:\n  ^\${PORT} ${word} \${${name}} -> Record\n  ^.*\n`;
const FILES = {
  't/index': `\ufeff# Ours\r\n\r\nTemplate, Hostname, Platform, Command\r
speed, other-host, linux, cat\r
speed, .*, acme, cat\r
state:speed, .*, linux, cat bo[[th]]\r
state, , linux, ca[[t]]|echo|false\r
bad, .*, linux, touch\r\n`,
  't/state': template('STATE', 'is'),
  't/speed': template('SPEED', 'at'),
  't/bad': 'Value X (\n',
  'd/acme.xml': '<dialect extends="linux"><templates>../t</templates><platform>acme</platform></dialect>',
  both: 'e1 is up\ne2 is down\ne2 at 10G\n',
};
const LINUX = '<dialect>linux</dialect><templates>t</templates>';
const sut = (settings) => `<sut><cli><class>Cli</class><protocol>local</protocol>${settings}</cli></sut>`;

async function open(settings) {
  const { path, root } = project({ ...FILES, 'bench.xml': sut(settings) });
  const bench = await openBench(path('bench.xml'));
  onTestFinished(() => bench.close());
  const cli = await bench.get('cli', Cli);
  await cli.run(`cd '${root}'`);
  return cli;
}

it('picks templates by platform, host and command, and joins them by Key', async () => {
  const cli = await open(LINUX);
  expect(await cli.parse('cat  both')).toEqual([
    { PORT: 'e1', STATE: 'up', SPEED: '' },
    { PORT: 'e2', STATE: 'down', SPEED: '10G' },
  ]);
  expect((await cli.parse('cat ./both'))[0]).toEqual({ PORT: 'e1', STATE: 'up' });
});

it("takes a dialect's folder and platform, unless the console has its own", async () => {
  const dialect = '<dialect>d/acme.xml</dialect>';
  expect(await (await open(dialect)).parse('cat both')).toEqual([{ PORT: 'e2', SPEED: '10G' }]);
  expect(await (await open(`${dialect}<platform>linux</platform>`)).parse('cat both')).toHaveLength(2);
});

it('gives no rows for an empty table alone', async () => {
  const cli = await open(LINUX);
  expect(await cli.parse('echo Ports:')).toEqual([]);
  expect(await cli.parse('echo')).toEqual([]);
  await expect(cli.parse('echo daemon is not running')).rejects.toThrow(/knows no line .*daemon is not running/);
  await expect(cli.parse('false')).rejects.toThrow('exit code 1 and no rows');
  await expect(cli.parse('echo', { ignoreErrors: true })).rejects.toThrow('Remove ignoreErrors');
});

it('says why a command has no template, and does not send it', async () => {
  const cli = await open(LINUX);
  await expect(cli.parse('cut both')).rejects.toThrow(/no template for "cut both" on linux.*nearest: "cat both"/);
  await expect(cli.parse('touch sent')).rejects.toThrow(/bad:1:1: /);
  expect((await cli.run('ls')).output).not.toContain('sent');
  await expect((await open(`${LINUX}<platform>acne</platform>`)).parse('cat')).rejects.toThrow('Did you mean "acme"');
  await expect((await open('<dialect>linux</dialect>')).parse('cat')).rejects.toThrow('add <templates>');
});

it.each([
  [{}, /bench.xml:1:\d+: .*index: there is no such file/],
  [{ 't/index': 'a, b\n' }, /index:1:1: .*starts with its columns/],
  [{ 't/index': 'Template, Command\na, x{1,2}\nb, (\n' }, /index:2:1: .*a line has these cells.*index:3:1: /s],
])('has check report a bad folder: %j', async (files, message) => {
  const { code, output } = await project({ ...files, 'bench.xml': sut(LINUX) }).labrig('check', '--sut', 'bench.xml');
  expect(output).toMatch(message);
  expect(code).toBe(2);
});
