import { expect, it } from 'vitest';
import { farm } from '../../support/farm.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

describeWith(startPostgres, 'a trend on a farm', () => {
  const postgres = useServer(startPostgres);

  it("is judged against the history in the farm's database", async () => {
    const f = await farm(postgres, {
      'plan.xml': '<plan name="night"><test name="t"><measure name="delay" value="${v}" maxRise="50%"/></test></plan>',
    });
    await f.worker([f.bench('one', await f.device())]);
    const statuses = [];
    for (const value of [100, 200, 200, 140])
      statuses.push((await f.submit('plan.xml', '-D', `v=${value}`).ended).tests[0].status);
    expect(statuses).toEqual(['warning', 'failed', 'failed', 'passed']);
  });
});
