// OIDs and values: between what a test writes and what net-snmp takes and gives.

import { isUtf8 } from 'node:buffer';
import { isIPv4 } from 'node:net';
import type { Varbind } from 'net-snmp';
import { DeviceError, suggest } from '../../harness/driver-api.ts';

export type SnmpValue = string | number | bigint | Buffer | null;

export interface SnmpVariable {
  readonly oid: string;
  readonly value: SnmpValue;
}

/** The BER tag of each type. */
const TAGS = {
  integer: 2,
  string: 4,
  hex: 4,
  oid: 6,
  ipAddress: 64,
  counter: 65,
  gauge: 66,
  unsigned: 66,
  timeTicks: 67,
  counter64: 70,
} as const;

export type SnmpType = keyof typeof TAGS;

const NULL_TAG = 5;
const UINT32_END = 2n ** 32n;

/** An OID in one spelling: with no leading dot or zeros. */
export function parseOid(written: unknown): string {
  const text = String(written).trim();
  const arcs = /^\.?\d+(\.\d+)+$/.test(text) ? text.replace(/^\./, '').split('.').map(BigInt) : [];
  const [first = 3n, second = 0n] = arcs;
  // BER puts the first two numbers in one byte.
  if (first <= 2n && second < 40n && arcs.every((arc) => arc < UINT32_END)) return arcs.join('.');
  throw new TypeError(`"${text}" is not an OID. Write it in numbers, such as 1.3.6.1.2.1.1.5.0. MIBs are not read.`);
}

export function follows(oid: string, earlier: string): boolean {
  const [arcs, others] = [oid.split('.').map(Number), earlier.split('.').map(Number)];
  const at = arcs.findIndex((arc, index) => arc !== others[index]);
  return at >= 0 && (arcs[at] ?? 0) > (others[at] ?? -1);
}

export function decode({ oid, type, value }: Varbind, hex = false): SnmpVariable {
  // net-snmp gives null for a value that is cut short, too.
  if (value === null && type !== NULL_TAG) throw new DeviceError('REJECTED', `it gave no value for ${oid}.`);
  if (!Buffer.isBuffer(value)) return { oid, value: value as SnmpValue };
  if (type === TAGS.counter64) return { oid, value: BigInt(`0x0${value.toString('hex')}`) };
  if (hex) return { oid, value: valueText(value) };
  const isText = type === TAGS.string && isUtf8(value) && !/[^\P{Cc}\t\r\n]/u.test(value.toString());
  // A copy, since the value is a view of the whole datagram, which holds the community.
  return { oid, value: isText ? value.toString() : Buffer.from(value) };
}

/** Bytes are shown as `00:1b:ff`, which the type `hex` reads. */
export function valueText(value: SnmpValue): string {
  return Buffer.isBuffer(value) ? value.toString('hex').replace(/..(?!$)/g, '$&:') : String(value);
}

export function typeOf(value: unknown): SnmpType {
  return typeof value === 'number' ? 'integer' : typeof value === 'bigint' ? 'counter64' : 'string';
}

/** Throws a TypeError where the value does not fit the type. */
export function encode(oid: string, value: SnmpValue, type: SnmpType): Varbind {
  if (!Object.hasOwn(TAGS, type)) {
    throw new TypeError(`"${type}" is not an SNMP type.${suggest(String(type), Object.keys(TAGS))}`);
  }
  const refuse = (wanted: string): never => {
    throw new TypeError(`The value for ${oid} does not fit the type ${type}. Give ${wanted}.`);
  };
  const isBytes = value instanceof Uint8Array;
  if (!isBytes && !['string', 'number', 'bigint'].includes(typeof value)) refuse('text, a number or a Buffer');
  const text = isBytes ? valueText(Buffer.from(value)) : String(value);
  const whole = (min: bigint, end: bigint): bigint => {
    const isExact = !isBytes && /^-?\d+$/.test(text) && (typeof value !== 'number' || Number.isSafeInteger(value));
    const fits = isExact && BigInt(text) >= min && BigInt(text) < end;
    return fits ? BigInt(text) : refuse(`a whole number from ${min} to ${end - 1n}`);
  };
  const converted = (): unknown => {
    switch (type) {
      case 'string':
        return isBytes && value.length > 0 ? Buffer.from(value) : text;
      case 'hex':
        if (!/^([\da-f]{2}[ :-]?)*$/i.test(text)) refuse('pairs of hex digits, such as 00:1b:ff');
        return text && Buffer.from(text.replace(/[ :-]/g, ''), 'hex');
      case 'oid':
        return parseOid(text);
      case 'ipAddress':
        return isIPv4(text) ? text : refuse('an IPv4 address');
      case 'integer':
        return Number(whole(-UINT32_END / 2n, UINT32_END / 2n));
      case 'counter64': {
        // BER integers are signed, so a first byte with its top bit set needs a zero before it.
        const digits = whole(0n, 2n ** 64n).toString(16);
        return Buffer.from(digits.padStart(18, '0').replace(/^(00)+(?=[0-7].)/, ''), 'hex');
      }
      default:
        return Number(whole(0n, UINT32_END));
    }
  };
  return { oid, type: TAGS[type], value: converted() };
}
