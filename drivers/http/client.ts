// An HTTP client for drivers: credentials, cookies and redirects. It is no Device, so it logs and records nothing.
import type { Duplex } from 'node:stream';
import { DeviceError } from '../../harness/driver-api.ts';
import { namesSecret } from '../transports/credentials.ts';
import { connectTo } from './connect.ts';
import { textOf } from './content.ts';
import { CookieJar } from './cookies.ts';
import { type Challenge, digestAnswer, digestChallenge } from './digest.ts';
import { exchange, type Incoming, type Outgoing } from './exchange.ts';
import { faultOfHeader, type Headers, lowerCased, secretsOfHeader } from './headers.ts';
import type { ClientSettings } from './settings.ts';

/** What the client needs of its driver: a `Device` passes its methods of these names. */
export interface ClientOwner {
  connecting?<T>(connect: () => Promise<T>): Promise<T>;
  addSecret?(value: string): void;
}

export interface ClientRequest {
  /** The only time limit. Once it is aborted, its reason is thrown. */
  readonly signal: AbortSignal;
  readonly method: string;
  readonly url: string | URL;
  /** These replace the settings' headers of the same name. An empty value removes one. */
  readonly headers?: Readonly<Headers>;
  readonly body?: string | Uint8Array;
  readonly followRedirects?: boolean;
  /** False leaves out the login, the token, the cookies, and the settings' headers that hold a credential. */
  readonly credentials?: boolean;
  /** In bytes, both as sent and decompressed. */
  readonly maxReply?: number;
}

export interface ClientReply extends Incoming {
  readonly text: string;
  /** Where the reply came from, after any redirects. */
  readonly url: URL;
}

/** What has been learned of one origin. */
interface Origin {
  readonly cookies: CookieJar;
  digest?: { readonly challenge: Challenge; count: number };
}

export const MAX_REPLY = 16 * 1024 * 1024;
const MOST_REDIRECTS = 10;
const DEFAULT_HEADERS = { 'user-agent': 'labrig', accept: '*/*' };

export const isRedirect = (status = 0): boolean => [301, 302, 303, 307, 308].includes(status);

/** The request that a redirect asks for, if it is one. */
function redirected(from: Outgoing, { status, headers: { location } }: Incoming): Outgoing | undefined {
  if (!isRedirect(status) || !location || !URL.canParse(location, from.url.href)) return;
  const url = new URL(location, from.url);
  if (!/^https?:$/.test(url.protocol)) return undefined;
  const becomesGet = status === 303 ? from.method !== 'HEAD' : status < 303 && from.method === 'POST';
  if (!becomesGet) return { ...from, url };
  const { 'content-type': _, ...headers } = from.headers;
  return { method: 'GET', url, headers };
}

export class HttpClient {
  readonly #settings: ClientSettings;
  readonly #owner: ClientOwner;
  readonly #origins = new Map<string, Origin>();

  /** `settings` are read at each request, so a driver may pass itself before they are applied. */
  constructor(settings: ClientSettings, owner: ClientOwner = {}) {
    this.#settings = settings;
    this.#owner = owner;
  }

  /** Gives a reply of any status, 401 included. Throws a `DeviceError` with no object. */
  async send(request: ClientRequest): Promise<ClientReply> {
    const configured = this.#settings.header?.filter(([name]) => request.credentials !== false || !namesSecret(name));
    const given = [...(configured ?? []), ...Object.entries(request.headers ?? {})];
    for (const header of given) {
      const fault = faultOfHeader(...header);
      if (fault) throw new TypeError(`The header ${fault}`);
      for (const secret of secretsOfHeader(header)) this.#owner.addSecret?.(secret);
    }
    const home = new URL(request.url);
    const body = typeof request.body === 'string' ? Buffer.from(request.body) : request.body;
    let outgoing: Outgoing = { method: request.method, url: home, headers: lowerCased(given), body };
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      // Any header may be a credential, whatever its name, so another origin gets none.
      const reply = await (outgoing.url.origin === home.origin
        ? this.#withCredentials(outgoing, request)
        : this.#once({ ...outgoing, headers: {} }, request));
      const next = request.followRedirects ? redirected(outgoing, reply) : undefined;
      // So may a body, and a GET in place of a POST would seem to have done the work.
      const mayLeave = /^(GET|HEAD)$/.test(outgoing.method) || reply.status === 303;
      if (!next || (next.url.origin !== home.origin && !mayLeave))
        return { ...reply, text: textOf(reply.body, reply.headers['content-type']), url: outgoing.url };
      outgoing = next;
    }
    throw new DeviceError('REJECTED', `it redirected more than ${MOST_REDIRECTS} times. Check the path and the login.`);
  }

  /** Connects, with TLS for https, and sends no request. */
  async knock(url: string | URL, signal: AbortSignal): Promise<void> {
    (await this.#connect(new URL(url), signal)).destroy();
  }

  #connect(url: URL, signal: AbortSignal): Promise<Duplex> {
    const connect = (): Promise<Duplex> => connectTo(url, this.#settings, signal);
    return this.#owner.connecting?.(connect) ?? connect();
  }

  async #once(outgoing: Outgoing, { signal, maxReply = MAX_REPLY }: ClientRequest): Promise<Incoming> {
    const kept = Object.entries({ ...DEFAULT_HEADERS, ...outgoing.headers }).filter(([, value]) => value !== '');
    const stream = await this.#connect(outgoing.url, signal);
    const reply = await exchange(stream, { ...outgoing, headers: lowerCased(kept) }, maxReply, signal);
    for (const secret of Object.entries(reply.headers).flatMap(secretsOfHeader)) this.#owner.addSecret?.(secret);
    return reply;
  }

  async #withCredentials(outgoing: Outgoing, request: ClientRequest): Promise<Incoming> {
    if (request.credentials === false) return this.#once(outgoing, request);
    const { url } = outgoing;
    const origin = this.#origins.get(url.origin) ?? { cookies: new CookieJar() };
    this.#origins.set(url.origin, origin);
    const canAnswer = Boolean(this.#settings.user || this.#settings.password) && !('authorization' in outgoing.headers);
    for (let answered = 0; ; answered++) {
      const credentials = {
        authorization: this.#authorization(outgoing, origin),
        cookie: origin.cookies.headerFor(url),
      };
      const reply = await this.#once({ ...outgoing, headers: { ...credentials, ...outgoing.headers } }, request);
      origin.cookies.store(url, reply.headers['set-cookie'], reply.headers.date);
      const challenge = canAnswer && reply.status === 401 && digestChallenge(reply.headers['www-authenticate']);
      if (!challenge) return reply;
      origin.digest = { challenge, count: 0 };
      // A refused answer to a fresh nonce is a wrong password, and to send it again might lock the account.
      if (answered >= (/^true$/i.test(challenge.stale ?? '') ? 2 : 1)) return reply;
    }
  }

  #authorization({ method, url, body }: Outgoing, { digest }: Origin): string {
    const { user = '', password = '', token, auth } = this.#settings;
    if (token) return `Bearer ${token}`;
    if (digest) {
      const uri = url.pathname + url.search;
      return digestAnswer(digest.challenge, { user, password, method, uri, body, count: ++digest.count });
    }
    if (auth === 'digest' || !(user || password)) return '';
    const basic = Buffer.from(`${user}:${password}`).toString('base64');
    this.#owner.addSecret?.(basic);
    return `Basic ${basic}`;
  }
}
