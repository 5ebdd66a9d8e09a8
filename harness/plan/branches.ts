// <if>, <else> and <switch>.
import { childrenNamed, sameName, type XmlElement } from '../model/xml-element.ts';
import type { Attributes } from './attributes.ts';
import {
  COMPARISON_NAMES,
  type Condition,
  checkComparison,
  conditionHolds,
  operandsOf,
  whyNotTaken,
  writtenAs,
} from './condition.ts';
import { bodyOf } from './flow.ts';
import { groupIn, open, type Scope } from './scope.ts';
import type { PlanNode } from './tree.ts';
import { fixedText, knownText } from './value.ts';

interface Branch {
  readonly element: XmlElement;
  /** Absent on the last, which is taken where no other is. */
  readonly when?: Condition;
}

/** The condition of an `<if>`; undefined if it has a mistake. */
function conditionOf(attributes: Attributes): Condition | undefined {
  const value = attributes.value('value');
  const comparisons = COMPARISON_NAMES.flatMap((name) => {
    const other = attributes.value(name);
    const known = other && knownText(other);
    if (known !== undefined) attributes.attempt(() => checkComparison(name, known, other?.at));
    return other ? [{ name, other }] : [];
  });
  return value && { value, comparisons, written: writtenAs(attributes.element), at: attributes.element.at };
}

/** A branch that is ruled out before the run is skipped here, so that the bench need not have what its tests use. */
async function readBranches(head: Attributes, branches: readonly Branch[], outer: Scope): Promise<PlanNode[]> {
  if (branches.some(({ when }) => when && operandsOf(when).some((value) => fixedText(value) === undefined))) {
    const [choice, inner] = groupIn(outer, head.element.at, { choice: true });
    for (const { element, when } of branches) {
      const [group, scope] = groupIn(inner, element.at, { when });
      group.children = await bodyOf(element, scope);
      choice.children.push(group);
    }
    return [choice];
  }
  const nodes: PlanNode[] = [];
  let taken: Branch | undefined;
  for (const branch of branches) {
    const { element, when } = branch;
    if (!taken && (!when || head.attempt(() => conditionHolds(when, (value) => fixedText(value) ?? ''))))
      taken = branch;
    const untaken = outer.settings.untaken || taken !== branch;
    const skip = outer.settings.skip ?? (taken === branch ? undefined : whyNotTaken(when, taken?.when));
    for (const node of await bodyOf(element, { ...outer, settings: { ...outer.settings, skip, untaken } }))
      nodes.push(node);
  }
  return nodes;
}

/** Its `<else>` is a child, or the element after it. */
export async function readIf(element: XmlElement, scope: Scope, next: XmlElement | undefined): Promise<PlanNode[]> {
  const attributes = open(element, 'if', scope);
  const { children } = element;
  // An <else> that follows a nested <if> is that one's.
  const inner = children.filter(
    (child, index) => sameName(child.name, 'else') && !sameName(children[index - 1]?.name ?? '', 'if'),
  );
  const others = [...inner, ...(next && sameName(next.name, 'else') ? [next] : [])];
  if (others.length > 1) attributes.complain('This <if> has more than one <else>. Remove one, or use <switch>.');
  const when = conditionOf(attributes);
  const own = { ...element, children: children.filter((child) => !inner.includes(child)) };
  const otherwise = others.slice(0, 1).map((other) => ({ element: open(other, 'else', scope).element }));
  return when ? readBranches(attributes, [{ element: own, when }, ...otherwise], scope) : [];
}

export async function readSwitch(element: XmlElement, scope: Scope): Promise<PlanNode[]> {
  const attributes = open(element, 'switch', scope);
  const value = attributes.value('value');
  const cases = childrenNamed(element, 'case').flatMap((child): Branch[] => {
    const other = open(child, 'case', scope).value('value');
    const written = `${writtenAs(element)}${writtenAs(child)}`;
    return value && other
      ? [{ element: child, when: { value, comparisons: [{ name: 'in', other }], written, at: child.at } }]
      : [];
  });
  const defaults = childrenNamed(element, 'default').map((child) => ({
    element: open(child, 'default', scope).element,
  }));
  if (defaults.length > 1) attributes.complain('This <switch> has more than one <default>. Remove one.');
  if (childrenNamed(element, 'case').length === 0)
    attributes.complain('This <switch> has no case. Add <case value="…">.');
  return cases.length > 0 ? readBranches(attributes, [...cases, ...defaults.slice(0, 1)], scope) : [];
}
