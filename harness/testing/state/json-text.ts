// Finds the JSON in an output, and reads and writes it with large integers exact.
import { randomUUID } from 'node:crypto';
import { type Data, isList, isScalar, type Members, textIn } from './data.ts';

/** The data, or as a clause why there is none. */
export type Read<T = Data> = { readonly data: T } | string;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Node 20 does not show a reviver the digits of a number. */
export function parseJson(text: string): Data {
  const rounded: Data = JSON.parse(text);
  if (!/(?:^|[\s:,[-])\d{16}/.test(text)) return rounded;
  const mark = randomUUID();
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${mark}${token}"` : token,
  );
  if (marked.length === text.length) return rounded;
  return JSON.parse(marked, (_, value) =>
    typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

export function jsonText(data: unknown): string {
  try {
    return JSON.stringify(data);
  } catch {
    const mark = randomUUID();
    const marked = JSON.stringify(data, (_, value) => (typeof value === 'bigint' ? mark + value : value));
    return marked.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  }
}

/** Where the brackets that open at `start` close, and how many members are written between them. */
function extentOf(text: string, start: number): { readonly end: number; readonly members: number } | undefined {
  let [depth, members] = [0, 0];
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === '\\') at++;
    } else if (character === ':') members++;
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return { end: at + 1, members };
  }
  return undefined;
}

function membersIn(data: Data | undefined): number {
  if (isScalar(data)) return 0;
  const items = isList(data) ? data : Object.values(data as Members);
  return items.reduce<number>((sum, item) => sum + membersIn(item), isList(data) ? 0 : items.length);
}

/** At the start of a line. `[12.5] eth0 is up` and `[admin@r1] >` start no list. */
const START =
  /^[ \t\ufeff]*(?:\{(?=\s*(?:["}]|$))|\[(?=\s*(?:["[{]|$)|[^[\]\n]*,\s*$|(?:[-\d\s.,eE+]|true|false|null)*\][ \t\r]*$))/gm;
/** What is left of JSON whose other part was lost. */
const FRAGMENT = /^[ \t]*(?:[,\]}]|"[^"\n]*"\s*[:,])|(?:"\s*:\s*[[{]?|[\]}],)[ \t\r]*$/m;

/** A prompt or a log line may stand before and after the JSON. A part of it is never taken for the whole. */
export function jsonIn(text: string): Read {
  const starts = new RegExp(START);
  const lineAt = (at: number): number => text.slice(0, at).split('\n').length;
  if (!starts.test(text)) {
    try {
      return { data: parseJson(text.trim()) };
    } catch {
      return text.trim() === '' ? 'the output is empty' : 'the output is not JSON';
    }
  }
  const start = starts.lastIndex - 1;
  const extent = extentOf(text, start);
  if (!extent) return `the JSON that starts in line ${lineAt(start)} is cut off`;
  let data: Data;
  try {
    data = parseJson(text.slice(start, extent.end));
  } catch (error) {
    // The parser's own words quote a piece of the text, which may be a piece of a secret.
    const offset = /at position (\d+)/.exec(String(error))?.[1];
    return `the JSON is not well-formed ${offset ? 'in' : 'in or after'} line ${lineAt(start + Number(offset ?? 0))}`;
  }
  const [before, after] = [text.slice(0, start), text.slice(extent.end)];
  if (new RegExp(START).test(after)) return 'the output holds more than one JSON value';
  if (FRAGMENT.test(before) || FRAGMENT.test(after)) return 'the output holds only a part of a JSON value';
  if (membersIn(data) < extent.members) return 'an object in the JSON has a name twice, so one value would be lost';
  return { data };
}

/** What a text, a command's result or a reply holds as JSON. Any other value is its own data. */
export function readData(subject: unknown): Read<unknown> {
  const text = textIn(subject);
  return text === undefined ? { data: subject } : jsonIn(text);
}
