import { expect, it, onTestFinished } from 'vitest';
import { builtinDrivers } from '../../../harness/builtins.ts';
import { Cli, openBench } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';

const consoles = Object.keys(builtinDrivers).filter((name) => /\..*(Connection|CliObject)$/.test(name));

async function claims(className, settings) {
  const cli = `<class>${className}</class>${settings}<connectOnInit>false</connectOnInit>`;
  const bench = await openBench(project({ 'bench.xml': `<sut><cli>${cli}</cli></sut>` }).path('bench.xml'));
  onTestFinished(() => bench.close());
  return (await bench.get('cli', Cli)).claims();
}

it.each(consoles)('%s takes a serial port for its host, before or after a protocol', async (className) => {
  const [host, protocol] = ['<host>com1;9600;8;1;0</host>', '<protocol>ssh</protocol>'];
  for (const settings of [host, host + protocol, protocol + host, '<host>com1</host>'])
    expect(await claims(className, settings)).toEqual(['serial:COM1']);
  expect(await claims(className, `<host>com1</host>${protocol}`)).toEqual(['tcp:com1:22']);
});
