// What a worker does when it wakes from a freeze, or when the farm changes between two of its steps.
import { expect, it, onTestFinished } from 'vitest';
import { Claims } from '../../../harness/farm/database/assignments.ts';
import { forgetBench, offerBench } from '../../../harness/farm/database/benches.ts';
import { FarmJobs } from '../../../harness/farm/database/jobs.ts';
import { putSchedule } from '../../../harness/farm/database/schedules.ts';
import { addRun } from '../../../harness/farm/database/submit.ts';
import { openFarm } from '../../../harness/farm/database/tables.ts';
import { Lease } from '../../../harness/farm/leases/leases.ts';
import { startSchedule } from '../../../harness/farm/worker/jobs.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

const TERMS = { priority: 0, labels: [], benches: [], waitMs: 0 };

describeWith(startPostgres, "a farm's tables", () => {
  const postgres = useServer(startPostgres);

  async function open() {
    const db = await openFarm(await postgres.newDatabase());
    onTestFinished(() => db.close());
    const holderOf = async (name) => {
      const lease = await Lease.take(db, { ms: 600_000, purpose: 'worker', onRenewed() {} });
      onTestFinished(() => lease.end());
      await offerBench(db, lease.id, { name, labels: [], objects: [] });
      return lease.id;
    };
    return { db, holderOf };
  }

  it('keep the queue from a bench that has been forgotten', async () => {
    const { db, holderOf } = await open();
    const shares = ['one', 'two'].map((name) => ({ name, objects: [] }));
    const run = { id: 'r', name: 'night', user: 'qa', files: [], shares, manifest: '{}', outline: '{}' };
    await db.transaction((sql) => addRun(sql, run, TERMS, 'radio'));
    const [lapsed, other] = [await holderOf('lost'), await holderOf('sound')];
    await db.query('update labrig.holders set revoked = true where id = $1', [lapsed]);
    expect(await forgetBench(db, 'lost')).toBe(true);

    const late = await new Claims(db).take(lapsed, 'lost', undefined).catch(({ message }) => message);
    expect(await new Claims(db).take(other, 'sound', undefined)).toMatchObject({ name: 'one' });
    expect(late).toMatch('no longer');
  });

  it('do not let a start that was due stand for the schedule that has replaced it', async () => {
    const { db, holderOf } = await open();
    const trial = { name: 'night', shares: [], manifest: '{"secrets":[]}', outline: '{"events":[]}' };
    const recipe = JSON.stringify({ terms: TERMS, project: 'radio', trial });
    const nightly = { name: 'nightly', plan: 'night', user: 'qa', timeZone: 'UTC', recipe, files: '[]' };
    const schedule = (cron) => db.transaction((sql) => putSchedule(sql, { ...nightly, cron }));
    await schedule('0 2 * * *');
    await db.query('update labrig.errands set due = now(); update labrig_queue._private_jobs set run_at = now()');
    const jobs = new FarmJobs(db, await holderOf('one'));
    const errand = await jobs.take([], []);
    expect(errand.subject).toBe('nightly');
    await schedule('0 3 * * *');

    // One that is given up queues its run with no process of its own.
    await startSchedule({ jobs, session: { db, persist: (work) => work(), say() {} } }, { ...errand, spent: true });
    expect(await db.query('select id from labrig.runs')).toEqual([]);
  });
});
