// Runs a Harmony descriptor whose runner starts ordinary commands.
import { resolve } from 'node:path';
import { type ExecContext, InputError, type Job, type Outcome, suggest } from '../../../harness/plugin-api.ts';
import type { HarmonyCommand, HarmonyData } from '../../finder/harmony/descriptor.ts';
import { type Command, type Exits, environmentOf, judge, outcomeOf } from '../program/command.ts';
import { isFile } from '../program/launcher.ts';
import { runLocal } from '../program/local.ts';
import { expander } from './variables.ts';

const RUNNERS = ['Execute', 'ExecuteNegative', 'DistributedRunner'];
/** Harmony's manual spells some of them in several ways. */
const NEEDS_JVM = /^(Runtime\w*|MultiCase|Comp?iler?(Runtime|Negative)?|JPDARunner|JUExec)$/i;
const PASSED: Outcome = { status: 'passed' };

interface Step extends Command {
  readonly background: boolean;
}

/** Runs the step of this index, as a step of the report. */
type Start = (index: number, signal: AbortSignal, exits?: Exits) => Promise<Outcome>;

function stepOf(
  { role, program, first, args }: HarmonyCommand,
  { folder, options }: HarmonyData,
  expand: (text: string) => string,
): Omit<Step, 'env'> {
  if (!/^(toRun|da?emon)$/i.test(role)) throw new InputError(`A <Param> is named "${role}". Write "toRun" or "Demon".`);
  // Split before it is filled in, so that a folder with a space in its name stays one word.
  const parts = isFile(resolve(folder, expand(program))) ? [program] : (program.match(/"[^"]*"|\S+/g) ?? []);
  const [name, ...words] = parts.map((word) => expand(word.replace(/^"(.*)"$/, '$1')));
  if (!name) throw new InputError('A <Param> names no program. Add value="…".');
  const [before = [], after = []] = [[...options, ...first], args].map((each) => each.map(expand));
  return { program: name, args: [...before, ...words, ...after], background: !/^toRun$/i.test(role) };
}

function isJavaClass({ program }: HarmonyCommand, { folder, sources }: HarmonyData): boolean {
  if (!/^[a-z_]\w*(\.[a-z_]\w*)*$/i.test(program) || isFile(resolve(folder, program))) return false;
  const parts = program.split('.');
  return (
    sources.includes(`${parts.at(-1)}.java`) ||
    (parts.length > 2 && !/\.(sh|py|pl|[cm]?js|exe|bat|cmd)$/i.test(program))
  );
}

/** Stops at the first command that does not pass. */
async function inTurn(steps: readonly Step[], start: Start, signal: AbortSignal, negative?: Exits): Promise<Outcome> {
  const over = new AbortController();
  const daemons: Promise<Outcome>[] = [];
  const last = steps.findLastIndex(({ background }) => !background);
  let outcome = PASSED;
  for (const [index, { background }] of steps.entries()) {
    if (outcome.status !== 'passed') break;
    if (background) daemons.push(start(index, AbortSignal.any([signal, over.signal])));
    else outcome = await start(index, signal, index === last ? negative : undefined);
  }
  over.abort();
  // One that never started explains what followed, and would make a negative test pass for nothing.
  return (await Promise.all(daemons)).find(({ status }) => status === 'error') ?? outcome;
}

/** The first to go wrong decides, and ends the others, which may be waiting for it. */
async function together(steps: readonly Step[], start: Start, signal: AbortSignal): Promise<Outcome> {
  const over = new AbortController();
  let outcome = PASSED;
  const all = steps.map(async (_step, index) => {
    const own = await start(index, AbortSignal.any([signal, over.signal]));
    if (own.status === 'passed' || own.status === 'interrupted' || outcome.failures) return;
    outcome = own;
    if (own.failures) over.abort();
  });
  await Promise.all(all.filter((_each, index) => !steps[index]?.background));
  over.abort();
  await Promise.all(all);
  return outcome;
}

/** A command that breaks or is not supported has not failed in the way that the test wants. */
function inverted(exits: Exits): Exits {
  const swapped = { passed: 'failed', failed: 'passed' } as Partial<Record<string, Exits[string]>>;
  const named = Object.entries(exits).map(([code, status]) => [code, swapped[status] ?? status]);
  return { 126: 'error', 127: 'error', ...Object.fromEntries(named), other: 'passed' };
}

export async function runHarmony(job: Job, context: ExecContext): Promise<Outcome> {
  const data = job.test.data as HarmonyData;
  const { folder, commands } = data;
  const runner = RUNNERS.find((name) => name.toLowerCase() === data.runner.toLowerCase());
  const ofClasses = runner === 'DistributedRunner' && commands.some((command) => isJavaClass(command, data));
  if (ofClasses || (!runner && (data.mapped || NEEDS_JVM.test(data.runner))))
    return {
      status: 'skipped',
      message: `Its runner ${data.runner} needs a JVM. A plugin can take the kind "harmony".`,
    };
  if (!runner)
    return outcomeOf(
      'error',
      `There is no runner "${data.runner}", and no plugin takes it.${suggest(data.runner, RUNNERS)}`,
    );

  const given = { ...data.variables, ...job.params };
  const expand = expander({ given, testFolder: folder, property: context.props.get, freshFolder: context.workFolder });
  const env = environmentOf(job, context);
  const steps = commands.map((command) => ({ ...stepOf(command, data, expand), env }));
  if (steps.every(({ background }) => background))
    return outcomeOf('error', 'Its <Runner> has no command. Add <Param name="toRun" value="…"/>.');

  const start: Start = async (index, signal, exits) => {
    const [command, step, started] = [steps[index] as Step, index + 1, performance.now()];
    context.emit({ type: 'step-start', step, title: command.program });
    const outcome = await runLocal(command, {
      folder,
      base: folder,
      signal,
      emit: (entry) => context.emit({ ...entry, step }),
    }).then(
      (ending): Outcome => {
        if (signal.aborted) return { status: command.background ? 'passed' : 'interrupted' };
        const judged = judge(command.program, ending, exits ?? data.exits);
        if (!exits || judged.status !== 'failed') return judged;
        return outcomeOf(
          'failed',
          `${command.program} should have failed, but passed with code ${ending.code}.`,
          ending.tail,
        );
      },
      (error: Error): Outcome =>
        signal.aborted && !(error instanceof InputError)
          ? { status: 'interrupted' }
          : outcomeOf('error', error.message),
    );
    const durationMs = Math.round(performance.now() - started);
    context.emit({ type: 'step-end', step, status: outcome.status, message: outcome.message, durationMs });
    return outcome;
  };
  if (runner === 'DistributedRunner') return together(steps, start, context.signal);
  return inTurn(steps, start, context.signal, runner === 'ExecuteNegative' ? inverted(data.exits) : undefined);
}
