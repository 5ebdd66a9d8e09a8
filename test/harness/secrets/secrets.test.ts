import { generateKeyPairSync } from 'node:crypto';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { addSecret, addSecretsWithin, isSecretName, mask } from '../../../harness/secrets/secrets.ts';

test.each(['enablePassword', 'pasword', 'passwrod', 'PASSPHRASE', 'api_token', 'readCommunity', 'privKey'])(
  '%s names a secret',
  (name) => expect(isSecretName(name)).toBe(true),
);

test.each(['privateKey', 'hostKey', 'bypass', 'user'])('%s does not', (name) => expect(isSecretName(name)).toBe(false));

test('a secret is masked as programs quote it', () => {
  const secret = 'Zq"9\'`\\ <&\x1bé\tXw';
  addSecret(secret);
  for (const quoted of [
    JSON.stringify(secret),
    JSON.stringify(JSON.stringify(secret)),
    inspect(secret),
    encodeURIComponent(secret),
  ]) {
    expect(mask(quoted)).toMatch(/^[\\"']*\*\*\*[\\"']*$/);
  }
});

test('key material is masked line by line', () => {
  const pem = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
  addSecretsWithin(pem);
  expect(mask(`> ${pem.split('\n')[3]}\r`)).toBe('> ***\r');
  expect(mask(JSON.stringify(pem))).toBe('"***\\n"');
});

test('the password and token of a URL are masked, in it and elsewhere', () => {
  addSecretsWithin('http://qa:p%40ss-1@127.0.0.1/x?token=t0k-2&page=12345');
  expect(mask('p@ss-1 t0k-2 12345')).toBe('*** *** 12345');
  expect(mask('postgres://qa:a/b@c@127.0.0.1/lab')).toBe('postgres://qa:***@127.0.0.1/lab');
  expect(mask('postgres:/qa:a/b@127.0.0.1/lab is no file')).toBe('postgres:/qa:***@127.0.0.1/lab is no file');
  expect(mask('postgres://127.0.0.1:5432/lab?user=qa@lab')).toBe('postgres://127.0.0.1:5432/lab?user=qa@lab');
  expect(mask('ftp://qa:never-seen@127.0.0.1:21/a')).toBe('ftp://qa:***@127.0.0.1:21/a');
});

test('secrets that overlap leave nothing of either', () => {
  addSecret('abcdef');
  addSecret('defghi');
  expect(mask('<abcdefghi> <abcdef>')).toBe('<***> <***>');
});

test('a very short secret is masked only as a word, and a boolean never', () => {
  addSecret('7');
  addSecret('true');
  expect(mask('pin 7, port 8077, true')).toBe('pin ***, port 8077, true');
});

test.each(['', 'a:', 'qa:', 'ops:'])('a secret is masked in base64, after "%s"', (before) => {
  addSecret('b4se?64>>sécret');
  for (const encoding of ['base64', 'base64url']) {
    const encoded = Buffer.from(`${before}b4se?64>>sécret`).toString(encoding);
    expect(mask(`Basic ${encoded}`)).toMatch(/^Basic \w{0,6}\*\*\*\w?=*$/);
  }
});
