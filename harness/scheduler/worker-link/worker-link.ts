// The scheduler's end of a test worker: it sends tasks, times them, and ends them if the worker dies.

import { checkLeases } from '../../locks/lease-guard.ts';
import type { Baseline } from '../../model/baseline.ts';
import type { Entry, Failure } from '../../model/events.ts';
import type { Question } from '../../model/operator.ts';
import type { Answers, Follower, FromWorker, Query, TaskRequest, ToWorker } from '../../model/worker-protocol.ts';
import { displayPath, InputError } from '../../problems.ts';
import { addSecretFacts, secretFacts, type WithSecrets } from '../../secrets/secrets.ts';
import { formatDuration } from '../../values/duration.ts';
import type { Channel, ChannelListener } from './channel.ts';
import { type Done, type Line, PendingTask, SPIN_MS, type TaskOptions } from './pending-task.ts';

/** Takes what belongs to no task. */
export interface LinkListener {
  entry(entry: Entry): void;
  lateFailure(failure: Failure, owner: number | undefined): void;
  property(property: Extract<FromWorker, { type: 'property' }>, origin: WorkerLink): void;
  ask(question: Question, signal: AbortSignal): Promise<string | undefined>;
  baseline(request: Extract<FromWorker, { type: 'baseline' }>): Promise<Baseline>;
  died(cause: string): void;
  broken(error: Error): void;
}

/** The further tests that a worker may start by itself. */
export interface Batch {
  readonly followers: readonly Follower[];
  /** One has passed, and the next has begun: gives that one's options, with the signal of the first. */
  onPassed(durationMs: number): TaskOptions;
}

const LOAD_MS = 120_000;

export class WorkerLink {
  /** Resolves when the worker is gone. */
  readonly gone: Promise<void>;
  /** Why it is gone. */
  cause: string | undefined;
  /** Called before its tasks learn of it. */
  onDeath: (() => void) | undefined;
  readonly #channel: Channel;
  readonly #listener: () => LinkListener;
  readonly #tasks = new Map<number, PendingTask>();
  readonly #queries = new Map<number, (reply: Extract<FromWorker, { type: 'reply' }> | undefined) => void>();
  readonly #line: Line = {
    send: (message) => this.send(message),
    ask: (question, signal) => this.#listener().ask(question, signal),
    giveUp: () => this.#channel.kill(),
  };
  /** A debugger is attached, so a breakpoint must not count as a hang. */
  #debugged = false;
  #lastId = 0;
  #secretsSent = 0;
  #leaving = false;
  #blocked: Failure | undefined;

  constructor(open: (listener: ChannelListener) => Channel, listener: () => LinkListener) {
    this.#listener = listener;
    let onGone = (): void => {};
    this.gone = new Promise((resolve) => {
      onGone = resolve;
    });
    this.#channel = open({
      message: (message) => this.#receive(message),
      output: (stream, text) => {
        const [only, other] = [...this.#tasks.values()].filter(({ request }) => !request.beside);
        const entry: Entry = { type: 'output', stream, text };
        if (only && !other) only.options.onEntry(entry);
        else listener().entry(entry);
      },
      debugged: () => {
        if (!this.#debugged) for (const { clock } of this.#tasks.values()) clock.hold(true);
        this.#debugged = true;
      },
      closed: (cause) => {
        this.#closed(cause);
        onGone();
      },
    });
  }

  get pid(): number | undefined {
    return this.#channel.pid;
  }

  send(message: ToWorker): void {
    const facts = secretFacts();
    const isWork = message.type === 'task' || message.type === 'query';
    if (isWork && facts.length > this.#secretsSent) {
      // A worker writes files of its own, such as a console's log, so it must know the secrets before it starts on them.
      const informed: WithSecrets<ToWorker> = { ...message, secrets: facts.slice(this.#secretsSent) };
      this.#channel.send(informed);
    } else this.#channel.send(message);
    if (isWork || message.type === 'setup') this.#secretsSent = facts.length;
  }

  kill(): void {
    this.#leaving = true;
    this.#channel.kill();
  }

  /** Ends the worker. What it had reported still arrives; then its tasks, and all later ones, get `failure`. */
  block(failure: Failure): void {
    this.#blocked = failure;
    this.kill();
  }

  async exit(): Promise<void> {
    if (this.cause !== undefined) return;
    this.#leaving = true;
    this.send({ type: 'exit' });
    const timer = setTimeout(() => this.kill(), SPIN_MS);
    await this.gone;
    clearTimeout(timer);
  }

  /** Users' files run while they load, so a worker that dies or hangs here is bad input. */
  async query<Ask extends Query['ask']>(query: Query & { readonly ask: Ask }, ms = LOAD_MS): Promise<Answers[Ask]> {
    const id = ++this.#lastId;
    let hung = false;
    const timer = setTimeout(() => {
      if (this.#debugged) return;
      hung = true;
      this.kill();
    }, ms);
    const reply = await new Promise<Extract<FromWorker, { type: 'reply' }> | undefined>((resolve) => {
      if (this.cause !== undefined) return resolve(undefined);
      this.#queries.set(id, resolve);
      this.send({ type: 'query', id, query });
    });
    clearTimeout(timer);
    this.#queries.delete(id);
    if (reply?.problems) throw new InputError(reply.problems);
    if (reply) return reply.value as Answers[Ask];
    const general: Query = query;
    const what = general.ask === 'describe' ? displayPath(general.file) : 'the tests and drivers';
    const happened = hung ? `had not finished after ${formatDuration(ms)}` : this.cause;
    throw new InputError(
      `While it loaded ${what}, the worker process ${happened}. Check the code that runs outside any test, and the worker's Node options.`,
    );
  }

  /** With a `batch`, it gives the end of the last task that the worker began. */
  run(request: TaskRequest, options: TaskOptions, batch?: Batch): Promise<Done> {
    return new Promise((resolve) => {
      const first = this.#lastId + 1;
      this.#lastId = first + (batch?.followers.length ?? 0);
      const abortIfStopped = (): void => task.abortIfStopped();
      const track = (id: number, own: TaskOptions): PendingTask => {
        const tracked = new PendingTask(id, request, own, this.#line, (done) => {
          this.#tasks.delete(id);
          if (batch && done.followedAfterMs !== undefined) {
            // At once, since the next one's messages may be in the same chunk.
            task = track(id + 1, batch.onPassed(done.followedAfterMs));
            return task.adopt();
          }
          options.signal?.removeEventListener('abort', abortIfStopped);
          resolve(done);
        });
        this.#tasks.set(id, tracked);
        if (this.#debugged) tracked.clock.hold(true);
        return tracked;
      };
      let task = track(first, options);
      options.signal?.addEventListener('abort', abortIfStopped);
      if (this.cause === undefined) task.send(batch?.followers);
      else this.#closed(this.cause);
    });
  }

  #receive(message: FromWorker): void {
    const task = 'task' in message && message.task !== undefined ? this.#tasks.get(message.task) : undefined;
    switch (message.type) {
      case 'entry':
        return task ? task.options.onEntry(message.entry) : this.#listener().entry(message.entry);
      case 'recorded':
        return task?.options.onRecorded?.(message.update);
      case 'reply':
        return this.#queries.get(message.id)?.(message);
      case 'late-failure':
        return this.#listener().lateFailure(message.failure, message.owner);
      case 'property':
        return this.#listener().property(message, this);
      case 'baseline':
        // A slow history must not time the test out.
        task?.clock.hold(true);
        return void this.#listener()
          .baseline(message)
          .then((baseline) => {
            task?.clock.hold(false);
            this.send({ type: 'baseline', id: message.id, baseline });
          });
      case 'secrets':
        return addSecretFacts(message.secrets);
      case 'broken':
        this.#listener().broken(Object.assign(new Error(message.stack.split('\n')[0]), { stack: message.stack }));
        return this.kill();
      default:
        task?.follow(message);
    }
  }

  #closed(cause: string): void {
    checkLeases();
    const first = this.cause === undefined;
    this.cause = cause;
    const tasks = [...this.#tasks.values()];
    const spun = tasks.some((task) => task.unansweredAbort);
    if (first && !this.#blocked && (!this.#leaving || tasks.length > 0))
      this.#listener().died(spun ? 'stopped responding, and was ended' : cause);
    if (first) this.onDeath?.();
    for (const answer of this.#queries.values()) answer(undefined);
    const suspects = tasks.filter((task) => task.started && !task.request.beside);
    for (const task of tasks)
      if (this.#blocked) task.endForLostBench(this.#blocked);
      else task.lose(suspects.length === 1 && suspects[0] === task, spun ? 'stopped responding' : cause);
  }
}
