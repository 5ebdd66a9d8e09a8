// Test workers that are started while their benches are idle. Starting Node and loading an SSH library is most of the time
// from a run's arrival to its first test. They load no user's code, since that comes with the run.
import { builtinDrivers } from '../../builtins.ts';
import { allNodes } from '../../model/sut-node.ts';
import { Log } from '../../results/log.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';
import { WorkerPool } from '../../scheduler/worker-link/worker-pool.ts';
import { loadSut, type SutFile } from '../../sut/sut-file.ts';
import type { BenchFile } from './agent-protocol.ts';
import type { WorkerBench } from './worker-bench.ts';

/** The benches that join a run do so at once. */
const KEPT_MS = 10_000;

export interface Started {
  readonly workers: WorkerPool;
  readonly link: WorkerLink;
}

function wordsIn({ root }: SutFile, elements: readonly string[]): string[] {
  return [...new Set([...allNodes(root)].flatMap(({ key, text }) => (elements.includes(key) ? text.trim() : [])))];
}

export class PrestartedWorkers {
  readonly #started = new Map<string, Started>();
  readonly #env = { ...process.env };

  async start({ name, file }: BenchFile, props: Readonly<Record<string, string>>): Promise<void> {
    if (this.#started.has(name)) return;
    const words = wordsIn(loadSut(file, { props }), ['class', 'protocol', 'dialect']);
    const workers = new WorkerPool([], new Log('silent'));
    const link = workers.open();
    this.#started.set(name, { workers, link });
    await link.query({ ask: 'preload', words });
  }

  /** Keeps the test worker of a check that has passed, unless the bench has classes of a user's. Says whether it did. */
  keep({ name, sut, workers }: WorkerBench, link: WorkerLink): boolean {
    const classes = wordsIn(sut, ['class']);
    if (this.#started.has(name) || !classes.every((each) => Object.hasOwn(builtinDrivers, each))) return false;
    this.#started.set(name, { workers, link });
    return true;
  }

  /** The bench's test worker, with the working folder and the environment that one would get now. */
  take(name: string): Started | undefined {
    const started = this.#started.get(name);
    this.#started.delete(name);
    const changed = Object.entries(process.env).filter(([key, value]) => value !== this.#env[key]);
    started?.link.send({
      type: 'move',
      cwd: process.cwd(),
      env: Object.fromEntries(changed) as Record<string, string>,
    });
    return started;
  }

  /** A run has come, so the hosts that it does not take soon are of no use. */
  dismissSoon(): void {
    setTimeout(() => {
      for (const { workers } of this.#started.values()) void workers.kill();
      this.#started.clear();
    }, KEPT_MS).unref();
  }
}
