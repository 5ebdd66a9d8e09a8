// Tells a run as it goes: a line for each result, the reasons for each failure, and a verdict.
import type { Entry, ReportedRun, Reporter, RunEvent, RunRecord, TestResult } from '../../../harness/plugin-api.ts';
import { plural } from '../../../harness/wording.ts';
import { AttemptTail, entryLine, printedLines, readTails } from '../attempt-tail.ts';
import { type Line, line } from '../explanation.ts';
import { isEntry } from '../html/entry-kinds.ts';
import { causeOf, fails, labelOf, reasonOf, troubleOf } from '../outcome.ts';
import { excerpt, headline, oneLine } from '../text.ts';
import { recapLines, verdictLines } from './closing.ts';
import { Look, wantsColour } from './look.ts';
import { Progress } from './progress.ts';
import { type Output, Screen } from './screen.ts';

const TAIL_LINES = 10;
const MOST_EXPLAINED = 100;
const MOST_EXPLAINED_AFTERWARDS = 20;
const MOST_MESSAGE_LINES = 40;

export class TerminalReporter implements Reporter {
  get terminal(): boolean {
    return true;
  }

  readonly #screen: Screen;
  readonly #look: Look;
  readonly #interactive: boolean;
  /** By key, for the tests that are running. */
  readonly #tails = new Map<number, AttemptTail>();
  readonly #explained = new Set<number>();
  /** The test under which each cause of blocking was explained. */
  readonly #causes = new Map<string, string>();
  #progress: Progress | undefined;
  #announced = false;
  #noticesShown = 0;
  #leftOut = 0;
  #speaker: number | undefined;

  constructor(output: Output = process.stdout, env: NodeJS.ProcessEnv = process.env) {
    const isTTY = output.isTTY ?? false;
    this.#screen = new Screen(output);
    this.#look = new Look(wantsColour(isTTY, env));
    // Some CI servers give a job a TTY, and keep every repaint in its log.
    this.#interactive = isTTY && env.TERM !== 'dumb' && ['', '0', 'false'].includes(env.CI ?? '');
  }

  start({ record, verbosity }: ReportedRun): void {
    if (verbosity === 'quiet' || !this.#interactive) return;
    const progress = new Progress(record, this.#look);
    this.#progress = progress;
    this.#screen.showLive((columns, rows) => progress.rows(this.#tails, columns, rows));
  }

  onEvent(event: RunEvent, { record, verbosity }: ReportedRun): void {
    if (event.type === 'question') return this.#screen.giveWay(event.open);
    if (verbosity === 'quiet') return;
    const verbose = verbosity === 'verbose';
    // The notices from before the interruption were shown then, and a wait that they tell of is over.
    if (event.type === 'run-resume') this.#noticesShown = record.notices.length;
    if (event.type === 'notice') this.#showNotices(record);
    const test = 'test' in event && event.test !== undefined ? record.test(event.test) : undefined;
    if (test && event.type === 'attempt-start') this.#attemptStarted(test, record, verbose);
    else if (test && event.type === 'test-end') this.#testEnded(test, record);
    else {
      const tail = test && this.#tails.get(test.key);
      const stepLine = tail?.add(event);
      if (verbose) this.#showEntry(stepLine ? [stepLine] : liveLines(event, tail), test, record);
    }
  }

  async finish(run: ReportedRun): Promise<void> {
    const { record } = run;
    if (run.verbosity !== 'quiet') {
      this.#showNotices(record);
      await this.#explainUnseen(run);
      if (this.#leftOut > 0) this.#screen.print(`${plural(this.#leftOut, 'line')} left out, as nothing was reading.`);
      this.#print(['', ...recapLines(record, this.#look)]);
    }
    this.#print(verdictLines(run, this.#look));
    await this.#screen.close();
  }

  #print(lines: readonly string[]): void {
    for (const each of lines) this.#screen.print(each);
  }

  /** For lines that the journal has too, so that a stalled reader cannot fill the memory. */
  #printIfRead(text: string): void {
    if (this.#screen.congested) this.#leftOut++;
    else this.#screen.print(text);
  }

  #announce({ start, size }: RunRecord): void {
    if (this.#announced) return;
    this.#announced = true;
    // Which of a farm's benches will serve is not known yet.
    const benches = start.remote === undefined ? start.benches.map(({ name }) => oneLine(name)).join(', ') : 'the farm';
    this.#print([`${this.#look.bold(oneLine(start.name))}: ${plural(size, 'test')}${benches && ` on ${benches}`}`, '']);
  }

  #showNotices({ notices, start }: RunRecord): void {
    for (const { level, message, bench } of notices.slice(this.#noticesShown)) {
      const where = bench !== undefined && (start.benches.length > 1 || start.remote) ? `[${bench}] ` : '';
      const tone = level === 'error' ? 'bad' : level === 'warn' ? 'warn' : 'faint';
      excerpt(`${where}${message}`.trimEnd(), MOST_MESSAGE_LINES).forEach((text, n) => {
        this.#printIfRead(
          this.#look.row(n ? '' : 'notice', tone, level === 'info' ? text : this.#look.tone[tone](text)),
        );
      });
    }
    this.#noticesShown = notices.length;
  }

  #attemptStarted(test: TestResult, record: RunRecord, verbose: boolean): void {
    this.#announce(record);
    this.#tails.set(test.key, new AttemptTail(TAIL_LINES));
    const before = test.attempts.at(-2);
    if (before) {
      const why = `attempt ${before.attempt} ${before.status}${before.message ? `: ${headline(before.message)}` : ''}`;
      this.#printIfRead(this.#look.row('retrying', 'warn', `${labelOf(test, record)}: ${why}`));
    } else if (verbose) this.#printIfRead(this.#look.row('started', 'faint', labelOf(test, record)));
    this.#speaker = test.key;
  }

  #showEntry(lines: readonly Line[], test: TestResult | undefined, record: RunRecord): void {
    if (lines.length === 0) return;
    // Parallel tests take turns on the screen, so say whose turn it is.
    if (this.#speaker !== test?.key) {
      this.#printIfRead(this.#look.row('in', 'faint', test ? labelOf(test, record) : 'the run'));
      this.#speaker = test?.key;
    }
    for (const each of lines) this.#printIfRead(`    ${this.#look.line(each)}`);
  }

  #testEnded(test: TestResult, record: RunRecord): void {
    this.#announce(record);
    const tail = this.#tails.get(test.key);
    this.#tails.delete(test.key);
    this.#progress?.count(test.key, test.status);
    this.#speaker = -1;
    // A stopped run can leave thousands, and the verdict counts them.
    if (test.status === 'not-run') return;

    const blocked = test.status === 'blocked';
    const told = blocked && this.#causes.get(causeOf(test));
    const troubled = blocked || test.status === 'interrupted' || fails(test, record);
    if (troubled && !told && this.#explained.size < MOST_EXPLAINED) this.#explain(test, record, tail);
    else {
      const reason = test.status === 'passed' ? '' : headline(reasonOf(test));
      this.#printIfRead(this.#look.result(test, record, told ? `same cause as ${told}` : reason));
    }
  }

  #explain(test: TestResult, record: RunRecord, tail: AttemptTail | undefined): void {
    this.#explained.add(test.key);
    if (test.status === 'blocked') this.#causes.set(causeOf(test), labelOf(test, record));
    this.#print(this.#look.explained(test, record, tail));
  }

  /** Failures from before a resume, or of a stored run, did not come by as events. */
  async #explainUnseen(run: ReportedRun): Promise<void> {
    const { failing, blocked } = troubleOf(run.record);
    const unseen = [
      ...failing.filter(({ key }) => !this.#explained.has(key)),
      ...blocked.map(([first]) => first).filter((test) => !this.#causes.has(causeOf(test))),
    ].slice(0, Math.max(0, MOST_EXPLAINED_AFTERWARDS - this.#explained.size));
    const tails = await readTails(run, unseen, TAIL_LINES);
    for (const test of unseen) this.#explain(test, run.record, tails.get(test.key));
  }
}

/** What `--verbose` shows of an event. */
function liveLines(event: RunEvent, tail: AttemptTail | undefined): Line[] {
  if (!isEntry(event) || event.type === 'step-start' || event.type === 'step-end') return [];
  return linesOf(event).map(({ text, tone }) => line((tail?.indent(event.step) ?? '') + text, tone));
}

function linesOf(entry: Exclude<Entry, { type: 'step-start' | 'step-end' }>): Line[] {
  if (entry.type === 'console' || entry.type === 'output') return printedLines(entry, Number.POSITIVE_INFINITY);
  if (entry.type !== 'log') return [entryLine(entry)];
  const { tone } = entryLine(entry);
  return excerpt(`${entry.level}: ${entry.message}`.trimEnd(), MOST_MESSAGE_LINES).map((text) => line(text, tone));
}
