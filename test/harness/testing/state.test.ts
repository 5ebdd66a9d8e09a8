import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { analyze, analyzers, expect as check, fields, holds } from '../../../harness/index.ts';

const { cell, contains, json } = analyzers;

function missOf(work) {
  try {
    work();
  } catch (error) {
    if (!error.check) throw error;
    return error.check;
  }
  throw new Error('The check held.');
}
const changes = (before, after, options?) =>
  missOf(() => check(after).toMatchState(before, options)).detail.split('\n');

describe('fields', () => {
  test.each([
    ['  Name : core 1 \r', { Name: 'core 1' }],
    ['Serial Number....... FOC1.2', { 'Serial Number': 'FOC1.2' }],
    [
      'Name.....: a\nMask . . . . : 255.0.0.0\nIP Address. . . : 1.2.3.4',
      { Name: 'a', Mask: '255.0.0.0', 'IP Address': '1.2.3.4' },
    ],
    ['Time: 12:30:01\nUp:10:20\nMAC:00:11:22:aa:bb:cc', { Time: '12:30:01', Up: '10:20', MAC: '00:11:22:aa:bb:cc' }],
    ['Address..... fe80::1\nGateway: ::\nLoopback..... ::1', { Address: 'fe80::1', Gateway: '::', Loopback: '::1' }],
    ['State: loading... done\nURL... http://a/b', { State: 'loading... done', URL: 'http://a/b' }],
    ['Description:\nLocation......', { Description: '', Location: '' }],
    ['Port: 1\nPort: 2\nPort: 3', { Port: '1', 'Port (2)': '2', 'Port (3)': '3' }],
    ['Peer 2001:db8::1: up\nVersion 1.2: old', { 'Peer 2001:db8::1': 'up', 'Version 1.2': 'old' }],
    ['at 12:30:01 up\nether 00:11:22:aa:bb:cc\ninet6 fe80::1/64\nsee http://a\n: x\n.....\n', {}],
  ])('reads %j', (output, pairs) => {
    expect(fields(output)).toEqual(pairs);
    expect(fields({ output })).toEqual(pairs);
  });

  test('keeps a name that every object has, and refuses what is no text', () => {
    expect(Object.entries(fields('__proto__: a\nconstructor: b'))).toEqual([
      ['__proto__', 'a'],
      ['constructor', 'b'],
    ]);
    expect(() => fields(undefined)).toThrow("reads a text or a command's result");
  });
});

describe('json', () => {
  const PEERS = { peers: { '10.0.0.2': { state: 'Established', up: 7 }, '10.0.0.3': { state: 'Idle', up: 0 } } };
  const TEXT = JSON.stringify(PEERS, null, 2);

  test.each([[TEXT], [{ output: TEXT }], [PEERS], [Buffer.from(TEXT)], [`r1# show\n[12.5] up\n${TEXT}\n[admin@r1] >`]])(
    'names the path of the value that misses (%#)',
    (subject) => {
      expect(holds(subject, json("$.peers['10.0.0.2'].up", { min: 7 }))).toBe(true);
      const { message } = missOf(() => check(subject).toSatisfy(json('$.peers.*.state', 'Established')));
      expect(message).toContain(`$.peers['10.0.0.3'].state is "Idle"`);
    },
  );

  test('fails where nothing matches, unless a count says that none is right', () => {
    for (const rest of [[], [{ notEquals: 'Idle' }], [{ count: 2 }]]) {
      const analyzer = json('$.peers.*.status', ...rest);
      expect(missOf(() => check(TEXT).toSatisfy(analyzer)).message).toContain('has the members ["state", "up"]');
      expect(missOf(() => check(TEXT).not.toSatisfy(analyzer)).message).toContain('nothing matches');
    }
    expect(holds(TEXT, json("$.peers[?@.state == 'Active']", { count: 0 }))).toBe(true);
    expect(holds(TEXT, json("$.peers[?@.up == 0 && @.state == 'Active' && @.up < 1]", { maxCount: 0 }))).toBe(true);
  });

  test.each([
    ['', 'empty'],
    ['% Unknown command', 'not JSON'],
    [TEXT.slice(0, -3), 'cut off'],
    ['[\n{"a":1},\n{"a":2}', 'cut off'],
    ['"x": [\n{"a":1}\n', 'only a part'],
    ['{"a":2}\n]', 'only a part'],
    ['{"a":1}\n{"a":2}', 'more than one'],
    ['{"a":1}{"a":2}', 'more than one'],
    ['{"a":1,\nlink down\n"b":2}', 'not well-formed in line 2'],
    ['{"a":1,"a":2}', 'a name twice'],
  ])('cannot tell from %j', (output, why) => {
    expect(analyze(output, json('$..b', { count: 0 }))).toMatchObject({
      inconclusive: true,
      reason: expect.stringContaining(why),
    });
  });

  test('keeps large integers exact', () => {
    const output = '[{"id":"18446744073709551615 x","n":18446744073709551615}]';
    expect(analyze(output, json('$[?@.n > 5].n')).value).toBe('18446744073709551615');
    expect(holds(output, json('$[0].n', 18446744073709551614n))).toBe(false);
    expect(() => json('$[?@.n == 18446744073709551614]')).toThrow('would round');
  });

  test('does not pass on a part of an item, or on an object in place of a value', () => {
    expect(holds({ vlans: [100] }, json('$.vlans', { contains: '10' }))).toBe(false);
    expect(holds({ vlans: [100, 10] }, json('$.vlans', { contains: '10' }))).toBe(true);
    expect(holds(PEERS, json('$.peers.*', { notEquals: 'Idle' }))).toBe(false);
    expect(() => holds(PEERS, contains('Idle'))).toThrow('reads a text');
  });

  test.each(['peers', '$.peers.10.0.0.2', '$[?lenght(@) > 1]', '$[?(process.exit(1))]'])('refuses %s', (path) => {
    expect(() => json(path)).toThrow('is not JSONPath');
  });
});

test('cell reads rows that code has', () => {
  const rows = [
    { PORT: 'p1', STATE: 'up' },
    { PORT: 'p2', STATE: 'down' },
  ];
  check(rows).toSatisfy(cell({ row: 'p1', column: 'State' }, 'up'));
  check(rows).toSatisfy(cell({ row: { STATE: 'lost' } }, { count: 0 }));
  expect(analyze(rows, cell({ column: 'STATE' }, 'up')).reason).toBe('in row 2 ("p2") it is "down"');
  expect(analyze(rows, cell({ row: { STAT: 'lost' } }, { count: 0 })).inconclusive).toBe(true);
});

describe('toMatchState', () => {
  const rows = (count) => Array.from({ length: count }, (_, n) => ({ prefix: `10.${n}.0.0/24`, metric: 1 }));

  test('lists each path with both values', () => {
    expect(changes({ a: { b: 1, c: 'x' }, '10.0.0.0/24': [1] }, '{"a":{"b":"1","d":null},"10.0.0.0/24":[2]}')).toEqual([
      'removed $.a.c: was "x"',
      'changed $.a.b: was 1, is "1"',
      "changed $['10.0.0.0/24'][0]: was 1, is 2",
      'added $.a.d: is null',
    ]);
    expect(changes('[9007199254740993]', '[9007199254740992]')).toHaveLength(1);
    expect(changes('{"a":1,"__proto__":1}', '{"a":1}')).toEqual(['removed $.__proto__: was 1']);
    expect(changes(new Map([['a', new Date(0)]]), new Map([['a', new Date(1)]]))).toHaveLength(1);
  });

  test.each([
    ['**.uptime', true],
    ['$..uptime', true],
    ['r.*.*.up*', true],
    ['r.10.0.0.0/24', true],
    ['r.10.0.*[0].uptime', true],
    ["$.r['10.0.0.0/24'][*].uptime", true],
    ['uptime', false],
    ['r.*.uptime', false],
    ['r.10', false],
    ['**.time', false],
  ])('ignore %s: %s', (pattern, ignored) => {
    const state = (uptime) => ({ id: 1, r: { '10.0.0.0/24': [{ uptime }] } });
    const work = () => check(state(1)).toMatchState(state(2), { ignore: [pattern] });
    if (ignored) expect(work).not.toThrow();
    else expect(work).toThrow('was 2, is 1');
  });

  test('takes one new, changed or moved row as one difference each', () => {
    const after = rows(5000);
    after[70].metric = 2;
    after.unshift({ prefix: 'new', metric: 1 }, after.pop());
    expect(changes(rows(5000), after)).toEqual([
      'changed $[72].metric in { prefix: "10.70.0.0/24" }: was 1, is 2',
      'added $[0]: is { prefix: "new", metric: 1 }',
      'moved $[1] from [4999]: is { prefix: "10.4999.0.0/24", metric: 1 }',
    ]);
    for (const options of [{ key: 'prefix' }, { anyOrder: true }])
      expect(changes(rows(5000), after, options)).toHaveLength(2);
  });

  test('never passes with nothing to compare', () => {
    for (const [before, after, options] of [
      [{}, {}],
      [[], []],
      [{ a: {} }, { a: {} }],
      [{ a: 1 }, undefined],
      ['', ''],
      [{ a: 1 }, { a: 1 }, { ignore: ['**'] }],
    ]) {
      expect(() => check(after).toMatchState(before, options)).toThrow(/^cannot/);
      expect(() => check(after).not.toMatchState(before, options)).toThrow(/^cannot/);
    }
    const state = { a: 1 };
    expect(() => check(state).toMatchState(state)).toThrow('same object twice');
    expect(() => check(state).toMatchState(undefined)).toThrow('needs the earlier state');
    expect(() => check(state).toMatchState({ a: 1 }, { ignored: [] })).toThrow('Did you mean "ignore"');
    expect(() => check(state).toMatchState({ a: 1 }, { ignore: [undefined] })).toThrow('takes paths');
  });

  test('holds exactly where the states are equal', () => {
    const item = fc.oneof(fc.nat(2), fc.record({ k: fc.nat(2), v: fc.array(fc.nat(1), { maxLength: 2 }) }));
    const list = fc.array(item, { maxLength: 4 });
    const pairs = fc.oneof(
      fc.tuple(list, list),
      list.chain((a) => fc.tuple(fc.constant(a), fc.shuffledSubarray(a, { minLength: a.length }))),
    );
    const property = fc.property(pairs, ([a, b]) => {
      const work = () => check({ id: 1, list: a }).toMatchState({ id: 1, list: b });
      if (JSON.stringify(a) === JSON.stringify(b)) expect(work).not.toThrow();
      else expect(work).toThrow('the state has');
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
