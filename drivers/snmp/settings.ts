// The settings that every object which speaks SNMP has.

import { param } from '../../harness/driver-api.ts';

export interface SnmpCredentials {
  readonly community?: string | undefined;
  readonly user?: string | undefined;
  /** `sha` unless set. */
  readonly authProtocol?: string | undefined;
  readonly authPassword?: string | undefined;
  /** `aes` unless set. */
  readonly privProtocol?: string | undefined;
  readonly privPassword?: string | undefined;
}

export interface SnmpSettings extends SnmpCredentials {
  readonly host: string;
  readonly port: number;
  readonly version: '1' | '2c' | '3';
}

export const CREDENTIAL_SETTINGS = {
  community: param.secret({ trim: true, description: 'For SNMP versions 1 and 2c.' }),
  user: param.string({ trim: true, description: 'For SNMP version 3.' }),
  authProtocol: param.enum(['md5', 'sha', 'sha224', 'sha256', 'sha384', 'sha512'], { description: 'sha unless set.' }),
  authPassword: param.secret({ description: 'Without it, version 3 does not authenticate.' }),
  privProtocol: param.enum(['des', 'aes', 'aes256b', 'aes256r'], { description: 'aes unless set.' }),
  privPassword: param.secret({ description: 'Without it, version 3 does not encrypt.' }),
};

export const SNMP_SETTINGS = {
  host: param.string({ trim: true, required: true, description: "The agent's name or address." }),
  port: param.int({ min: 1, max: 65535, description: '161 unless set.' }),
  version: param.enum(['1', '2c', '3'], { description: '2c unless set.' }),
  ...CREDENTIAL_SETTINGS,
};

export function credentialProblems({ authPassword, privPassword }: SnmpCredentials): string[] {
  return privPassword && !authPassword ? ['it has a <privPassword>, so it needs an <authPassword> too.'] : [];
}

/** For an object's `validate`. */
export function snmpProblems(settings: SnmpSettings): string[] {
  const { version, community, user } = settings;
  const isV3 = version === '3';
  const rules: [broken: unknown, problem: string][] = [
    [!isV3 && !community, 'it needs a <community>, or <version>3</version> and a <user>.'],
    [!isV3 && user, 'it has a <user>, which only <version>3</version> takes.'],
    [isV3 && !user, 'it needs a <user> for SNMP version 3.'],
  ];
  return [...rules.filter(([broken]) => broken).map(([, problem]) => problem), ...credentialProblems(settings)];
}
