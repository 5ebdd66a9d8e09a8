// Generated patterns and templates give the rows that Python's TextFSM gives.
import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { textfsm } from '../../harness/index.ts';
import { describeWith } from './servers/index.ts';

const PYTHON = '/usr/bin/python3';
const REFERENCE = `
import io, json, sys, textfsm
def listed(value): return ['None' if item is None else item for item in value] if isinstance(value, list) else value
def rows(template, text):
    try: machine = textfsm.TextFSM(io.StringIO(template))
    except Exception: return 'InputError'
    try: return [{name: listed(value) for name, value in row.items()} for row in machine.ParseTextToDicts(text)]
    except textfsm.TextFSMError: return 'UnexpectedLineError'
json.dump([rows(*case) for case in json.load(sys.stdin.buffer)], sys.stdout)
`;
const needs = spawnSync(PYTHON, ['-c', 'import textfsm']).status === 0 ? [] : ['apt-get install python3-textfsm'];
const words = (text) => fc.constantFrom(...text.split(' '));
const joined = (part, separator, minLength, maxLength) =>
  fc.array(part, { minLength, maxLength }).map((parts) => parts.join(separator));

function compare(cases) {
  const python = spawnSync(PYTHON, ['-c', REFERENCE], { input: JSON.stringify(cases), maxBuffer: 2 ** 28 });
  const expected = JSON.parse(python.stdout.toString());
  expect(expected.filter((rows) => Array.isArray(rows) && rows.length > 0).length).toBeGreaterThan(cases.length / 4);
  for (const [index, [template, text]] of cases.entries()) {
    let rows: unknown;
    try {
      rows = textfsm(template, text);
    } catch (error) {
      rows = error.name;
    }
    expect(rows, `${template}\n${JSON.stringify(text)}`).toEqual(expected[index]);
  }
}

describeWith(needs, "Python's TextFSM", () => {
  it('agrees on patterns', () => {
    const atom = words(
      String.raw`a a b b A . . \w \W \d \s \S \b \B \A \Z $$ [ab] [^a] []a] [a-] [\d\-b] [^\W\d] { } ] \- \_ \x61 \141 é 😀 (?#c) (?<=a) (?<!b) (?P=A) (?(A)a|b) \q`,
    );
    const repeat = fc.oneof(fc.constant(''), fc.constant(''), words('* + ? *? +? ?? {2} {,2} {1,} {1,2}? {}'));
    const opening = words('( (?: (?: (?P<A> (?P<B> (?P<C> (?i: (?a: (?x: (?= (?> (?-i:');
    const sequence = (depth) => {
      const group = () =>
        fc.tuple(opening, joined(sequence(depth - 1), '|', 1, 2)).map(([open, body]) => `${open}${body})`);
      const part = depth === 0 ? atom : fc.oneof(atom, group(), group());
      return joined(
        fc.tuple(part, repeat).map((pair) => pair.join('')),
        '',
        0,
        2,
      );
    };
    const template = sequence(2).map(
      (pattern) => `Value A (.)\nValue B (.)\nValue C (.)\nValue REST (.*)\n\nStart\n  ^${pattern}\${REST} -> Record\n`,
    );
    const text = joined(joined(fc.constantFrom(...'aaabbbAB 1٣é😀-]{_\xa0'), '', 0, 6), '\n', 12, 12);
    compare(fc.sample(fc.tuple(template, text), { seed: 1, numRuns: 2000 }));
  });

  it('agrees on options, actions, states and line ends', () => {
    const options = fc.shuffledSubarray(['Filldown', 'Fillup', 'Key', 'List', 'Required'], { maxLength: 2 });
    const value = (name, pattern) =>
      options.map((list) => `Value ${list.join(',')} ${name} ${pattern}`.replace('  ', ' '));
    const action = fc.constantFrom(
      ...['', '', 'Record', 'Record', 'Continue', 'Continue.Record', 'Next.Record Other', 'Start', 'Other', 'Clear'],
      ...['Continue.Clearall', 'NoRecord', 'Record End', 'EOF', 'Error "no"'],
    );
    const rule = fc
      .tuple(words('a$A a$A?$$ b${B} c${C} a${A},${B} . $$'), action)
      .map(([pattern, does]) => `  ^${pattern}${does && ` -> ${does}`}`);
    const rules = joined(rule, '\n', 2, 6);
    const template = fc
      .tuple(
        value('A', '(\\d)'),
        value('B', '(\\d*)'),
        value('C', '((?P<x>\\d)(?P<y>,)?)'),
        rules,
        rules,
        words('# EOF End'),
      )
      .map(
        ([a, b, c, start, other, last]) =>
          `${a}\n${b}\n${c}\n\nStart\n${start}\n\nOther\n # note\n${other}\n\n${last}\n`,
      );
    const line = fc.tuple(words('a a1 a2 a3,4 b b5 c6 c7, z '), words('\n \n \r\n \r \f \x1c \x85 \u2028'));
    const text = joined(
      line.map((pair) => pair.join('')),
      '',
      3,
      12,
    );
    compare(fc.sample(fc.tuple(template, text), { seed: 2, numRuns: 2000 }));
  });
});
