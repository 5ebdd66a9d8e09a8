// A shape is the roles that a test asks for, as plain data. A match says what plays each of them on one bench.

import type { Position, Problem } from '../problems.ts';

/** By path from the object or its device: one of some texts, or whether the element is there. */
export type Where = Readonly<Record<string, readonly string[] | boolean>>;

/** One thing that code or a plan says about a role. Several may be about the same role, and all of them hold. */
export interface RoleNeed {
  readonly role: string;
  /**
   * `some` and `cable` are found by matching. `named` is an object that code names, `all` an array, and `step` the start of a
   * step's path. `bind` is the plan's choice, and `suite` that of a suite around the test.
   */
  readonly type: 'some' | 'cable' | 'named' | 'all' | 'step' | 'bind' | 'suite';
  /** The number that the worker gave to a class or capability of code, or the `class` of a `<role>`. */
  readonly kind?: number | string;
  readonly where?: Where;
  readonly ends?: readonly [string, string];
  readonly path?: string;
  readonly optional?: boolean;
  readonly at?: Position;
}

export type Shape = readonly RoleNeed[];

export const isMatched = ({ type }: RoleNeed): boolean => type === 'some' || type === 'cable';

/** What plays a role. */
export interface Assignment {
  readonly path: string;
  /** For an object: the device that it is, or is in. */
  readonly device?: string;
  /** For a cable: the role's first end is the file's `<b>`. */
  readonly reversed?: boolean;
}

/** For the roles that are found by matching. */
export type Assignments = Readonly<Record<string, Assignment>>;

export interface Match {
  readonly assigned: Assignments;
  /** The path for each role, the named ones too. */
  readonly paths: Readonly<Record<string, string>>;
}

export type MatchResult = Match | { readonly lack: string } | { readonly problems: readonly Problem[] };

/** The role that a path such as `dut/cli`, or a variable such as `link.a.port`, starts with. */
export const roleIn = (text: string, separator: '/' | '.' = '/'): string => text.split(separator, 1)[0] ?? '';

export function assignmentOf(assigned: Assignments | undefined, role: string): Assignment | undefined {
  return assigned && Object.hasOwn(assigned, role) ? assigned[role] : undefined;
}
