// The part of the exec-unit slot that takes whole runs to benches elsewhere. The core cuts the plan into shares and turns
// the news of them into an ordinary run's events; the dispatcher queues and carries, and needs to understand neither.
import type { RunEvent } from '../model/events.ts';

/** Top-level suites that must run on one bench. */
export interface Share {
  /** For people. */
  readonly name: string;
  /** The objects that a bench must have at the top of its SUT file, in lower case. */
  readonly objects: readonly string[];
  /** The one bench that may run it. */
  readonly bench?: string;
}

export interface SubmittedRun {
  readonly id: string;
  /** The plan's name. */
  readonly name: string;
  /** Who sends it. */
  readonly user: string;
  /** In the order in which they should start. Each is known by its index. */
  readonly shares: readonly Share[];
  /** The project's folder on this host. */
  readonly root: string;
  /** The project. */
  readonly files: readonly {
    readonly path: string;
    readonly digest: string;
    readonly bytes: number;
    readonly executable?: boolean;
  }[];
  read(path: string): Promise<Buffer>;
  /** Text for the labrig at each bench. */
  readonly manifest: string;
  /** Text for whoever follows the run. */
  readonly outline: string;
  /** Its sender will not follow it. */
  readonly detached?: boolean;
  /** It needs a follower while it goes on, who may have to end it early. */
  readonly steered?: boolean;
  /** When to stop it, and what to say then. */
  readonly until?: { readonly time: number; readonly reason: string };
  /** How many milliseconds a share may wait for a bench that is held or reserved. Else as long as it takes. */
  readonly lockTimeout?: number;
}

/** A visit is one bench's stay with a run. Visits are numbered from 1. */
export type FarmEvent =
  | {
      readonly type: 'events';
      readonly assignment?: number;
      readonly share?: number;
      readonly events: readonly RunEvent[];
    }
  /** An attachment, or a file of a work folder that was kept. `path` is from the run's folder. */
  | { readonly type: 'file'; readonly path: string; read(): Promise<Buffer> }
  /** A visit is over. With a `cause` it was cut. */
  | { readonly type: 'left'; readonly time: number; readonly assignment: number; readonly cause?: string }
  /** No bench will run what is left of this share. */
  | {
      readonly type: 'unserved';
      readonly time: number;
      readonly share: number;
      readonly status: 'blocked' | 'not-run';
      readonly message: string;
    }
  /** The last. `stopped` says why it ended before its plan did. */
  | { readonly type: 'over'; readonly time: number; readonly stopped?: string };

export interface Dispatcher {
  /** Where the runs go, for people and for the journal. It holds no secret. */
  readonly place: string;
  /** The benches that a run may use. `lacks` names those of `objects` that one does not have. */
  benches(objects: readonly string[]): Promise<{ readonly name: string; readonly lacks: readonly string[] }[]>;
  submit(run: SubmittedRun): Promise<void>;
  /** What was submitted as `outline`. Throws an `InputError` where there is no such run. */
  outline(id: string): Promise<string>;
  /** All news of the run from its start, the same for each who asks. `tell` is for what is news to this follower alone. */
  follow(id: string, tell: (message: string) => void): AsyncIterable<FarmEvent>;
  order(id: string, order: 'pause' | 'continue' | 'finish' | 'stop', reason: string): Promise<void>;
  /** True for only one of those who followed a run to its end: the one who is to send its reports. */
  claimPublishing(id: string): Promise<boolean>;
}
