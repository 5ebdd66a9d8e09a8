import { expect, it } from 'vitest';
import { farm, works } from '../../support/farm.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

const PLAN = `<plan name="night">${works('a')}</plan>`;

describeWith(startPostgres, 'a farm', () => {
  const postgres = useServer(startPostgres);

  it('that labrig.xml declares also takes a run with --farm', async () => {
    const unit = '<exec-unit><class>FarmExecUnit</class><url>${env:LABRIG_FARM}</url></exec-unit>';
    const f = await farm(postgres, {
      'labrig.xml': `<labrig><plugins>${unit}</plugins></labrig>`,
      'plan.xml': PLAN,
    });
    await f.worker([f.bench('only', await f.device())], ['--no-check']);
    const env = { LABRIG_FARM: f.url };
    const { code, output } = await f.p.start(['run', 'plan.xml', '--farm', '--bench-wait', '0'], { env }).done;
    expect(code, output).toBe(0);
  });
});
