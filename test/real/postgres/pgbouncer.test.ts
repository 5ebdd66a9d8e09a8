import { expect, it, onTestFinished } from 'vitest';
import { migrateFarm } from '../../../harness/farm/database/tables.ts';
import { Database, isOutage } from '../../../plugins/storage/postgres/database.ts';
import { allPassed, expectOneResultEach, farm, works } from '../../support/farm.ts';
import { describeWith, serverForTest, startPgBouncer, startPostgres, until, useServer } from '../servers/index.ts';

describeWith([startPostgres, startPgBouncer], 'through PgBouncer', () => {
  const postgres = useServer(startPostgres);
  // Each transaction then gets another session than the last, where the mode allows it.
  const pooler = (pool_mode, more = {}) =>
    serverForTest(startPgBouncer, { postgres, pool_mode, server_round_robin: 1, ...more });
  const open = async (url, options = undefined) => {
    const db = await Database.open(url, options);
    onTestFinished(() => db.close());
    return db;
  };

  it.each(['session', 'transaction'])('a farm, locks and shared history work in %s mode', async (mode) => {
    const bouncer = await pooler(mode);
    const f = await farm(bouncer, {
      'plan.xml': `<plan name="night"><suite name="one">${works('a')}</suite><suite name="two">${works('b')}</suite></plan>`,
    });
    const worker = await f.worker([f.bench('only', await f.device())], ['--no-check']);
    expect((await f.p.labrig('locks', 'reserve', '--bench', 'only', '--for', '1h', '--farm', f.url)).code).toBe(0);
    const run = f.submit('plan.xml');
    await until(() => /It waits for only: .* is reserved by/.test(run.seen()), run.seen);
    expect((await f.p.labrig('locks', 'release', '--bench', 'only', '--farm', f.url)).code).toBe(0);
    const ended = await run.ended;

    expectOneResultEach(ended, allPassed('a', 'b'));
    expect(await f.sql('select id from labrig.summaries')).toEqual([{ id: run.id() }]);
    expect(worker.seen() + bouncer.log()).not.toMatch(/prepared statement|out of reach|WARNING/);
  });

  it('lets more clients make the tables at once than the pool has connections', async () => {
    const url = await (await pooler('transaction', { default_pool_size: 2 })).newDatabase();
    const many = await Promise.all(Array.from({ length: 6 }, () => open(url)));
    await Promise.all(many.map(migrateFarm));
    expect(await many[0].query('select count(*) from labrig.runs')).toEqual([{ count: 0 }]);
  });

  it('changes no session, waits for a slow statement, and ends a transaction that stalls', async () => {
    const url = await (await pooler('transaction')).newDatabase();
    const db = await open(url, { silenceMs: 4000 });
    let waited = false;
    const stalled = db.transaction(async (sql) => {
      await sql.query('select pg_advisory_xact_lock(1)');
      await db.query('select pg_advisory_xact_lock(1)');
      waited = true;
    });
    expect(isOutage(await stalled.catch((error) => error))).toBe(true);
    expect(waited).toBe(true);
    expect(await db.query(`select name from pg_settings where source = 'session' and name ~ 'idle|tcp'`)).toEqual([]);
  });

  it.each(['session', 'transaction'])('a restart of the server is an outage in %s mode', async (mode) => {
    const db = await open(await (await pooler(mode, { server_login_retry: 1 })).newDatabase(), { silenceMs: 1000 });
    const told = [];
    db.onOutage = (message) => told.push(message);
    await postgres.halt({ crash: true });
    const work = db.persist(() => db.query('select 7 as n'));
    await Promise.race([work, until(() => told.length > 0, 'the outage')]).finally(postgres.start);
    expect(await work).toEqual([{ n: 7 }]);
  });

  it('says what to do about what it cannot serve', async () => {
    const url = await (await pooler('statement')).newDatabase();
    await expect((await open(url)).migrate('a', ['select'])).rejects.toThrow('pool_mode to session or transaction');
    await expect(open(`${url}?options=-c%20work_mem%3D8MB`)).rejects.toThrow('ALTER ROLE');
    await expect(open(url.replace(postgres.password, 'wrong'))).rejects.toThrow('auth_file');
    const strict = await (await pooler('session')).newDatabase();
    await postgres.admin(`alter database ${strict.split('/').at(-1)} set default_transaction_isolation = serializable`);
    await expect(open(strict)).rejects.toThrow("SET default_transaction_isolation = 'read committed'");
  });
});
