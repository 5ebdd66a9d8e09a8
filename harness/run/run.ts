// A run from its request to its reports.

import { unattendedNotice } from '../model/operator.ts';
import type { RunRequest } from '../model/request.ts';
import { testsOf } from '../plan/tree.ts';
import { historyOf } from '../plugin-loader/plugins.ts';
import { displayPath, formatProblem, InputError, throwIfErrors } from '../problems.ts';
import { occupy } from '../results/folder-owner.ts';
import { Baselines } from '../results/history/baselines.ts';
import type { ResumeState } from '../results/resume-state.ts';
import { makeRunFolder, refuseUsedFolder } from '../results/run-folder.ts';
import { BenchRun } from '../scheduler/bench-run.ts';
import { parseDeadline, stopAt } from '../scheduler/control/deadline.ts';
import { FailureLimit, idsUnderPassRate } from '../scheduler/control/failure-limit.ts';
import { withWatchers } from '../scheduler/control/questions.ts';
import { watchOver } from '../scheduler/control/watch.ts';
import { ResourceQueue } from '../scheduler/resource-queue.ts';
import { ResultTracker } from '../scheduler/result-tracker.ts';
import type { RunContext } from '../scheduler/run-context.ts';
import { Scheduler } from '../scheduler/scheduler.ts';
import { Spread } from '../scheduler/spread.ts';
import { announceSummary } from '../scheduler/summary-properties.ts';
import { type Prepared, type PrepareOptions, prepare } from './prepare/prepare.ts';
import { beginResume, reportInterruptedHooks } from './resume/resume-run.ts';
import { closeRunOutput, openRunOutput, type RunEnvironment } from './run-output.ts';
import { startOf } from './start-event.ts';
import type { RunResult } from './start-run.ts';

function refuseEmpty({ benches, remote, target, problems }: Prepared): void {
  if (remote?.empty === false || benches.some(({ root }) => testsOf(root).length > 0)) return;
  const count = (remote ?? benches[0])?.choices.length ?? 0;
  const empty =
    count > 0
      ? { message: `None of the ${count} tests is selected. "labrig list" with the same options says why each is out.` }
      : { message: `${displayPath(target.path)} has no test to run. Add a <test> or a <find>.`, at: target.plan?.at };
  // The warnings often say why: a pattern or a tag that matches nothing.
  throw new InputError([...problems, empty]);
}

/** Opens the storages and publishes the first events. */
async function begin(
  prepared: Prepared,
  environment: RunEnvironment,
  { folder, spread, earlier, recordingFor }: Pick<RunContext, 'folder' | 'spread' | 'earlier' | 'recordingFor'>,
): Promise<RunContext> {
  const { request, plugins, props, benches } = prepared;
  const { control, operator, watched = false } = environment;
  const start = startOf(prepared);
  const limit = request.stopAfter
    ? new FailureLimit(request.stopAfter, control, idsUnderPassRate(benches.map(({ root }) => root)), earlier?.record)
    : undefined;
  const output = await openRunOutput(prepared, environment, {
    folder,
    start,
    earlier: earlier?.record,
    listener: limit,
  });
  const { bus } = output;
  const tracker = new ResultTracker(bus, spread !== undefined);
  if (earlier) beginResume(earlier, start, bus, tracker);
  if (request.rerun && !earlier)
    bus.notice(
      'info',
      `This runs again what went wrong in the run ${request.rerun.of}, with the files in ${start.cwd}.`,
    );
  if (start.replay !== undefined && !earlier)
    bus.notice('info', `This is a replay of the recording in ${start.replay}. No device is touched.`);
  for (const problem of prepared.problems) bus.notice('warn', formatProblem({ ...problem, warning: false }));
  const unattended = operator || watched ? undefined : unattendedNotice(request);
  if (unattended) bus.notice('warn', unattended);
  let steps = earlier?.lastStep ?? 0;
  return {
    ...output,
    request,
    props,
    execUnits: plugins['exec-unit'],
    baselines: new Baselines(bus.record.start, () =>
      historyOf(plugins.storage, prepared.project)?.runs(bus.record.start.name),
    ),
    operator: withWatchers(operator, folder, watched),
    tracker,
    limit,
    spread,
    earlier,
    recordingFor,
    queue: new ResourceQueue(),
    nextStep: () => ++steps,
  };
}

async function execute(prepared: Prepared, run: RunContext): Promise<RunResult> {
  const benchRuns = prepared.benches.map((bench) => ({ benchRun: new BenchRun(run, bench), root: bench.root }));
  for (const { benchRun } of benchRuns) announceSummary(benchRun);
  const schedulers = benchRuns.map(({ benchRun, root }) => new Scheduler(benchRun, root));
  await Promise.all(schedulers.map((scheduler) => scheduler.run().catch(run.broken)));
  if (run.control.stopReason === undefined) {
    run.tracker.endUnplanned();
    if (run.earlier) reportInterruptedHooks(run.earlier, run.tracker);
  }
  return closeRunOutput(prepared, run, { stopped: run.control.stopReason });
}

/** Reads the plan for `work`, and ends what that has started. Throws an `InputError` for bad input. */
export async function withPrepared<T>(
  request: RunRequest,
  { control, embedded, execUnits, storages, unreported }: RunEnvironment & Pick<PrepareOptions, 'unreported'>,
  work: (prepared: Prepared, deadline: Date | undefined) => Promise<T>,
): Promise<T> {
  const { out, until } = request;
  if (out !== undefined) refuseUsedFolder(out);
  const deadline = until === undefined ? undefined : parseDeadline(until);
  // A program that stops its run early still gets a result, with every test not run.
  const prepared = await prepare(request, {
    signal: embedded ? undefined : control.signal,
    execUnits,
    storages,
    unreported,
  });
  try {
    throwIfErrors(prepared.problems);
    refuseEmpty(prepared);
    return await work(prepared, deadline);
  } finally {
    await prepared.dispose();
    prepared.log.close();
  }
}

/**
 * Throws an `InputError` for bad input, before any device is touched or any folder made. With `earlier` it resumes that run,
 * whose folder the caller owns.
 */
export async function runPlan(
  given: RunRequest,
  environment: RunEnvironment,
  earlier?: ResumeState,
): Promise<RunResult> {
  if (earlier && (given.replay === undefined) !== (earlier.record.start.replay === undefined))
    throw new InputError('A run on a bench cannot be finished by a replay. Leave out --replay.');
  const recording = (given.record ?? given.replay) === undefined ? undefined : await import('../replay/folder.ts');
  const request = recording?.withRecordedSeed(given) ?? given;
  const { control, embedded = false } = environment;
  // A run that began here ends here, whatever has been declared since.
  const execUnits = earlier ? undefined : (environment.execUnits ?? []);
  return withPrepared(request, { ...environment, execUnits }, async (prepared, deadline) => {
    const { remote, benches, project } = prepared;
    if (remote) return remote.run(prepared, environment, deadline);
    const spread = request.spread && benches.length > 1 ? new Spread(benches) : undefined;
    const recordingFor = recording?.openRecording(prepared);
    const folder = earlier?.folder ?? makeRunFolder(request.out, project.results);
    const undo = earlier ? [] : [occupy(folder)];
    try {
      if (deadline) undo.push(stopAt(deadline, request.until ?? '', control));
      const run = await begin(prepared, environment, { folder, spread, earlier, recordingFor });
      undo.push(watchOver(run, embedded));
      return await execute(prepared, run);
    } finally {
      for (const each of undo) each();
    }
  });
}
