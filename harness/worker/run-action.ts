// Runs a task's action: builds its objects, calls the user's code, and cleans up.

import { rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../message-of.ts';
import type { Json } from '../model/events.ts';
import { heldText } from '../model/outcome.ts';
import { isFailure } from '../model/status.ts';
import type { Props, SutValues } from '../model/test-context.ts';
import type { Action, Call } from '../model/worker-protocol.ts';
import { displayPath, throwIfErrors } from '../problems.ts';
import { withRoles } from '../sut/roles.ts';
import type { SystemObject } from '../sut/system-object.ts';
import type { TestContext } from '../testing/context.ts';
import type { Definition } from '../testing/definitions.ts';
import { SkipSignal, VerdictError } from '../testing/errors.ts';
import { report } from '../testing/report.ts';
import { lasting } from '../testing/scope.ts';
import { convertParams } from '../values/convert-params.ts';
import { seededRandom } from '../values/random.ts';
import { definitionAt } from './definitions.ts';
import { applyTolerance, expectingError } from './expectations.ts';
import { type LazyAbortController, withSignal } from './lazy-abort-controller.ts';
import { type Lab, noBench, objectsOf } from './objects.ts';
import { recover } from './recover.ts';
import type { Task } from './task.ts';
import { makeWorkFolder } from './work-folder.ts';

/** What a worker provides to the code that it runs. */
export interface WorkerServices {
  readonly lab: Lab;
  readonly sut: SutValues;
  readonly seed: number;
  readonly folder: string;
  /** From `-D`, `--props` and labrig.xml. */
  readonly given: Readonly<Record<string, string>>;
  props(task: Task): Props;
}

type ActionOf<Name extends Action['do']> = Extract<Action, { do: Name }>;

/** The drivers that the task's objects are made of, as far as they are built. */
function driversOf(task: Task, { lab }: WorkerServices): { readonly path: string; readonly object: SystemObject }[] {
  return task.request.usedObjects.length > 0 ? (lab?.bench.built(task.request.usedObjects) ?? []) : [];
}

/** Builds objects, unless the run already knows that one of them is down. */
async function building<T>(task: Task, build: () => Promise<T>): Promise<T> {
  const down = task
    .down()
    .find(({ atInit, failure }) => atInit && task.request.usedObjects.includes(failure.object ?? ''));
  task.building = true;
  if (down) throw task.refuse({ ...down.failure, phase: undefined });
  const built = await build();
  task.building = false;
  return built;
}

/** The clean-ups that drivers have left during the set-up of each fixture, for its tear-down. */
const leftBySetUp = new Map<string, (() => unknown)[]>();

class CallRunner {
  readonly #task: Task;
  readonly #services: WorkerServices;
  readonly #action: ActionOf<'call'>;
  readonly #folders: string[] = [];
  #holds: boolean | undefined;

  constructor(task: Task, services: WorkerServices, action: ActionOf<'call'>) {
    this.#task = task;
    this.#services = services;
    this.#action = action;
  }

  /** Returns the answer of a fixture's `holds`. */
  async run(): Promise<boolean | undefined> {
    const task = this.#task;
    const { body, method } = this.#action;
    this.#takeCleanUps();
    await task.run((stop) => this.#call(stop));
    task.noteUnfinishedWork();
    if (body?.tolerance) applyTolerance(task, body.tolerance);
    const failed = isFailure(task.outcome().status);
    if (failed && !task.request.beside && method !== 'holds') await this.#collectDiagnostics();
    const hold = this.#action.holdOnFailure ? 'on-failure' : body?.hold;
    if (!task.stopped && (hold === 'always' || (hold === 'on-failure' && failed))) await this.#hold();
    await task.runDefers();
    for (const folder of this.#folders) {
      if (task.failures.length === 0) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
      else task.emit({ type: 'log', level: 'info', message: `Its folder is kept: ${displayPath(folder)}` });
    }
    // The test has not reached a device that was lost before it began, and must not be blamed for that loss.
    if (failed && method === 'holds') task.recorder.exchanged.clear();
    return this.#holds;
  }

  #takeCleanUps(): void {
    const task = this.#task;
    const { call, method } = this.#action;
    task.onCleanUp = (undo) => task.defer(undo);
    if (!method || method === 'holds') return;
    const fixture = JSON.stringify([call.code, call.bind, call.assigned]);
    const left = leftBySetUp.get(fixture) ?? [];
    leftBySetUp.set(fixture, left);
    if (method === 'setUp') task.onCleanUp = (undo) => left.push(undo);
    else for (const undo of left.splice(0)) task.defer(undo);
  }

  async #call(stop: LazyAbortController): Promise<void> {
    const { call, method, body } = this.#action;
    const definition = call.code.kind === 'module' ? await definitionAt(call.code.ref) : undefined;
    if (method && definition?.role === 'fixture' && !definition.options[method]) return;
    const start = await building(this.#task, () => this.#prepare(call, definition, stop));
    stop.throwIfAborted();
    for (const { object } of driversOf(this.#task, this.#services)) {
      if (body) await object.onTestStart?.(this.#task.request.test);
      else if (!this.#task.request.beside) await object.onHookStart?.();
    }
    const expected = body?.expectError ?? (definition?.role === 'test' ? definition.options.expectError : undefined);
    // What a fixture starts, such as a traffic generator's loop, outlives the test that it was set up for.
    if (method === 'setUp') await lasting(start);
    else if (method === 'holds') this.#holds = answerOfHolds(await start());
    else await (expected === undefined ? start() : expectingError(expected, stop.signal, start));
  }

  /** Builds the objects, and returns the function that starts the code. */
  async #prepare(call: Call, definition: Definition | undefined, stop: LazyAbortController): Promise<() => unknown> {
    const { code } = call;
    const { lab, given } = this.#services;
    if (code.kind === 'steps') {
      const { prepareSteps } = await import('./steps/run-steps.ts');
      return prepareSteps(
        code.steps,
        call,
        lab,
        given,
        this.#context({}, stop),
        this.#action.body?.tolerance !== undefined,
      );
    }
    if (code.kind !== 'module' || !definition) throw new Error('Only a module or steps can run on the bench.');
    const { use = {}, params = {} } = definition.options;
    const { values, problems } = convertParams(params, call.values, code.ref.name, call.at);
    throwIfErrors(problems);
    const objects = await objectsOf(lab, use, call);
    const { method } = this.#action;
    // A fixture's signal must not stop, when its set-up returns, what the set-up has started.
    const context = this.#context(values, method === 'setUp' ? { signal: untilFailure(stop.signal) } : stop);
    if (method && definition.role === 'fixture') return () => definition.options[method]?.(objects, context);
    return () => definition.body?.(objects, context);
  }

  #context(params: Record<string, unknown>, stop: Pick<LazyAbortController, 'signal'>): TestContext {
    const task = this.#task;
    const { test, phase } = task.request;
    const { sut, seed, folder: runFolder } = this.#services;
    const { code, at, assigned } = this.#action.call;
    const context: Omit<TestContext, 'signal'> = {
      params,
      report,
      sut: assigned ? withRoles(sut, assigned) : sut,
      test,
      props: this.#services.props(task),
      random: seededRandom(seed, `${test.id}\0${test.repetition}\0${phase}`),
      defer: (cleanUp) => {
        // It would run as soon as the set-up returns, before any test.
        if (this.#action.method === 'setUp') throw new TypeError('A set-up cannot defer. Undo its work in tearDown.');
        task.defer(cleanUp);
      },
      skip(reason) {
        throw new SkipSignal(reason);
      },
      folder: async (...resources) => {
        const base = dirname(code.kind === 'module' ? code.ref.file : (at?.file ?? '.'));
        const paths = resources.map((resource) => resolve(base, resource));
        const folder = makeWorkFolder(runFolder, test.name, paths);
        this.#folders.push(folder);
        return folder;
      },
    };
    return withSignal(context, stop);
  }

  /** Before any clean-up, while the bench is as it failed. What goes wrong here is noted and changes no status. */
  async #collectDiagnostics(): Promise<void> {
    const task = this.#task;
    const earlier = task.failures.length;
    for (const { path, object } of driversOf(task, this.#services)) {
      if (task.stopped || typeof object.diagnose !== 'function') continue;
      await task.run(async () => {
        try {
          await object.diagnose?.();
        } catch (error) {
          report.info(`${path} gave no diagnostics: ${messageOf(error)}`);
        }
      }, `diagnostics of ${path}`);
    }
    task.failures.length = earlier;
  }

  async #hold(): Promise<void> {
    const name = this.#task.request.phase ?? this.#task.request.test.name;
    const text = heldText(name, this.#task.outcome());
    await this.#task.recorder.ask?.({ kind: 'hold', text });
  }
}

function answerOfHolds(answer: unknown): boolean {
  if (typeof answer === 'boolean') return answer;
  const given = answer === undefined || answer === null ? 'nothing' : `a value of type ${typeof answer}`;
  throw new TypeError(`"holds" returned ${given}. Have it return true or false.`);
}

/** Follows `signal` where it is aborted by a failure, and not where its task has merely ended. */
function untilFailure(signal: AbortSignal): AbortSignal {
  const controller = new AbortController();
  signal.addEventListener('abort', () => signal.reason instanceof VerdictError && controller.abort(signal.reason));
  return controller.signal;
}

async function invoke(
  task: Task,
  { lab }: WorkerServices,
  { path, method, args }: ActionOf<'invoke'>,
): Promise<Json | undefined> {
  let value: Json | undefined;
  await task.run(async () => {
    if (!lab) throw noBench(path);
    const object = (await building(task, () => lab.bench.get(path))) as object;
    const called: unknown = Reflect.get(object, method);
    if (typeof called !== 'function') throw new Error(`${path} has no method "${method}".`);
    value = JSON.parse(JSON.stringify((await called.apply(object, args)) ?? null));
  });
  return value;
}

async function finish(
  task: Task,
  services: WorkerServices,
  { outcome: { status, message }, closing }: ActionOf<'finish'>,
): Promise<void> {
  const { test } = task.request;
  for (const { path, object } of driversOf(task, services)) {
    if (object.onTestEnd)
      await task.run(() => object.onTestEnd?.({ ...test, status, message }), `onTestEnd of ${path}`);
  }
  await task.run(() => services.lab?.bench.closeTestObjects(closing), 'the closing of its objects');
}

/** Returns what an `invoke` or a fixture's `holds` returned. */
export async function perform(task: Task, services: WorkerServices): Promise<Json | undefined> {
  const { action } = task.request;
  switch (action.do) {
    case 'call':
      return new CallRunner(task, services, action).run();
    case 'invoke':
      return invoke(task, services, action);
    case 'finish':
      await finish(task, services, action);
      return undefined;
    case 'recover':
      await task.run(({ signal }) => recover(services.lab, action, signal));
      return undefined;
    case 'close':
      await task.run(() => services.lab?.bench.close(), 'the closing of the bench');
      return undefined;
  }
}
