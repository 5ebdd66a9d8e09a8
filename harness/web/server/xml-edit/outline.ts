// Where each part of an XML text stands, for changing one and leaving the rest. The parsers keep no end offsets.
// It takes any text, so that a file with a mistake can still be shown with its secrets masked.

import { sameName } from '../../../model/xml-element.ts';
import { InputError } from '../../../problems.ts';
import { LIMITS } from '../../../xml/limits.ts';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The span is its value, between the quotes. */
export interface OutlineAttribute extends Span {
  readonly name: string;
  /** Where the white space before its name starts. */
  readonly lead: number;
}

/** `other` is a declaration or a DOCTYPE. A `text` holds its CDATA sections. */
export interface Piece extends Span {
  readonly kind: 'text' | 'comment' | 'other';
}

export interface Outline extends Span {
  readonly name: string;
  readonly parent?: Outline;
  readonly attributes: readonly OutlineAttribute[];
  readonly children: Outline[];
  readonly pieces: Piece[];
  /** Written as `<name/>`. */
  readonly empty: boolean;
  /** What lies between its tags. */
  readonly inner: { start: number; end: number };
  end: number;
}

const NAME = String.raw`[^\s<>/="'!?]+`;
const ATTRIBUTE = String.raw`\s+(${NAME})\s*=\s*("[^"<]*"|'[^'<]*')`;
const OPENING = new RegExp(String.raw`<(${NAME})((?:${ATTRIBUTE})*)\s*/?>`, 'y');
const CLOSING = new RegExp(String.raw`</(${NAME})\s*>`, 'y');

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

function after(closer: string, text: string, offset: number): number {
  const found = text.indexOf(closer, offset);
  return found < 0 ? text.length : found + closer.length;
}

function doctypeEnd(text: string, start: number): number {
  let depth = 0;
  for (const { 0: mark, index } of text.slice(start).matchAll(/<!--[\s\S]*?(?:-->|$)|"[^"]*"|'[^']*'|[<>]/g)) {
    if (mark === '<') depth++;
    if (mark === '>' && --depth === 0) return start + index + 1;
  }
  return text.length;
}

function opened({ 0: tag, 1: name = '', 2: written = '', index }: RegExpExecArray, parent: Outline): Outline {
  const attributes = [...written.matchAll(new RegExp(ATTRIBUTE, 'g'))].map((match) => {
    const lead = index + 1 + name.length + match.index;
    const end = lead + match[0].length - 1;
    return { name: match[1] ?? '', lead, start: end - (match[2] ?? '').length + 2, end };
  });
  const end = index + tag.length;
  const parts = { children: [], pieces: [], inner: { start: end, end } };
  return { name, parent, attributes, empty: tag.endsWith('/>'), start: index, end, ...parts };
}

/** The whole text, as a nameless element around its root. */
export function outlineOf(text: string): Outline {
  const all = { start: 0, end: text.length };
  const whole: Outline = { name: '', attributes: [], children: [], pieces: [], empty: false, inner: all, ...all };
  const open = [whole];
  let copied = 0;
  const current = (): Outline => open.at(-1) ?? whole;
  const pass = (start: number, end: number, kind?: Piece['kind']): number => {
    if (start > copied) current().pieces.push({ kind: 'text', start: copied, end: start });
    if (kind) current().pieces.push({ kind, start, end });
    copied = end;
    return end;
  };
  const close = (depth: number, start: number, end: number): void => {
    for (const element of open.splice(depth)) [element.inner.end, element.end] = [start, end];
  };
  const read = (at: number): number => {
    if (text.startsWith('<!--', at)) return pass(at, after('-->', text, at + 4), 'comment');
    if (text.startsWith('<![CDATA[', at)) return after(']]>', text, at);
    if (text.startsWith('<?', at)) return pass(at, after('?>', text, at), 'other');
    if (matchAt(/<!DOCTYPE/iy, text, at)) return pass(at, doctypeEnd(text, at), 'other');
    const closing = matchAt(CLOSING, text, at);
    if (closing) {
      const end = pass(at, at + closing[0].length);
      const depth = open.findLastIndex(({ name }) => sameName(name, closing[1] ?? ''));
      close(depth > 0 ? depth : Math.max(1, open.length - 1), at, end);
      return end;
    }
    const opening = open.length <= LIMITS.depth && matchAt(OPENING, text, at);
    if (!opening) return at + 1;
    const element = opened(opening, current());
    pass(at, element.end);
    current().children.push(element);
    if (!element.empty) open.push(element);
    return element.end;
  };
  for (let at = text.indexOf('<'); at >= 0; ) at = text.indexOf('<', read(at));
  pass(text.length, text.length);
  close(1, text.length, text.length);
  return whole;
}

/** The element at these places among its parents' elements. The root is `[]`. */
export function elementAt(whole: Outline, address: readonly number[]): Outline {
  const found = address.reduce<Outline | undefined>((element, index) => element?.children[index], whole.children[0]);
  if (!found) throw new InputError(`There is no element at [${address.join(', ')}]. Open the file again.`);
  return found;
}

const NAMED: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** A text or an attribute's value as a reader gets it. A declared entity stays as written. */
export function unescaped(written: string): string {
  return written
    .replace(/\r\n?/g, '\n')
    .replace(/<!\[CDATA\[([\s\S]*?)\]\]>|&(amp|lt|gt|quot|apos);|&#(\d+|x[\da-fA-F]+);/g, (all, data, name, code) => {
      const point = Number(`0${code}`);
      return data ?? NAMED[name] ?? (point <= 0x10ffff ? String.fromCodePoint(point) : all);
    });
}

export function attributeIn({ attributes }: Outline, name: string): OutlineAttribute | undefined {
  return attributes.find((each) => sameName(each.name, name));
}

export function valueIn(text: string, element: Outline, name: string): string | undefined {
  const attribute = attributeIn(element, name);
  return attribute && unescaped(text.slice(attribute.start, attribute.end));
}

export function textIn(text: string, { pieces }: Outline): string {
  return pieces.map(({ kind, start, end }) => (kind === 'text' ? unescaped(text.slice(start, end)) : '')).join('');
}

/** Returns the line of an offset, from 1. */
export function lineFinder(text: string): (offset: number) => number {
  const starts = [...text.matchAll(/\r\n?|\n/g)].map(({ 0: end, index }) => index + end.length);
  return (offset) => {
    let [low, high] = [0, starts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}
