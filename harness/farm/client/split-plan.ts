// Reads a plan without a bench, and splits it into the shares that a farm's benches will run.

import type { EventBody, PlannedTest } from '../../model/events.ts';
import type { ExecUnit } from '../../model/slots.ts';
import { type CheckedCall, NEEDS_NOTHING, NO_BENCH } from '../../model/worker-protocol.ts';
import { renumberMasked } from '../../plan/ids.ts';
import { ancestorsOf, type Group, nodesOf, type PlanNode, type Runnable, testsOf } from '../../plan/tree.ts';
import type { Plugins } from '../../plugin-loader/plugins.ts';
import { InputError, type Problem, throwIfErrors } from '../../problems.ts';
import { goneFromPlan } from '../../results/rerun-selector.ts';
import { sourceFilesOf } from '../../results/stored-request.ts';
import { chooseIn, discoveryOf, type LoadedProject, readOn } from '../../run/prepare/load-project.ts';
import type { RemotePlan } from '../../run/remote.ts';
import { describeTest, suiteEvents } from '../../scheduler/planned-results.ts';
import { hooksAndMonitorsOf, partsOf, preflight } from '../../scheduler/preflight.ts';
import { affinityGroupsOf, topOf } from '../../scheduler/suite-affinity.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';
import { firstFew } from '../../wording.ts';
import type { Dispatcher } from '../dispatcher.ts';
import { digestOf, membersOf } from '../suite-keys.ts';
import { objectOf } from './match-benches.ts';
import { PlaceholderBench, UNKNOWN } from './placeholder-bench.ts';

export interface PlannedShare {
  readonly name: string;
  readonly objects: readonly string[];
  /** Absent for the whole plan. */
  readonly members?: readonly string[];
  /** Absent if a bench may give it other tests. */
  readonly digest?: string;
  readonly tests: readonly Omit<PlannedTest, 'key'>[];
}

export interface SplitPlan extends RemotePlan {
  readonly sender: ExecUnit;
  readonly dispatcher: Dispatcher;
  readonly root: Group;
  /** The plan reads the same on every bench. */
  readonly alike: boolean;
  readonly depth: number;
  /** None if no test is selected. */
  readonly shares: readonly PlannedShare[];
  readonly events: readonly EventBody[];
  /** The files that the plan and its tests are written in. */
  readonly files: readonly string[];
}

type Checks = ReadonlyMap<Runnable, CheckedCall>;

/** It is caused only by the lack of a bench, or by a value that the placeholder made up. */
const isFromPlaceholder = ({ message }: Problem): boolean =>
  [NO_BENCH, UNKNOWN, 'Pass --sut FILE'].some((sign) => message.includes(sign));

/** The objects that are certainly used. A branch may depend on the bench, so it does not count. */
function objectsOf(nodes: readonly PlanNode[], checked: Checks): string[] {
  const sure = nodes.flatMap(testsOf).filter((test) => !ancestorsOf(test).some(({ choice }) => choice));
  const live = sure.filter((test) => test.settings.skip === undefined && checked.get(test)?.skip === undefined);
  const paths = new Set<string>();
  for (const runnable of new Set(live.flatMap((test) => [test, ...hooksAndMonitorsOf(test)]))) {
    for (const { wants = [] } of partsOf(checked.get(runnable) ?? NEEDS_NOTHING))
      for (const path of wants) paths.add(path);
  }
  return [...new Set([...paths].flatMap((path) => objectOf(path) ?? []))].sort();
}

function nameOf(nodes: readonly PlanNode[]): string {
  // A suite that is repeated lies in a group that has no name.
  const names = [...new Set(nodes.map((node) => nodesOf(node).find(({ name }) => name !== undefined)?.name ?? ''))];
  return firstFew(names, 3);
}

/** The members of `top` that must stay together, in the order of their first ones. */
function bundled(top: Group, checked: Checks, root: string): [string, PlanNode][][] {
  const numbers = affinityGroupsOf(top, checked);
  const bundles = new Map<number | undefined, [string, PlanNode][]>();
  for (const [index, member] of [...membersOf(top, root)].entries())
    if (!bundles.get(numbers[index])?.push(member)) bundles.set(numbers[index], [member]);
  return [...bundles.values()];
}

export async function splitPlan(
  loadedProject: LoadedProject,
  plugins: Plugins,
  sender: ExecUnit & { dispatcher(): Promise<Dispatcher> },
  link: () => WorkerLink,
  problems: Problem[],
): Promise<Omit<SplitPlan, 'run'>> {
  const { request, project, target } = loadedProject;
  const discovery = discoveryOf(loadedProject, plugins, link);
  const read = async (
    sut: PlaceholderBench,
    found: Problem[],
  ): Promise<Pick<SplitPlan, 'name' | 'root' | 'choices'>> => {
    const { name, root } = await readOn(loadedProject, discovery, { name: undefined, sut }, found);
    return { name, root, choices: await chooseIn(root, loadedProject, plugins, undefined, found) };
  };
  const placeholder = new PlaceholderBench(1);
  const reading: Problem[] = [];
  const { name, root, choices } = await read(placeholder, reading).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError([...reading, ...error.problems]) : error;
  });
  const { checked, problems: found } = await preflight(root, link(), plugins['exec-unit']);
  problems.push(...[...reading, ...found].filter((problem) => !isFromPlaceholder(problem)));
  throwIfErrors(problems);
  renumberMasked(choices);

  // A loop over an array of the bench shows by giving other tests for another length.
  const longer = placeholder.askedForItems ? (await read(new PlaceholderBench(2), [])).root : root;
  const top = topOf(root);
  const others = membersOf(topOf(longer), project.root);
  const unnamed = (nodes: readonly PlanNode[]): boolean =>
    nodes.flatMap(testsOf).some(({ id }) => id.includes(UNKNOWN));
  const incomplete = reading.some((problem) => !problem.warning && isFromPlaceholder(problem));
  const shaped = placeholder.askedForItems || choices.some(({ test }) => test.id.includes(UNKNOWN));
  if (request.rerun && !incomplete && !shaped) problems.push(...goneFromPlan(request.rerun, choices));
  const selective = request.rerun !== undefined || Object.values(request.selection ?? {}).some(Boolean);
  const unknown = incomplete || (shaped && (selective || others.size !== top.children.length));

  const orders = new Map(testsOf(root).map((test, order) => [test, order]));
  const places = request.selection?.shard ? new Map(choices.map(({ test }, place) => [test, place])) : undefined;
  const shareOf = (nodes: readonly PlanNode[], fixed: boolean): Omit<PlannedShare, 'name'> => ({
    objects: objectsOf(nodes, checked),
    digest: fixed && !unnamed(nodes) ? digestOf(nodes) : undefined,
    tests: nodes.flatMap(testsOf).map((test) => {
      const position = { order: orders.get(test) ?? 0, place: places?.get(test), repetition: test.repetition };
      return describeTest(test, checked.get(test) ?? NEEDS_NOTHING, position);
    }),
  });
  const events = suiteEvents(root);
  let shares: PlannedShare[];
  // A pass rate is judged where all its results are.
  const whole =
    unknown || request.eachBench || [...ancestorsOf(top), top].some(({ passRate }) => passRate !== undefined);
  if (whole) {
    const share = shareOf([root], !unknown && !shaped);
    const tests = unknown && orders.size === 0 ? [{ order: 0, id: name, name, suites: [] }] : share.tests;
    shares = tests.length > 0 ? [{ ...share, name, tests }] : [];
  } else {
    shares = bundled(top, checked, project.root).map((members) => {
      const nodes = members.map(([, node]) => node);
      const fixed = longer === root || digestOf(members.flatMap(([key]) => others.get(key) ?? [])) === digestOf(nodes);
      return { ...shareOf(nodes, fixed), name: nameOf(nodes), members: members.map(([key]) => key) };
    });
  }
  if (unknown && !request.eachBench) {
    const message = "The plan's top-level suites depend on the bench, so one bench runs all of them.";
    events.push({ type: 'notice', level: 'info', message });
  }
  return {
    name,
    sender,
    dispatcher: await sender.dispatcher(),
    root,
    choices,
    shares,
    events,
    empty: shares.length === 0,
    alike: !placeholder.asked,
    depth: whole ? 0 : ancestorsOf(top).length,
    files: [...new Set([target.path, ...sourceFilesOf(root)])],
  };
}
