// Copies a run's journal to the database. The file is the queue: an outage of any length takes no memory, and whoever
// comes later goes on where the copy ends.
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, join } from 'node:path';
import { JOURNAL_FILE } from '../journal.ts';
import type { Database, Sql } from './database.ts';
import { key } from './tables.ts';

const BATCH_BYTES = 1 << 20;
const TAIL_BYTES = 4096;
const EVENTS_IN_PAGE = 2000;

interface Copy {
  /** It was made from this very file. */
  readonly ours: boolean;
  readonly bytes: number;
  /** A digest of its last bytes. */
  readonly tail: string;
}

async function bytesOf(file: FileHandle, start: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start);
  return buffer.subarray(0, bytesRead);
}

async function tailOf(file: FileHandle, end: number): Promise<string> {
  const length = Math.min(end, TAIL_BYTES);
  const bytes = await bytesOf(file, end - length, length);
  return end === 0 ? '' : createHash('sha256').update(bytes).digest('hex');
}

/** Whole lines: a batch of them, or one that is longer. */
async function linesAt(file: FileHandle, start: number): Promise<Buffer> {
  for (let length = BATCH_BYTES; ; length *= 4) {
    const bytes = await bytesOf(file, start, length);
    const end = bytes.lastIndexOf('\n') + 1;
    if (end > 0 || bytes.length < length) return bytes.subarray(0, end);
  }
}

/** Where in the file the copy goes on. Undefined if another folder's copy of the run is to stay. */
async function startOf(db: Database, place: string[], file: FileHandle, last: boolean): Promise<number | undefined> {
  const find = 'select host = $2 and folder = $3 as ours, bytes, tail from labrig.journals where id = $1';
  const [copy] = await db.query<Copy>(find, place);
  if (!copy) {
    await db.query('insert into labrig.journals (id, host, folder) values ($1, $2, $3) on conflict do nothing', place);
    return 0;
  }
  // Two who follow one run would take it from each other at each batch. So the longer journal wins, at the end.
  const claim = last ? (await file.stat()).size : 0;
  if (!copy.ours && claim <= copy.bytes) return undefined;
  if (copy.ours && copy.tail === (await tailOf(file, copy.bytes))) return copy.bytes;
  // A power cut has taken the journal's end, somebody has edited it, or it is another's.
  return db.transaction(async (sql) => {
    // The other's copy may have grown since it was looked at.
    const taken = await sql.query(
      `update labrig.journals set (host, folder, events, bytes, tail) = ($2, $3, 0, 0, '')
       where id = $1 and (host = $2 and folder = $3 or bytes < $4) returning id`,
      [...place, claim],
    );
    if (taken.length === 0) return undefined;
    await sql.query('delete from labrig.journal_events where id = $1', place.slice(0, 1));
    return 0;
  });
}

/** False if the copy does not end at `start`, and nothing was added. */
async function addBatch(sql: Sql, place: string[], start: number, lines: Buffer, tail: string): Promise<boolean> {
  // As the journal's reader does, this skips the zeros that a power cut leaves.
  const events = lines
    .toString()
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.includes('\0'));
  const moved = await sql.query(
    `with moved as (
       update labrig.journals set bytes = $5, tail = $6, events = events + $7
       where id = $1 and host = $2 and folder = $3 and bytes = $4 returning events - $7 as before
     ), added as (
       insert into labrig.journal_events
       select $1, before + n, event from moved, unnest(string_to_array($8, chr(10))) with ordinality as e (event, n)
     ) select from moved`,
    [...place, start, start + lines.length, tail, events.length, events.join('\n')],
  );
  return moved.length > 0;
}

/** Sends what the database lacks. `last` is true where the journal will grow no more. It may be repeated with no harm. */
export async function copyJournal(db: Database, id: string, folder: string, last: boolean): Promise<void> {
  const place = [id, hostname(), folder].map(key);
  const file = await open(join(folder, JOURNAL_FILE));
  try {
    for (let start = await startOf(db, place, file, last); start !== undefined; ) {
      const lines = await linesAt(file, start);
      if (lines.length === 0) return;
      const end = start + lines.length;
      const added = await addBatch(db, place, start, lines, await tailOf(file, end));
      // The little that has come meanwhile waits for company.
      if (added && !last && lines.length < BATCH_BYTES / 2) return;
      start = added ? end : await startOf(db, place, file, last);
    }
  } finally {
    await file.close();
  }
}

/** The id, as a key, of the run that this host last kept in `folder`, else of the run that the folder is named after. */
export async function findJournal(sql: Sql, folder: string): Promise<string | undefined> {
  const [found] = await sql.query<{ id: string }>(
    `select id from labrig.journals where host = $1 and folder = $2 or id = $3 order by id = $3 desc, since desc limit 1`,
    [hostname(), folder, basename(folder)].map(key),
  );
  return found?.id;
}

/** The lines that follow the first `count`. */
export async function journalPage(sql: Sql, id: string, count: number): Promise<string[]> {
  const rows = await sql.query<{ event: string }>(
    'select event from labrig.journal_events where id = $1 and number > $2 and number <= $3 order by number',
    [id, count, count + EVENTS_IN_PAGE],
  );
  return rows.map(({ event }) => event);
}
