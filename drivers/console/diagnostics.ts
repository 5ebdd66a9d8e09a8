// What a console's <diagnostics> commands say after a test has failed.
import { messageOf } from '../../harness/message-of.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { report } from '../../harness/testing/report.ts';
import type { CommandOptions, CommandResult } from './options.ts';

/** Attaches what it got, also where the device stops answering half-way. */
export async function attachDiagnostics(
  path: string,
  commands: readonly string[],
  run: (command: string, options: CommandOptions) => Promise<CommandResult>,
): Promise<void> {
  const parts: string[] = [];
  for (const command of commands) {
    try {
      const { output } = await run(command, { ignoreErrors: true, ignoreAlarms: true });
      parts.push(`> ${command}\n${output}\n`);
    } catch (error) {
      parts.push(`> ${command}\n(no answer) ${messageOf(error)}\n`);
      // Each further command would wait for the same dead device.
      if (!(error instanceof DeviceError && error.code === 'OVERFLOW')) break;
    }
  }
  if (parts.length > 0) report.attach(`diagnostics of ${path}`, parts.join('\n'), { contentType: 'text/plain' });
}
