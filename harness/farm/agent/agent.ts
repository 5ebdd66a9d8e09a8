// Answers a worker's calls, for one run or for checks of its benches.
import { join } from 'node:path';
import type { Health } from '../../model/worker-protocol.ts';
import { formatProblem, InputError, messageOf } from '../../problems.ts';
import { type Order, obey } from '../../scheduler/control/orders.ts';
import { addSecret, isSecretName, mask } from '../../secrets/secrets.ts';
import { type Manifest, parseStored } from '../manifest.ts';
import type { AgentCalls, AgentSetup, BenchFile, Holding, Refusal, ShareEnd, WorkerCalls } from './agent-protocol.ts';
import { Visit } from './assignment.ts';
import { Standby } from './prestarted-workers.ts';
import { ShippedRun } from './shipped-run.ts';
import { BenchAtHand } from './worker-bench.ts';

const MOST_PROBLEMS = 3;

function refusalOf(error: unknown, whole: boolean): Refusal {
  if (!(error instanceof InputError)) return { refusal: mask(messageOf(error)), whole };
  const lines = [...new Set(error.problems.filter(({ warning }) => !warning).map(formatProblem))];
  const more = lines.length > MOST_PROBLEMS ? [`… and ${lines.length - MOST_PROBLEMS} more.`] : [];
  return { refusal: mask([...lines.slice(0, MOST_PROBLEMS), ...more].join('\n')), whole };
}

export class Agent implements AgentCalls {
  readonly #worker: () => WorkerCalls;
  readonly #benches = new Map<number, BenchAtHand>();
  readonly #visits = new Map<number, Visit>();
  readonly #standby = new Standby();
  #setup: AgentSetup = { props: {}, folder: '' };
  #run: Promise<ShippedRun> | undefined;
  #order: [Order, string] | undefined;

  constructor(worker: () => WorkerCalls) {
    this.#worker = worker;
  }

  async standBy(bench: BenchFile, props: AgentSetup['props']): Promise<void> {
    await this.#standby.start(bench, props).catch(() => {});
  }

  setUp(setup: AgentSetup): void {
    this.#setup = setup;
    if (setup.run) this.#standby.dismissSoon();
    for (const [name, value] of Object.entries(setup.props)) if (isSecretName(name)) addSecret(value);
  }

  async open(number: number, file: BenchFile): Promise<{ readonly locks: readonly string[] } | Refusal> {
    const { run: sent, props, folder } = this.#setup;
    try {
      if (sent) this.#run ??= ShippedRun.open(parseStored<Manifest>(sent.manifest), sent.root, props);
      const run = await this.#run;
      const bench = new BenchAtHand(
        file,
        run?.groundwork ?? { props, seed: 0, nodeOptions: [], request: {} },
        this.#standby,
      );
      this.#benches.set(number, bench);
      const [{ locks }, plan] = await Promise.all([bench.survey(), run?.planOn(bench, () => bench.link())]);
      if (run && plan) {
        const visit = new Visit({
          number,
          run,
          bench,
          plan,
          folder: join(folder, `${number}`),
          worker: this.#worker(),
        });
        this.#visits.set(number, visit);
        if (this.#order) obey(visit.control, ...this.#order);
      }
      return { locks };
    } catch (error) {
      return refusalOf(error, true);
    }
  }

  async check(number: number, share: number): Promise<{ readonly locks: readonly string[] } | Refusal> {
    try {
      return { locks: await this.#visit(number).check(share) };
    } catch (error) {
      return refusalOf(error, false);
    }
  }

  async hold(number: number): Promise<Holding> {
    const run = await this.#run;
    return this.#bench(number).hold(run ? `run ${run.manifest.name}, of a farm` : 'health check');
  }

  health(number: number, mend: boolean): Promise<Health> {
    return this.#bench(number).health(mend);
  }

  async run(number: number, share: number, earlier: readonly string[]): Promise<ShareEnd | Refusal> {
    const end = await this.#visit(number).run(share, earlier);
    return 'refusal' in end ? { ...end, refusal: mask(end.refusal) } : end;
  }

  async close(number: number): Promise<void> {
    try {
      await this.#visits.get(number)?.close();
    } finally {
      await this.#benches.get(number)?.close(this.#run ? undefined : this.#standby);
      this.#visits.delete(number);
      this.#benches.delete(number);
    }
  }

  evict(number: number, reason: string): void {
    this.#visits.get(number)?.evict(reason);
  }

  order(order: Order, reason: string): void {
    this.#order = [order, reason];
    for (const { control } of this.#visits.values()) obey(control, order, reason);
  }

  async end(): Promise<void> {
    await (await this.#run?.catch(() => undefined))?.close();
  }

  #bench(number: number): BenchAtHand {
    const bench = this.#benches.get(number);
    if (!bench) throw new Error(`Visit ${number} has no bench.`);
    return bench;
  }

  #visit(number: number): Visit {
    const visit = this.#visits.get(number);
    if (!visit) throw new Error(`Visit ${number} is not open.`);
    return visit;
  }
}
