import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { applyEdit } from '../../../../../harness/web/server/edits.ts';
import { encodeLike, replaceFile } from '../../../../../harness/web/server/xml-edit/save.ts';
import { masked, unmasked } from '../../../../../harness/web/server/xml-edit/secrets.ts';
import { decode } from '../../../../../harness/xml/decode.ts';
import { parseXml } from '../../../../../harness/xml/read.ts';
import { project } from '../../../../support/project.ts';

const edited = (text, ...edits) => edits.reduce((each, edit) => applyEdit(each, edit, String), text);

const PLAN = `<?xml version="1.0"?>
<!-- head -->
<plan name='p'>
\t<!-- about a -->
\t<test ref="a.ts"   name="a"/> <!-- beside a -->

\t<suite name="s">
\t\t<test ref="b.ts"/>
\t</suite>
</plan>
`.replaceAll('\n', '\r\n');

describe('an edit', () => {
  test("follows the file's quotes, indentation and line ends", () => {
    expect(
      edited(
        PLAN,
        { op: 'attribute', at: [], name: 'owner', value: `it's <us>` },
        { op: 'param', at: [1, 0], name: 'vlan', value: '7' },
        { op: 'move', at: [0], into: [1] },
        { op: 'wrap', at: [0, 0], element: { name: 'loop', attributes: { count: '2' } } },
        { op: 'switch', at: [0, 1], on: false },
      ).split('\r\n'),
    ).toEqual([
      '<?xml version="1.0"?>',
      '<!-- head -->',
      "<plan name='p' owner='it&apos;s &lt;us&gt;'>",
      '',
      '\t<suite name="s">',
      '\t\t<loop count="2">',
      '\t\t\t<test ref="b.ts">',
      '\t\t\t\t<param name="vlan" value="7"/>',
      '\t\t\t</test>',
      '\t\t</loop>',
      '\t\t<!-- about a -->',
      '\t\t<test ref="a.ts"   name="a" skip="switched off"/> <!-- beside a -->',
      '\t</suite>',
      '</plan>',
      '',
    ]);
  });

  test('of a setting adds the elements on its way, and taking it back removes them', () => {
    const bench = '<sut extends="lab.xml">\n  <pdu><host>a</host></pdu>\n</sut>\n';
    const path = "dut/ports[@index='1']/name";
    const changed = edited(bench, { op: 'setting', path, value: 'Gi0/2' });
    expect(changed).toContain('  <dut>\n    <ports index="1">\n      <name>Gi0/2</name>\n    </ports>\n  </dut>\n');
    expect(edited(changed, { op: 'setting', path, value: null })).toBe(bench);
  });

  test('of the whole text keeps mixed line ends', () => {
    const text = '<plan>\r\n<a/>\n<b/>\r\n</plan>\n';
    expect(edited(text, { op: 'source', text: '<plan>\n<a/>\n<c/>\n<b/>\n</plan>\n' })).toBe(
      '<plan>\r\n<a/>\n<c/>\r\n<b/>\r\n</plan>\n',
    );
  });

  test.each([
    [{ op: 'move', at: [1], into: [1, 0] }, 'inside itself'],
    [{ op: 'remove', at: [] }, 'root element'],
    [{ op: 'remove', at: [9] }, 'no element'],
    [{ op: 'attribute', at: [], name: 'a="1" b', value: '' }, 'no name'],
    [{ op: 'text', at: [0], value: '\0' }, 'cannot hold'],
  ])('that makes no sense is refused: %j', (edit, message) => {
    expect(() => edited(PLAN, edit)).toThrow(message);
  });
});

describe('any edits on any layout', () => {
  const value = fc.string({ unit: fc.constantFrom(...'ab <>&"\'\n\t]-é😀$'), maxLength: 6 });
  const { element } = fc.letrec((tie) => ({
    element: fc.record({
      gap: fc.constantFrom('', ' ', '\n', '\n  ', '\n\n\t', '\n  <!-- <a> # -->\n  ', ' <!--#-->'),
      attributes: fc.constantFrom('', ' k="v"', " k = 'a>b'\n   j='/>'", ' j="&amp;" '),
      text: fc.constantFrom(undefined, '', 'x', '<![CDATA[</e>]]>', 'a<!--#-->b'),
      children: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('element'), { maxLength: 4 })),
    }),
  }));
  const write = ({ gap, attributes, text, children }) =>
    `${gap}<e${attributes}${children.length === 0 && text === undefined ? '/>' : `>${children.map(write).join('') || text}${children.length > 0 ? gap : ''}</e>`}`;
  const model = ({ name, attributes, children, text }) => ({
    name,
    attributes: Object.fromEntries(attributes.map((each) => [each.name, each.value])),
    text: text.replace(/\s/g, ''),
    children: children.map(model),
  });
  const read = (text) => model(parseXml(text, 'plan.xml'));
  const places = (node, at = []) => [{ node, at }, ...node.children.flatMap((child, n) => places(child, [...at, n]))];
  const comments = (text) => (text.match(/<!--.*?-->/g) ?? []).sort();
  const step = fc.record({
    op: fc.constantFrom('attribute', 'text', 'add', 'remove', 'move', 'wrap', 'unwrap'),
    one: fc.nat(),
    other: fc.nat(),
    index: fc.nat(4),
    value,
  });

  /** Does to the tree what the edit should do to the text. Undefined where it does not apply. */
  function perform(tree, { op, one, other, index, value }) {
    const all = places(tree);
    const [{ node, at }, target] = [all[one % all.length], all[other % all.length]];
    const siblings = all.find((each) => each.node.children.includes(node))?.node.children;
    const fresh = { name: 'n', attributes: { k: value }, text: '', children: [] };
    if (op === 'attribute') {
      node.attributes.k = value;
      return { op, at, name: 'k', value };
    }
    if (op === 'text' && node.children.length === 0) {
      node.text = value.replace(/\s/g, '');
      return { op, at, value };
    }
    if (op === 'add') {
      node.children.splice(index, 0, fresh);
      return { op, into: at, index, element: structuredClone(fresh) };
    }
    if (!siblings) return undefined;
    if (op === 'remove') return siblings.splice(at.at(-1), 1) && { op, at };
    if (op === 'unwrap' && node.text === '') return siblings.splice(at.at(-1), 1, ...node.children) && { op, at };
    if (op === 'wrap' && all.every((each) => each.node.children !== siblings || each.node.text === '')) {
      const edit = { op, at, count: index + 1, element: structuredClone(fresh) };
      fresh.children = siblings.splice(at.at(-1), index + 1, fresh);
      return edit;
    }
    if (op !== 'move' || places(node).some((each) => each.node === target.node)) return undefined;
    target.node.children.splice(index, 0, { ...node });
    siblings.splice(siblings.indexOf(node), 1);
    return { op, at, into: target.at, index };
  }

  test('give the tree that was meant, and keep the comments and the line ends', () => {
    const ends = fc.constantFrom('\n', '\r\n');
    const property = fc.property(element, ends, fc.array(step, { maxLength: 6 }), (root, end, steps) => {
      let text = `<?xml version="1.0"?>\n${write(root)}\n`.replaceAll('\n', end);
      for (const each of steps) {
        const tree = read(text);
        const edit = perform(tree, each);
        if (!edit) continue;
        const after = edited(text, edit);
        expect(read(after)).toEqual(tree);
        expect(after.replaceAll(end, '')).not.toMatch(/[\r\n]/);
        if (edit.op !== 'remove') expect(comments(after)).toEqual(comments(text));
        text = after;
      }
    });
    fc.assert(property, { seed: 8, numRuns: 150 });
  });

  test('leave the same bytes once they are taken back', () => {
    const property = fc.property(element, fc.nat(), value, (root, one, value) => {
      const text = write(root);
      const all = places(read(text));
      const { at } = all[one % all.length];
      const set = { op: 'attribute', at, name: 'fresh' };
      expect(edited(text, { ...set, value }, { ...set, value: null })).toBe(text);
      expect(edited(text, { op: 'source', text })).toBe(text);
    });
    fc.assert(property, { seed: 8, numRuns: 200 });
  });
});

describe('saving', () => {
  const text = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\r\n<plan name="é"/>`;
  test.each([
    ['utf-8', false],
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', false],
    ['utf-32le', true],
    ['iso-8859-1', false],
  ])('keeps the encoding %s (with a mark: %s)', (encoding, addBOM) => {
    const bytes = iconv.encode(text(encoding), encoding, { addBOM });
    expect(encodeLike(bytes, decode(bytes, 'p.xml'))).toEqual(bytes);
    const wider = encodeLike(bytes, edited(text(encoding), { op: 'attribute', at: [], name: 'name', value: 'ש😀' }));
    expect(parseXml(decode(wider, 'p.xml'), 'p.xml').attributes[0].value).toBe('ש😀');
  });

  test.skipIf(process.platform === 'win32')("keeps a link and the file's mode, and refuses after a change", () => {
    const { path, root } = project({ 'a.xml': 'old' });
    chmodSync(path('a.xml'), 0o640);
    symlinkSync('a.xml', path('link.xml'));
    expect(replaceFile(path('link.xml'), Buffer.from('old'), Buffer.from('new'))).toBe(true);
    expect(replaceFile(path('link.xml'), Buffer.from('old'), Buffer.from('newer'))).toBe(false);
    expect(readFileSync(path('a.xml'), 'utf8')).toBe('new');
    expect([lstatSync(path('link.xml')).isSymbolicLink(), statSync(path('a.xml')).mode & 0o777]).toEqual([true, 0o640]);
    expect(readdirSync(root)).toEqual(['a.xml', 'link.xml']);
  });
});

describe('a secret in the text', () => {
  const declared = (name) => name === 'pin';
  test.each([
    '<password>hunter2</password>',
    '<password>\n  hunter&#50;\n</password>',
    '<password><![CDATA[hunter2<]]></password>',
    '<pin>hunter2</pin>',
    '<code secret="yes">hunter2</code>',
    '<passwords><root>hunter2</root></passwords>',
    '<password>${env:PW:-hunter2}</password>',
    '<param name="pin" value="hunter2"/>',
    "<property value='hunter2' name='apiKey'/>",
    '<prompt sendString="hunter2">assword:</prompt>',
    '<url>https://qa:hunter2@lab/?a=1&amp;token=hunter2</url>',
    '<key>-----BEGIN RSA PRIVATE KEY-----\nhunter2\n-----END RSA PRIVATE KEY-----</key>',
    '<!-- <password>hunter2</password> -->',
    '<!-- <param value="hunter2" name="password"/> -->',
    '<!-- the password: hunter2-->',
    '<password>hunter2<hunter2</password>',
    '<password>hunter2</pasword>',
    '<param name="password" value="hunter2/>',
    '<param value="hunter2" name="password" / >',
    '<!DOCTYPE sut [<!ENTITY password "hunter2">]>',
    '<!DOCTYPE sut [<!ENTITY x "hunter2">]><password>&x;</password>',
    '<param name="x" value="hunter2"/><param name="password" value="${x}"/>',
  ])('is masked and comes back: %s', (inner) => {
    const text = `<sut>\n${inner}\n<host>a</host></sut>`;
    const shown = masked(text, declared);
    expect(shown).not.toContain('hunter');
    expect(shown.split('\n')).toHaveLength(text.split('\n').length);
    expect(unmasked(shown.replace('>a<', '>b<'), [text], declared)).toBe(text.replace('>a<', '>b<'));
  });

  test('stays with its own element when elements change places, and a variable is shown', () => {
    const [a, b] = ['<a><password>one</password></a>', '<b><password>two</password><token>${env:T}</token></b>'];
    const swapped = masked(`<sut>${b}${a}</sut>`, declared);
    expect(swapped).toContain('${env:T}');
    expect(unmasked(swapped, [`<sut>${a}${b}</sut>`], declared)).toBe(`<sut>${b}${a}</sut>`);
    expect(() => unmasked(swapped.replaceAll('a>', 'c>'), [`<sut>${a}${b}</sut>`], declared)).toThrow('Type its value');
  });

  test('is not guessed where one of several like elements is gone', () => {
    const prompt = (answer) => `<prompt sendString="${answer}">Password:</prompt>`;
    const text = `<sut>${prompt('one')}${prompt('two')}</sut>`;
    expect(unmasked(masked(text, declared), [text], declared)).toBe(text);
    expect(() => unmasked(`<sut>${prompt('***')}</sut>`, [text], declared)).toThrow('Type its value');
  });

  test('that breaks its tag is masked, and must be typed again', () => {
    const text = '<plan><param name="password" value="a<hunter2"/></plan>';
    expect(masked(text, declared)).toBe('<plan><param name="password" value="***"/></plan>');
    expect(() => unmasked(masked(text, declared), [text], declared)).toThrow('Type its value');
  });

  test('stays in a URL whose host is changed', () => {
    const url = (password, host) => `<sut><url>ftp://qa:${password}@${host}/</url></sut>`;
    expect(unmasked(url('***', 'new'), [url('hunter2', 'old')], declared)).toBe(url('hunter2', 'new'));
  });
});
