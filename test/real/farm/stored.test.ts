import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { migrateQueue } from '../../../harness/farm/database/queue.ts';
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { allPassed, expectOneResultEach, farm } from '../../support/farm.ts';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

const sample = (name) => readFileSync(new URL(`../../formats/samples/${name}`, import.meta.url), 'utf8');
const [ENDED, WAITING] = ['2025-12-21_11-22-21-23413d', '2025-12-21_11-22-26-44b53e'];

describeWith(startPostgres, 'a farm of the first release', () => {
  const postgres = useServer(startPostgres);

  it('gives its ended run, and has its waiting run and its schedule served', async () => {
    const f = await farm(postgres, {});
    const db = await Database.open(f.url);
    onTestFinished(() => db.close());
    await db.query(sample('farm-1.sql'));
    await migrateQueue(db);
    await db.query(sample('farm-1-jobs.sql'));
    // Or it would be dropped for its age.
    await db.query('update labrig.runs set ended = now() where id = $1', [ENDED]);

    const device = await f.device();
    f.startWorker([f.bench('only', device)]);
    const [ended, waiting] = await Promise.all([ENDED, WAITING].map((id) => f.submit('--attach', id).ended));
    expectOneResultEach(ended, { a: 'passed', fails: 'failed' });
    const { file } = ended.events.find(({ type }) => type === 'attachment');
    expect(f.p.read(`${ended.out}/${file}`)).toBe('a dump');
    expectOneResultEach(waiting, allPassed('b', 'c'));
    expect([ended.code, waiting.code]).toEqual([1, 0]);
    await until(() => device.begun().includes('d'), "the schedule's run");
  });
});
