// What is stored of a farm's run. Both are stored formats: labrig may be upgraded while a run is in the queue.

import type { EventBody, PlannedTest, RunStart } from '../model/events.ts';
import type { RunRequest } from '../model/request.ts';
import { InputError } from '../problems.ts';

export const MANIFEST_FORMAT = 1;

/** Keys and steps are numbered from the assignment's number times this, so that no two assignments use the same. */
export const ASSIGNMENT_SPAN = 2 ** 26;

/** For the labrig at each bench. */
export interface Manifest {
  readonly format: number;
  readonly id: string;
  readonly name: string;
  /** Of the labrig that sent it. */
  readonly version: string;
  /** With no secret, and with paths from `cwd`. */
  readonly request: RunRequest;
  /** Each bench runs the whole plan, so one that lacks a test's shape skips that test. */
  readonly eachBench?: boolean;
  /** The run properties that were left out, and that each worker must have. */
  readonly secrets: readonly string[];
  /** The variables that the plan reads, for a worker that does not set them. */
  readonly env: Readonly<Record<string, string>>;
  /** The project's folder where it was sent from. Reports name files as they are there. */
  readonly root: string;
  /** From the root, with forward slashes. */
  readonly cwd: string;
  /** Where the exec-unit that sent it is declared, as `memberKey` puts it. */
  readonly sender?: string;
  /** The plan reads the same on every bench. */
  readonly alike: boolean;
  readonly limit?: Outline['limit'];
  /** How many groups of one child lie above the one whose children are handed out. */
  readonly depth: number;
  readonly shares: readonly {
    /** Absent for the whole plan. */
    readonly members?: readonly string[];
    /** Of the ids of its tests, where no bench can change them. */
    readonly digest?: string;
  }[];
}

/** For whoever follows the run. */
export interface Outline {
  readonly format: number;
  readonly start: RunStart & { readonly time: number };
  /** `--stop-after`, and the ids of the tests that do not count towards it. */
  readonly limit?: { readonly most: number; readonly probation: readonly string[] };
  /** More built-in reporters, for whoever follows it instead of its sender. */
  readonly formats?: readonly string[];
  /** False if its sender wants it sent nowhere. */
  readonly publish?: boolean;
  /** They come first: warnings, and the labels of suites. */
  readonly events: readonly EventBody[];
  /** The tests of shares. Several shares have the same list where the plan runs on each bench. */
  readonly lists: readonly (readonly Omit<PlannedTest, 'key'>[])[];
  readonly shares: readonly {
    readonly list: number;
    readonly bench?: string;
    /** Its tests depend on the bench, so these are announced only if none takes it. */
    readonly provisional?: boolean;
  }[];
}

export function parseStored<T extends Manifest | Outline>(text: string): T {
  const stored: T = JSON.parse(text);
  if (stored.format > MANIFEST_FORMAT) {
    throw new InputError(
      `The run has format ${stored.format}, and this labrig reads up to ${MANIFEST_FORMAT}. Upgrade labrig.`,
    );
  }
  return stored;
}
