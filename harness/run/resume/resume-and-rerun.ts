// `--resume` and `--rerun-failed`. Both change the working folder to the stored run's project.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { RunRequest } from '../../model/request.ts';
import { EXIT } from '../../model/status.ts';
import { displayPath, InputError } from '../../problems.ts';
import { occupy, refuseIfGoing } from '../../results/folder-owner.ts';
import { folderToRerunIn, movableRequest } from '../../results/moved.ts';
import { rerunOf } from '../../results/rerun.ts';
import { type ResumeState, readResumeState } from '../../results/resume-state.ts';
import { requestFrom } from '../../results/stored-request.ts';
import { folderAt } from '../../results/stored-run.ts';
import { runPlan } from '../run.ts';
import type { RunEnvironment } from '../run-output.ts';
import type { RunResult } from '../start-run.ts';

/** Changes to `cwd`. Returns the request, with the newly given paths made absolute. */
function goBack({ record: { start } }: ResumeState, given: RunRequest, cwd: string): RunRequest {
  const paths = Object.entries(given)
    .filter(([name, value]) => ['out', 'sut', 'propFiles', 'record', 'replay'].includes(name) && value !== undefined)
    .map(([name, value]) => [name, Array.isArray(value) ? value.map((each) => resolve(each)) : resolve(value)]);
  const request = requestFrom(start, movableRequest(start), { ...given, ...Object.fromEntries(paths) });
  // A project that was moved is looked for where the command is given.
  if (existsSync(cwd)) process.chdir(cwd);
  return request;
}

/** Finishes an interrupted run in its own folder. */
export async function resumeRun(
  path: string,
  given: RunRequest,
  environment: RunEnvironment,
  attach: (id: string, earlier: ResumeState) => Promise<RunResult>,
): Promise<RunResult> {
  const folder = folderAt(path);
  const leave = occupy(folder);
  try {
    const earlier = await readResumeState(folder);
    const { remote, id, cwd } = earlier.record.start;
    if (remote === undefined) return await runPlan(goBack(earlier, given, cwd), environment, earlier);
    // The farm has continued it, and has its secrets.
    if (existsSync(cwd)) process.chdir(cwd);
    return await attach(id, earlier);
  } finally {
    leave();
  }
}

/** Runs what went wrong as a new run. Returns a sentence where nothing did. */
export async function rerunFailed(
  path: string,
  given: RunRequest,
  environment: RunEnvironment,
): Promise<RunResult | string> {
  const folder = folderAt(path);
  refuseIfGoing(folder);
  const earlier = await readResumeState(folder);
  const { record } = earlier;
  if (!rerunOf(earlier, true) && record.size > 0) {
    if (record.end && record.exitStatus() === EXIT.passed)
      return `Nothing failed in ${displayPath(folder)}: nothing to run.`;
    const remedy = record.end?.partial
      ? `It is not whole: ${record.end.stopped}`
      : 'It was interrupted, so finish it with --resume.';
    throw new InputError(`No test failed in ${displayPath(folder)}, and yet it did not pass. ${remedy}`);
  }
  // The recording of what went wrong is worth keeping, so it is made again only where that is asked for.
  const recordInto = given.record && resolve(given.record);
  const request = { ...goBack(earlier, given, folderToRerunIn(record.start, process.cwd())), record: recordInto };
  const { benches, remote } = record.start;
  const elsewhere = remote !== undefined || (environment.execUnits ?? []).length > 0;
  const anyBench = given.sut !== undefined || request.spread === true || benches.length < 2 || elsewhere;
  return runPlan({ ...request, rerun: rerunOf(earlier, anyBench) ?? request.rerun }, environment);
}
