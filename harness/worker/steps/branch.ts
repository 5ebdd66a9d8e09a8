// <if>, <else> and <skip> among steps. The conditions are those of a plan's <if>.

import { attributeOf, sameName, type XmlElement } from '../../model/xml-element.ts';
import { wordType } from '../../plan/attributes.ts';
import { COMPARISON_NAMES, checkComparison, conditionHolds, writtenAs } from '../../plan/condition.ts';
import { mistakesOf } from '../../plan/grammar.ts';
import { fixedText, literal, type Value } from '../../plan/value.ts';
import type { Position } from '../../problems.ts';
import { report } from '../../testing/report.ts';
import { tryOrCollect } from '../../try-or-collect.ts';
import type { StepKind } from './step-kind.ts';

const is = (element: XmlElement | undefined, name: string): boolean => sameName(element?.name ?? '', name);

/** An `<else>` that follows an `<if>` becomes its first child, where no nested `<if>` can take it for its own. */
export function withElseInside(elements: readonly XmlElement[]): XmlElement[] {
  return elements.flatMap((element, index) => {
    const next = elements[index + 1];
    if (next && is(element, 'if') && is(next, 'else')) return { ...element, children: [next, ...element.children] };
    return is(element, 'else') && is(elements[index - 1], 'if') ? [] : element;
  });
}

function branchesOf({ children }: XmlElement): { readonly own: XmlElement[]; readonly others: XmlElement[] } {
  const paired = withElseInside(children);
  return { own: paired.filter((each) => !is(each, 'else')), others: paired.filter((each) => is(each, 'else')) };
}

/** Undefined if `textOf` does not know one of its operands. */
function holds(element: XmlElement, textOf: (text: string, at: Position) => string | undefined): boolean | undefined {
  let known = true;
  const operand = (name: string): Value => {
    const { value = '', at = element.at } = attributeOf(element, name) ?? {};
    const text = textOf(value, at);
    known &&= text !== undefined;
    return literal(text ?? '');
  };
  const names = COMPARISON_NAMES.filter((name) => attributeOf(element, name));
  const comparisons = names.map((name) => ({ name, other: operand(name) }));
  const condition = { value: operand('value'), comparisons, written: writtenAs(element), at: element.at };
  return known ? conditionHolds(condition, (value) => fixedText(value) ?? '') : undefined;
}

export const otherwise: StepKind = {
  rule: { attributes: [], children: 'any' },

  async check({ at }, check) {
    check.problems.push({ message: 'This <else> has no <if>. Put it in one, or right after one.', at });
  },

  // Its <if> runs its steps.
  async run() {},
};

export const branch: StepKind = {
  rule: { attributes: ['value', ...COMPARISON_NAMES], required: ['value'], children: 'any' },

  async check(element, check) {
    const { own, others } = branchesOf(element);
    const taken = tryOrCollect(check.problems, element.at, () => {
      for (const name of COMPARISON_NAMES) {
        const attribute = attributeOf(element, name);
        const other = attribute && check.known(attribute.value, attribute.at);
        if (other !== undefined) checkComparison(name, other, attribute?.at);
      }
      return holds(element, check.known);
    });
    if (others.length > 1)
      check.problems.push({ message: 'This <if> has more than one <else>. Remove one.', at: element.at });
    if (element.children.length === 0) {
      const message = 'This <if> is empty, and checks nothing. Put steps in it, or use <check> with <expect>.';
      check.problems.push({ message, at: element.at, warning: true });
    }
    await check.steps(own, { ruledOut: taken === false });
    for (const other of others) {
      check.problems.push(...mistakesOf(other, otherwise.rule));
      await check.steps(other.children, { ruledOut: taken === true });
    }
  },

  run(element, run) {
    const { own, others } = branchesOf(element);
    const taken = holds(element, run.fill);
    report.debug(`${writtenAs(element)} ${taken ? 'holds' : 'does not hold'}.`);
    return run.steps(taken ? own : (others[0]?.children ?? []));
  },
};

export const skip: StepKind = {
  rule: { attributes: ['reason'], required: ['reason'] },
  async check() {},
  run: async (element, run) => run.context.skip(run.typed(element, 'reason', wordType) ?? ''),
};
