// Requests to an SNMP agent, for the objects that make them inside their own calls. Its errors name no object.

import { isIPv6 } from 'node:net';
import type { Done, NetSnmp, Session, Varbind } from 'net-snmp';
import { DeviceError, formatDuration } from '../../harness/driver-api.ts';
import { loadNetSnmp, userOf } from './library.ts';
import type { SnmpSettings } from './settings.ts';
import {
  decode,
  encode,
  follows,
  parseOid,
  type SnmpType,
  type SnmpValue,
  type SnmpVariable,
  typeOf,
} from './values.ts';

export { SNMP_SETTINGS, type SnmpSettings, snmpProblems } from './settings.ts';

export interface RequestOptions {
  readonly signal: AbortSignal;
  /** For each request, with its repeats. A walk makes many requests. */
  readonly timeoutMs: number;
  /** Replaces "Check the OID." where the agent lacks the OID or refuses the value. */
  readonly remedy?: string;
  /** Gives every octet string as text such as `00:1b:ff`. */
  readonly hex?: boolean | undefined;
}

export interface WalkOptions extends RequestOptions {
  /** The most variables to take. */
  readonly limit?: number | undefined;
}

type Request = <T>(send: (session: Session, done: Done<T>) => void) => Promise<T[]>;

const TRIES = 3;
const BULK_SIZE = 25;
const MOST_VARIABLES = 100_000;
const MOST_BYTES = 64 * 2 ** 20;
const END_OF_VIEW = 130;
const CHECK_OID = 'Check the OID.';

const isMissing = ({ type }: Varbind): boolean => type >= 128;
const isNoSuchName = (error: unknown): boolean =>
  error instanceof DeviceError && error.message.startsWith('it answered NoSuchName');

export class SnmpClient {
  readonly #settings: SnmpSettings;

  /** The settings are read at each request. */
  constructor(settings: SnmpSettings) {
    this.#settings = settings;
  }

  /** An OID that the agent lacks is `REJECTED`. Silence is `CONNECT`. */
  async get(written: string, options: RequestOptions): Promise<SnmpValue> {
    const oid = parseOid(written);
    const found = await this.#inSession(options, (request) => this.#lookUp(oid, request, options));
    if (found) return found.value;
    throw new DeviceError('REJECTED', `it has no ${oid}. ${options.remedy ?? CHECK_OID}`);
  }

  /** Without a type, a number is an `integer`, a bigint a `counter64`, and text or a Buffer a `string`. */
  async set(written: string, value: SnmpValue, options: RequestOptions & { type?: SnmpType }): Promise<void> {
    const change = encode(parseOid(written), value, options.type ?? typeOf(value));
    const [answer] = await this.#inSession(options, (request) =>
      request<Varbind>((session, done) => session.set([change], done)),
    );
    if (answer && !isMissing(answer)) return;
    throw new DeviceError('REJECTED', `it has no ${change.oid}. ${options.remedy ?? CHECK_OID}`);
  }

  /** All that is under an OID, or the OID itself where it is one variable. Never a part of it. */
  async walk(written: string, options: WalkOptions): Promise<SnmpVariable[]> {
    const root = parseOid(written);
    const { limit = MOST_VARIABLES } = options;
    const found: SnmpVariable[] = [];
    const walk = async (request: Request): Promise<SnmpVariable[]> => {
      let [last, bytes] = [root, 0];
      for (;;) {
        for (const next of await this.#after(last, request)) {
          if (next.type !== END_OF_VIEW && !follows(next.oid, last)) {
            const message = `its OIDs do not increase: ${next.oid} came after ${last}. Read them one by one with get.`;
            throw new DeviceError('REJECTED', message);
          }
          if (next.type === END_OF_VIEW || !next.oid.startsWith(`${root}.`)) {
            const only = last === root && (await this.#lookUp(root, request, options));
            return only ? [only] : found;
          }
          last = next.oid;
          bytes += last.length + (Buffer.isBuffer(next.value) ? next.value.length : 0);
          if (found.push(decode(next, options.hex)) > limit)
            throw overflow(`${limit} variables`, ', or raise the option "limit"');
          if (bytes > MOST_BYTES) throw overflow(`${MOST_BYTES / 2 ** 20} MiB`);
        }
      }
    };
    try {
      return await this.#inSession(options, walk);
    } catch (error) {
      if (found.length === 0 || !(error instanceof DeviceError) || error.code !== 'CONNECT') throw error;
      const waited = formatDuration(options.timeoutMs);
      const message = `no answer in ${waited} after ${found.length} variables, the last being ${found.at(-1)?.oid}.`;
      throw new DeviceError('TIMEOUT', `${message} Check that the agent still runs, or raise <timeout>.`);
    }
  }

  async #lookUp(oid: string, request: Request, { hex }: RequestOptions): Promise<SnmpVariable | undefined> {
    try {
      const [answer] = await request<Varbind>((session, done) => session.get([oid], done));
      if (answer?.oid !== oid) throw new DeviceError('REJECTED', `it answered with another OID, ${answer?.oid}.`);
      return isMissing(answer) ? undefined : decode(answer, hex);
    } catch (error) {
      if (isNoSuchName(error)) return undefined;
      throw error;
    }
  }

  /** At least one varbind. Version 1 has no bulk request, and ends its view with the error noSuchName. */
  async #after(oid: string, request: Request): Promise<Varbind[]> {
    if (this.#settings.version === '1') {
      return request<Varbind>((session, done) => session.getNext([oid], done)).catch((error) => {
        if (isNoSuchName(error)) return [{ oid, type: END_OF_VIEW, value: null }];
        throw error;
      });
    }
    const [many] = await request<Varbind[]>((session, done) => session.getBulk([oid], 0, BULK_SIZE, done));
    return many ?? request<Varbind>((session, done) => session.getNext([oid], done));
  }

  /** Each operation has a socket of its own, so it meets no late answer and no state from before a reboot. */
  async #inSession<T>(options: RequestOptions, work: (request: Request) => Promise<T>): Promise<T> {
    const { signal } = options;
    const snmp = await loadNetSnmp();
    signal.throwIfAborted();
    const session = this.#open(snmp, options.timeoutMs);
    let fail: (error: unknown) => void = () => {};
    const stop = (): void => fail(signal.reason);
    const broken = (error: Error): void => fail(faultOf(error, options));
    signal.addEventListener('abort', stop);
    session.on('error', broken);
    // net-snmp drops its socket's errors, and throws from its listener on some malformed answers.
    session.dgram.on('error', broken);
    session.dgram.removeAllListeners('message').on('message', (datagram) => {
      try {
        session.onMsg(datagram);
      } catch (error) {
        broken(error as Error);
      }
    });
    try {
      return await work(
        (send) =>
          new Promise((resolve, reject) => {
            signal.throwIfAborted();
            fail = reject;
            send(session, (error, varbinds = []) => (error ? reject(faultOf(error, options)) : resolve(varbinds)));
          }),
      );
    } finally {
      signal.removeEventListener('abort', stop);
      session.close();
    }
  }

  #open(snmp: NetSnmp, timeoutMs: number): Session {
    const { host, port, version, community = '' } = this.#settings;
    const options = {
      port,
      version: { 1: snmp.Version1, '2c': snmp.Version2c, 3: snmp.Version3 }[version],
      transport: isIPv6(host) ? 'udp6' : 'udp4',
      retries: TRIES - 1,
      timeout: timeoutMs / TRIES,
    };
    if (version !== '3') return snmp.createSession(host, community, options);
    return snmp.createV3Session(host, userOf(snmp, this.#settings), options);
  }
}

function overflow(most: string, otherRemedy = ''): DeviceError {
  return new DeviceError('OVERFLOW', `it has more than ${most} there. Walk a smaller subtree${otherRemedy}.`);
}

/** Some messages of net-snmp quote a community or a digest, so only those that are known not to are passed on. */
function faultOf(error: Error, { timeoutMs, remedy = CHECK_OID }: RequestOptions): DeviceError {
  const { name, message } = error;
  if (name === 'RequestTimedOutError') {
    const advice = 'Check <host>, and the credentials: an agent ignores wrong ones.';
    return new DeviceError('CONNECT', `no answer in ${formatDuration(timeoutMs)}. ${advice}`);
  }
  if ('syscall' in error) return new DeviceError('CONNECT', `${message}. Check <host>.`, { cause: error });
  // The agent has accepted the credentials, so they must stay usable for reading.
  if (message.startsWith('NoAccess'))
    return new DeviceError('REJECTED', `it answered ${message}. Check that the community or the user may write this.`);
  const [refusal] =
    /^(Authoriz|Wrong Digest|Unknown User|Unsupported Sec|Decryption).*|^(Authentication|Failed to decrypt)/.exec(
      message,
    ) ?? [];
  if (refusal) {
    const advice = 'Check that the community or the user is right.';
    return new DeviceError('LOGIN', `it refused the credentials: ${refusal}. ${advice}`);
  }
  if (name !== 'RequestFailedError') {
    return new DeviceError('REJECTED', 'its answer is not valid SNMP for this request. Check <port> and <version>.');
  }
  const advice = /^(Wrong|BadValue|InconsistentValue)/.test(message) && remedy === CHECK_OID;
  return new DeviceError('REJECTED', `it answered ${message}. ${advice ? 'Check the value and its type.' : remedy}`);
}
