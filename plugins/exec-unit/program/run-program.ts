// Runs a <program> test.
import { basename, resolve } from 'node:path';
import { type Entry, type ExecContext, type Job, type Outcome, parseCases } from '../../../harness/plugin-api.ts';
import type { ProgramData } from '../../finder/program-element.ts';
import { reportPrinted } from './cases.ts';
import { type Command, environmentOf, judge } from './command.ts';
import { watchReports } from './junit-files.ts';
import { reportCases } from './junit-report.ts';
import { runLocal } from './local.ts';
import { MOST_CHARACTERS } from './output.ts';
import { RemoteRun } from './remote.ts';
import { copyInto, type Resource, resourcesAt } from './resources.ts';

/** A program with all its `${…}` filled in. */
interface Filled extends Pick<ProgramData, 'base' | 'folder' | 'junit' | 'results' | 'exits'> {
  readonly command: Command;
  /** Given if it runs in a fresh folder. */
  readonly resources?: readonly Resource[];
}

const from = (folder: string, path: string): string => resolve(folder, path.trim().replaceAll('\\', '/'));

async function runHere(
  { command, base, resources, junit, results, exits, ...rest }: Filled,
  context: ExecContext,
): Promise<Outcome> {
  const folder = resources ? context.workFolder() : from(base, rest.folder ?? '.');
  copyInto(folder, resources ?? []);
  const written = junit === undefined ? undefined : watchReports(from(folder, junit), context.folder);
  let [text, characters] = ['', 0];
  const emit = (entry: Entry): void => {
    if (results && entry.type === 'output') {
      characters += entry.text.length;
      if (entry.stream === 'stdout') text += entry.text;
    }
    context.emit(entry);
  };
  const ending = await runLocal(command, { folder, base, signal: context.signal, emit });
  const exit = judge(command.program, ending, exits);
  if (results) return reportPrinted({ text, cut: characters > MOST_CHARACTERS }, results, ending, exit, context);
  return written ? reportCases({ path: junit ?? '', reports: written(), ending, exit }, context) : exit;
}

async function runOn(
  on: string,
  { command, folder, resources, junit, results, exits }: Filled,
  context: ExecContext,
): Promise<Outcome> {
  const remote = new RemoteRun(on, { folder, resources, report: junit }, context);
  // They describe this machine.
  const { LABRIG_SUT: _sut, LABRIG_PARAMS: _params, ...env } = command.env;
  const ending = await remote.run({ ...command, env }).catch((error) => {
    if (results) for (const each of parseCases(remote.printed.text, results).cases) context.reportCase(each);
    throw error;
  });
  let outcome = judge(command.program, ending, exits);
  let keep = outcome.failures !== undefined;
  const reportCase: ExecContext['reportCase'] = (result) => {
    keep ||= result.status === 'failed' || result.status === 'error';
    context.reportCase(result);
  };
  if (results) outcome = reportPrinted(remote.printed, results, ending, outcome, { ...context, reportCase });
  if (junit !== undefined) {
    const text = await remote.report();
    const reports = text === undefined ? [] : [{ file: junit, name: basename(junit), text }];
    outcome = await reportCases({ path: junit, reports, ending, exit: outcome }, { ...context, reportCase });
  }
  // A program may well end by restarting its host, and its result stands.
  await remote.cleanUp(keep || outcome.failures !== undefined).catch((error: Error) => {
    context.emit({ type: 'log', level: 'info', message: `Its folder could not be removed: ${error.message}` });
  });
  return outcome;
}

export function runProgram(job: Job, context: ExecContext): Promise<Outcome> {
  const { run, args, env, base, on, folder, fresh, copies, junit, results, exits } = job.test.data as ProgramData;
  const { fill } = context;
  const own = Object.fromEntries(env.map(([name, value]) => [name, fill(value)]));
  const resources = copies.flatMap((copy) => {
    const source = from(base, fill(copy.from));
    return resourcesAt(source, copy.to === undefined ? basename(source) : fill(copy.to));
  });
  const filled: Filled = {
    base,
    exits,
    results,
    folder: folder && fill(folder),
    junit: junit && fill(junit),
    command: { program: fill(run), args: args.map(fill), env: { ...environmentOf(job, context), ...own } },
    resources: fresh ? resources : undefined,
  };
  return on === undefined ? runHere(filled, context) : runOn(on, filled, context);
}
