import type { Algorithms } from 'ssh2';

/** Stands for all that ssh2 has beyond its defaults. Coming last, these are used only where nothing better is shared. */
const ALL_OTHERS = { append: [/./] };

/** A fixed group goes before group exchange, which takes another round trip, and a prime that may be very large. */
const GROUP_EXCHANGE = 'diffie-hellman-group-exchange-sha256';
const LEGACY_EXCHANGES = ['diffie-hellman-group14-sha1', /./];

/** The types of key behind these host key algorithms, as far as labrig can use them. An RSA key signs under three names. */
export function keyTypesOf(names: readonly string[], legacy: boolean): string[] {
  const types = new Set(names.map((name) => name.replace(/^rsa-sha2-(256|512)$/, 'ssh-rsa')));
  return [...types].filter(
    (type) => /^(ssh-rsa|ssh-ed25519|ecdsa-sha2-nistp\d+)$/.test(type) || (legacy && type === 'ssh-dss'),
  );
}

/** `knownTypes` are the host key types to ask for first. */
export function algorithms(legacy: boolean, knownTypes: readonly string[]): Algorithms {
  const patterns = keyTypesOf(knownTypes, legacy).map((type) =>
    type === 'ssh-rsa' ? /^(ssh-rsa|rsa-sha2-\d+)$/ : new RegExp(`^${type}$`),
  );
  // ssh2 applies these in order, and adds only what is not yet listed.
  const serverHostKey = { remove: patterns, prepend: patterns, ...(legacy && ALL_OTHERS) };
  const kex = { remove: [GROUP_EXCHANGE], append: [GROUP_EXCHANGE, ...(legacy ? LEGACY_EXCHANGES : [])] };
  // Its types lack patterns, which its manual describes.
  return { kex, serverHostKey, ...(legacy && { cipher: ALL_OTHERS, hmac: ALL_OTHERS }) } as object;
}
