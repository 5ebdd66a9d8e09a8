import { execFileSync } from 'node:child_process';
import { setImmediate as later } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { addSecret } from '../../../harness/secrets/secrets.ts';
import { CheckError, DeviceError } from '../../../harness/testing/errors.ts';
import { expect as check } from '../../../harness/testing/expect.ts';
import { repository } from '../../support/project.ts';
import { recorded } from '../../support/recorded.ts';

const boom = () => {
  throw new RangeError('no such VLAN');
};

describe('matchers', () => {
  test.each([
    ['toBe', 1, [1], 2],
    ['toEqual', { a: [1], b: undefined }, [{ a: [1] }], { a: [2] }],
    ['toStrictEqual', { a: 1 }, [{ a: 1 }], { a: 1, b: undefined }],
    ['toMatchObject', { a: 1, b: 2 }, [{ a: 1 }], { a: 2 }],
    ['toHaveProperty', { a: { b: 1 } }, ['a.b', 1], { a: {} }],
    ['toContain', 'link up', ['up'], 'link down'],
    ['toContain', new Set([1, 2]), [2], [1]],
    ['toContain', { output: 'vlan 100' }, [100], { output: 'vlan 200' }],
    ['toContainEqual', [{ a: 1 }], [{ a: 1 }], [{ a: 2 }]],
    ['toMatch', 'v1.2', [/\d\.\d/g], 'v1'],
    ['toHaveLength', [1], [1], []],
    ['toBeOneOf', 'up', [['up', 'testing']], 'down'],
    ['toBeGreaterThan', 2, [1], 1],
    ['toBeGreaterThanOrEqual', 1n, [1], 0],
    ['toBeLessThan', 0, [1], 1],
    ['toBeLessThanOrEqual', 1, [1], 2],
    ['toBeCloseTo', 0.1 + 0.2, [0.3], 0.4],
    ['toBeTruthy', 1, [], 0],
    ['toBeFalsy', '', [], 'x'],
    ['toBeDefined', null, [], undefined],
    ['toBeUndefined', undefined, [], null],
    ['toBeNull', null, [], 0],
    ['toBeNaN', Number.NaN, [], 0],
    ['toBeTypeOf', 'x', ['string'], 1],
    ['toBeInstanceOf', new Map(), [Map], {}],
    ['toThrow', boom, [], () => {}],
    ['toThrow', boom, ['VLAN'], () => JSON.parse('{')],
    ['toThrowError', boom, [RangeError], () => JSON.parse('{')],
    ['toSatisfy', 2, [(n) => n % 2 === 0], 3],
  ])('%s tells a good value from a bad one, also under .not', async (name, good, args, bad) => {
    const { checks, error } = await recorded(() => {
      for (const value of [good, bad]) {
        check.soft(value)[name](...args);
        check.soft(value).not[name](...args);
      }
    });
    expect(error).toBeUndefined();
    expect(checks.map((each) => each.status)).toEqual(['passed', 'failed', 'failed', 'passed']);
    for (const each of checks) expect(each).toMatchObject({ expected: expect.any(String), actual: expect.any(String) });
  });

  test('asymmetric matchers stand in for values, and those that match show as no difference', async () => {
    const wanted = { id: check.any(Number), name: check.not.stringContaining('old'), state: 'up' };
    check({ id: 1, name: 'new', state: 'up' }).toEqual(wanted);
    const { check: miss } = await recorded(() => check({ state: 'down', id: 1, name: 'new' }).toEqual(wanted));
    expect(miss.detail.split('\n').filter((line) => /^[-+] {2}/.test(line))).toEqual([
      '-   state: "up",',
      '+   state: "down",',
    ]);
  });

  test('a custom matcher works plainly, negated, as a stand-in and when it is async', async () => {
    check.extend({
      toBeVlan: (id) => ({ pass: id >= 1 && id <= 4094, message: () => `${id} is no VLAN` }),
      toAnswer: async (host) => ({ pass: host === 'up' }),
    });
    check(0).not.toBeVlan();
    check({ id: 5, other: 0 }).toEqual({ id: check.toBeVlan(), other: check.not.toBeVlan() });
    expect(() => check(5000).toBeVlan()).toThrow('5000 is no VLAN');
    const { failures } = await recorded(() => void check('down').toAnswer());
    expect(failures[0].message).toBe('expected "down" to answer (this check was not awaited)');
    expect('toBeVlan' in expect(1)).toBe(false);
    expect(expect.toBeVlan).toBeUndefined();
  });
});

describe('events', () => {
  test('a passed check is recorded with both values', async () => {
    const { check: passed } = await recorded(() => check([1, 100]).toContain(100));
    expect(passed).toEqual({
      type: 'check',
      title: 'toContain',
      status: 'passed',
      expected: '100',
      actual: '[1, 100]',
    });
  });

  test("a miss ends the test, with the user's message and line", async () => {
    const { error, check: miss } = await recorded(() => check(7, 'errors').toBeLessThan(5));
    expect(error).toBeInstanceOf(CheckError);
    expect(miss.message).toBe('errors: expected 7 to be less than 5');
    expect(miss.source.text).toContain("check(7, 'errors')");
  });

  test('soft and warning checks let the test go on', async () => {
    const { error, failures, warnings } = await recorded(() => {
      check.soft(1).toBe(2);
      check.warn(3).toBe(4);
    });
    expect([error, failures.map((each) => each.message), warnings]).toEqual([
      undefined,
      ['expected 1 to be 2'],
      ['expected 3 to be 4'],
    ]);
  });

  test('huge, deep and circular values give small events that still show the difference', async () => {
    const lines = Array.from({ length: 200_000 }, (_, n) => `line ${n}`);
    const loop = { lines };
    loop.self = loop;
    const { checks } = await recorded(() => {
      check.soft(lines.with(150_000, 'odd').join('\n')).toBe(lines.join('\n'));
      check.soft(`${'x'.repeat(50_000)}A`).toBe(`${'x'.repeat(50_000)}B`);
      check.soft(loop).toEqual({});
    });
    expect(checks[0].detail).toContain('- line 150000\n+ odd');
    expect(checks[1].detail).toMatch(/xB\n\+ …x+A/);
    for (const each of checks) expect(JSON.stringify(each).length).toBeLessThan(12_000);
  });

  test('no part of a secret survives cutting, escaping or diffing', async () => {
    const secret = 'Zq"\\Kw\n+Jv$Yx';
    addSecret(secret);
    const { checks } = await recorded(() => {
      for (const pad of [0, 95, 235, 1995]) {
        const text = '.'.repeat(pad) + secret;
        check.soft(text, secret).toBe('other\ntext');
        check
          .soft({ [text]: [new Error(text), new Map([[text, Buffer.from(text)]])] })
          .toEqual({ a: check.stringContaining(text) });
        check.soft('x').toMatch(new RegExp(text.replace(/[\\+$]/g, '\\$&')));
      }
    });
    expect(checks).toHaveLength(12);
    expect(JSON.stringify(checks.map((each) => ({ ...each, source: 0 })))).not.toMatch(/Zq|Kw|Jv|Yx|5a 71/);
  });
});

describe('promises', () => {
  test('resolves and rejects judge the outcome', async () => {
    const { checks, failures } = await recorded(async () => {
      await check(later(1)).resolves.toBe(1);
      await check(async () => boom()).rejects.toThrow(RangeError);
      await check.soft(later(1)).rejects.not.toBe(2);
      await check.soft(later().then(boom)).resolves.not.toBe(2);
    });
    expect(checks.map((each) => each.status)).toEqual(['passed', 'passed', 'failed', 'failed']);
    expect(failures[1].message).toBe(
      'expected the promise to resolve, but it was rejected with RangeError "no such VLAN"',
    );
  });

  test.each([
    ['before', () => later()],
    ['after', () => {}],
  ])('a check that nobody awaits fails the test when it ends %s the body', async (_, rest) => {
    const { failures } = await recorded(async () => {
      check(later(1)).resolves.toBe(2);
      await rest();
    });
    expect(failures).toMatchObject([
      { status: 'failed', source: { text: expect.stringContaining('resolves.toBe(2)') } },
    ]);
  });

  test('a miss that the test awaited and caught is not counted again', async () => {
    const { failures } = await recorded(() =>
      check(later(1))
        .resolves.toBe(2)
        .catch(() => {}),
    );
    expect(failures).toEqual([]);
  });

  test("a bench that is down stays the lab's fault under resolves", async () => {
    const down = new DeviceError('CONNECT', 'refused');
    expect((await recorded(() => check(Promise.reject(down)).resolves.toBe(1))).error).toBe(down);
  });
});

test.each([
  ['a promise that was not awaited', () => check(later('error')).not.toContain('error'), /given a promise/],
  ['a promise compared with a value', () => check(later(1)).not.toBe(1), /given a promise/],
  ['a search in what is no list', () => check({ text: 'error' }).not.toContain('error'), /not a text or a list/],
  ['a missing pattern', () => check('text').toMatch(undefined), /cannot look for undefined/],
  ['a pattern given to toContain', () => check('error').not.toContain(/error/), /Use toMatch/],
  ['no choices', () => check(1).toBeOneOf([]), /to be one of \[\]/],
  ['NaN under a limit', () => check(Number.NaN).not.toBeGreaterThan(0), /not a number/],
  ['null close to 0', () => check(null).toBeCloseTo(0), /not a number/],
  ['an async function that throws', () => check(async () => boom()).not.toThrow(), /rejects/],
  ['an async condition', () => check(1).toSatisfy(async () => false), /cannot wait/],
  ['a soft miss with no runner', () => check.soft(1).toBe(2), /to be 2/],
])('does not pass on %s', (_, body, message) => {
  expect(body).toThrow(message);
});

test('the built package loads chai on first need, and leaves no trace in the global object', () => {
  const program = `
    import fs from 'node:fs';
    const [{ readFileSync }, read] = [fs, []];
    fs.readFileSync = (file, ...rest) => read.push(String(file)) && readFileSync(file, ...rest);
    const { expect } = await import('labrig');
    const loaded = () => read.some((file) => file.endsWith('matchers.js'));
    expect(1).toBe(1);
    const before = loaded();
    expect([1]).toEqual([expect.any(Number)]);
    console.log(before, loaded(), Symbol.for('matchers-object') in globalThis);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program], {
    cwd: repository,
    env: { ...process.env, NO_COLOR: '1' },
  });
  expect(String(output).trim()).toBe('false true false');
});
