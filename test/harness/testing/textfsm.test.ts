import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { textfsm } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';

const PORTS = 'Value Port (\\S+)\nValue STATE (up|down)\n\nStart\n  ^${Port} is ${STATE}$$ -> Record\n';
const ROWS = [{ Port: 'e1', STATE: 'up' }];
const capture = (pattern, line) => textfsm(`Value X (${pattern})\n\nStart\n  ^\${X}$$ -> Record\n`, line)[0]?.X;

it.each([
  ['plain', PORTS],
  ['with a byte order mark and CRLF', `\ufeff${PORTS.replaceAll('\n', '\r\n')}`],
  ['with trailing space and blank lines', `\n${PORTS.replaceAll('\n', ' \t\n')}\n\n`],
  ['in UTF-16', Buffer.from(`\ufeff${PORTS}`, 'utf16le')],
])('reads a file saved %s', (_, content) => {
  const file = project({ 'a.textfsm': content }).path('a.textfsm');
  expect(textfsm(file, 'e1 is up')).toEqual(ROWS);
  expect(textfsm(pathToFileURL(file), { output: 'e1 is up' })).toEqual(ROWS);
});

it.each([
  ['Value Port', 'Value Requird Port', /:1:1: .*Did you mean "Required"/],
  ['(up|down)', '(up|[down)', /:2:1: .*a "\[" has no "\]"/],
  ['(up|down)', '(\\N{DASH})', /:2:1: .*not supported/],
  ['${STATE}', '${STAT}', /:5:1: there is no Value STAT. Did you mean "STATE"/],
  ['$ ->', ' ->', /:5:1: .*Write \$\$/],
  ['Record', 'Recrod', /:5:1: there is no state Recrod. Did you mean "Record"/],
  ['Record', 'Continue Start', /:5:1: Continue cannot change the state/],
  ['  ^', '^', /:5:1: a rule starts with/],
  ['Start', 'Begin', /no state Start/],
])('gives the line of a mistake: %s as %s', (right, wrong, message) => {
  const file = project({ 'a.textfsm': PORTS.replace(right, () => wrong) }).path('a.textfsm');
  expect(() => textfsm(file, '')).toThrow(message);
});

it('names the rule and the line of the output for an Error action', () => {
  expect(() => textfsm(`${PORTS}  ^. -> Error "odd"`, 'e1 is up\nwhat')).toThrow(/:6:1: .*line 2 .*"odd".*what/);
});

it('refuses a missing file, and a result that was not awaited', () => {
  expect(() => textfsm('none.textfsm', '')).toThrow('none.textfsm: there is no such file');
  expect(() => textfsm(PORTS, Promise.resolve(''))).toThrow("a command's result");
});

it('ends on nested repeats that fail, and still finds a late match', () => {
  const line = 'some words '.repeat(10);
  expect(capture('(\\w+\\s*)+', `${line}!`)).toBeUndefined();
  expect(capture('(\\w+\\s*)+\\?|(\\w+\\s*){2,}!', `${line}!`)).toBe(`${line}!`);
});

it('matches a very long line', () => {
  expect(capture('(a|b)*', 'ab'.repeat(50_000))).toHaveLength(100_000);
});

it('takes possessive repeats, and a flag that is not at the start', () => {
  expect([capture('a*+a', 'aa'), capture('a*+b', 'ab'), capture('(?i)up', 'UP')]).toEqual([undefined, 'ab', 'UP']);
});
