// A plan as a tree of suites and tests, for one bench. Includes, data and fixed loops are already spread out.

import type { Labels } from '../model/events.ts';
import type { Isolation } from '../model/request.ts';
import type { Shape } from '../model/shape.ts';
import type { FoundTest } from '../model/slots.ts';
import type { BodyOptions, Code, CodeRef } from '../model/worker-protocol.ts';
import type { Position } from '../problems.ts';
import { type Condition, operandsOf } from './condition.ts';
import type { Value, Values } from './value.ts';

export const HOOKS = ['before', 'after', 'beforeEach', 'afterEach'] as const;
export type HookKind = (typeof HOOKS)[number];

export interface Dependency {
  /** A test's or suite's name or id, or `tag:NAME`. */
  readonly name: string;
  readonly at: Position;
  /** It only orders the tests: this one runs whatever became of that. */
  readonly always: boolean;
}

/** What a suite hands down to all that is in it. */
export interface Inherited {
  /** Infinity for none. */
  readonly timeoutMs: number;
  readonly cleanUpMs: number;
  readonly retries: number;
  readonly isolation: Isolation;
  /** Instead of the code's own; null for none. */
  readonly fixture?: CodeRef | null;
  readonly fallback?: CodeRef | null;
  readonly tolerance?: BodyOptions['tolerance'];
  readonly alone?: boolean;
  /** For each `dependsOn` at this place or below it. */
  readonly alwaysRun?: boolean;
  readonly resources: readonly string[];
  readonly bind: Readonly<Record<string, string>>;
  /** From `<role>` and `<cable>`. */
  readonly shape: Shape;
  readonly tags: readonly string[];
  readonly owner?: string;
  readonly skip?: string;
  /** It is in a branch that is ruled out before the run. */
  readonly untaken?: boolean;
  readonly knownIssue?: string;
  readonly dependsOn: readonly Dependency[];
}

/** A `<param>` or a `<bind>`. */
export interface Given {
  readonly kind: 'param' | 'bind';
  readonly name: string;
  readonly at: Position;
}

/** A test, hook or monitor, with what the plan gives it. */
export interface Runnable {
  readonly name: string;
  readonly at: Position;
  readonly code: Code;
  readonly settings: Inherited;
  /** Replaced once, where they read the roles of a match. */
  values: Values;
  /** What stands in its own element. It must have a use for each. */
  readonly given: readonly Given[];
  /** For a monitor. */
  readonly everyMs?: number;
}

interface Member {
  readonly at: Position;
  readonly parent: Group | undefined;
  /** Siblings that must be over first. */
  waitsFor?: Set<PlanNode>;
}

export interface TestNode extends Member, Runnable {
  readonly type: 'test';
  readonly id: string;
  readonly suites: readonly string[];
  readonly labels: Labels;
  readonly found: FoundTest;
  /** Which round of each loop and `repeat` around it this is. Within one round an id is unique. */
  readonly round: string;
  /** From 1, where its id has more results than one. */
  repetition?: number;
  /** It is manual, and the plan does not name it. */
  readonly manual: boolean;
  readonly expectError?: string;
  /** It passes by failing. */
  readonly negative?: boolean;
  readonly monitors: readonly Runnable[];
  /** What its `dependsOn` names. `named` where that is a test, and no suite or tag. */
  needs?: readonly { readonly tests: readonly TestNode[]; readonly always: boolean; readonly named: boolean }[];
}

/** A loop whose rounds are only known at run time. */
export type LateLoop = { readonly variable?: string } & (
  | { readonly list: Value }
  | { readonly count: Value }
  | { readonly durationMs: number; readonly most: number }
);

/** A suite, where it has a name; else the plan, a branch, a loop or the repetitions of one test. */
export interface Group extends Member {
  readonly type: 'group';
  readonly name?: string;
  /** The suites that lead to it, itself included. */
  readonly suites: readonly string[];
  readonly settings: Inherited;
  readonly labels?: Labels;
  children: PlanNode[];
  /** How many of its children run at a time. */
  readonly parallel: number;
  readonly hooks?: Readonly<Record<HookKind, readonly Runnable[]>>;
  readonly monitors?: readonly Runnable[];
  /** Its children are branches: the first whose `when` holds, or that has none, runs. */
  readonly choice?: boolean;
  readonly when?: Condition;
  readonly loop?: LateLoop;
  /** The share of its children that must pass for the others' failures to be let off. */
  readonly passRate?: number;
  readonly budgetMs?: number;
  readonly stopAfter?: number;
}

export type PlanNode = Group | TestNode;

export function nodesOf(node: PlanNode, found: PlanNode[] = []): PlanNode[] {
  found.push(node);
  if (node.type === 'group') for (const child of node.children) nodesOf(child, found);
  return found;
}

export function testsOf(node: PlanNode): TestNode[] {
  return nodesOf(node).filter((each) => each.type === 'test');
}

/** The groups around `node`, the outermost first. */
export function ancestorsOf(node: PlanNode): Group[] {
  return node.parent ? [...ancestorsOf(node.parent), node.parent] : [];
}

/** The values that decide whether and how often a group runs. */
export function flowValuesOf({ when, loop }: Group): Value[] {
  const ofLoop = !loop || 'durationMs' in loop ? [] : ['list' in loop ? loop.list : loop.count];
  return [...(when ? operandsOf(when) : []), ...ofLoop];
}

export function hooksAndMonitorsOfGroup({ hooks, monitors = [] }: Group): Runnable[] {
  return [...HOOKS.flatMap((kind) => hooks?.[kind] ?? []), ...monitors];
}
