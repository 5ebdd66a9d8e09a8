// Checks the selected tests against a bench before anything runs.

import { cached } from '../cached.ts';
import type { Match, MatchResult } from '../model/shape.ts';
import type { ExecUnit } from '../model/slots.ts';
import {
  type Checked,
  type CheckedCall,
  type CheckRequest,
  type GivenValue,
  NEEDS_NOTHING,
} from '../model/worker-protocol.ts';
import type { XmlElement } from '../model/xml-element.ts';
import { ALL_RULED_OUT } from '../plan/condition.ts';
import { mistakesOf } from '../plan/grammar.ts';
import {
  ancestorsOf,
  flowValuesOf,
  type Group,
  hooksAndMonitorsOfGroup,
  nodesOf,
  type Runnable,
  type TestNode,
  testsOf,
} from '../plan/tree.ts';
import { awaitedParts, knownText, type Value, type Values } from '../plan/value.ts';
import { nearest, type Position, type Problem, suggest } from '../problems.ts';
import type { SutFile } from '../sut/sut-file.ts';
import { nearMisses } from './near-misses.ts';
import { RoleValues } from './role-values.ts';
import { matchShapes } from './shapes.ts';
import type { WorkerLink } from './worker-link/worker-link.ts';

export interface Preflight {
  readonly checked: ReadonlyMap<Runnable, CheckedCall>;
  readonly problems: readonly Problem[];
}

const BATCH = 2000;

/** A call, with its fixtures and monitors. */
export function partsOf(checked: CheckedCall): Checked[] {
  return [checked, ...checked.fixtures, ...(checked.fallback ?? []), ...checked.monitors];
}

/** The hooks and monitors that run for a test. */
export function hooksAndMonitorsOf(test: TestNode): Runnable[] {
  return [...test.monitors, ...ancestorsOf(test).flatMap(hooksAndMonitorsOfGroup)];
}

function textsOf(values: Values, names: readonly string[]): CheckRequest['values'] {
  const textOf = (value: Value): GivenValue => ({ text: knownText(value), at: value.at });
  return Object.fromEntries(names.map((name) => [name, textOf(values.get(name) as Value)]));
}

async function checkAll(
  link: WorkerLink,
  runnables: readonly Runnable[],
  asTests: boolean,
  checked: Map<Runnable, CheckedCall>,
  matches?: ReadonlyMap<Runnable, MatchResult>,
): Promise<void> {
  // One object for each scope, so that it crosses to the worker once.
  const texts = new Map<Values, CheckRequest['values']>();
  const spellings = new Map<Runnable, readonly string[]>();
  const requestOf = (runnable: Runnable): CheckRequest => {
    const { code, values, settings, at } = runnable;
    const shared = cached(texts, values, () => textsOf(values, [...values.keys()]));
    const more = spellings.get(runnable);
    const given = more ? { ...shared, ...textsOf(values, more) } : shared;
    const { fixture, fallback } = asTests ? settings : { fixture: null, fallback: undefined };
    const match = matches?.get(runnable);
    const assigned = match && 'assigned' in match ? match.assigned : undefined;
    return { code, values: given, bind: settings.bind, assigned, at, fixture, fallback };
  };
  const needy = runnables.filter(({ code, settings }) => {
    const plain = code.kind === 'module' ? code.ref.plain : code.kind === 'foreign' && code.objects.length === 0;
    return !plain || (asTests && (settings.fixture || settings.fallback));
  });
  for (let start = 0; start < needy.length; start += BATCH) {
    const batch = needy.slice(start, start + BATCH);
    const answers = await link.query({ ask: 'check', calls: batch.map(requestOf) });
    for (const [index, runnable] of batch.entries()) checked.set(runnable, answers[index] as CheckedCall);
    // Only now is it known how the code spells the headings of <data>.
    const again = batch.filter((runnable) => {
      const { values } = runnable;
      const given = texts.get(values) ?? {};
      const reads = partsOf(checked.get(runnable) as CheckedCall).flatMap((part) => part.reads);
      const respelt = reads.filter((name) => !Object.hasOwn(given, name) && values.has(name));
      return respelt.length > 0 && spellings.set(runnable, respelt);
    });
    const better = again.length > 0 ? await link.query({ ask: 'check', calls: again.map(requestOf) }) : [];
    for (const [index, runnable] of again.entries()) checked.set(runnable, better[index] as CheckedCall);
  }
}

/** A `<param>` or `<bind>` that its test does not use is a mistake that would otherwise go unnoticed. */
function unusedGivens({ given, name, code, values }: Runnable, parts: readonly Checked[]): Problem[] {
  const [reads, roles] = [parts.flatMap((part) => part.reads), parts.flatMap((part) => part.roles)];
  return given.flatMap(({ kind, name: own, at }) => {
    if (kind === 'bind')
      return roles.includes(own)
        ? []
        : [{ message: `${name} has no role "${own}".${suggest(own, roles) || ' Remove this <bind>.'}`, at }];
    // A program takes any parameter, and a test in XML may have one for its name alone.
    if (reads.includes(own) || code.kind === 'foreign' || (code.kind === 'steps' && values.get(own)?.used)) return [];
    return [{ message: `${name} has no parameter "${own}".${suggest(own, reads) || ' Remove this <param>.'}`, at }];
  });
}

/** The run properties that are read with no default. */
function awaited(
  root: Group,
  checked: ReadonlyMap<Runnable, CheckedCall>,
): { name: string; at?: Position; values?: Values }[] {
  const late = (value: Value | undefined, values?: Values): ReturnType<typeof awaited> =>
    (value ? awaitedParts(value) : []).map((part) => ({ ...part, values }));
  const inFlow = nodesOf(root).flatMap((node) =>
    node.type === 'group' && node.settings.skip === undefined
      ? flowValuesOf(node).flatMap((value) => late(value, testsOf(node)[0]?.values))
      : [],
  );
  const inCalls = [...checked].flatMap(([{ values }, call]) => [
    ...(call.awaits ?? []).map((each) => ({ ...each, values })),
    ...partsOf(call).flatMap(({ reads }) => reads.flatMap((name) => late(values.get(name), values))),
  ]);
  const inPrograms = testsOf(root).flatMap((test) => {
    const { code, values, settings } = test;
    if (code.kind !== 'foreign' || settings.skip !== undefined || checked.get(test)?.unread) return [];
    return (code.awaits ?? []).flatMap((each) => (values.has(each.name) ? [] : { ...each, values }));
  });
  return [...inFlow, ...inCalls, ...inPrograms];
}

/** A `${name}` that nothing in the run could set. */
async function neverSet(
  root: Group,
  checked: ReadonlyMap<Runnable, CheckedCall>,
  link: WorkerLink,
): Promise<Problem[]> {
  const saved = new Set([...checked.values()].flatMap(({ saves }) => saves ?? []));
  const open = awaited(root, checked).filter(({ name }) => !saved.has(name));
  // What a plugin's tests set cannot be told.
  if (
    open.length === 0 ||
    testsOf(root).some(({ code, found }) => code.kind === 'foreign' && found.setsProps !== false)
  )
    return [];
  const settable = await link.query({ ask: 'settable', names: [...new Set(open.map(({ name }) => name))] });
  return open
    .filter(({ name }) => !settable.includes(name))
    .map(({ name, at, values }) => {
      const near = nearest(name, [...(values?.keys() ?? []), ...saved]);
      const remedy = near
        ? `Did you mean "${near}"?`
        : `Add <param name="${name}" value="…"/>, pass -D ${name}=…, or write $\${${name}} for the text itself.`;
      return { message: `\${${name}} is no parameter, and no test sets it as a run property. ${remedy}`, at };
    });
}

/** A skipped test is not checked against the bench, but a mistake in its steps is reported now. */
async function mistakesOfSkipped(root: Group): Promise<Problem[]> {
  const skipped = testsOf(root).filter(({ settings }) => settings.skip !== undefined);
  const steps = skipped.flatMap(({ code }) => (code.kind === 'steps' ? code.steps : []));
  if (steps.length === 0) return [];
  const { kindOf, STEP_KINDS } = await import('../worker/steps/kinds.ts');
  const mistakesIn = (step: XmlElement): Problem[] => {
    const rule = kindOf(step)?.rule;
    if (!rule)
      return [{ message: `<${step.name}> is no step.${suggest(step.name, Object.keys(STEP_KINDS))}`, at: step.at }];
    const inner = step.children.filter(({ name }) => !rule.besideSteps?.includes(name.toLowerCase()));
    return [...mistakesOf(step, rule), ...(rule.children === 'any' ? inner.flatMap(mistakesIn) : [])];
  };
  return [...new Set(steps)].flatMap(mistakesIn);
}

/** Checks again what has a shape, now that its match is known. Returns the mistakes of parameters that read a role. */
async function applyMatches(
  link: WorkerLink,
  matches: ReadonlyMap<Runnable, MatchResult>,
  checked: Map<Runnable, CheckedCall>,
  sut: SutFile | undefined,
): Promise<Problem[]> {
  const values = new RoleValues(sut);
  const [tests, others]: [Runnable[], Runnable[]] = [[], []];
  for (const [runnable, match] of matches) {
    const isTest = 'monitors' in runnable;
    // Its mistake may be why it has no match.
    if (checked.get(runnable)?.unread) continue;
    if ('assigned' in match) {
      values.fill(runnable, match);
      (isTest ? tests : others).push(runnable);
    } else if ('lack' in match)
      checked.set(runnable, { ...NEEDS_NOTHING, unread: true, skip: match.lack, unmatched: true });
    else {
      const { name, at } = runnable;
      const problems = match.problems.map((each) =>
        each.at ? each : { ...each, message: `${name}: ${each.message}`, at },
      );
      checked.set(runnable, { ...NEEDS_NOTHING, unread: true, problems: isTest ? problems : [] });
    }
  }
  await checkAll(link, tests, true, checked, matches);
  await checkAll(link, others, false, checked, matches);
  for (const runnable of [...tests, ...others]) {
    const { paths, assigned } = matches.get(runnable) as Match;
    const call = checked.get(runnable) ?? { ...NEEDS_NOTHING, roles: Object.keys(assigned) };
    checked.set(runnable, sut ? { ...call, match: paths } : call);
  }
  return values.problems;
}

export interface PreflightOptions {
  readonly sut?: SutFile;
  /** Hooks and monitors that run whether or not a test of `root` does. */
  readonly around?: readonly Runnable[];
  /** What was checked for earlier parts of the same run. */
  readonly earlier?: ReadonlyMap<Runnable, CheckedCall>;
}

export async function preflight(
  root: Group,
  link: WorkerLink,
  execUnits: readonly ExecUnit[],
  { sut, around = [], earlier = new Map() }: PreflightOptions = {},
): Promise<Preflight> {
  const checked = new Map<Runnable, CheckedCall>();
  const tests = testsOf(root).filter(({ settings }) => settings.skip === undefined);
  await checkAll(link, tests, true, checked);
  const whatRuns = (): [TestNode[], Set<Runnable>] => {
    const running = tests.filter((test) => checked.get(test)?.skip === undefined);
    const parents = new Map(running.map((test) => [test.monitors.length > 0 ? test : test.parent, test]));
    return [running, new Set([...around, ...[...parents.values()].flatMap(hooksAndMonitorsOf)])];
  };
  const [wanted, hooks] = whatRuns();
  await checkAll(link, [...hooks], false, checked);
  const matches = await matchShapes(wanted, link, checked, earlier);
  const problems = await applyMatches(link, matches, checked, sut);
  const [live, nonTests] = matches.size > 0 ? whatRuns() : [wanted, hooks];
  for (const hook of hooks) if (!nonTests.has(hook)) checked.delete(hook);

  for (const runnable of [...live, ...nonTests]) {
    const call = checked.get(runnable) ?? NEEDS_NOTHING;
    if (call === NEEDS_NOTHING && runnable.given.length === 0) continue;
    const parts = partsOf(call);
    // A hook or a monitor need not check anything.
    const own = parts
      .flatMap((part) => part.problems)
      .filter(({ message }) => 'monitors' in runnable || message !== ALL_RULED_OUT);
    const monitors =
      'monitors' in runnable ? (runnable as TestNode).monitors.flatMap((each) => checked.get(each) ?? []) : [];
    problems.push(...own, ...(call.unread ? [] : unusedGivens(runnable, [...parts, ...monitors])));
  }
  problems.push(...(await mistakesOfSkipped(root)));
  for (const { found, at } of live.filter((test) => !execUnits.some((unit) => unit.accepts(test.found)))) {
    problems.push({ message: `No exec-unit runs tests of the kind "${found.kind}". Declare one under <plugins>.`, at });
  }
  const calls = [...checked].map(([runnable, call]) => [runnable, partsOf(call)] as const);
  return { checked, problems: [...problems, ...(await neverSet(root, checked, link)), ...nearMisses(calls)] };
}
