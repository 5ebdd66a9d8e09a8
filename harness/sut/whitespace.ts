// Tells the white space that belongs to a value from that which an editor or a person laid around it.

import { attributeOf, type XmlElement } from '../model/xml-element.ts';
import { isSecretName } from '../secrets/secrets.ts';

const EXACT = /prompt|enterStr|sendString|terminator/i;
const ADDRESS = /^(class|host|hostname|ip|address|url|device|port|protocol|user|username)$/i;
const ADDRESS_SUFFIX = /(Host|HostName|Ip|IP|Address|Url|URL|Port)$|[_-](host|ip|address|url|port)$/;
const SCALAR = /^([+-]?\d[\d.]*|true|false)$/i;

export function normalizeWhitespace(element: XmlElement): string {
  const { name, text } = element;
  const trimmed = text.trim();
  if (trimmed.length === text.length || attributeOf(element, 'xml:space')?.value === 'preserve') return text;

  const start = text.length - text.trimStart().length;
  const before = text.slice(0, start);
  const after = text.slice(start + trimmed.length);
  if (EXACT.test(name) || isSecretName(name) || attributeOf(element, 'secret')) {
    // `Password: ` on a line of its own keeps its last space. A line end that stands alone, as `&#10;`, is the value.
    if (trimmed === '') return /\n[ \t]/.test(text) ? '' : text;
    return (before.includes('\n') ? '' : before) + trimmed + after.split('\n')[0];
  }
  const wrapped = before.includes('\n') || after.includes('\n');
  return wrapped || ADDRESS.test(name) || ADDRESS_SUFFIX.test(name) || SCALAR.test(trimmed) ? trimmed : text;
}
