// What all publishers share: when to send, how often to try, and that no failure of theirs touches the run.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  displayPath,
  formatDuration,
  type Param,
  param,
  type ReportedRun,
  type Reporter,
  type RunRecord,
} from '../../../harness/plugin-api.ts';
import { plural } from '../../../harness/wording.ts';
import { isNewFailure } from '../history.ts';
import { verdictOf } from '../outcome.ts';
import { headline } from '../text.ts';

const OCCASIONS = ['always', 'not-passed', 'new-failures', 'on-request'] as const;
const LONGEST_DELAY_MS = 60_000;
/** A receiver that asks for a longer wait is not tried again, since the run would not end meanwhile. */
const LONGEST_ASKED_WAIT_MS = 300_000;
/** After a signal, all publishers together get this long. */
const GRACE_MS = 3000;

/** A failure that another try would only repeat. */
export class Refusal extends Error {}

/** The receiver has all of it and did not answer, so another try might deliver it twice. */
export class Unconfirmed extends Refusal {}

class Deferral extends Error {
  readonly waitMs: number;

  constructor(message: string, waitMs: number) {
    super(message);
    this.waitMs = waitMs;
  }
}

/** The failure of a try whose receiver asks for a wait before the next. */
export function deferral(message: string, waitMs: number): Error {
  if (waitMs <= LONGEST_ASKED_WAIT_MS) return new Deferral(message, waitMs);
  return new Refusal(`${message}, and asks for a wait of ${formatDuration(Math.round(waitMs))}`);
}

const graces = new WeakMap<AbortSignal, AbortSignal>();

function graceAfter(stop: AbortSignal): AbortSignal {
  const known = graces.get(stop);
  if (known) return known;
  const over = new AbortController();
  const begin = (): void => void setTimeout(() => over.abort(new Refusal('the run was stopped')), GRACE_MS).unref();
  if (stop.aborted) begin();
  else stop.addEventListener('abort', begin, { once: true });
  graces.set(stop, over.signal);
  return over.signal;
}

/** Ends at the time limit or with `cut`, also where `work` heeds no signal. */
async function within(ms: number, cut: AbortSignal, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  cut.throwIfAborted();
  const limit = new AbortController();
  const ended = new Promise<never>((_, reject) =>
    limit.signal.addEventListener('abort', () => reject(limit.signal.reason)),
  );
  const onCut = (): void => limit.abort(cut.reason);
  const timer = setTimeout(() => limit.abort(new Error(`it was not done in ${formatDuration(ms)}`)), ms);
  cut.addEventListener('abort', onCut);
  try {
    await Promise.race([ended, work(limit.signal)]);
  } finally {
    clearTimeout(timer);
    cut.removeEventListener('abort', onCut);
  }
}

function isDue(when: (typeof OCCASIONS)[number], record: RunRecord): boolean {
  if (when === 'new-failures') return record.tests().some((test) => isNewFailure(test, record));
  return when === 'always' || (when === 'not-passed' && verdictOf(record) !== 'passed');
}

/** A connection that was tried at several addresses fails with no message of its own. */
export function causeOf(error: unknown): string {
  const first = error instanceof AggregateError ? error.errors[0] : error;
  return headline(first instanceof Error ? first.message : String(first)).replace(/\.$/, '');
}

export abstract class Delivery implements Reporter {
  static settings: Readonly<Record<string, Param>> = {
    when: param.enum(OCCASIONS, { description: 'After which runs it sends. "labrig report --publish" always does.' }),
    retries: param.int({ min: 0, max: 20, description: 'How many more tries follow one that failed.' }),
    retryDelay: param.duration({ min: 1, description: 'The wait before the first retry. It doubles, up to a minute.' }),
    timeout: param.duration({ min: 1, max: '24h', description: 'How long one try may take.' }),
  };

  when: (typeof OCCASIONS)[number] = 'always';
  retries = 3;
  retryDelay = 2000;
  #tryMs: number;

  constructor(tryMs: number) {
    this.#tryMs = tryMs;
  }

  get publishes(): boolean {
    return true;
  }

  /** The core drops a reporter that takes longer, so this covers every try. */
  get timeout(): number {
    return (this.retries + 1) * (this.#tryMs + LONGEST_ASKED_WAIT_MS);
  }

  setTimeout(ms: number): void {
    this.#tryMs = ms;
  }

  /** Where it sends to, for messages. It must hold no secret. */
  protected abstract destination(run: ReportedRun): string;

  /** One try. */
  protected abstract send(run: ReportedRun, signal: AbortSignal): Promise<void>;

  /** What the error that ended a try means. That may be its time limit, which `send` does not get to handle. */
  protected classify(error: unknown): unknown {
    return error;
  }

  async finish(run: ReportedRun): Promise<void> {
    if (!run.stored && !isDue(this.when, run.record)) return;
    const { default: retry, AbortError } = await import('p-retry');
    const cut = graceAfter(run.signal ?? new AbortController().signal);
    let tries = 0;
    let failure: unknown;
    let notBefore = 0;
    const once = async (): Promise<void> => {
      const waitMs = Math.ceil(notBefore - performance.now());
      if (waitMs > 0) await sleep(waitMs, undefined, { signal: cut });
      try {
        tries++;
        await within(this.#tryMs, cut, (signal) => this.send(run, signal));
      } catch (error) {
        failure = this.classify(error);
        if (failure instanceof Deferral) notBefore = performance.now() + failure.waitMs;
        const cause = causeOf(failure);
        throw failure instanceof Refusal || run.signal?.aborted ? new AbortError(cause) : new Error(cause);
      }
    };
    try {
      const minTimeout = Math.min(this.retryDelay, LONGEST_DELAY_MS);
      await retry(once, { retries: this.retries, minTimeout, maxTimeout: LONGEST_DELAY_MS, signal: cut });
      run.notice?.('info', `Published to ${this.destination(run)}.`);
    } catch (error) {
      const effort = tries > 1 ? ` in ${plural(tries, 'attempt')}` : '';
      const [result, when] =
        failure instanceof Unconfirmed ? ['Not confirmed as published to', 'again'] : ['Not published to', 'later'];
      const remedy = `To send it ${when}: labrig report ${displayPath(run.folder)} --publish`;
      run.notice?.('warn', `${result} ${this.destination(run)}${effort}: ${causeOf(failure ?? error)}. ${remedy}`);
    }
  }
}

export const linkSetting = param.string({
  trim: true,
  description: "Where people find the report. {id} stands for the run's id.",
});

export function linkTo(link: string | undefined, { start }: RunRecord): string | undefined {
  return link?.replaceAll('{id}', encodeURIComponent(start.id)) || undefined;
}
