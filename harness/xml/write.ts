// A tree back to XML text, for people to read and for labrig to read again.

import type { XmlElement } from '../model/xml-element.ts';
import { isSecretOf, MASK, mask, maskName } from '../secrets/secrets.ts';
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

/** Attributes that hold the value which the element's `name` or `var` names. */
const VALUE = /^(values?|list|default)$/i;

/** `attribute` is undefined for the element's text. */
function maskedIn({ name, attributes }: WrittenElement, text: string, attribute?: string): string {
  const own = (wanted: RegExp): string | undefined => attributes.find((each) => wanted.test(each.name))?.value;
  const marked = !/^\s*(false|no|off|0)\s*$/i.test(own(/^secret$/i) ?? 'false');
  const isValue = attribute === undefined || VALUE.test(attribute);
  const isTyped = /^send$/i.test(attribute ?? '');
  if (marked && (isTyped || VALUE.test(attribute ?? '')) && !/^\s*(\$\{[^{}]*\})?\s*$/.test(text)) return MASK;
  // An answer is named by its question.
  const holder = isValue ? (own(/^(name|var)$/i) ?? name) : isTyped ? (own(/^on$/i) ?? '') : attribute;
  if (/^name$/i.test(holder)) return maskName(text);
  // The default of a variable, or an item of a list.
  const pieces = mask(text).split(/(;|\$\{[^{}]*:-|\})/);
  return isSecretOf(holder, text)
    ? MASK
    : pieces
        .map((piece, n) => (isSecretOf(holder, piece) || isSecretOf(pieces[n - 1] ?? '', piece) ? MASK : piece))
        .join('');
}

function ordered(element: WrittenElement, masked: boolean): object {
  const { name, attributes, children, text } = element;
  const hide = (value: string, attribute?: string): string => (masked ? maskedIn(element, value, attribute) : value);
  const own = (children.length > 0 ? text.trim() : text) === '' ? [] : [{ '#text': escaped(hide(text), IN_TEXT) }];
  return {
    [name]: [...own, ...children.map((child) => ordered(child, masked))],
    ':@': Object.fromEntries(
      attributes.map((each) => [`@_${each.name}`, escaped(hide(each.value, each.name), IN_ATTRIBUTE)]),
    ),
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
  return `${builder.build([ordered(element, masked)]).trim()}\n`;
}
