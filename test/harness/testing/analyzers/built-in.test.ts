import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { addSecret } from '../../../../harness/secrets/secrets.ts';
import { analyze, holds } from '../../../../harness/testing/analyzers/analyzer.ts';
import { analyzers } from '../../../../harness/testing/analyzers/built-in.ts';
import { expect as check } from '../../../../harness/testing/expect.ts';
import { project } from '../../../support/project.ts';
import { recorded } from '../../../support/recorded.ts';

const { cell, contains, count, counter, exitCode, golden, matches, number, xpath } = analyzers;
const PORTS = 'Port  State  Errors\np1    up     0\np2    up     17';
const missOf = async (output, analyzer) => (await recorded(() => check(output).toSatisfy(analyzer))).check;

describe('counter', () => {
  test.each([
    ['CRC errors: 3', 'crc errors', '3'],
    ['CRC errors=3 drops=4', 'drops', '4'],
    ['CRC   errors.......... 1,234,567', 'CRC errors', '1,234,567'],
    ['Temperature (C) : -4.5', 'Temperature', '-4.5'],
    ['Timeout is 30 seconds', 'timeout', '30'],
    ['5 input errors, 3 CRC, 0 frame', 'CRC', '3'],
    ['  1 runts  2 giants  3 CRC', 'giants', '2'],
    ['Received: 9 broadcasts 2 runts 3 giants', 'runts', '2'],
    ['RX errors 1  dropped 2  overruns 3', 'dropped', '2'],
    ['RX errors 1 dropped 2 overruns 3', 'dropped', '2'],
    ['RX packets 7  bytes 900 (900.0 B)', 'bytes', '900'],
    ['RX packets:7 errors:1 dropped:2', 'errors', '1'],
    ['MTU 1500 bytes, BW 1000 Kbit', 'MTU', '1500'],
    ['4 packets transmitted, 3 received, 25% packet loss, time 3004ms', 'packet loss', '25'],
    ['dropped packets: 0\npackets: 50', 'packets', '50'],
    ['rx_errors: 1\nrx_errors_total: 2', 'rx_errors', '1'],
    ['Port Gi0/1 drops 6', 'drops', '6'],
    ['status: 0x1F', 'status', '0x1F'],
  ])('in %j reads %s as %s', (output, name, value) => {
    expect(analyze(output, counter(name))).toMatchObject({ held: true, value });
  });

  test.each([
    ['no such thing', 'is absent'],
    ['errors: n/a', 'has no number'],
    ['errors: 10.0.0.1', 'is an address'],
    ['errors: 1.2K', 'is scaled'],
    ['errors: 1,5', 'has a decimal comma'],
    ['errors:\n0 drops', 'has its number on another line'],
    ['1 errors 2', 'stands between two numbers'],
  ])('fails on %j, which %s, also under .not', async (output) => {
    const { checks } = await recorded(() => {
      check.soft(output).toSatisfy(counter('errors', { max: 100 }));
      check.soft(output).not.toSatisfy(counter('errors', { min: 100 }));
    });
    expect(checks.map((each) => each.status)).toEqual(['failed', 'failed']);
  });

  test('holds every occurrence to the limit, and marks the one that breaks it', async () => {
    expect(await missOf('p1: 0 CRC\np2: 12 CRC', counter('CRC', { max: 0 }))).toMatchObject({
      message: 'expected that counter "CRC" is at most 0, but number 2 of 2 is "12"',
      actual: '"12"',
      detail: '  1 | p1: 0 CRC\n> 2 | p2: 12 CRC\n    |     ^^',
    });
  });

  test('tells 64-bit values apart', () => {
    const output = 'octets: 18446744073709551615';
    expect([18446744073709551615n, 18446744073709551614n].map((n) => holds(output, counter('octets', n)))).toEqual([
      true,
      false,
    ]);
  });
});

describe('a failure marks its place', () => {
  test.each([
    [
      'a cell',
      PORTS,
      cell({ row: 'p2', column: 'Errors' }, { max: 0 }),
      '> 3 | p2    up     17\n    |              ^^',
    ],
    ['a capture', 'rtt 40.5 ms', matches(/rtt (\S+)/, { max: 9 }), '> 1 | rtt 40.5 ms\n    |     ^^^^'],
    ['one match too many', 'up up up', count('up', 2), '> 1 | up up up\n    |       ^^'],
    ['a near miss', 'Link  Up', contains('link up'), '> 1 | Link  Up\n    | ^^^^^^^^'],
    ['a node', 'reply:\n<a>\n <b>down</b>\n</a>\n]]>]]>', xpath('/a/b', 'up'), '> 3 |  <b>down</b>\n    |     ^^^^'],
  ])('%s', async (_, output, analyzer, marked) => {
    expect((await missOf(output, analyzer)).detail).toContain(marked);
  });

  test('in a few lines of a huge output', async () => {
    const lines = Array.from({ length: 50_000 }, (_, n) => `line ${n}`).with(30_000, `${'x'.repeat(9000)} panic`);
    const { check: miss } = await recorded(() => check({ output: lines.join('\n') }).not.toContain('panic'));
    const [line, carets] = /^> 30001 .*\n.*/m.exec(miss.detail)[0].split('\n');
    expect(carets.indexOf('^^^^^')).toBe(line.indexOf('panic'));
    expect(miss.detail.length).toBeLessThan(2000);
  });

  test('after a secret, and inside one', async () => {
    addSecret('hunter-two-2');
    expect((await missOf('key hunter-two-2 errors: 4', counter('errors', 0))).detail).toBe(
      '> 1 | key *** errors: 4\n    |                 ^',
    );
    expect((await missOf('key hunter-two-2 end', contains('two', { count: 0 }))).detail).toBe(
      '> 1 | key *** end\n    |     ^^^',
    );
  });
});

describe('cell', () => {
  test('offers the near match for a heading that no table has', async () => {
    expect((await missOf(PORTS, cell({ row: 'p1', column: 'Stat' }, 'up'))).message).toMatch(/Did you mean "State"/);
  });

  test('fails on a row that is missing, and on a table with no rows', () => {
    expect(holds(PORTS, cell({ row: { Port: 'p3' }, column: 'State' }, { notEquals: 'down' }))).toBe(false);
    expect(holds('Port  State\n----  -----', cell({ column: 'State' }, 'up'))).toBe(false);
  });
});

describe('xpath', () => {
  const reply = '<r xmlns="urn:a" xmlns:j="urn:j"><up j:seconds="90">\n1:30\n</up></r>';

  test("needs no namespaces, knows the output's prefixes, and takes variables", () => {
    expect(holds(reply, xpath('/r/up', '1:30'))).toBe(true);
    expect(holds(reply, xpath('//up[@j:seconds = $s]', { variables: { s: 90 } }))).toBe(true);
    expect(holds(reply, xpath('count(//alarm)', 0))).toBe(true);
  });

  test.each(['% Unknown command', '<r><alarm>', '<r><a></r>'])('does not count nodes in %j', (output) => {
    expect(analyze(output, xpath('//x', { count: 0 }))).toMatchObject({ held: false, inconclusive: true });
  });

  test('copes with very many siblings', () => {
    expect(holds(`<r>${'<p><n>1</n></p>'.repeat(10_000)}</r>`, xpath('//p/n', { count: 10_000, equals: 1 }))).toBe(
      true,
    );
  });
});

test('a golden text may have masks where the output has secrets', () => {
  addSecret('hunter-two-2');
  const { path } = project({ 'a.txt': 'password ***\n' });
  expect(
    ['password hunter-two-2', 'password other'].map((text) => holds(text, golden(pathToFileURL(path('a.txt'))))),
  ).toEqual([true, false]);
});

test('a golden file is found from the test that names it', () => {
  expect(() => golden('none.txt')).toThrow(/analyzers.none\.txt does not exist/);
});

test('holds answers with no trace in the report', async () => {
  const { result, checks } = await recorded(() => [
    holds({ output: '', exitCode: 2 }, exitCode(0)),
    holds('12 ms', number({ max: 20 })),
  ]);
  expect([result, checks]).toEqual([[false, true], []]);
});

test.each([
  ['a misspelt limit', () => counter('a', { mxa: 1 }), /Did you mean "max"/],
  ['an undefined limit', () => counter('a', { max: undefined }), /max must be a number/],
  ['an undefined value', () => cell({ column: 'a' }, undefined), /equals must be a value/],
  ['no limit on a number', () => number({}), /needs a limit/],
  ['an empty part', () => contains(''), /not empty/],
  ['a result that was not awaited', () => holds(Promise.resolve('a'), contains('a')), /await it/],
  ['an async analyzer', () => holds('a', { title: 't', analyze: async () => ({ held: false }) }), /not a promise/],
  ['an analyzer that was not made', () => check('a').toSatisfy(contains), /Call it first/],
])('%s is an error, not a pass', (_, body, message) => {
  expect(body).toThrow(message);
});
