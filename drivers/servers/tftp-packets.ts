// TFTP's packets (RFC 1350) and options (RFC 2347, 2348, 2349 and 7440).

export const OPCODE = { read: 1, write: 2, data: 3, ack: 4, error: 5, optionAck: 6 } as const;
export const ERROR = { notFound: 1, denied: 2, illegal: 4, unknownTransfer: 5 } as const;

export interface Request {
  readonly opcode: number;
  readonly name: string;
  readonly mode: string;
  /** By lower-case name. */
  readonly options: ReadonlyMap<string, string>;
}

export interface Agreed {
  blksize?: number;
  /** In seconds. */
  timeout?: number;
  tsize?: number;
  windowsize?: number;
}

const LARGEST_BLOCK = 65_464;
/** More than this at once overflows a receiver's socket buffer. */
const WINDOW_BYTES = 65_536;
const LARGEST_WINDOW = 64;

/** Undefined for anything but a request to read or write. */
export function parseRequest(datagram: Buffer): Request | undefined {
  const opcode = datagram.length < 2 ? 0 : datagram.readUInt16BE();
  const [name, mode, ...rest] = datagram.toString('latin1', 2).split('\0').slice(0, -1);
  if ((opcode !== OPCODE.read && opcode !== OPCODE.write) || name === undefined || !mode) return undefined;
  const options = new Map<string, string>();
  while (rest.length >= 2) options.set(rest.shift()?.toLowerCase() ?? '', rest.shift() ?? '');
  return { opcode, name, mode: mode.toLowerCase(), options };
}

/** An option that is unknown or out of range is left out, which refuses it. */
export function negotiate({ options }: Request, size: number): Agreed {
  const asked = (name: string): number => (/^\d+$/.test(options.get(name) ?? '') ? Number(options.get(name)) : -1);
  const agreed: Agreed = {};
  if (asked('blksize') >= 8) agreed.blksize = Math.min(asked('blksize'), LARGEST_BLOCK);
  if (asked('timeout') >= 1 && asked('timeout') <= 255) agreed.timeout = asked('timeout');
  // curl takes a size of 0 for an error.
  if (options.has('tsize') && size > 0) agreed.tsize = size;
  const fitting = Math.floor(WINDOW_BYTES / (agreed.blksize ?? 512));
  if (asked('windowsize') >= 1) agreed.windowsize = Math.min(asked('windowsize'), fitting, LARGEST_WINDOW);
  return agreed;
}

/** A block's number rolls over from 65535 to 0. */
const header = (opcode: number, number: number): Buffer => Buffer.of(0, opcode, (number >> 8) & 0xff, number & 0xff);

export const dataPacket = (block: number, data: Buffer): Buffer => Buffer.concat([header(OPCODE.data, block), data]);

export const errorPacket = (code: number, text: string): Buffer =>
  Buffer.concat([header(OPCODE.error, code), Buffer.from(`${text}\0`)]);

export const optionAckPacket = (agreed: Agreed): Buffer =>
  Buffer.concat([Buffer.of(0, OPCODE.optionAck), Buffer.from(`${Object.entries(agreed).flat().join('\0')}\0`)]);
