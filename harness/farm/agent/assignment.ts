// One bench's part in a farm's run. The ordinary scheduler walks the plan, and gets its top-level suites a share at a time.
// So fixtures and connections last from one share to the next.
import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { version as ownVersion } from '../../locations.ts';
import { messageOf } from '../../message-of.ts';
import { JOURNAL_FORMAT } from '../../model/events.ts';
import type { Outcome } from '../../model/outcome.ts';
import type { CheckedCall } from '../../model/worker-protocol.ts';
import { ancestorsOf, hooksAndMonitorsOfGroup, type PlanNode, type Runnable, testsOf } from '../../plan/tree.ts';
import { type Problem, throwIfErrors } from '../../problems.ts';
import { EventBus } from '../../results/event-bus/event-bus.ts';
import { inheritedOn } from '../../run/prepare/load-project.ts';
import { BenchRun } from '../../scheduler/bench-run.ts';
import { Control } from '../../scheduler/control/control.ts';
import { FailureLimit } from '../../scheduler/control/failure-limit.ts';
import { preflight } from '../../scheduler/preflight.ts';
import { requirementsOf } from '../../scheduler/prepared-bench.ts';
import { claimOfResource, ResourceQueue } from '../../scheduler/resource-queue.ts';
import { ResultTracker } from '../../scheduler/result-tracker.ts';
import type { SuiteSource } from '../../scheduler/run-context.ts';
import { Scheduler } from '../../scheduler/scheduler.ts';
import { announceSummary } from '../../scheduler/summary-properties.ts';
import { mask } from '../../secrets/secrets.ts';
import { ASSIGNMENT_SPAN } from '../manifest.ts';
import type { Refusal, ShareEnd, WorkerCalls } from './agent-protocol.ts';
import { RelayStorage } from './event-relay.ts';
import { resumeShare } from './resume-share.ts';
import type { PlanOnBench, ShippedRun } from './shipped-run.ts';
import type { WorkerBench } from './worker-bench.ts';

export interface AssignmentSetup {
  readonly number: number;
  readonly run: ShippedRun;
  readonly bench: WorkerBench;
  readonly plan: PlanOnBench;
  readonly folder: string;
  readonly worker: WorkerCalls;
}

/** The scheduler is waiting for its next suites. */
interface SuiteRequest {
  readonly halt: Outcome | undefined;
  give(nodes: readonly PlanNode[] | undefined): void;
}

export class Assignment {
  readonly control = new Control();
  readonly #setup: AssignmentSetup;
  readonly #relay: RelayStorage;
  readonly #checked = new Map<Runnable, CheckedCall>();
  readonly #marks = new Map<string, string>();
  #benchRun: BenchRun | undefined;
  #walking: Promise<void> | undefined;
  /** Resolves when the scheduler asks for more, and to nothing if it ends without asking. */
  #suiteRequest: Promise<SuiteRequest | undefined> = Promise.resolve(undefined);
  #onRequest: (suiteRequest: SuiteRequest | undefined) => void = () => {};
  /** labrig itself has failed here. */
  #fault: string | undefined;

  constructor(setup: AssignmentSetup) {
    const { number, run, folder, worker, bench } = setup;
    this.#setup = setup;
    this.#relay = new RelayStorage(number, worker, {
      folder,
      copy: run.loadedProject.project.root,
      root: run.manifest.root,
    });
    for (const [name, value] of Object.entries(inheritedOn(run.loadedProject, undefined)))
      bench.workers.setProperty(name, value);
  }

  /** Throws an `InputError` where the bench cannot run it. Returns the locks on the resources that its tests name. */
  async check(share: number): Promise<string[]> {
    const { run, bench, plan } = this.#setup;
    const { top } = plan;
    const nodes = plan.nodesOf(share);
    const around = [...ancestorsOf(top), top].flatMap(hooksAndMonitorsOfGroup);
    const part = { ...top, children: [...nodes] };
    const { checked, problems } = await preflight(part, bench.link(), run.plugins['exec-unit'], {
      sut: bench.sut,
      around,
      earlier: this.#checked,
    });
    // Another bench may have the shape. A branch may never be taken, and a run on each bench has no other to go to.
    const more = testsOf(part).flatMap((test): Problem[] => {
      const { unmatched, skip } = checked.get(test) ?? {};
      if (!unmatched || run.manifest.eachBench || ancestorsOf(test).some(({ choice }) => choice)) return [];
      return [{ message: `${test.name}: ${skip}`, at: test.at }];
    });
    await requirementsOf(bench.sut, bench.link(), checked, more);
    throwIfErrors([...problems, ...more]);
    for (const [runnable, call] of checked) this.#checked.set(runnable, call);
    return [...new Set(testsOf(part).flatMap(({ settings }) => settings.resources))].map(claimOfResource);
  }

  /** Runs a share that has been checked. */
  async run(share: number, earlier: readonly string[]): Promise<ShareEnd | Refusal> {
    const benchRun = this.#benchRun ?? (await this.#begin());
    const suiteRequest = await this.#suiteRequest;
    const { halt } = suiteRequest ?? {};
    if (this.#relay.leaving) return { returned: true };
    // A hook of the plan has gone wrong on this bench, which would take every share and block it at once.
    if (!suiteRequest || (halt && halt.status !== 'not-run'))
      return { refusal: this.#fault ?? halt?.message ?? 'It has ended its part in the run.', whole: true };
    const nodes = this.#setup.plan.nodesOf(share);
    this.#relay.turnTo(share);
    if (earlier.length > 0) await resumeShare(benchRun, nodes, earlier, this.#marks);
    this.#expectRequest();
    suiteRequest.give(nodes);
    await this.#suiteRequest;
    this.#relay.sendWorkFolders();
    this.#relay.turnTo(undefined);
    await this.#relay.flush();
    if (this.#fault !== undefined) return { refusal: this.#fault, whole: true };
    const { tracker } = benchRun.run;
    const blocked = nodes.flatMap(testsOf).some((test) => tracker.known(test)?.status === 'blocked');
    return { returned: this.#relay.leaving, troubled: blocked && benchRun.down.current().length > 0 };
  }

  evict(reason: string): void {
    if (this.control.stopReason === undefined) this.#relay.leaving = true;
    this.control.stop(reason);
  }

  async close(): Promise<void> {
    (await this.#suiteRequest)?.give(undefined);
    await this.#walking;
    this.#relay.sendWorkFolders();
    await this.#relay.flush();
    // A program may leave what cannot be removed, which is no reason to count the bench as lost.
    await rm(this.#setup.folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }

  #expectRequest(): void {
    this.#suiteRequest = new Promise((resolve) => {
      this.#onRequest = resolve;
    });
  }

  async #begin(): Promise<BenchRun> {
    const { number, run, bench, plan, folder } = this.#setup;
    const { control } = this;
    const { request, props, log, seed } = run.loadedProject;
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
    const bus = new EventBus(
      { type: 'run-start', format: JOURNAL_FORMAT, id, name, version, host: '', user: '', cwd: '', seed, benches: [] },
      { folder, storages: [this.#relay], reporters, foreign: new Set(), verbosity: 'quiet', onFault: fail },
    );
    const broken = (error: unknown): void => {
      process.stderr.write(`${mask(error instanceof Error ? (error.stack ?? '') : String(error))}\n`);
      fail(`labrig itself failed: ${messageOf(error)}. This is a bug; the worker's output has the stack.`);
    };
    const suiteSource: SuiteSource = {
      group: plan.top,
      next: (halt) => new Promise((give) => this.#onRequest({ halt, give })),
    };
    let steps = number * ASSIGNMENT_SPAN;
    const benchRun = new BenchRun(
      {
        request,
        folder,
        props,
        bus,
        control,
        log,
        broken,
        suiteSource,
        execUnits: run.plugins['exec-unit'],
        tracker: new ResultTracker(bus, true, number * ASSIGNMENT_SPAN),
        queue: new ResourceQueue(),
        nextStep: () => ++steps,
        baselines: { of: (series) => this.#setup.worker.baseline(series) },
        operator: undefined,
        limit,
        spread: undefined,
        earlier: {
          folder,
          record: bus.record,
          properties: [],
          marks: this.#marks,
          open: new Map(),
          provisional: new Map(),
          interruptedHooks: [],
          lastStep: 0,
        },
      },
      {
        name: bench.name,
        sut: bench.sut,
        workers: bench.workers,
        link: bench.link(),
        survey: await bench.survey(),
        root: plan.root,
        choices: plan.choices,
        checked: this.#checked,
        activeFixtures: [],
      },
    );
    this.#benchRun = benchRun;
    if (version !== ownVersion())
      benchRun.notice('info', `It has labrig ${ownVersion()}, and the run was sent by ${version}.`);
    announceSummary(benchRun);
    this.#expectRequest();
    this.#walking = new Scheduler(benchRun, plan.root)
      .run()
      .catch(broken)
      .finally(() => this.#onRequest(undefined));
    return benchRun;
  }
}
