import { expect, test } from 'vitest';
import { Filler } from '../../../harness/replay/placeholders.ts';
import { Redactor } from '../../../harness/replay/redact.ts';

const OLD = 'tr0ub"4dor&3';
const named = (value) => new Map([['dut/cli/password', value]]);
const hide = (...calls) =>
  new Redactor([OLD, 'session-key-1'], named(OLD)).hide({
    calls: calls.map((call) => ({ on: 'dut/cli', call: 'run', ...call })),
    waits: [],
  }).calls;
const filler = () => new Filler(named('n€w "one"'));

test.each([
  ['as it is', (text) => `pw ${text}.`],
  ['in JSON', (text) => JSON.stringify({ text })],
  ['in a URL', (text) => `?p=${encodeURIComponent(text)}`],
  ['in Base64', (text) => Buffer.from(text).toString('base64')],
  ['across lines', (text) => `${text.slice(0, 4)}\n${text.slice(4)}`],
])('a secret %s is stored by name, and comes back as the new one', (_, write) => {
  const [{ send, result }] = hide({ send: write(OLD), result: write(OLD) });
  expect(result).not.toMatch(/tr0u|4dor|dHIw/);
  expect(filler().fill(result)).toBe(write('n€w "one"'));
  expect(filler().matches(send, write('n€w "one"'))).toBe(true);
});

test('a secret that is typed key by key, or cut by a match, leaves no piece', () => {
  const typed = hide(...[...OLD].map((send) => ({ send })));
  expect(typed.every(({ send }) => /^\$\{secret:[^}]+\}$/.test(send))).toBe(true);
  const found = hide(
    { result: { before: 'pw tr0', match: 'ub"4d', groups: ['ub"4'] } },
    { result: { before: 'or&3' } },
  );
  expect(JSON.stringify(found)).not.toMatch(/tr0|ub\\"|or&/);
});

test('another text in the place of a named secret is no match', () => {
  expect(filler().matches(hide({ send: `login ${OLD}` })[0].send, 'login wrong')).toBe(false);
});

test('a secret with no name matches any, and is echoed as it was sent', () => {
  const [{ send, result }] = hide({ send: 'key session-key-1', result: 'using session-key-1' });
  const replay = filler();
  expect(replay.matches(send, 'key other')).toBe(true);
  expect(replay.fill(result)).toBe('using other');
});

test("a device's text that looks like a placeholder stays text", () => {
  const text = '${secret:dut/cli/password} ${$} $${secret}';
  expect(filler().fill(hide({ result: text })[0].result)).toBe(text);
});
