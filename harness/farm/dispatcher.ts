// The interface between the farm's client and its queue. The client splits the plan into shares and turns the farm's events
// into a run's events. The dispatcher only queues and transports them.
import type { RunEvent } from '../model/events.ts';
import type { PackageManifest } from './packaging/package-manifest.ts';

/** Top-level suites that must run on one bench. */
export interface Share {
  /** Shown to users. */
  readonly name: string;
  /** The objects that a bench must have at the top of its SUT file, in lower case. */
  readonly objects: readonly string[];
  /** The one bench that may run it. */
  readonly bench?: string;
}

export interface SubmittedRun extends PackageManifest {
  readonly id: string;
  /** The plan's name. */
  readonly name: string;
  readonly user: string;
  /** In the order in which they should start. Each is known by its index. */
  readonly shares: readonly Share[];
  /** The project's folder on this host. */
  readonly root: string;
  /** The manifest as JSON, for the agent at each bench. */
  readonly manifest: string;
  /** The outline as JSON, for each follower of the run. */
  readonly outline: string;
  /** Its sender will not follow it. */
  readonly detached?: boolean;
  /** It needs a follower while it runs, which may have to end it early. */
  readonly steered?: boolean;
  /** When to stop it, and the reason to give. */
  readonly until?: { readonly time: number; readonly reason: string };
  /** How many milliseconds a share may wait for a bench that is held or reserved. Otherwise as long as it takes. */
  readonly lockTimeout?: number;
}

/** An assignment is the time that one bench spends on one run. Assignments are numbered from 1. */
export type FarmEvent =
  | {
      readonly type: 'events';
      readonly assignment?: number;
      readonly share?: number;
      readonly events: readonly RunEvent[];
    }
  /** An attachment, or a file of a work folder that was kept. `path` is from the run's folder. */
  | { readonly type: 'file'; readonly path: string; read(): Promise<Buffer> }
  /** An assignment has ended. A `cause` means that it was interrupted. */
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
  /** The farm's address, for messages and the journal. It contains no secret. */
  readonly place: string;
  /** The benches that a run may use. `lacks` names those of `objects` that one does not have. */
  benches(objects: readonly string[]): Promise<{ readonly name: string; readonly lacks: readonly string[] }[]>;
  submit(run: SubmittedRun): Promise<void>;
  /** What was submitted as `outline`. Throws an `InputError` where there is no such run. */
  outline(id: string): Promise<string>;
  /** All events of the run from its start, the same for each caller. `tell` gets messages for this follower alone. */
  follow(id: string, tell: (message: string) => void): AsyncIterable<FarmEvent>;
  order(id: string, order: 'pause' | 'continue' | 'finish' | 'stop', reason: string): Promise<void>;
  /** True for exactly one follower of an ended run: the one that must publish its reports. */
  claimPublishing(id: string): Promise<boolean>;
}
