// Keeps a file with the run, with secrets masked where it is text.

import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Entry } from '../model/events.ts';
import type { Attachment } from '../model/test-context.ts';
import { knownSecrets, mask } from '../secrets/secrets.ts';

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.csv': 'text/csv',
  '.gif': 'image/gif',
  '.html': 'text/html',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.json': 'application/json',
  '.pcap': 'application/vnd.tcpdump.pcap',
  '.pdf': 'application/pdf',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.xml': 'application/xml',
  '.zip': 'application/zip',
};

function bytesOf(content: Attachment): Buffer {
  if (typeof content === 'string') return Buffer.from(content);
  return content instanceof Uint8Array ? Buffer.from(content) : readFileSync(content.file);
}

const JSON_VALUE = /"[^"\\]*(?:\\.[^"\\]*)*"|[^\s"[\]{}:,]+/g;

function isJson(text: string): boolean {
  try {
    return /^\s*[[{]/.test(text) && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

/** JSON is masked value by value, so that it stays JSON. */
function maskedText(text: string): string {
  const plainly = mask(text);
  if (plainly === text || isJson(plainly) || !isJson(text)) return plainly;
  const byValue = text.replace(JSON_VALUE, (token) => {
    const value: string = token.startsWith('"') ? JSON.parse(token) : token;
    return mask(value) === value ? token : JSON.stringify(mask(value));
  });
  // A secret that spans several values is still there.
  return mask(byValue);
}

/** Windows writes logs in UTF-16, and old devices in Latin-1. */
const ENCODINGS: readonly ((text: string) => Buffer)[] = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, 'latin1'),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];

/** Text is masked as text. In other bytes a secret is overwritten in place, so that offsets hold. */
function masked(bytes: Buffer, text: boolean): Buffer {
  if (text) return Buffer.from(maskedText(bytes.toString()));
  // A very short one would turn up in any image by chance.
  for (const secret of knownSecrets().filter((each) => Buffer.byteLength(each) >= 6)) {
    for (const encode of ENCODINGS) {
      const [sought, star] = [encode(secret), encode('*')];
      for (let at = bytes.indexOf(sought); at >= 0; at = bytes.indexOf(sought, at + 1))
        bytes.fill(star, at, at + sought.length);
    }
  }
  return bytes;
}

/** Writes the attachment under the run's `folder`, and gives the entry that points at it. */
export function storeAttachment(folder: string, name: string, content: Attachment, contentType?: string): Entry {
  const raw = bytesOf(content);
  const text = isUtf8(raw) && !raw.includes(0);
  const bytes = masked(raw, text);
  const source = typeof content === 'object' && 'file' in content ? content.file : '';
  const known = [name, source].map((each) => extname(each).toLowerCase()).find((each) => /^\.[a-z]\w{0,5}$/.test(each));
  const byType = Object.keys(CONTENT_TYPES).find((each) => CONTENT_TYPES[each] === contentType);
  const ending = known ?? byType ?? (text ? '.txt' : '.bin');
  const stem = mask(name)
    .replace(/\.[a-z]\w{0,5}$/i, '')
    .replace(/[^\w-]+/g, '_')
    .slice(0, 60);
  const file = `attachments/${randomUUID().slice(0, 13)}-${stem}${ending}`;
  mkdirSync(join(folder, 'attachments'), { recursive: true });
  writeFileSync(join(folder, file), bytes);
  const type = contentType ?? CONTENT_TYPES[ending] ?? (text ? 'text/plain' : 'application/octet-stream');
  return { type: 'attachment', name, contentType: type, file, bytes: bytes.length };
}
