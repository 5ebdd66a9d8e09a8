import { expect, it } from 'vitest';
import { project } from '../../support/project.ts';
import { describeWith, startPostgres } from '../servers/index.ts';

describeWith(startPostgres, 'a trend with history in PostgreSQL', () => {
  it('is judged against it, and is blocked while the server is down', async () => {
    const server = await startPostgres();
    try {
      const url = await server.newDatabase();
      const { run } = project({
        'labrig.xml': `<labrig><plugins><storage><class>PostgresStorage</class><url>${url}</url></storage></plugins></labrig>`,
        'plan.xml': '<plan><test name="t"><measure name="delay" value="${v}" maxRise="50%"/></test></plan>',
      });
      const statusWith = async (value) => (await run('plan.xml', '-D', `v=${value}`)).statuses.t;
      expect([await statusWith(100), await statusWith(200)]).toEqual(['warning', 'failed']);
      await server.stop();
      expect(await statusWith(100)).toBe('blocked');
    } finally {
      await server.stop();
    }
  });
});
