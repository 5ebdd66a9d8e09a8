// A tree back to XML text, for people to read and for labrig to read again.

import type { XmlElement } from '../model/xml-element.ts';
import { mask } from '../secrets/secrets.ts';
import { fastXml } from './libraries.ts';

/** An element to write. It needs no position. */
export interface WrittenElement extends Pick<XmlElement, 'name' | 'text'> {
  readonly attributes: readonly { readonly name: string; readonly value: string }[];
  readonly children: readonly WrittenElement[];
}

const NAMED: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const IN_TEXT = /[&<>\r]/g;
const IN_ATTRIBUTE = /[&<>"\t\n\r]/g;

/** The builder writes control characters raw, so escaping is done here. XML 1.0 has only their pictures: ␛. */
function escaped(text: string, special: RegExp): string {
  return text
    .replace(special, (character) => NAMED[character] ?? `&#${character.charCodeAt(0)};`)
    .replace(/[\0-\x08\x0B\x0C\x0E-\x1F]/g, (control) => String.fromCharCode(0x2400 + control.charCodeAt(0)))
    .replace(/[\uFFFE\uFFFF\p{Surrogate}]/gu, '\uFFFD');
}

function ordered({ name, attributes, children, text }: WrittenElement, hide: (text: string) => string): object {
  const own = (children.length > 0 ? text.trim() : text) === '' ? [] : [{ '#text': escaped(hide(text), IN_TEXT) }];
  return {
    [name]: [...own, ...children.map((child) => ordered(child, hide))],
    ':@': Object.fromEntries(attributes.map((each) => [`@_${each.name}`, escaped(hide(each.value), IN_ATTRIBUTE)])),
  };
}

/**
 * Indented XML with a final newline. Secrets are masked value by value, so the result stays well-formed.
 * `masked: false` is for a tree that holds no user's value, which masking could only damage.
 */
export function formatXml(element: WrittenElement, { masked = true } = {}): string {
  const builder = new (fastXml().XMLBuilder)({
    preserveOrder: true,
    format: true,
    ignoreAttributes: false,
    processEntities: false,
    suppressEmptyNode: true,
    suppressBooleanAttributes: false,
    maxNestedTags: Number.POSITIVE_INFINITY,
  });
  return `${builder.build([ordered(element, masked ? mask : String)]).trim()}\n`;
}
