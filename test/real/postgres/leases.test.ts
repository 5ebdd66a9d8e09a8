import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { expireHolders, Lease, migrateLeases } from '../../../harness/farm/leases/leases.ts';
import { listLocks, putReservation } from '../../../harness/farm/leases/reservations.ts';
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

describeWith(startPostgres, 'leases', () => {
  const server = useServer(startPostgres);

  async function farm(connections = 4) {
    const db = await Database.open(await server.newDatabase(), { connections });
    onTestFinished(() => db.close());
    await migrateLeases(db);
    const take = async (ms = 120_000) => {
      const grants = [];
      const lease = await Lease.take(db, { ms, purpose: 'worker', onRenewed: (left) => grants.push(left) });
      onTestFinished(() => lease.end());
      return Object.assign(lease, { grants });
    };
    // As if it had not been renewed for long, nor the server started lately.
    const lapse = ({ id }) =>
      db.query(`update labrig.holders set until = now() - interval '1 s', length = '1 ms' where id = $1`, [id]);
    const reserve = (id, locks, ms = 60_000) =>
      putReservation(db, { id, locks, user: 'qa', host: 'lab1', purpose: "it's mine" }, ms);
    return { db, take, lapse, reserve };
  }

  it('takes all locks or none, again without harm, and says who is in the way', async () => {
    const { db, take, reserve } = await farm();
    const [one, other] = [await take(), await take()];
    expect(await one.lock('a', ['farm:a', `tcp:'"{,}\\`], 'run nightly')).toBeUndefined();
    expect(await other.lock('b', ['farm:b', `tcp:'"{,}\\`], 'x')).toMatch(
      /^tcp:'"{,}\\ is held by \S*@\S+ \(run nightly, process \d+\) since [\d-]+ [\d:]+ UTC\.$/,
    );
    expect(await one.lock('twin', ['farm:a'], 'x')).toMatch(/^the bench a is held/);
    expect((await listLocks(db)).map(({ locks }) => locks)).toEqual([['farm:a', `tcp:'"{,}\\`]]);
    await reserve('r1', ['farm:a']);
    expect(await one.lock('a', ['farm:a', `tcp:'"{,}\\`], 'run nightly')).toBeUndefined();
    await one.unlock('a');
    const sets = new Map(['a', 'b'].map((name) => [name, [`farm:${name}`]]));
    expect(Object.fromEntries(await other.obstacles(sets))).toEqual({
      a: expect.stringContaining("the bench a is reserved by qa@lab1 (it's mine) until"),
    });
    expect(await one.lock('a', ['farm:a'], 'x', { passes: { ids: ['r2'], user: 'ci' } })).toContain('reserved');
    expect(await one.lock('a', ['farm:a'], 'x', { passes: { ids: ['r1'] }, owner: 'run' })).toBeUndefined();
    expect(await other.lock('a', ['farm:a'], 'x', { passes: { ids: [], user: 'qa' }, owner: 'run' })).toBeUndefined();
    await Promise.all([one.end(), other.end(), reserve('over', ['farm:b'], -1)]);
    expect((await listLocks(db)).map(({ id }) => id)).toEqual(['r1']);
    expect(one.lost.aborted).toBe(false);
  });

  it('frees its locks at its end, also where the first try meets a broken connection', async () => {
    const { db, take } = await farm();
    const lease = await take();
    await lease.lock('a', ['farm:a'], 'x');
    vi.spyOn(db, 'query').mockRejectedValueOnce(Object.assign(new Error('reset'), { code: 'ECONNRESET' }));
    await lease.end();
    await until(async () => (await listLocks(db)).length === 0, 'the lock to be free');
  });

  it('keeps a lock when an earlier unlock arrives late', async () => {
    const { db, take } = await farm();
    const lease = await take();
    await lease.lock('g', ['x'], 'first');
    const query = vi.spyOn(db, 'query').mockRejectedValueOnce(new Error('it does not answer'));
    await expect(lease.unlock('g')).rejects.toThrow();
    await lease.unlock('g');
    await lease.lock('g', ['x'], 'second');
    await db.query(...query.mock.calls[0]);
    expect((await listLocks(db)).map(({ purpose }) => purpose)).toEqual(['second']);
  });

  it('lets waiters go in order, but past one who could not go', async () => {
    const { take } = await farm();
    const [holder, first, second, busy] = [await take(), await take(), await take(), await take()];
    await holder.lock('g', ['x'], 'holder');
    await busy.lock('g', ['y'], 'busy');
    await busy.lock('both', ['x', 'y'], 'both', { queue: true });
    await first.lock('g', ['x'], 'first', { queue: true });
    await second.lock('g', ['x'], 'second', { queue: true });
    await holder.unlock('g');
    expect(await holder.lock('g', ['x'], 'holder')).toMatch(/awaited by .*first/);
    expect(await second.lock('g', ['x'], 'second', { queue: true })).toMatch(/awaited by .*first/);
    expect(await first.lock('g', ['x'], 'first', { queue: true })).toBeUndefined();
  });

  it('never has two holders of a lock, among many takers of overlapping sets', async () => {
    const { take } = await farm(12);
    const held = new Set();
    const clashes = [];
    let refusals = 0;
    const compete = async (_, index) => {
      const lease = await take();
      for (let won = 0; won < 12; ) {
        const pair = [`l${(index + won) % 5}`, `l${(index + won + 1 + (index % 4)) % 5}`];
        if (await lease.lock('g', pair, 'race', { queue: index % 3 === 0 })) {
          refusals++;
          continue;
        }
        for (const lock of pair) held.has(lock) ? clashes.push(lock) : held.add(lock);
        await lease.obstacles(new Map());
        for (const lock of pair) held.delete(lock);
        await lease.unlock('g');
        won++;
      }
    };
    await Promise.all(Array.from({ length: 12 }, compete));
    expect(clashes).toEqual([]);
    expect(refusals).toBeGreaterThan(0);
  });

  it('gives a lapsed lock to just one taker, and the old holder learns that it has lost', async () => {
    const { db, take, lapse } = await farm(8);
    const old = await take();
    const takers = await Promise.all(Array.from({ length: 8 }, () => take()));
    await old.lock('g', ['x'], 'old');
    await lapse(old);
    const answers = await Promise.all(takers.map((lease) => lease.lock('g', ['x'], 'new')));
    expect(answers.filter((answer) => answer === undefined)).toHaveLength(1);
    expect(await old.lock('h', ['y'], 'old')).toBe('the lease is over.');
    expect(old.lost.aborted).toBe(true);
    await expireHolders(db);
    expect(await db.query('select from labrig.holders')).toHaveLength(8);
  });

  it('passes a lock on while a frozen transaction refers to its holder', async () => {
    const { db, take, lapse } = await farm();
    const [old, next] = [await take(), await take()];
    await old.lock('g', ['x'], 'old');
    await db.query('create table visits (holder uuid references labrig.holders on delete set null)');
    await db.transaction(async (sql) => {
      await sql.query('insert into visits values ($1)', [old.id]);
      await lapse(old);
      await expireHolders(db);
      expect(await next.lock('g', ['x'], 'next')).toBeUndefined();
    });
    await expireHolders(db);
    expect(await db.query('select holder from visits')).toEqual([{ holder: null }]);
  });

  it('renews past a busy pool, and is lost once its row is gone', async () => {
    const { db, take } = await farm(1);
    const lease = await take(4000);
    const busy = await db.pool.connect();
    await until(() => lease.grants.length > 1, 'a renewal');
    busy.release();
    expect(Math.max(...lease.grants)).toBeLessThan(3200);
    await db.query('delete from labrig.holders');
    await once(lease.lost, 'abort');
    expect(lease.lost.reason.message).toBe('the database no longer has it');
  });

  it('outlives a short outage but not a long one, and is given time to come back after a restart', async () => {
    const { db, take } = await farm();
    const [long, short] = [await take(20_000), await take(1000)];
    await long.lock('g', ['x'], 'long');
    await db.query(`update labrig.holders set until = now() - interval '1 h' where id = $1`, [long.id]);
    await server.halt({ crash: true });
    await until(() => short.lost.aborted, 'the short lease to be lost');
    const grants = short.grants.length;
    await server.start();
    await db.persist(() => expireHolders(db));
    expect(await (await take()).lock('g', ['x'], 'other')).toContain('held');
    await until(() => long.grants.length > 1, 'a renewal');
    await turn();
    expect([long.lost.aborted, short.grants.length]).toEqual([false, grants]);
  });

  it('opens a database of the first release', async () => {
    const db = await Database.open(await server.newDatabase());
    onTestFinished(() => db.close());
    await db.migrate('leases', [readFileSync(new URL('../../formats/samples/leases-1.sql', import.meta.url), 'utf8')]);
    await migrateLeases(db);
    const lease = await Lease.take(db, { ms: 60_000, purpose: 'worker', onRenewed() {} });
    onTestFinished(() => lease.end());
    expect(await lease.lock('a', ['farm:bench-a'], 'x')).toBe(
      'the bench bench-a is reserved by qa@lab1 (new optics) until 2999-01-01 00:00 UTC.',
    );
    expect(await lease.lock('b', ['farm:bench-b'], 'x')).toContain('held by ci@lab2 (run nightly, process 4711)');
  });
});
