// <step name timeout retries> and <defer>: steps that hold other steps.

import type { XmlElement } from '../../model/xml-element.ts';
import { countType, limitType, wordType } from '../../plan/attributes.ts';
import { report } from '../../testing/report.ts';
import type { StepCheck, StepKind } from './step-kind.ts';

/** An empty one would pass, having done nothing. */
export function needsSteps({ name, children, at }: XmlElement, check: StepCheck): void {
  if (children.length === 0)
    check.problems.push({ message: `This <${name}> is empty. Put steps such as <command> in it, or remove it.`, at });
}

export const step: StepKind = {
  rule: { attributes: ['name', 'timeout', 'retries'], required: ['name'], children: 'any' },

  check(element, check) {
    check.typed(element, 'timeout', limitType);
    check.typed(element, 'retries', countType);
    needsSteps(element, check);
    return check.steps(element.children);
  },

  run(element, run) {
    const timeout = run.typed(element, 'timeout', limitType);
    return report.step(run.typed(element, 'name', wordType) ?? '', () => run.steps(element.children), {
      timeout: Number.isFinite(timeout) ? timeout : undefined,
      retries: run.typed(element, 'retries', countType),
    });
  },
};

export const defer: StepKind = {
  rule: { attributes: [], children: 'any' },

  check(element, check) {
    needsSteps(element, check);
    return check.steps(element.children, { inParallel: false });
  },

  async run(element, run) {
    run.context.defer(() => run.steps(element.children));
  },
};
