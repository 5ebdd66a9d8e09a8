// Finds the user's own lines in a stack trace.
import { readFileSync } from 'node:fs';
import { isAbsolute, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageFile } from '../locations.ts';
import type { SourceLine } from '../model/events.ts';
import type { Position } from '../problems.ts';

const FRAME = /^\s+at (?:.*? \(|async )?(.+?):(\d+):(\d+)\)?$/;
const LONGEST_LINE = 300;

function isUsers(file: string): boolean {
  const own = ['dist', 'harness', 'plugins', 'drivers'].some((folder) => file.startsWith(packageFile(folder) + sep));
  return isAbsolute(file) && !own && !file.includes(`${sep}node_modules${sep}`);
}

/** The frames of `error` that are in the user's code, innermost first. */
export function userFrames(error: unknown): { readonly text: string; readonly at: Position }[] {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  return stack.split('\n').flatMap((text) => {
    const [, place, line, column] = FRAME.exec(text) ?? [];
    if (place === undefined) return [];
    const file = place.startsWith('file:///') ? fileURLToPath(place) : place;
    return isUsers(file) ? [{ text, at: { file, line: Number(line), column: Number(column) } }] : [];
  });
}

let lastRead: { readonly file: string; readonly lines: readonly string[] } | undefined;

/** `at`, with the text of its line where the file can be read. */
export function withLineText(at: Position): SourceLine {
  try {
    if (lastRead?.file !== at.file) lastRead = { file: at.file, lines: readFileSync(at.file, 'utf8').split(/\r?\n/) };
    const text = lastRead.lines[at.line - 1];
    return text === undefined || text.includes('\0') ? at : { ...at, text: text.slice(0, LONGEST_LINE) };
  } catch {
    return at;
  }
}

const DEEP_ENOUGH = 30;

/** The stack as it is now, deep enough to get past labrig's own frames. */
export function callSite(): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Math.max(limit, DEEP_ENOUGH);
  const site = new Error();
  Error.stackTraceLimit = limit;
  return site;
}

/** The line of the user's code that `error` came from, or that is running now. */
export function sourceOf(error: unknown = callSite()): SourceLine | undefined {
  const at = userFrames(error)[0]?.at;
  return at && withLineText(at);
}

/** As each was before any callers were added. One error may answer the calls of many tests. */
const firstStacks = new WeakMap<Error, string>();

/** For an error that arose in a queue or on a link's event: adds the user's frames that are awaiting it. */
export function addCallers(error: unknown): void {
  if (!(error instanceof Error) || (!firstStacks.has(error) && userFrames(error).length > 0)) return;
  const first = firstStacks.get(error) ?? error.stack ?? '';
  firstStacks.set(error, first);
  error.stack = [first, ...userFrames(callSite()).map(({ text }) => text)].join('\n');
}
