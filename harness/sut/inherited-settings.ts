// Copies a setting from an object to its child. A child is built first, so the object cannot do this in its `init`.

import { cached } from '../cached.ts';
import { childrenAt, classNodeOf, isLeaf, type SutNode } from '../model/sut-node.ts';

export interface InheritedSetting {
  readonly className: string;
  readonly setting: string;
  readonly child: string;
}

const isGiven = (node: SutNode): boolean => node.text !== '';

function withSetting(node: SutNode, rule: InheritedSetting): SutNode {
  const setting = childrenAt(node, rule.setting).find(isGiven);
  const [child] = childrenAt(node, rule.child);
  if (!setting || !child || isLeaf(child) || child.shares !== undefined) return node;
  if (childrenAt(child, rule.setting).some(isGiven)) return node;
  const given = { ...child, children: [...child.children.filter(({ key }) => key !== setting.key), setting] };
  return { ...node, children: node.children.map((each) => (each === child ? given : each)) };
}

export function inheritSettings(root: SutNode, rules: readonly InheritedSetting[]): SutNode {
  const byClass = new Map(rules.map((rule) => [rule.className.toLowerCase(), rule]));
  // Refs share their nodes, and these must stay shared.
  const done = new Map<readonly SutNode[], readonly SutNode[]>();
  const visit = (node: SutNode): SutNode => {
    if (isLeaf(node)) return node;
    const children = cached(done, node.children, () => {
      const visited = node.children.map(visit);
      const own = visited.every((child, index) => child === node.children[index]) ? node.children : visited;
      const rule = byClass.get(classNodeOf(node)?.text.toLowerCase() ?? '');
      return rule ? withSetting({ ...node, children: own }, rule).children : own;
    });
    return children === node.children ? node : { ...node, children };
  };
  return visit(root);
}
