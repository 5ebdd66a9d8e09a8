// Digest authentication, as in RFC 7616 and the older RFC 2069.
import { createHash, randomBytes } from 'node:crypto';

/** The parameters of one challenge, by lower-case name. */
export type Challenge = Readonly<Record<string, string | undefined>>;

/** Node's name for each algorithm, strongest first. */
const HASHES = new Map([
  ['SHA-512-256', 'sha512-256'],
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
]);

const algorithmOf = ({ algorithm = 'MD5' }: Challenge): string => algorithm.toUpperCase().replace(/-SESS$/, '');

/** The strongest Digest challenge in a `WWW-Authenticate` that can be answered. */
export function digestChallenge(header = ''): Challenge | undefined {
  const challenges: Record<string, string>[] = [];
  let current: Record<string, string> = {};
  for (const [, name = '', quoted, bare] of header.matchAll(
    /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g,
  )) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value !== undefined) current[name.toLowerCase()] = value;
    else {
      current = {};
      if (/^digest$/i.test(name)) challenges.push(current);
    }
  }
  const usable = challenges.filter(({ nonce }) => nonce !== undefined);
  return [...HASHES.keys()].flatMap((name) => usable.filter((each) => algorithmOf(each) === name))[0];
}

export interface DigestRequest {
  readonly user: string;
  readonly password: string;
  readonly method: string;
  readonly uri: string;
  readonly body?: Uint8Array;
  /** How many requests have used this nonce, with this one. */
  readonly count: number;
  readonly cnonce?: string;
}

/** Node reads and writes headers with one character for each byte. */
const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** The value of `Authorization`. */
export function digestAnswer(challenge: Challenge, request: DigestRequest): string {
  const { realm = '', nonce = '', opaque, algorithm } = challenge;
  const { method, uri, body = new Uint8Array(), cnonce = randomBytes(12).toString('hex') } = request;
  const [user, password] = [asBytes(request.user), asBytes(request.password)];
  const hashOf = (bytes: Uint8Array): string =>
    createHash(HASHES.get(algorithmOf(challenge)) ?? 'md5')
      .update(bytes)
      .digest('hex');
  const hash = (...parts: string[]): string => hashOf(Buffer.from(parts.join(':'), 'latin1'));

  const offered = challenge.qop?.toLowerCase().split(/[\s,]+/);
  const qop = ['auth', 'auth-int'].find((each) => offered?.includes(each));
  const isSession = /-sess$/i.test(algorithm ?? '');
  const userhash = /^true$/i.test(challenge.userhash ?? '') ? 'true' : undefined;
  const nc = request.count.toString(16).padStart(8, '0');
  const login = isSession ? hash(hash(user, realm, password), nonce, cnonce) : hash(user, realm, password);
  const target = qop === 'auth-int' ? hash(method, uri, hashOf(body)) : hash(method, uri);
  const response = qop ? hash(login, nonce, nc, cnonce, qop, target) : hash(login, nonce, target);

  const username = userhash ? hash(user, realm) : user;
  const inQuotes = { username, realm, nonce, uri, response, opaque, cnonce: qop || isSession ? cnonce : undefined };
  const given = (fields: Challenge, write: (value: string) => string): string[] =>
    Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${write(value)}`));
  const fields = [
    ...given(inQuotes, (value) => `"${value.replace(/["\\]/g, '\\$&')}"`),
    ...given({ algorithm, qop, nc: qop && nc, userhash }, String),
  ];
  return `Digest ${fields.join(', ')}`;
}
