// The XML of NETCONF's operations (RFC 6241), from a caller's arguments. A mistake in those is a TypeError.

import type { Element } from '@xmldom/xmldom';
import { type Duration, suggest } from '../../harness/driver-api.ts';
import { END_MARK } from './framing.ts';
import { parseXml, within } from './messages.ts';

export const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';

export const DATASTORES = ['running', 'candidate', 'startup'] as const;
export type Datastore = (typeof DATASTORES)[number];

export interface RpcOptions {
  readonly timeout?: Duration;
}

export interface ReadOptions extends RpcOptions {
  /** A subtree as XML, or an XPath from `/`. */
  readonly filter?: string;
  /** The namespace of each prefix in an XPath. */
  readonly namespaces?: Readonly<Record<string, string>>;
}

const EDIT_CHOICES = {
  defaultOperation: ['merge', 'replace', 'none'],
  testOption: ['test-then-set', 'set', 'test-only'],
  errorOption: ['stop-on-error', 'continue-on-error', 'rollback-on-error'],
} as const;

export type EditOptions = RpcOptions & { readonly target?: Datastore } & {
  readonly [Name in keyof typeof EDIT_CHOICES]?: (typeof EDIT_CHOICES)[Name][number];
};

export function checkChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw new TypeError(`The ${name} is one of ${choices.join(', ')}, not "${value}".${suggest(String(value), choices)}`);
}

const attribute = (name: string, value: string): string =>
  ` ${name}="${String(value).replace(/[&<>"\t\r\n]/g, (character) => `&#${character.charCodeAt(0)};`)}"`;

/** A caller's XML, less its declaration. It may have several elements, and use `nc:` without declaring it. */
function fragment(what: string, xml: string): { text: string; elements: Element[] } {
  if (typeof xml !== 'string') throw new TypeError(`The ${what} must be XML text.`);
  const text = xml.trim().replace(/^<\?xml\s[^>]*>\s*/, '');
  const root = parseXml(`<fragment xmlns="${BASE}" xmlns:nc="${BASE}">${text}</fragment>`);
  if (typeof root === 'string') throw new TypeError(`The ${what} is not well-formed XML: ${root}.`);
  if (text.includes(END_MARK)) throw new TypeError(`The ${what} holds ${END_MARK}, which would end the message.`);
  const elements = [...root.childNodes].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
  if (elements.length === 0) throw new TypeError(`The ${what} holds no XML element. Give the XML itself, as text.`);
  return { text, elements };
}

/** The caller may have written the element `name` around the content, or not. */
function wrapped(name: string, xml: string, attributes = ''): string {
  const { text, elements } = fragment(name, xml);
  const [first] = elements;
  const isWrapped = elements.length === 1 && first?.localName === name && first.namespaceURI === BASE;
  return isWrapped ? text : `<${name}${attributes}>${text}</${name}>`;
}

export const isXPath = (filter: unknown): boolean => typeof filter === 'string' && /^\s*\(*\//.test(filter);

export function filterXml({ filter, namespaces = {} }: ReadOptions): string {
  if (filter === undefined) return '';
  if (typeof filter === 'string' && filter.trim().startsWith('<')) return wrapped('filter', filter, ' type="subtree"');
  if (!isXPath(filter))
    throw new TypeError(
      `A filter is XML, or an XPath from "/", not "${filter}".${suggest(String(filter), DATASTORES)}`,
    );
  const declared = Object.entries(namespaces).map(([prefix, uri]) => {
    if (!/^[a-z_][\w.-]*$/i.test(prefix)) throw new TypeError(`"${prefix}" cannot be the prefix of a namespace.`);
    return attribute(`xmlns:${prefix}`, uri);
  });
  return `<filter type="xpath"${declared.join('')}${attribute('select', filter.trim())}/>`;
}

export const datastoreXml = (role: 'source' | 'target', datastore: Datastore): string =>
  `<${role}><${datastore}/></${role}>`;

/** Checks an edit, and gives its `<config>`. */
export function configXml(config: string, options: EditOptions): string {
  checkChoice('target', options.target, DATASTORES);
  for (const [name, choices] of Object.entries(EDIT_CHOICES)) checkChoice(name, Reflect.get(options, name), choices);
  return wrapped('config', config);
}

export function editXml(config: string, target: Datastore, options: EditOptions): string {
  const chosen = Object.keys(EDIT_CHOICES).map((name) => {
    const [tag, value] = [name.replace('O', '-o'), Reflect.get(options, name)];
    return value === undefined ? '' : `<${tag}>${value}</${tag}>`;
  });
  return `<edit-config xmlns:nc="${BASE}">${datastoreXml('target', target)}${chosen.join('')}${config}</edit-config>`;
}

export interface Request {
  /** Such as `edit-config`. */
  readonly operation: string;
  /** The name of the datastore in its `<target>`. */
  readonly target: string | undefined;
  /** It is a commit that the device takes back unless another follows. */
  readonly isConfirmed: boolean;
  /** The whole `<rpc>`. */
  message(id: string): string;
}

/** `xml` is one operation, or an `<rpc>` around one, whose attributes are kept, except for its message-id. */
export function requestOf(xml: string): Request {
  const { text, elements } = fragment('request', xml);
  const rpc = elements[0]?.localName === 'rpc' ? elements[0] : undefined;
  const [operation, second] = rpc ? [...rpc.children, ...elements.slice(1)] : elements;
  if (!operation || second) throw new TypeError('A request holds one operation. Make a call for each.');
  const attributes = new Map([['xmlns', BASE]]);
  if (/[<\s]nc:/.test(text) && !text.includes('xmlns:nc=')) attributes.set('xmlns:nc', BASE);
  for (const { name, value } of rpc?.attributes ?? []) if (name !== 'message-id') attributes.set(name, value);
  const name = rpc?.tagName ?? 'rpc';
  const start = [...attributes].map(([key, value]) => attribute(key, value)).join('');
  const body = rpc ? text.replace(/^(?:<!--.*?-->|\s)*<(?:"[^"]*"|'[^']*'|[^"'>])*>/s, '') : `${text}</rpc>`;
  return {
    operation: operation.localName ?? '',
    target: within(operation, 'target')[0]?.children[0]?.localName ?? undefined,
    isConfirmed: within(operation, 'confirmed').length > 0,
    message: (id) => `<${name} message-id="${id}"${start}>${body}`,
  };
}
