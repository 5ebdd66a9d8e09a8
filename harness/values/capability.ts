// What a test may ask a system object to be: an instance of a class, or anything with a capability.

export type Class<T = unknown> = abstract new (...args: never[]) => T;

/** A small interface that drivers of any make can satisfy, as a run-time value. */
export interface Capability<T> {
  readonly name: string;
  /** The methods that an object must have. */
  readonly methods: readonly string[];
  /** The methods that an object is given where it lacks them. */
  readonly defaults?: object;
  /** Never set: it carries the type. */
  readonly type?: T;
}

export type Kind<T = unknown> = Class<T> | Capability<T>;

/**
 * Declares a capability: `const Meter = capability<Meter>('Meter', ['read'])`.
 * `defaults` are further methods, built on those, for drivers that have none of their own.
 */
export function capability<T>(
  name: string,
  methods: readonly (keyof T & string)[],
  defaults?: Partial<T> & ThisType<T>,
): Capability<T> {
  return defaults ? { name, methods, defaults } : { name, methods };
}

function takesDefault(object: object, name: string): boolean {
  return Reflect.get(object, name) === undefined && Object.isExtensible(object);
}

/** Adds the defaults that `object` lacks. They go on the object itself, since a wrapper cannot reach `#private` fields. */
export function withDefaults(object: object, kind: Kind | undefined): object {
  if (!kind || typeof kind === 'function') return object;
  for (const [name, value] of Object.entries(kind.defaults ?? {})) {
    if (takesDefault(object, name)) Reflect.defineProperty(object, name, { value, configurable: true, writable: true });
  }
  return object;
}

export function isKind(value: unknown): value is Kind {
  return typeof value === 'function' || Array.isArray((value as Partial<Capability<unknown>> | undefined)?.methods);
}

/** Why `object` is not of this kind, as the rest of a sentence that begins with its path; undefined if it is. */
export function kindMismatch(object: object, kind: Kind): string | undefined {
  const actual = object.constructor?.name ?? 'plain container';
  if (typeof kind === 'function') return object instanceof kind ? undefined : `is a ${actual}, not a ${kind.name}`;
  const unmet = Object.keys(kind.defaults ?? {}).filter((method) => !takesDefault(object, method));
  const missing = [...kind.methods, ...unmet].filter((method) => typeof Reflect.get(object, method) !== 'function');
  if (missing.length === 0) return undefined;
  return `is a ${actual}, which lacks the ${kind.name} capability: it has no ${missing.map((name) => `${name}()`).join(', ')}`;
}

export function hasMethods(object: object, names: readonly string[]): boolean {
  return names.every((name) => typeof Reflect.get(object, name) === 'function');
}
