// The end of what happened in an attempt, in bounded memory however much a device says.
import { type Entry, formatDuration, type ReportedRun, type RunEvent } from '../../harness/plugin-api.ts';
import { type Line, line } from './explanation.ts';
import { headline, oneLine, printedLine } from './text.ts';

type EntryOf<Type extends Entry['type']> = Extract<Entry, { type: Type }>;

const MARKS = { sent: '>', heard: '|', note: '*' } as const;
const LOG_TONES = { debug: 'faint', info: 'plain', warn: 'warn', fail: 'bad' } as const;
const DEEPEST = 10;
const MOST_WARNINGS = 20;

/** The last `most` lines of a console's or a test's output, each with where it came from. */
export function printedLines(entry: EntryOf<'console' | 'output'>, most: number): Line[] {
  const isConsole = entry.type === 'console';
  const from = isConsole ? `${oneLine(entry.object)} ${MARKS[entry.direction]}` : `${entry.stream} |`;
  const tone = isConsole && entry.direction === 'note' ? 'faint' : 'plain';
  const text = isConsole ? entry.text : entry.text.replace(/\n$/, '');
  const lines: Line[] = [];
  for (let end = text.length; end >= 0 && lines.length < most; ) {
    const start = end === 0 ? 0 : text.lastIndexOf('\n', end - 1) + 1;
    lines.push(line(`${from} ${printedLine(text.slice(start, end))}`, tone));
    end = start - 1;
  }
  return lines.reverse();
}

/** One line for an entry that is neither a step nor output. */
export function entryLine(entry: EntryOf<'log' | 'check' | 'measure' | 'attachment'>): Line {
  switch (entry.type) {
    case 'log':
      return line(`${entry.level}: ${headline(entry.message)}`, LOG_TONES[entry.level]);
    case 'check': {
      const tone = entry.status === 'passed' ? 'faint' : entry.status === 'failed' ? 'bad' : 'warn';
      return line(`check ${entry.status}: ${headline(entry.message ?? entry.title)}`, tone);
    }
    case 'measure': {
      const limits = (['min', 'max'] as const).flatMap((end) =>
        entry[end] === undefined ? [] : `${end} ${entry[end]}`,
      );
      const value = `${entry.value ?? 'not a number'}${entry.unit ? ` ${entry.unit}` : ''}`;
      const text = headline(`${entry.name} = ${value}${limits.length > 0 ? ` (${limits.join(', ')})` : ''}`);
      return line(`measure ${entry.status}: ${text}`, entry.status === 'failed' ? 'bad' : 'plain');
    }
    case 'attachment':
      return line(`attached: ${headline(`${entry.name} (${entry.file})`)}`, 'faint');
  }
}

export class AttemptTail {
  readonly output: Line[] = [];
  /** Relative to the run's folder. */
  readonly attachments: string[] = [];
  /** The first few. A result holds only its first warning, and none if it then failed. */
  readonly warnings = new Set<string>();
  readonly #most: number;
  readonly #console: Line[] = [];
  /** Set aside at the first failed check, or the clean-up's commands would push out what explains it. */
  #consoleBeforeFailure: Line[] | undefined;
  readonly #open = new Map<number, { title: string; depth: number }>();

  /** Keeps the last `most` items of each list. */
  constructor(most: number) {
    this.#most = most;
  }

  get console(): Line[] {
    const before = this.#consoleBeforeFailure ?? [];
    const mark = before.length > 0 && this.#console.length > 0 ? [line('… after the failed check:', 'faint')] : [];
    return [...before, ...mark, ...this.#console];
  }

  /** Adds labrig's own words to the console lines. */
  remark(text: string): void {
    this.#keep(this.#console, line(text, 'warn'));
  }

  /** The title of the step that began last and has not ended. */
  get currentStep(): string | undefined {
    return [...this.#open.values()].at(-1)?.title;
  }

  /** How far to indent what happens in `step`. */
  indent(step: number | undefined): string {
    return '  '.repeat(this.#depthIn(step));
  }

  /** Takes in an event. Returns the line that describes it, where it is a step's start or end. */
  add(event: RunEvent): Line | undefined {
    switch (event.type) {
      case 'console':
      case 'output':
        this.#keep(
          event.type === 'console' ? this.#console : this.output,
          ...printedLines(event, this.#most).map(detached),
        );
        return undefined;
      case 'step-start': {
        const title = headline(event.title);
        this.#open.set(event.step, { title, depth: this.#depthIn(event.parent) });
        return line(`${this.indent(event.parent)}step: ${title}`);
      }
      case 'step-end':
        return this.#endStep(event);
      case 'attachment':
        this.#keep(this.attachments, event.file);
        return undefined;
      case 'log':
        if (event.level === 'warn') this.#warn(event.message);
        return undefined;
      case 'check':
      case 'measure':
        if (event.type === 'check' && event.status === 'warning') this.#warn(event.message ?? event.title);
        if (event.status === 'failed') this.#consoleBeforeFailure ??= this.#console.splice(0);
        return undefined;
      default:
        return undefined;
    }
  }

  #depthIn(step: number | undefined): number {
    const open = step === undefined ? undefined : this.#open.get(step);
    return open ? Math.min(open.depth + 1, DEEPEST) : 0;
  }

  #endStep({ step, status, durationMs }: EntryOf<'step-end'>): Line | undefined {
    const open = this.#open.get(step);
    if (!open) return undefined;
    this.#open.delete(step);
    const tone = status === 'passed' ? 'plain' : status === 'failed' || status === 'error' ? 'bad' : 'warn';
    return line(`${'  '.repeat(open.depth)}step ${status}: ${open.title} (${formatDuration(durationMs)})`, tone);
  }

  #warn(message: string): void {
    if (this.warnings.size < MOST_WARNINGS) this.warnings.add(headline(message));
  }

  #keep<T>(list: T[], ...items: T[]): void {
    list.push(...items);
    if (list.length > this.#most) list.splice(0, list.length - this.#most);
  }
}

/** V8 keeps a whole string alive for a slice of it, and a console event can hold megabytes. */
function detached({ text, tone }: Line): Line {
  return line(Buffer.from(text).toString(), tone);
}

/** The tail of each of these tests' last attempt, by key. With no test to explain, the journal is not read. */
export async function readTails(
  run: ReportedRun,
  tests: readonly { readonly key: number }[],
  most: number,
): Promise<Map<number, AttemptTail>> {
  const tails = new Map(tests.map(({ key }) => [key, new AttemptTail(most)]));
  if (tails.size === 0) return tails;
  try {
    for await (const event of run.events()) {
      if (!('test' in event) || event.test === undefined || !tails.has(event.test)) continue;
      if (event.type === 'attempt-start') tails.set(event.test, new AttemptTail(most));
      else tails.get(event.test)?.add(event);
    }
  } catch (error) {
    // The results are known, and a report without its console lines is better than none.
    const remark = `The journal could not be read to its end: ${headline(String(error))}`;
    for (const tail of tails.values()) tail.remark(remark);
  }
  return tails;
}
