// The content of shipped files, kept once for each SHA-256. It is compressed in pieces, so that no row and no message
// grows with a firmware image, and small files share a round trip.
import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import type { Database, Sql } from '../../../plugins/storage/postgres/database.ts';

const PIECE_BYTES = 1024 * 1024;
const BATCH_BYTES = 4 * PIECE_BYTES;
const BATCH_ROWS = 500;

const STEPS = [
  `CREATE TABLE labrig.blobs (
     digest text PRIMARY KEY,
     bytes bigint NOT NULL,
     used_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE TABLE labrig.blob_pieces (
     digest text NOT NULL REFERENCES labrig.blobs ON DELETE CASCADE,
     number integer NOT NULL,
     deflated bytea NOT NULL,
     PRIMARY KEY (digest, number)
   );
   ALTER TABLE labrig.blob_pieces ALTER deflated SET STORAGE EXTERNAL`,
];

interface Piece {
  readonly digest: string;
  readonly number: number;
  readonly bytes: number;
}

export function migrateBlobs(db: Database): Promise<void> {
  return db.migrate('blobs', STEPS);
}

/** An empty file has one piece too. */
function piecesOf(digest: string, bytes: number): Piece[] {
  return Array.from({ length: Math.max(1, Math.ceil(bytes / PIECE_BYTES)) }, (_, number) => ({
    digest,
    number,
    bytes: Math.min(PIECE_BYTES, bytes - number * PIECE_BYTES),
  }));
}

function* batchesOf(pieces: readonly Piece[]): Generator<Piece[]> {
  let batch: Piece[] = [];
  let bytes = 0;
  for (const piece of pieces) {
    batch.push(piece);
    bytes += piece.bytes;
    if (bytes < BATCH_BYTES && batch.length < BATCH_ROWS) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

/** One transaction, so that a blob is whole or absent. */
async function store(db: Database, contents: ReadonlyMap<string, Buffer>): Promise<void> {
  // Beforehand, since the server ends a transaction that idles.
  const deflated = new Map<string, Buffer>();
  for (const batch of batchesOf([...contents].flatMap(([digest, { length }]) => piecesOf(digest, length)))) {
    const deflate = async ({ digest, number }: Piece): Promise<void> => {
      const piece = contents.get(digest)?.subarray(number * PIECE_BYTES, (number + 1) * PIECE_BYTES) ?? '';
      deflated.set(`${digest} ${number}`, await promisify(deflateRaw)(piece, { level: 3 }));
    };
    await Promise.all(batch.map(deflate));
  }
  await db.transaction(async (sql) => {
    const added = await sql.query<{ digest: string; bytes: number }>(
      `INSERT INTO labrig.blobs (digest, bytes) SELECT * FROM unnest($1::text[], $2::bigint[])
       ON CONFLICT DO NOTHING RETURNING digest, bytes`,
      [[...contents.keys()], [...contents.values()].map(({ length }) => length)],
    );
    for (const batch of batchesOf(added.flatMap(({ digest, bytes }) => piecesOf(digest, bytes)))) {
      const rows = batch.map(({ digest, number }) => [digest, number, deflated.get(`${digest} ${number}`)]);
      // A parameter of its own goes as bytes, where an array would go as hex.
      const places = rows.map((_, row) => `($${3 * row + 1}, $${3 * row + 2}, $${3 * row + 3})`);
      await sql.query(`INSERT INTO labrig.blob_pieces (digest, number, deflated) VALUES ${places}`, rows.flat());
    }
  });
}

/** Reads and sends only what the database lacks, and marks the rest as used now. */
export async function putBlobs(
  db: Database,
  blobs: readonly { readonly digest: string; read(): Promise<Buffer> }[],
): Promise<void> {
  const missing = new Map(blobs.map((blob) => [blob.digest, blob]));
  // Rows are always locked in one order, so that two submitters cannot deadlock.
  const present = await db.transaction((sql) =>
    sql.query<{ digest: string }>(
      `UPDATE labrig.blobs SET used_at = now() WHERE digest IN
         (SELECT digest FROM labrig.blobs WHERE digest = ANY($1) ORDER BY digest FOR NO KEY UPDATE)
       RETURNING digest`,
      [[...missing.keys()]],
    ),
  );
  for (const { digest } of present) missing.delete(digest);
  let contents = new Map<string, Buffer>();
  let bytes = 0;
  for (const [digest, blob] of [...missing].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const content = await blob.read();
    // Wrong content under a digest would spoil every later run that has the right one.
    if (createHash('sha256').update(content).digest('hex') !== digest)
      throw new Error(`The content that was given for ${digest} has another digest.`);
    contents.set(digest, content);
    bytes += content.length;
    if (bytes < BATCH_BYTES && contents.size < BATCH_ROWS) continue;
    await store(db, contents);
    [contents, bytes] = [new Map(), 0];
  }
  if (contents.size > 0) await store(db, contents);
}

const gone = (digest: string): Error =>
  new Error(`The farm's database no longer holds a file of this run (${digest}). Submit the run again.`);

/** Each digest once, in any order. */
export async function* getBlobs(db: Database, digests: readonly string[]): AsyncIterable<[string, Buffer]> {
  const wanted = [...new Set(digests)];
  const found = await db.query<{ digest: string; bytes: number }>(
    'SELECT digest, bytes FROM labrig.blobs WHERE digest = ANY($1)',
    [wanted],
  );
  const sizes = new Map(found.map(({ digest, bytes }) => [digest, bytes]));
  const lacking = wanted.find((digest) => !sizes.has(digest));
  if (lacking !== undefined) throw gone(lacking);
  let parts: Buffer[] = [];
  for (const batch of batchesOf(found.flatMap(({ digest, bytes }) => piecesOf(digest, bytes)))) {
    const rows = await db.query<{ deflated: Buffer | null }>(
      `SELECT deflated FROM unnest($1::text[], $2::integer[]) WITH ORDINALITY AS wanted (digest, number, place)
       LEFT JOIN labrig.blob_pieces USING (digest, number) ORDER BY place`,
      [batch.map(({ digest }) => digest), batch.map(({ number }) => number)],
    );
    for (const [index, { digest, number, bytes }] of batch.entries()) {
      const deflated = rows[index]?.deflated;
      if (!deflated) throw gone(digest);
      parts.push(await promisify(inflateRaw)(deflated, { maxOutputLength: PIECE_BYTES }));
      if (number * PIECE_BYTES + bytes !== sizes.get(digest)) continue;
      yield [digest, Buffer.concat(parts)];
      parts = [];
    }
  }
}

/** `keep` is SQL that selects the digests still in use. The delay of a day covers a run that is being submitted. */
export async function dropBlobs(sql: Sql, keep: string): Promise<void> {
  await sql.query(
    `DELETE FROM labrig.blobs WHERE digest IN (
       SELECT digest FROM labrig.blobs AS blob
       WHERE used_at < now() - interval '1 day'
         AND NOT EXISTS (SELECT FROM (${keep}) AS kept (digest) WHERE kept.digest = blob.digest)
       FOR UPDATE OF blob SKIP LOCKED)`,
  );
}
