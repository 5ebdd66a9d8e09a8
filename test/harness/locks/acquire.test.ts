import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { acquire } from '../../../harness/locks/acquire.ts';
import { LockFolder } from '../../../harness/locks/lock-folder.ts';
import { blockerOf } from '../../../harness/locks/lock-record.ts';

const ticket = (id, since, state, ...locks) => ({ id, owner: id, since, state, locks });

test('of many that ask at once for overlapping locks, no two hold the same', async () => {
  const held = new Set();
  const visit = async (locks) => {
    const { refusal, release } = await acquire({ locks, purpose: 'test', onWait() {} });
    expect(refusal).toBeUndefined();
    for (const lock of locks) expect(held.has(lock)).toBe(false);
    for (const lock of locks) held.add(lock);
    await sleep(20);
    for (const lock of locks) held.delete(lock);
    release();
  };
  await Promise.all(Array.from({ length: 12 }, (_, n) => visit([`l${n % 4}`, `l${(n + 1) % 4}`])));
});

test('who asked first goes first, unless it waits for something else', () => {
  const [first, second] = [ticket('1', 1, 'waiting', 'a', 'b'), ticket('2', 2, 'waiting', 'a')];
  expect(blockerOf(second, [first, second], () => false)).toBe(first);
  expect(blockerOf(first, [first, second], () => false)).toBeUndefined();
  expect(blockerOf(second, [ticket('0', 0, 'held', 'b'), first, second], () => false)).toBeUndefined();
});

test("the default folder does not depend on a user's home or temporary folder", () => {
  vi.stubEnv('LABRIG_LOCKS', '');
  const before = new LockFolder().path;
  for (const name of ['HOME', 'LABRIG_HOME', 'TMPDIR', 'TEMP']) vi.stubEnv(name, 'elsewhere');
  const after = new LockFolder().path;
  vi.unstubAllEnvs();
  expect(after).toBe(before);
});
