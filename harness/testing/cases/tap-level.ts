// The cases at one depth of TAP output, held against their plan.
import { plural } from '../../wording.ts';
import { type Case, hasFailed, type Reading } from './case.ts';
import type { Point } from './tap-line.ts';

/** From a version line or a plan to the next. */
class Document {
  readonly numbers = new Set<number>();
  count = 0;
  plan: number | undefined;
  planIsLast = false;
  failed = false;
  bail: string | undefined;
  version: 'TAP' | 'KTAP' | undefined;

  get begun(): boolean {
    return this.count > 0 || this.plan !== undefined || this.bail !== undefined;
  }

  fault(needsPlan: boolean): string | undefined {
    const { count, plan = count, bail, numbers } = this;
    const whole = this.plan === count;
    // kselftest ends each run that has a failure with "Bail out!".
    if (bail !== undefined && !(whole && this.failed))
      return `It bailed out after ${plural(count, 'case')}${bail ? `: ${bail}` : '.'}`;
    if (this.plan === undefined && (needsPlan || count === 0))
      return `The output has ${plural(count, 'case')} and no plan such as "1..3", so it may have broken off.`;
    if (count < plan) return `The output broke off, or lost lines: it has ${count} of ${plural(plan, 'planned case')}.`;
    if (count > plan) return `The output has ${plural(count, 'case')}, and its plan has ${plan}.`;
    for (let number = 1; number <= plan; number++)
      if (!numbers.has(number)) return `Case ${number} is missing: another number is repeated, or outside the plan.`;
    return undefined;
  }
}

/** A case's own line cannot pass what its nested cases did not. */
function withNested(point: Point, { cases, faults, skipped }: Reading): Pick<Case, 'status' | 'message'> {
  const idle = cases.every(({ status }) => status === 'skipped');
  // A kselftest may print its plan, and then find that it cannot run.
  if (point.status === 'skipped' && idle) return point;
  if (faults[0]) return { status: point.status === 'failed' ? 'failed' : 'error', message: faults[0] };
  const bad = cases.find(hasFailed);
  if (bad && point.status !== 'error') return { status: 'failed', message: `Its case "${bad.name}" did not pass.` };
  return idle && point.status === 'passed' ? { status: 'skipped', message: skipped || 'It ran no case.' } : point;
}

export class Level {
  readonly prefix: string;
  readonly reading: Reading = { cases: [], faults: [] };
  /** Comments that wait for the next case. */
  notes: string[] = [];
  /** The next case's name, where a comment has announced it. */
  announced: string | undefined;
  /** KUnit prints no plan for the parameters of a case. */
  ofKunit = false;
  #nested: Reading | undefined;
  #document = new Document();

  constructor(prefix: string) {
    this.prefix = prefix;
  }

  version(kernel: boolean): void {
    if (this.#document.begun) this.#endDocument();
    this.#document.version = kernel ? 'KTAP' : 'TAP';
  }

  plan(count: number, skipped: string | undefined): void {
    if (this.#document.plan !== undefined) this.#endDocument();
    this.#document.plan = count;
    this.#document.planIsLast = this.#document.count > 0;
    this.reading.skipped ??= skipped;
  }

  bail(reason: string): void {
    this.#document.bail ??= reason;
  }

  point(point: Point): Case {
    if (this.#document.planIsLast) this.#endDocument();
    const document = this.#document;
    document.count++;
    const number = point.number ?? document.count;
    document.numbers.add(number);
    const added = this.#add(point.description || this.announced || `case ${number}`, point);
    document.failed ||= hasFailed(added);
    return added;
  }

  /** Takes the cases that belong to the next case of this level. */
  nest(nested: Reading): void {
    this.#endNested();
    this.#nested = nested;
  }

  end(): Reading {
    this.#endDocument();
    return this.reading;
  }

  #add(name: string, point: Point): Case {
    const excused = (each: Case): Case =>
      point.status === 'known-issue' && each.status === 'failed' ? { ...each, status: 'known-issue' } : each;
    const nested = this.#nested && { ...this.#nested, cases: this.#nested.cases.map(excused) };
    for (const each of nested?.cases ?? []) this.reading.cases.push({ ...each, suites: [name, ...each.suites] });
    const { status, message } = nested ? withNested(point, nested) : point;
    const added = { name, suites: [], status, message, notes: this.notes };
    this.reading.cases.push(added);
    this.notes = [];
    this.#nested = this.announced = undefined;
    return added;
  }

  #endNested(): void {
    if (!this.#nested) return;
    const name = this.announced ?? `case ${this.#document.count + 1}`;
    const message = `The output broke off in "${name}", which has no result.`;
    this.reading.faults.push(message);
    this.#add(name, { kind: 'point', description: name, status: 'error', message });
  }

  #endDocument(): void {
    this.#endNested();
    const { version } = this.#document;
    const mayLackPlan = version === 'KTAP' || (!version && (this.ofKunit || this.prefix.includes('#')));
    const fault = this.#document.fault(this.prefix === '' || !mayLackPlan);
    if (fault) this.reading.faults.push(fault);
    this.#document = new Document();
  }
}
