// What an XML file holds and names, by patterns and not by a parser: a SUT file that is broken, or written for another
// host's variables, must still be known for one.
import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { LIMITS } from '../../xml/limits.ts';
import { looseText } from './lenient-decode.ts';

/** An attribute, or an element that holds only text. */
export interface Value {
  /** In lower case, as is `element`. */
  readonly name: string;
  readonly element: string;
  readonly text: string;
  readonly offset: number;
  /** The attributes of its element, as written. */
  readonly attributes: string;
}

const TAG = /<([\p{L}_][\p{L}\d_.:-]*)((?:"[^"<]*"|'[^'<]*'|[^<>"'])*)>(?=((?:<!\[CDATA\[.*?\]\]>|[^<]+)*)(<\/)?)/gsu;
const ATTRIBUTE = /(?<![\w.:-])([\w.:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const ENTITY = /<!ENTITY\s+(\S+)\s+(SYSTEM\s+|PUBLIC\s+(?:"[^"]*"|'[^']*')\s+)?(?:"([^"]*)"|'([^']*)')/gi;
/** The most characters that are taken to come before a root element. */
const PROLOG = 1024 * 1024;
const CHARACTERS: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function readLoosely(file: string): string | undefined {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= LIMITS.bytes ? looseText(readFileSync(file)) : undefined;
  } catch {
    return undefined;
  }
}

/** The text of a file that begins as XML does, whatever its name, or that is named so. */
export function readMarkup(file: string): string | undefined {
  if (/\.xml\b[^/\\]*$/i.test(file)) return readLoosely(file);
  const head = Buffer.alloc(256);
  try {
    const descriptor = openSync(file, 'r');
    const length = readSync(descriptor, head);
    closeSync(descriptor);
    return /^[\s\0\xEF\xBB\xBF\xFE\xFF]*</.test(head.toString('latin1', 0, length)) ? readLoosely(file) : undefined;
  } catch {
    return undefined;
  }
}

/** Blanks keep every offset. */
export function withoutComments(text: string): string {
  return text.replace(
    /(<!\[CDATA\[.*?(?:\]\]>|$))|<!--.*?(?:-->|$)/gs,
    (whole, data?: string) => data ?? whole.replace(/[^\n]/g, ' '),
  );
}

/** In lower case. */
export function rootOf(text: string): string | undefined {
  return /<([\p{L}_][^\s/>]*)/u.exec(withoutComments(text.slice(0, PROLOG)).replace(ENTITY, ''))?.[1]?.toLowerCase();
}

function unescaped(text: string): string {
  return text.replace(/<!\[CDATA\[(.*?)\]\]>|&(#x?)?(\w+);/gs, (whole, data?: string, radix?: string, name = '') => {
    if (data !== undefined) return data;
    if (!radix) return Object.hasOwn(CHARACTERS, name) ? (CHARACTERS[name] ?? whole) : whole;
    const code = Number.parseInt(name, radix === '#' ? 10 : 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}

/** An entity that is a file counts as an include, and another as an element of its name. */
export function* valuesOf(text: string): Generator<Value> {
  for (const { 1: entity = '', 2: external, 3: double, 4: single, index: offset } of text.matchAll(ENTITY)) {
    const [element, name] = external ? ['xi:include', 'href'] : [entity.toLowerCase(), entity.toLowerCase()];
    yield { name, element, text: (double ?? single ?? '').trim(), offset, attributes: '' };
  }
  for (const { 1: tag = '', 2: attributes = '', 3: inner = '', 4: closed, index: offset } of text.matchAll(TAG)) {
    const element = tag.toLowerCase();
    for (const [, name = '', double, single] of attributes.matchAll(ATTRIBUTE))
      yield { name: name.toLowerCase(), element, text: unescaped(double ?? single ?? '').trim(), offset, attributes };
    if (closed && !attributes.endsWith('/') && inner.trim() !== '')
      yield { name: element, element, text: unescaped(inner).trim(), offset, attributes };
  }
}

export function isInclude({ name, element }: Value): boolean {
  return name === 'href' && /(^|:)include$/.test(element);
}

/** The paths of `${file:…}`. */
export function filesReadBy({ text }: Value): { path: string; optional: boolean }[] {
  return [...text.matchAll(/(?<!\$)\$\{\s*file:([^{}]*?)(:-|\})/gi)].map(([, path = '', end]) => ({
    path: path.trim(),
    optional: end === ':-',
  }));
}
