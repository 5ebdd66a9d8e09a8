// The reports and attachments of a run's folder. A test or a device wrote them, so none is a page of this origin.
import { createReadStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { getMimeType } from 'hono/utils/mime';
import { isWithin } from '../../file-access.ts';
import { realPath } from '../../paths.ts';
import { RUN_FILES } from '../../results/run-folder.ts';
import { Refusal } from './refusal.ts';
import { projectPath } from './workspace.ts';

/** Only what labrig has masked. `--out` may name a folder that holds more, and a program's work folder is not masked. */
const isOffered = (name: string): boolean =>
  RUN_FILES.includes(name) || /^(attachments|index\.parts)(\/[^/.][^/]*)+$/.test(name);

/** With no `allow-same-origin`, the browser gives the document an origin of its own. */
const REPORT =
  "sandbox allow-scripts allow-popups allow-downloads; default-src 'none'; script-src 'self' 'unsafe-inline'; style-src 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'self'";
const ATTACHMENT = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'";

export function runFile(folder: string, name: string): Response {
  const path = join(folder, name);
  const offered =
    isOffered(name) &&
    !/[\0\\:]/.test(name) &&
    isWithin([folder], path) &&
    isOffered(projectPath(folder, realPath(path)));
  if (!offered || !statSync(path, { throwIfNoEntry: false })?.isFile())
    throw new Refusal(404, 'The run has no such file.');
  const known = getMimeType(name) ?? (/\.(log|ndjson|diff|md)$/.test(name) ? 'text/plain' : 'application/octet-stream');
  const attached = name.startsWith('attachments/');
  const isText = /^text\/plain/.test(known) || (attached && /html|javascript|css|[/]xml/.test(known));
  return new Response(Readable.toWeb(createReadStream(path)) as ReadableStream, {
    headers: {
      'Content-Type': isText ? 'text/plain; charset=utf-8' : known,
      'Content-Security-Policy': name === 'index.html' ? REPORT : ATTACHMENT,
      ...(attached && /svg|pdf/.test(known) && { 'Content-Disposition': 'attachment' }),
    },
  });
}
