// <ask text="Is the LED green?"/> must be answered with yes. With `save` it asks for a value.

import { withLineText } from '../../loading/stack.ts';
import { attributeOf } from '../../model/xml-element.ts';
import { durationType, flagType, wordType } from '../../plan/attributes.ts';
import { ask as operator } from '../../testing/ask.ts';
import { recordCheck } from '../../testing/checks.ts';
import { param } from '../../values/param.ts';
import { notePropertyName } from './results.ts';
import type { StepKind } from './step-kind.ts';

export const ask: StepKind = {
  rule: { attributes: ['text', 'save', 'default', 'secret', 'timeout'], required: ['text'] },

  async check(element, check) {
    check.typed(element, 'timeout', durationType);
    check.typed(element, 'secret', flagType);
    if (!attributeOf(element, 'save')) check.typed(element, 'default', flagType);
    notePropertyName(element, 'save', check);
  },

  async run(element, run) {
    const [text = '', name] = ['text', 'save'].map((each) => run.typed(element, each, wordType));
    const timeout = run.typed(element, 'timeout', durationType);
    if (name !== undefined) {
      const [fallback, secret] = [
        run.typed(element, 'default', param.string()),
        run.typed(element, 'secret', flagType),
      ];
      return run.save(name, await operator.value(text, { timeout, secret, default: fallback }));
    }
    const agreed = await operator.confirm(text, { timeout, default: run.typed(element, 'default', flagType) });
    recordCheck(agreed, {
      title: text,
      expected: 'yes',
      actual: agreed ? 'yes' : 'no',
      source: withLineText(element.at),
      message: agreed ? undefined : `The answer to "${text}" was no.`,
    });
  },
};
