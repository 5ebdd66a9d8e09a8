// A short unified diff of what was expected and what came.
import { createRequire } from 'node:module';
import type * as Diff from 'diff';
import { mask } from '../secrets/secrets.ts';
import { isPlainObject } from '../values/plain-object.ts';
import { cut, isAsymmetric, showSpread, visible } from './show.ts';

const CONTEXT = 3;
const MOST_LINES = 80;
const WIDEST = 240;
/** A diff takes quadratic time at worst, and only its start is shown. */
const MOST_COMPARED = 500;

/** Long lines are shown from just before the place where the first pair of them parts. */
function firstColumn(a = '', b = ''): number {
  let column = 0;
  while (column < a.length && a[column] === b[column]) column++;
  return column < WIDEST - 20 ? 0 : column - 40;
}

function shown(line: string, from: number): string {
  const text = line.slice(1);
  const part = from > 0 && text.length > from ? `…${text.slice(from)}` : text;
  const marked = visible(cut(part, WIDEST));
  const kept = marked.trimEnd();
  return `${line[0]} ${line[0] === ' ' ? marked : kept + '·'.repeat(marked.length - kept.length)}`;
}

/** Undefined if the texts are the same once secrets are masked. */
export function textDifference(expected: string, actual: string): string | undefined {
  const [want, got] = [mask(expected).split('\n'), mask(actual).split('\n')];
  let same = 0;
  while (same < want.length && want[same] === got[same]) same++;
  if (same === want.length && same === got.length) return undefined;

  const start = Math.max(0, same - CONTEXT);
  const part = (lines: string[]): string => `${lines.slice(start, start + MOST_COMPARED).join('\n')}\n`;
  const { structuredPatch } = createRequire(import.meta.url)('diff') as typeof Diff;
  const { hunks } = structuredPatch('', '', part(want), part(got), '', '', { context: CONTEXT });
  const partial = Math.max(want.length, got.length) > start + MOST_COMPARED;
  // The last hunk of a partial comparison may only show where the two parts were cut off.
  const sure = partial && hunks.length > 1 ? hunks.slice(0, -1) : hunks;
  const from = firstColumn(want[same], got[same]);
  const lines = sure.flatMap((hunk) => [
    `@@ line ${start + hunk.newStart} @@`,
    ...hunk.lines.slice(0, MOST_LINES).map((line) => shown(line, from)),
  ]);
  const more = partial || lines.length > MOST_LINES ? ['… (the rest is not shown)'] : [];
  return ['- expected', '+ actual', ...lines.slice(0, MOST_LINES), ...more].join('\n');
}

/** `expected`, with each asymmetric matcher that is content replaced by its value, so that it shows as no difference. */
function settled(expected: unknown, actual: unknown, parents: readonly unknown[] = []): unknown {
  if (isAsymmetric(expected)) return expected.asymmetricMatch(actual) ? actual : expected;
  if (typeof actual !== 'object' || actual === null || parents.includes(expected)) return expected;
  const inner = (item: unknown, key: PropertyKey): unknown =>
    settled(item, Reflect.get(actual, key), [...parents, expected]);
  if (Array.isArray(expected)) return expected.map(inner);
  if (!isPlainObject(expected)) return expected;
  return Object.fromEntries(Object.entries(expected).map(([key, item]) => [key, inner(item, key)]));
}

const SHORT = 60;

/** Undefined if a diff would tell no more than the two values side by side. */
export function difference(expected: unknown, actual: unknown): string | undefined {
  if (typeof expected === 'string' && typeof actual === 'string') {
    const short = [expected, actual].every((text) => text.length <= SHORT && !text.includes('\n'));
    if (expected !== actual && mask(expected) === mask(actual)) return 'They differ only in secrets, which are masked.';
    return short ? undefined : textDifference(expected, actual);
  }
  if ([expected, actual].some((value) => typeof value !== 'object' || value === null)) return undefined;
  return textDifference(showSpread(settled(expected, actual)), showSpread(actual));
}
