// Works out which objects and cables each role of a shape could have, taken alone.

import { publicApi } from '../../builtins.ts';
import { cached } from '../../cached.ts';
import { groupBy } from '../../group-by.ts';
import { isMatched, type RoleNeed, roleIn, type Shape, type Where } from '../../model/shape.ts';
import { InputError, type Position, problemsOf, suggest } from '../../problems.ts';
import type { LiveBench } from '../../sut/live-bench.ts';
import { pathInside } from '../../sut/roles.ts';
import { isKind, type Kind } from '../../values/capability.ts';
import type { Inventory, Item } from './inventory.ts';
import { kindNumbered } from './needs.ts';
import type { CableRole, ObjectRole, Roles } from './placement.ts';

type Holder = { readonly path: string; readonly device?: string };

/** The mistakes that a shape has on any bench. */
export function refuseMistakes(shape: Shape): void {
  const objects = shape.filter(({ type }) => type === 'some' || type === 'named').map(({ role }) => role);
  for (const need of shape.filter(isMatched)) {
    const { role, type, ends = [], at } = need;
    const clash = shape.find(
      (other) => other.role === role && (other.type === 'all' || (type === 'cable' && other.type === 'some')),
    );
    if (clash) {
      const what = `${type === 'cable' ? 'a cable' : 'one object'} in one place and ${clash.type === 'all' ? 'an array' : 'an object'}`;
      throw new InputError(`The role "${role}" is ${what} in another. Rename one.`, at);
    }
    for (const end of ends.filter((each) => !objects.includes(each))) {
      const remedy = suggest(String(end), objects) || ' Declare it, or name another.';
      throw new InputError(`The cable "${role}" joins "${end}", which is no role of one object.${remedy}`, at);
    }
    const other = shape.find((each) => each.role === role && each.ends && String(each.ends) !== String(ends));
    if (other && type === 'cable') {
      const both = `${ends.join(' to ')} in one place and ${other.ends?.join(' to ')} in another`;
      throw new InputError(`The cable "${role}" joins ${both}. Make them agree, or rename one.`, at);
    }
  }
}

export class Options {
  readonly #bench: LiveBench;
  readonly #inventory: Inventory;
  readonly #fitting = new Map<string, Promise<readonly Item[]>>();

  constructor(bench: LiveBench, inventory: Inventory) {
    this.#bench = bench;
    this.#inventory = inventory;
  }

  async kindOf({ kind, at }: RoleNeed): Promise<Kind | undefined> {
    if (typeof kind !== 'string') return kind === undefined ? undefined : kindNumbered(kind);
    const exported: unknown = Reflect.get(await publicApi(), kind);
    return /^[A-Z]/.test(kind) && isKind(exported) ? exported : this.#bench.loadClass(kind, at as Position);
  }

  /** The text at a path of a `where`; undefined if there is no such element. */
  valueAt(holder: Holder, key: string): string | undefined {
    const { sut } = this.#bench;
    const path = pathInside(sut, holder, key);
    if (!sut.has(path)) return undefined;
    return sut.items(path).some((item) => sut.place(item).node.children.length > 0) ? '' : sut.value(path).trim();
  }

  #satisfies(holder: Holder, where: Where = {}): boolean {
    return Object.entries(where).every(([key, wanted]) => {
      const value = this.valueAt(holder, key);
      if (typeof wanted === 'boolean') return wanted === (value !== undefined && !/^(false|no)$/i.test(value));
      return wanted.some((text) => text.toLowerCase() === value?.toLowerCase());
    });
  }

  /** The objects that meet one need, definitions too. */
  fitting(need: RoleNeed): Promise<readonly Item[]> {
    return cached(this.#fitting, JSON.stringify([need.kind, need.where, need.at?.file]), async () => {
      const kind = await this.kindOf(need);
      const isOfKind = ({ object }: Item): boolean => !kind || this.#bench.mismatch(object, kind) === undefined;
      return this.#inventory.items.filter((item) => isOfKind(item) && this.#satisfies(item, need.where));
    });
  }

  /** The canonical path of what a need names. */
  async #pathOf({ role, type, path = role, at }: RoleNeed): Promise<string> {
    try {
      this.#bench.sut.place(path);
    } catch (error) {
      const how = type === 'bind' ? 'is bound to' : 'names';
      throw new InputError(`The role "${role}" ${how} "${path}": ${problemsOf(error)[0]?.message}`, at);
    }
    return (await this.#bench.inspect(path)).path;
  }

  async #some(role: string, needs: Shape, fixed: readonly string[], optional: boolean): Promise<ObjectRole> {
    const described = needs.filter(({ type }) => type === 'some' || type === 'named');
    const anyKind = described.every(({ kind }) => kind === undefined);
    let options = this.#inventory.items.filter((item) =>
      fixed.length > 0
        ? fixed.every((path) => path === item.path || path === item.device)
        : !item.isDefinition && (item.isDevice || !anyKind),
    );
    for (const need of described) {
      const fitting = new Set(await this.fitting(need));
      options = options.filter((item) => fitting.has(item));
    }
    return { role, options, optional };
  }

  /** Undefined where the bench lacks it and no cable needs it: the check of its objects then says so. */
  async #named(needs: Shape, isEnd: boolean): Promise<ObjectRole | undefined> {
    const need =
      needs.findLast(({ type }) => type === 'bind') ?? (needs.findLast(({ type }) => type === 'named') as RoleNeed);
    const { role, optional, path = role } = need;
    if (!this.#bench.has(path) && (optional || !isEnd)) return undefined;
    const own = await this.#pathOf(need);
    const device = this.#inventory.items.find((item) => item.path === own)?.device ?? own;
    return { role, named: true, options: [{ path: own, device }] };
  }

  async rolesOf(shape: Shape): Promise<Roles> {
    const matched = new Set(shape.filter(isMatched).map(({ role }) => role));
    const objects: ObjectRole[] = [];
    const cables: CableRole[] = [];
    for (const [role, needs] of groupBy(shape, (need) => need.role)) {
      if (!matched.has(role)) {
        const named = needs.findLast(({ type }) => type === 'named');
        // `at('dut/ping')` is a part of the role `dut`.
        if (!named || matched.has(roleIn(named.path ?? ''))) continue;
        const found = await this.#named(
          needs,
          shape.some(({ ends }) => ends?.includes(role)),
        );
        if (found) objects.push(found);
        continue;
      }
      const isBound = needs.some(({ type }) => type === 'bind');
      const fixed: string[] = [];
      for (const need of needs)
        if (need.path !== undefined && !(isBound && need.type === 'named')) fixed.push(await this.#pathOf(need));
      const optional = needs.every((need) => need.optional || need.type === 'step');
      const ends = needs.find((need) => need.ends)?.ends;
      if (!ends) objects.push(await this.#some(role, needs, fixed, optional));
      else {
        const options = this.#inventory.cables.filter(
          (cable) =>
            fixed.every((path) => path === cable.path) && needs.every(({ where }) => this.#satisfies(cable, where)),
        );
        cables.push({ role, ends, options, optional });
      }
    }
    return { objects, cables };
  }
}
