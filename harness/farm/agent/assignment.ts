// One bench's stay with a run that is directed from elsewhere. The ordinary scheduler walks the plan, and is dealt its
// top-level suites a share at a time. So fixtures and connections last from one share to the next.
import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { version as ownVersion } from '../../locations.ts';
import { JOURNAL_FORMAT } from '../../model/events.ts';
import type { Outcome } from '../../model/outcome.ts';
import type { CheckedCall } from '../../model/worker-protocol.ts';
import { ancestorsOf, type PlanNode, type Runnable, testsOf } from '../../plan/tree.ts';
import { messageOf, type Problem, throwIfErrors } from '../../problems.ts';
import { Publisher } from '../../results/event-bus/event-bus.ts';
import { inheritedOn } from '../../run/prepare/load-project.ts';
import { Session } from '../../scheduler/bench-run.ts';
import { Control } from '../../scheduler/control/control.ts';
import { FailureLimit } from '../../scheduler/control/failure-limit.ts';
import { asidesOfGroup, preflight } from '../../scheduler/preflight.ts';
import { surveyBench } from '../../scheduler/prepared-bench.ts';
import { claimOfResource, Turns } from '../../scheduler/resource-queue.ts';
import { Ledger } from '../../scheduler/result-tracker.ts';
import type { Dealer } from '../../scheduler/run-context.ts';
import { Scheduler } from '../../scheduler/scheduler.ts';
import { announceSummary } from '../../scheduler/summary-properties.ts';
import { mask } from '../../secrets/secrets.ts';
import { VISIT_SPAN } from '../manifest.ts';
import type { Refusal, ShareEnd, WorkerCalls } from './agent-protocol.ts';
import { RelayStorage } from './event-relay.ts';
import { takeOver } from './resume-share.ts';
import type { PlanOnBench, ShippedRun } from './shipped-run.ts';
import type { BenchAtHand } from './worker-bench.ts';

export interface VisitSetup {
  readonly number: number;
  readonly run: ShippedRun;
  readonly bench: BenchAtHand;
  readonly plan: PlanOnBench;
  readonly folder: string;
  readonly worker: WorkerCalls;
}

/** The scheduler is waiting to be dealt something. */
interface Asking {
  readonly halt: Outcome | undefined;
  deal(nodes: readonly PlanNode[] | undefined): void;
}

export class Visit {
  readonly control = new Control();
  readonly #setup: VisitSetup;
  readonly #relay: RelayStorage;
  readonly #checked = new Map<Runnable, CheckedCall>();
  readonly #marks = new Map<string, string>();
  #session: Session | undefined;
  #walking: Promise<void> | undefined;
  /** Resolves when the scheduler asks for more, and to nothing if it ends without asking. */
  #asking: Promise<Asking | undefined> = Promise.resolve(undefined);
  #onAsk: (asking: Asking | undefined) => void = () => {};
  /** labrig itself has failed here. */
  #fault: string | undefined;

  constructor(setup: VisitSetup) {
    const { number, run, folder, worker, bench } = setup;
    this.#setup = setup;
    this.#relay = new RelayStorage(number, worker, {
      folder,
      copy: run.groundwork.project.root,
      root: run.manifest.root,
    });
    for (const [name, value] of Object.entries(inheritedOn(run.groundwork, undefined)))
      bench.hosts.setProperty(name, value);
  }

  /** Throws an `InputError` where the bench cannot run it. Gives the locks on the resources that its tests name. */
  async check(share: number): Promise<string[]> {
    const { run, bench, plan } = this.#setup;
    const { top } = plan;
    const nodes = plan.nodesOf(share);
    const around = [...ancestorsOf(top), top].flatMap(asidesOfGroup);
    const part = { ...top, children: [...nodes] };
    const { checked, problems } = await preflight(part, bench.link(), run.plugins['exec-unit'], around);
    const more: Problem[] = [];
    await surveyBench(bench.sut, bench.link(), checked, more);
    throwIfErrors([...problems, ...more]);
    for (const [runnable, call] of checked) this.#checked.set(runnable, call);
    return [...new Set(testsOf(part).flatMap(({ settings }) => settings.resources))].map(claimOfResource);
  }

  /** Runs a share that has been checked. */
  async run(share: number, earlier: readonly string[]): Promise<ShareEnd | Refusal> {
    const session = this.#session ?? (await this.#begin());
    const asking = await this.#asking;
    const { halt } = asking ?? {};
    if (this.#relay.leaving) return { returned: true };
    // A hook of the plan has gone wrong on this bench, which would take every share and block it at once.
    if (!asking || (halt && halt.status !== 'not-run'))
      return { refusal: this.#fault ?? halt?.message ?? 'It has ended its part in the run.', whole: true };
    const nodes = this.#setup.plan.nodesOf(share);
    this.#relay.turnTo(share);
    if (earlier.length > 0) await takeOver(session, nodes, earlier, this.#marks);
    this.#expectAsking();
    asking.deal(nodes);
    await this.#asking;
    this.#relay.sendWorkFolders();
    this.#relay.turnTo(undefined);
    await this.#relay.flush();
    if (this.#fault !== undefined) return { refusal: this.#fault, whole: true };
    const { ledger } = session.run;
    const blocked = nodes.flatMap(testsOf).some((test) => ledger.known(test)?.status === 'blocked');
    return { returned: this.#relay.leaving, troubled: blocked && session.down.current().length > 0 };
  }

  evict(reason: string): void {
    if (this.control.stopReason === undefined) this.#relay.leaving = true;
    this.control.stop(reason);
  }

  async close(): Promise<void> {
    (await this.#asking)?.deal(undefined);
    await this.#walking;
    this.#relay.sendWorkFolders();
    await this.#relay.flush();
    // A program may leave what cannot be removed, which is no reason to count the bench as lost.
    await rm(this.#setup.folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }

  #expectAsking(): void {
    this.#asking = new Promise((resolve) => {
      this.#onAsk = resolve;
    });
  }

  async #begin(): Promise<Session> {
    const { number, run, bench, plan, folder } = this.#setup;
    const { control } = this;
    const { request, props, log, seed } = run.groundwork;
    const { id, name, version } = run.manifest;
    mkdirSync(folder, { recursive: true });
    const fail = (message: string): void => {
      this.#fault ??= message;
      this.evict(message);
    };
    // The follower counts the failures of all benches, but its order would come too late for the next test here.
    const { most, probation = [] } = run.manifest.limit ?? {};
    const limit = most === undefined ? undefined : new FailureLimit(most, control, probation, undefined);
    const reporters = limit ? [limit] : [];
    const publisher = new Publisher(
      { type: 'run-start', format: JOURNAL_FORMAT, id, name, version, host: '', user: '', cwd: '', seed, benches: [] },
      { folder, storages: [this.#relay], reporters, foreign: new Set(), verbosity: 'quiet', onFault: fail },
    );
    const broken = (error: unknown): void => {
      process.stderr.write(`${mask(error instanceof Error ? (error.stack ?? '') : String(error))}\n`);
      fail(`labrig itself failed: ${messageOf(error)}. This is a bug; the worker's output has the stack.`);
    };
    const dealer: Dealer = { group: plan.top, next: (halt) => new Promise((deal) => this.#onAsk({ halt, deal })) };
    let steps = number * VISIT_SPAN;
    const session = new Session(
      {
        ...{ request, folder, props, publisher, control, log, broken, dealer, execUnits: run.plugins['exec-unit'] },
        ...{ ledger: new Ledger(publisher, true, number * VISIT_SPAN), turns: new Turns(), nextStep: () => ++steps },
        ...{ operator: undefined, limit, spread: undefined },
        earlier: {
          folder,
          record: publisher.record,
          properties: [],
          marks: this.#marks,
          open: new Map(),
          cutHooks: [],
          lastStep: 0,
        },
      },
      {
        ...{ name: bench.name, sut: bench.sut, hosts: bench.hosts, link: bench.link(), survey: await bench.survey() },
        ...{ root: plan.root, choices: plan.choices, checked: this.#checked, standing: [] },
      },
    );
    this.#session = session;
    if (version !== ownVersion())
      session.notice('info', `It has labrig ${ownVersion()}, and the run was sent by ${version}.`);
    announceSummary(session);
    this.#expectAsking();
    this.#walking = new Scheduler(session, plan.root)
      .run()
      .catch(broken)
      .finally(() => this.#onAsk(undefined));
    return session;
  }
}
