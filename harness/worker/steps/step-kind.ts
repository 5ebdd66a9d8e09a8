// What each element of a test that is written in XML must provide.

import type { XmlElement } from '../../model/xml-element.ts';
import type { Rule } from '../../plan/grammar.ts';
import type { Position, Problem } from '../../problems.ts';
import type { TestContext } from '../../testing/context.ts';
import type { Filling } from '../../values/fill.ts';
import type { Param } from '../../values/param.ts';

export interface FoundObject {
  readonly path: string;
  readonly object: object;
}

/** For looking at a step before the run. No device is touched. */
export interface StepCheck {
  readonly problems: Problem[];
  /** Asks for the object that an attribute names, and gives a stand-in that has its settings and methods. */
  object(element: XmlElement, attribute: string): Promise<FoundObject | undefined>;
  /** Checks an attribute's type, where its value is known by now, and gives that value. */
  typed<T>(element: XmlElement, attribute: string, type: Param<T>): T | undefined;
  /** The text with its variables filled in; undefined if one is only known at run time. */
  known(text: string, at: Position): string | undefined;
  /** Checks the variables of a text that the step reads from a file. */
  variables(text: string, at: Position): void;
  /** The step sets this run property. */
  saves(name: string): void;
  /** Whether a `<barrier/>` may stand here. */
  readonly inParallel: boolean;
  steps(elements: readonly XmlElement[], within?: CheckedWithin): Promise<void>;
}

/** What an element changes for the steps inside it. */
export interface CheckedWithin {
  /** A loop's variable, with its value where that is known by now. */
  readonly variable?: readonly [name: string, value: string | undefined];
  readonly inParallel?: boolean;
  /** They are ruled out before the run, so the bench need not have what they use. */
  readonly ruledOut?: boolean;
}

export interface RunWithin {
  readonly variable?: readonly [name: string, value: string];
  readonly barrier?: () => Promise<void>;
}

export interface StepRun {
  readonly context: TestContext;
  /** Some of the test's checks may fail, so one that does must not end it. */
  readonly tolerant: boolean;
  object(element: XmlElement, attribute: string): Promise<FoundObject>;
  typed<T>(element: XmlElement, attribute: string, type: Param<T>): T | undefined;
  fill(text: string, at: Position, filling?: Filling): string;
  /** Sets a run property. A `summary` one is shown at the top of the report. */
  save(name: string, value: string, summary?: boolean): void;
  readonly barrier?: () => Promise<void>;
  steps(elements: readonly XmlElement[], within?: RunWithin): Promise<void>;
}

export interface StepKind {
  /** Where its children are `any`, they are steps. */
  readonly rule: Rule;
  check(element: XmlElement, check: StepCheck): Promise<void>;
  run(element: XmlElement, run: StepRun): Promise<void>;
}
