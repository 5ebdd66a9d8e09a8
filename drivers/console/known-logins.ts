// What a bench remembers of its consoles' logins, such as that one was refused.
import type { Reachability } from './reachability.ts';

/** By device and credentials. */
export type KnownLogins = Map<string, Reachability>;

const byBench = new WeakMap<object, KnownLogins>();

/** They belong to the bench, since a console whose `init` has failed is built again for the next that asks. */
export function knownLoginsOn(bench: object): KnownLogins {
  const logins = byBench.get(bench) ?? new Map();
  byBench.set(bench, logins);
  return logins;
}
