// Keeps a console's background commands alive. The device ends one whose lease runs out, as it does once labrig is killed.

import { outsideScope, scaled } from '../../../harness/testing/scope.ts';
import { currentMode } from '../../dialects/modes.ts';
import type { CallOptions, CallQueue } from '../call-queue.ts';
import type { Call } from '../commands.ts';
import type { Connection, Live } from '../connection.ts';
import { showsRestart } from '../dialogue/shutdown.ts';
import { holdsAny } from '../text.ts';
import type { Job } from './job.ts';
import type { Lease } from './script.ts';

const RENEW_MS = 1000;
/** A lease outlasts the longest call by this much. */
const MARGIN_MS = 15_000;
/** For a console that is taken from its shell, where nothing can be typed for a time that nobody knows. */
const AWAY_MS = 3_600_000;
/** A device that does not even echo may be off. Then, as when it boots, the test must get its console back. */
const SILENCE_MS = 5000;
const WATCH_MS = 100;

/** The session, where it is sure to be at a shell's prompt. */
function atShell({ inStep: live, log }: Connection): Live | undefined {
  if (!live?.view.dialect.framed) return undefined;
  const enteredShell = currentMode(live.view) && holdsAny(log.command.at(-1) ?? '', live.view.dialect.unframed);
  return live.shell || enteredShell ? live : undefined;
}

export class Leases {
  readonly jobs = new Set<Job>();
  readonly #calls: CallQueue;
  #timer: NodeJS.Timeout | undefined;
  /** The last renewal got no answer. */
  #unanswered = false;

  constructor(calls: CallQueue) {
    this.#calls = calls;
  }

  /** The lease that outlasts a call of `ms`, and any call with the console's own time limit. */
  lease(ms = 0, withShell = true): Lease {
    return { seconds: Math.ceil((Math.max(ms, scaled(this.#calls.settings.timeout)) + MARGIN_MS) / 1000), withShell };
  }

  add(job: Job): void {
    this.jobs.add(job);
    this.#calls.beforeCall = (call, options) => this.#outlast(call, options);
    this.#schedule();
  }

  delete(job: Job): void {
    this.jobs.delete(job);
    if (this.jobs.size === 0) this.#calls.beforeCall = undefined;
  }

  /** No lease can be renewed while a call holds the console. */
  async #outlast(call: Call, { leaves, aside, signal }: CallOptions): Promise<void> {
    if (aside) return;
    const ms = leaves || signal ? Math.max(AWAY_MS, call.timeout) : call.timeout;
    for (const job of this.jobs) {
      const live = atShell(call.connection);
      const lasts = !leaves && job.leasedUntil > performance.now() + ms + MARGIN_MS / 2;
      if (!live || !job.started || lasts) continue;
      // The call itself meets whatever is wrong with the device, and may be the one that repairs it.
      await this.#renew(job, call, live, this.lease(ms, leaves !== 'link'), false).catch(() => {});
    }
  }

  async #renew(job: Job, call: Call, live: Live, lease: Lease, fetch: boolean): Promise<void> {
    const { packets } = live.session;
    const silence = new AbortController();
    const silentAt = performance.now() + scaled(SILENCE_MS);
    const timer = setInterval(() => {
      const isSilent = live.session.packets === packets && performance.now() >= silentAt;
      if (isSilent || showsRestart(live.view.dialect, live.view.screen.lines())) silence.abort();
    }, WATCH_MS);
    const signal = call.signal ? AbortSignal.any([call.signal, silence.signal]) : silence.signal;
    this.#unanswered = true;
    try {
      await job.poll({ ...call, signal, timeout: scaled(call.settings.timeout) }, live, lease, { fetch });
      this.#unanswered = false;
    } finally {
      clearInterval(timer);
    }
  }

  #schedule(ms = RENEW_MS): void {
    if (this.#timer || this.jobs.size === 0) return;
    const renewAll = async (): Promise<void> => {
      let behind = false;
      // It belongs to no test, and whatever fails here, the next call meets and reports.
      for (const job of [...this.jobs]) if (await this.#renewInTurn(job).catch(() => false)) behind = true;
      this.#timer = undefined;
      this.#schedule(behind ? 0 : RENEW_MS);
    };
    this.#timer = outsideScope(() => setTimeout(renewAll, ms).unref());
  }

  /** Returns whether the device has more output. */
  #renewInTurn(job: Job): Promise<boolean> {
    return this.#calls.run('a prompt', { aside: true }, false, async (call) => {
      if (!this.jobs.has(job) || !job.started) return false;
      const live = atShell(call.connection) ?? (await this.#recover(call, job));
      if (live) await this.#renew(job, call, live, this.lease(), true);
      return live !== undefined && job.behind;
    });
  }

  /** Interrupts a command that has timed out, where the lease would end otherwise. A device that boots gets no keys. */
  async #recover({ connection, signal }: Call, job: Job): Promise<Live | undefined> {
    const live = connection.open;
    const left = job.leasedUntil - performance.now();
    if (live?.state !== 'busy' || !live.shell || left > MARGIN_MS / 2 || left < 0) return undefined;
    if (this.#unanswered && !live.view.prompts.isKnown(live.view.screen.tail)) return undefined;
    return connection.ready(signal);
  }
}
