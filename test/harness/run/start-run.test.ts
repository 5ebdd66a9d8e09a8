import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { startRun } from '../../../harness/index.ts';
import { project, repository } from '../../support/project.ts';
import { BOX, IMPORTS } from './night.ts';

const node = (args, cwd) => promisify(execFile)(process.execPath, args, { cwd });

test('the example starts the demo from a program, hears its results, and ends by itself', async () => {
  const { stdout } = await node(['suites/from-a-program/start.mjs', project().path('out')], repository);
  expect(stdout).toMatch(/^(passed: .*\n)+(\d+) of \2 passed/);
});

test.each([
  [{ suts: ['a.xml'] }, /no option "suts". Did you mean "sut"/],
  [{ sut: 'a.xml' }, /"sut" of startRun must be a list of texts/],
  [{ failOn: ['warnings'] }, /"failOn" .* a list of statuses/],
  [{ props: { vlan: 200 } }, /"props" .* an object of texts/],
  [{ selection: { name: ['a'] } }, /selection has no option "name". Did you mean "names"/],
  [{ stepByStep: true }, /no option "stepByStep"/],
  [{ record: 'a', replay: 'b' }, /both record and replay/],
])('startRun(%j) is bad input', async (options, message) => {
  await expect(startRun(options).result).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});

test('a program pauses and stops its run, starts another, and is told of bad input', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} export const first = test({}, () => {}); export const waits = test({}, never); export const last = test({}, () => {});`,
    'main.mjs': `import { InputError, startRun } from '${pathToFileURL(join(repository, 'dist/index.js'))}';
      const statuses = ({ exitStatus, record }) => [exitStatus, ...record.tests().map(({ status }) => status)].join();
      const run = startRun({ plan: 't.ts', onEvent(event) {
        if (event.type === 'pause') { console.log('paused', event.paused); setTimeout(run.continue, 20); }
        if (event.type === 'attempt-start' && event.test === 2) run.stop();
      } });
      run.pause();
      console.log(statuses(await run.result));
      const early = startRun({ plan: 't.ts' });
      early.stop();
      console.log(statuses(await early.result));
      await startRun({ plan: 'missing.xml' }).result.catch((error) => console.log(error instanceof InputError));
      console.log(process.listenerCount('uncaughtException'));`,
  });
  const { stdout } = await node(['main.mjs'], files.root);
  expect(stdout.trim().split('\n')).toEqual([
    'paused true',
    'paused false',
    '3,passed,interrupted,not-run',
    '3,not-run,not-run,not-run',
    'true',
    '0',
  ]);
});
