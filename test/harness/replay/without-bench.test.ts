// A night's results and its recording, taken to a copy of the project that has none of the lab's secrets.
import { cpSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { movableRequest } from '../../../harness/results/moved.ts';
import { project } from '../../support/project.ts';

const cli = (name, login) =>
  `<${name}><class>Cli</class><protocol>ssh</protocol><host>127.0.0.1</host><port>\${live:sim/port}</port>
    <user>admin</user>${login}<dialect>cisco-ios</dialect></${name}>`;

const files = (wanted) => ({
  'bench.xml': `<sut><sim><class>SimulatedSwitch</class><protocol>ssh</protocol></sim>
    ${cli('one', '<password>${file:vault/one}</password>')}
    ${cli('two', '<password>${prop:twoPassword}</password><privateKey>${env:LABRIG_KEY:-}</privateKey>')}</sut>`,
  'tests.ts': `import { Cli, expect, test } from 'labrig';
    export const fine = test(() => {});
    export const model = test({ use: { one: Cli, two: Cli } }, async ({ one, two }) => {
      for (const each of [one, two]) expect.soft((await each.run('show version')).output).toContain('${wanted}');
    });`,
});

async function night() {
  const lab = project({ ...files('no such model'), 'vault/one': 'sim-pass\n' });
  const options = ['--sut', lab.path('bench.xml'), '-D', 'twoPassword=sim-pass', '--record', 'tape'];
  expect((await lab.run(lab.path('tests.ts'), ...options)).statuses).toEqual({ fine: 'passed', model: 'failed' });
  const desk = project(files('LR-'));
  cpSync(lab.path('results/1'), desk.path('night'), { recursive: true });
  cpSync(lab.path('tape'), desk.path('tape'), { recursive: true });
  return { lab, desk };
}

test.each(['is still there', 'is gone'])("the desk's own code replays the failures where the lab's %s", async (how) => {
  const { lab, desk } = await night();
  if (how === 'is gone') rmSync(lab.root, { recursive: true });
  const args = ['run', '--rerun-failed', 'night', '--replay', 'tape', '--out', 'again'];
  const { output } = await desk.start(args, { env: { LABRIG_KEY: 'vault/id_ed25519' } }).done;
  expect(desk.stored('again').statuses, output).toEqual({ model: 'passed' });
});

test('a rerun on the bench asks for the secret, and from a folder with no copy runs the first project', async () => {
  const { lab } = await night();
  const elsewhere = project();
  const refused = await elsewhere.run('--rerun-failed', lab.path('results/1'));
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('Add: -D twoPassword=')]);
  const again = await elsewhere.run('--rerun-failed', lab.path('results/1'), '-D', 'twoPassword=sim-pass');
  expect(again.statuses, again.output).toEqual({ model: 'failed' });
});

test('the paths of a run on Windows hold in a copy on any system', () => {
  const options = { plan: 'C:\\lab\\suites\\a.ts#one', sut: ['sut\\a.xml', 'D:\\b.xml', 'C:\\other\\c.xml'] };
  expect(movableRequest({ cwd: 'C:\\lab', request: { options } })).toMatchObject({
    plan: 'suites/a.ts#one',
    sut: ['sut/a.xml', 'D:\\b.xml', 'C:\\other\\c.xml'],
  });
});
