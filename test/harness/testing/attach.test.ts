import { readFileSync } from 'node:fs';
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

test.each(['latin1', 'utf16le', 'utf16be', 'utf8'])(
  'in %s among other bytes, a secret is overwritten, and that is said',
  (encoding) => {
    const encode = (text) =>
      encoding === 'utf16be' ? Buffer.from(text, 'utf16le').swap16() : Buffer.from(text, encoding);
    const around = (text) => Buffer.concat([Buffer.from([0, 0xff, 1]), encode(text)]);
    for (const secret of ['k9Zq7', 'pä55wört', 'cisco', 'x7']) addSecret(secret);
    const { root, path } = project();
    const said = [];
    const content = around('k9Zq7 pä55wört cisco password 0 cisco, key x7 ftp://qa:other@srv');
    const { file } = storeAttachment(root, 'log', content, undefined, ({ message }) => said.push(message));
    const stars = '*'.repeat(encoding === 'utf8' ? 10 : 8);
    expect(readFileSync(path(file))).toEqual(
      around(`***** ${stars} cisco password 0 *****, key ** ftp://qa:*****@srv`),
    );
    expect(said).toEqual([expect.stringContaining('"log", 5 secrets had to be overwritten')]);
  },
);

test('a very short secret does not damage an image that has its bytes by chance', () => {
  addSecret('x7');
  const { root, path } = project();
  const image = Buffer.from('\x89PNG\0\x01x7\0\x90', 'latin1');
  expect(readFileSync(path(storeAttachment(root, 'a.png', image).file))).toEqual(image);
});
