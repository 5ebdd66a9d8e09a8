// Reads what a NETCONF server sends. Elements go by their local names, since devices differ in prefixes and namespaces.

import { createRequire } from 'node:module';
import type { Element } from '@xmldom/xmldom';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';

const ERRORS_SHOWN = 10;

/** The root element, or what is wrong with the text. xmldom expands no entity of a DTD, and fetches nothing. */
export function parseXml(text: string): Element | string {
  const { DOMParser }: typeof import('@xmldom/xmldom') = createRequire(import.meta.url)('@xmldom/xmldom');
  let mistake: string | undefined;
  const onError = (level: string, message: string): void => {
    // A description in another charset than UTF-8 does not spoil the rest.
    if (level !== 'warning' || !message.includes('replacement character')) mistake ??= message;
  };
  try {
    const { doctype, documentElement } = new DOMParser({ onError, locator: false }).parseFromString(text, 'text/xml');
    if (doctype) return 'NETCONF allows no DOCTYPE';
    if (documentElement && mistake === undefined) return documentElement;
  } catch (error) {
    mistake ??= messageOf(error);
  }
  // xmldom quotes the text, which may hold a secret, and may be long.
  return mistake?.split(/[:\n]/)[0] ?? 'it has no element';
}

export const within = (parent: Element, name: string): Element[] => [...parent.getElementsByTagNameNS('*', name)];

const textOf = (element: Element | undefined): string => element?.textContent?.trim() ?? '';

export function capabilitiesIn(hello: string): string[] {
  // A login script may print text before it.
  const root = parseXml(hello.slice(Math.max(0, hello.search(/<([\w.-]+:)?hello[\s>]/))));
  if (typeof root !== 'string' && root.localName === 'hello') return within(root, 'capability').map(textOf);
  throw new DeviceError('CONNECT', 'its first message is no NETCONF hello. Check <port>.');
}

export interface Reply {
  readonly text: string;
  readonly root: Element;
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

function worded(error: Element): string {
  const [tag, path, message, element, session] = [
    'error-tag',
    'error-path',
    'error-message',
    'bad-element',
    'session-id',
  ].map((name) => textOf(within(error, name)[0]));
  const details = [element && `element ${element}`, session && `session ${session}`].filter(Boolean).join(', ');
  return `${tag || 'rpc-error'}${path && ` at ${path}`}${message && `: ${message}`}${details && ` (${details})`}`;
}

export function readReply(text: string, root: Element): Reply {
  const all = within(root, 'rpc-error');
  const isWarning = (error: Element): boolean => textOf(within(error, 'error-severity')[0]) === 'warning';
  return {
    text,
    root,
    errors: all.filter((error) => !isWarning(error)).map(worded),
    warnings: all.filter(isWarning).map(worded),
  };
}

/** Throws unless the reply says yes. `expected` is the element that does so for this operation. */
export function checkReply({ root, errors, warnings }: Reply, expected: 'ok' | 'data' | undefined): void {
  if (errors.length > 0) {
    const more = errors.length > ERRORS_SHOWN ? [`and ${errors.length - ERRORS_SHOWN} more`] : [];
    throw new DeviceError('REJECTED', [...errors.slice(0, ERRORS_SHOWN), ...more].join('\n    '));
  }
  // RFC 6241 has warnings in place of <ok>.
  if (!expected || within(root, expected).length > 0 || (expected === 'ok' && warnings.length > 0)) return;
  throw new DeviceError('REJECTED', `its reply has neither <${expected}> nor an error. To take any reply, use rpc.`);
}
