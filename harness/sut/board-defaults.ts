// The defaults of the connections below a Board. They are built before it, so it cannot give them these in its `init`.

import { cached } from '../cached.ts';
import { childrenAt, classNodeOf, isLeaf, type SutNode } from '../model/sut-node.ts';

/** By class. A board may be off when a run begins, and many make a new host key at each boot. */
const DEFAULTS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  cli: { connectOnInit: 'false', hostKey: 'any' },
  sshfiles: { hostKey: 'any' },
  sftpfiles: { hostKey: 'any' },
};

const classOf = (node: SutNode): string => classNodeOf(node)?.text.trim().toLowerCase() ?? '';

function withDefaults(child: SutNode): SutNode {
  const model = classNodeOf(child);
  if (!model || child.shares !== undefined || !Object.hasOwn(DEFAULTS, classOf(child))) return child;
  const added = Object.entries(DEFAULTS[classOf(child)] ?? {})
    // The console's host is a console server, which keeps its key.
    .filter(([name]) => childrenAt(child, name).length === 0 && !(name === 'hostKey' && child.key === 'cli'))
    .map(([name, text]) => ({ ...model, name, key: name.toLowerCase(), text, attributes: [] }));
  return { ...child, children: [...child.children, ...added] };
}

export function withBoardDefaults(root: SutNode): SutNode {
  // Refs share their nodes, and these must stay shared.
  const done = new Map<readonly SutNode[], readonly SutNode[]>();
  const visit = (node: SutNode): SutNode => {
    if (isLeaf(node)) return node;
    const children = cached(done, node.children, () => {
      // No class is loaded yet, so a subclass cannot be told from a user's own class with the same settings.
      const isBoard = classOf(node) === 'board';
      const visited = node.children.map((child) => (isBoard ? withDefaults(child) : visit(child)));
      return visited.every((child, index) => child === node.children[index]) ? node.children : visited;
    });
    return children === node.children ? node : { ...node, children };
  };
  return visit(root);
}
