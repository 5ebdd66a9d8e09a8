// Keeps a file with the run, with secrets masked.

import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Entry } from '../model/events.ts';
import type { Attachment } from '../model/test-context.ts';
import { overwriteSecrets } from '../secrets/overwrite.ts';
import { mask, maskName } from '../secrets/secrets.ts';
import { plural } from '../wording.ts';
import { emitEntry } from './checks.ts';
import { isText } from './content-text.ts';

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

/** Writes the attachment under the run's `folder`, and gives the entry that points at it. */
export function storeAttachment(
  folder: string,
  name: string,
  content: Attachment,
  contentType?: string,
  emit: (entry: Entry) => void = emitEntry,
): Entry {
  const raw = bytesOf(content);
  const text = isText(raw);
  const bytes = text ? Buffer.from(maskedText(raw.toString())) : raw;
  const overwritten = text ? 0 : overwriteSecrets(bytes);
  const source = typeof content === 'object' && 'file' in content ? content.file : '';
  const known = [name, source].map((each) => extname(each).toLowerCase()).find((each) => /^\.[a-z]\w{0,5}$/.test(each));
  const byType = Object.keys(CONTENT_TYPES).find((each) => CONTENT_TYPES[each] === contentType);
  const ending = known ?? byType ?? (text ? '.txt' : '.bin');
  const stem = maskName(name)
    .replace(/\.[a-z]\w{0,5}$/i, '')
    .replace(/[^\w-]+/g, '_')
    .slice(0, 60);
  const file = `attachments/${randomUUID().slice(0, 13)}-${stem}${ending}`;
  mkdirSync(join(folder, 'attachments'), { recursive: true });
  writeFileSync(join(folder, file), bytes);
  const type = contentType ?? CONTENT_TYPES[ending] ?? (text ? 'text/plain' : 'application/octet-stream');
  if (overwritten > 0) {
    const message = `In the attachment "${name}", ${plural(overwritten, 'secret')} had to be overwritten with * at the same length. A checksum in it may no longer hold.`;
    emit({ type: 'log', level: 'info', message });
  }
  return { type: 'attachment', name, contentType: type, file, bytes: bytes.length };
}
