// The data formats of IEEE 488.2 and SCPI: numbers, entries of the error queue, and binary blocks.
import { DeviceError } from '../../harness/driver-api.ts';
import { showBytes } from '../transports/byte-log.ts';
import { type End, endAt } from './bytes.ts';

/** SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37. A 32-bit float makes the first a little less. */
const NO_READING = 9.8999e37;
const LONGEST_QUOTE = 80;
/** With headers on, an instrument repeats the command before the block: `:CURVE #41000…`. */
const BLOCK_START = /^((?:[:\w]+ )?\s*)#(\d)/;
const LONGEST_HEADER = 128;

export const quoted = (reply: Buffer | string): string =>
  `"${showBytes(Buffer.from(reply).subarray(0, LONGEST_QUOTE)).replaceAll('\n', '')}"`;

export function numberIn(reply: string): number {
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(reply.trim()))
    throw new DeviceError('REJECTED', `it answered ${quoted(reply)}, which is not one number. Use query for its text.`);
  if (Math.abs(Number(reply)) < NO_READING) return Number(reply);
  const message = `it answered ${reply.trim()}, which stands for an overload or no reading. Check the range and the leads.`;
  throw new DeviceError('REJECTED', message);
}

/** An entry such as `-113,"Undefined header"`. No reading and no list of numbers looks so. */
export const QUEUE_ENTRY = /^[ \t]*[+-]?\d+(?:\s*[,;:]\s*| +)["'a-z]/i;

export const isNoError = (entry: string): boolean => /^\s*(\+?0+\s*($|[,;: ]\s*["'a-z])|"?no errors?\b)/i.test(entry);

export const asksSomething = (command: string): boolean => command.replace(/"[^"]*"|'[^']*'/g, '').includes('?');

/** Where a block's data starts, and its length unless the block is indefinite. */
function blockHeader(bytes: Buffer): { readonly start: number; readonly length?: number } | undefined {
  const head = bytes.toString('latin1', 0, LONGEST_HEADER);
  const [found, , count] = BLOCK_START.exec(head) ?? [];
  if (!found) return undefined;
  if (count === '0') return { start: found.length };
  const start = found.length + Number(count);
  const digits = head.slice(found.length, start);
  return start <= head.length && /^\d+$/.test(digits) ? { start, length: Number(digits) } : undefined;
}

/** GPIB marks the end of such a block with a signal, which a socket or a serial line does not have. */
export function isIndefinite(reply: Buffer): boolean {
  const header = blockHeader(reply);
  return header !== undefined && header.length === undefined;
}

/** At the terminator, but not at one inside a definite block. */
export function endOfReply(terminator: Buffer): End {
  const line = endAt(terminator);
  return {
    name: line.name,
    isOpenEnded: isIndefinite,
    find(bytes, searched) {
      const { start = 0, length = 0 } = blockHeader(bytes) ?? {};
      return line.find(bytes, Math.max(searched, start + length + terminator.length));
    },
  };
}

export function dataOfBlock(reply: Buffer, terminator: Buffer): Buffer {
  const header = blockHeader(reply);
  if (!header) {
    const message = `it answered ${quoted(reply)}, which is no binary block. Check its data format.`;
    throw new DeviceError('REJECTED', message);
  }
  const body = reply.subarray(header.start, -terminator.length);
  const { length = body.length } = header;
  if (reply.subarray(-terminator.length).equals(terminator) && /^\r?$/.test(body.toString('latin1', length)))
    return body.subarray(0, length);
  throw new DeviceError('REJECTED', 'its block does not end where it should, so bytes were lost or more follow.');
}

export function withBlock(command: string, data: Buffer, indefinite = false): Buffer {
  const length = String(data.length);
  const header = indefinite ? '#0' : `#${length.length}${length}`;
  return Buffer.concat([Buffer.from(command + (/[\s,]$/.test(command) ? '' : ' ') + header), data]);
}
