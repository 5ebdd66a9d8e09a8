import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { analyze, holds } from '../../../../harness/testing/analyzers/analyzer.ts';
import { analyzers } from '../../../../harness/testing/analyzers/built-in.ts';
import { expect as check } from '../../../../harness/testing/expect.ts';
import { report } from '../../../../harness/testing/report.ts';
import { project } from '../../../support/project.ts';
import { recorded } from '../../../support/recorded.ts';

const { cell, counter, equals, exitCode, golden, matches, xpath } = analyzers;

function verdict(output, analyzer) {
  const { held, inconclusive } = analyze(output, analyzer);
  return inconclusive ? 'cannot tell' : held;
}

const PORTS = `Ports of unit 7
Port      Peer      Vlan   State
-------   -------   ----   -----
Gi0/10    Gi0/2     10     up
Gi0/1.5   Gi0/3     10     up
Gi0/11    Gi0/4     20     up
`;
const FAR = `${PORTS}${'\n'.repeat(9)}Gi0/7     Gi0/5     10     down`;
const ROUTES = `   Network          Next Hop            Metric LocPrf Weight Path
*> 10.64.1.0/24     0.0.0.0                  0         32768 i
*>i10.64.2.0/24     10.9.9.2                 0    100      0 i
*                   10.9.9.4                 0    100      0 i
*>i10.64.3.0/24     10.9.9.3                 0    100      0 i`;
const TWO_TABLES = `${PORTS}\nChannel   Vlan   State\n-------   ----   -----\nPo7       30     up`;

describe('a row', () => {
  test.each([
    ['far below its table', FAR, 'Gi0/7'],
    ['with one space between its cells', `${PORTS}Gi0/7 to core: a 10 down`, { State: 'down' }],
    ['under another heading', TWO_TABLES, { Port: 'Po7' }],
    ['with a flag on its name', `${PORTS}Gi0/7*    Gi0/5     10     up`, 'Gi0/7'],
    ['whose name touches the next cell', `${PORTS}Gi0/7.1234Gi0/5     10     up`, 'Gi0/7.1234'],
    ['whose name is cut short', `${PORTS}uplin...  Gi0/5     10     up`, 'uplink-7'],
    ['in another letter case', PORTS, 'gi0/10'],
    ['that leaves its first cell to the row above', ROUTES, { Network: '10.64.2.0/24', 'Next Hop': '10.9.9.4' }],
    ['whose first cell follows flags', ROUTES, '10.64.1.0/24'],
    [
      'that is sought by its second line',
      'Tunnel     State\n  Peer\n----------------\nt1         up\n  10.0.0.7',
      '10.0.0.7',
    ],
    ['in a table beside the first', 'Port  Vlan    Port  Vlan\np1    10      p3    10\np2    10      p4    20', 'p4'],
  ])('%s is not absent', async (_, output, row) => {
    const { checks } = await recorded(() => {
      check.soft(output).toSatisfy(cell({ row }, { count: 0 }));
      check.soft(output).toSatisfy(cell({ row }, { maxCount: 0 }));
      check.soft(output).not.toSatisfy(cell({ row }));
    });
    expect(checks.map((each) => each.status)).toEqual(['failed', 'failed', 'failed']);
  });

  test.each([
    ['longer names start with it', PORTS, 'Gi0/1'],
    ['longer names end with it', PORTS, '0/10'],
    ['it stands in another column', PORTS, 'Gi0/2'],
    ['its cells are in different rows', PORTS, { Port: 'Gi0/11', Vlan: 10 }],
    ['the title has its number', PORTS, { Vlan: 7 }],
    ['a later title has its number', `${PORTS}\nUnit 30:\n${PORTS}`, { Vlan: 30 }],
    ['a total has its number', `${PORTS}Total entries: 3\n3 ports listed`, { Vlan: 3 }],
    ['another table has it in another column', TWO_TABLES, { Port: 30 }],
    ['its address starts a longer one', ROUTES, { Network: '10.64.2.0' }],
  ])('is absent although %s', (_, output, row) => {
    expect(verdict(output, cell({ row }, { count: 0 }))).toBe(true);
  });

  test('with flags that touch its address is read', () => {
    expect(verdict(ROUTES, cell({ row: { Network: '10.64.2.0/24' }, column: 'Next Hop' }, '10.9.9.2'))).toBe(true);
  });

  test('that was not read is named and marked', async () => {
    const { check: miss } = await recorded(() => check(FAR).toSatisfy(cell({ row: 'Gi0/7' }, { count: 0 })));
    expect(miss.message).toContain('cannot tell: line 16 may be such a row');
    expect(miss.detail).toContain('> 16 | Gi0/7');
  });

  test.each([
    [{ column: 'State' }, 'up', 'cannot tell'],
    [{ column: 'State' }, { notEquals: 'down' }, 'cannot tell'],
    [{ row: { Vlan: 10 }, column: 'State' }, { notContains: 'down' }, 'cannot tell'],
    [{ row: { Vlan: 10 } }, { maxCount: 2 }, 'cannot tell'],
    [{ row: { Vlan: 10 } }, { minCount: 2 }, true],
    [{ row: { Vlan: 20 }, column: 'State' }, 'up', true],
    [{ column: 'Vlan' }, { max: 20 }, true],
  ])('that was not read counts only where it could change the verdict: %j %j', (address, condition, wanted) => {
    expect(verdict(FAR, cell(address, condition))).toBe(wanted);
  });

  test.each([
    ['Port      Type      Key    Oper\nPo7       lacp      1      down', { notEquals: 'down' }, 'cannot tell'],
    ['Port      Type      Key    Oper\nPo7       lacp      1      down', 'up', 'cannot tell'],
    ['Group     Type      Key    Oper\nPo7       lacp      1      down', { notContains: 'down' }, 'cannot tell'],
    ['Port      Oper      Type\nPo7       down      lacp', { notEquals: 'down' }, 'cannot tell'],
    ['Port      Type      Key    Oper\nPo7       lacp      1      up', 'up', true],
    ['Port      Type      Key    Lacp\nGi0/10    lacp      1      down', { notEquals: 'down' }, true],
    ['Fan       Type      Rpm    Flow\nF1        big       900    back', 'up', true],
  ])('of a further table %j counts where its column may be the same: %j', (further, condition, wanted) => {
    const output = `${PORTS}\n${further.replace('\n', '\n-------   -------   ----   -----\n')}`;
    expect(verdict(output, cell({ column: 'State' }, condition))).toBe(wanted);
    expect(verdict(output, cell({ row: 'Gi0/11', column: 'State' }, condition))).toBe(true);
  });

  test('whose words may be in the wrong cells does not pass by a blank one', () => {
    const output = `${PORTS}Gi0/7 Gi0/5 down`;
    expect(verdict(output, cell({ row: 'Gi0/7', column: 'State' }, { notEquals: 'down' }))).not.toBe(true);
    expect(verdict(PORTS, cell({ row: 'Gi0/10', column: 'Peer' }, { notEquals: 'Gi0/10' }))).toBe(true);
  });
});

test.each([
  ['Drops:    0     7', 'cannot tell'],
  ['Drops | x\nDrops:  0 | 7', 'cannot tell'],
  ['Drops    0    -    7', 'cannot tell'],
  ['Drops: 0 pps   7 pps', 'cannot tell'],
  ['Drops: 0 input, 7 output', 'cannot tell'],
  ['   7      0 drops', 'cannot tell'],
  ['p1 drops 0\np2 drops 0/7', 'cannot tell'],
  ['Drops: 0\nDrops:\n  7', 'cannot tell'],
  ['Drops: 0 in; 7 out', 'cannot tell'],
  ['Drops: 0 received and 7 sent', 'cannot tell'],
  ['Drops 0 packets in - 7 packets out', 'cannot tell'],
  ['Drops: 0 local (7 remote)', 'cannot tell'],
  ['Drops: 0; 7', 'cannot tell'],
  ['p1\n  Input drops: 7\nmgmt\n  Drops: 0', 'cannot tell'],
  ['Input drops: 7\n\nDrops: 0', 'cannot tell'],
  ['Port: 1\nDrops: 0\nPort: 2\nInput drops: 7', 'cannot tell'],
  ['p1\n  Input drops: 0\nmgmt\n  Drops: 0', true],
  ['p1\n  Drops: 0\n  Input drops: 7\np2\n  Drops: 0', true],
  ['Drops: 0 in; 0 out', true],
  ['Drops: 0 packets, 7 errors', true],
  ['Drops: 0 in, Errors: 7 in', true],
  ['Drops:    0     0', true],
  ['Drops: 0, 7 errors', true],
  ['Drops: 0 (7% of the queue is used)', true],
  ['Drops: 0   Errors: 7', true],
  ['Counters of drops\n7 errors, 0 drops', true],
])('that a counter is 0 in %j: %s', (output, wanted) => {
  expect(verdict(output, counter('drops', { max: 0 }))).toBe(wanted);
});

test('a counter is not absent where its name heads a column, nor low by its first number', () => {
  expect(verdict('Port  Drops\np1    7', counter('drops', { count: 0 }))).toBe('cannot tell');
  expect(verdict('Drops: 0  7', counter('drops', { min: 1 }))).toBe('cannot tell');
  expect(verdict('Errors: 7', counter('drops', { count: 0 }))).toBe(true);
});

test.each([
  ['//alarm', { count: 0 }, '<rpc-reply><rpc-error/></rpc-reply>', 'cannot tell'],
  ['count(//alarm)', 0, '<rpc-reply><rpc-error/></rpc-reply>', 'cannot tell'],
  ['//alarm', { count: 0 }, '<r><rpc-error><error-severity>warning</error-severity></rpc-error></r>', true],
  ['/alarms/alarm', { count: 0 }, '<r><alarms><alarm/></alarms></r>', 'cannot tell'],
  ['count(/alarms/alarm)', 0, '<r><alarms><alarm/></alarms></r>', 'cannot tell'],
  ['/r/alarms/alarm', { count: 0 }, '<r><alarms/></r>', true],
  ["//if[name='a']", { count: 0 }, '<r><if><name>\na\n</name></if></r>', 'cannot tell'],
  ["//if[name='b']", { count: 0 }, '<r><if><name>\na\n</name></if></r>', true],
  ['//j:a', { count: 0 }, '<r><j:a xmlns:j="urn:1"/><j:b xmlns:j="urn:2"/></r>', 'cannot tell'],
  ['//alarm', { count: 0 }, 'first: <alarm/>\n<r/>', 'cannot tell'],
  ['sum(//drops)', { max: 0 }, '<r/>', 'cannot tell'],
  ['string(//state)', { notEquals: 'down' }, '<r/>', 'cannot tell'],
  ['sum(//drops)', { max: 0 }, '<r><drops>0</drops></r>', true],
])('the XPath %s with %j on %j: %s', (path, condition, output, wanted) => {
  expect(verdict(output, xpath(path, condition))).toBe(wanted);
});

test('a golden text of which all is ignored does not pass', () => {
  const file = pathToFileURL(project({ 'a.txt': 'state up\n' }).path('a.txt'));
  expect(verdict('state down', golden(file, { ignore: /.*/ }))).toBe('cannot tell');
});

describe('a limit that is missing', () => {
  test.each([
    () => counter('a', {}),
    () => counter('a', { notEquals: Number.NaN }),
    () => counter('a', { notEquals: 'none' }),
    () => exitCode({}),
    () => equals(undefined),
    () => matches(new RegExp(undefined)),
    () => cell({ row: {} }),
    () => cell({ row: { Port: null } }, { count: 0 }),
    () => cell({ row: Number.NaN }, { count: 0 }),
    () => cell({ row: 'p1' }, { notContains: 'down' }),
    () => xpath('//a[b = $c]', { count: 0, variables: { c: undefined } }),
    () => check(1).not.toBeCloseTo(undefined),
    () => check(1).not.toBeGreaterThan(null),
    () => check([]).not.toHaveLength(undefined),
    () => check({ a: 1 }).toMatchObject({}),
    () => check({ a: 1 }).not.toHaveProperty(undefined),
    () => check(1).not.toBeOneOf([]),
    () => check('a').toMatch(new RegExp(undefined)),
    () => check(() => JSON.parse('{')).toThrow(undefined),
    () => check.arrayContaining([]),
    () => report.measure('ms', 9, { min: null }),
    () => report.measure('ms', 9, { max: Number.NaN }),
  ])('is an error in %s', (body) => {
    expect(body).toThrow(TypeError);
  });

  test.each([[{ max: undefined }], [{ min: undefined, max: 10 }], [{}], [undefined]])(
    'is a warning in a measurement with %o',
    async (limits) => {
      const { warnings } = await recorded(() => report.measure('ms', 9, limits));
      expect(warnings).toEqual([expect.stringContaining('ms was not checked')]);
    },
  );

  test('is no warning where it is left out', async () => {
    const { warnings } = await recorded(() => [report.measure('a', 9), report.measure('b', 9, { unit: 'ms' })]);
    expect(warnings).toEqual([]);
  });
});

test('a text that an object of a list holds is never taken for absent', () => {
  const walk = [{ oid: '1.3', value: 'eth0' }];
  expect(holds(walk, analyzers.contains('eth0'))).toBe(true);
  expect(holds(['eth01'], analyzers.contains('eth0'))).toBe(false);
  expect(() => check(walk).not.toContain('eth0')).toThrow('its items are objects');
});

test('a slip in a JSONPath does not show that its filter finds nothing', () => {
  const none = (path) => holds('{"peers": {"a": {"state": "up"}}}', analyzers.json(path, { count: 0 }));
  expect([none("$.peers[?@.state != 'up']"), none('$.peers.b'), none("$.peerz[?@.state != 'up']")]).toEqual([
    true,
    true,
    false,
  ]);
});
