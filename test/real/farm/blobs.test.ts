import { createHash, randomBytes } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { dropBlobs, getBlobs, migrateBlobs, putBlobs } from '../../../harness/farm/database/blobs.ts';
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

const sha = (content) => createHash('sha256').update(content).digest('hex');
const blob = (content) => ({ digest: sha(content), read: async () => Buffer.from(content) });

describeWith(startPostgres, "the farm's store of files", () => {
  const server = useServer(startPostgres);
  const open = async () => {
    const db = await Database.open(await server.newDatabase());
    onTestFinished(() => db.close());
    await migrateBlobs(db);
    return db;
  };
  const fetched = async (db, blobs) => {
    const digests = [];
    for await (const [digest, content] of getBlobs(
      db,
      blobs.map((each) => each.digest),
    ))
      digests.push(sha(content) === digest && digest);
    return digests.sort();
  };

  it('gives back files of any size that several submit at once, and reads none a second time', async () => {
    const db = await open();
    const megabyte = 1024 * 1024;
    const large = [randomBytes(megabyte), randomBytes(megabyte + 1), Buffer.alloc(9 * megabyte + 5, 'abc')];
    const blobs = ['', ...large, ...Array.from({ length: 600 }, (_, index) => `file ${index}`)].map(blob);
    await Promise.all([putBlobs(db, blobs), putBlobs(db, [...blobs.toReversed(), blobs[0]])]);
    await putBlobs(
      db,
      blobs.map(({ digest }) => ({ digest, read: () => expect.unreachable() })),
    );
    expect(await fetched(db, [...blobs, blobs[1]])).toEqual(blobs.map(({ digest }) => digest).sort());
    const [{ bytes }] = await db.query('SELECT sum(length(deflated)) AS bytes FROM labrig.blob_pieces');
    expect(bytes).toBeLessThan(3 * megabyte);
  });

  it('refuses content under the wrong digest, and drops only what is old and unused', async () => {
    const db = await open();
    await expect(putBlobs(db, [{ ...blob('a'), digest: sha('b') }])).rejects.toThrow('another digest');
    const [kept, again, old] = ['kept', 'again', 'old'].map(blob);
    await putBlobs(db, [kept, again, old]);
    await db.query("UPDATE labrig.blobs SET used_at = now() - interval '25 hours'");
    await putBlobs(db, [again]);
    await dropBlobs(db, `SELECT '${kept.digest}' UNION ALL SELECT NULL`);
    expect(await fetched(db, [kept, again])).toHaveLength(2);
    await expect(fetched(db, [old])).rejects.toThrow('Submit the run again');
    expect(await db.query('SELECT FROM labrig.blob_pieces')).toHaveLength(2);
  });
});
