// OpenSSH's known_hosts format, so that ssh-keygen can search and edit the store. See sshd(8).
import { createHash, createHmac } from 'node:crypto';
import { matchesList, matchesWildcard } from './wildcards.ts';

export interface KnownKey {
  readonly type: string;
  readonly key: Buffer;
  readonly line: number;
  readonly revoked: boolean;
}

/** The type that a key in SSH's wire format begins with, such as `ssh-ed25519`. */
export function keyType(key: Buffer): string {
  return key.length < 4 ? '' : key.toString('latin1', 4, 4 + key.readUInt32BE(0));
}

export function fingerprint(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}

function patternMatches(pattern: string, name: string): boolean {
  const [, salt, hash] = /^\|1\|([^|]+)\|(.+)$/.exec(pattern) ?? [];
  if (salt) return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  return matchesWildcard(pattern.toLowerCase(), name.toLowerCase());
}

/** The keys that `text` holds for the host `name`. A damaged key counts too: it matches nothing, so the host is refused. */
export function knownKeys(text: string, name: string): KnownKey[] {
  return text.split(/\r\n|\r|\n/).flatMap((row, index) => {
    const fields = row.trim().split(/\s+/);
    const revoked = fields[0] === '@revoked';
    const [names = '', type = '', key = ''] = revoked ? fields.slice(1) : fields;
    if (/^(#|@|$)/.test(names) || !matchesList(names.split(','), name, patternMatches)) return [];
    return [{ type, key: Buffer.from(key, 'base64'), line: index + 1, revoked }];
  });
}

export function knownHostsLine(name: string, key: Buffer): string {
  return `${name} ${keyType(key)} ${key.toString('base64')}\n`;
}
