import { expect, it } from 'vitest';
import { expectOneResultEach, farm, works } from '../../support/farm.ts';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

const PLAN = `<plan name="night">${works('a')}</plan>`;

describeWith(startPostgres, 'a farm', () => {
  const postgres = useServer(startPostgres);

  it('that labrig.xml declares takes a run with --farm, and stores no variable that only a comment names', async () => {
    const unit = '<exec-unit><class>FarmExecUnit</class><url>${env:LABRIG_FARM}</url></exec-unit>';
    const old = '<!-- <reporter><class>WebhookPublisher</class><url>${env:HOOK}</url></reporter> -->';
    const f = await farm(postgres, {
      'labrig.xml': `<labrig><plugins>${unit}${old}</plugins></labrig>`,
      'plan.xml': PLAN,
    });
    await f.worker([f.bench('only', await f.device())], ['--no-check']);
    const env = { LABRIG_FARM: f.url, HOOK: 'http://127.0.0.1/hooks/x7-Kq92' };
    const { code, output } = await f.p.start(['run', 'plan.xml', '--farm', '--bench-wait', '0'], { env }).done;
    expect(code, output).toBe(0);
    expect(JSON.stringify(await f.sql('select * from labrig.runs'))).not.toContain('x7-Kq92');
  });

  it('blocks a run, and says why, where the only worker cannot keep locks', async () => {
    const f = await farm(postgres, { 'plan.xml': PLAN });
    const device = await f.device();
    const worker = f.startWorker([f.bench('only', device)], ['--no-check'], {
      LABRIG_LOCKS: f.p.path('plan.xml', 'locks'),
    });
    await until(() => worker.seen().includes('only: '), worker.seen);
    const run = f.submit('plan.xml', '--bench-wait', '0');
    await until(() => /It waits for|blocked/.test(run.seen()), run.seen);
    expect(run.seen()).not.toContain('It waits for');
    const ended = await run.ended;
    expectOneResultEach(ended, { a: 'blocked' });
    expect(ended.tests[0].message).toMatch('only fails its health check: Locks cannot be kept in');
    expect(device.begun()).toEqual([]);
  });
});
