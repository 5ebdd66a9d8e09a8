// A test worker: holds one bench's system objects, and answers the scheduler's messages.

import { builtinCapabilities, preloadDrivers } from '../builtins.ts';
import type { Entry, Failure } from '../model/events.ts';
import type { Question } from '../model/operator.ts';
import { PASSED } from '../model/outcome.ts';
import type { SutNode } from '../model/sut-node.ts';
import type { Props, SutValues } from '../model/test-context.ts';
import {
  type CheckedCall,
  type FromWorker,
  type Query,
  requestAfter,
  type TaskRequest,
  type TaskResult,
  type ToWorker,
  type WorkerSetup,
} from '../model/worker-protocol.ts';
import { InputError, problemsOf } from '../problems.ts';
import { addNamedValue, addSecretFacts, isSecretName, secretFacts, type WithSecrets } from '../secrets/secrets.ts';
import { LiveBench } from '../sut/live-bench.ts';
import { SutFile } from '../sut/sut-file.ts';
import type { SystemObject } from '../sut/system-object.ts';
import { type DeviceCapability, setInterceptor } from '../testing/call-interceptor.ts';
import { failureOf } from '../testing/failure.ts';
import { currentScope, outsideScope, setSurroundings } from '../testing/scope.ts';
import { asText } from '../values/as-text.ts';
import { hasMethods } from '../values/capability.ts';
import { BaselineRequests } from './baseline-requests.ts';
import { survey } from './bench-requirements.ts';
import { Checker } from './check.ts';
import { describe, settable } from './definitions.ts';
import { type Lab, noBench } from './objects.ts';
import { Pause } from './pause.ts';
import { type Guards, installGuards } from './process-guards.ts';
import { perform } from './run-action.ts';
import { Task, type TaskInterceptor, type TaskOwner, taskOf } from './task.ts';

/** No test of a batch starts later than this after the first, so that an order to stop takes effect soon. */
const BATCH_MS = 200;

const NO_SUT: SutValues = {
  has: () => false,
  value(path) {
    throw noBench(path);
  },
};

export interface InterceptorSetup {
  readonly mode: 'record' | 'replay';
  /** The SUT file and the run properties fill a recording's placeholders. */
  readonly root: SutNode | undefined;
  readonly props: Readonly<Record<string, string>>;
  readonly capabilities: readonly DeviceCapability[];
  /** The worker runs in the scheduler's own process. */
  readonly shared: boolean;
  send(message: FromWorker): void;
}

/** Loads harness/replay, which only a run that records or replays needs. */
export type ReplayLoader = () => Promise<{ openInterceptor(setup: InterceptorSetup): TaskInterceptor }>;

export class TestWorker implements TaskOwner {
  interceptor: TaskInterceptor | undefined;
  readonly #shared: boolean;
  readonly #loadReplay: ReplayLoader | undefined;
  #capabilities: readonly DeviceCapability[] = [];
  #loading: Promise<void> | undefined;
  readonly #send: (message: FromWorker) => void;
  readonly #guards: Guards;
  readonly #tasks = new Map<number, Task>();
  readonly #questions = new Map<number, (answer: string | undefined) => void>();
  readonly #baselines = new BaselineRequests((message) => this.send(message));
  readonly #properties = new Map<string, string>();
  #workingFolder = process.cwd();
  #setup: WorkerSetup = { props: {}, secrets: [], seed: 0, timeoutFactor: 1 };
  #lab: Lab;
  #checker: Checker | undefined;
  #folder = '';
  #secretsSent = 0;
  #lastQuestion = 0;
  /** Counts the events that the scheduler must handle before another test starts. */
  #interruptions = 0;
  #pause: Pause | undefined;
  /** Drivers may still be running `onResume`. */
  #waking: Promise<void> | undefined;
  /** The paths of all the objects that tasks have used. */
  readonly #reached = new Set<string>();

  /** `shared` where this is the scheduler's own process. */
  constructor(send: (message: FromWorker) => void, shared: boolean, loadReplay?: ReplayLoader) {
    this.#send = send;
    this.#loadReplay = loadReplay;
    this.#shared = shared;
    this.#guards = installGuards({
      shared,
      emit: (entry) => this.#emit(entry),
      lateFailure: (failure) => this.#fail(failure),
      postpone: (...rejection) => this.interceptor?.postpone?.(...rejection) ?? false,
    });
  }

  send(message: FromWorker): void {
    if (message.type === 'late-failure' || message.type === 'cases') this.#interruptions++;
    // Sent before any text that could contain them, because the scheduler masks all that it publishes.
    const facts = secretFacts();
    if (facts.length > this.#secretsSent) {
      const secrets = facts.slice(this.#secretsSent);
      this.#secretsSent = facts.length;
      this.#send({ type: 'secrets', secrets });
    }
    this.#send(message);
  }

  receive(message: WithSecrets<ToWorker>): void {
    if (message.secrets) addSecretFacts(message.secrets);
    outsideScope(() => this.#handle(message)).catch((error: unknown) =>
      this.send({ type: 'broken', stack: error instanceof Error ? (error.stack ?? error.message) : String(error) }),
    );
  }

  /** Removes all that it installed in the process. */
  dispose(): void {
    this.#guards.remove();
    this.interceptor?.dispose?.();
    setInterceptor(undefined);
    setSurroundings(undefined);
  }

  async #handle(message: ToWorker): Promise<void> {
    switch (message.type) {
      case 'setup':
        return this.#open(message.setup);
      case 'move':
        Object.assign(process.env, message.env);
        this.#workingFolder = message.cwd;
        return process.chdir(message.cwd);
      case 'folder':
        this.#folder = message.folder;
        return this.#setSurroundings();
      case 'query':
        try {
          return this.send({ type: 'reply', id: message.id, value: await this.#answer(message.query) });
        } catch (error) {
          return this.send({ type: 'reply', id: message.id, problems: problemsOf(error) });
        }
      case 'task':
        return this.#runAll(message);
      case 'abort':
        this.#interruptions++;
        this.send({ type: 'aborted', task: message.id });
        return this.#tasks.get(message.id)?.abort(message.abort);
      case 'answer':
        return this.#questions.get(message.id)?.(message.answer);
      case 'baseline':
        return this.#baselines.answer(message.id, message.baseline);
      case 'properties':
        for (const [name, value] of Object.entries(message.properties)) this.#remember(name, value);
        return;
      case 'pause':
        return this.#setPaused(message);
      case 'exit':
        return this.dispose();
    }
  }

  #open(setup: WorkerSetup): Promise<void> | undefined {
    this.#setup = setup;
    addSecretFacts(setup.secrets);
    const sut = setup.sut && SutFile.restore(setup.sut);
    this.#lab = sut && { sut, bench: new LiveBench(sut) };
    this.#checker = new Checker(this.#lab, sut ?? NO_SUT, setup.props);
    this.#setSurroundings();
    if (sut || setup.recording) this.#loading ??= this.#load();
    return this.#loading;
  }

  async #load(): Promise<void> {
    const { recording: mode, props } = this.#setup;
    const capabilities = await builtinCapabilities();
    this.#capabilities = capabilities;
    if (!mode) return;
    const setup = { mode, props, capabilities, root: this.#lab?.sut.root, shared: this.#shared };
    this.interceptor = (await this.#loadReplay?.())?.openInterceptor({
      ...setup,
      send: (message) => this.send(message),
    });
    setInterceptor(this.interceptor);
  }

  #setSurroundings(): void {
    setSurroundings({
      emit: (entry, object) => this.#emit(entry, object),
      fail: (failure, object) => this.#fail(failure, object),
      warn: (message, object) => {
        for (const task of this.#users(object)) task.warn(message);
      },
      isLab: (object) => this.#lab?.bench.isLab(object, this.#capabilities) ?? false,
      baseline: (name, unit) => this.#baselines.ask(name, unit),
      summarize: (name, value) => this.#setProperty(taskOf(currentScope()?.recorder), name, value, true),
      timeoutFactor: this.#setup.timeoutFactor,
      folder: this.#folder,
    });
  }

  async #answer(query: Query): Promise<unknown> {
    // A replay must block I/O before any user's file is loaded.
    if (this.#loading) await this.#loading;
    if (query.ask === 'describe') return describe(query.file);
    if (query.ask === 'rows') return (await import('./rows.ts')).rowsOf(query);
    if (query.ask === 'survey') return survey(this.#lab, query);
    if (query.ask === 'match')
      return (await import('./shapes/matcher.ts')).matchShape(this.#lab?.bench, query.shape, query.tests);
    if (query.ask === 'health') return (await import('./health.ts')).healthOf(this.#lab, query.repair);
    if (query.ask === 'preload') return preloadDrivers(query.words);
    if (query.ask === 'settable') return settable(query.names);
    if (!this.#checker) throw new InputError('The worker has not been set up.');
    const checked: CheckedCall[] = [];
    for (const call of query.calls) checked.push(await this.#checker.check(call));
    return checked;
  }

  async #runAll({ id, request, followers = [] }: Extract<ToWorker, { type: 'task' }>): Promise<void> {
    const interruptions = this.#interruptions;
    const began = performance.now();
    this.send({ type: 'started', task: id });
    if (this.#loading) await this.#loading;
    for (let n = 0, started = began, current = request; ; n++) {
      const result = await this.#run(id + n, current);
      const now = performance.now();
      const plain = result.outcome === PASSED && !result.stuck && result.exchanged.length === 0;
      const undisturbed = interruptions === this.#interruptions && !this.#pause && now - began < BATCH_MS;
      const next = followers[n];
      if (!plain || !undisturbed || !next) return this.send({ type: 'done', task: id + n, result });
      // Written before any of the next test's code runs, so that a crash is assigned to the right test.
      this.send({ type: 'passed', task: id + n, ms: Math.round(now - started) });
      started = now;
      current = requestAfter(current, next);
    }
  }

  async #run(id: number, request: TaskRequest): Promise<TaskResult> {
    const task = new Task(id, request, this);
    this.#tasks.set(id, task);
    for (const path of request.usedObjects) this.#reached.add(path);
    const waking = this.#waking;
    if (waking) await task.run(() => waking);
    if (this.#waking === waking) this.#waking = undefined;
    const value =
      task.failures.length > 0
        ? undefined
        : await perform(task, {
            lab: this.#lab,
            sut: this.#lab?.sut ?? NO_SUT,
            seed: this.#setup.seed,
            folder: this.#folder,
            given: this.#setup.props,
            props: (owner) => this.#propsOf(owner),
          });
    if (this.interceptor) await this.interceptor.end(task);
    this.#guards.flush(task);
    await task.end();
    this.#tasks.delete(id);
    if (!request.beside && [...this.#tasks.values()].every((other) => other.request.beside))
      this.#restoreWorkingFolder();
    const { stuck, building: atInit, recorder } = task;
    const exchanged = [...recorder.exchanged];
    return { outcome: task.outcome(), exchanged, powered: this.powered(task), value, stuck, atInit };
  }

  /** One test's `process.chdir` must not move the next. */
  #restoreWorkingFolder(): void {
    try {
      if (process.cwd() !== this.#workingFolder) process.chdir(this.#workingFolder);
    } catch {
      // The folder is gone, or this is a thread, which cannot have left it.
    }
  }

  /** The tasks that use `object` now. A monitor is left out if a test uses it too. */
  #users(object: string | undefined): Task[] {
    if (object === undefined) return [];
    const users = [...this.#tasks.values()].filter((task) => task.request.usedObjects.includes(object));
    return users.length > 1 && users.some((task) => !task.request.beside)
      ? users.filter((task) => !task.request.beside)
      : users;
  }

  #emit(entry: Entry, object?: string): void {
    this.interceptor?.onEntry?.(entry);
    const users = this.#users(object);
    if (users.length === 0) this.send({ type: 'entry', entry });
    for (const task of users) task.emit(entry);
  }

  #fail(failure: Failure, object?: string): void {
    const users = this.#users(object);
    if (users.length === 0) this.send({ type: 'late-failure', failure });
    for (const task of users) {
      this.interceptor?.onAlarm?.(task, failure);
      task.fail(failure);
    }
  }

  #remember(name: string, value: string): void {
    if (isSecretName(name)) addNamedValue(name, value);
    this.#properties.set(name, value);
  }

  #setProperty(task: Task | undefined, name: string, value: string, summary?: boolean): void {
    this.#remember(name, value);
    this.send({ type: 'property', owner: task?.request.owner, name, value, summary });
  }

  #propsOf(task: Task): Props {
    const { props } = this.#setup;
    return {
      get: (name) => this.#properties.get(name) ?? (Object.hasOwn(props, name) ? props[name] : undefined),
      set: (name, value) => {
        currentScope()?.signal.throwIfAborted();
        if (value === undefined) throw new TypeError(`The run property "${name}" cannot be set to undefined.`);
        this.#setProperty(task, String(name), asText(value));
      },
    };
  }

  powered({ recorder }: Task): boolean {
    if (recorder.exchanged.size === 0) return false;
    const talkedTo = this.#lab?.bench.built([...recorder.exchanged]) ?? [];
    return this.#capabilities.some(
      (each) => each.switchesPower && talkedTo.some(({ object }) => hasMethods(object, each.methods)),
    );
  }

  async ask(task: Task, question: Question): Promise<string | undefined> {
    const id = ++this.#lastQuestion;
    this.send({ type: 'ask', task: task.id, id, question });
    const answer = await new Promise<string | undefined>((resolve) => this.#questions.set(id, resolve));
    this.#questions.delete(id);
    return answer;
  }

  gate(task: Task, title: string): Promise<void> | undefined {
    if (task.request.beside) return undefined;
    if (this.#pause) return this.#hold(task, this.#pause);
    return this.#setup.stepByStep ? this.ask(task, { kind: 'hold', text: `Next step: ${title}` }).then() : undefined;
  }

  async #hold(task: Task, pause: Pause): Promise<void> {
    this.send({ type: 'held', task: task.id, held: true });
    outsideScope(() => pause.tell(this.#drivers(task.request.usedObjects)));
    await pause.over;
    this.send({ type: 'held', task: task.id, held: false });
  }

  #drivers(usedObjects: readonly string[]): SystemObject[] {
    return this.#lab?.bench.built(usedObjects).map(({ object }) => object) ?? [];
  }

  #setPaused({ paused, idle }: Extract<ToWorker, { type: 'pause' }>): void {
    const pause = this.#pause;
    if (paused) {
      this.#pause ??= new Pause((error) => this.#fail({ ...failureOf(error, new Set()), phase: 'a pause' }));
      if (idle) this.#pause.tell(this.#drivers([...this.#reached]));
    } else if (pause) {
      this.#pause = undefined;
      this.#waking = pause.over;
      pause.end();
    }
  }
}
