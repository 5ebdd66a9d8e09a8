// The file of --props: name=value lines as in Java's .properties, or a JSON object.
import { resolve } from 'node:path';
import { messageOf } from '../message-of.ts';
import type { RunRequest } from '../model/request.ts';
import { InputError, type Problem, throwIfErrors } from '../problems.ts';
import { addNamedValue } from '../secrets/secrets.ts';
import { readText } from '../xml/decode.ts';
import { positionInFile } from '../xml/source.ts';

const PAIR = /^\s*(?:export\s+)?((?:[^\s=:\\]|\\.)+)\s*[=:]\s*(.*)$/;
const ESCAPE = /\\(u[\da-fA-F]{4}|[\\:=#! ]|$)/g;

/** A backslash that is none of these escapes shows a Windows path, whose backslashes all stay. */
function isEscaped(text: string): boolean {
  return !text.replace(ESCAPE, '').includes('\\') && !/^[a-z]:\\$/i.test(text);
}

function unescaped(text: string): string {
  if (!isEscaped(text)) return text;
  return text.replace(ESCAPE, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : code,
  );
}

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

function fromJson(text: string, file: string): Record<string, string> {
  try {
    const values = JSON.parse(text);
    // A number stays as it is written, so that 1.10 and long ids lose nothing.
    const asWritten = JSON.parse(text.replace(JSON_TOKEN, (token) => (token.startsWith('"') ? token : `"${token}"`)));
    const textOf = (value: unknown, written: unknown): string => {
      if (Array.isArray(value))
        return value.map((item, index) => textOf(item, (written as unknown[])[index])).join(';');
      return typeof value === 'object' && value ? JSON.stringify(value) : String(written ?? '');
    };
    return Object.fromEntries(Object.keys(values).map((name) => [name, textOf(values[name], asWritten[name])]));
  } catch (error) {
    // The parser's own words quote the file, which may hold passwords.
    const at = positionInFile(file, text, Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? 0));
    throw new InputError('This is not JSON. Write one object, as in { "vlan": 100 }.', at);
  }
}

export function readProperties(path: string): Record<string, string> {
  const file = resolve(path);
  const text = readText(file);
  if (/^\s*\{/.test(text)) return fromJson(text, file);
  const lines = text.split(/\r\n?|\n/);
  const pairs: [string, string][] = [];
  const problems: Problem[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    if (/^\s*([#!;]|\x1a?$)/.test(line)) continue;
    const [, name, first = ''] = PAIR.exec(line) ?? [];
    if (name === undefined) {
      // The line is not shown: it may be a password that has lost its name.
      const message = 'This line is not of the form name=value. Write it as vlan=100, or start it with # as a comment.';
      problems.push({ message, at: { file, line: index + 1, column: 1 } });
      continue;
    }
    let value = first;
    while (/(?<!\\)(\\\\)*\\$/.test(value) && isEscaped(value))
      value = value.slice(0, -1) + (lines[++index] ?? '').trimStart();
    value = value.endsWith('\\ ') ? value : value.trimEnd();
    pairs.push([unescaped(name), /^(["'])((?:(?!\1).)*)\1$/.exec(value)?.[2] ?? unescaped(value)]);
  }
  throwIfErrors(problems);
  return Object.fromEntries(pairs);
}

/** What a request gives: its files in order, then its own properties. */
export function givenProps({ propFiles = [], props }: Pick<RunRequest, 'props' | 'propFiles'>): Record<string, string> {
  const all: Record<string, string> = Object.assign({}, ...propFiles.map(readProperties), props);
  for (const [name, value] of Object.entries(all)) addNamedValue(name, value);
  return all;
}
