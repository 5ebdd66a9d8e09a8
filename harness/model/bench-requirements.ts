// What a run must know of a bench as a whole before it begins: what to lock, and which devices can be recovered.
import type { Runnable } from '../plan/tree.ts';
import type { Problem } from '../problems.ts';
import { partsOf } from '../scheduler/preflight.ts';
import type { HostLink } from '../scheduler/worker-link/worker-link.ts';
import type { SutFile } from '../sut/sut-file.ts';
import type { CheckedCall } from './worker-protocol.ts';

/** A device with a `<recovery>`. */
export interface Guarded {
  readonly device: string;
  /** The path of its `<recovery>`. */
  readonly path: string;
  /** The objects that a recovery uses, and what it must hold for them. */
  readonly reach: readonly string[];
  readonly claims: readonly string[];
  readonly ladder: readonly { readonly name: string; readonly restarts: boolean; readonly waitMs: number }[];
  readonly checkEachTest: boolean;
}

export interface Survey {
  /** What no other run may hold meanwhile. */
  readonly locks: readonly string[];
  readonly devices: readonly Guarded[];
}

/** Adds what is wrong with a `<recovery>` to `problems`. */
export async function surveyBench(
  sut: SutFile | undefined,
  link: HostLink,
  checked: ReadonlyMap<Runnable, CheckedCall>,
  problems: Problem[],
): Promise<Survey> {
  if (!sut) return { locks: [], devices: [] };
  const paths = new Set<string>();
  for (const call of checked.values())
    for (const { objects } of partsOf(call)) for (const path of objects) paths.add(path);
  const { problems: found, ...survey } = await link.query({ ask: 'survey', paths: [...paths] });
  problems.push(...found);
  return survey;
}
