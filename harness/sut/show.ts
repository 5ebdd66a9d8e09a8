// A resolved tree as XML for people to read.

import { errorsOf, isLeaf, type SutNode } from '../model/sut-node.ts';
import { displayPath } from '../problems.ts';
import { MASK } from '../secrets/secrets.ts';
import { formatXml, type WrittenElement } from '../xml/write.ts';
import { holdsSecret } from './secret-nodes.ts';

export interface ShowOptions {
  /** Only this element. */
  readonly path?: string;
  /** Give each value a `from="file:line"`. */
  readonly origins?: boolean;
}

function shown(node: SutNode, origins: boolean): WrittenElement {
  // A ref that has done its work is left out, so that the result reads the same when it is loaded again.
  const keepsRef = node.shares !== undefined || errorsOf(node).length > 0;
  const attributes = node.attributes
    .filter(({ name }) => !/^(xmlns:xi|replace)$/i.test(name) && (keepsRef || !/^(ref|new)$/i.test(name)))
    .map(({ name, value }) => ({ name, value }));
  if (origins && isLeaf(node)) attributes.push({ name: 'from', value: `${displayPath(node.at.file)}:${node.at.line}` });
  return {
    name: node.name,
    attributes,
    text: holdsSecret(node) ? MASK : node.text,
    children: node.shares === undefined ? node.children.map((child) => shown(child, origins)) : [],
  };
}

export function showNode(node: SutNode, { origins = false }: ShowOptions): string {
  return formatXml(shown(node, origins));
}
