// The packets of one X-modem or Y-modem transfer, in the order in which they are sent.

const SOH = 0x01;
const STX = 0x02;
const EOT = 0x04;
const PADDING = 0x1a;
const SHORT = 128;
const LONG = 1024;

export interface Upload {
  readonly protocol: 'xmodem' | 'ymodem';
  readonly name: string;
  readonly data: Buffer;
  readonly blockSize: 128 | 1024;
}

export interface Packet {
  readonly kind: 'header' | 'data' | 'end' | 'closing';
  /** For messages. */
  readonly title: string;
  readonly bytes: Buffer;
  /** How many bytes the receiver has once it has taken this packet, padding included. */
  readonly total: number;
}

export function crc16(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

function block(number: number, content: Buffer, padding: number, withCrc: boolean): Buffer {
  const body = Buffer.alloc(content.length > SHORT ? LONG : SHORT, padding);
  content.copy(body);
  const check = withCrc ? crc16(body) : body.reduce((sum, byte) => sum + byte, 0);
  const start = Buffer.of(body.length === LONG ? STX : SOH, number, ~number);
  return Buffer.concat([start, body, withCrc ? Buffer.of(check >> 8, check) : Buffer.of(check)]);
}

export function* packetsOf({ protocol, name, data, blockSize }: Upload, withCrc: boolean): Generator<Packet, void> {
  let total = 0;
  if (protocol === 'ymodem') {
    // U-Boot reads the size up to a space, so the next field is given too: a time of 0 means an unknown one.
    const bytes = block(0, Buffer.from(`${name}\0${data.length} 0\0`), 0, withCrc);
    yield { kind: 'header', title: 'the header', bytes, total };
  }
  // A sum of one byte misses too much in a long block, and receivers that ask for it seldom take one.
  const size = withCrc ? blockSize : SHORT;
  for (let number = 1; total < data.length; number++) {
    const content = data.subarray(total, total + (data.length - total > LONG - SHORT ? size : SHORT));
    total += content.length > SHORT ? LONG : SHORT;
    yield { kind: 'data', title: `block ${number}`, bytes: block(number, content, PADDING, withCrc), total };
  }
  yield { kind: 'end', title: 'the end of the file', bytes: Buffer.of(EOT), total };
  if (protocol === 'ymodem')
    yield { kind: 'closing', title: 'the closing block', bytes: block(0, Buffer.alloc(0), 0, withCrc), total };
}
