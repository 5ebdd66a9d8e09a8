// A command as the caller sees it: its mode, its lines, its limits, and the verdict on its output.

import { MASK, mask } from '../../harness/secrets/secrets.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { formatDuration } from '../../harness/values/duration.ts';
import { currentMode, modeNamed, stepTowards } from '../dialects/modes.ts';
import { type Connection, type Live, limitOf } from './connection.ts';
import { typeOnLink } from './dead-link.ts';
import type { DialogueOptions, Ending } from './dialogue/command.ts';
import { TextInput } from './dialogue/text-input.ts';
import { shorten } from './failure.ts';
import { keysFor } from './help-keys.ts';
import type { CommandOptions, CommandResult } from './options.ts';
import { rejectErrors } from './rejections.ts';
import { OutOfTime } from './session.ts';
import type { CliSettings } from './settings.ts';
import { holds, showPattern } from './text.ts';

export interface Call {
  readonly settings: CliSettings;
  readonly connection: Connection;
  /** In milliseconds, scaled already. */
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
}

export function titleOf(command: string, { secret }: CommandOptions): string {
  return `"${secret ? MASK : shorten(command)}"`;
}

export async function exchange(
  call: Call,
  live: Live,
  command: string,
  options: DialogueOptions,
  title: string,
): Promise<Ending> {
  try {
    return await typeOnLink(call, live, title, () =>
      call.connection.exchange(live, command, options, limitOf(call.timeout, call.signal)),
    );
  } catch (error) {
    if (error instanceof OutOfTime) {
      const hint = options.input?.reading ? ' The device was reading text: check the line that is to end it.' : '';
      throw new DeviceError('TIMEOUT', `no prompt ${formatDuration(call.timeout)} after ${title}.${hint}`);
    }
    if (!(error instanceof DeviceError) || error.object !== undefined) throw error;
    const during = error.code === 'DISCONNECTED' ? `${error.message} during ${title}.` : `${title}: ${error.message}`;
    throw new DeviceError(error.code, during);
  }
}

/**
 * A shell takes a script whole. Any other console gets it line by line, each at its own prompt, or as text.
 * `admit` is asked before each line that is no such text, and may have it left out.
 */
export async function runCommand(
  call: Call,
  live: Live,
  command: string,
  options: CommandOptions,
  admit?: (line: string, index: number) => Promise<boolean>,
): Promise<CommandResult> {
  const { settings, connection } = call;
  const { answers, prompt, onLine, secret = false, ignoreAlarms = false } = options;
  const lines = live.view.dialect.framed ? [command] : command.replace(/[\r\n]+$/, '').split(/\r\n?|\n/);
  const input = lines.length > 1 ? new TextInput(live.view, lines, command) : undefined;
  const outputs: string[] = [];
  let exitCode: number | undefined;
  connection.log.hidden = secret;
  connection.log.deaf = ignoreAlarms;
  try {
    // A text is judged as part of the line that began it, once the prompt is back.
    let begun: { command: string; prompt: string; outputs: number } | undefined;
    let index = -1;
    for (const line of input ?? lines) {
      index++;
      if (admit && !input?.reading && !(await admit(line, index))) continue;
      const title = titleOf(line, options);
      const keys = input?.reading ? line : keysFor(live.view, line, title);
      const how = { answers, prompt, onLine, keys, input, limit: settings.maxOutput, hideEcho: mask(line) !== line };
      begun ??= { command: line, prompt: live.view.screen.terminal.upToCursor.trimEnd(), outputs: outputs.length };
      const ending = await exchange(call, live, line, how, title);
      if (ending.output !== '') outputs.push(ending.output);
      input?.note(ending);
      if (ending.readsText) {
        // Should the call be given up here, the next command must not become part of the text.
        live.state = 'busy';
        continue;
      }
      const whole = {
        ...ending,
        command: begun.command,
        prompt: begun.prompt,
        output: outputs.slice(begun.outputs).join('\n'),
      };
      if (!options.ignoreErrors && !settings.forceIgnoreAnyErrors)
        rejectErrors(call, live, whole, titleOf(begun.command, options), secret);
      begun = undefined;
      exitCode = ending.exitCode;
    }
  } finally {
    connection.log.deaf = false;
    if (secret) live.view.screen.forget();
    // Late output of a secret command stays hidden, until the console is back at its prompt.
    connection.log.hidden = secret && live.state === 'busy' && live === connection.open;
  }
  const output = outputs.join('\n');
  return exitCode === undefined ? { output } : { output, exitCode };
}

/** Throws if the result is not what the caller required. */
export function checkRequired({ output, exitCode }: CommandResult, command: string, options: CommandOptions): void {
  if (options.requireSuccess && exitCode === undefined)
    throw new Error(`${titleOf(command, options)} gave no exit code, so requireSuccess cannot be checked.`);
  if (options.requireSuccess && exitCode) {
    throw new DeviceError('REJECTED', `${titleOf(command, options)} ended with exit code ${exitCode}.`);
  }
  const missing = [options.require ?? []].flat().filter((pattern) => !holds(output, pattern));
  if (missing.length === 0) return;
  const texts = missing.map(showPattern).join(' and ');
  throw new DeviceError('REJECTED', `the output of ${titleOf(command, options)} lacks ${texts}.`);
}

/** Goes step by step, and reads each step's result from the prompt. */
export async function goToMode(call: Call, live: Live, name: string): Promise<void> {
  const { dialect, prompts } = live.view;
  const goal = modeNamed(dialect, name);
  for (let mode = currentMode(live.view); mode !== goal; ) {
    const step = mode && stepTowards(dialect, mode, goal);
    if (!step || (step.leaves && step.from.nested && !live.entered.has(step.from.name))) {
      const prompt = prompts.current.trim();
      throw new DeviceError('REJECTED', `dialect ${dialect.name} has no way from "${prompt}" to mode ${name}.`);
    }
    const password = call.settings.enablePassword ?? call.settings.password;
    const answers = dialect.passwordPrompts.map((on) => ({ on, send: password ?? '', enter: true, secret: true }));
    const options = { answers: password === undefined ? [] : answers, answerOnce: true, prompt: step.to.prompt };
    await exchange(call, live, step.command, { ...options, limit: call.settings.maxOutput }, `"${step.command}"`);
    mode = currentMode(live.view);
    if (mode !== step.to) throw new DeviceError('REJECTED', `"${step.command}" did not lead to mode ${step.to.name}.`);
    if (step.leaves) live.entered.delete(step.from.name);
    else live.entered.add(step.to.name);
    await call.connection.setUp(live, limitOf(call.timeout, call.signal)).catch((error) => {
      throw error instanceof OutOfTime ? new DeviceError('TIMEOUT', `no prompt while setting up mode ${name}.`) : error;
    });
  }
}
