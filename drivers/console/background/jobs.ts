// What is done with a console's background commands: start, wait, stop. Other calls get their turns between two polls.

import { messageOf } from '../../../harness/message-of.ts';
import { DeviceError, type DeviceErrorCode } from '../../../harness/testing/errors.ts';
import { pause } from '../../../harness/testing/pause.ts';
import { scaled } from '../../../harness/testing/scope.ts';
import { type Duration, formatDuration, toMilliseconds } from '../../../harness/values/duration.ts';
import type { CallQueue } from '../call-queue.ts';
import { type Call, goToMode } from '../commands.ts';
import type { Live } from '../connection.ts';
import type { BackgroundResult, StartOptions } from '../options.ts';
import { type Pattern, showPattern } from '../text.ts';
import type { Found } from '../unread.ts';
import { Job } from './job.ts';
import { Leases } from './leases.ts';

/** What a command prints may depend on the product, also on a host of the lab. */
const WATCHING = { watching: true };
const PAUSE_MS = { first: 10, longest: 200 };
/** Time for a command with no `ready` to turn out to be missing, and to set up its signal handlers. */
const SETTLE_MS = 100;
/** A shell's exit codes for a program that it cannot run or find. */
const NOT_RUN = [126, 127];
const GRACE = '3s';
const TERM_MS = 1000;
const KILL_MS = 5000;
const CLOSE_MS = 5000;

/** What is wrong with a command that was left to the end of its test. */
export interface Remark {
  readonly fails: boolean;
  readonly message: string;
}

export class Jobs {
  readonly #calls: CallQueue;
  readonly #leases: Leases;
  #count = 0;

  constructor(calls: CallQueue) {
    this.#calls = calls;
    this.#leases = new Leases(calls);
  }

  create(command: string): Job {
    return new Job(command, ++this.#count, this.#calls.settings, this.#calls.connection);
  }

  async start(job: Job, { ready, timeout, mode }: StartOptions): Promise<void> {
    await this.#inTurn(job, async (call, live) => {
      if (mode !== undefined) await goToMode(call, live, mode);
      this.#leases.add(job);
      await job.start(call, live, this.#leases.lease());
    });
    try {
      if (ready !== undefined) return void (await this.waitFor(job, ready, timeout));
      await this.#pollUntil(job, SETTLE_MS, () => job.ending);
      const code = job.ending?.exitCode ?? 0;
      if (NOT_RUN.includes(code)) throw this.#error(job, 'REJECTED', `could not be run (exit code ${code}).`);
    } catch (error) {
      await this.#remove(job).catch(() => {});
      throw error;
    }
  }

  async waitFor(job: Job, pattern: Pattern, timeout?: Duration): Promise<Found> {
    const ms = this.#limit(timeout);
    const wanted = showPattern(pattern);
    const found = await this.#pollUntil(job, ms, () => {
      const match = job.output.take(pattern, !job.behind);
      if (match || !job.ending) return match;
      job.reported = true;
      throw this.#error(job, 'REJECTED', `ended with exit code ${job.ending.exitCode} before it printed ${wanted}.`);
    });
    if (found) return found;
    throw this.#error(job, 'TIMEOUT', `did not print ${wanted} in ${formatDuration(ms)}.`);
  }

  async wait(job: Job, timeout?: Duration): Promise<BackgroundResult> {
    const ms = this.#limit(timeout);
    if (await this.#hasEnded(job, ms)) return this.#collect(job);
    throw this.#error(job, 'TIMEOUT', `had not ended after ${formatDuration(ms)}.`);
  }

  async stop(job: Job, grace: Duration = GRACE): Promise<BackgroundResult> {
    const result = await this.#end(job, grace);
    if (job.ending?.stopped) return result;
    throw this.#error(job, 'REJECTED', `had ended with exit code ${result.exitCode} before it was stopped.`);
  }

  /** Ends a command that its test has neither stopped nor waited for. */
  async abandon(job: Job): Promise<Remark | undefined> {
    if (!this.#leases.jobs.has(job)) return undefined;
    try {
      if (!job.started) return void (await this.#remove(job));
      const { exitCode } = await this.#end(job, GRACE);
      if (exitCode === 0 || job.ending?.stopped || job.reported) return undefined;
      const { message } = this.#error(job, 'REJECTED', `ended with exit code ${exitCode}, and nothing waited for it.`);
      return { fails: true, message };
    } catch (error) {
      const answers = error instanceof DeviceError && /^(OVERFLOW|REJECTED)$/.test(error.code);
      if (answers) await this.#remove(job).catch(() => {});
      return { fails: false, message: messageOf(error) };
    } finally {
      this.#leases.delete(job);
    }
  }

  /** Ends all. Undefined where there are none. A console that is busy is not waited for: their leases end them then. */
  close(): Promise<unknown> | undefined {
    const jobs = [...this.#leases.jobs];
    if (jobs.length === 0) return undefined;
    const over = new AbortController();
    const warn = (remark: Remark | undefined): void => remark && this.#calls.tap.warn(remark.message);
    const ending = this.#calls.connected?.open ? jobs.map((job) => this.abandon(job).then(warn)) : [];
    return Promise.race([Promise.all(ending), pause(scaled(CLOSE_MS), over.signal)]).finally(() => {
      over.abort();
      for (const job of jobs) this.#leases.delete(job);
    });
  }

  async #end(job: Job, grace: Duration): Promise<BackgroundResult> {
    const signals = { INT: scaled(toMilliseconds(grace)), TERM: scaled(TERM_MS), KILL: scaled(KILL_MS) };
    for (const [signal, ms] of Object.entries(signals)) {
      if (!job.ending) await this.#poll(job, signal);
      if (await this.#hasEnded(job, ms)) return this.#collect(job);
    }
    throw this.#unstoppable(job);
  }

  #hasEnded(job: Job, ms: number): Promise<true | undefined> {
    return this.#pollUntil(
      job,
      ms,
      () => (typeof job.state === 'object' && job.state.exitCode !== undefined) || undefined,
    );
  }

  async #collect(job: Job): Promise<BackgroundResult> {
    while (!job.ending) await this.#poll(job);
    const { exitCode, stuck } = job.ending;
    await this.#remove(job);
    if (stuck) throw this.#unstoppable(job);
    return { output: job.output.whole, exitCode };
  }

  #unstoppable(job: Job): DeviceError {
    const remedy = 'If it runs under sudo, start it with mode "sudo" instead.';
    return this.#error(job, 'REJECTED', `has a process that SIGKILL did not end. ${remedy}`);
  }

  /** Undefined if `look` has found nothing in all that the command printed in time. */
  #pollUntil<T>(job: Job, ms: number, look: () => T | undefined): Promise<T | undefined> {
    const deadline = performance.now() + ms;
    return this.#calls.tap.during(
      job.title,
      async (signal) => {
        this.#checkOutput(job);
        let found = look();
        let sizeInTime = Number.POSITIVE_INFINITY;
        for (let wait = PAUSE_MS.first; found === undefined && job.output.size < sizeInTime; wait *= 2) {
          if (!job.behind)
            await pause(Math.max(0, Math.min(wait, PAUSE_MS.longest, deadline - performance.now())), signal);
          const late = performance.now() >= deadline;
          await this.#poll(job);
          found = look();
          if (late && typeof job.state === 'object') sizeInTime = Math.min(sizeInTime, job.state.size);
        }
        return found;
      },
      WATCHING,
    );
  }

  async #poll(job: Job, signal?: string): Promise<void> {
    if (this.#leases.jobs.has(job))
      await this.#inTurn(job, async (call, live) => {
        // Another call may have ended it while this one waited for its turn.
        if (!job.ending) await job.poll(call, live, this.#leases.lease(), { signal });
      });
    else if (!job.ending) throw this.#error(job, 'DISCONNECTED', 'is gone, since its test or its console has ended.');
    this.#checkOutput(job);
    if (job.state !== 'gone') return;
    await this.#remove(job);
    const causes =
      'the device has restarted, the connection was lost, or the console is now on another host or account';
    throw this.#error(job, 'DISCONNECTED', `is gone: ${causes}.`);
  }

  #checkOutput(job: Job): void {
    if (typeof job.state !== 'object' || !job.state.full) return;
    const why =
      job.state.size < job.mostBytes ? "filled the device's /tmp" : `printed more than ${job.mostBytes} bytes`;
    const message = `${job.title} ${why}. Have it print less, or send its output to a file.`;
    throw this.#calls.explain(new DeviceError('OVERFLOW', message), { secret: true });
  }

  async #remove(job: Job): Promise<void> {
    if (!this.#leases.jobs.has(job)) return;
    await this.#inTurn(job, (call, live) => job.remove(call, live));
    this.#leases.delete(job);
  }

  #inTurn(job: Job, work: (call: Call, live: Live) => Promise<void>): Promise<void> {
    // As a secret, so that an error does not show a screen of encoded output.
    return this.#calls.run(job.title, { aside: true, secret: true }, undefined, async (call) => {
      const live = call.connection.inStep ?? (await call.connection.ready(call.signal));
      const { framed, name } = live.view.dialect;
      if (!framed) {
        throw new Error(
          `${this.#calls.tap.object} cannot run ${job.title}: dialect ${name} is no Unix shell. ` +
            'If the console is one, give it <dialect>linux</dialect>. Else run the command on a second console.',
        );
      }
      this.#calls.tap.exchanged();
      await work(call, live);
    });
  }

  #limit(timeout: Duration | undefined): number {
    return scaled(toMilliseconds(timeout ?? this.#calls.settings.timeout));
  }

  #error(job: Job, code: DeviceErrorCode, what: string): DeviceError {
    return this.#calls.explain(new DeviceError(code, `${job.title} ${what}${job.output.describe()}`), { secret: true });
  }
}
