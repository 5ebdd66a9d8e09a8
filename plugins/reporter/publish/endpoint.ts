// An HTTP address with its credentials. A chat service's URL is itself the secret, so messages name its origin alone.
import { request as http, type IncomingHttpHeaders, type OutgoingHttpHeaders, STATUS_CODES } from 'node:http';
import { request as https } from 'node:https';
import type { Readable } from 'node:stream';
import { param } from '../../../harness/plugin-api.ts';
import { deferral, Refusal } from './delivery.ts';

const HEADER = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:\s*([\t\x20-\x7e]*?)\s*$/;
const PASSING_TROUBLE = [408, 425, 429];

export interface Endpoint {
  readonly url?: string;
  readonly token?: string;
  readonly user?: string;
  readonly password?: string;
  readonly header: readonly string[];
}

export const endpointSettings = {
  url: param.secret({ trim: true, description: 'An http:// or https:// address.' }),
  token: param.secret({ trim: true, description: 'Sent as a bearer token.' }),
  user: param.string({ trim: true, description: 'For HTTP Basic authentication.' }),
  password: param.secret(),
  header: param.list(param.secret(), { split: false, description: '"Name: value". It may be repeated.' }),
};

/** No sentence quotes a value. */
export function mistakesIn({ url, token, user, header }: Endpoint): string[] {
  const isWeb = url === undefined || (/^https?:\/\//i.test(url) && URL.canParse(url));
  return [
    ...(isWeb ? [] : ['<url> is no web address. Start it with http:// or https://.']),
    ...(token && user ? ['it has both <token> and <user>. Keep one.'] : []),
    ...(header.every((each) => HEADER.test(each)) ? [] : ['a <header> is not of the form "Name: value", in ASCII.']),
  ];
}

export function originOf({ url = '' }: Endpoint): string {
  return new URL(url).origin;
}

function headersOf({ token, user, password = '', header }: Endpoint): OutgoingHttpHeaders {
  const basic = user && `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  const authorization = token ? `Bearer ${token}` : basic;
  const given = header
    .map((each) => HEADER.exec(each) ?? [])
    .map(([, name = '', value]) => [name.toLowerCase(), value]);
  return { 'user-agent': 'labrig', ...(authorization && { authorization }), ...Object.fromEntries(given) };
}

/** NaN for what is no date. The oldest of HTTP's three forms names no zone, and is in GMT like the others. */
function timeOf(date: string): number {
  if (!/\d\d:\d\d/.test(date)) return Number.NaN;
  return Date.parse(/ \d{4}$/.test(date) ? `${date} GMT` : date);
}

/** `Retry-After` is seconds or a date. A date is held against the server's own clock, since the two may differ. */
export function retryAfterMs({ 'retry-after': after = '', date = '' }: IncomingHttpHeaders): number {
  const ms = /^\d+(\.\d+)?$/.test(after) ? Number(after) * 1000 : timeOf(after) - (timeOf(date) || Date.now());
  return Math.max(ms || 0, 0);
}

interface Message {
  readonly method: string;
  readonly headers: OutgoingHttpHeaders;
  readonly body: Readable;
}

/** A redirect is not followed, since it would take the credentials along. An answer's text may echo them, and is not shown. */
export async function sendTo(
  endpoint: Endpoint,
  { method, headers, body }: Message,
  signal: AbortSignal,
): Promise<void> {
  const url = new URL(endpoint.url ?? '');
  const options = { method, signal, agent: false, headers: { ...headers, ...headersOf(endpoint) } };
  const request = (url.protocol === 'https:' ? https : http)(url, options);
  let waitMs = 0;
  try {
    const status = await new Promise<number>((resolve, reject) => {
      let sent = 0;
      request.on('error', reject).on('response', (response) => {
        const status = response.on('error', reject).resume().statusCode ?? 0;
        waitMs = retryAfterMs(response.headers);
        if (status >= 300 || request.writableFinished) return resolve(status);
        // A server may say yes before it has read all, or hang up before the end of the file has been seen here.
        request.on('finish', () => resolve(status));
        request.on('close', () =>
          sent === headers['content-length'] ? resolve(status) : reject(new Error('it hung up before it had read all')),
        );
      });
      body.on('error', reject).pipe(request);
      body.on('data', (chunk: Buffer) => {
        sent += chunk.length;
      });
    });
    if (status < 300) return;
    const answer = `it answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd();
    if (status >= 500 || PASSING_TROUBLE.includes(status)) throw deferral(answer, waitMs);
    throw new Refusal(status < 400 ? `${answer}. Give <url> the address that it redirects to` : answer);
  } finally {
    body.destroy();
    request.destroy();
  }
}
