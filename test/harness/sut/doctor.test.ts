import { expect, test } from 'vitest';
import { diagnoseBench } from '../../../harness/sut/doctor.ts';
import { benchOf } from './support.ts';

const link = (name, more) => `<${name}><class>@Link</class>${more}</${name}>`;
const diagnose = async (bench, timeoutMs = 50_000) => {
  const diagnoses = await diagnoseBench(bench, { timeoutMs }, (error) => expect.unreachable(error));
  return Object.fromEntries(diagnoses.map((diagnosis) => [diagnosis.path, diagnosis]));
};

test('each object gets a state, and a failed child is not tried again for its parent', async () => {
  const { bench, log } =
    benchOf(`<dut><class>@Switch</class>${link('cli', '<host>a</host><failures>9</failures>')}</dut>
    <via>${link('ssh', '')}</via><pc ref="via/ssh"><host>b</host></pc>${link('bad', '<host>c</host><port>x</port>')}`);
  expect(await diagnose(bench)).toMatchObject({
    'dut/cli': { state: 'down', detail: 'dut/cli is down', remedy: expect.stringContaining('cable') },
    dut: { state: 'skipped', detail: 'needs dut/cli' },
    'via/ssh': { state: 'template' },
    pc: { state: 'up', durationMs: expect.any(Number) },
    bad: { state: 'invalid', detail: expect.stringContaining('not a whole number') },
  });
  expect(log.sort()).toEqual(['close dut/cli', 'close pc', 'init dut/cli', 'init pc']);
});

test('objects are tried at the same time, but those on one line take turns', async () => {
  const { bench, log } = benchOf(`${link('a', '<host>h</host>')}<b ref="a"/>${link('c', '<host>k</host>')}`);
  await diagnose(bench);
  expect(log).toEqual(['init a', 'init c', 'close c', 'close a', 'init b', 'close b']);
});

test('a probe that never answers is down', async () => {
  const { bench } = benchOf('<a><class>./x.ts</class></a>', {
    'x.ts': 'export class X { probe() { return new Promise(() => {}); } }',
  });
  expect((await diagnose(bench, 20)).a).toMatchObject({ state: 'down', detail: 'no answer in 20 ms' });
});
