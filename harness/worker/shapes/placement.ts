// Gives roles their objects and cables, once it is known which ones each could have.

import { cached } from '../../cached.ts';
import type { Assignment } from '../../model/shape.ts';
import type { CableEntry } from '../../sut/cables.ts';
import { add, type BitSet, bitSet } from './bit-set.ts';
import { type Arc, firstDistinct, haveDistinct, Search } from './search.ts';

export interface Option {
  readonly path: string;
  readonly device: string;
}

export interface ObjectRole {
  readonly role: string;
  /** In the file's order. */
  readonly options: readonly Option[];
  /** Code names its object, so it may be on one device with other such roles. */
  readonly named?: boolean;
  readonly optional?: boolean;
}

export interface CableRole {
  readonly role: string;
  readonly ends: readonly [string, string];
  readonly options: readonly CableEntry[];
  readonly optional?: boolean;
}

export interface Roles {
  readonly objects: readonly ObjectRole[];
  readonly cables: readonly CableRole[];
}

export type Placement = ReadonlyMap<string, Assignment>;

/** The cable roles between two places, with the cables that each could be, by the pair of devices. */
interface Bundle {
  readonly from: number;
  readonly to: number;
  readonly roles: CableRole[];
  readonly byPair: Map<number, CableEntry[][]>;
}

/** Each way to give all these roles different devices and cables, in the file's order. */
export function* placementsOf({ objects, cables }: Roles): Generator<Placement> {
  const devices = new Map<string, number>();
  const numberOf = ({ device }: Option): number => cached(devices, device, () => devices.size);
  // Named roles on one device have one place in the search.
  const places = new Map<string, number>();
  const placeOf = new Map<string, number>();
  const domains: number[][] = [];
  for (const { role, options, named } of objects) {
    const place = cached(places, named ? `device ${options[0]?.device}` : `role ${role}`, () => places.size);
    placeOf.set(role, place);
    domains[place] = [...new Set(options.map(numberOf))];
  }
  const { size } = devices;

  const bundles = new Map<string, Bundle>();
  for (const cable of cables) {
    const [from = 0, to = 0] = cable.ends.map((end) => placeOf.get(end) ?? 0).sort((a, b) => a - b);
    const bundle = cached(bundles, `${from} ${to}`, (): Bundle => ({ from, to, roles: [], byPair: new Map() }));
    const index = bundle.roles.push(cable) - 1;
    for (const option of cable.options) {
      const [a, b] = [devices.get(option.a.path), devices.get(option.b.path)];
      if (a === undefined || b === undefined || (a === b) !== (from === to)) continue;
      for (const pair of new Set([a * size + b, b * size + a])) {
        const lists = cached(bundle.byPair, pair, () => []);
        lists[index] = [...(lists[index] ?? []), option];
      }
    }
  }
  const listsOf = ({ roles, byPair }: Bundle, pair: number): CableEntry[][] =>
    roles.map((_, index) => byPair.get(pair)?.[index] ?? []);

  const arcs: Arc[] = [];
  for (const bundle of bundles.values()) {
    const { from, to } = bundle;
    const rows: BitSet[] = [];
    for (const pair of bundle.byPair.keys()) {
      const device = Math.floor(pair / size);
      if (!haveDistinct(listsOf(bundle, pair))) continue;
      rows[device] ??= bitSet(size);
      add(rows[device], pair % size);
    }
    if (from === to) domains[from] = domains[from]?.filter((device) => rows[device]) ?? [];
    else arcs.push({ from, to, rows }, { from: to, to: from, rows });
  }

  for (const chosen of new Search(size, arcs).placements(domains)) {
    const placement = new Map<string, Assignment>();
    for (const { role, options } of objects) {
      const { path, device } = options.find((option) => numberOf(option) === chosen[placeOf.get(role) ?? 0]) as Option;
      placement.set(role, { path, device });
    }
    for (const bundle of bundles.values()) {
      const found = firstDistinct(listsOf(bundle, (chosen[bundle.from] ?? 0) * size + (chosen[bundle.to] ?? 0)));
      for (const [index, { role, ends }] of bundle.roles.entries()) {
        const { path, a } = found[index] as CableEntry;
        placement.set(role, { path, reversed: a.path !== placement.get(ends[0])?.device });
      }
    }
    yield placement;
  }
}

export const firstPlacement = (roles: Roles): Placement | undefined => placementsOf(roles).next().value;

/** What must be there, with the optional roles in `chosen`. A cable is left out with either of its ends. */
export function withOptional({ objects, cables }: Roles, chosen: readonly string[]): Roles {
  const counts = ({ role, optional }: ObjectRole | CableRole): boolean => !optional || chosen.includes(role);
  const kept = objects.filter(counts);
  const hasEnds = ({ ends }: CableRole): boolean => ends.every((end) => kept.some(({ role }) => role === end));
  return { objects: kept, cables: cables.filter((cable) => counts(cable) && hasEnds(cable)) };
}

/** What must be there, and each optional role that fits beside those before it. */
export function mostOf(roles: Roles): Roles {
  const chosen: string[] = [];
  for (const { role, optional } of [...roles.objects, ...roles.cables])
    if (optional && firstPlacement(withOptional(roles, [...chosen, role]))) chosen.push(role);
  return withOptional(roles, chosen);
}
