// Answers a worker's calls, for one run or for checks of its benches.
import { join } from 'node:path';
import { messageOf } from '../../message-of.ts';
import type { Health } from '../../model/worker-protocol.ts';
import { formatProblem, InputError } from '../../problems.ts';
import { type Order, obey } from '../../scheduler/control/orders.ts';
import { addNamedValue, mask } from '../../secrets/secrets.ts';
import { type Manifest, parseStored } from '../manifest.ts';
import type { AgentCalls, AgentSetup, BenchFile, Holding, Refusal, ShareEnd, WorkerCalls } from './agent-protocol.ts';
import { Assignment } from './assignment.ts';
import { PrestartedWorkers } from './prestarted-workers.ts';
import { ShippedRun } from './shipped-run.ts';
import { WorkerBench } from './worker-bench.ts';

const MOST_PROBLEMS = 3;

function refusalOf(error: unknown, whole: boolean): Refusal {
  if (!(error instanceof InputError)) return { refusal: mask(messageOf(error)), whole };
  const lines = [...new Set(error.problems.filter(({ warning }) => !warning).map(formatProblem))];
  const more = lines.length > MOST_PROBLEMS ? [`… and ${lines.length - MOST_PROBLEMS} more.`] : [];
  return { refusal: mask([...lines.slice(0, MOST_PROBLEMS), ...more].join('\n')), whole };
}

export class Agent implements AgentCalls {
  readonly #worker: () => WorkerCalls;
  readonly #benches = new Map<number, WorkerBench>();
  readonly #assignments = new Map<number, Assignment>();
  readonly #prestarted = new PrestartedWorkers();
  #setup: AgentSetup = { props: {}, folder: '' };
  #run: Promise<ShippedRun> | undefined;
  #order: [Order, string] | undefined;

  constructor(worker: () => WorkerCalls) {
    this.#worker = worker;
  }

  async prestart(bench: BenchFile, props: AgentSetup['props']): Promise<void> {
    await this.#prestarted.start(bench, props).catch(() => {});
  }

  setUp(setup: AgentSetup): void {
    this.#setup = setup;
    if (setup.run) this.#prestarted.dismissSoon();
    for (const [name, value] of Object.entries(setup.props)) addNamedValue(name, value);
  }

  async open(number: number, file: BenchFile): Promise<{ readonly locks: readonly string[] } | Refusal> {
    const { run: sent, props, folder } = this.#setup;
    try {
      if (sent) this.#run ??= ShippedRun.open(parseStored<Manifest>(sent.manifest), sent.root, props);
      const run = await this.#run;
      const bench = new WorkerBench(
        file,
        run?.loadedProject ?? { props, seed: 0, nodeOptions: [], request: {} },
        this.#prestarted,
      );
      this.#benches.set(number, bench);
      const [{ locks }, plan] = await Promise.all([bench.survey(), run?.planOn(bench, () => bench.link())]);
      if (run && plan) {
        const assignment = new Assignment({
          number,
          run,
          bench,
          plan,
          folder: join(folder, `${number}`),
          worker: this.#worker(),
        });
        this.#assignments.set(number, assignment);
        if (this.#order) obey(assignment.control, ...this.#order);
      }
      return { locks };
    } catch (error) {
      return refusalOf(error, true);
    }
  }

  async check(number: number, share: number): Promise<{ readonly locks: readonly string[] } | Refusal> {
    try {
      return { locks: await this.#assignment(number).check(share) };
    } catch (error) {
      return refusalOf(error, false);
    }
  }

  async hold(number: number): Promise<Holding> {
    const run = await this.#run;
    return this.#bench(number).hold(run ? `run ${run.manifest.name}, of a farm` : 'health check');
  }

  health(number: number, repair: boolean): Promise<Health> {
    return this.#bench(number).health(repair);
  }

  async run(number: number, share: number, earlier: readonly string[]): Promise<ShareEnd | Refusal> {
    const end = await this.#assignment(number).run(share, earlier);
    return 'refusal' in end ? { ...end, refusal: mask(end.refusal) } : end;
  }

  async close(number: number): Promise<void> {
    try {
      await this.#assignments.get(number)?.close();
    } finally {
      await this.#benches.get(number)?.close(this.#run ? undefined : this.#prestarted);
      this.#assignments.delete(number);
      this.#benches.delete(number);
    }
  }

  evict(number: number, reason: string): void {
    this.#assignments.get(number)?.evict(reason);
  }

  order(order: Order, reason: string): void {
    this.#order = [order, reason];
    for (const { control } of this.#assignments.values()) obey(control, order, reason);
  }

  async end(): Promise<void> {
    await (await this.#run?.catch(() => undefined))?.close();
  }

  #bench(number: number): WorkerBench {
    const bench = this.#benches.get(number);
    if (!bench) throw new Error(`Assignment ${number} has no bench.`);
    return bench;
  }

  #assignment(number: number): Assignment {
    const assignment = this.#assignments.get(number);
    if (!assignment) throw new Error(`Assignment ${number} is not open.`);
    return assignment;
  }
}
