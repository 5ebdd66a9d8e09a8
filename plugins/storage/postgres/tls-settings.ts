// Reads the TLS settings of a connection from its URL, the environment and ~/.postgresql, in libpq's order.
import { X509Certificate } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate } from 'node:tls';
import { InputError } from '../../../harness/plugin-api.ts';

export type Encryption = 'plain' | 'tls';

/** What each `sslmode` tries, in order. */
const MODES = {
  disable: ['plain'],
  allow: ['plain', 'tls'],
  prefer: ['tls', 'plain'],
  require: ['tls'],
  'verify-ca': ['tls'],
  'verify-full': ['tls'],
} as const;
type Mode = keyof typeof MODES;

/** Values of `ssl` and `sslmode` that `pg` has, and that URLs written for it hold. */
const SSL_VALUES = new Map([
  ['true', 'verify-full'],
  ['1', 'verify-full'],
  ['false', 'disable'],
  ['0', 'disable'],
]);
const NO_VERIFY = 'no-verify';

const DEFAULT_FILES = {
  sslrootcert: 'root.crt',
  sslcrl: 'root.crl',
  sslcert: 'postgresql.crt',
  sslkey: 'postgresql.key',
};

export interface TlsSettings {
  readonly tries: readonly Encryption[];
  readonly options: ConnectionOptions;
}

const setting = (query: URLSearchParams, name: string): string | undefined =>
  query.getAll(name).at(-1) || process.env[`PG${name.toUpperCase()}`] || undefined;

/** The value is not quoted, since a mistyped URL may have a password there. */
export function sslModeOf(query: URLSearchParams): Mode {
  const ssl = query.get('ssl');
  const inUrl = query.getAll('sslmode').at(-1) ?? (ssl === null ? undefined : (SSL_VALUES.get(ssl) ?? ssl));
  // A URL that names an authority must not end in plain text when the check fails.
  const checked = query.get('sslrootcert') || setting(query, 'sslrootcert') === 'system';
  const mode = inUrl ?? (process.env.PGSSLMODE || (checked ? 'verify-full' : 'prefer'));
  if (mode === NO_VERIFY) return 'require';
  if (Object.hasOwn(MODES, mode)) return mode as Mode;
  const where = inUrl === undefined ? 'PGSSLMODE' : "The sslmode in the database's URL";
  throw new InputError(`${where} is not a valid mode. Use one of ${Object.keys(MODES).join(', ')}.`);
}

function pathOf(query: URLSearchParams, name: keyof typeof DEFAULT_FILES): string {
  const folder =
    process.platform === 'win32' ? join(process.env.APPDATA ?? '', 'postgresql') : join(homedir(), '.postgresql');
  return setting(query, name) ?? join(folder, DEFAULT_FILES[name]);
}

/** Only a file that the URL names has to exist. */
function contentOf(query: URLSearchParams, name: keyof typeof DEFAULT_FILES): Buffer | undefined {
  const path = pathOf(query, name);
  return query.get(name) || existsSync(path) ? readFileSync(path) : undefined;
}

/** Unlike Node, libpq also finds an IP address among the DNS names, and in the common name if no address is listed. */
function checkName(host: string, certificate: PeerCertificate): Error | undefined {
  const subject = certificate.subjectaltname?.includes('IP Address:') ? 'never' : 'always';
  if (isIP(host) && new X509Certificate(certificate.raw).checkHost(host, { subject, wildcards: false }))
    return undefined;
  return checkServerIdentity(host, certificate);
}

export function readTlsSettings(query: URLSearchParams, host: string): TlsSettings {
  const mode = sslModeOf(query);
  if (mode === 'disable' || host.startsWith('/')) return { tries: MODES.disable, options: {} };
  const system = setting(query, 'sslrootcert') === 'system';
  if (system && mode !== 'verify-full')
    throw new InputError(`sslrootcert=system is of no use with sslmode=${mode}. Use sslmode=verify-full.`);
  const ca = system ? undefined : contentOf(query, 'sslrootcert');
  // With no file named, verify-full trusts Node's authorities. Anybody can get a certificate of those for another name.
  const needsFile = mode === 'verify-ca' || (mode === 'verify-full' && !system && setting(query, 'sslrootcert'));
  if (!ca && needsFile) {
    throw new InputError(
      `sslmode=${mode} needs the certificate of the authority that signed the server's, and ${pathOf(query, 'sslrootcert')} does not exist. Put it there, or name it with ?sslrootcert=FILE or PGSSLROOTCERT.`,
    );
  }
  const cert = contentOf(query, 'sslcert');
  return {
    tries: MODES[mode],
    options: {
      ca,
      crl: ca && contentOf(query, 'sslcrl'),
      cert,
      key: cert && contentOf(query, 'sslkey'),
      host,
      // RFC 6066 allows no address here.
      servername: isIP(host) ? undefined : host,
      rejectUnauthorized: ca !== undefined || mode === 'verify-full',
      checkServerIdentity: mode === 'verify-full' ? checkName : () => undefined,
    },
  };
}
