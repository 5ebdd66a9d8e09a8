// Receives SNMP traps and informs, in versions 1, 2c and 3.

import type { TrapPdu } from 'net-snmp';
import type { Param } from '../../harness/driver-api.ts';
import { escapeRegExp } from '../../harness/escape-regexp.ts';
import { loadNetSnmp, userOf } from '../snmp/library.ts';
import { CREDENTIAL_SETTINGS, credentialProblems } from '../snmp/settings.ts';
import { decode, type SnmpVariable, valueText } from '../snmp/values.ts';
import type { Message } from './inbox.ts';
import { type Decoder, Listener } from './listener.ts';
import { oneLine, type Pattern } from './patterns.ts';

export interface SnmpTrap extends Message {
  /** Which trap it is. Version 1's numbers are converted as RFC 3584 says. */
  readonly oid: string;
  readonly variables: readonly SnmpVariable[];
}

const STANDARD_TRAPS = '1.3.6.1.6.3.1.1.5';
const STANDARD_NAMES = ['coldStart', 'warmStart', 'linkDown', 'linkUp', 'authenticationFailure', 'egpNeighborLoss'];
const ENTERPRISE_SPECIFIC = 6;
const TRAP_OID = '1.3.6.1.6.3.1.1.4.1.0';
const UP_TIME = '1.3.6.1.2.1.1.3.0';
/** A proxy adds the community as this variable. */
const TRAP_COMMUNITY = '1.3.6.1.6.3.18.1.4.0';
const INFORM = 166;
const MOST_INFORMS = 1000;

function trapOid({ enterprise, generic, specific, varbinds }: TrapPdu): unknown {
  if (!enterprise) return varbinds.find(({ oid }) => oid === TRAP_OID)?.value;
  return generic === ENTERPRISE_SPECIFIC ? `${enterprise}.0.${specific}` : `${STANDARD_TRAPS}.${generic + 1}`;
}

function trapOf(pdu: TrapPdu): Omit<SnmpTrap, 'from'> {
  const oid = trapOid(pdu);
  if (typeof oid !== 'string') throw new Error('It does not say which trap it is.');
  const variables = pdu.varbinds
    .filter((each) => ![UP_TIME, TRAP_OID, TRAP_COMMUNITY].includes(each.oid))
    .map((each) => decode(each));
  const name = STANDARD_NAMES.filter((_, index) => oid === `${STANDARD_TRAPS}.${index + 1}`);
  const pairs = variables.map((each) => `${each.oid}=${valueText(each.value)}`);
  return { text: oneLine([oid, ...name, ...pairs].join(' ')), oid, variables };
}

/** Numbers match whole, so that an OID that ends in .1 is not found in one that ends in .12. */
function wholeNumbers(written: string): RegExp {
  const text = written.replace(/^\.(?=1\.3\.)/, '');
  return new RegExp(`${/^\d/.test(text) ? '(?<!\\d)' : ''}${escapeRegExp(text)}${/\d$/.test(text) ? '(?!\\d)' : ''}`);
}

export class SnmpTraps extends Listener<SnmpTrap> {
  static override settings: Readonly<Record<string, Param>> = CREDENTIAL_SETTINGS;

  port = 162;
  community: string | undefined;
  user: string | undefined;
  authProtocol = 'sha';
  authPassword: string | undefined;
  privProtocol = 'aes';
  privPassword: string | undefined;

  validate(): string[] {
    const lacksUser = this.authPassword && !this.user;
    return [...(lacksUser ? ['it has an <authPassword>, so it needs a <user>.'] : []), ...credentialProblems(this)];
  }

  /** @internal */
  protected async decoder(): Promise<Decoder<Omit<SnmpTrap, 'from'>>> {
    const snmp = await loadNetSnmp();
    const takesAny = !this.community && !this.user;
    const results: (TrapPdu | undefined)[] = [];
    // It opens no socket, and calls back before onMsg returns: not at all where it only answers a discovery.
    const options = { sockets: [], disableAuthorization: takesAny, includeAuthentication: true };
    const receiver = snmp.createReceiver(options, (_error, trap) => results.push(trap?.pdu));
    if (this.community) receiver.getAuthorizer().addCommunity(this.community);
    if (this.user) receiver.getAuthorizer().addUser(userOf(snmp, this));
    const informs: string[] = [];
    return (datagram, sender, send) => {
      results.length = 0;
      receiver.onMsg({ send }, datagram, sender);
      if (results.length === 0) return undefined;
      const [pdu] = results;
      // net-snmp lets a user with no name through.
      if (!pdu || !(takesAny || pdu.community || pdu.user)) throw new Error('It was refused.');
      if (pdu.type === INFORM) {
        // An inform is sent again when its answer is late or lost, and must not satisfy a second wait.
        const identity = `${sender.address} ${sender.port} ${pdu.id} ${Number(pdu.varbinds[0]?.value)}`;
        if (informs.includes(identity)) return undefined;
        if (informs.push(identity) > MOST_INFORMS) informs.shift();
      }
      return trapOf(pdu);
    };
  }

  /** @internal */
  protected matcher(pattern: Pattern): (trap: SnmpTrap) => boolean {
    const wanted = typeof pattern === 'string' ? wholeNumbers(pattern) : pattern;
    return ({ text }) => wanted.test(text);
  }
}
