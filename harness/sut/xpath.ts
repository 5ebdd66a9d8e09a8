// Full XPath over a SUT tree, for the few paths that are more than names and indexes.
import type { Document, Element } from '@xmldom/xmldom';
import type { SelectReturnType } from 'xpath';
import { cached } from '../cached.ts';
import type { SutNode } from '../model/sut-node.ts';
import { InputError } from '../problems.ts';
import { numbering } from '../xml/document-order.ts';
import { xmldom, xpath } from '../xml/libraries.ts';
import { childPlace, type Place } from './path.ts';

/** An element, or a value with no element of its own: an attribute, or the result of a function such as count(). */
export type Match =
  { readonly place: Place; readonly value?: undefined } | { readonly place?: Place; readonly value: string };

interface Indexed {
  readonly root: Element;
  readonly places: Map<unknown, Place>;
  readonly answers: Map<string, Match[]>;
}

const documents = new WeakMap<SutNode, Indexed>();

function toDocument(tree: SutNode): Indexed {
  const document: Document = new (xmldom().DOMImplementation)().createDocument(null, '');
  const places = new Map<unknown, Place>();
  const numbered = numbering(new Map<unknown, number>());
  const build = (place: Place, name: string): Element => {
    const element = numbered(document.createElement(name));
    places.set(element, place);
    for (const attribute of place.node.attributes) element.setAttribute(attribute.name, attribute.value);
    for (const attribute of Array.from(element.attributes)) numbered(attribute);
    if (place.node.text !== '') element.appendChild(numbered(document.createTextNode(place.node.text)));
    for (const child of place.node.children) element.appendChild(build(childPlace(place, child), child.name));
    return element;
  };
  numbered(document);
  const root = build({ node: tree, path: '' }, 'sut');
  document.appendChild(root);
  return { root, places, answers: new Map() };
}

export function selectByXPath(tree: SutNode, path: string): Match[] {
  const indexed = cached(documents, tree, () => toDocument(tree));
  return cached(indexed.answers, path, () => evaluate(indexed, path));
}

function evaluate({ root, places }: Indexed, path: string): Match[] {
  const expression = path.trim().replace(/^\/(?!\/|sut(?![\w.-]))|^sut\//, '');
  let result: SelectReturnType;
  try {
    result = xpath().select(expression, root as unknown as Node);
  } catch {
    throw new InputError(`"${path}" is not a path. Write names with slashes, such as dut/ports[@index='1']/name.`);
  }
  if (!Array.isArray(result)) return [{ value: String(result) }];
  return result.flatMap((node): Match[] => {
    if ('ownerElement' in node) return [{ place: places.get(node.ownerElement), value: node.nodeValue ?? '' }];
    const place = places.get(node) ?? places.get(node.parentNode);
    return place ? [{ place }] : [];
  });
}
