import { generateKeyPairSync } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { leakFinder } from '../../../../harness/farm/packaging/secret-search.ts';
import { addSecret, mask } from '../../../../harness/secrets/secrets.ts';
import { packed } from '../../../support/packed-project.ts';
import { project } from '../../../support/project.ts';

const XML = { 'labrig.xml': '<labrig/>' };
const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const PEM = privateKey.export({ type: 'pkcs8', format: 'pem' });
afterEach(() => void vi.useRealTimers());

describe("a bench's own files stay", () => {
  test('in any encoding, under any name, and when they are broken', async () => {
    const sut = '<!-- <plan> é -->\r\n<!DOCTYPE sut [<!ENTITY a "<b/>">]>\r\n<SUT><a>1</a></SUT>';
    const files = {
      ...XML,
      'a.xml.bak': sut,
      '#a#': sut,
      'broken.xml': '<sut><a></b',
      'plan.xml': '<plan><sut file="x"/></plan>',
    };
    for (const encoding of ['utf8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be', 'windows-1252'])
      for (const addBOM of [true, false]) files[`${encoding}-${addBOM}.sut`] = iconv.encode(sut, encoding, { addBOM });
    const parcel = await packed(project(files));
    expect(parcel.paths).toEqual(['plan.xml']);
    expect(parcel.notices).toEqual([]);
  });

  test('with all that they include, read or name as a key, even where git ignores the SUT file itself', async () => {
    const lab = project({
      ...XML,
      '.gitignore': 'private/',
      '.labrigignore': '!parts/\n.*ignore',
      'private/a.xml': `<!DOCTYPE sut [<!ENTITY e SYSTEM "../parts/entity.ent">]>
        <sut xmlns:xi="x"><xi:include href="..\\parts\\my%20part.xml"/>&e;<dialect>../parts/dialect.xml</dialect>
        <sshConfig>../parts/hosts</sshConfig>
        <privateKey>\${env:LABRIG_UNSET:-../parts/sealed}</privateKey><banner>\${file:../parts/linked}</banner></sut>`,
      'parts/entity.ent': '<a/>',
      'parts/my part.xml': '<a><password>${file:deep/pw:-none}</password></a>',
      'parts/deep/pw': 'lab',
      'parts/sealed': 'opaque',
      'parts/hosts': 'Host dut',
      'parts/banner.txt': 'hello',
      'parts/dialect.xml': '<dialect/>',
      'parts/orphan.xml': '<pdu><class>SnmpPower</class><community>private</community></pdu>',
    });
    symlinkSync('banner.txt', lab.path('parts/linked'));
    const { paths, said } = await packed(lab);
    expect(paths).toEqual(['parts/dialect.xml']);
    expect(said).toBe(
      'parts/banner.txt was not sent to the farm: it is read by private/a.xml.\nparts/orphan.xml was not sent to the farm: it looks like part of a SUT file.',
    );
    lab.write('plan.xml', '<plan>\n  <xi:include href="parts/entity.ent"/></plan>');
    await expect(packed(lab, ['plan.xml'])).rejects.toThrow(
      /plan.xml:2:3: .*entity.ent is part of .*a.xml, so it cannot/,
    );
  });

  test('and so do copies of their passwords, which this process does not start to mask', async () => {
    const lab = project({
      ...XML,
      'sut/a.xml':
        '<sut><password>Tr0ub&amp;dor</password><pin secret="true"><![CDATA[x9<71-kq]]></pin><token>${file:t}</token></sut>',
      'sut/t': 'ghx_81Jd72kQ\n',
      'a.txt': 'one\nlog in with Tr0ub&dor',
      'b.txt': Buffer.from('\uFEFFx9<71-kq', 'utf16le'),
      'c.json': JSON.stringify({ auth: Buffer.from('qa:ghx_81Jd72kQ').toString('base64') }),
    });
    const { paths, said } = await packed(lab);
    expect(paths).toEqual([]);
    expect(said).toContain('a.txt:2:13 was not sent to the farm: it contains a secret.');
    expect(mask('Tr0ub&dor')).toBe('Tr0ub&dor');
  });
});

test('keys and credentials stay wherever they are, while public keys and code about keys travel', async () => {
  const names = [
    '.env',
    'a/.env.local',
    'prod.env',
    '.npmrc',
    '.pgpass',
    '.netrc',
    '.ssh/config',
    'id_rsa',
    'a.p12',
    '.a.xml.swp',
  ];
  const lab = project({
    ...XML,
    ...Object.fromEntries(names.map((name) => [name, 'x'])),
    '.labrigignore': '!*',
    'pem.txt': PEM,
    'locked.pem': privateKey.export({ type: 'sec1', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'abcd' }),
    'account.json': JSON.stringify({ key: PEM }),
    'inline.ts': `const key = [${PEM.split('\n')
      .map((line) => `'${line}'`)
      .join(',\n  ')}];`,
    'wide.txt': Buffer.from(`\uFEFF${PEM}`, 'utf16le'),
    'pkcs8.der': privateKey.export({ type: 'pkcs8', format: 'der' }),
    'sec1.der': privateKey.export({ type: 'sec1', format: 'der' }),
    putty: 'PuTTY-User-Key-File-3: ssh-ed25519\r\nEncryption: none\r\n',
    'settings.txt': 'A=1',
    'public.der': publicKey.export({ type: 'spki', format: 'der' }),
    'public.pem': publicKey.export({ type: 'spki', format: 'pem' }),
    'reads-keys.ts': "if (text.startsWith('-----BEGIN RSA PRIVATE KEY-----')) return;",
    'secrets.ts': '',
  });
  symlinkSync('settings.txt', lab.path('.env.test'));
  symlinkSync('.pgpass', lab.path('innocent'));
  expect((await packed(lab)).paths).toEqual([
    '.labrigignore',
    'public.der',
    'public.pem',
    'reads-keys.ts',
    'secrets.ts',
  ]);
});

describe('a secret that the process knows', () => {
  test('is refused in a needed file, with its line and a remedy and without itself', async () => {
    const lab = project({ ...XML, 'a.ts': "import './b.ts';", 'b.ts': "\nconst key = 'k-77Hq-zz01';" });
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
    expect((await packed(lab, ['a.ts'])).paths).toEqual(['a.ts', 'b.ts']);
    addSecret('k-77Hq-zz01');
    const { message } = await packed(lab, ['a.ts']).catch((error) => error);
    expect(message).toMatch(/b.ts:2:14: .*contains a secret.*\$\{sut:…\}.*\$\{env:…\}/);
    expect(message).not.toContain('77Hq');
  });

  test("is refused in labrig.xml, but a reporter's file just stays", async () => {
    const lab = project({
      'labrig.xml': '<labrig>\n<property name="apiToken" value="t0k-55Zx-91"/></labrig>',
      mail: 't0k-55Zx-91',
    });
    await expect(packed(lab)).rejects.toThrow(/labrig.xml:2:34: /);
    lab.write(
      'labrig.xml',
      '<labrig><plugins><reporter><password>${file:mail}</password></reporter></plugins></labrig>',
    );
    expect((await packed(lab)).said).toBe('mail:1:1 was not sent to the farm: it contains a secret.');
  });

  test.each([
    ['admin', "import { test } from 'labrig'; login('admin'); // the admin of the lab", undefined],
    ['lab', "const lab = 'lab'; expect(hostname).toBe('lab')", undefined],
    ['password', 'static settings = { password: param.secret() }; login(user, password);', undefined],
    ['admin', 'admin\n', undefined],
    ['1234', 'const port = 1234;', undefined],
    ['[Pp]assword: $', '<ask>[Pp]assword: $</ask>', undefined],
    ['router1', "connect('router12')", undefined],
    ['swordfish', '// a swordfish is a fish', undefined],
    ['{\n  "user": "admin",\n  "pin": "8"\n}', '{ "user": "admin", }', undefined],
    ['admin', "password = 'admin';", false],
    ['labrig', 'postgres://labrig:labrig@db/farm', false],
    ['router1', "connect('router1')", false],
    ['swordfish', "{ password: 'swordfish' }", true],
    ['swordfish', '<property name="password" value="swordfish"/>', true],
    ['swordfish', 'DB_PASSWORD=swordfish', true],
    ['swordfish', 'swordfish\n', true],
    ['hunter2', 'type hunter2 and go', true],
    ['cisco123', 'enable secret cisco123', true],
    ['p@ss w/rd', 'https://host/?q=p%40ss%20w%2Frd', true],
  ])('%j in %j is a certain leak: %s', (secret, text, certain) => {
    expect(leakFinder([secret])(text)?.certain).toBe(certain);
  });

  test('is found in any text, plain or as JSON, if it is more than a word', () => {
    const secret = fc
      .string({ minLength: 8, unit: 'grapheme-ascii' })
      .map((text) => `q7${text.replace(/[\r\n]/g, ' ')}Z`);
    fc.assert(
      fc.property(secret, fc.string(), fc.string(), fc.array(fc.string()), (value, before, after, others) => {
        const find = leakFinder([...others, value]);
        expect(find(before + value + after)?.certain).toBe(true);
        expect(find(JSON.stringify([before, value]))?.certain).toBe(true);
      }),
      { seed: 9 },
    );
  });
});
