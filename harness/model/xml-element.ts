import type { Position } from '../problems.ts';

/** An element of a user's file, with includes in place and comments gone. Plain data, so it can cross to a worker. */
export interface XmlElement {
  /** As written. Readers match names without regard to letter case. */
  readonly name: string;
  readonly attributes: readonly XmlAttribute[];
  readonly children: readonly XmlElement[];
  /** Its own text and CDATA, joined, untrimmed. */
  readonly text: string;
  /** Its `<`, in the file that holds it: an included file names itself. */
  readonly at: Position;
}

export interface XmlAttribute {
  readonly name: string;
  readonly value: string;
  readonly at: Position;
}

export function sameName(a: string, b: string): boolean {
  return a === b || (a.length === b.length && a.toLowerCase() === b.toLowerCase());
}

export function attributeOf(element: XmlElement, name: string): XmlAttribute | undefined {
  return element.attributes.find((attribute) => sameName(attribute.name, name));
}

export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  return element.children.filter((child) => sameName(child.name, name));
}
