// Requests and replies as the log and error messages show them: short, and without credentials.

import { namesSecret, withoutSecrets } from '../transports/credentials.ts';
import { textOf } from './content.ts';
import type { Incoming } from './exchange.ts';
import type { Headers } from './headers.ts';
import { digestOf } from './request.ts';

const LONGEST_LOGGED = 2000;
const LONGEST_IN_ERROR = 500;
const LOGGED_HEADERS = ['content-type', 'location', 'etag'];

/** It cuts only between lines, fields or elements, since half a secret would not be recognised and masked. */
function shortened(text: string, longest: number, rest = `${Buffer.byteLength(text)} bytes`): string {
  if (text.length <= longest) return text.trimEnd();
  const start = /^[\s\S]*(?:\n|,(?= ?["{])|>(?=<))/.exec(text.slice(0, longest))?.[0] ?? '';
  return `${start}… (${rest})`;
}

const lines = (...parts: string[]): string => parts.filter(Boolean).join('\n');

export function requestText(headers: Headers, body = ''): string | undefined {
  const head = Object.entries(headers).map(([name, value]) => `${name}: ${value && namesSecret(name) ? '***' : value}`);
  const safe = withoutSecrets(body);
  return lines(...head, shortened(safe, LONGEST_LOGGED, digestOf(safe))) || undefined;
}

function contentOf({ headers, body }: Incoming): string {
  const text = textOf(body, headers['content-type']);
  return /[\0-\x08\x0e-\x1a]/.test(text) ? `(${body.length} bytes)` : withoutSecrets(text.replaceAll('\r\n', '\n'));
}

export function replyText(reply: Incoming): string {
  const { status, headers } = reply;
  const head = LOGGED_HEADERS.flatMap((name) => (headers[name] ? withoutSecrets(`${name}: ${headers[name]}`) : []));
  return lines(`HTTP ${status}`, ...head, shortened(contentOf(reply), LONGEST_LOGGED));
}

/** Where RESTCONF (RFC 8040), Redfish and RFC 9457 put the reason for an error, in JSON or XML. */
const REASON =
  /"(?:error-(?:tag|path|message)|[Mm]essage|Resolution|title|detail)"\s*:\s*"((?:[^"\\]|\\.){1,2000})"|<(?:\w+:)?(?:error-(?:tag|path|message)|title)(?:\s[^<>]*)?>([^<]+)/g;

/** What an error's body says, as indented lines to close a message with. */
export function reasonIn(reply: Incoming): string {
  const content = contentOf(reply);
  const reasons = Array.from(
    content.matchAll(REASON),
    ([, json, xml = '']) => json?.replace(/\\(["/])/g, '$1') ?? xml.trim(),
  );
  const said = shortened(lines(...new Set(reasons)) || content.trim(), LONGEST_IN_ERROR);
  return said && ` It said:${`\n${said}`.replaceAll('\n', '\n    ')}`;
}
