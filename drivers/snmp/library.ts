// Loads net-snmp when it is first needed, and gives it a DES that works on OpenSSL 3.

import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { Cipher, NetSnmp } from 'net-snmp';
import type { SnmpCredentials } from './settings.ts';

const DES_BLOCK = 8;

/** RFC 3414, section 8. OpenSSL 3 has single DES only behind a flag. Triple DES with one key three times is the same. */
function des({ Authentication }: NetSnmp): Cipher {
  const crypt = (direction: 'encrypt' | 'decrypt', data: Buffer, salt: Buffer, localKey: Buffer): Buffer => {
    const key = Buffer.alloc(3 * DES_BLOCK, localKey.subarray(0, DES_BLOCK));
    const iv = localKey.subarray(DES_BLOCK, 2 * DES_BLOCK).map((byte, index) => byte ^ (salt[index] ?? 0));
    const cipher =
      direction === 'encrypt' ? createCipheriv('des-ede3-cbc', key, iv) : createDecipheriv('des-ede3-cbc', key, iv);
    cipher.setAutoPadding(false);
    return Buffer.concat([cipher.update(data), cipher.final()]);
  };
  return {
    encryptPdu(pdu, _protocol, password, authProtocol, { engineID }) {
      const salt = randomBytes(DES_BLOCK);
      const padded = Buffer.concat([pdu], Math.ceil(pdu.length / DES_BLOCK) * DES_BLOCK);
      const localKey = Authentication.passwordToKey(authProtocol, password, engineID);
      return { encryptedPdu: crypt('encrypt', padded, salt, localKey), msgPrivacyParameters: salt };
    },
    decryptPdu: (pdu, _protocol, salt, password, authProtocol, { engineID }) =>
      crypt('decrypt', pdu, salt, Authentication.passwordToKey(authProtocol, password, engineID)),
  };
}

export async function loadNetSnmp(): Promise<NetSnmp> {
  const { default: snmp } = await import('net-snmp');
  const { algorithms } = snmp.Encryption;
  algorithms[snmp.PrivProtocols.des] = { ...algorithms[snmp.PrivProtocols.des], ...des(snmp) };
  return snmp;
}

/** A user of version 3, as net-snmp takes one. */
export function userOf(snmp: NetSnmp, credentials: SnmpCredentials): object {
  const { user, authProtocol = 'sha', authPassword, privProtocol = 'aes', privPassword } = credentials;
  return {
    name: user,
    level: snmp.SecurityLevel[privPassword ? 'authPriv' : authPassword ? 'authNoPriv' : 'noAuthNoPriv'],
    authProtocol: snmp.AuthProtocols[authProtocol],
    authKey: authPassword,
    privProtocol: snmp.PrivProtocols[privProtocol],
    privKey: privPassword,
  };
}
