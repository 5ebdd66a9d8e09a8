import { expect, onTestFinished, test } from 'vitest';
import { PrestartedWorkers } from '../../../../harness/farm/agent/prestarted-workers.ts';
import { WorkerBench } from '../../../../harness/farm/agent/worker-bench.ts';
import { acquire } from '../../../../harness/locks/acquire.ts';
import { project } from '../../../support/project.ts';

test('a bench that somebody on its host holds is in use, and not at fault', async () => {
  const locks = ['127.0.0.1:2001'];
  const file = project({ 'bench.xml': '<sut/>' }).path('bench.xml');
  const bench = new WorkerBench(
    { name: 'one', file },
    { props: {}, seed: 0, nodeOptions: [], request: {} },
    new PrestartedWorkers(),
  );
  bench.survey = async () => ({ locks });
  onTestFinished((await acquire({ locks, purpose: 'console', onWait() {} })).release);
  expect(await bench.hold('run')).toEqual({ obstacle: expect.stringContaining('console') });
});
