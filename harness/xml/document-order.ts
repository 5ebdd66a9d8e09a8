const PRECEDING = 2;
const FOLLOWING = 4;

/**
 * The XPath library sorts each result with `compareDocumentPosition`, which in xmldom walks the siblings. The function that
 * this returns numbers a node in `order`, and has it answer from that. Give it the nodes in the document's order.
 */
export function numbering<Node>(order: Map<Node, number>): <T extends Node & object>(node: T) => T {
  function compareDocumentPosition(this: Node, other: Node): number {
    return this === other ? 0 : (order.get(other) ?? 0) < (order.get(this) ?? 0) ? PRECEDING : FOLLOWING;
  }
  return (node) => {
    order.set(node, order.size);
    return Object.assign(node, { compareDocumentPosition });
  };
}
