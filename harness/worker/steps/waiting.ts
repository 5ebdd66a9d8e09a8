// <poll timeout="30s"> tries its steps until they pass. <wait for="2s"/> lets time go by.

import { durationType, wordType } from '../../plan/attributes.ts';
import { pauseForDevice } from '../../testing/call-interceptor.ts';
import { poll as pollFor } from '../../testing/poll.ts';
import { report } from '../../testing/report.ts';
import { formatDuration } from '../../values/duration.ts';
import { needsSteps } from './grouping.ts';
import type { StepKind } from './step-kind.ts';

export const poll: StepKind = {
  rule: { attributes: ['name', 'timeout', 'every'], children: 'any' },

  check(element, check) {
    check.typed(element, 'timeout', durationType);
    check.typed(element, 'every', durationType);
    needsSteps(element, check);
    return check.steps(element.children, { inParallel: false });
  },

  async run(element, run) {
    const title = run.typed(element, 'name', wordType) ?? 'its steps pass';
    const [timeout, every] = ['timeout', 'every'].map((name) => run.typed(element, name, durationType));
    const passes = (): Promise<boolean> => run.steps(element.children).then(() => true);
    await report.step(`wait until ${title}`, () => pollFor(passes, { title, timeout, every }));
  },
};

export const wait: StepKind = {
  rule: { attributes: ['for'], required: ['for'] },

  async check(element, check) {
    check.typed(element, 'for', durationType);
  },

  async run(element, run) {
    const ms = run.typed(element, 'for', durationType) ?? 0;
    await report.step(`wait for ${formatDuration(ms)}`, ({ signal }) => pauseForDevice(ms, signal));
  },
};
