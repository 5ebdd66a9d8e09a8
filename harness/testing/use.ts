// How a test asks for system objects.
import { isKind, type Kind } from '../values/capability.ts';

/** A request for a system object that says more than its class. */
export interface Wanted<T> {
  /** Where it is in the SUT file. Without it, the key of `use` is its name. */
  readonly path?: string;
  readonly kind?: Kind;
  readonly all?: boolean;
  readonly optional?: boolean;
  /** Never set: it carries the type. */
  readonly gives?: T;
  readonly wanted: true;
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

/** Returns undefined on a bench that lacks the object. */
export function optional<U extends Use>(use: U): Wanted<Given<U> | undefined> {
  return { ...(wantedOf(use) as Wanted<Given<U>>), wanted: true, optional: true };
}

/** Its `kind` is undefined if the user's value is none, as after a wrong import. */
export function wantedOf(use: Use): Wanted<unknown> {
  if (isKind(use)) return { wanted: true, kind: use };
  return { ...use, wanted: true, kind: isKind(use?.kind) ? use.kind : undefined };
}
