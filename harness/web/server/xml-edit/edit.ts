// Small changes to the text of an XML file. Each leaves every other character as it was.
import { InputError } from '../../../problems.ts';
import { attributeIn, elementAt, type Outline, outlineOf, type Span, textIn, valueIn } from './outline.ts';

type Address = readonly number[];

export interface NewElement {
  readonly name: string;
  readonly attributes?: Readonly<Record<string, string>>;
  readonly text?: string;
  readonly children?: readonly NewElement[];
}

const NAMED: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};

/** `quote` is that of the attribute which the value is for. */
export function escaped(value: string, quote?: string): string {
  if (/[\0\uFDD0\uFDD1\uFFFE\uFFFF\p{Surrogate}]/u.test(value))
    throw new InputError('XML cannot hold a character of this value. Type it again.');
  const special = quote ? new RegExp(`[&<>${quote}\\x01-\\x1f]`, 'g') : /[&<>\x01-\x08\x0b-\x1f]/g;
  return value.replace(special, (character) => NAMED[character] ?? `&#${character.charCodeAt(0)};`);
}

function checked(name: string): string {
  if (/^[\p{L}_][\p{L}\d_.-]*(:[\p{L}_][\p{L}\d_.-]*)?$/u.test(name)) return name;
  throw new InputError(`"${name}" is no name in XML. Use letters, digits, "-" and "_", and begin with a letter.`);
}

export const lineEndOf = (text: string): string => /\r\n?|\n/.exec(text)?.[0] ?? '\n';

export function spliced(text: string, changes: readonly (Span & { readonly text: string })[]): string {
  let result = '';
  let copied = 0;
  for (const change of changes.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += text.slice(copied, change.start) + change.text;
    copied = change.end;
  }
  return result + text.slice(copied);
}

/** Each of `spans` gives way to the text that `by` makes of it. */
export function rewritten<T extends Span>(text: string, spans: readonly T[], by: (span: T) => string): string {
  const changes = spans.map((span) => ({ start: span.start, end: span.end, text: by(span) }));
  return spliced(text, changes);
}

const replaced = (text: string, start: number, end: number, by: string): string =>
  text.slice(0, start) + by + text.slice(end);

/** Where the run of these characters that ends at `offset` begins. */
function back(text: string, offset: number, characters: string): number {
  let start = offset;
  while (start > 0 && characters.includes(text.charAt(start - 1))) start--;
  return start;
}

/** Undefined if something else stands before it on its line. */
function indentAt(text: string, offset: number): string | undefined {
  const start = back(text, offset, ' \t');
  return start === 0 || '\r\n'.includes(text.charAt(start - 1)) ? text.slice(start, offset) : undefined;
}

const stepOf = (text: string): string => /[\r\n]([ \t]+)</.exec(text)?.[1] ?? '  ';

/** With the comments on the lines right above it, and one after it on its line. */
function blockOf(text: string, element: Outline): Span {
  let { start, end } = element;
  const comments = element.parent?.pieces.filter(({ kind }) => kind === 'comment') ?? [];
  for (const comment of comments.filter((each) => each.end <= element.start).reverse()) {
    const above = /^[ \t]*(\r\n?|\n)?[ \t]*$/.test(text.slice(comment.end, start));
    if (!above || indentAt(text, comment.start) === undefined) break;
    start = comment.start;
  }
  const beside = comments.find((comment) => comment.start >= element.end);
  if (beside && /^[ \t]*$/.test(text.slice(end, beside.start))) end = beside.end;
  return { start, end };
}

/** With its line, where it has one to itself. */
function withLine(text: string, { start, end }: Span): Span {
  const rest = /[ \t]*(\r\n?|\n)/y;
  rest.lastIndex = end;
  const indent = indentAt(text, start);
  return indent !== undefined && rest.test(text)
    ? { start: start - indent.length, end: rest.lastIndex }
    : { start, end };
}

/** Only white space between elements is touched: that in a value or a comment may mean something. */
function reindented(block: string, from: string, to: string): string {
  const gaps = (element: Outline): Span[] =>
    element.children.length === 0 || valueIn(block, element, 'xml:space') === 'preserve'
      ? []
      : [
          ...element.pieces.filter(({ start, end }) => block.slice(start, end).trim() === ''),
          ...element.children.flatMap(gaps),
        ];
  const shift = (gap: string): string =>
    gap.replace(/(?<=[\r\n])[ \t]*$/, (indent) => (indent.startsWith(from) ? to + indent.slice(from.length) : indent));
  return rewritten(block, gaps(outlineOf(block)), ({ start, end }) => shift(block.slice(start, end)));
}

function openingOf({ name, attributes = {} }: NewElement): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${checked(key)}="${escaped(value, '"')}"`);
  return `<${checked(name)}${pairs.join('')}`;
}

function written(element: NewElement, indent: string, file: string): string {
  const { name, text = '', children = [] } = element;
  const [end, deeper] = [lineEndOf(file), indent + stepOf(file)];
  const inner = children.map((child) => end + deeper + written(child, deeper, file)).join('');
  const content = escaped(text).replaceAll('\n', end) + (inner && inner + end + indent);
  return `${openingOf(element)}${content === '' ? '/>' : `>${content}</${name}>`}`;
}

/** The change that puts a block before the child `index` of `parent`, or last. */
function insertion(
  text: string,
  parent: Outline,
  index: number | undefined,
  block: (indent: string) => string,
): Span & { text: string } {
  const end = lineEndOf(text);
  const next = index === undefined ? undefined : parent.children[index];
  const sibling = next ?? parent.children.at(-1);
  if (sibling) {
    const span = blockOf(text, sibling);
    const indent = indentAt(text, span.start);
    const gap = indent === undefined ? '' : end + indent;
    const at = next ? span.start : span.end;
    return { start: at, end: at, text: next ? block(indent ?? '') + gap : gap + block(indent ?? '') };
  }
  const outer = indentAt(text, parent.start) ?? '';
  const inner = outer + stepOf(text);
  const line = end + inner + block(inner) + end + outer;
  if (parent.empty)
    return { start: back(text, parent.end - 2, ' '), end: parent.end, text: `>${line}</${parent.name}>` };
  return { start: back(text, parent.inner.end, ' \t\r\n'), end: parent.inner.end, text: line };
}

function belowRoot(whole: Outline, at: Address): Outline {
  if (at.length === 0) throw new InputError('The root element stays where it is. Choose one inside it.');
  return elementAt(whole, at);
}

/** Null removes it. */
export function setAttribute(text: string, at: Address, name: string, value: string | null): string {
  const element = elementAt(outlineOf(text), at);
  const attribute = attributeIn(element, name);
  if (value === null) return attribute ? replaced(text, attribute.lead, attribute.end + 1, '') : text;
  if (valueIn(text, element, name) === value) return text;
  if (attribute) return replaced(text, attribute.start, attribute.end, escaped(value, text[attribute.end]));
  const last = element.attributes.at(-1);
  const quote = last ? text.charAt(last.end) : '"';
  const gap = (last && /^\s*[\r\n]\s*/.exec(text.slice(last.lead, last.start))?.[0]) || ' ';
  const offset = last ? last.end + 1 : element.start + 1 + element.name.length;
  return replaced(text, offset, offset, `${gap}${checked(name)}=${quote}${escaped(value, quote)}${quote}`);
}

export function setText(text: string, at: Address, value: string): string {
  const element = elementAt(outlineOf(text), at);
  if (element.children.length > 0)
    throw new InputError(`<${element.name}> holds elements, and so no value. Set one of those.`);
  if (textIn(text, element) === value) return text;
  const content = escaped(value).replaceAll('\n', lineEndOf(text));
  if (element.empty)
    return replaced(text, back(text, element.end - 2, ' '), element.end, `>${content}</${element.name}>`);
  const pieces = element.pieces.filter(({ kind }) => kind === 'text');
  const main = pieces.find(({ start, end }) => text.slice(start, end).trim() !== '') ?? pieces[0];
  if (!main) return replaced(text, element.inner.end, element.inner.end, content);
  return rewritten(text, pieces, (piece) => (piece === main ? content : ''));
}

export function addElement(text: string, into: Address, index: number | undefined, element: NewElement): string {
  const parent = elementAt(outlineOf(text), into);
  return spliced(text, [insertion(text, parent, index, (indent) => written(element, indent, text))]);
}

/** The comments around it stay. */
export function removeElement(text: string, at: Address): string {
  const { start, end } = withLine(text, belowRoot(outlineOf(text), at));
  return replaced(text, start, end, '');
}

/** `into` and `index` are as they are before the move. */
export function moveElement(text: string, at: Address, into: Address, index: number | undefined): string {
  const whole = outlineOf(text);
  const [element, parent] = [belowRoot(whole, at), elementAt(whole, into)];
  if (at.every((step, depth) => into[depth] === step))
    throw new InputError(`<${element.name}> cannot go inside itself. Choose another place.`);
  const place = Math.min(index ?? Number.POSITIVE_INFINITY, parent.children.length);
  if (parent.children[place] === element || parent.children[place - 1] === element) return text;
  const block = blockOf(text, element);
  const from = indentAt(text, block.start) ?? '';
  return spliced(text, [
    { ...withLine(text, block), text: '' },
    insertion(text, parent, index, (indent) => reindented(text.slice(block.start, block.end), from, indent)),
  ]);
}

/** Puts `count` siblings, from the one at `at` on, into a new element, after its own children. */
export function wrapElements(text: string, at: Address, count: number, wrapper: NewElement): string {
  const first = belowRoot(outlineOf(text), at);
  const last = first.parent?.children.slice(at.at(-1)).slice(0, count).at(-1) ?? first;
  const [{ start }, { end }] = [blockOf(text, first), blockOf(text, last)];
  const indent = indentAt(text, start);
  const [outer, inner] = [indent ?? '', (indent ?? '') + stepOf(text)];
  const line = (depth: string): string => (indent === undefined ? '' : lineEndOf(text) + depth);
  const parts = (wrapper.children ?? []).map((child) => written(child, inner, text));
  const body = [...parts, reindented(text.slice(start, end), outer, inner)].map((part) => line(inner) + part);
  return replaced(text, start, end, `${openingOf(wrapper)}>${body.join('')}${line(outer)}</${wrapper.name}>`);
}

/** Leaves what it holds in its place. */
export function unwrapElement(text: string, at: Address): string {
  const element = belowRoot(outlineOf(text), at);
  const content = text.slice(element.inner.start, element.inner.end);
  if (content.trim() === '') return removeElement(text, at);
  if (textIn(text, element).trim() !== '')
    throw new InputError(`<${element.name}> holds a value, which cannot stand alone. Remove it instead.`);
  const from = indentAt(text, element.inner.start + content.search(/\S/)) ?? '';
  return replaced(
    text,
    element.start,
    element.end,
    reindented(content.trim(), from, indentAt(text, element.start) ?? ''),
  );
}
