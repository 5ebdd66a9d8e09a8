// How a test asks for system objects.

import { isKind, type Kind } from '../values/capability.ts';
import { checkOptions } from '../values/options.ts';

/** A request for a system object that says more than its class. */
export interface Wanted<T> {
  /** Where it is in the SUT file. Without it, the key of `use` is its name. */
  readonly path?: string;
  readonly kind?: Kind;
  readonly all?: boolean;
  readonly optional?: boolean;
  /** @internal Any object of its kind will do. */
  readonly some?: boolean;
  /** @internal It is a cable between these roles. */
  readonly ends?: readonly [string, string];
  /** @internal */
  readonly where?: ShapeOptions['where'];
  /** Never set: it carries the type. */
  readonly gives?: T;
  readonly wanted: true;
}

export interface ShapeOptions {
  /**
   * Values of the SUT file, by their path from the object or its device. A list allows any of its items, and `true` or `false`
   * says whether the element must be there.
   */
  readonly where?: Readonly<Record<string, string | number | boolean | readonly (string | number)[]>>;
}

export type Use<T = unknown> = Wanted<T> | Kind<T>;
export type Uses = Readonly<Record<string, Use>>;

type Given<U> = U extends Wanted<infer T> ? T : U extends Kind<infer T> ? T : never;

/** The objects that a `use` gives. */
export type Objects<U extends Uses> = { readonly [Role in keyof U]: Given<U[Role]> };

/** The object at `path`. */
export function at<T>(path: string, kind: Kind<T>): Wanted<T> {
  return { wanted: true, path, kind };
}

/** All the items of the array at `path`, in the order of their indexes. */
export function all<T>(path: string, kind: Kind<T>): Wanted<T[]> {
  return { wanted: true, path, kind, all: true };
}

/** Any object of this class or capability, on a device that no other role has. */
export function some<T>(kind: Kind<T>, options?: ShapeOptions): Wanted<T> {
  checkOptions('some()', options, ['where']);
  return { wanted: true, kind, some: true, where: options?.where };
}

/** Returns undefined on a bench that lacks the object. */
export function optional<U extends Use>(use: U): Wanted<Given<U> | undefined> {
  return { ...(wantedOf(use) as Wanted<Given<U>>), wanted: true, optional: true };
}

/** Its `kind` is undefined if the user's value is none, as after a wrong import. */
export function wantedOf(use: Use): Wanted<unknown> {
  if (isKind(use)) return { wanted: true, kind: use };
  return { ...use, wanted: true, kind: isKind(use?.kind) ? use.kind : undefined };
}
