import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, realpathSync, utimesSync, writeFileSync } from 'node:fs';
import { join, posix, win32 } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkPath, unpack } from '../../../../harness/farm/packaging/unpack.ts';
import { project, repository } from '../../../support/project.ts';

const sha = (text) => createHash('sha256').update(text).digest('hex');

function worker() {
  const host = project();
  const fetched = [];
  const take = (contents, { folder = 'copy', serve = (text) => text, cacheBytes } = {}) => {
    const files = Object.entries(contents).map(([path, text]) => ({ path, digest: sha(text), bytes: text.length }));
    async function* fetch(digests) {
      for (const text of new Set(Object.values(contents).filter((each) => digests.includes(sha(each))))) {
        fetched.push(text);
        if (serve(text) !== undefined) yield [sha(text), Buffer.from(serve(text))];
      }
    }
    return unpack(files, host.path(folder), host.path('cache'), fetch, cacheBytes);
  };
  return { ...host, take, fetched };
}

test('content is fetched once, and neither a changed copy nor a damaged cache spoils the next copy', async () => {
  const { take, fetched, read, write, has } = worker();
  const contents = { a: 'one', 'b/a': 'one', c: 'two', empty: '' };
  await take(contents);
  write('copy/a', 'changed');
  write('copy/left-over', '');
  expect(read('copy/b/a')).toBe('one');
  write(`cache/${sha('two')}`, 'tw');
  await take(contents);
  expect([read('copy/a'), read('copy/c'), has('copy/left-over')]).toEqual(['one', 'two', false]);
  expect(fetched).toEqual(['one', 'two', '', 'two']);
});

test('wrong or missing content leaves no copy and nothing in the cache', async () => {
  const { take, root } = worker();
  await expect(take({ a: 'one' }, { serve: () => 'other' })).rejects.toThrow('content of a does not match its digest');
  await expect(take({ a: 'one' }, { serve: () => undefined })).rejects.toThrow('a did not arrive');
  expect(readdirSync(root)).toEqual([]);
});

test('many at once share a cache, and even a folder', async () => {
  const { take, path, root } = worker();
  const contents = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`f${index}`, `text ${index}`]));
  await Promise.all(['a', 'a', 'a', 'b', 'c'].map((folder) => take(contents, { folder, cacheBytes: 20_000 })));
  expect(readdirSync(root)).toEqual(['a', 'b', 'c', 'cache']);
  for (const folder of ['a', 'b', 'c'])
    for (const [name, text] of Object.entries(contents)) expect(readFileSync(path(folder, name), 'utf8')).toBe(text);
});

test('the cache drops what has gone unused for longest, and one that cannot be written stops nothing', async () => {
  const { take, path } = worker();
  await take({ a: 'used again', b: 'unused' });
  for (const name of readdirSync(path('cache'))) utimesSync(path('cache', name), 1000, 1000);
  await take({ a: 'used again', c: 'new' }, { cacheBytes: 2 * 4096 });
  expect(readdirSync(path('cache')).sort()).toEqual([sha('used again'), sha('new')].sort());
  const other = worker();
  writeFileSync(other.path('cache'), '');
  expect(readFileSync(join(await other.take({ a: 'one' }), 'a'), 'utf8')).toBe('one');
});

test('no path that is accepted leads out of the folder, on any system', () => {
  const part = fc.constantFrom('a', '..', '.', '/', '\\', 'C:', ' ', '\0', 'b');
  fc.assert(
    fc.property(fc.array(part, { maxLength: 7 }), fc.boolean(), (parts, windows) => {
      const [path, system] = [parts.join(''), windows ? win32 : posix];
      try {
        checkPath(path, windows ? 'win32' : 'linux');
      } catch (error) {
        return error.name === 'InputError';
      }
      const top = windows ? 'D:\\top' : '/top';
      return system.resolve(top, path).startsWith(top + system.sep);
    }),
    { seed: 9, numRuns: 2000 },
  );
  expect(() => checkPath('logs/aux.txt', 'win32')).toThrow('Windows cannot hold a file named logs/aux.txt');
});

test('a list or a layout that leads out of the folder is refused', async () => {
  const { take, root } = worker();
  const layout = (fields) => ({
    '.labrig-parcel.json': JSON.stringify({
      version: 1,
      root: '',
      repositories: {},
      links: [],
      folders: [],
      ...fields,
    }),
  });
  const faulty = [
    { '../a': '' },
    layout({ root: '..' }),
    layout({ folders: ['../a'] }),
    layout({ links: [['a', '..']] }),
    layout({ links: [['../a', '']] }),
    layout({
      links: [
        ['a/b', ''],
        ['c', 'a/b'],
      ],
    }),
  ];
  for (const contents of faulty) await expect(take(contents)).rejects.toThrow('damaged');
  await expect(take(layout({ version: 2 }))).rejects.toThrow('Update labrig on the worker');
  expect(readdirSync(root)).toEqual(['cache']);
});

test('a layout of version 1 opens', async () => {
  const { take, path } = worker();
  const sample = readFileSync(join(repository, 'test/formats/samples/parcel-layout-1.json'), 'utf8');
  const root = await take({ '.labrig-parcel.json': sample, 'core/drivers/a.ts': '' });
  expect(root).toBe(path('copy/lab'));
  expect(realpathSync(join(root, 'drivers/a.ts'))).toBe(path('copy/core/drivers/a.ts'));
  expect(readdirSync(root)).toEqual(['drivers', 'scratch']);
});
