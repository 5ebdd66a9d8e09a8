// One of a farm worker's benches with its test worker: its locks and its health.

import { acquire, type Hold } from '../../locks/acquire.ts';
import { messageOf } from '../../message-of.ts';
import type { BenchRequirements } from '../../model/bench-requirements.ts';
import type { Health } from '../../model/worker-protocol.ts';
import { Log } from '../../results/log.ts';
import type { LoadedProject } from '../../run/prepare/load-project.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';
import { WorkerPool } from '../../scheduler/worker-link/worker-pool.ts';
import { mask } from '../../secrets/secrets.ts';
import { loadSut, type SutFile } from '../../sut/sut-file.ts';
import type { BenchFile, Holding } from './agent-protocol.ts';
import type { PrestartedWorkers } from './prestarted-workers.ts';

/** A recovery may wait for several boots. */
const HEALTH_MS = 60 * 60_000;

export type BenchSetup = Pick<LoadedProject, 'props' | 'seed' | 'nodeOptions' | 'request'>;

export class WorkerBench {
  readonly name: string;
  readonly sut: SutFile;
  readonly workers: WorkerPool;
  #link: WorkerLink | undefined;
  #survey: Promise<BenchRequirements> | undefined;
  #hold: Hold | undefined;
  /** Its last check passed, so its test worker can be reused. */
  #sound = false;

  /** Throws an `InputError` where the SUT file cannot be read. */
  constructor(
    { name, file }: BenchFile,
    { props, seed, nodeOptions, request: { timeoutFactor = 1 } }: BenchSetup,
    prestarted: PrestartedWorkers,
  ) {
    this.name = name;
    this.sut = loadSut(file, { props });
    const started = nodeOptions.length === 0 ? prestarted.take(name) : undefined;
    this.workers = started?.workers ?? new WorkerPool(nodeOptions, new Log('silent'));
    this.#link = started?.link;
    this.workers.setUp({ sut: this.sut.snapshot(), props, seed, timeoutFactor });
  }

  /** A test worker that answers queries. It is replaced if it has died. */
  link(): WorkerLink {
    if (!this.#link || this.#link.cause !== undefined) this.#link = this.workers.open();
    return this.#link;
  }

  /** Of all its objects, since it is not known which shares it will get. */
  survey(): Promise<BenchRequirements> {
    this.#survey ??= this.link().query({ ask: 'survey' });
    return this.#survey;
  }

  /** Takes its locks on this host. */
  async hold(purpose: string): Promise<Holding> {
    const { locks } = await this.survey();
    this.#hold = await acquire({ locks, file: this.sut.file, purpose, timeoutMs: 0, onWait() {} });
    const { refusal, faulty } = this.#hold;
    return faulty ? { fault: refusal } : { obstacle: refusal };
  }

  async health(repair: boolean): Promise<Health> {
    try {
      const { fault, refused, partial, repairs } = await this.link().query({ ask: 'health', repair }, HEALTH_MS);
      this.#sound = fault === undefined;
      return { fault: fault && mask(fault), refused, partial, repairs: repairs.map((each) => mask(each)) };
    } catch (error) {
      return { fault: mask(messageOf(error)), repairs: [] };
    }
  }

  /** Offers its test worker to `prestarted`, if that is given. */
  async close(prestarted?: PrestartedWorkers): Promise<void> {
    if (!(this.#sound && this.#link && prestarted?.keep(this, this.#link))) {
      await this.#link?.exit();
      await this.workers.kill();
    }
    await this.#hold?.release();
  }
}
