// Whether a server's key is the one that it should have: pinned, or trusted on first use.
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { homeFile } from '../../../harness/locations.ts';
import { messageOf } from '../../../harness/message-of.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { type Address, canonicalHost } from '../address.ts';
import { codeOf } from '../socket.ts';
import { fingerprint, type KnownKey, keyType, knownHostsLine, knownKeys } from './known-hosts.ts';
import { readKeyText } from './text-file.ts';

export interface HostKeyCheck {
  /** The key types on record. Asking for these first keeps a server that gains another key from looking changed. */
  readonly knownTypes: readonly string[];
  /** Throws `CONNECT` where the key is not to be trusted. `offeredTypes` are those of all the server's keys. */
  verify(key: Buffer, offeredTypes?: readonly string[]): void;
}

/** Thrown by `verify` where another of the server's keys may be the right one: connect again, with the new `knownTypes`. */
export class OtherKeyWanted extends Error {}

/** A host's name in the store. It holds the jump hosts too, since benches behind two of them may share an address. */
export function storedName(route: readonly Address[]): string {
  return route
    .map(({ host, port }) => (port === 22 ? canonicalHost(host) : `[${canonicalHost(host)}]:${port}`))
    .join('/');
}

/** `policy` is the text of the setting named `setting`. */
export function hostKeyCheck(name: string, policy: string | undefined, setting: string): HostKeyCheck {
  const pins = (policy ?? '').split(';').flatMap(
    (pin) =>
      pin
        .trim()
        .replace(/^sha256/i, 'SHA256')
        .replace(/=$/, '') || [],
  );
  if (pins.some((pin) => pin.toLowerCase() === 'any')) return { knownTypes: [], verify() {} };
  return pins.length === 0 ? trustOnFirstUse(name, setting) : pinned(name, pins, setting);
}

/** By a host's name, the type of its key that matched a pin, so that later connections ask for it at once. */
const pinnedTypes = new Map<string, string[]>();

/** A fingerprint does not say which type of key it is of, and a server shows one key in each handshake. */
function pinned(name: string, pins: readonly string[], setting: string): HostKeyCheck {
  const seen = new Map<string, string>();
  let wanted = pinnedTypes.get(name) ?? [];
  return {
    get knownTypes() {
      return wanted;
    },
    verify(key, offeredTypes = []) {
      const type = keyType(key);
      if (pins.includes(fingerprint(key))) {
        pinnedTypes.set(name, [type]);
        return;
      }
      const isNew = !seen.has(type);
      seen.set(type, fingerprint(key));
      wanted = offeredTypes.filter((offered) => !seen.has(offered));
      if (isNew && wanted.length > 0) throw new OtherKeyWanted();
      const keys = [...seen].map(([each, print]) => `${each} key is ${print}`).join(', and its ');
      throw new DeviceError(
        'CONNECT',
        `the host key is not the pinned one: the server's ${keys}. ` +
          `If this is the right device, put ${seen.size > 1 ? 'one of them' : 'that'} in <${setting}>.`,
      );
    },
  };
}

function trustOnFirstUse(name: string, setting: string): HostKeyCheck {
  const file = homeFile('known_hosts');
  const unusable = (error: unknown): DeviceError =>
    new DeviceError(
      'CONNECT',
      `cannot keep host keys in ${file}: ${messageOf(error)}. Set LABRIG_HOME to a folder that you may write, or pin the key with <${setting}>.`,
      { cause: error },
    );
  const read = (): string => {
    try {
      return readKeyText(file);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return '';
      throw unusable(error);
    }
  };
  const remember = (key: Buffer, text: string): void => {
    const entry = `${text === '' || text.endsWith('\n') ? '' : '\n'}${knownHostsLine(name, key)}`;
    try {
      mkdirSync(dirname(file), { recursive: true });
      // One appending write is atomic, so runs that start together need no lock and lose no entry.
      appendFileSync(file, entry, { mode: 0o600 });
      // An editor had saved the file as UTF-16, which the entry is not.
      if (knownKeys(read(), name).length === 0) writeFileSync(file, text + entry);
    } catch (error) {
      throw unusable(error);
    }
  };
  const changed = (key: Buffer, known: KnownKey): DeviceError =>
    new DeviceError(
      'CONNECT',
      `the host key has changed: it is now ${fingerprint(key)}, and ${file}:${known.line} has ${fingerprint(known.key)}. ` +
        `If the device was replaced or reflashed, accept the new key by deleting that line, or with:\n` +
        `    ssh-keygen -R "${name}" -f "${file}"\n` +
        `For a board that is reflashed often, set <${setting}>any</${setting}>.`,
    );

  return {
    knownTypes: knownKeys(read(), name).flatMap((known) => (known.revoked ? [] : known.type)),
    verify(key) {
      const text = read();
      const known = knownKeys(text, name);
      const revoked = known.find((entry) => entry.revoked && entry.key.equals(key));
      if (revoked) {
        throw new DeviceError(
          'CONNECT',
          `the host key is revoked in ${file}:${revoked.line}. Give the device a new one.`,
        );
      }
      const trusted = known.filter((entry) => !entry.revoked);
      if (!trusted[0]) remember(key, text);
      else if (!trusted.some((entry) => entry.key.equals(key))) throw changed(key, trusted[0]);
    },
  };
}
