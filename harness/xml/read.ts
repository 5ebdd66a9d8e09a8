// A user's XML file to a located tree, with its includes and entities in place.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Element, Node } from '@xmldom/xmldom';
import type { XmlAttribute, XmlElement } from '../model/xml-element.ts';
import { displayPath, InputError, type Position } from '../problems.ts';
import { readText } from './decode.ts';
import type { Entity } from './doctype.ts';
import { LIMITS, MEGABYTES } from './limits.ts';
import { localFile } from './local-file.ts';
import { parseContent, positionOf, XINCLUDE } from './parse.ts';
import { ENTITY_END, ENTITY_START, scan, TOO_DEEP, TOO_MANY } from './scan.ts';
import { positionAt, type Source, sourceOfFile } from './source.ts';

/** `from` is where the file was named. */
export function readXml(file: string, from?: Position): XmlElement {
  return parseXml(readText(file, from), file);
}

/** Includes are found relative to `file`. */
export function parseXml(text: string, file: string): XmlElement {
  const source = sourceOfFile(text, resolve(file));
  const content = new Reader().root(source);
  const [root, second] = content.children;
  if (!root) {
    const what = text.trim() === '' ? 'is empty' : 'holds no XML element';
    throw new InputError(`The file ${what}. It needs a root element, such as <sut> or <plan>.`, source.start);
  }
  if (second)
    throw new InputError(`A file has one root element. Move <${second.name}> inside <${root.name}>.`, second.at);
  const stray = content.text.trim().split('\n')[0];
  if (stray) {
    const offset = source.text.trimStart().startsWith(stray)
      ? source.text.indexOf(stray)
      : source.text.lastIndexOf(stray);
    throw new InputError(`There is text outside <${root.name}>. Delete it.`, positionAt(source, Math.max(0, offset)));
  }
  return root;
}

/** What lies between two tags, or in a file or entity. Its sizes count each repeat, which is held in memory once. */
interface Content {
  children: XmlElement[];
  text: string;
  elements: number;
  characters: number;
  height: number;
}

/** A text being read, and the entities that it can use. */
interface Reading {
  readonly source: Source;
  readonly entities: Map<string, Entity>;
}

const ELEMENT = 1;
const TEXT = 3;
const CDATA = 4;
const ENTITY = new RegExp(`${ENTITY_START}(.*?)${ENTITY_END}`);
const NO_ATTRIBUTES: readonly XmlAttribute[] = [];

const emptyContent = (): Content => ({ children: [], text: '', elements: 0, characters: 0, height: 0 });

function checkLimits(content: Content, at: Position): void {
  if (content.elements > LIMITS.elements) throw new InputError(TOO_MANY, at);
  if (content.height > LIMITS.depth) throw new InputError(TOO_DEEP, at);
  if (content.characters > LIMITS.bytes)
    throw new InputError(`Entities and includes expand past the limit of ${MEGABYTES}. Repeat less of them.`, at);
}

function append(content: Content, part: Content, at: Position): void {
  content.elements += part.elements;
  content.characters += part.characters;
  content.height = Math.max(content.height, part.height);
  checkLimits(content, at);
  content.text += part.text;
  for (const child of part.children) content.children.push(child);
}

function isXInclude(node: Node, name: string): boolean {
  return (
    node.localName?.toLowerCase() === name && (node.namespaceURI === XINCLUDE || node.prefix?.toLowerCase() === 'xi')
  );
}

class Reader {
  /** By file, or by entity. */
  readonly #done = new Map<unknown, Content>();
  readonly #open = new Map<unknown, string>();

  root(source: Source): Content {
    const { file } = source.start;
    return this.#once(file, displayPath(file), source.start, () => this.#read(source, new Map()));
  }

  #once(key: unknown, label: string, at: Position, read: () => Content): Content {
    const done = this.#done.get(key);
    if (done) return done;
    if (this.#open.has(key)) {
      const cycle = [...this.#open.values(), label].slice([...this.#open.keys()].indexOf(key));
      throw new InputError(`Includes form a cycle: ${cycle.join(' -> ')}. Remove one of them.`, at);
    }
    if (this.#open.size > LIMITS.nesting)
      throw new InputError(`Includes nest deeper than the limit of ${LIMITS.nesting}. Flatten them.`, at);
    this.#open.set(key, label);
    const content = read();
    this.#open.delete(key);
    this.#done.set(key, content);
    return content;
  }

  #read(written: Source, entities: Map<string, Entity>): Content {
    const source = scan(written, entities);
    return this.#content(parseContent(source), { source, entities }, source.start);
  }

  #content(parent: Node, reading: Reading, at: Position): Content {
    const content = emptyContent();
    for (let node = parent.firstChild; node; node = node.nextSibling) {
      if (node.nodeType === TEXT || node.nodeType === CDATA) this.#addText(content, node.nodeValue ?? '', reading, at);
      else if (node.nodeType === ELEMENT) this.#addElement(content, node as Element, reading);
    }
    return content;
  }

  #addText(content: Content, text: string, reading: Reading, at: Position): void {
    content.characters += text.length;
    if (!text.includes(ENTITY_START)) content.text += text;
    else {
      text.split(ENTITY).forEach((part, index) => {
        if (index % 2 === 0) content.text += part;
        else append(content, this.#entity(part, reading.entities, at), at);
      });
    }
  }

  #addElement(content: Content, node: Element, reading: Reading): void {
    const at = positionOf(node, reading.source);
    const attributes = node.attributes.length === 0 ? NO_ATTRIBUTES : this.#attributes(node, reading, content);
    if (isXInclude(node, 'include')) {
      append(content, this.#include(node, attributes, reading, at), at);
      return;
    }
    const inner = this.#content(node, reading, at);
    content.children.push({ name: node.tagName, attributes, children: inner.children, text: inner.text, at });
    content.elements += inner.elements + 1;
    content.characters += inner.characters;
    content.height = Math.max(content.height, inner.height + 1);
    checkLimits(content, at);
  }

  #attributes(node: Element, reading: Reading, counted: Content): XmlAttribute[] {
    return Array.from(node.attributes, (attribute) => {
      // xmldom points at the opening quote.
      const quote = positionOf(attribute, reading.source);
      const at = { ...quote, column: Math.max(1, quote.column - attribute.name.length - 1) };
      const value = emptyContent();
      this.#addText(value, attribute.value, reading, at);
      if (value.elements > 0)
        throw new InputError('An entity in an attribute cannot hold elements. Use one of plain text.', at);
      counted.characters += value.characters;
      return { name: attribute.name, value: value.text, at };
    });
  }

  #entity(name: string, entities: Map<string, Entity>, at: Position): Content {
    const entity = entities.get(name);
    if (!entity) return emptyContent();
    return this.#once(entity, `&${name};`, at, () => {
      if (entity.kind === 'text') return this.#read(entity.source, entities);
      const file = localFile(entity.href, entity.at);
      return this.#read(sourceOfFile(readText(file, entity.at), file), entities);
    });
  }

  #include(node: Element, attributes: readonly XmlAttribute[], reading: Reading, at: Position): Content {
    const attribute = (name: string): string | undefined =>
      attributes.find((each) => each.name.toLowerCase() === name)?.value;
    const href = attribute('href');
    if (href === undefined) throw new InputError(`<${node.tagName}> names no file. Add href="file.xml".`, at);
    if (attribute('xpointer') !== undefined)
      throw new InputError('xpointer is not supported. Include the whole file, and pick from it with ref.', at);
    const file = localFile(href, at);
    const fallback = Array.from(node.childNodes).find((child) => isXInclude(child, 'fallback'));
    if (fallback && !existsSync(file)) return this.#content(fallback, reading, at);
    if (attribute('parse') === 'text') {
      return this.#once(`text:${file}`, file, at, () => {
        const { text } = sourceOfFile(readText(file, at), file);
        return { ...emptyContent(), text, characters: text.length };
      });
    }
    return this.#once(file, displayPath(file), at, () => {
      const content = this.#read(sourceOfFile(readText(file, at), file), new Map());
      if (content.elements > 0) return { ...content, text: '' };
      throw new InputError(`${displayPath(file)} holds no XML element. To include plain text, add parse="text".`, at);
    });
  }
}
