// Reservations across hosts, and the list of all that is held, awaited or reserved.

import { millis, type Sql } from '../../../plugins/storage/postgres/database.ts';
import type { LockState } from '../../locks/lock-record.ts';

export type Reservation = Pick<LockState, 'id' | 'locks' | 'user' | 'host' | 'purpose'>;

/** The oldest first. */
export async function listLocks(sql: Sql): Promise<LockState[]> {
  const rows = await sql.query<{ standing: LockState }>(
    `select json_strip_nulls(to_json(s)) as standing from (
       select 1 as format, case when l.waiting then 'waiting' else 'held' end as state, h.id::text,
              array_agg(l.name order by l.place) as locks, h.account as user, h.host, min(l.purpose) as purpose,
              ${millis('min(l.since)')} as since, h.pid, null::bigint as until
       from labrig.locks l join labrig.holders h on h.id = l.holder
       where not labrig.has_lapsed(h) group by h.id, l.lock_group, l.waiting
       union all
       select 1, 'reserved', id, locks, account, host, purpose, ${millis('since')}, null, ${millis('until')}
       from labrig.reservations where until > now()) s
     order by s.since, s.id`,
  );
  return rows.map(({ standing }) => standing);
}

/** Writes it whatever else stands: the caller looks for rivals afterwards. Returns its end. */
export async function putReservation(sql: Sql, reservation: Reservation, ms: number): Promise<number> {
  const { id, locks, user, host, purpose } = reservation;
  const [row] = await sql.query<{ until: number }>(
    `insert into labrig.reservations (id, locks, account, host, purpose, until)
     select $1, $2, $3, $4, $5, now() + $6::interval from labrig.line_up($2)
     returning ${millis('until')} as until`,
    [id, locks, user, host, purpose, `${Math.ceil(ms)} milliseconds`],
  );
  return row?.until ?? 0;
}

export async function dropReservation(sql: Sql, id: string): Promise<void> {
  await sql.query('delete from labrig.reservations where id = $1', [id]);
}

/** What each bench of the farm took when a worker last offered it. Empty if the database serves only for locks. */
export async function knownBenches(sql: Sql): Promise<Map<string, string[]>> {
  const [table] = await sql.query<{ there: boolean }>(`select to_regclass('labrig.benches') is not null as there`);
  const rows = table?.there
    ? await sql.query<{ name: string; locks: string[] | null }>('select name, locks from labrig.benches order by name')
    : [];
  return new Map(rows.map(({ name, locks }) => [name, locks ?? []]));
}
