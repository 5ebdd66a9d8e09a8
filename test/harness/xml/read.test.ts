import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../harness/problems.ts';
import { addSecret } from '../../../harness/secrets/secrets.ts';
import { parseXml, readXml } from '../../../harness/xml/read.ts';
import { formatXml } from '../../../harness/xml/write.ts';
import { project } from '../../support/project.ts';

const read = (files) => readXml(project(files).path('a.xml'));
const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n`;
const BODY = '<a>\n  <b>café €</b>\n</a>';

describe('files as people save them', () => {
  test.each([
    ['a byte-order mark', `\uFEFF${declared('UTF-8')}${BODY}`],
    ['a byte-order mark and a stale declaration', `\uFEFF${declared('windows-1255')}${BODY}`],
    ['UTF-16 LE', iconv.encode(declared('UTF-8') + BODY, 'utf-16le', { addBOM: true })],
    ['UTF-16 BE with no mark', iconv.encode(declared('UTF-16') + BODY, 'utf-16be')],
    ['UTF-32', iconv.encode(declared('UTF-32') + BODY, 'utf-32le', { addBOM: true })],
    ['UTF-8 that says UTF-16', declared('utf-16') + BODY],
    ['a declared code page', iconv.encode(declared('windows-1252') + BODY, 'windows-1252')],
    ['Windows text that says Latin-1', iconv.encode(declared('ISO-8859-1') + BODY, 'windows-1252')],
    ['CRLF', (declared('UTF-8') + BODY).replaceAll('\n', '\r\n')],
    ['a blank line before the declaration', `\n${declared('UTF-8').trim()}${BODY}`],
  ])('%s', (_, content) => {
    expect(read({ 'a.xml': content }).children).toMatchObject([
      { name: 'b', text: 'café €', at: { line: 3, column: 3 } },
    ]);
  });
});

describe('what is not XML names its place, cause and cure', () => {
  test.each([
    ['<a>\n<b>R&D</b></a>', /:2:5: .*bare "&". Write &amp;/],
    ['<a>\n<b x=“1”/></a>', /:2:6: Curly quotes/],
    ['<a>\n<b x="1”>t</b></a>', /:2:8: Curly quotes/],
    ['<a>\n<b x=1/></a>', /:2:6: .*needs quotes/],
    ['<a>\n<b x="1" x="2"/></a>', /:2:10: .*given twice/],
    ['<a>\n<b>1 < 2</b></a>', /:2:6: .*Write &lt;/],
    ['<a>\n<Host>\n</host></a>', /:3:1: .*<Host> of line 2.*letter case/],
    ['<a>\n<b/>', /:1:1: <a> is never closed/],
    ['<a>\n<!-- x\n --More-- --></a>', /:3:2: .*"--" inside a comment/],
    ['<a>\n\x1b</a>', /:2:1: .*U\+001B/],
    ['<a>&nbsp;</a>', /:1:4: .*HTML entity/],
    ['<a/>\n<b/>', /:2:1: A file has one root/],
    ['<a/>\noops', /:2:1: There is text outside <a>/],
    ['', /:1:1: The file is empty/],
    [Buffer.from('<a>\ncaf\xe9</a>', 'latin1'), /:2:4: .*not UTF-8.*encoding="windows-1252"/],
    [`${declared('klingon')}<a/>`, /:1:1: The encoding "klingon"/],
  ])('%s', (content, message) => expect(() => read({ 'a.xml': content })).toThrow(message));

  test.each(['hun&ter2;', 'hun<ter2>x', 'hun<ter2', 'hun</ter2>'])('without quoting the password %s', (password) => {
    expect(() => parseXml(`<a><password>${password}</password></a>`, 'a.xml')).toThrow(/^(?!.*ter2).*&(amp|lt);/);
  });

  test('a missing file gets a near match', () =>
    expect(() => read({ 'aa.xml': '' })).toThrow('Did you mean "aa.xml"?'));

  test('no damage to a file gives anything but an InputError', () => {
    const sample =
      '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "<c/>">]><a x="1"><!-- c --><b>&e;&#65;<![CDATA[<]]></b></a>';
    const edit = fc.tuple(fc.nat(sample.length), fc.nat(4), fc.constantFrom('', ...'<>&"\'/[]!?-;: '));
    const damage = (text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut);
    const readsOrRefuses = (edits) => {
      try {
        return parseXml(edits.reduce(damage, sample), 'a.xml').name !== '';
      } catch (error) {
        return error instanceof InputError && error.problems[0].at !== undefined;
      }
    };
    fc.assert(fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), readsOrRefuses), { seed: 1, numRuns: 1000 });
  });
});

describe('includes', () => {
  test('stand in place, and keep the positions of their own files', () => {
    const root = read({
      'a.xml': `<!DOCTYPE a [<!ENTITY one SYSTEM "parts\\one.xml"><!ENTITY net "10.0">]>
        <a ip="&net;.1">&one;<mid>&net;.2 &amp;net;</mid><xi:include href="parts/my%20two.xml"/></a>`,
      'parts/one.xml': `${declared('UTF-8')}<b/><c>&net;</c>`,
      'parts/my two.xml': '<d xmlns:x="http://www.w3.org/2001/XInclude"><x:include href="t.txt" parse="text"/></d>',
      'parts/t.txt': 'a < b',
    });
    expect(root.attributes[0].value).toBe('10.0.1');
    expect(root.children.map(({ name, text }) => `${name}=${text}`)).toEqual([
      'b=',
      'c=10.0',
      'mid=10.0.2 &net;',
      'd=a < b',
    ]);
    expect(root.children[1].at).toEqual({ file: expect.stringMatching(/one\.xml$/), line: 2, column: 5 });
  });

  test('fall back where the file is missing', () => {
    const root = read({ 'a.xml': '<a><xi:include href="no.xml"><xi:fallback><b/></xi:fallback></xi:include></a>' });
    expect(root.children[0].name).toBe('b');
  });

  test.each(['http://127.0.0.1:1/x.xml', 'file://localhost.invalid/x.xml', '\\\\localhost\\share\\x.xml'])(
    'refuse %s',
    (href) => {
      expect(() => read({ 'a.xml': `<a><xi:include href="${href}"/></a>` })).toThrow('Only local files');
      expect(() => read({ 'a.xml': `<!DOCTYPE a [<!ENTITY x SYSTEM "${href}">]><a>&x;</a>` })).toThrow(
        'Only local files',
      );
    },
  );

  test('in a cycle are shown whole', () => {
    const files = { 'a.xml': '<a><xi:include href="b.xml"/></a>', 'b.xml': '<b><xi:include href="a.xml"/></b>' };
    expect(() => read(files)).toThrow(/b\.xml:1:4: .*cycle: .*a\.xml -> .*b\.xml -> .*a\.xml/);
  });
});

describe('limits', () => {
  const bomb = (seed) => {
    const levels = Array.from({ length: 12 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`);
    return `<!DOCTYPE a [<!ENTITY e0 "${seed}">${levels.join('')}]><a>&e12;</a>`;
  };
  test.each([
    ['text', bomb('lol'), 'limit of 64 MB'],
    ['elements', bomb('<b/>'), 'limit of 2,000,000'],
    ['depth', '<a>'.repeat(100_000), 'limit of 200'],
  ])('of %s', (_, text, message) => expect(() => parseXml(text, 'a.xml')).toThrow(message));
});

test('what is written reads back the same, but for secrets', () => {
  addSecret('"><b');
  const element = (name, text, value) => ({ name, text, attributes: [{ name: 'x', value }], children: [] });
  const children = [element('b', ' <&> # ', 'true'), element('b', 'is "><b', 'a\n"b"'), element('c', '\x1b\r', '')];
  const root = parseXml(formatXml({ name: 'a', text: '', attributes: [], children }), 'a.xml');
  expect(root.children.map(({ text, attributes }) => [text, attributes[0].value])).toEqual([
    [' <&> # ', 'true'],
    ['is ***', 'a\n"b"'],
    ['␛\r', ''],
  ]);
});
