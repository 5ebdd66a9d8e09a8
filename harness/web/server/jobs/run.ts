// A run that a page has started or opened. From its first event on it needs the server no more.

import type { Reporter } from '../../../model/slots.ts';
import { InputError } from '../../../problems.ts';
import { occupy } from '../../../results/folder-owner.ts';
import { readResumeState } from '../../../results/resume-state.ts';
import { rerunFailed } from '../../../run/resume/resume-and-rerun.ts';
import { runPlan } from '../../../run/run.ts';
import type { RunEnvironment } from '../../../run/run-output.ts';
import { Control } from '../../../scheduler/control/control.ts';
import { STOP_SIGNALS } from '../../../stop-signals.ts';
import type { JobServices, JobTypes } from './protocol.ts';

/** Unlike `--resume` it stays in the server's project, wherever the run was sent from. */
async function followOnly(
  { id, folder }: { id: string; folder?: string },
  environment: RunEnvironment,
): Promise<string> {
  const { attach } = await import('../../../farm/client/attach.ts');
  const leave = folder === undefined ? undefined : occupy(folder);
  try {
    return (await attach(id, {}, environment, folder === undefined ? undefined : await readResumeState(folder))).folder;
  } finally {
    leave?.();
  }
}

export async function run(
  { request, rerun, attach, farm, choice }: JobTypes['run']['input'],
  { steer, pluginsOfFarm }: JobServices,
  onBegun: (folder: string) => Promise<void>,
): Promise<string> {
  const begun: Reporter = {
    start({ folder, record }) {
      // A service manager ends the server's children with it. A farm's run must go on, so this process only dies.
      if (record.start.remote !== undefined) for (const signal of STOP_SIGNALS) process.removeAllListeners(signal);
      return onBegun(folder);
    },
  };
  const common = { watched: true, reporters: [begun], ...(farm && (await pluginsOfFarm(farm, choice))) };
  // Its mail is for its sender to send, or for the worker that it was left to.
  if (attach) return followOnly(attach, { ...common, control: new Control(), publish: false });
  const environment: RunEnvironment = { ...common, control: steer() };
  const result = await (rerun === undefined ? runPlan(request, environment) : rerunFailed(rerun, request, environment));
  if (typeof result === 'string') throw new InputError(result);
  return result.folder;
}
