// What an analyzer is, and how its finding becomes a check.

import { mask } from '../../secrets/secrets.ts';
import { asText } from '../../values/as-text.ts';
import { excerpt, type Place } from '../excerpt.ts';
import { BRIEF, isThenable, type Verdict } from '../matchers/verdict.ts';
import { cut, show } from '../show.ts';
import { isScalar, textIn } from '../state/data.ts';

/** What an analyzer reads. */
export interface AnalyzerInput {
  readonly text: string;
  /** What a method returned, where that is what is checked. */
  readonly value?: unknown;
  readonly exitCode?: number;
}

export interface Finding {
  readonly held: boolean;
  /** The thing to judge is not there at all, such as a counter. The check then fails under `.not` too. */
  readonly inconclusive?: boolean;
  /** What it found: a capture, a counter, a cell. */
  readonly value?: string;
  /** A pattern's groups, by number and by name. */
  readonly captures?: Readonly<Record<string, string>>;
  /** What it saw instead, as a clause: `it is 7`. */
  readonly reason?: string;
  /** The part of the text to mark. */
  readonly place?: Place;
  /** Shown in place of the marked output: a diff, say. */
  readonly detail?: string;
}

export interface Analyzer {
  /** What holds when all is well: `counter "CRC" is at most 0`. */
  readonly title: string;
  /** @internal It takes any object as `value`. Others would search a text that no device has printed. */
  readonly readsObjects?: boolean;
  analyze(output: AnalyzerInput): Finding;
}

export function isAnalyzer(value: unknown): value is Analyzer {
  const { title, analyze } = (value ?? {}) as Partial<Analyzer>;
  return typeof title === 'string' && typeof analyze === 'function';
}

/** Text, a command's result, a file's bytes, or a plain value. `json` and `cell` also read objects. */
export type Analyzable =
  string | { readonly output: string; readonly exitCode?: number } | Uint8Array | number | boolean | object;

/** Undefined if `subject` is nothing that a device could have said. */
export function outputOf(subject: unknown, reader?: Analyzer): AnalyzerInput | undefined {
  if (reader?.readsObjects && !isScalar(subject) && !isThenable(subject) && textIn(subject) === undefined) {
    const isLines = Array.isArray(subject) && subject.every(isScalar);
    if (!isLines) return { text: show(subject), value: subject };
  }
  if (typeof subject === 'string') return { text: subject };
  if (['number', 'bigint', 'boolean'].includes(typeof subject)) return { text: String(subject), value: subject };
  if (subject instanceof Uint8Array) return { text: asText(subject) };
  if (Array.isArray(subject)) return { text: subject.map(textOf).join('\n'), value: subject };
  const { output, exitCode } = (subject ?? {}) as { output?: unknown; exitCode?: number };
  return typeof output === 'string' ? { text: output, exitCode } : undefined;
}

/** An item of a list, as text. */
export function textOf(item: unknown): string {
  return typeof item === 'object' && item !== null ? show(item, Number.MAX_SAFE_INTEGER) : String(item);
}

export function findingOf(analyzer: Analyzer, output: AnalyzerInput): Finding {
  const finding = analyzer.analyze(output);
  if (typeof finding?.held === 'boolean') return finding.inconclusive ? { ...finding, held: false } : finding;
  const got = isThenable(finding) ? 'a promise' : show(finding, BRIEF);
  throw new TypeError(`The analyzer ${show(analyzer.title, BRIEF)} must return { held: true or false }, not ${got}.`);
}

/** Runs an analyzer and records nothing: `held` is its true or false. */
export function analyze(subject: Analyzable, analyzer: Analyzer): Finding {
  const output = outputOf(subject, analyzer);
  if (output) return findingOf(analyzer, output);
  const got = isThenable(subject) ? 'a promise: await it' : show(subject, BRIEF);
  throw new TypeError(`An analyzer reads a text or a command's result, not ${got}.`);
}

/** Whether the analyzer is content. Records nothing. */
export function holds(subject: Analyzable, analyzer: Analyzer): boolean {
  return analyze(subject, analyzer).held;
}

const LONGEST_DETAIL = 20_000;

export function verdictOfFinding(
  analyzer: Analyzer,
  output: AnalyzerInput,
  finding: Finding,
  negated = false,
): Verdict & { title: string } {
  const claim = cut(mask(analyzer.title), 5 * BRIEF);
  const title = negated ? `not: ${claim}` : claim;
  const held = !finding.inconclusive && finding.held !== negated;
  const facts = { held, title, expected: title, actual: show(finding.value ?? output.value ?? output.text) };
  if (held) return facts;
  const seen = finding.reason ?? (finding.value === undefined ? undefined : `found ${show(finding.value, BRIEF)}`);
  return {
    ...facts,
    message: `expected ${negated ? 'it to be false ' : ''}that ${claim}${seen ? `, but ${cut(mask(seen), 5 * BRIEF)}` : ''}`,
    detail:
      finding.detail === undefined ? excerpt(output.text, finding.place) : cut(mask(finding.detail), LONGEST_DETAIL),
  };
}
