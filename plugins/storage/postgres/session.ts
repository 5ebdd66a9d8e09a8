// What labrig sets on the server for each connection. Not in the start-up message, where PgBouncer refuses it.
import type pg from 'pg';
import { ISOLATION } from './faults.ts';

/** After this a process that is frozen in a transaction loses its locks. */
export const IDLE_IN_TRANSACTION_MS = 5000;

const SETTINGS = {
  idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_MS,
  // The server, too, should notice a host that is gone.
  tcp_keepalives_idle: 30,
  tcp_keepalives_interval: 5,
  tcp_user_timeout: 30_000,
  // The locks count on each statement seeing what is committed.
  default_transaction_isolation: 'read committed',
};

/** Behind a pooler, this stands in for the settings of the session. */
export const POOLED_BEGIN = `begin; set local idle_in_transaction_session_timeout = ${IDLE_IN_TRANSACTION_MS}`;

/**
 * Returns whether a pooler is between, which shows in that it makes up the process id that it tells at login. Nothing
 * tells its mode, so each transaction may then get another session, and none is changed. The user's `options` win.
 */
export async function setUpSession(client: pg.Client, processId: number): Promise<boolean> {
  const { rows } = await client.query<{ pooled: boolean; isolation: string }>(
    `select pg_backend_pid() <> $1 as pooled, current_setting('transaction_isolation') as isolation,
       (select count(set_config(name, value, false)) from json_each_text($2) join pg_settings on name = key
        where source <> 'client' and pg_backend_pid() = $1)`,
    [processId, JSON.stringify(SETTINGS)],
  );
  const { pooled = false, isolation } = rows[0] ?? {};
  if (!pooled || isolation === SETTINGS.default_transaction_isolation) return pooled;
  throw Object.assign(new Error(`its isolation level is "${isolation}", and a pooler is between`), { code: ISOLATION });
}
