// Fills the five slots: the built-ins, then what labrig.xml declares, then what the plan does.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { PluginNames } from '../builtins.ts';
import { builtinDrivers, builtinNameOf, builtinPlugins, defaultPlugins, reportFiles } from '../builtins.ts';
import { messageOf } from '../message-of.ts';
import type { RunHistory } from '../model/run-summary.ts';
import type { ExecUnit, Finder, Reporter, Selector, Storage } from '../model/slots.ts';
import { attributeOf, sameName, type XmlElement } from '../model/xml-element.ts';
import { spelling } from '../plan/grammar.ts';
import { InputError, type Problem, problemsOf } from '../problems.ts';
import { parseBoolean } from '../values/param.ts';
import { unlessHung } from '../values/time-limits.ts';

export interface Plugins {
  readonly finder: readonly Finder[];
  readonly selector: readonly Selector[];
  readonly 'exec-unit': readonly ExecUnit[];
  readonly storage: readonly Storage[];
  readonly reporter: readonly Reporter[];
  /** Those of any slot that are not built in. */
  readonly declared: readonly object[];
}

export type Slot = Exclude<keyof Plugins, 'declared'>;

/** What a plugin of each slot must have: all of these methods, or for a reporter one of them. */
const METHODS: Readonly<Record<Slot, readonly string[]>> = {
  finder: ['find'],
  selector: ['select'],
  'exec-unit': ['accepts', 'run'],
  storage: ['append'],
  reporter: ['start', 'onEvent', 'finish'],
};

const SLOTS = Object.keys(METHODS) as Slot[];

type Living = { init?(): unknown; close?(): unknown };

const CLOSE_MS = 15_000;
const closed = new WeakSet<object>();
/** The element that each declared plugin was made from. */
export const declarationOf = new WeakMap<object, XmlElement>();

async function started(plugin: Living, { at }: XmlElement): Promise<object> {
  try {
    await plugin.init?.();
    return plugin;
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${plugin.constructor.name} did not start: ${messageOf(error)}`, at);
  }
}

/** For a plugin whose `close` has been called elsewhere. */
export function markClosed(plugins: readonly object[]): void {
  for (const plugin of plugins) closed.add(plugin);
}

/** Closes each plugin once, or each of `only`. Returns a sentence for each that did not close. */
export async function closePlugins(plugins: Plugins, only?: readonly object[]): Promise<string[]> {
  const messages: string[] = [];
  for (const plugin of (only ?? SLOTS.flatMap((slot): readonly object[] => plugins[slot])) as Living[]) {
    if (closed.has(plugin) || !plugin.close) continue;
    closed.add(plugin);
    try {
      await unlessHung(Promise.resolve(plugin.close()).then(), CLOSE_MS);
    } catch (error) {
      messages.push(`The plugin ${plugin.constructor.name} did not close: ${messageOf(error)}`);
    }
  }
  return messages;
}

async function build(element: XmlElement, slot: Slot, props: Readonly<Record<string, string>>): Promise<object> {
  const { buildDeclared } = await import('../sut/declared.ts');
  const attributes = element.attributes.filter(({ name }) => !sameName(name, 'replace'));
  const plugin = await buildDeclared(
    { ...element, attributes },
    { builtins: { ...builtinDrivers, ...builtinPlugins }, props },
  );
  declarationOf.set(plugin, element);
  const missing = METHODS[slot].filter((name) => typeof Reflect.get(plugin, name) !== 'function');
  if (slot === 'reporter' ? missing.length < METHODS[slot].length : missing.length === 0)
    return started(plugin, element);
  const methods = missing.map((name) => `${name}()`).join(slot === 'reporter' ? ' or ' : ' and ');
  throw new InputError(
    `${plugin.constructor.name} is no ${slot}. Give it ${methods}, or declare it in the slot that it fills.`,
    element.at,
  );
}

function replaces(element: XmlElement): boolean {
  const attribute = attributeOf(element, 'replace');
  try {
    return attribute !== undefined && parseBoolean(attribute.value);
  } catch (error) {
    throw new InputError(`"replace": ${messageOf(error)}`, attribute?.at);
  }
}

/** The built-in reporters whose file is in a run's folder, and would be out of date without them. */
export function reportersOfFilesIn(folder: string): string[] {
  return Object.entries(reportFiles).flatMap(([name, file]) => (existsSync(join(folder, file)) ? name : []));
}

/** Those of `names` that `present` lacks, so that a reporter which is declared keeps its settings. */
export function builtinReporters(names: readonly string[], present: readonly Reporter[]): Promise<Reporter[]> {
  const lacking = [...new Set(names)].filter((name) => !present.some((each) => builtinNameOf(each) === name));
  return Promise.all(lacking.flatMap((name) => builtinPlugins[name]?.().then((Class) => new Class()) ?? []));
}

/** `layers` holds the declarations of labrig.xml, then the plan's. */
export async function loadPlugins(
  layers: readonly (readonly XmlElement[])[],
  props: Readonly<Record<string, string>>,
  problems: Problem[],
  defaultNames: PluginNames = defaultPlugins,
): Promise<Plugins> {
  const fill = async (slot: Slot): Promise<[Slot, object[]]> => {
    let builtins = defaultNames[slot];
    let declared: object[] = [];
    for (const layer of layers) {
      const added: object[] = [];
      for (const element of layer.filter(({ name }) => spelling(name, SLOTS) === slot)) {
        try {
          if (replaces(element)) [builtins, declared] = [[], []];
          added.push(await build(element, slot, props));
        } catch (error) {
          problems.push(...problemsOf(error, element.at));
        }
      }
      declared = slot === 'finder' || slot === 'exec-unit' ? [...added, ...declared] : [...declared, ...added];
    }
    // A built-in that is declared, to give it settings, replaces its default.
    const others = builtins.filter((name) => !declared.some((plugin) => builtinNameOf(plugin) === name));
    const defaults = await Promise.all(
      others.map(async (name) => new (await (builtinPlugins[name] as () => Promise<new () => object>)())()),
    );
    return [slot, slot === 'finder' || slot === 'exec-unit' ? [...declared, ...defaults] : [...defaults, ...declared]];
  };
  const slots = await Promise.all(SLOTS.map(fill));
  const declared = slots.flatMap(([, all]) => all).filter((each) => builtinNameOf(each) === undefined);
  return { ...Object.fromEntries(slots), declared } as unknown as Plugins;
}

/** Adds plugins that a command has made. What is declared still comes last among the storages, and so keeps history. */
export function withMore(
  plugins: Plugins,
  {
    execUnits = [],
    storages = [],
  }: { readonly execUnits?: readonly ExecUnit[]; readonly storages?: readonly Storage[] },
): Plugins {
  const isOwn = (storage: Storage): boolean => !declarationOf.has(storage);
  return {
    ...plugins,
    'exec-unit': [...execUnits, ...plugins['exec-unit']],
    storage: plugins.storage.toSpliced(plugins.storage.findLastIndex(isOwn) + 1, 0, ...storages),
  };
}

/** Whether it declares a plugin that stores or reports results. */
export const isOutputPlugin = ({ name }: XmlElement): boolean =>
  sameName(name, 'storage') || sameName(name, 'reporter');

/** That of the last storage that keeps one: a user's comes after the built-in. */
export function historyOf(storages: readonly Storage[], { root }: { readonly root: string }): RunHistory | undefined {
  return storages.findLast((storage) => storage.history)?.history?.({ root });
}
