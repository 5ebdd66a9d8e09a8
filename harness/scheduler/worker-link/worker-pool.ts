// Starts the test workers of one bench, and sends them the run's state.

import { inheritedLease, quitForLostLease } from '../../locks/lease-guard.ts';
import type { Failure } from '../../model/events.ts';
import type { ToWorker, WorkerSetup } from '../../model/worker-protocol.ts';
import type { Log } from '../../results/log.ts';
import { secretFacts } from '../../secrets/secrets.ts';
import type { ReplayLoader } from '../../worker/test-worker.ts';
import { startInProcess, startWorker } from './channel.ts';
import { type LinkListener, WorkerLink } from './worker-link.ts';

/** Used before the run begins. A worker's death then shows as a failed query. */
const NO_LISTENER: LinkListener = {
  entry() {},
  lateFailure() {},
  property() {},
  died() {},
  ask: async () => undefined,
  baseline: async () => ({ none: 'no run is going' }),
  broken(error) {
    throw error;
  },
};

export class WorkerPool {
  listener = NO_LISTENER;
  readonly #nodeOptions: readonly string[];
  readonly #log: Log;
  /** For a worker in this process. */
  readonly #loadReplay: ReplayLoader | undefined;
  readonly #links = new Set<WorkerLink>();
  /** The messages that a worker which starts later must get first. */
  readonly #announcements = new Map<string, ToWorker>();
  readonly #properties = new Map<string, string>();
  readonly #inProcess = new WeakSet<WorkerLink>();
  /** Replaces every worker once the bench is lost. */
  #blocked: WorkerLink | undefined;
  #setup: Omit<WorkerSetup, 'secrets'> | undefined;

  constructor(nodeOptions: readonly string[], log: Log, loadReplay?: ReplayLoader) {
    this.#loadReplay = loadReplay;
    this.#nodeOptions = nodeOptions;
    this.#log = log;
  }

  open(inProcess = false): WorkerLink {
    if (this.#blocked) return this.#blocked;
    const link = new WorkerLink(
      (listener) => (inProcess ? startInProcess(listener, this.#loadReplay) : startWorker(listener, this.#nodeOptions)),
      () => this.listener,
    );
    this.#log.write('info', 'worker started', { worker: link.pid });
    this.#links.add(link);
    if (inProcess) this.#inProcess.add(link);
    void link.gone.then(() => {
      this.#links.delete(link);
      this.#log.write('info', 'worker ended', { worker: link.pid, cause: link.cause });
    });
    const lease = inheritedLease();
    if (lease !== undefined) link.send({ type: 'lease', file: lease });
    if (this.#setup) link.send({ type: 'setup', setup: { ...this.#setup, secrets: secretFacts() } });
    for (const message of this.#announcements.values()) link.send(message);
    if (this.#properties.size > 0) link.send({ type: 'properties', properties: Object.fromEntries(this.#properties) });
    return link;
  }

  setUp(setup: Omit<WorkerSetup, 'secrets'>): void {
    this.#setup = setup;
    for (const link of this.#links) link.send({ type: 'setup', setup: { ...setup, secrets: secretFacts() } });
  }

  /** Tells every worker, now and later. */
  announce(message: Extract<ToWorker, { type: 'folder' | 'pause' | 'lease' }>): void {
    this.#announcements.set(message.type, message);
    for (const link of this.#links) link.send(message);
  }

  property(name: string): string | undefined {
    return this.#properties.get(name);
  }

  /** `origin` has it already, and perhaps a newer one. */
  setProperty(name: string, value: string, origin?: WorkerLink): void {
    this.#properties.set(name, value);
    for (const link of this.#links)
      if (link !== origin) link.send({ type: 'properties', properties: { [name]: value } });
  }

  /** The bench is lost: no worker may touch it again, and every task gets `failure`. */
  block(failure: Failure): void {
    // Code in this process can be stopped in no other way.
    if ([...this.#links].some((link) => this.#inProcess.has(link))) quitForLostLease(failure.message);
    this.#blocked = new WorkerLink(
      ({ closed }) => ({ send() {}, kill: () => closed('was not started') }),
      () => this.listener,
    );
    for (const link of [this.#blocked, ...this.#links]) link.block(failure);
  }

  async kill(): Promise<void> {
    for (const link of this.#links) link.kill();
    await Promise.all([...this.#links].map((link) => link.gone));
  }
}
