// Places roles on different devices so that given pairs are joined. Roles and devices are numbers here.

import { InputError } from '../../problems.ts';
import { type BitSet, bitSet, meeting } from './bit-set.ts';

/** `rows[d]` holds the devices that `to` may have while `from` has `d`. Each arc comes with its reverse. */
export interface Arc {
  readonly from: number;
  readonly to: number;
  readonly rows: readonly (BitSet | undefined)[];
}

/** For each role, the devices that it may still have, in order. */
type Domains = readonly (readonly number[])[];

/** Some seconds of work. The problem is NP-complete, so a large shape must not hold up a run for ever. */
const MOST_STEPS = 1_000_000;

/** Whether each list can have a member that no other has (bipartite matching by augmenting paths). */
export function haveDistinct<T>(lists: readonly (readonly T[])[]): boolean {
  const owners = new Map<T, number>();
  const place = (list: number, seen: Set<T>): boolean => {
    for (const member of lists[list] ?? []) {
      if (seen.has(member)) continue;
      seen.add(member);
      const owner = owners.get(member);
      if (owner !== undefined && !place(owner, seen)) continue;
      owners.set(member, list);
      return true;
    }
    return false;
  };
  // A list with a member for every list can always be served last.
  return lists.every(({ length }, list) => length >= lists.length || place(list, new Set()));
}

/** The first such choice, in the order of the lists and their members. There must be one. */
export function firstDistinct<T>(lists: readonly (readonly T[])[]): T[] {
  const chosen = [...lists];
  for (const [index, list] of lists.entries())
    chosen[index] = [list.find((member) => haveDistinct(chosen.with(index, [member]))) as T];
  return chosen.map(([member]) => member as T);
}

export class Search {
  readonly #size: number;
  readonly #arcs: readonly Arc[];
  #steps = 0;

  constructor(devices: number, arcs: readonly Arc[]) {
    this.#size = devices;
    this.#arcs = arcs;
  }

  /** Every placement, ordered by the first role's device, then by the second's. */
  *placements(domains: Domains): Generator<number[]> {
    const narrowed = this.#narrow(domains, [...domains.keys()]);
    if (narrowed) yield* this.#from(narrowed, 0);
  }

  *#from(domains: Domains, role: number): Generator<number[]> {
    // A group that fails by itself must not be tried again for each placement of the others.
    const groups = this.#groups(domains);
    if (groups.length > 1 && !groups.every((group) => this.#exists(domains, group))) return;
    if (!this.#exists(domains, groups.flat())) return;
    if (role === domains.length) yield domains.flat();
    for (const device of domains[role] ?? []) {
      const next = this.#narrow(domains.with(role, [device]), [role]);
      if (next) yield* this.#from(next, role + 1);
    }
  }

  /** The open roles that are joined to each other, the largest group first. */
  #groups(domains: Domains): number[][] {
    const open = new Set([...domains.keys()].filter((role) => domains[role]?.length !== 1));
    const groups: number[][] = [];
    for (const first of open) {
      const group = [first];
      open.delete(first);
      for (const role of group)
        for (const { from, to } of this.#arcs) if (from === role && open.delete(to)) group.push(to);
      if (group.length > 1) groups.push(group);
    }
    return groups.sort((a, b) => b.length - a.length);
  }

  /** Only roles that are joined to an open role need be tried: `#narrow` has shown that the rest can be placed. */
  #exists(domains: Domains, roles: readonly number[]): boolean {
    const sizeOf = (role: number): number => domains[role]?.length ?? 0;
    let next: number | undefined;
    for (const role of roles) {
      if (sizeOf(role) === 1 || (next !== undefined && sizeOf(role) >= sizeOf(next))) continue;
      if (this.#arcs.some(({ from, to }) => from === role && sizeOf(to) > 1)) next = role;
    }
    if (next === undefined) return true;
    const role = next;
    return (domains[role] ?? []).some((device) => {
      const narrowed = this.#narrow(domains.with(role, [device]), [role]);
      return narrowed !== undefined && this.#exists(narrowed, roles);
    });
  }

  /** Removes each device that is taken, or lacks a neighbour for an arc. Undefined if a role is left with none. */
  #narrow(given: Domains, changed: number[]): Domains | undefined {
    if (++this.#steps > MOST_STEPS)
      throw new InputError(
        'Its shape takes too long to match on this bench. Fix a role with <bind>, or narrow one with "where".',
      );
    const domains = [...given];
    const update = (role: number, kept: readonly number[]): boolean => {
      if (kept.length !== domains[role]?.length && !changed.includes(role)) changed.push(role);
      domains[role] = kept;
      return kept.length > 0;
    };
    for (let role = changed.shift(); role !== undefined; role = changed.shift()) {
      const own = domains[role] ?? [];
      const set = bitSet(this.#size, own);
      for (const { from, to, rows } of this.#arcs)
        if (to === role && !update(from, meeting(domains[from] ?? [], rows, set))) return undefined;
      if (own.length !== 1) continue;
      for (const [other, domain] of domains.entries()) {
        const taken = other === role ? -1 : domain.indexOf(own[0] as number);
        if (taken >= 0 && !update(other, domain.toSpliced(taken, 1))) return undefined;
      }
    }
    return haveDistinct(domains) ? domains : undefined;
  }
}
