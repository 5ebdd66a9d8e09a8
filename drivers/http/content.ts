// From the bytes of a reply to its content: compression and character sets.
import { promisify } from 'node:util';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { codeOf } from '../transports/socket.ts';

export function overflow(limit: number): DeviceError {
  return new DeviceError('OVERFLOW', `the reply is longer than ${limit} bytes. Ask for less, or raise <maxReply>.`);
}

export async function decompressed(bytes: Buffer, contentEncoding: string | undefined, limit: number): Promise<Buffer> {
  if (!contentEncoding || bytes.length === 0) return bytes;
  const zlib = await import('node:zlib');
  let content = bytes;
  for (const coding of contentEncoding
    .toLowerCase()
    .split(/\s*,\s*/)
    .reverse()) {
    // Some servers put a character set here.
    if (/^(identity|none|binary|utf-?8)$/.test(coding)) continue;
    // Some leave out the zlib header that "deflate" should have.
    const deflate = (content[0] ?? 0) % 16 === 8 ? zlib.inflate : zlib.inflateRaw;
    const decoders = { gzip: zlib.gunzip, 'x-gzip': zlib.gunzip, deflate, br: zlib.brotliDecompress };
    try {
      const decoder = new Map(Object.entries(decoders)).get(coding) as typeof zlib.gunzip | undefined;
      if (!decoder) throw new Error('unknown coding');
      content = await promisify(decoder)(content, { maxOutputLength: limit });
    } catch (error) {
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw overflow(limit);
      const remedy = 'Send the header "Accept-Encoding: identity".';
      throw new DeviceError('REJECTED', `its reply cannot be read as ${coding}: ${messageOf(error)}. ${remedy}`);
    }
  }
  return content;
}

/** By its byte order mark, its `Content-Type`, or its own declaration; else UTF-8, or Latin-1 if it is not that. */
export function textOf(body: Buffer, contentType = ''): string {
  const marked = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' }[body.toString('hex', 0, 2)];
  const sent = /charset\s*=\s*"?([\w-]+)/i.exec(contentType)?.[1];
  const declared = /<(?:\?xml[^>]*encoding|meta[^>]*charset)=["']?(?!utf-16)([\w-]+)/i.exec(
    body.toString('latin1', 0, 1024),
  )?.[1];
  const charset = marked ?? sent ?? declared;
  try {
    return new TextDecoder(charset, { fatal: charset === undefined }).decode(body);
  } catch {
    return charset ? body.toString() : body.toString('latin1');
  }
}
