// Follows a run that goes on elsewhere, and keeps its folder as that of a run here is kept.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { RunEvent } from '../../model/events.ts';
import type { RunRecord } from '../../model/record.ts';
import { EXIT } from '../../model/status.ts';
import { messageOf } from '../../problems.ts';
import { type Attendance, closeSitting, openSitting, type Setting } from '../../run/run-output.ts';
import type { RunResult } from '../../run/start-run.ts';
import { FailureLimit } from '../../scheduler/control/failure-limit.ts';
import { watchOver } from '../../scheduler/control/watch.ts';
import type { Sitting } from '../../scheduler/run-context.ts';
import type { Dispatcher, News } from '../dispatcher.ts';
import type { Outline } from '../manifest.ts';
import { Collector } from './event-merger.ts';

export interface Following {
  readonly folder: string;
  readonly outline: Outline;
  /** Where the folder holds a part of the run: that part, and how many of its events came from elsewhere. */
  readonly earlier?: { readonly record: RunRecord; readonly relayed: number };
}

async function keepFile(
  { path, read }: Extract<News, { type: 'file' }>,
  { folder, publisher }: Sitting,
): Promise<void> {
  const file = join(folder, path);
  try {
    if (!/^(attachments|work)[\\/]/.test(relative(folder, file))) throw new Error('it has no place in a run');
    const bytes = await read();
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, bytes);
  } catch (error) {
    publisher.notice('warn', `The file ${path} could not be kept: ${messageOf(error)}`);
  }
}

/** Passes on the orders that this process is given, one after the other. */
function passOrders({ control, publisher }: Sitting, dispatcher: Dispatcher, id: string): () => void {
  let passing = Promise.resolve();
  const pass = (order: Parameters<Dispatcher['order']>[1], reason = ''): void => {
    // A disk that is full here is no reason to waste the night there.
    if (control.exitStatus === EXIT.broken) return;
    passing = passing
      .then(() => dispatcher.order(id, order, reason))
      .catch((error: unknown) =>
        publisher.notice('warn', `The run could not be told to ${order}: ${messageOf(error)}`),
      );
  };
  control.onEnding = pass;
  if (control.stopReason !== undefined) pass(control.signal.aborted ? 'stop' : 'finish', control.stopReason);
  const unwatch = control.onPause((paused) => {
    // An order to end lifts the pause by itself. Were it lifted first, the next test could start in between.
    if (control.stopReason === undefined) pass(paused ? 'pause' : 'continue');
  });
  return () => {
    control.onEnding = undefined;
    unwatch();
  };
}

/** Gives the run's last news; undefined where this process can store no more. */
async function relay(
  sitting: Sitting,
  dispatcher: Dispatcher,
  { outline, earlier }: Following,
): Promise<Extract<News, { type: 'over' }> | undefined> {
  const { publisher, control } = sitting;
  const collector = new Collector(outline);
  const known = earlier?.relayed ?? 0;
  let relayed = 0;
  const publish = (events: readonly RunEvent[]): void => {
    for (const event of events) if (++relayed > known) publisher.publish({ ...event, relayed } as RunEvent, event.time);
  };
  publish(collector.begin());
  for await (const news of dispatcher.follow(outline.start.id, (message) => publisher.notice('info', message))) {
    if (control.exitStatus === EXIT.broken) break;
    if (news.type !== 'file') publish(collector.take(news));
    else if (relayed >= known) await keepFile(news, sitting);
    if (news.type === 'over') return news;
  }
  return undefined;
}

export async function follow(
  setting: Setting,
  attendance: Attendance,
  dispatcher: Dispatcher,
  following: Following,
): Promise<RunResult> {
  const { control, guest = false, publish = true } = attendance;
  const { folder, outline, earlier } = following;
  const { start, limit } = outline;
  const listener = limit && new FailureLimit(limit.most, control, limit.probation, earlier?.record);
  const sitting = await openSitting(setting, attendance, { folder, start, earlier: earlier?.record, listener });
  const stops = [watchOver(sitting, guest), passOrders(sitting, dispatcher, start.id)];
  try {
    const over = await relay(sitting, dispatcher, following).catch((error: unknown) => {
      const message = `The run can no longer be followed, and goes on. Take it up again with --resume. ${messageOf(error)}`;
      sitting.publisher.notice('error', message);
      control.stop(message, EXIT.broken);
      return undefined;
    });
    const wanted = outline.publish !== false;
    // What is to be sent nowhere is claimed too, or it would count as followed by nobody.
    const claimed = (publish || !wanted) && over && (await dispatcher.claimPublishing(start.id).catch(() => true));
    const ending = {
      // A bench keeps to the limit by itself, so the run may have ended before it was told to.
      stopped: over ? (over.stopped ?? listener?.reason) : control.stopReason,
      time: over?.time,
      publish: wanted && claimed === true,
    };
    return await closeSitting({ ...setting, request: { ...setting.request, failOn: start.failOn } }, sitting, ending);
  } finally {
    for (const stop of stops) stop();
  }
}
