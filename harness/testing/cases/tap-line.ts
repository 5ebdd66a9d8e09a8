// What one line of TAP or KTAP says.
import type { Status } from '../../model/status.ts';

export interface Point {
  readonly kind: 'point';
  readonly number?: number;
  readonly description: string;
  readonly status: Status;
  readonly message?: string;
}

type Statement =
  | Point
  | { readonly kind: 'version'; readonly kernel: boolean }
  | { readonly kind: 'plan'; readonly count: number; readonly skipped?: string }
  | { readonly kind: 'bail'; readonly reason: string }
  | { readonly kind: 'text' };

/** `prefix` nests the line: spaces, as in TAP and KUnit, or `# `, as in kselftest. */
export type TapLine = Statement & { readonly prefix: string; readonly text: string };

/** A `#` starts a comment before a space or a directive. In `bug #12` and `\#` it is text. */
const COMMENT = /(?:^|\s)#(?:\s+|$|(?=skip|todo|xfail|timeout|error))/i;

function verdictOf(ok: boolean, comment: string): Pick<Point, 'status' | 'message'> {
  const reason = comment.replace(/^\S+\s*/, '') || undefined;
  if (/^skip/i.test(comment)) return { status: 'skipped', message: reason };
  if (/^xfail\b/i.test(comment) || (!ok && /^todo\b/i.test(comment)))
    return { status: 'known-issue', message: reason ?? 'It is expected to fail.' };
  if (/^(?:TIMEOUT|ERROR)\b/.test(comment)) return { status: 'error', message: comment };
  return ok ? { status: 'passed' } : { status: 'failed', message: comment ? `not ok: ${comment}` : 'not ok' };
}

function statementOf(text: string): Statement {
  const point = /^(not )?ok(?: +(\d+))?(?=\s|$)(.*)/s.exec(text);
  if (point) {
    const [, not, number, rest = ''] = point;
    const hash = COMMENT.exec(rest);
    const description = rest
      .slice(0, hash?.index)
      .trim()
      .replace(/^-(?:\s+|$)/, '')
      .replace(/\\([\\#])/g, '$1');
    const verdict = verdictOf(!not, hash ? rest.slice(hash.index + hash[0].length) : '');
    return { kind: 'point', number: number === undefined ? undefined : Number(number), description, ...verdict };
  }
  const plan = /^1\.\.(\d+)\s*(?:#\s*(.*))?$/.exec(text);
  if (plan) {
    const [, count, comment] = plan;
    const skipped = Number(count) === 0 ? comment?.replace(/^skip\S*\s*/i, '') : undefined;
    return { kind: 'plan', count: Number(count), skipped };
  }
  if (/^K?TAP version \d+$/i.test(text)) return { kind: 'version', kernel: /^K/i.test(text) };
  return /^Bail out!/i.test(text) ? { kind: 'bail', reason: text.slice('Bail out!'.length).trim() } : { kind: 'text' };
}

export function tapLine(line: string): TapLine {
  const [prefix = ''] = /^(?:[ \t]|# ){0,200}/.exec(line) ?? [];
  const text = line.slice(prefix.length).trimEnd();
  return { prefix, text, ...statementOf(text) };
}
