import { expect, onTestFinished, test } from 'vitest';
import { Standby } from '../../../../harness/farm/agent/prestarted-workers.ts';
import { BenchAtHand } from '../../../../harness/farm/agent/worker-bench.ts';
import { acquire } from '../../../../harness/locks/acquire.ts';
import { project } from '../../../support/project.ts';

test('a bench that somebody on its host holds is in use, and not at fault', async () => {
  const locks = ['127.0.0.1:2001'];
  const file = project({ 'bench.xml': '<sut/>' }).path('bench.xml');
  const bench = new BenchAtHand(
    { name: 'one', file },
    { props: {}, seed: 0, nodeOptions: [], request: {} },
    new Standby(),
  );
  bench.survey = async () => ({ locks });
  onTestFinished((await acquire({ locks, purpose: 'console', onWait() {} })).release);
  expect(await bench.hold('run')).toEqual({ obstacle: expect.stringContaining('console') });
});
