// How results look on a terminal. Colour only repeats what the words say.
import picocolors from 'picocolors';
import { formatDuration, type RunRecord, type Status, type TestResult } from '../../../harness/plugin-api.ts';
import type { AttemptTail } from '../attempt-tail.ts';
import { explain, type Line, line } from '../explanation.ts';
import { labelOf, tally } from '../outcome.ts';

type Paint = (text: string) => string;

const WORD_WIDTH = 'interrupted'.length;
const STATUS_TONES: Readonly<Record<Status, Line['tone']>> = {
  passed: 'good',
  warning: 'warn',
  failed: 'bad',
  error: 'bad',
  blocked: 'warn',
  skipped: 'faint',
  'known-issue': 'warn',
  interrupted: 'warn',
  'not-run': 'faint',
};

export function wantsColour(isTTY: boolean, env: NodeJS.ProcessEnv): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR) return env.FORCE_COLOR !== '0' && env.FORCE_COLOR !== 'false';
  return isTTY && env.TERM !== 'dumb';
}

export class Look {
  readonly tone: Readonly<Record<Line['tone'], Paint>>;
  readonly bold: Paint;

  constructor(colour: boolean) {
    const { dim, green, red, yellow, bold } = picocolors.createColors(colour);
    this.tone = { plain: (text) => text, faint: dim, good: green, bad: red, warn: yellow };
    this.bold = bold;
  }

  line({ text, tone }: Line): string {
    return this.tone[tone](text);
  }

  /** `text` after a word in the first column. */
  row(word: string, tone: Line['tone'], text: string): string {
    return `${this.tone[tone](word.padEnd(WORD_WIDTH))} ${text}`;
  }

  result(test: TestResult, record: RunRecord, remark = ''): string {
    const tries = test.attempts.length;
    const took = tries === 0 ? '' : ` (${formatDuration(test.durationMs)}${tries > 1 ? `, ${tries} attempts` : ''})`;
    const text = `${labelOf(test, record)}${took && this.tone.faint(took)}${remark && `: ${remark}`}`;
    return this.row(test.status, STATUS_TONES[test.status], text);
  }

  /** A result with why it did not pass, and what its devices said last. */
  explained(test: TestResult, record: RunRecord, tail: AttemptTail | undefined): string[] {
    const section = (title: string, lines: readonly Line[] = []): Line[] =>
      lines.length === 0 ? [] : [line(title, 'faint'), ...lines.map(({ text, tone }) => line(`  ${text}`, tone))];
    const reasons = explain(test, record);
    const lines = [
      ...reasons,
      ...section('Last console lines:', tail?.console),
      ...section('Last output:', untold(tail?.output, reasons)),
    ];
    return [this.result(test, record), ...lines.map((each) => `    ${this.line(each)}`), ''];
  }

  counts(counts: Readonly<Partial<Record<Status, number>>>): string {
    return tally(counts)
      .map(({ status, text }) => this.tone[STATUS_TONES[status]](text))
      .join(', ');
  }
}

/** A program's failure quotes its last lines itself. */
function untold(output: readonly Line[] = [], reasons: readonly Line[]): readonly Line[] {
  const told = new Set(reasons.map(({ text }) => text.trim()));
  return output.every(({ text }) => told.has(text.replace(/^std(out|err) \|/, '').trim())) ? [] : output;
}
