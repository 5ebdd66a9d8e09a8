import { expect, it } from 'vitest';
import { farm, works } from '../../support/farm.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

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
});
