import { expect, test } from 'vitest';
import { addSecret } from '../../../harness/secrets/secrets.ts';
import { storeAttachment } from '../../../harness/testing/attach.ts';
import { project } from '../../support/project.ts';

test('an attachment loses its secrets and keeps its structure', () => {
  const { root, read } = project();
  const stored = (name, content) => read(storeAttachment(root, name, content).file);
  addSecret('774411');
  addSecret('quo"ted');
  const json = JSON.stringify({ code: 774411, text: 'a quo"ted b', other: 1.5 });
  expect(JSON.parse(stored('a.json', json))).toEqual({ code: '***', text: 'a *** b', other: 1.5 });
  expect(stored('../a.txt', 'pin 774411\n')).toBe('pin ***\n');
  expect(stored('a.bin', Buffer.from('\x00774411\x00'))).toBe('\0******\0');
});
