import { expect, onTestFinished, test } from 'vitest';
import { acquire } from '../../../../harness/run/locks/acquire.ts';
import { BenchAtHand } from '../../../../harness/run/remote/bench-at-hand.ts';
import { Standby } from '../../../../harness/run/remote/standby.ts';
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
