// A boot loader's commands that load or write an image. What follows a failed one would boot or flash stale memory.
import { DeviceError } from '../../harness/testing/errors.ts';
import { type Call, runCommand, titleOf } from './commands.ts';
import type { Live } from './connection.ts';
import { shorten } from './failure.ts';
import type { CommandOptions, CommandResult } from './options.ts';
import { holdsAny } from './text.ts';

/** As `runCommand`, but a load that fails is `REJECTED`, and the lines behind it are not typed. */
export async function runCheckingLoads(
  call: Call,
  live: Live,
  command: string,
  options: CommandOptions,
): Promise<CommandResult> {
  const { loadCommands, loadErrors } = live.view.dialect;
  if (options.ignoreErrors || call.settings.forceIgnoreAnyErrors || !holdsAny(command, loadCommands))
    return runCommand(call, live, command, options);
  const results: CommandResult[] = [];
  for (const line of command.replace(/[\r\n]+$/, '').split(/\r\n?|\n/)) {
    const result = await runCommand(call, live, line, options);
    results.push(result);
    const { output, exitCode } = result;
    // Behind "||" stands what is to be done about a failure.
    if (!holdsAny(line, loadCommands) || (exitCode === 0 && line.includes('||'))) continue;
    const said = output.split('\n').find((text) => holdsAny(text, loadErrors));
    if (said === undefined && !exitCode) continue;
    const how = said === undefined ? ` with exit code ${exitCode}` : ` with "${shorten(said.trim())}"`;
    throw new DeviceError('REJECTED', `${titleOf(line, options)} failed${options.secret ? '' : how}.`);
  }
  return { ...results.at(-1), output: results.flatMap(({ output }) => output || []).join('\n') };
}
