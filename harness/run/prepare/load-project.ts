// Loads what a request needs before any bench is read: its project, its plan and its properties.

import { randomInt } from 'node:crypto';
import { resolve } from 'node:path';
import { describedIn } from '../../model/exported-tests.ts';
import type { RunRequest } from '../../model/request.ts';
import type { XmlElement } from '../../model/xml-element.ts';
import { type Defaults, type NamedFile, type Project, readDefaults, readProject } from '../../plan/defaults.ts';
import { orderByDependencies } from '../../plan/dependencies.ts';
import { Discovery } from '../../plan/discovery.ts';
import { givenProps } from '../../plan/properties.ts';
import { openTarget, readPlan, type Target } from '../../plan/read-plan.ts';
import { type Choice, select } from '../../plan/select.ts';
import { type Group, testsOf } from '../../plan/tree.ts';
import { knownText } from '../../plan/value.ts';
import type { Plugins } from '../../plugin-loader/plugins.ts';
import { InputError, type Problem, throwIfErrors } from '../../problems.ts';
import { Log } from '../../results/log.ts';
import { inheritedProperties, rerunSelector } from '../../results/rerun-selector.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';
import { addNamedValue } from '../../secrets/secrets.ts';
import type { SutFile } from '../../sut/sut-file.ts';
import { registerSecretCommands } from '../../values/secret-commands.ts';
import { fixtureTarget } from './fixture-request.ts';

export interface LoadedProject {
  readonly request: RunRequest;
  readonly project: Project;
  readonly target: Target;
  /** From the command line. */
  readonly overrides: Readonly<Record<string, string>>;
  /** Those, over the plan's and the project's. */
  readonly props: Readonly<Record<string, string>>;
  readonly suts: readonly NamedFile[];
  /** The plugins that labrig.xml declares, then those of the plan. */
  readonly declarations: readonly (readonly XmlElement[])[];
  readonly nodeOptions: readonly string[];
  readonly seed: number;
  readonly log: Log;
}

function targetOf(request: RunRequest, project: Project): Target {
  if (request.fixtures?.to !== undefined) return fixtureTarget(request.fixtures.to, request.fixtures.from);
  if (request.plan !== undefined) return openTarget(request.plan);
  if (project.plan) return openTarget(project.plan.file, project.plan.at);
  throw new InputError(
    'Name a plan, a test file or a folder, or put <plan file="…"/> into labrig.xml. "labrig init" makes a project to start from.',
  );
}

export function loadProject(request: RunRequest, problems: Problem[]): LoadedProject {
  const overrides = givenProps(request);
  const project = readProject(overrides);
  const target = targetOf(request, project);
  if (target.plan) registerSecretCommands(target.plan);
  const own: Defaults = target.plan
    ? readDefaults(target.plan, project.props, overrides, problems)
    : { ...project, plugins: [] };
  const named: NamedFile[] = request.sut?.map((file) => ({ file: resolve(file) })) ?? [];
  const nodeOptions = request.nodeOptions ?? own.nodeOptions ?? project.nodeOptions ?? '';
  return {
    request,
    project,
    target,
    overrides,
    props: { ...own.props, ...overrides },
    suts: [named, own.suts, project.suts].find((each) => each.length > 0) ?? [],
    declarations: [project.plugins, own.plugins],
    nodeOptions: (nodeOptions.match(/(?:[^\s"]|"[^"]*")+/g) ?? []).map((each) => each.replaceAll('"', '')),
    seed: request.seed ?? randomInt(1_000_000_000),
    log: new Log(request.logLevel ?? 'info'),
  };
}

/** Users' code is loaded by the worker that `link` gives. */
export function discoveryOf({ props }: LoadedProject, { finder }: Plugins, link: () => WorkerLink): Discovery {
  return new Discovery(
    finder,
    props,
    async (file) => describedIn(file, await link().query({ ask: 'describe', file })),
    (rows) => link().query({ ask: 'rows', ...rows }),
  );
}

/** The run properties that a rerun takes over on this bench. */
export function inheritedOn({ request, overrides }: LoadedProject, bench: string | undefined): Record<string, string> {
  const inherited = inheritedProperties(request.rerun, bench);
  for (const name of Object.keys(overrides)) delete inherited[name];
  return inherited;
}

export interface BenchOfPlan {
  readonly name: string | undefined;
  readonly sut: SutFile | undefined;
}

/** The plan as it reads on one bench. */
export function readOn(
  loadedProject: LoadedProject,
  discovery: Discovery,
  { name, sut }: BenchOfPlan,
  problems: Problem[],
): Promise<{ name: string; root: Group }> {
  const { target, overrides, props, seed, project, request } = loadedProject;
  return readPlan(target, {
    discovery,
    sut,
    overrides,
    seed,
    problems,
    repositories: project.repositories,
    root: project.root,
    props: { ...inheritedOn(loadedProject, name), ...props },
    settings: request.isolation && { isolation: request.isolation },
  });
}

/** A test that will not run is not checked, but the run still stores the plan and the properties that hold its secrets. */
async function maskLeftOut(choices: readonly Choice[], root: Group): Promise<void> {
  const running = testsOf(root).filter(({ settings }) => settings.skip === undefined);
  if (running.length === choices.length) return;
  const { secretNamesIn } = await import('../../sut/declared-secrets.ts');
  const checked = new Set(running);
  const left = choices.map(({ test }) => test).filter((test) => !checked.has(test));
  const files = left.flatMap(({ code, settings }) => [code.kind === 'module' && code.ref.file, settings.fixture?.file]);
  const names = secretNamesIn([...new Set(files)].flatMap((file) => file || []));
  for (const values of names.size > 0 ? new Set(left.map((test) => test.values)) : []) {
    for (const [name, value] of values)
      if (names.has(name.toLowerCase())) addNamedValue(name, knownText(value) ?? '', true);
  }
}

/** Leaves in `root` what is selected, in the order in which it runs. */
export async function chooseIn(
  root: Group,
  { request: { rerun, selection = {} }, seed }: LoadedProject,
  plugins: Plugins,
  bench: string | undefined,
  problems: Problem[],
): Promise<Choice[]> {
  const selectors = [...plugins.selector, ...(rerun ? [rerunSelector(rerun, bench)] : [])];
  const choices = await select(root, selectors, selection, seed, problems);
  const order: Problem[] = [];
  orderByDependencies(root, order);
  throwIfErrors(order);
  await maskLeftOut(choices, root);
  return choices;
}
