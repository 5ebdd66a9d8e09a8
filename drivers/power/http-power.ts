// Power through a web relay, a smart plug or a PDU's REST interface.

import { DeviceError, type Param, param } from '../../harness/driver-api.ts';
import { hasCode } from '../calls.ts';
import { type ClientReply, HttpClient } from '../http/client.ts';
import type { Header } from '../http/headers.ts';
import { clientProblems, clientSettings, urlSetting } from '../http/settings.ts';
import { formatAddress } from '../transports/address.ts';
import { quoted } from '../transports/quoted.ts';
import { rethrowAsNotSent } from './errors.ts';
import { Outlet } from './outlet.ts';
import { LONGEST_STATUS, stateIn, statusSettings } from './status-text.ts';
import type { Variables } from './variables.ts';

const FORM = 'application/x-www-form-urlencoded';

const isPath = (target: string | undefined): boolean => target?.startsWith('/') ?? false;

function targetSetting(description: string, required = false): Param<string> {
  const url = urlSetting(`${description} A URL, or a path on <host>.`, required);
  return { ...url, parse: (text, source) => (isPath(text.trim()) ? text.trim() : url.parse(text, source)) };
}

export class HttpPower extends Outlet {
  static override settings = {
    ...statusSettings,
    ...clientSettings,
    host: param.string({ trim: true, description: 'For URLs that are only a path.' }),
    port: param.int({ min: 1, max: 65535 }),
    https: param.boolean({ description: 'Whether <host> is reached by HTTPS.' }),
    onUrl: targetSetting('Switches on.', true),
    offUrl: targetSetting('Switches off.', true),
    statusUrl: targetSetting('Gives the state, to a GET.'),
    method: param.enum(['GET', 'POST', 'PUT', 'PATCH'], { description: 'For switching. GET, or POST with a body.' }),
    onBody: param.string({ trim: true }),
    offBody: param.string({ trim: true }),
    contentType: param.string({ trim: true, description: 'JSON for a body that begins with { or [, else a form.' }),
  };

  host: string | undefined;
  port: number | undefined;
  https = false;
  onUrl = '';
  offUrl = '';
  statusUrl: string | undefined;
  method: string | undefined;
  onBody: string | undefined;
  offBody: string | undefined;
  contentType: string | undefined;
  user: string | undefined;
  password: string | undefined;
  header: Header[] = [];
  checkCertificate = true;
  statusField: string | undefined;
  onPattern: string | undefined;
  offPattern: string | undefined;

  readonly #client = new HttpClient(this, {
    connecting: (connect) => connect().catch(rethrowAsNotSent),
    addSecret: (value) => this.addSecret(value),
  });

  override validate(): string[] {
    const usesHost = [this.onUrl, this.offUrl, this.statusUrl].some(isPath);
    const isHost = !/[/?#@\\]/.test(this.host ?? '') && URL.canParse(this.#origin());
    const rules: [broken: unknown, problem: string][] = [
      [usesHost && !this.host, 'it needs a <host>, since a URL of it is only a path.'],
      [this.host && !isHost, 'its <host> is no name or address. Put the rest in <port> and <https>.'],
      [
        !usesHost && (this.host || this.port || this.https),
        'its URLs are whole, so delete <host>, <port> and <https>.',
      ],
      [this.method === 'GET' && (this.onBody || this.offBody), 'it cannot send a body by GET. Use POST.'],
      [
        this.onUrl && this.onUrl === this.offUrl && this.onBody === this.offBody,
        'it sends the same request for on and for off. Let the URLs or the bodies differ.',
      ],
    ];
    return [...super.validate(), ...clientProblems(this), ...rules.flatMap(([broken, text]) => (broken ? text : []))];
  }

  describe(): string {
    return this.#url(this.offUrl).origin + (this.outlet ? `, outlet ${this.outlet}` : '');
  }

  templates(): (string | undefined)[] {
    return [this.onUrl, this.offUrl, this.statusUrl, this.onBody, this.offBody, this.statusField];
  }

  /** Any request might switch it, so only the port is tried. */
  override async knock(signal: AbortSignal): Promise<string> {
    await this.request(signal, (limit) => this.#client.knock(this.#url(this.offUrl), limit));
    return 'port open';
  }

  async turn(on: boolean, signal: AbortSignal): Promise<void> {
    const body = on ? this.onBody : this.offBody;
    const method = this.method ?? (body === undefined ? 'GET' : 'POST');
    const reply = await this.#send(method, on ? this.onUrl : this.offUrl, body, signal);
    // A redirect may lead to a result or to a login page, so it counts only where the state will be read.
    refuseFrom(this.statusUrl ? 400 : 300, reply);
  }

  read(signal: AbortSignal): Promise<boolean> | undefined {
    if (!this.statusUrl) return undefined;
    return this.#send('GET', this.statusUrl, undefined, signal).then((reply) => {
      refuseFrom(300, reply);
      return stateIn(reply.text, this);
    });
  }

  protected override identity(): string[] {
    return [this.offUrl, this.offBody ?? ''];
  }

  protected override variables(): Variables {
    return { ...super.variables(), host: this.host, user: this.user ?? '', password: this.password ?? '' };
  }

  #origin(): string {
    const port = this.port ?? (this.https ? 443 : 80);
    return `${this.https ? 'https' : 'http'}://${formatAddress({ host: this.host ?? '', port })}`;
  }

  #url(target: string): URL {
    return new URL((isPath(target) ? this.#origin() : '') + this.fill(target, encodeURIComponent));
  }

  async #send(method: string, target: string, template: string | undefined, signal: AbortSignal): Promise<ClientReply> {
    const isJson = /^[{[]/.test(template ?? '');
    const body =
      template && this.fill(template, isJson ? (text) => JSON.stringify(text).slice(1, -1) : encodeURIComponent);
    const headers = {
      ...(body && { 'content-type': this.contentType ?? (isJson ? 'application/json' : FORM) }),
      ...Object.fromEntries(this.header.map(([name, value]) => [name, this.fill(value)])),
    };
    const request = { method, url: this.#url(target), headers, body, maxReply: LONGEST_STATUS };
    try {
      return await this.request(signal, (limit) => this.#client.send({ ...request, signal: limit }));
    } catch (error) {
      if (hasCode(error, 'OVERFLOW'))
        throw new DeviceError('OVERFLOW', `its reply is longer than ${LONGEST_STATUS} bytes. Check the URL.`);
      // As with silence, an outlet that hangs up counts as not reached.
      throw hasCode(error, 'DISCONNECTED') ? new DeviceError('CONNECT', error.message, { cause: error.cause }) : error;
    }
  }
}

function refuseFrom(lowest: number, { status, text }: ClientReply): void {
  if (status === 401 || status === 403)
    throw new DeviceError('LOGIN', `HTTP ${status}. Check <user> and <password>, or <token>.`);
  if (status >= lowest)
    throw new DeviceError(status >= 502 ? 'CONNECT' : 'REJECTED', `HTTP ${status}:${quoted(text.slice(0, 1000))}`);
}
