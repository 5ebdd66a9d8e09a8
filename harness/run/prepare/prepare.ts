// From a request to plans that are ready to run. Users' files are read and loaded; no device is touched.

import { basename, extname, relative } from 'node:path';
import { defaultPlugins, quietPlugins } from '../../builtins.ts';
import type { RunRequest } from '../../model/request.ts';
import type { ExecUnit, Storage } from '../../model/slots.ts';
import { NO_BENCH } from '../../model/worker-protocol.ts';
import type { NamedFile } from '../../plan/defaults.ts';
import { type Group, testsOf } from '../../plan/tree.ts';
import { closePlugins, isOutputPlugin, loadPlugins, type Plugins, withMore } from '../../plugin-loader/plugins.ts';
import { distinct, InputError, inReadingOrder, type Problem, problemsOf, throwIfErrors } from '../../problems.ts';
import { goneFromPlan } from '../../results/rerun-selector.ts';
import { preflight } from '../../scheduler/preflight.ts';
import { type PreparedBench, requirementsOf } from '../../scheduler/prepared-bench.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';
import { WorkerPool } from '../../scheduler/worker-link/worker-pool.ts';
import { guessableNames, mask } from '../../secrets/secrets.ts';
import { guessableWarning } from '../../secrets/warning.ts';
import { guessableIn } from '../../sut/secret-nodes.ts';
import type { SutFile } from '../../sut/sut-file.ts';
import type { ReplayLoader } from '../../worker/test-worker.ts';
import { isRemote, type RemotePlan } from '../remote.ts';
import { initialFixtures } from './fixture-request.ts';
import { chooseIn, discoveryOf, inheritedOn, type LoadedProject, loadProject, readOn } from './load-project.ts';

export interface Prepared extends LoadedProject {
  readonly name: string;
  readonly plugins: Plugins;
  /** None if an exec-unit takes the run to benches of its own. */
  readonly benches: readonly PreparedBench[];
  /** Set if one does. */
  readonly remote?: RemotePlan;
  /** Mistakes found by checking the plan against the benches, and warnings. The plan can run if none is an error. */
  readonly problems: readonly Problem[];
  /** Ends the workers and closes the plugins, where the run has not. */
  dispose(): Promise<void>;
}

const loadReplay: ReplayLoader = () => import('../../replay/open-interceptor.ts');

/** Each file's name, or its path where two have one name. */
function benchNames(suts: readonly NamedFile[]): string[] {
  const stems = suts.map(({ file }) => basename(file, extname(file)));
  return suts.map(({ file, at }, index) => {
    if (suts.findIndex((other) => other.file === file) < index)
      throw new InputError(`${basename(file)} is given twice. Give each SUT file once.`, at);
    const stem = stems[index] ?? '';
    return stems.indexOf(stem) === stems.lastIndexOf(stem)
      ? stem
      : relative('.', file)
          .slice(0, -extname(file).length || undefined)
          .replaceAll('\\', '/');
  });
}

export interface PrepareOptions {
  /** `with-bench` is for inspecting a plan: with no SUT file, it is no mistake that tests use objects. */
  readonly check?: 'always' | 'with-bench';
  /** Leaves out the SUT files that the plan or the project names. */
  readonly benchless?: boolean;
  /** Stops the work, by ending the workers. */
  readonly signal?: AbortSignal;
  /** Set if the run may go to remote benches: exec-units that come before the declared ones. */
  readonly execUnits?: readonly ExecUnit[];
  /** Beside the declared ones. */
  readonly storages?: readonly Storage[];
  /** Somebody else will report the run, so the declared storages and reporters are not loaded. */
  readonly unreported?: boolean;
}

/** The workers of a run that is being prepared: one for each bench, replaced if it dies. */
interface Workers {
  readonly workers: readonly WorkerPool[];
  linkOf(bench: number): WorkerLink;
}

async function loadSuts(
  { suts, props, request }: LoadedProject,
  problems: Problem[],
): Promise<(SutFile | undefined)[]> {
  if (suts.length === 0) return [];
  const { loadSut } = await import('../../sut/sut-file.ts');
  return suts.map(({ file, at }) => {
    try {
      return loadSut(file, { props, from: at, replaying: request.replay !== undefined });
    } catch (error) {
      problems.push(...problemsOf(error));
      return undefined;
    }
  });
}

async function prepareBenches(
  loadedProject: LoadedProject,
  plugins: Plugins,
  files: readonly (SutFile | undefined)[],
  { workers: allHosts, linkOf }: Workers,
  { check = 'always' }: PrepareOptions,
  problems: Problem[],
): Promise<Pick<Prepared, 'name' | 'benches'>> {
  const { request, props, seed } = loadedProject;
  const { timeoutFactor = 1, stepByStep } = request;
  const recording = request.replay !== undefined ? 'replay' : request.record === undefined ? undefined : 'record';
  const names = benchNames(loadedProject.suts);
  for (const [index, workers] of allHosts.entries()) {
    workers.setUp({ sut: files[index]?.snapshot(), props, seed, timeoutFactor, stepByStep, recording });
    for (const [name, value] of Object.entries(inheritedOn(loadedProject, names[index])))
      workers.setProperty(name, value);
  }
  if (check === 'always') loadedProject.log.warmUp();
  const discovery = discoveryOf(loadedProject, plugins, () => linkOf(0));
  const plans: { name: string; root: Group }[] = [];
  for (const index of allHosts.keys())
    plans.push(await readOn(loadedProject, discovery, { name: names[index], sut: files[index] }, problems));
  const unreadable = problems.some(({ warning }) => !warning);

  const benches = await Promise.all(
    plans.map(async ({ root }, index): Promise<PreparedBench> => {
      const [name, sut] = [names[index], files[index]];
      const choices = await chooseIn(root, loadedProject, plugins, name, problems);
      const { checked, problems: found } = await preflight(root, linkOf(index), plugins['exec-unit'], { sut });
      for (const problem of found)
        if (check === 'always' || !problem.message.includes(NO_BENCH)) problems.push(problem);
      return {
        name,
        sut,
        root,
        choices,
        checked,
        workers: allHosts[index] as WorkerPool,
        link: linkOf(index),
        survey: await requirementsOf(sut, linkOf(index), checked, problems),
        activeFixtures: await initialFixtures(request.fixtures?.from, root, checked, linkOf(index)),
      };
    }),
  );
  if (unreadable) throwIfErrors(problems);
  // The check of a SUT file says it of that file, and once is enough.
  if (check === 'with-bench' && !files.some((sut) => sut && guessableIn(sut.root).length > 0))
    problems.push(...guessableWarning(guessableNames()));
  if (request.rerun)
    problems.push(
      ...goneFromPlan(
        request.rerun,
        benches.flatMap(({ choices }) => choices),
      ),
    );
  const inProcess =
    benches.length > 1
      ? benches.flatMap(({ root }) => testsOf(root)).find(({ settings }) => settings.isolation === 'none')
      : undefined;
  if (inProcess)
    problems.push({
      message: 'With isolation "none" a run has room for one bench. Give one SUT file, or use isolation "run".',
      at: inProcess.at,
    });
  return { name: plans[0]?.name ?? '', benches };
}

/** Throws an `InputError` where the plan cannot be read. */
export async function prepare(request: RunRequest, options: PrepareOptions = {}): Promise<Prepared> {
  const { signal, execUnits } = options;
  const problems: Problem[] = [];
  const loadedProject = { ...loadProject(request, problems), ...(options.benchless && { suts: [] }) };
  const { suts, nodeOptions, log, declarations, props } = loadedProject;

  // The workers start first: all that follows overlaps with that.
  const workers = (suts.length > 0 ? suts : [undefined]).map(() => new WorkerPool(nodeOptions, log, loadReplay));
  const links = workers.map((each) => each.open());
  const kill = (): Promise<unknown> => Promise.all(workers.map((each) => each.kill()));
  let loaded: Plugins | undefined;
  const dispose = async (): Promise<void> => {
    await kill();
    // The reports are written by now, so they cannot say it.
    for (const message of loaded ? await closePlugins(loaded) : []) process.stderr.write(`warning: ${mask(message)}\n`);
  };
  signal?.addEventListener('abort', kill);
  const linkOf = (index: number): WorkerLink => {
    signal?.throwIfAborted();
    if (links[index]?.cause !== undefined) links[index] = workers[index]?.open() as WorkerLink;
    return links[index] as WorkerLink;
  };

  let lostSut = false;
  try {
    // Before any plugin's code runs, so that the secrets of the SUT files are known by then.
    const ofSuts: Problem[] = [];
    const files = await loadSuts(loadedProject, ofSuts);
    const needed = options.unreported
      ? declarations.map((layer) => layer.filter((each) => !isOutputPlugin(each)))
      : declarations;
    const declared = await loadPlugins(needed, props, problems, request.verbosity ? defaultPlugins : quietPlugins);
    const plugins = withMore(declared, options);
    loaded = plugins;
    // A bench that the command line names is meant to be used here.
    const here = !execUnits || request.sut !== undefined || request.fixtures?.to !== undefined;
    const dispatching = here ? undefined : plugins['exec-unit'].find(isRemote);
    let ready: Pick<Prepared, 'name' | 'benches' | 'remote'>;
    if (dispatching && (request.record ?? request.replay) !== undefined)
      throw new InputError('A farm neither records nor replays. Name a SUT file with --sut, instead of the farm.');
    if (dispatching) {
      workers[0]?.setUp({ props, seed: loadedProject.seed, timeoutFactor: 1 });
      const remote = await dispatching.readRemotePlan(loadedProject, plugins, () => linkOf(0), problems);
      ready = { name: remote.name, benches: [], remote };
      await kill();
    } else {
      problems.push(...ofSuts);
      lostSut = files.includes(undefined);
      ready = await prepareBenches(loadedProject, plugins, files, { workers, linkOf }, options, problems);
    }
    return { ...loadedProject, ...ready, plugins, problems: inReadingOrder(distinct(problems)), dispose };
  } catch (error) {
    await dispose();
    if (!(error instanceof InputError)) throw error;
    // If the SUT file cannot be read, the plan is read without it. The errors that this causes are not the plan's.
    const own = [...problems, ...error.problems].filter(
      ({ message }) => !(lostSut && message.includes('Pass --sut FILE')),
    );
    throw new InputError(inReadingOrder(own));
  } finally {
    signal?.removeEventListener('abort', kill);
  }
}
