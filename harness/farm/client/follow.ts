// Follows a farm's run, and writes its folder as a local run does.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { messageOf } from '../../message-of.ts';
import type { RunEvent } from '../../model/events.ts';
import type { RunRecord } from '../../model/record.ts';
import { EXIT } from '../../model/status.ts';
import { closeRunOutput, openRunOutput, type RunEnvironment, type RunSetup } from '../../run/run-output.ts';
import type { RunResult } from '../../run/start-run.ts';
import { FailureLimit } from '../../scheduler/control/failure-limit.ts';
import { watchOver } from '../../scheduler/control/watch.ts';
import type { RunOutput } from '../../scheduler/run-context.ts';
import type { Dispatcher, FarmEvent } from '../dispatcher.ts';
import type { Outline } from '../manifest.ts';
import { EventMerger } from './event-merger.ts';

export interface Following {
  readonly folder: string;
  readonly outline: Outline;
  /** Where the folder holds a part of the run: that part, and how many of its events came from elsewhere. */
  readonly earlier?: { readonly record: RunRecord; readonly relayed: number };
}

async function keepFile(
  { path, read }: Extract<FarmEvent, { type: 'file' }>,
  { folder, bus }: RunOutput,
): Promise<void> {
  const file = join(folder, path);
  try {
    if (!/^(attachments|work)[\\/]/.test(relative(folder, file))) throw new Error('it has no place in a run');
    const bytes = await read();
    mkdirSync(dirname(file), { recursive: true });
    // Secrets are not masked in a work folder.
    writeFileSync(file, bytes, { mode: path.startsWith('work') ? 0o600 : undefined });
  } catch (error) {
    bus.notice('warn', `The file ${path} could not be kept: ${messageOf(error)}`);
  }
}

/** Passes on the orders that this process is given, one after the other. */
function passOrders({ control, bus }: RunOutput, dispatcher: Dispatcher, id: string): () => void {
  let passing = Promise.resolve();
  const pass = (order: Parameters<Dispatcher['order']>[1], reason = ''): void => {
    // A full disk on this host must not stop the run on the farm.
    if (control.exitStatus === EXIT.broken) return;
    passing = passing
      .then(() => dispatcher.order(id, order, reason))
      .catch((error: unknown) => bus.notice('warn', `The run could not be told to ${order}: ${messageOf(error)}`));
  };
  control.onEnding = pass;
  if (control.stopReason !== undefined) pass(control.signal.aborted ? 'stop' : 'finish', control.stopReason);
  const unwatch = control.onPause((paused) => {
    // An order to end lifts the pause by itself. If the pause were lifted first, the next test could start in between.
    if (control.stopReason === undefined) pass(paused ? 'pause' : 'continue');
  });
  return () => {
    control.onEnding = undefined;
    unwatch();
  };
}

/** Returns the run's last farm event; undefined if this process can store no more. */
async function relay(
  output: RunOutput,
  dispatcher: Dispatcher,
  { outline, earlier }: Following,
): Promise<Extract<FarmEvent, { type: 'over' }> | undefined> {
  const { bus, control } = output;
  const merger = new EventMerger(outline);
  const known = earlier?.relayed ?? 0;
  let relayed = 0;
  const publish = (events: readonly RunEvent[]): void => {
    for (const event of events) if (++relayed > known) bus.publish({ ...event, relayed } as RunEvent, event.time);
  };
  publish(merger.begin());
  for await (const farmEvent of dispatcher.follow(outline.start.id, (message) => bus.notice('info', message))) {
    if (control.exitStatus === EXIT.broken) break;
    if (farmEvent.type !== 'file') publish(merger.take(farmEvent));
    else if (relayed >= known) await keepFile(farmEvent, output);
    if (farmEvent.type === 'over') return farmEvent;
  }
  return undefined;
}

export async function follow(
  setup: RunSetup,
  environment: RunEnvironment,
  dispatcher: Dispatcher,
  following: Following,
): Promise<RunResult> {
  const { control, embedded = false, publish = true } = environment;
  const { folder, outline, earlier } = following;
  const { start, limit } = outline;
  const listener = limit && new FailureLimit(limit.most, control, limit.probation, earlier?.record);
  const output = await openRunOutput(setup, environment, { folder, start, earlier: earlier?.record, listener });
  const stops = [watchOver(output, embedded), passOrders(output, dispatcher, start.id)];
  try {
    const over = await relay(output, dispatcher, following).catch((error: unknown) => {
      const message = `The run can no longer be followed, and goes on. Follow it again with --resume. ${messageOf(error)}`;
      output.bus.notice('error', message);
      control.stop(message, EXIT.broken);
      return undefined;
    });
    const wanted = outline.publish !== false;
    // A run with no publishers is claimed too, or it would count as having no follower.
    const claimed = (publish || !wanted) && over && (await dispatcher.claimPublishing(start.id).catch(() => true));
    const ending = {
      // A bench applies the limit by itself, so the run may have ended before it was told to.
      stopped: over ? (over.stopped ?? listener?.reason) : control.stopReason,
      time: over?.time,
      publish: wanted && claimed === true,
    };
    return await closeRunOutput({ ...setup, request: { ...setup.request, failOn: start.failOn } }, output, ending);
  } finally {
    for (const stop of stops) stop();
  }
}
