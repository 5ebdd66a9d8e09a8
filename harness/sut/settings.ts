// Gives an object what its element says: children as fields, and settings converted to their types.

import { groupBy } from '../group-by.ts';
import { messageOf } from '../message-of.ts';
import { classNodeOf, errorsOf, isLeaf, type SutNode } from '../model/sut-node.ts';
import { formatPosition, nearest, type Position, type Problem, suggest } from '../problems.ts';
import { addNamedValue, mask } from '../secrets/secrets.ts';
import type { Param } from '../values/param.ts';
import { isPlainObject } from '../values/plain-object.ts';
import { Cable } from './cable.ts';
import { currentValue, isPresetBySubclass, type Member, membersOf, paramLike, privateDefault } from './members.ts';
import type { SystemObject } from './system-object.ts';

/** A mistake in one object. */
export interface Finding extends Problem {
  /** Something is missing, which a definition that others copy may leave to them. */
  readonly incomplete?: boolean;
  /** Its class has no such setting. */
  readonly unknown?: boolean;
}

export interface Supply {
  /** How messages name the object. */
  readonly label: string;
  /** JSystem ignored settings that were unknown or empty. */
  readonly java: boolean;
  /** The object for a child element; undefined if it could not be made. */
  child(node: SutNode): object | undefined;
  /** A setting's text; undefined if it is not known yet. */
  text(node: SutNode): string | undefined;
}

/** Applies all that it can, and returns every mistake. */
export async function applySettings(object: object, node: SutNode, supply: Supply): Promise<Finding[]> {
  const application = new Application(object, supply);
  await application.apply(node);
  return application.findings;
}

/** Puts one child object in its place, as when a fresh one replaces one that was closed. */
export async function replaceChild(object: object, node: SutNode, child: object): Promise<void> {
  const member = (isPlainObject(object) ? undefined : membersOf(object).get(node.name.toLowerCase())) ?? {
    name: node.name,
  };
  const items = node.index === undefined ? undefined : arrays.get(object)?.get(node.name.toLowerCase());
  if (items && node.index !== undefined) items[node.index] = child;
  await assign(object, member, items ?? child);
}

/** The arrays of children that each object was given, since a setter may keep them out of sight. */
const arrays = new WeakMap<object, Map<string, unknown[]>>();

function assign(object: object, { name, setter }: Member, value: unknown): unknown {
  if (setter) return Reflect.apply(Reflect.get(object, setter), object, [value]);
  if (name in Object.prototype || !Reflect.set(object, name, value))
    throw new Error('it cannot be assigned. Rename it.');
  return undefined;
}

const SKIP = Symbol('skip');

class Application {
  readonly findings: Finding[] = [];
  readonly #object: object;
  readonly #supply: Supply;
  /** Absent for a plain container, which takes anything. */
  readonly #members: ReadonlyMap<string, Member> | undefined;
  /** All that the element gives was applied, so that the object can judge it as a whole. */
  #whole = true;

  constructor(object: object, supply: Supply) {
    this.#object = object;
    this.#supply = supply;
    this.#members = isPlainObject(object) ? undefined : membersOf(object);
  }

  async apply(node: SutNode): Promise<void> {
    const { java } = this.#supply;
    const counts = (child: SutNode): boolean =>
      !(java && isLeaf(child) && child.text === '' && child.attributes.length === 0);
    const groups = groupBy(node.children.filter(counts), (child) => child.name.toLowerCase());
    for (const [key, member] of this.#members ?? []) {
      const { declared } = member;
      if (!declared || groups.has(key) || isPresetBySubclass(this.#object, member.name)) continue;
      if (declared.default !== undefined) {
        await this.#set(member, Array.isArray(declared.default) ? [...declared.default] : declared.default, node.at);
      } else if (declared.required && !this.#isMisspelt(member, groups)) {
        const rest = ` lacks the required setting "${member.name}". Add <${member.name}>…</${member.name}>.`;
        this.#report(rest, node.at, { incomplete: true });
      }
    }
    for (const [key, group] of groups) {
      const [first] = group;
      if (!this.#isSingle(group) || key === 'class') continue;
      const member = this.#members?.get(key);
      const value = group.every(isLeaf)
        ? this.#setting(member, first, group)
        : this.#children(member, first, group, groups);
      if (value !== SKIP) await this.#set(member ?? { name: first.name }, value, first.at);
    }
    if (this.#whole) this.#validate(node.at);
  }

  /** `rest` is what the message says after the object's label. */
  #report(rest: string, at: Position, kind: Omit<Finding, 'message' | 'at'> = {}): typeof SKIP {
    this.findings.push({ message: this.#supply.label + rest, at, ...kind });
    if (!kind.warning) this.#whole = false;
    return SKIP;
  }

  #unavailable(): typeof SKIP {
    this.#whole = false;
    return SKIP;
  }

  /** Then one message, with its near match, says it all. */
  #isMisspelt(member: Member, groups: ReadonlyMap<string, unknown>): boolean {
    const unknown = [...groups.keys()].filter((key) => key !== 'class' && !this.#members?.has(key));
    return (
      !this.#supply.java &&
      !(this.#object instanceof Cable) &&
      unknown.some((key) => nearest(key, this.#names()) === member.name)
    );
  }

  #names(): string[] {
    return [...(this.#members?.values() ?? [])].map(({ name }) => name).filter((name) => !name.startsWith('_'));
  }

  #typeOf(member: Member | undefined): Param {
    if (!member || member.declared) return member?.declared ?? paramLike(undefined);
    const hidden = (): unknown => (member.setter ? privateDefault(this.#object, member.name) : undefined);
    return paramLike(currentValue(this.#object, member.name) ?? hidden());
  }

  /** False, with a finding, where the elements of one name cannot stand together. */
  #isSingle(group: readonly [SutNode, ...SutNode[]]): boolean {
    const [first] = group;
    if (group.length === 1) return true;
    const member = this.#members?.get(first.name.toLowerCase());
    const isData = !this.#members && group.every((each) => !classNodeOf(each));
    const repeats =
      first.key !== 'class' &&
      (member ? this.#typeOf(member).item !== undefined && group.every(isLeaf) : isData || group.every(isLeaf));
    const seen = new Map<string, SutNode>();
    let single = true;
    for (const each of group) {
      const earlier = seen.get(each.key);
      seen.set(each.key, earlier ?? each);
      const what = ` gives <${each.name}${each.index === undefined ? '' : ` index="${each.index}"`}>`;
      if (errorsOf(each).length > 0) continue;
      if ((each.index === undefined) !== (first.index === undefined)) {
        this.#report(`${what} both with and without an index. Give each one.`, each.at);
        single = false;
      } else if (earlier && (each.index !== undefined || !repeats || (!isLeaf(each) && !isData))) {
        // JSystem took the last of a repeated setting, which is harmless only where they agree.
        const warning = this.#supply.java && isLeaf(each) && each.text === earlier.text;
        const remedy = isLeaf(each) ? 'Keep one.' : 'Keep one, or give each its own name or index.';
        this.#report(`${what} twice: also at ${formatPosition(earlier.at)}. ${remedy}`, each.at, { warning });
        single &&= warning;
      }
    }
    return single;
  }

  #setting(member: Member | undefined, first: SutNode, group: readonly SutNode[]): unknown {
    const { java } = this.#supply;
    if (group.some((each) => errorsOf(each).length > 0)) return this.#unavailable();
    if (this.#members && !member && !(this.#object instanceof Cable)) {
      const remedy = suggest(first.name, this.#names()) || ` Give its class a field "${first.name}", or delete it.`;
      return this.#report(` has no setting "${first.name}".${remedy}`, first.at, { warning: java, unknown: true });
    }
    const type = this.#typeOf(member);
    const indexed = first.index !== undefined;
    if (indexed && member && !type.item && (member.declared || currentValue(this.#object, member.name) != null))
      return this.#report(`: "${first.name}" is one value, not a list. Delete its index.`, first.at);
    if (member && !member.declared && isPlainObject(currentValue(this.#object, member.name))) {
      if (first.text.trim() === '') return SKIP;
      return this.#report(`: "${first.name}" holds settings, and no text. Give each an element inside it.`, first.at);
    }
    const values = group.map((each) => this.#convert(indexed ? (type.item ?? type) : type, each));
    if (values.includes(SKIP)) return this.#unavailable();
    if (indexed) return byIndex(group, values);
    if (type.item) return values.flat();
    return member || values.length === 1 ? values[0] : values;
  }

  #convert(type: Param, node: SutNode): unknown {
    const text = this.#supply.text(node);
    if (text === undefined) return SKIP;
    if (type.secret) for (const secret of type.item ? text.split(';') : [text]) addNamedValue(node.name, secret, true);
    if (type.required && text.trim() === '' && !type.secret && node.attributes.length === 0) {
      const rest = `: the required setting "${node.name}" is empty. Give it a value.`;
      return this.#report(rest, node.at, { incomplete: true });
    }
    const attributes = Object.fromEntries(node.attributes.map(({ name, value }) => [name.toLowerCase(), value]));
    try {
      return type.parse(text, { at: node.at, attributes });
    } catch (error) {
      const here = `${formatPosition(node.at)}: `;
      const reason = messageOf(error).startsWith(here) ? messageOf(error).slice(here.length) : messageOf(error);
      return this.#report(`: ${node.name} ${mask(reason)}`, node.at);
    }
  }

  #children(
    member: Member | undefined,
    first: SutNode,
    group: readonly SutNode[],
    given: ReadonlyMap<string, unknown>,
  ): unknown {
    const current = member && currentValue(this.#object, member.name);
    const refuse = (rest: string, warning = false): typeof SKIP => this.#report(rest, first.at, { warning });
    const isObject = classNodeOf(first) !== undefined;
    if (this.#members && !member) {
      if (typeof currentValue(this.#object, first.name) === 'function')
        return refuse(`: "${first.name}" is a method of its class. Give the element another name.`);
      const near = nearest(first.name, this.#names());
      if (near && !given.has(near.toLowerCase()))
        refuse(` has no field "${first.name}". Did you mean "${near}"?`, true);
    } else if (!isObject && (member?.declared || ['string', 'number', 'boolean'].includes(typeof current))) {
      return refuse(
        `: "${first.name}" is a setting, so it holds text and no elements.${Array.isArray(current) || member?.declared?.item ? ' Separate items with ";".' : ' Write &lt; for a plain "<".'}`,
      );
    }
    // An empty item keeps its place in an array, as a gap does.
    const items = group.map((each) => (isLeaf(each) ? undefined : this.#supply.child(each)));
    if (group.some((each, index) => (isLeaf(each) ? errorsOf(each).length > 0 : !items[index])))
      return this.#unavailable();
    if (first.index !== undefined) {
      const array = byIndex(group, items);
      arrays.set(this.#object, (arrays.get(this.#object) ?? new Map()).set(first.name.toLowerCase(), array));
      return array;
    }
    if (items.length > 1) return items;
    if (Array.isArray(current)) return refuse(`: "${first.name}" is an array. Add index="0".`);
    const [item] = items;
    if (isPlainObject(item) && isPlainObject(current)) this.#overDefaults(item, current, first);
    else if (!isObject && typeof current === 'object' && current !== null)
      return refuse(`: "${first.name}" is an object, so it needs a <class> or a ref. Add one.`);
    return item;
  }

  /** A container for a field whose default is a plain object takes that object's types and other values. */
  #overDefaults(container: Record<string, unknown>, defaults: Record<string, unknown>, node: SutNode): void {
    const isSingle = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
    const names = Object.keys(defaults);
    const unset = names.filter((name) => !node.children.some(({ key }) => key === name.toLowerCase()));
    for (const { name, at } of node.children.filter(({ key }) => !names.some((each) => each.toLowerCase() === key))) {
      const near = nearest(name, unset);
      if (near) this.#report(`: "${node.name}" has no "${name}". Did you mean "${near}"?`, at, { warning: true });
    }
    for (const [name, value] of Object.entries(defaults)) {
      const child = node.children.find((each) => each.key === name.toLowerCase());
      const given = child && container[child.name];
      if (child && isPlainObject(given) && isPlainObject(value)) this.#overDefaults(given, value, child);
      if (child && given !== undefined && isSingle(value) && typeof given !== 'string')
        this.#report(`: "${child.name}" is one value. Give it once, as text.`, child.at);
      const converted =
        child && typeof given === 'string'
          ? this.#convert(paramLike(value), { ...child, text: given, live: undefined })
          : given;
      if (converted !== SKIP) container[name] = converted ?? value;
    }
  }

  async #set(member: Member, value: unknown, at: Position): Promise<void> {
    try {
      await member.declared?.verify?.(value);
      await assign(this.#object, member, value);
    } catch (error) {
      this.#report(` refuses its "${member.name}": ${mask(messageOf(error))}`, at);
    }
  }

  #validate(at: Position): void {
    const object: SystemObject = this.#object;
    if (!this.#members || typeof object.validate !== 'function' || object.validate.length > 0) return;
    let messages: unknown;
    try {
      messages = object.validate();
    } catch (error) {
      messages = [messageOf(error)];
    }
    if (messages instanceof Promise) {
      messages.catch(() => {});
      messages = 'its validate() gave a promise. It reads settings alone, so remove the "async".';
    }
    if (typeof messages === 'string' && messages) messages = [messages];
    for (const message of Array.isArray(messages) ? messages : [])
      this.#report(`: ${mask(String(message))}`, at, { incomplete: true });
  }
}

/** Gaps in the indexes stay gaps. */
function byIndex(group: readonly SutNode[], values: readonly unknown[]): unknown[] {
  const array: unknown[] = [];
  for (const [position, node] of group.entries())
    if (values[position] !== undefined) array[node.index ?? 0] = values[position];
  return array;
}
