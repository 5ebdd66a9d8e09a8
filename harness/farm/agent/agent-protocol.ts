// The calls between a farm's worker and its agent. An agent is a process in the copy of one run's project, which runs that
// run's shares on the worker's benches. It does not use the database.
import { type BirpcReturn, createBirpc } from 'birpc';
import { messageOf } from '../../message-of.ts';
import type { Baseline, Series } from '../../model/baseline.ts';
import type { Health } from '../../model/worker-protocol.ts';
import type { Order } from '../../scheduler/control/orders.ts';
import { mask } from '../../secrets/secrets.ts';

export interface BenchFile {
  readonly name: string;
  /** Its SUT file, absolute. */
  readonly file: string;
}

export interface AgentSetup {
  /** With none, it only checks benches. `root` is that of the project's copy. */
  readonly run?: { readonly manifest: string; readonly root: string };
  /** The worker's own run properties, which those of the run override. */
  readonly props: Readonly<Record<string, string>>;
  /** For attachments and work folders, until they are sent. */
  readonly folder: string;
}

/** Why a bench cannot run a share, or with `whole` any of the run. */
export interface Refusal {
  readonly refusal: string;
  readonly whole?: boolean;
}

/** With neither, the locks are held. */
export interface Holding {
  /** Who has them. */
  readonly obstacle?: string;
  /** Why nobody can have them. */
  readonly fault?: string;
}

export interface ShareEnd {
  /** What is left of it must go to another bench. */
  readonly returned?: boolean;
  /** A device did not answer, so the bench needs a check before it does more. */
  readonly troubled?: boolean;
}

export interface AgentCalls {
  /** Before `setUp`: starts the bench's test worker, so that its next run need not wait for that. */
  prestart(bench: BenchFile, props: AgentSetup['props']): Promise<void>;
  setUp(setup: AgentSetup): void;
  /** Reads the bench's SUT file, and the plan. Touches no device. Returns the names that the bench is locked by. */
  open(assignment: number, bench: BenchFile): Promise<{ readonly locks: readonly string[] } | Refusal>;
  /** Checks a share against the bench. Touches no device. Returns the locks that it needs besides the bench's. */
  check(assignment: number, share: number): Promise<{ readonly locks: readonly string[] } | Refusal>;
  /** Takes the bench's locks on this host. */
  hold(assignment: number): Promise<Holding>;
  health(assignment: number, repair: boolean): Promise<Health>;
  /** `earlier` holds the events of the share's earlier assignments. */
  run(assignment: number, share: number, earlier: readonly string[]): Promise<ShareEnd | Refusal>;
  /** Tears down, and frees the bench. */
  close(assignment: number): Promise<void>;
  /** Ends an assignment's tests as a stop does, but leaves them for another bench. */
  evict(assignment: number, reason: string): void;
  order(order: Order, reason: string): void;
  /** Closes the plugins, before the process is ended. */
  end(): Promise<void>;
}

export interface Batch {
  readonly assignment: number;
  readonly share?: number;
  /** A line of JSON each. */
  readonly events: string;
  /** The files that go with them, and that the worker may remove. `path` is from the run's folder. */
  readonly files: readonly { readonly path: string; readonly file: string }[];
}

export interface WorkerCalls {
  /** Resolves once it is stored. Batches are stored in the order of these calls. */
  store(batch: Batch): Promise<void>;
  /** From the history in the farm's database. */
  baseline(series: Series): Promise<Baseline>;
}

interface Port {
  send?(message: never, callback: (error: Error | null) => void): unknown;
  on(event: 'message', listener: (message: unknown) => void): unknown;
}

/** Calls wait for as long as they take: a share may run all night. */
export function connect<Remote extends object, Local extends object>(
  port: Port,
  local: Local,
): BirpcReturn<Remote, Local> {
  return createBirpc<Remote, Local>(local, {
    post: (message) => void port.send?.(message as never, () => {}),
    on: (listener) => void port.on('message', listener),
    // The channel carries JSON, in which an `Error` has no message. `e` is what a call has thrown.
    serialize: (message) => (message.e ? { ...message, e: { message: mask(messageOf(message.e)) } } : message),
    deserialize: (message) => (message.e ? { ...message, e: new Error(message.e.message) } : message),
    timeout: -1,
    bind: 'functions',
  });
}
