// A device's HTTP interface: REST, RESTCONF or Redfish.
import { checkOptions, Device, DeviceError, type Duration, param } from '../../harness/driver-api.ts';
import { namesSecret, withoutSecrets } from '../transports/credentials.ts';
import { type ClientReply, HttpClient, isRedirect, MAX_REPLY } from './client.ts';
import { digestChallenge } from './digest.ts';
import type { Incoming } from './exchange.ts';
import { type Headers, lowerCased, secretsOfHeader } from './headers.ts';
import { HttpReply } from './reply.ts';
import { bodyOf, type Query, urlOf, usualHeaders } from './request.ts';
import { type ClientSettings, clientProblems, clientSettings, urlSetting } from './settings.ts';
import { reasonIn, replyText, requestText } from './transcript.ts';

export interface HttpOptions {
  /** These replace the object's headers of the same name. An empty value removes one. */
  readonly headers?: Readonly<Record<string, string | number | undefined>>;
  /** Added to the URL, encoded. */
  readonly query?: Query;
  /** The status that the reply must have, or a list of them. Any other is an error. */
  readonly status?: number | readonly number[];
  /** Gives a reply of any status. */
  readonly ignoreErrors?: boolean;
  /** False gives a redirect as it is. */
  readonly followRedirects?: boolean;
  /** False sends no login, token or cookie. */
  readonly credentials?: boolean;
  readonly timeout?: Duration;
}

const SWITCHES = ['ignoreErrors', 'followRedirects', 'credentials'] as const;

function check(method: string, options: HttpOptions): void {
  const what = `${method.toLowerCase()}()`;
  const refuse = (fault: string): never => {
    throw new TypeError(`${what}: ${fault}`);
  };
  if (typeof options === 'string') refuse('its options are a text. Give an object, or in a plan <arg type="json">.');
  checkOptions(what, options, ['headers', 'query', 'status', 'timeout', ...SWITCHES]);
  for (const name of SWITCHES) if (typeof (options[name] ?? true) !== 'boolean') refuse(`"${name}" is true or false.`);
  for (const name of ['headers', 'query'] as const)
    if (Object.prototype.toString.call(options[name] ?? {}) !== '[object Object]')
      refuse(`"${name}" is a plain object.`);
  if (options.status === undefined) return;
  const statuses = [options.status].flat();
  if (statuses.length === 0 || !statuses.every(Number.isInteger))
    refuse('"status" is a number such as 404, or a list of them.');
  if (options.ignoreErrors) refuse('"ignoreErrors" would leave "status" unchecked. Keep one.');
}

export class Http extends Device {
  static override settings = {
    ...Device.settings,
    url: urlSetting('The scheme, host and port, and a path that all requests begin with.', true),
    ...clientSettings,
    maxReply: param.int({ min: 1, max: 2 ** 28, description: 'The most bytes in a reply, also once decompressed.' }),
  };

  url = '';
  user: string | undefined;
  password: string | undefined;
  auth: ClientSettings['auth'];
  token: string | undefined;
  header: ClientSettings['header'] = [];
  jumpHost: readonly string[] = [];
  maxReply = MAX_REPLY;

  readonly #learn = (secret: string): void => this.addSecret(secret);
  readonly #client = new HttpClient(this, {
    connecting: (connect) => this.connecting(connect),
    addSecret: this.#learn,
  });
  /** Whether it has had a good reply. After one, a 403 is about the request and not about the account. */
  #isAdmitted = false;
  /** A Redfish session that a request has opened. */
  #session: { readonly token: string; readonly path: string } | undefined;

  get(path: string, options?: HttpOptions): Promise<HttpReply> {
    return this.#request('GET', path, undefined, options);
  }

  delete(path: string, options?: HttpOptions): Promise<HttpReply> {
    return this.#request('DELETE', path, undefined, options);
  }

  /** A text, a Buffer, URLSearchParams and FormData are sent as they are, and any other body as JSON. */
  post(path: string, body?: unknown, options?: HttpOptions): Promise<HttpReply> {
    return this.#request('POST', path, body, options);
  }

  put(path: string, body?: unknown, options?: HttpOptions): Promise<HttpReply> {
    return this.#request('PUT', path, body, options);
  }

  patch(path: string, body?: unknown, options?: HttpOptions): Promise<HttpReply> {
    return this.#request('PATCH', path, body, options);
  }

  validate(): string[] {
    return clientProblems(this);
  }

  /** The URL itself often names no page, so 403 and 404 show that the server is up. */
  async probe(): Promise<string> {
    const { status } = await this.get('', { ignoreErrors: true, followRedirects: false });
    const fail = (code: 'LOGIN' | 'REJECTED'): never => {
      throw new DeviceError(code, `${this.describe()} answers with HTTP ${status}.`, { object: this.objectPath });
    };
    if (status === 401 && this.#hasCredentials()) fail('LOGIN');
    return status >= 500 ? fail('REJECTED') : `HTTP ${status}`;
  }

  protected override describe(): string {
    return [new URL(this.url).origin, ...this.jumpHost].join(' via ');
  }

  #hasCredentials(): boolean {
    return Boolean(this.user || this.password || this.token || this.header?.some(([name]) => namesSecret(name)));
  }

  async #request(method: string, path: string, given: unknown, options: HttpOptions = {}): Promise<HttpReply> {
    check(method, options);
    const { credentials, timeout, followRedirects = ![options.status].flat().some(isRedirect) } = options;
    const url = urlOf(this.url, path, options.query);
    const body = bodyOf(given, url);
    const own = lowerCased(
      Object.entries(options.headers ?? {}).flatMap(([name, value]) =>
        value === undefined ? [] : [[name, `${value}`]],
      ),
    );
    const configured = (this.header ?? []).filter(([name]) => credentials !== false || !namesSecret(name));
    for (const secret of [...configured, ...Object.entries(own)].flatMap(secretsOfHeader)) this.#learn(secret);
    withoutSecrets(body?.shown ?? '', this.#learn);
    /** The test chose how to log in, so a refusal is no fault of the bench. */
    const isOwnLogin = credentials === false || Object.keys(own).some((name) => namesSecret(name) && !/srf/.test(name));

    const work = async (signal: AbortSignal): Promise<Incoming> => {
      const { content, type } = (await body?.encode()) ?? {};
      const session: Headers = this.#session && !isOwnLogin ? { 'x-auth-token': this.#session.token } : {};
      const headers = { ...usualHeaders(url, type), ...session, ...lowerCased(configured), ...own };
      const settings = { signal, method, url, headers, followRedirects, credentials, maxReply: this.maxReply };
      const reply = await this.#client.send({ ...settings, body: content });
      for (const text of [reply.text, reply.headers.location ?? '']) withoutSecrets(text, this.#learn);
      if (!isOwnLogin) this.#followSession(method, reply);
      if (!options.ignoreErrors) this.#judge(reply, { ...options, followRedirects }, isOwnLogin);
      this.#isAdmitted ||= reply.status < 400 && !isOwnLogin;
      return { status: reply.status, headers: reply.headers, body: reply.body };
    };
    const what = `${method} ${withoutSecrets(url.pathname + url.search, this.#learn)}${credentials === false ? ' with no credentials' : ''}`;
    return new HttpReply(
      await this.call(what, work, { timeout, sent: requestText(own, body?.shown), heard: replyText }),
    );
  }

  /** An object with a login of its own keeps to that, so that a test cannot change the account of the next. */
  #followSession(method: string, { status, headers, url }: ClientReply): void {
    if (status === 401 || (method === 'DELETE' && status < 300 && url.pathname === this.#session?.path))
      this.#session = undefined;
    const { 'x-auth-token': token, location = '' } = headers;
    if (
      !token ||
      method !== 'POST' ||
      status >= 300 ||
      this.#hasCredentials() ||
      url.origin !== new URL(this.url).origin
    )
      return;
    this.#session = { token, path: location.replace(/^https?:\/\/[^/]*/, '') };
  }

  #judge(reply: ClientReply, { status: wanted, followRedirects }: HttpOptions, isOwnLogin: boolean): void {
    const { status, headers, url } = reply;
    const statuses = wanted === undefined ? undefined : [wanted].flat();
    const isUnfollowed = followRedirects && isRedirect(status);
    if (statuses ? statuses.includes(status) : status < 400 && !isUnfollowed) return;
    const seen = `HTTP ${status}${statuses ? `, not ${statuses.join(' or ')}` : ''}`;
    if (isUnfollowed) {
      const target = withoutSecrets(headers.location ?? 'nowhere');
      throw new DeviceError('REJECTED', `${seen}, a redirect to ${target} that is not followed. Check <url>.`);
    }
    if (isOwnLogin || !(status === 401 || (status === 403 && !this.#isAdmitted)))
      throw new DeviceError('REJECTED', `${seen}.${reasonIn(reply)}`);
    let remedy = status === 401 ? 'Check <user> and <password>, or <token>.' : 'Check the account and its rights.';
    if (status === 401 && this.auth === 'digest' && !digestChallenge(headers['www-authenticate']))
      remedy = 'It offers no Digest that labrig knows. Take out <auth> to use Basic.';
    if (url.origin !== new URL(this.url).origin)
      remedy = `It redirected to ${url.origin}, which gets no credentials. Check <url>.`;
    throw new DeviceError('LOGIN', `${seen}. ${remedy}${reasonIn(reply)}`);
  }
}
