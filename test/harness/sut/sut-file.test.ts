import { describe, expect, test } from 'vitest';
import { mask } from '../../../harness/secrets/secrets.ts';
import { loadSut } from '../../../harness/sut/sut-file.ts';
import { project } from '../../support/project.ts';

const load = (files, props = {}) => loadSut(project(files).path('a.xml'), { props });
const sutOf = (body, props = {}) => load({ 'a.xml': `<sut>${body}</sut>` }, props);
const values = (sut, ...paths) => paths.map((path) => sut.value(path));

describe('paths', () => {
  const body = '<dut n="x"><ports index="0"><name>a</name></ports><ports index="07"><name>b</name></ports></dut>';
  test.each([
    "dut/ports[@index='7']/name",
    '/dut/ports[@index="7"]/name/text()',
    '/sut/DUT/ports[@index=7]/name',
    'dut/ports[2]/name',
    "/dut/ports[name='b']/name/text()",
    '//ports[last()]/name',
  ])('%s', (path) => expect(sutOf(body).value(path)).toBe('b'));

  test('reach attributes and functions', () => {
    expect(values(sutOf(body), 'dut/@n', 'count(dut/ports)')).toEqual(['x', '2']);
  });

  test.each([
    ['dut/ports/name', "ambiguous: it matches 2 elements. Name one, such as dut/ports[@index='0']/name"],
    ["dut/ports[@index='1']/name", 'dut has no ports with index 1. It has 0, 7.'],
    ['dtu/ports', 'Did you mean "dut"?'],
    ['dut', 'holds elements, not a value'],
    ['dut/[', 'is not a path'],
  ])('%s is refused', (path, message) => expect(() => sutOf(body).value(path)).toThrow(message));
});

describe('ref', () => {
  test('overrides apply to one object alone, at any depth, and survive a chain', () => {
    const sut = sutOf(
      `<c ref="b"><x>c</x></c><b ref="a"><in><y>b</y></in></b><a><x>a</x><in><y>a</y><z>a</z></in></a>`,
    );
    expect(values(sut, 'c/x', 'c/in/y', 'c/in/z', 'b/x', 'a/in/y')).toEqual(['c', 'b', 'a', 'a', 'a']);
  });

  test('leads through other refs, to a sibling, to a value and by XPath', () => {
    const sut = sutOf(`<a><cli><host>h</host><user>u</user></cli></a>
      <b ref="a"><cli><user>v</user></cli><aux ref="b/cli"/><host ref="/sut/a/cli/host"/></b><c ref="//cli[host='h']"/>`);
    expect(values(sut, 'b/aux/host', 'b/aux/user', 'b/host', 'c/user')).toEqual(['h', 'v', 'h', 'u']);
  });

  test('a repeated setting is replaced whole, and an item does not pass on its index', () => {
    const sut = sutOf('<l><a index="3"><p>1</p><p>2</p></a></l><b ref="l/a[@index=\'3\']"><p>3</p></b>');
    expect(sut.show({ path: 'b' })).toBe('<b>\n  <p>3</p>\n</b>\n');
  });

  test('a dangling one spoils only its own object, and does not pass for an absence', () => {
    const sut = sutOf('<a ref="bb"><x>1</x></a><b><x>2</x></b>');
    expect(sut.value('b/x')).toBe('2');
    expect(sut.has('a/y')).toBe(true);
    expect(() => sut.value('a/y')).toThrow(/:1:9: ref="bb" leads nowhere.*Did you mean "b"/);
  });

  test('an explosion or an endless chain is refused', () => {
    const level = (n) =>
      `<l${n + 1}>${Array.from({ length: 10 }, (_, i) => `<c${i} ref="l${n}"><y>1</y></c${i}>`).join('')}</l${n + 1}>`;
    expect(() => sutOf(`<l0><x>1</x></l0>${Array.from({ length: 12 }, (_, n) => level(n)).join('')}`)).toThrow(
      'limit of 5,000,000',
    );
    const chain = Array.from({ length: 5000 }, (_, n) => `<o${n} ref="o${n + 1}"/>`).join('');
    expect(() => sutOf(`${chain}<o5000><x>1</x></o5000>`)).toThrow('limit of 200');
  });
});

describe('extends', () => {
  const base = `<sut><dut><cli ref="via/ssh"><host>h</host></cli><ports index="0"><n>a</n></ports><ports index="1"><n>b</n></ports>
    <rack><row>1</row></rack></dut><via><ssh><user>qa</user><port>22</port></ssh><telnet><port>23</port></telnet></via></sut>`;
  const over = (body) => load({ 'a.xml': `<sut extends="lab\\base.xml">${body}</sut>`, 'lab/base.xml': base });

  test('matches by name and index, and refs of the base see the overlay', () => {
    const sut = over(
      '<DUT><cli><host>k</host></cli><ports index="1"><n>c</n></ports></DUT><via><ssh><user>me</user></ssh></via>',
    );
    expect(values(sut, 'dut/cli/host', 'dut/cli/user', 'dut/cli/port')).toEqual(['k', 'me', '22']);
    expect(sut.items('dut/ports').map((path) => sut.value(`${path}/n`))).toEqual(['a', 'c']);
  });

  test('an element with its own ref, or with replace, starts afresh', () => {
    const sut = over('<dut><cli ref="via/telnet"/><rack replace="true"><shelf>2</shelf></rack></dut>');
    expect([sut.value('dut/cli/port'), sut.has('dut/cli/host'), sut.has('dut/rack/row')]).toEqual(['23', false, false]);
  });

  test('a cycle of files is shown whole', () => {
    expect(() => load({ 'a.xml': '<sut extends="b.xml"/>', 'b.xml': '<sut extends="a.xml"/>' })).toThrow(
      /a\.xml -> .*b\.xml -> .*a\.xml/,
    );
  });
});

test('an included SUT file adds its objects to the root', () => {
  expect(load({ 'a.xml': '<sut><xi:include href="b.xml"/></sut>', 'b.xml': '<sut><b>1</b></sut>' }).value('b')).toBe(
    '1',
  );
});

describe('variables', () => {
  test('read properties and resolved values, in text, attributes and refs', () => {
    const body =
      '<a ref="${prop:via}"><url t="${sut:a/host}">//${sut:a/host}/${x}</url></a><b><host>${prop:host}</host></b>';
    expect(values(sutOf(body, { via: 'b', host: 'h' }), 'a/url', 'a/url/@t')).toEqual(['//h/${x}', 'h']);
  });

  test('an unset one matters only where it is not overridden', () => {
    const sut = sutOf('<a><x>${prop:none}</x></a><b ref="a"><x>1</x></b>');
    expect(sut.problems('b')).toEqual([]);
    expect(() => sut.value('a/x')).toThrow('Pass -D none=value');
  });

  test('a cycle is shown whole, and an explosion is refused', () => {
    expect(() => sutOf('<a>${sut:b}</a><b>${sut:a}</b>').value('a')).toThrow(
      '<a> (line 1) -> <b> (line 1) -> <a> (line 1)',
    );
    const doubling = Array.from({ length: 40 }, (_, n) => `<v${n + 1}>\${sut:v${n}}\${sut:v${n}}</v${n + 1}>`);
    expect(() => sutOf(`<v0>ab</v0>${doubling.join('')}`)).toThrow('limit of 64 MB');
  });
});

test.each([
  ['<host>  h </host>', 'h'],
  ['<class> Cli </class>', 'Cli'],
  ['<serial> 007 </serial>', '007'],
  ['<model>\n    S 5200  \n  </model>', 'S 5200'],
  ['<banner># </banner>', '# '],
  ['<prompt>\n    sw1 # \n  </prompt>', 'sw1 # '],
  ['<password> pass  word </password>', ' pass  word '],
  ['<enterStr>&#13;&#10;</enterStr>', '\r\n'],
  ['<motd xml:space="preserve">\nhi\n</motd>', '\nhi\n'],
])('the white space of %j', (element, expected) => expect(sutOf(element).value('*')).toBe(expected));

test("JSystem's habits are accepted", () => {
  const sut = load({
    'a.xml': '<sut name="x" validators="">&gt;<a description="d">stray<ip edit="enable">1</ip></a></sut>',
  });
  expect([sut.problems(), sut.value('a/ip')]).toEqual([[], '1']);
  expect(load({ 'a.xml': '<sut/>' }).show()).toBe('<sut/>\n');
});

test('secrets are masked when shown and elsewhere, and whole when read', () => {
  const sut = sutOf(`<a><enablePassword>s3-one</enablePassword><code secret="true">s3-two</code><note>was s3-one</note>
    <prompt sendString="s3-three">[Pp]assword:</prompt><prompt sendString="kept">login:</prompt>
    <url>http://qa:s3-four@127.0.0.1/</url><community>s3-five</community>
    <passwords><root>s3-six</root></passwords><radius secret="s3-seven"/><token index="x">s3-eight</token></a>`);
  expect(sut.show()).not.toContain('s3-');
  expect(mask('s3-one s3-two s3-three s3-four s3-five kept')).toBe('*** *** *** *** *** kept');
  expect(sut.value('a/enablePassword')).toBe('s3-one');
});
