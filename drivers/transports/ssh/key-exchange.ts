// What labrig needs of ssh2's key exchange, and ssh2 has no option for. All use of its private fields for that is here.
import { createPrivateKey, createPublicKey, diffieHellman, randomBytes } from 'node:crypto';
import type { Client } from 'ssh2';

interface Exchange {
  readonly type: string;
  readonly _prime?: Buffer;
  readonly _generator?: Buffer;
  readonly _remoteKexinit?: Buffer;
  _dh?: object;
  _public?: Buffer;
  generateKeys(): void;
}

const protocolOf = (client: Client): { _kex?: Exchange } => Reflect.get(client, '_protocol') ?? {};

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const size = body.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}

function integer(unsigned: Buffer): Buffer {
  const first = unsigned.findIndex((byte) => byte !== 0);
  const digits = unsigned.subarray(first < 0 ? unsigned.length : first);
  return der(0x02, Buffer.alloc((digits[0] ?? 0x80) >> 7), digits);
}

/** PKCS #3's dhKeyAgreement. */
const DH_OID = Buffer.from('06092a864886f70d010301', 'hex');
/** Twice the size of the strongest cipher's key, as RFC 4419 section 6.2 asks. */
const EXPONENT_BYTES = 64;

/** Raises a number to one secret power, modulo the prime. OpenSSL refuses a number outside 2 to p - 2. */
function secretPower(prime: Buffer, generator: Buffer): (base: Buffer) => Buffer {
  const group = der(0x30, DH_OID, der(0x30, integer(prime), integer(generator)));
  const pkcs8 = der(0x30, integer(Buffer.alloc(1)), group, der(0x04, integer(randomBytes(EXPONENT_BYTES))));
  const privateKey = createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' });
  return (base) => {
    const spki = der(0x30, group, der(0x03, Buffer.alloc(1), integer(base)));
    return diffieHellman({ privateKey, publicKey: createPublicKey({ key: spki, format: 'der', type: 'spki' }) });
  };
}

function generateKeys(this: Exchange): void {
  const { _prime: prime, _generator: generator } = this;
  if (this._dh || !prime || !generator) return;
  const computeSecret = secretPower(prime, generator);
  this._public = computeSecret(generator);
  this._dh = { computeSecret, getPrime: () => prime, getGenerator: () => generator };
}

/**
 * In a group exchange ssh2 calls `createDiffieHellman`, which tests the server's prime on the event loop, for minutes
 * where it is large, and then ignores the result. OpenSSH's client does not test it: the host key signs it.
 * Call this after `connect`. It holds for each later exchange of the connection too.
 */
export function skipPrimeTest(client: Client): void {
  const protocol = protocolOf(client);
  let current = protocol._kex;
  Object.defineProperty(protocol, '_kex', {
    get: () => current,
    set(exchange: Exchange | undefined) {
      if (exchange?.type === 'groupex') exchange.generateKeys = generateKeys;
      current = exchange;
    },
  });
}

/** During an exchange, the host key algorithms that the server listed. See RFC 4253 section 7.1. */
export function offeredHostKeyAlgorithms(client: Client): string[] {
  const packet = protocolOf(client)._kex?._remoteKexinit;
  if (!packet) return [];
  // The message number and a cookie of 16 bytes come first, and then the list of key exchanges.
  const start = 17 + 4 + packet.readUInt32BE(17) + 4;
  return packet.toString('latin1', start, start + packet.readUInt32BE(start - 4)).split(',');
}
