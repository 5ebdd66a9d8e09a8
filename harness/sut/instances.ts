// The life of system objects: built on first use, children first, and closed in reverse order.

import { messageOf } from '../message-of.ts';
import type { LiveValue, SutNode } from '../model/sut-node.ts';
import type { SutValues } from '../model/test-context.ts';
import { InputError, suggest, throwIfErrors } from '../problems.ts';
import { interceptor } from '../testing/call-interceptor.ts';
import { ATTACH } from '../testing/device-tap.ts';
import { lasting } from '../testing/scope.ts';
import { within } from '../values/time-limits.ts';
import { type Blueprint, type Graph, livesForOneTest, needsOf } from './graph.ts';
import { type Inspector, labelOf, propertyNames } from './inspector.ts';
import { followCalls } from './plain-driver.ts';
import { applySettings, replaceChild } from './settings.ts';
import type { SystemObject } from './system-object.ts';

/** How long `closeAll` waits for an `init` that is under way. One that ends later closes its own object. */
const GRACE_MS = 5000;

/** One attempt to build an object, and then the object. */
interface Instance {
  readonly blueprint: Blueprint;
  readonly ready: Promise<object>;
  /** Who asked for it; undefined stands for a caller. When the last of them fails to build, it is closed. */
  readonly holders: Set<Blueprint | undefined>;
  /** A child of it, or of its children, was closed and must be replaced. */
  stale: boolean;
  renewing?: Promise<void>;
}

export class Instances {
  readonly #graph: Graph;
  readonly #inspector: Inspector;
  readonly #sut: SutValues;
  readonly #instances = new Map<Blueprint, Instance>();
  /** In the order in which their `init` ended. */
  readonly #alive = new Map<Blueprint, object>();
  readonly #closing = new Map<Blueprint, Promise<unknown>>();

  constructor(graph: Graph, inspector: Inspector, sut: SutValues) {
    this.#graph = graph;
    this.#inspector = inspector;
    this.#sut = sut;
  }

  alive(blueprint: Blueprint): object | undefined {
    return this.#alive.get(blueprint);
  }

  /** The blueprint must have passed inspection. */
  async obtain(blueprint: Blueprint, holder?: Blueprint): Promise<object> {
    const instance = this.#instances.get(blueprint) ?? this.#start(blueprint);
    instance.holders.add(holder);
    const object = await instance.ready;
    while (instance.stale || instance.renewing) {
      instance.renewing ??= this.#renew(instance, object).finally(() => {
        instance.renewing = undefined;
      });
      await instance.renewing;
    }
    return object;
  }

  #start(blueprint: Blueprint): Instance {
    const isCurrent = (): boolean => this.#instances.get(blueprint) === instance;
    const build = async (): Promise<object> => {
      // The old one may still hold the port.
      await this.#closing.get(blueprint);
      let object: object | undefined;
      try {
        object = await during(`init of ${blueprint.path}`, async () => {
          object = await this.#assemble(blueprint);
          if (isCurrent() && blueprint.classNode) await this.#init(blueprint, object);
          return object;
        });
        if (!isCurrent()) throw new Error(`${blueprint.path} was closed while it was being built.`);
        this.#alive.set(blueprint, object);
        return object;
      } catch (error) {
        // The error of `init` is the one that explains, so those of closing are dropped.
        if (object) await this.#closeObject(blueprint, object);
        await this.#release(blueprint);
        if (isCurrent()) this.#instances.delete(blueprint);
        throw error;
      }
    };
    const instance: Instance = { blueprint, ready: build(), holders: new Set(), stale: false };
    this.#instances.set(blueprint, instance);
    return instance;
  }

  async #init({ path }: Blueprint, object: SystemObject): Promise<void> {
    if (typeof object.init === 'function') await lasting(() => object.init?.({ path, sut: this.#sut }), path);
  }

  async #assemble(blueprint: Blueprint): Promise<object> {
    const values = new Map<LiveValue, string>();
    for (const [live, place] of blueprint.sources) {
      const source = await this.obtain(this.#graph.blueprint(place), blueprint);
      const read = (): Promise<string> => readLive(source, live, blueprint);
      values.set(live, await (interceptor?.liveValue(place.path, source, live.property, read) ?? read()));
    }
    const children = new Map<SutNode, object>();
    for (const [node, place] of blueprint.children)
      children.set(node, await this.obtain(this.#graph.blueprint(place), blueprint));

    const { loaded } = await this.#inspector.trial(blueprint);
    const object = loaded ? await lasting(() => new loaded.Class(), blueprint.path) : {};
    const findings = await applySettings(object, blueprint.node, {
      label: labelOf(blueprint),
      java: loaded?.java ?? false,
      child: (node) => children.get(node),
      text: ({ live, text }) =>
        live?.map((part) => (typeof part === 'string' ? part : values.get(part))).join('') ?? text,
    });
    throwIfErrors(findings);
    if (!loaded) return object;
    interceptor?.adopt(blueprint.path, object, [...children.values()]);
    const attach: unknown = Reflect.get(object, ATTACH);
    if (typeof attach === 'function') attach.call(object, blueprint.path);
    else followCalls(blueprint.path, object);
    return object;
  }

  async #renew(instance: Instance, object: object): Promise<void> {
    const { blueprint } = instance;
    instance.stale = false;
    try {
      for (const [node, place] of blueprint.children) {
        await replaceChild(object, node, await this.obtain(this.#graph.blueprint(place), blueprint));
      }
    } catch (error) {
      instance.stale = true;
      throw error;
    }
  }

  /** Closes what was built for `failed` alone. */
  async #release(failed: Blueprint): Promise<void> {
    for (const place of needsOf(failed).toReversed()) {
      const needed = this.#graph.blueprint(place);
      const holders = this.#instances.get(needed)?.holders;
      if (!holders?.delete(failed) || holders.size > 0 || !this.#alive.has(needed)) continue;
      await this.#close([needed]);
      await this.#release(needed);
    }
  }

  /** Closes those of `blueprints` that live for one test, and whatever read a value from them. */
  async closeTestObjects(blueprints: readonly Blueprint[]): Promise<void> {
    const ending = new Set(blueprints.filter((blueprint) => this.#alive.has(blueprint) && livesForOneTest(blueprint)));
    if (ending.size === 0) return;
    const holdersOf = (held: Blueprint): Instance[] =>
      [...(this.#instances.get(held)?.holders ?? [])].flatMap(
        (holder) => (holder && this.#instances.get(holder)) ?? [],
      );
    for (const closed of ending) {
      for (const { blueprint } of holdersOf(closed)) {
        if ([...blueprint.sources.values()].some(({ path }) => path === closed.path)) ending.add(blueprint);
      }
    }
    const affected = new Set([...ending].flatMap(holdersOf));
    for (const instance of affected) {
      instance.stale = true;
      for (const holder of holdersOf(instance.blueprint)) affected.add(holder);
    }
    throwAll(await this.#close(this.#latestFirst().filter((blueprint) => ending.has(blueprint))));
  }

  async closeAll(): Promise<void> {
    await within(GRACE_MS, Promise.allSettled([...this.#instances.values()].map(({ ready }) => ready)), []);
    this.#instances.clear();
    const underWay = [...this.#closing.values()];
    const errors = await this.#close(this.#latestFirst(), Promise.all(underWay));
    throwAll(errors);
  }

  /** A renewed child is younger than its parent, yet must still outlive it. */
  #latestFirst(): Blueprint[] {
    const ordered = new Set<Blueprint>();
    const add = (blueprint: Blueprint): void => {
      if (ordered.has(blueprint) || !this.#alive.has(blueprint)) return;
      for (const place of needsOf(blueprint)) add(this.#graph.blueprint(place));
      ordered.add(blueprint);
    };
    for (const blueprint of this.#alive.keys()) add(blueprint);
    return [...ordered].reverse();
  }

  /** Forgets them at once, then closes them in turn. Goes on after an error. */
  async #close(blueprints: readonly Blueprint[], after: Promise<unknown> = Promise.resolve()): Promise<Error[]> {
    const errors: Error[] = [];
    let turn = after;
    for (const blueprint of blueprints) {
      const object = this.#alive.get(blueprint);
      if (!object) continue;
      this.#alive.delete(blueprint);
      this.#instances.delete(blueprint);
      turn = turn.then(async () => {
        errors.push(...(await this.#closeObject(blueprint, object)));
        this.#closing.delete(blueprint);
      });
      this.#closing.set(blueprint, turn);
    }
    await turn;
    return errors;
  }

  async #closeObject({ path, classNode }: Blueprint, object: SystemObject): Promise<Error[]> {
    try {
      if (classNode && typeof object.close === 'function')
        await during(`close of ${path}`, async () => object.close?.());
      return [];
    } catch (cause) {
      return [new Error(`${path} failed to close: ${messageOf(cause)}`, { cause })];
    }
  }
}

function during<T>(part: string, work: () => Promise<T>): Promise<T> {
  return interceptor ? interceptor.during(part, work) : work();
}

function throwAll(errors: readonly Error[]): void {
  if (errors.length > 1) throw new AggregateError(errors, errors.map(messageOf).join('\n'));
  if (errors[0]) throw errors[0];
}

async function readLive(source: object, live: LiveValue, reader: Blueprint): Promise<string> {
  const names = propertyNames(source);
  const name =
    names.find((each) => each === live.property) ??
    names.find((each) => each.toLowerCase() === live.property.toLowerCase());
  const found = name === undefined ? undefined : Reflect.get(source, name);
  const value = await (typeof found === 'function' ? found.call(source) : found);
  if (value !== undefined && value !== null && typeof value !== 'object') return String(value);
  const remedy =
    name === undefined ? suggest(live.property, Object.keys(source)) : ' Set it in init(), to text or a number.';
  const at = reader.node.children.find((child) => child.live?.includes(live))?.at;
  throw new InputError(`${live.object} has no value "${live.property}" once it is built.${remedy}`, at);
}
