// The way to a host, as an OpenSSH config file completes it. What the SUT file gives wins, as ssh's command line does.
import { homedir, hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { userName } from '../../../harness/account.ts';
import { InputError } from '../../../harness/problems.ts';
import { type Hop, parseHop } from '../address.ts';
import { type ConfigLine, expandHome } from './config-file.ts';
import { expandTokens, type HostEntry, lookUpHost } from './config-lookup.ts';

export interface Route extends Hop {
  readonly jumps: readonly Hop[];
}

const DEFAULT_KEYS = ['id_rsa', 'id_ecdsa', 'id_ed25519'];
const MOST_JUMPS = 16;

function portOf(line: ConfigLine | undefined): number {
  const text = line?.words[0] ?? '22';
  const port = /^\d+$/.test(text) ? Number(text) : 0;
  if (port >= 1 && port <= 65_535) return port;
  throw new InputError(`"${text}" is no port. Give a number from 1 to 65535.`, line?.at);
}

function keyFilesOf({ identityFiles }: HostEntry, tokens: Readonly<Record<string, string>>): string[] {
  if (identityFiles.length === 0) return DEFAULT_KEYS.map((name) => join(homedir(), '.ssh', name));
  const files = identityFiles.flatMap(({ words: [written = ''], at }) => {
    if (written.toLowerCase() === 'none') return [];
    const path = expandTokens(expandHome(written), tokens, at).replace(/\$\{(\w+)\}/g, (variable, name: string) => {
      const value = process.env[name];
      if (value === undefined) throw new InputError(`${variable} is not set. Set it, or write the path out.`, at);
      return value;
    });
    // ssh starts a relative path at the working folder, which differs from run to run here.
    return [resolve(path), resolve(dirname(at.file), path)];
  });
  return [...new Set(files)];
}

function jumpsOf(line: ConfigLine | undefined, tokens: Readonly<Record<string, string>>): Hop[] {
  const text = line?.words[0] ?? '';
  if (!line || text.toLowerCase() === 'none') return [];
  if (line.keyword === 'proxycommand')
    throw new InputError('labrig runs no ProxyCommand. Write a ProxyJump in its place, or set <jumpHost>.', line.at);
  return expandTokens(text, tokens, line.at)
    .split(',')
    .map((written) => {
      const hop = parseHop(written.replace(/^ssh:\/\//, ''), 0);
      if (hop) return hop;
      throw new InputError('this ProxyJump has the wrong form. Write user@host:port, and "," between two.', line.at);
    });
}

/** `followsProxy` is false where the jump hosts are given elsewhere. */
function route(file: string, given: Hop, followsProxy: boolean, usualUser?: string, depth = 0): Route {
  const entry = lookUpHost(file, given.host, given.user);
  const { first, hostName: host } = entry;
  const port = given.port || portOf(first.get('port'));
  const user = given.user ?? first.get('user')?.words[0] ?? usualUser;
  const remote = { h: host, n: given.host, p: String(port), r: user ?? userName() };
  const local = { d: homedir(), u: userName(), l: hostname(), L: hostname().split('.')[0] ?? '' };
  const keyFiles = keyFilesOf(entry, { ...remote, ...local, k: given.host, i: String(process.getuid?.() ?? 0) });
  const proxy = followsProxy ? first.get('proxyjump') : undefined;
  if (proxy && depth > MOST_JUMPS) {
    throw new InputError(
      `the jump hosts form a loop at "${given.host}". Give the nearest one "ProxyJump none" above this line.`,
      proxy.at,
    );
  }
  return { host, port, user, keyFiles, jumps: chain(file, jumpsOf(proxy, remote), userName('root'), depth + 1) };
}

/** Only the nearest host of a chain is reached through a `ProxyJump` of its own. */
function chain(file: string, hops: readonly Hop[], usualUser: string | undefined, depth = 0): Hop[] {
  return hops.flatMap((given, index) => {
    const { jumps, ...hop } = route(file, given, index === 0, usualUser, depth);
    return [...jumps, hop];
  });
}

/**
 * In `given`, a port of 0 is one that was left out. Where the device itself does not speak SSH, only its jump hosts are
 * looked up. Throws `InputError`.
 */
export function configuredRoute(file: string, given: Route, isSsh: boolean): Route {
  const target = isSsh ? route(file, given, given.jumps.length === 0) : given;
  return given.jumps.length === 0 ? target : { ...target, jumps: chain(file, given.jumps, target.user) };
}
