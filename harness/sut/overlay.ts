// The one rule by which `ref` and `extends` lay an element over another.

import { groupBy } from '../group-by.ts';
import { attribute, classNodeOf, flag, isLeaf, type SutNode, withProblem } from '../model/sut-node.ts';

/** `top` laid over `base`: children are matched by name and index, and the rest of both are kept. */
export function overlay(base: SutNode, top: SutNode): SutNode {
  const inherited = base.attributes.filter(({ name }) => !attribute(top, name));
  const keepsText = isLeaf(top) && top.text.trim() === '';
  return {
    ...top,
    attributes: inherited.length > 0 ? [...top.attributes, ...inherited] : top.attributes,
    children: overlayChildren(base.children, top.children),
    text: keepsText ? base.text : top.text,
    at: keepsText && base.text !== '' ? base.at : top.at,
    problems: base.problems.length > 0 ? [...base.problems, ...top.problems] : top.problems,
  };
}

/** An element with a ref is all that its target says, whatever it is laid over. */
export function startsAfresh(node: SutNode): boolean {
  return attribute(node, 'ref') !== undefined || flag(node, 'replace') === true;
}

function overlayChildren(base: readonly SutNode[], top: readonly SutNode[]): readonly SutNode[] {
  if (top.length === 0) return base;
  if (base.length === 0) return top;
  const under = groupBy(base, (child) => child.key);
  const over = groupBy(top, (child) => child.key);
  const children: SutNode[] = [];
  for (const child of base) {
    const laid = over.get(child.key);
    const beneath = under.get(child.key) ?? [];
    if (!laid) children.push(child);
    // An object that the base gives twice stays twice, so that the mistake is still found.
    else if (laid.length === 1 && laid[0] && (beneath.length === 1 || classNodeOf(child)))
      children.push(overlayChild(child, laid[0]));
    // A setting that repeats is replaced as a whole.
    else if (child === beneath[0]) for (const each of laid) children.push(each);
  }
  for (const child of top) if (!under.has(child.key)) children.push(child);
  return children;
}

/** A file that repeats the ref of the one that it extends only adds overrides. Those for another target might mislead. */
function repeatsRef(base: SutNode, top: SutNode): boolean {
  const [under, over] = [base, top].map((node) =>
    flag(node, 'new') === false
      ? undefined
      : attribute(node, 'ref')
          ?.value.trim()
          .replace(/^\/(sut\/)?/, ''),
  );
  return over !== undefined && over === under && flag(top, 'replace') !== true;
}

function overlayChild(base: SutNode, top: SutNode): SutNode {
  if (repeatsRef(base, top)) return overlay(base, top);
  const isValue = isLeaf(top) && (top.text.trim() !== '' || (isLeaf(base) && !attribute(base, 'ref')));
  if (startsAfresh(top)) return top;
  if (isValue) {
    // A new value for a secret is as secret as the old.
    const secret = attribute(top, 'secret') ? undefined : attribute(base, 'secret');
    return secret ? { ...top, attributes: [...top.attributes, secret] } : top;
  }
  if (base.shares === undefined) return overlay(base, top);
  if (isLeaf(top)) return base;
  const remedy = `Add ref="${base.shares}" here to get an instance of its own.`;
  return withProblem(
    base,
    `<${top.name}> shares the instance of ${base.shares}, so it takes no overrides. ${remedy}`,
    top.at,
  );
}
