// What a class can be given: its declared settings, setters and fields, found by reflection.

import { cached } from '../cached.ts';
import { ATTACH } from '../testing/device-tap.ts';
import { type Param, param } from '../values/param.ts';

export interface Member {
  /** As the class spells it. */
  readonly name: string;
  readonly declared?: Param;
  /** The name of its `setX` method. */
  readonly setter?: string;
}

const declarations = new WeakMap<object, Readonly<Record<string, Param>>>();

/** `static settings`, merged down the chain of classes. */
export function declaredSettings(Class: object | null): Readonly<Record<string, Param>> {
  if (typeof Class !== 'function') return {};
  return cached(declarations, Class, () => {
    const own = Object.entries((Object.hasOwn(Class, 'settings') && Reflect.get(Class, 'settings')) || {});
    const params = own.filter(
      (entry): entry is [string, Param] => typeof (entry[1] as Param | null)?.parse === 'function',
    );
    return { ...declaredSettings(Object.getPrototypeOf(Class)), ...Object.fromEntries(params) };
  });
}

const membersByClass = new WeakMap<object, ReadonlyMap<string, Member>>();

/** By lower-case name. `object` must be fresh from its constructor. */
export function membersOf(object: object): ReadonlyMap<string, Member> {
  const known = membersByClass.get(object.constructor);
  if (known) return known;
  const members = new Map<string, Member>();
  const add = (member: Member): void => {
    const key = member.name.toLowerCase();
    members.set(key, { ...member, ...members.get(key) });
  };
  for (const [name, declared] of Object.entries(declaredSettings(object.constructor))) add({ name, declared });
  for (let owner = object; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const [name, { value, set, writable }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (typeof value !== 'function') {
        if (set || writable) add({ name });
      } else if (/^set[^a-z]/.test(name) && name !== 'setMaxListeners') {
        add({ name: name.slice(3).replace(/^[A-Z](?![A-Z])/, (first) => first.toLowerCase()), setter: name });
      }
    }
  }
  membersByClass.set(object.constructor, members);
  return members;
}

/** The names of a driver's own methods. Those of labrig's `Device` and of Node's EventEmitter touch no device. */
export function methodsOf(object: object): string[] {
  const names = new Set<string>();
  for (let each = object; each && each !== Object.prototype; each = Object.getPrototypeOf(each)) {
    const isEmitter = Object.hasOwn(each, 'emit') && Object.hasOwn(each, 'addListener');
    if (isEmitter || (Object.hasOwn(each, ATTACH) && Object.hasOwn(each, 'call'))) break;
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(each)))
      if (typeof value === 'function' && name !== 'constructor') names.add(name);
  }
  return [...names];
}

/** A field's value now, or that of the `_field` behind a setter. A getter may well refuse before `init`. */
export function currentValue(object: object, name: string): unknown {
  try {
    return Reflect.get(object, name) ?? Reflect.get(object, `_${name}`);
  } catch {
    return undefined;
  }
}

/**
 * A value like the default of the `#field` behind a setter. Reflection cannot see it, and a getter might touch the
 * device, so it is read from the text of the class.
 */
export function privateDefault(object: object, name: string): unknown {
  const literal = String.raw`(\[\s*)?(true\b|false\b|-?\d[\w.]*(?=\s*[;,\]}\n*])|['"\]])`;
  const declaration = new RegExp(`(?<![.\\w])#_?${name.replaceAll('$', '\\$')}\\s*=\\s*${literal}`, 'i');
  for (let Class: unknown = object.constructor; typeof Class === 'function'; Class = Object.getPrototypeOf(Class)) {
    const [, list, first] = declaration.exec(Function.prototype.toString.call(Class)) ?? [];
    if (first === undefined) continue;
    const value = /^[-\d]/.test(first) ? (first.endsWith('n') ? 0n : 0) : /^[tf]/.test(first) ? false : '';
    return list ? [value] : value;
  }
  return undefined;
}

/** Whether a subclass has answered an inherited declaration with a field's default, which then holds. */
export function isPresetBySubclass(object: object, name: string): boolean {
  const { constructor: Class } = object;
  if (Object.hasOwn(Class, 'settings') && Object.hasOwn(Reflect.get(Class, 'settings') ?? {}, name)) return false;
  const value = currentValue(object, name);
  return Array.isArray(value) ? value.length > 0 : Boolean(value) || value === false;
}

const STRING = param.string();
const NUMBER = param.number();
const BOOLEAN = param.boolean();
const BIGINT = param.custom('int', (text) => BigInt(text.trim()));

/** The type of a setting that is not declared, from its default. */
export function paramLike(value: unknown): Param {
  if (Array.isArray(value))
    return typeof (value[0] ?? '') === 'string' ? param.list() : param.list(paramLike(value[0]));
  if (typeof value === 'number') return NUMBER;
  if (typeof value === 'bigint') return BIGINT;
  return typeof value === 'boolean' ? BOOLEAN : STRING;
}
