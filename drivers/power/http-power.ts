// Power through a web relay, a smart plug or a PDU's REST interface.

import { once } from 'node:events';
import { request as http, type IncomingMessage } from 'node:http';
import { request as https } from 'node:https';
import { connect } from 'node:net';
import { DeviceError, InputError, type Param, param } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { quoted } from '../transports/quoted.ts';
import { Outlet } from './outlet.ts';
import { LONGEST_STATUS, stateIn, statusSettings } from './status-text.ts';

function urlSetting(description: string, required = false): Param<string> {
  const parse = (written: string): string => {
    const text = written.trim();
    if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
      throw new InputError('is not a URL. Write it whole, such as http://192.0.2.5/relay/1?turn=on.');
    }
    if (new URL(text).password)
      throw new InputError('holds a password, which would not be kept secret. Use <user> and <password>.');
    return text;
  };
  return param.custom('url', parse, { description, required });
}

export class HttpPower extends Outlet {
  static override settings = {
    ...statusSettings,
    onUrl: urlSetting('Switches on.', true),
    offUrl: urlSetting('Switches off.', true),
    statusUrl: urlSetting('Gives the state, to a GET.'),
    method: param.enum(['GET', 'POST', 'PUT', 'PATCH'], { description: 'For switching. GET, or POST with a body.' }),
    onBody: param.string({ trim: true }),
    offBody: param.string({ trim: true }),
    contentType: param.string({ trim: true, description: 'JSON for a body that begins with { or [, else a form.' }),
    user: param.string({ trim: true }),
    password: param.secret(),
    token: param.secret({ trim: true, description: 'Sent as a bearer token.' }),
    checkCertificate: param.boolean({ description: 'False accepts a self-signed certificate.' }),
  };

  onUrl = '';
  offUrl = '';
  statusUrl: string | undefined;
  method: string | undefined;
  onBody: string | undefined;
  offBody: string | undefined;
  contentType: string | undefined;
  user: string | undefined;
  password: string | undefined;
  token: string | undefined;
  checkCertificate = true;
  onPattern: string | undefined;
  offPattern: string | undefined;

  override validate(): string[] {
    const problems = super.validate();
    if (this.token && (this.user || this.password)) problems.push('it has both a <token> and a login. Keep one.');
    if (this.method === 'GET' && (this.onBody || this.offBody))
      problems.push('it cannot send a body by GET. Use POST.');
    if (this.onUrl && this.onUrl === this.offUrl && this.onBody === this.offBody) {
      problems.push('it sends the same request for on and for off. Let the URLs or the bodies differ.');
    }
    return problems;
  }

  protected override describe(): string {
    return new URL(this.fill(this.offUrl)).origin + (this.outlet ? `, outlet ${this.outlet}` : '');
  }

  protected templates(): (string | undefined)[] {
    return [this.onUrl, this.offUrl, this.statusUrl, this.onBody, this.offBody];
  }

  /** Any request might switch it, so only the port is tried. */
  protected override knock(signal: AbortSignal): Promise<string> {
    const { hostname, port, protocol } = new URL(this.fill(this.offUrl));
    return this.request(signal, async (limit) => {
      const socket = connect(Number(port) || (protocol === 'https:' ? 443 : 80), hostname.replace(/^\[|\]$/g, ''));
      try {
        await once(socket, 'connect', { signal: limit });
        return 'port open';
      } catch (error) {
        const reason = limit.aborted ? 'no answer' : messageOf(error);
        throw new DeviceError('CONNECT', `${reason}. Check its address and its cable.`);
      } finally {
        socket.destroy();
      }
    });
  }

  protected override identity(): string[] {
    return [this.offUrl, this.offBody ?? ''];
  }

  protected async turn(on: boolean, signal: AbortSignal): Promise<void> {
    const body = on ? this.onBody : this.offBody;
    const method = this.method ?? (body === undefined ? 'GET' : 'POST');
    const { status, text } = await this.#send(method, on ? this.onUrl : this.offUrl, body, signal);
    // A redirect may lead to a result or to a login page, so it counts only where the state will be read.
    refuseFrom(this.statusUrl ? 400 : 300, status, text);
  }

  protected read(signal: AbortSignal): Promise<boolean> | undefined {
    if (!this.statusUrl) return undefined;
    return this.#send('GET', this.statusUrl, undefined, signal).then(({ status, text }) => {
      refuseFrom(300, status, text);
      return stateIn(text, this);
    });
  }

  #send(method: string, target: string, body: string | undefined, signal: AbortSignal): Promise<Answer> {
    const url = new URL(this.fill(target, encodeURIComponent));
    const headers: Record<string, string> = this.token ? { authorization: `Bearer ${this.token}` } : {};
    const isJson = /^[{[]/.test(body ?? '');
    const content = body && this.fill(body, isJson ? (text) => JSON.stringify(text).slice(1, -1) : encodeURIComponent);
    if (content) headers['content-type'] = this.contentType ?? (isJson ? 'application/json' : FORM);
    const auth = (this.user ?? this.password) ? `${this.user ?? ''}:${this.password ?? ''}` : undefined;
    // With no agent nothing is kept alive: small devices have few sockets.
    const options = { method, headers, auth, agent: false, rejectUnauthorized: this.checkCertificate };

    return this.request(signal, async (limit) => {
      try {
        const sent = (url.protocol === 'https:' ? https : http)(url, { ...options, signal: limit });
        const [response] = (await once(sent.end(content), 'response')) as [IncomingMessage];
        let text = '';
        for await (const chunk of response.setEncoding('utf8')) text = (text + chunk).slice(0, LONGEST_STATUS);
        return { status: response.statusCode ?? 0, text };
      } catch (error) {
        const remedy = /certificate/.test(messageOf(error)) ? 'See <checkCertificate>.' : 'Check the URL.';
        throw limit.aborted ? error : new DeviceError('CONNECT', `${messageOf(error)}. ${remedy}`, { cause: error });
      }
    });
  }
}

const FORM = 'application/x-www-form-urlencoded';

interface Answer {
  readonly status: number;
  readonly text: string;
}

function refuseFrom(lowest: number, status: number, text: string): void {
  if (status === 401 || status === 403)
    throw new DeviceError('LOGIN', `HTTP ${status}. Check <user> and <password>, or <token>.`);
  if (status >= lowest) throw new DeviceError(status >= 502 ? 'CONNECT' : 'REJECTED', `HTTP ${status}:${quoted(text)}`);
}
