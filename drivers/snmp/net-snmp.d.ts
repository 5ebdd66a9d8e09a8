// The part of net-snmp that is used here. The package ships no types.
declare module 'net-snmp' {
  import type { RemoteInfo, Socket } from 'node:dgram';

  export interface Varbind {
    oid: string;
    type: number;
    value: unknown;
  }

  export type Done<T = Varbind> = (error: Error | null, varbinds?: T[]) => void;

  export interface Session {
    readonly dgram: Socket;
    get(oids: string[], done: Done): void;
    getNext(oids: string[], done: Done): void;
    getBulk(oids: string[], nonRepeaters: number, maxRepetitions: number, done: Done<Varbind[]>): void;
    set(varbinds: Varbind[], done: Done): void;
    on(event: 'error', listener: (error: Error) => void): void;
    onMsg(datagram: Buffer): void;
    close(): void;
  }

  export interface TrapPdu {
    type: number;
    id?: number;
    community?: string;
    user?: string;
    varbinds: Varbind[];
    /** Only version 1 has this and the fields after it. */
    enterprise?: string;
    generic: number;
    specific: number;
  }

  export interface Receiver {
    getAuthorizer(): { addCommunity(community: string): void; addUser(user: object): void };
    onMsg(socket: { send(datagram: Buffer): void }, datagram: Buffer, sender: RemoteInfo): void;
  }

  type Keys = [privPassword: string, authProtocol: number, engine: { engineID: Buffer }];

  export interface Cipher {
    encryptPdu(pdu: Buffer, protocol: number, ...keys: Keys): { encryptedPdu: Buffer; msgPrivacyParameters: Buffer };
    decryptPdu(pdu: Buffer, protocol: number, salt: Buffer, ...keys: Keys): Buffer;
  }

  export interface NetSnmp {
    createSession(host: string, community: string, options: object): Session;
    createV3Session(host: string, user: object, options: object): Session;
    createReceiver(options: object, take: (error: Error | null, trap?: { pdu: TrapPdu }) => void): Receiver;
    isVarbindError(varbind: Varbind): boolean;
    Version1: number;
    Version2c: number;
    Version3: number;
    ObjectType: { Integer: number };
    SecurityLevel: Record<'noAuthNoPriv' | 'authNoPriv' | 'authPriv', number>;
    AuthProtocols: Record<string, number>;
    PrivProtocols: Record<string, number> & { des: number };
    Authentication: { passwordToKey(authProtocol: number, password: string, engineId: Buffer): Buffer };
    Encryption: { algorithms: Record<number, Cipher> };
  }

  const snmp: NetSnmp;
  export default snmp;
}
