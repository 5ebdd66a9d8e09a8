// A bench with its checked plan: the input of the scheduler.

import type { BenchRequirements } from '../model/bench-requirements.ts';
import type { CheckedCall } from '../model/worker-protocol.ts';
import type { Choice } from '../plan/select.ts';
import type { Group, Runnable } from '../plan/tree.ts';
import type { Problem } from '../problems.ts';
import type { SutFile } from '../sut/sut-file.ts';
import type { FixtureLevel } from './fixtures/fixture-chain.ts';
import { partsOf } from './preflight.ts';
import type { WorkerLink } from './worker-link/worker-link.ts';
import type { WorkerPool } from './worker-link/worker-pool.ts';

export interface PreparedBench {
  /** Absent if the run has no SUT file. */
  readonly name: string | undefined;
  readonly sut: SutFile | undefined;
  readonly workers: WorkerPool;
  /** The worker that checked the plan. */
  readonly link: WorkerLink;
  /** What is selected. */
  readonly root: Group;
  /** Every test of the plan, in or out. */
  readonly choices: readonly Choice[];
  readonly checked: ReadonlyMap<Runnable, CheckedCall>;
  readonly survey: BenchRequirements;
  /** The fixtures that the bench is in as the run begins. */
  readonly activeFixtures: readonly FixtureLevel[];
}

/** Adds what is wrong with a `<recovery>` to `problems`. */
export async function requirementsOf(
  sut: SutFile | undefined,
  link: WorkerLink,
  checked: ReadonlyMap<Runnable, CheckedCall>,
  problems: Problem[],
): Promise<BenchRequirements> {
  if (!sut) return { locks: [], devices: [] };
  const paths = new Set<string>();
  for (const call of checked.values())
    for (const { objects } of partsOf(call)) for (const path of objects) paths.add(path);
  const { problems: found, ...survey } = await link.query({ ask: 'survey', paths: [...paths] });
  problems.push(...found);
  return survey;
}
