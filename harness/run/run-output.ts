// The output of a run in its folder: opens the storages, publishes events, and writes the reports.

import { messageOf } from '../message-of.ts';
import type { RunStart } from '../model/events.ts';
import type { Operator } from '../model/operator.ts';
import type { RunRecord } from '../model/record.ts';
import type { RunRequest } from '../model/request.ts';
import type { ExecUnit, Reporter, Storage } from '../model/slots.ts';
import { EXIT, exitStatusOf } from '../model/status.ts';
import type { Project } from '../plan/defaults.ts';
import {
  builtinReporters,
  closePlugins,
  markClosed,
  type Plugins,
  reportersOfFilesIn,
} from '../plugin-loader/plugins.ts';
import { InputError } from '../problems.ts';
import { EventBus, storageFault } from '../results/event-bus/event-bus.ts';
import type { Log } from '../results/log.ts';
import { foreignFilesIn } from '../results/run-folder.ts';
import type { Control } from '../scheduler/control/control.ts';
import type { RunOutput } from '../scheduler/run-context.ts';
import { concludeHistory } from './record-history.ts';
import type { RunResult } from './start-run.ts';

export interface RunEnvironment {
  readonly control: Control;
  readonly operator?: Operator;
  /** It was started from the web runner's page, where somebody can answer. */
  readonly watched?: boolean;
  /** Beside those of the plugins. */
  readonly reporters?: readonly Reporter[];
  /** More built-in reporters, by name. */
  readonly formats?: readonly string[];
  /** False leaves out the reporters that send the run elsewhere. */
  readonly publish?: boolean;
  /** They come before the declared ones. */
  readonly execUnits?: readonly ExecUnit[];
  /** Beside the declared ones. */
  readonly storages?: readonly Storage[];
  /** The process is a user's program. */
  readonly embedded?: boolean;
}

/** labrig cannot do its work, for a cause that it can name. */
class HarnessError extends Error {
  override readonly name = 'HarnessError';
}

export interface RunSetup {
  readonly request: Pick<RunRequest, 'verbosity' | 'failOn'>;
  readonly project: Project;
  readonly plugins: Plugins;
  readonly log: Log;
}

export interface OpenOptions {
  readonly folder: string;
  readonly start: RunStart;
  /** Where the run is resumed. */
  readonly earlier?: RunRecord;
  /** It gets each event before the reporters do. */
  readonly listener?: Reporter;
}

export async function openRunOutput(
  { request, plugins, log }: RunSetup,
  { control, reporters = [], formats = [], publish = true }: RunEnvironment,
  { folder, start, earlier, listener }: OpenOptions,
): Promise<RunOutput> {
  const { id } = earlier?.start ?? start;
  // Before a storage puts anything into the folder.
  const beginning = earlier ?? { ...start, strangers: foreignFilesIn(folder) };
  const journaled = plugins.storage.some(({ journal }) => journal);
  const early: Parameters<EventBus['notice']>[] = [];
  let notice: EventBus['notice'] = (...said) => void early.push(said);
  for (const storage of plugins.storage) {
    try {
      await storage.open?.({
        id,
        folder,
        resumed: earlier !== undefined,
        journaled,
        signal: control.hurry,
        notice: (level, message) => notice(level, message),
      });
    } catch (error) {
      throw error instanceof InputError ? error : new HarnessError(storageFault(storage, error));
    }
  }
  log.open(folder);
  const facts = { id, version: start.version, node: process.version, plan: start.plan?.file, seed: start.seed };
  log.write('info', earlier ? 'run resumed' : 'run started', facts);

  const fault = (message: string): void => {
    log.write('error', message);
    control.stop(message, EXIT.broken);
    queueMicrotask(() => bus.notice('error', message));
  };
  const declared = plugins.reporter.filter(({ publishes }) => (publish && start.replay === undefined) || !publishes);
  const asked = await builtinReporters([...formats, ...(earlier ? reportersOfFilesIn(folder) : [])], declared);
  const bus = new EventBus(beginning, {
    folder,
    storages: plugins.storage,
    verbosity: request.verbosity ?? 'quiet',
    onFault: fault,
    signal: control.hurry,
    reporters: [...(listener ? [listener] : []), ...reporters, ...asked, ...declared],
    foreign: new Set([...reporters, ...plugins.declared]),
  });
  notice = bus.notice.bind(bus);
  for (const said of early) notice(...said);
  return {
    folder,
    control,
    log,
    bus,
    broken(error) {
      log.write('error', 'labrig failed', { stack: error instanceof Error ? error.stack : String(error) });
      fault(`labrig itself failed: ${messageOf(error)}. This is a bug; labrig.log has the stack.`);
    },
  };
}

export interface CloseOptions {
  readonly stopped: string | undefined;
  /** Set if the run ended before this process learned of it. */
  readonly time?: number;
  /** False leaves out the reporters that send the run elsewhere. */
  readonly publish?: boolean;
}

export async function closeRunOutput(
  setup: RunSetup,
  output: RunOutput,
  { stopped, time, publish }: CloseOptions,
): Promise<RunResult> {
  const { plugins, request } = setup;
  const { folder, control, log, bus } = output;
  for (const message of await closePlugins(plugins, plugins['exec-unit'])) bus.notice('warn', message);
  await bus.flush();
  const { record } = bus;
  // On a farm, only a bench may find out that nothing is selected.
  const empty = record.size === 0;
  if (empty) bus.notice('error', 'No test was selected on the bench, so nothing ran. Check the selection.');
  const exitStatus = control.exitStatus ?? (empty ? EXIT.incomplete : exitStatusOf(record.counts(), request.failOn));
  await concludeHistory(setup, output, exitStatus);
  bus.publish({ type: 'run-end', exitStatus, stopped }, time);
  await bus.close(publish);
  markClosed(plugins.storage);
  log.write('info', 'run ended', { exitStatus });
  return { exitStatus: control.exitStatus ?? exitStatus, folder, record };
}
