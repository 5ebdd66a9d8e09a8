// Power through a PDU's SNMP agent: an integer is written to switch, and read for the state.

import { isIPv6 } from 'node:net';
import snmp, { type Done, type Session } from 'net-snmp';
import { DeviceError, param } from '../../harness/driver-api.ts';
import { addressOf } from '../transports/address.ts';
import { Outlet } from './outlet.ts';

const OID = /^\.?\d+(\.(\d+|\$\{outlet\}))+$/;
const TRIES = 3;

export class SnmpPower extends Outlet {
  static override settings = {
    host: param.string({ trim: true, required: true }),
    port: param.int({ min: 1, max: 65535 }),
    version: param.enum(['1', '2c', '3']),
    community: param.secret({ trim: true, description: 'One that may write. For versions 1 and 2c.' }),
    user: param.string({ trim: true, description: 'For version 3.' }),
    authProtocol: param.enum(['md5', 'sha', 'sha224', 'sha256', 'sha384', 'sha512']),
    authPassword: param.secret(),
    privProtocol: param.enum(['aes', 'aes256b', 'aes256r']),
    privPassword: param.secret(),
    oid: param.string({ trim: true, pattern: OID, description: "In numbers. APC's sPDUOutletCtl unless set." }),
    onValue: param.int(),
    offValue: param.int(),
    statusOid: param.string({ trim: true, pattern: OID, description: 'Where the state is not read from <oid>.' }),
    statusOnValue: param.int(),
    statusOffValue: param.int(),
  };

  host = '';
  port = 161;
  version: '1' | '2c' | '3' = '2c';
  community: string | undefined;
  user: string | undefined;
  authProtocol = 'sha';
  authPassword: string | undefined;
  privProtocol = 'aes';
  privPassword: string | undefined;
  oid = '1.3.6.1.4.1.318.1.1.4.4.2.1.3.${outlet}';
  onValue = 1;
  offValue = 2;
  statusOid: string | undefined;
  statusOnValue: number | undefined;
  statusOffValue: number | undefined;

  override validate(): string[] {
    const isV3 = this.version === '3';
    const rules: [broken: unknown, problem: string][] = [
      [!isV3 && !this.community, 'it needs a <community>, or <version>3</version> and a <user>.'],
      [!isV3 && this.user, 'it has a <user>, which only <version>3</version> takes.'],
      [isV3 && !this.user, 'it needs a <user> for SNMP version 3.'],
      [this.privPassword && !this.authPassword, 'it has a <privPassword>, so it needs an <authPassword> too.'],
      [this.onValue === this.offValue, 'it has the same <onValue> and <offValue>.'],
      [!/^\d+(\.\d+)*$/.test(this.outlet ?? '1'), 'it needs a number as its <outlet>.'],
    ];
    return [...super.validate(), ...rules.filter(([broken]) => broken).map(([, problem]) => problem)];
  }

  protected override describe(): string {
    return `snmp ${addressOf(this)}, ${this.outlet ? `outlet ${this.outlet}` : this.oid}`;
  }

  protected templates(): (string | undefined)[] {
    return [this.oid, this.statusOid];
  }

  protected async turn(on: boolean, signal: AbortSignal): Promise<void> {
    const change = { type: snmp.ObjectType.Integer, value: on ? this.onValue : this.offValue };
    await this.#exchange(this.oid, signal, (session, oid, done) => session.set([{ oid, ...change }], done));
  }

  protected async read(signal: AbortSignal): Promise<boolean> {
    const value = await this.#exchange(this.statusOid ?? this.oid, signal, (session, oid, done) =>
      session.get([oid], done),
    );
    const [on, off] = [this.statusOnValue ?? this.onValue, this.statusOffValue ?? this.offValue];
    if (value === on || value === off) return value === on;
    const remedy = 'Check <statusOnValue> and <statusOffValue>.';
    throw new DeviceError('REJECTED', `its state is ${value}, neither on (${on}) nor off (${off}). ${remedy}`);
  }

  async #exchange(
    template: string,
    signal: AbortSignal,
    send: (session: Session, oid: string, done: Done) => void,
  ): Promise<unknown> {
    signal.throwIfAborted();
    const oid = this.fill(template).replace(/^\./, '');
    const session = this.#open();
    const over = new AbortController();
    try {
      return await new Promise((resolve, reject) => {
        const done: Done = (error, [answer] = []) => {
          if (error) reject(faultOf(error));
          else if (answer && !snmp.isVarbindError(answer)) resolve(answer.value);
          else reject(new DeviceError('REJECTED', `it has no ${oid}. Check <oid> and <outlet>.`));
        };
        signal.addEventListener('abort', () => reject(signal.reason), { signal: over.signal });
        session.on('error', done);
        send(session, oid, done);
      });
    } finally {
      over.abort();
      session.close();
    }
  }

  #open(): Session {
    const version = { 1: snmp.Version1, '2c': snmp.Version2c, 3: snmp.Version3 }[this.version];
    const transport = isIPv6(this.host) ? 'udp6' : 'udp4';
    const options = { port: this.port, version, transport, retries: TRIES - 1, timeout: this.limitMs() / TRIES };
    if (this.version !== '3') return snmp.createSession(this.host, this.community ?? '', options);
    const user = {
      name: this.user,
      level: snmp.SecurityLevel[this.privPassword ? 'authPriv' : this.authPassword ? 'authNoPriv' : 'noAuthNoPriv'],
      authProtocol: snmp.AuthProtocols[this.authProtocol],
      authKey: this.authPassword,
      privProtocol: snmp.PrivProtocols[this.privProtocol],
      privKey: this.privPassword,
    };
    return snmp.createV3Session(this.host, user, options);
  }
}

function faultOf(error: Error): DeviceError {
  if (error.name === 'RequestTimedOutError') {
    return new DeviceError('CONNECT', 'no answer. Check <host>, and the credentials: an agent ignores wrong ones.');
  }
  if (/NoAccess|Authoriz|Authenticat|digest|user name|security level|decrypt/i.test(error.message)) {
    return new DeviceError('LOGIN', `${error.message}. Check that the community or the user is right, and may write.`);
  }
  if (error.name === 'RequestFailedError')
    return new DeviceError('REJECTED', `${error.message}. Check <oid> and <outlet>.`);
  return new DeviceError('CONNECT', `${error.message}. Check <host>.`, { cause: error });
}
