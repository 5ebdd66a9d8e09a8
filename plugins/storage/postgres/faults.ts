// Tells an outage from a mistake, and says what to do about each.
import { InputError } from '../../../harness/plugin-api.ts';

export const NO_PASSWORD = 'LABRIG_NO_PASSWORD';
export const NO_TLS = 'LABRIG_NO_TLS';
export const ISOLATION = 'LABRIG_ISOLATION';

/** Connection faults, shutdown and start-up, our own time-outs on the server, no connection free, and a standby. */
const AWAY_STATE = /^(08(?!P01)...|57P0[1235]|25P03|53300|25006)$/;
const AWAY_SOCKET =
  /^(ECONN(REFUSED|RESET|ABORTED)|EPIPE|ETIMEDOUT|E(HOST|NET)(UNREACH|DOWN)|EADDRNOTAVAIL|ENOTFOUND|EAI_AGAIN)$/;
/** `pg` gives these no code. */
const AWAY_TEXT =
  /^(Connection terminated|timeout expired|timeout exceeded when trying to connect|Client .* is not queryable)/;

/** PgBouncer gives all its errors one code. These are the texts of those that pass. */
const POOLER_CODE = '08P01';
const POOLER_AWAY =
  /cannot connect to server|server conn crashed|server login has been failing|shutting down|_timeout|timeout$|no more connections|database .*(disabled|does not allow connections)/;
const PASSWORDS = 'Give the right password in the URL, in PGPASSWORD or in ~/.pgpass (mode 600).';
const POOLER_REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/authentication failed|no such user/, `Check the user's name, and PgBouncer's auth_file. ${PASSWORDS}`],
  [/no such database/, "Check its name, and the section [databases] of PgBouncer's settings."],
  [
    /unsupported startup parameter/,
    'PgBouncer passes no options on. Take them out of the URL and of PGOPTIONS, and use ALTER ROLE … SET.',
  ],
  [/statement pooling/, "Set PgBouncer's pool_mode to session or transaction."],
  [/SSL required/, 'Use sslmode=require or a stricter mode.'],
  [/no more connections/, "Raise PgBouncer's max_client_conn."],
];

export function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? '');
}

/** Whether the same work may succeed later with no action by a person. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const code = codeOf(error);
  const noSocket = code === 'ENOENT' && (error as NodeJS.ErrnoException).syscall === 'connect';
  return (
    AWAY_STATE.test(code) ||
    AWAY_SOCKET.test(code) ||
    noSocket ||
    (code === POOLER_CODE && POOLER_AWAY.test(error.message)) ||
    AWAY_TEXT.test(error.message) ||
    isOutage(error.cause)
  );
}

export function reasonOf(error: unknown): string {
  if (error instanceof InputError && error.cause) return reasonOf(error.cause);
  const code = codeOf(error);
  if (code === 'ECONNREFUSED') return 'the connection was refused';
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return 'its host name is not known';
  const message = (error instanceof Error ? error.message : String(error)) || code;
  if (/timeout (expired|exceeded)|connection timeout/.test(message)) return 'it does not answer';
  return message.replace(/\.$/, '');
}

function remedyOf(error: unknown): string | undefined {
  const code = codeOf(error);
  const pooler = code === POOLER_CODE && POOLER_REMEDIES.find(([text]) => text.test(reasonOf(error)));
  if (pooler) return pooler[1];
  if (code === ISOLATION) return "Run ALTER ROLE USER SET default_transaction_isolation = 'read committed'.";
  if (code === NO_TLS) return 'Set ssl = on at the server, or use sslmode=prefer, which accepts plain text.';
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'Name the host as its certificate does, or use sslmode=verify-ca, which does not compare the names.';
  if (code === '28P01' || code === NO_PASSWORD) return `Check the user's name. ${PASSWORDS}`;
  if (code === '28000')
    return "Check the user's name, and that the server's pg_hba.conf lets it in from this host with this sslmode.";
  if (code === '3D000') return 'Check its name, or create it: createdb --owner USER DATABASE.';
  if (code === '53300') return 'Raise max_connections on the server.';
  if (code === '53100') return "Free some space on the server's disk.";
  if (code === '22P05') return 'Use a database whose encoding is UTF8.';
  if (code === '25006') return 'Name the primary server, not a standby.';
  if (code === '42501') {
    return 'Connect as the owner of the database or of its schema "labrig", or have the owner grant the right (docs/shared-history.md lists them).';
  }
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return "Name the authority that signed the server's certificate with ?sslrootcert=FILE or PGSSLROOTCERT, or put it into ~/.postgresql/root.crt.";
  }
  if (!isOutage(error)) return undefined;
  return 'Check the host and the port, that PostgreSQL runs there, and that its listen_addresses and the firewall let this host in. Behind a pooler, check that its pool has a connection free.';
}

/** `error` as the user should read it. One with no known remedy stays as it is, unless `otherwise` gives one. */
export function explained(error: unknown, name: string, otherwise?: string): unknown {
  const remedy = remedyOf(error) ?? otherwise;
  if (error instanceof InputError || remedy === undefined) return error;
  const verb = isOutage(error) ? 'reach' : 'use';
  return Object.assign(new InputError(`Cannot ${verb} the database ${name}: ${reasonOf(error)}. ${remedy}`), {
    cause: error,
  });
}
