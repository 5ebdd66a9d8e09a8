// A text in a plan, with its `${…}` filled in as far as can be before the run.

import { InputError, type Position, suggest } from '../problems.ts';
import { addNamedValue, isSecretName } from '../secrets/secrets.ts';
import { notationAt } from '../values/cell.ts';
import { type ExpandContext, parseTemplate, registerParts, resolveVariable, type Variable } from '../values/expand.ts';
import { unsetProperty } from '../values/fill.ts';
import { LIMITS, MEGABYTES } from '../xml/limits.ts';
import { generate, generatorIn, type Seeded } from './generators.ts';

/** A run property, or the variable of a loop that is only known at run time. */
export interface Late {
  readonly name: string;
  readonly written: string;
  readonly at?: Position;
  /** From `${name:-text}`. */
  readonly fallback?: string;
  /** What the run begins with, from `-D` or labrig.xml. */
  readonly initial?: string;
  readonly ofLoop?: boolean;
  /** The name of the secret that it goes into. */
  readonly secret?: string;
}

/** Filled-in parts are never read again, so a `${` that comes from a data file stays text. */
export interface Value {
  readonly parts: readonly (string | Late)[];
  /** Absent for a value from the command line. */
  readonly at?: Position;
  /** Set once another text of the plan has taken it in. */
  used?: boolean;
  /** A cell of `<data>`, whose heading matches a name loosely. */
  readonly ofData?: boolean;
  /** It is little more than another name for a secret. */
  readonly ofSecret?: boolean;
  /** A loop, an axis or a `<data>` gives it. */
  readonly ofRound?: boolean;
}

export type Values = ReadonlyMap<string, Value>;

/** `VLAN ID`, `vlan_id` and `vlanId` are one name to a data file. */
export function looseName(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/** Values by name, where a cell of `<data>` also answers to other spellings of its heading. */
export class NamedValues extends Map<string, Value> {
  override get(name: string): Value | undefined {
    const exact = super.get(name);
    if (exact) return exact;
    let found: Value | undefined;
    for (const [heading, value] of this) if (value.ofData && looseName(heading) === looseName(name)) found = value;
    return found;
  }

  override has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** These with `more` laid over them. */
  with(more: readonly (readonly [string, Value])[]): NamedValues {
    const values = new NamedValues(this);
    for (const [name, value] of more) {
      if (value.ofData)
        for (const outer of this.keys()) if (looseName(outer) === looseName(name)) values.set(outer, value);
      values.set(name, value);
    }
    return values;
  }
}

export interface ValueScope extends Omit<ExpandContext, 'at'>, Partial<Seeded> {
  readonly values: Values;
}

export type Lookup = (name: string) => string | undefined;

export function literal(text: string, at?: Position): Value {
  return { parts: [text], at };
}

function partsOf(variable: Variable, at: Position, index: number, scope: ValueScope): readonly (string | Late)[] {
  const generator = generatorIn(variable);
  if (generator) {
    const { seed, trail = '' } = scope;
    // Properties are read before the run has its seed.
    if (seed === undefined)
      throw new InputError(`${variable.written} cannot stand here. Put it in a <param> of the plan.`, at);
    const argument = settledText(readValue(generator.argument, at, { ...scope, trail: `${trail}#${index}` }), scope);
    return [generate(generator.name, argument, at, index, { seed, trail })];
  }
  const { source, name, written, fallback } = variable;
  if (source !== undefined && source !== 'raw') {
    // The path of ${sut:${port}/name} may itself come from a parameter.
    const inner = name.includes('${') ? settledText(readValue(name, at, scope), scope) : name;
    const fillDefault = (text: string): string => settledText(readValue(text, at, scope), scope);
    return [resolveVariable({ ...variable, name: inner }, { ...scope, at, fillDefault }) ?? written];
  }
  const otherwise = fallback === undefined ? undefined : knownText(readValue(fallback, at, scope));
  const value = scope.values.get(name);
  if (value) value.used = true;
  return value?.parts ?? [{ name, written, at, fallback: otherwise }];
}

export function readValue(text: string, at: Position, scope: ValueScope): Value {
  if (!text.includes('${')) return literal(text, at);
  const template = parseTemplate(text);
  const filled = template.map((part, index) => (typeof part === 'string' ? [part] : partsOf(part, at, index, scope)));
  const parts = filled.flat();
  const size = parts.reduce(
    (sum: number, part) => sum + (typeof part === 'string' ? part : part.written).length + 64,
    0,
  );
  if (size > LIMITS.bytes)
    throw new InputError(`This value expands past the limit of ${MEGABYTES}. Repeat less of it.`, at);
  // A cell that is only handed on under another name is still judged at its own line.
  const [alone] = template.length === 1 ? template : [];
  const origin = typeof alone === 'object' && alone.source === undefined ? scope.values.get(alone.name)?.at : undefined;
  const texts = filled.map(
    (each) => join({ parts: each }, (part) => part.initial ?? part.fallback ?? part.written) ?? '',
  );
  return { parts, at: notationAt(origin) ? origin : at, ...(!registerParts(template, texts) && { ofSecret: true }) };
}

export function lateParts({ parts }: Value): Late[] {
  return parts.filter((part) => typeof part !== 'string');
}

function join({ parts }: Value, fill: (part: Late) => string | undefined): string | undefined {
  const texts = parts.map((part) => (typeof part === 'string' ? part : fill(part)));
  return texts.includes(undefined) ? undefined : texts.join('');
}

/** The text, where nothing that happens in the run can change it. */
export function fixedText(value: Value): string | undefined {
  return join(value, () => undefined);
}

/** The text as the run begins, where that is known. */
export function knownText(value: Value): string | undefined {
  return join(value, (part) => part.initial ?? part.fallback);
}

/** The run properties in it that have neither a first value nor a default. */
export function awaitedParts(value: Value): Late[] {
  return lateParts(value).filter((part) => !part.ofLoop && (part.initial ?? part.fallback) === undefined);
}

/** The text for what must be settled before the run, such as a name or a path. */
export function settledText(value: Value, { values }: ValueScope, keepLoopVariables = false): string {
  const text = join(value, (part) => {
    const known = part.initial ?? part.fallback ?? (part.ofLoop && keepLoopVariables ? part.written : undefined);
    if (known !== undefined) return known;
    const remedy =
      suggest(part.name, values.keys()) || ` Add <param name="${part.name}" value="…"/>, or pass -D ${part.name}=….`;
    const cause = part.ofLoop
      ? 'is only known at run time. Use it in a name, a <param> or a step.'
      : `is no parameter here, and a run property comes too late for this place.${remedy}`;
    throw new InputError(`${part.written} ${cause}`, value.at);
  });
  return text ?? '';
}

/** The text at run time; undefined if a run property in it has not been set. */
export function presentText(value: Value, lookUp: Lookup): string | undefined {
  const text = join(value, (part) => lookUp(part.name) ?? part.initial ?? part.fallback);
  const name = lateParts(value).find(({ secret }) => secret)?.secret;
  if (text !== undefined && name) addNamedValue(name, text, true);
  return text;
}

/** Registers a parameter that may be a secret: now, and again whenever a run property has been filled into it. */
export function registered(name: string, value: Value, mark: boolean | undefined): Value {
  const secret = mark ?? (value.ofSecret || undefined);
  addNamedValue(name, knownText(value) ?? '', secret);
  if (!(secret ?? isSecretName(name)) || lateParts(value).length === 0) return value;
  return { ...value, parts: value.parts.map((part) => (typeof part === 'string' ? part : { ...part, secret: name })) };
}

/** The text at run time. */
export function currentText(value: Value, lookUp: Lookup): string {
  const text = presentText(value, lookUp);
  if (text !== undefined) return text;
  const unset = lateParts(value).find((part) => presentText({ parts: [part] }, lookUp) === undefined);
  throw unsetProperty(unset?.name ?? '', unset?.at ?? value.at);
}

/** The property that a message from `unsetProperty` is about. Only the text crosses from a worker. */
export function unsetNameIn(message: string): string | undefined {
  return /The run property "(.*?)" has not been set\./.exec(message)?.[1];
}
