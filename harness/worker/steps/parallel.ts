// <parallel>: each step in it is a branch. <barrier/> holds a branch until the others have reached theirs.

import { childrenNamed } from '../../model/xml-element.ts';
import { together } from '../../testing/parallel.ts';
import { withElseInside } from './branch.ts';
import { needsSteps } from './grouping.ts';
import type { StepKind } from './step-kind.ts';

const MISPLACED = 'A <barrier/> stands in a branch: <parallel><step name="…">…<barrier/>…</step>…</parallel>.';

export const parallel: StepKind = {
  rule: { attributes: [], children: 'any' },

  check(element, check) {
    needsSteps(element, check);
    for (const { at } of childrenNamed(element, 'barrier')) check.problems.push({ message: MISPLACED, at });
    return check.steps(element.children, { inParallel: true });
  },

  async run(element, run) {
    await together(withElseInside(element.children).map((child) => (barrier) => run.steps([child], { barrier })));
  },
};

export const barrier: StepKind = {
  rule: { attributes: [] },

  async check({ at }, check) {
    if (!check.inParallel) check.problems.push({ message: MISPLACED, at });
  },

  async run(_element, run) {
    await run.barrier?.();
  },
};
