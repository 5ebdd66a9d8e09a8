// Makes the process a Nagios plugin: however it ends, stdout gets one line, and the exit status is 0 to 3.
import { writeSync } from 'node:fs';
import { nagiosResultOf, nagiosUnknown } from '../../plugins/reporter/nagios.ts';
import { messageOf } from '../message-of.ts';
import type { RunRecord } from '../model/record.ts';
import { EXIT } from '../model/status.ts';
import { mask } from '../secrets/secrets.ts';
import { STOP_SIGNALS } from '../stop-signals.ts';

let answer = nagiosUnknown('labrig ended before it had a result.');

export function tellOfRun(record: RunRecord): void {
  // The journal may have failed after the run had ended well.
  const broken = process.exitCode === EXIT.broken && record.exitStatus() === EXIT.passed;
  answer = broken ? nagiosUnknown('labrig itself failed. Its standard error says how.') : nagiosResultOf(record);
}

export function tellOfError(error: unknown): void {
  answer = nagiosUnknown(mask(messageOf(error)));
}

export function becomePlugin(): void {
  // What plugins, and tests with no isolation, print is kept, out of the line's way.
  process.stdout.write = process.stderr.write.bind(process.stderr);
  // Until a command takes a signal over, Node would end with no line.
  for (const signal of STOP_SIGNALS) process.on(signal, () => process.listenerCount(signal) === 1 && process.exit());
  process.on('exit', () => {
    process.exitCode = answer.exitStatus;
    try {
      writeSync(1, `${answer.line}\n`);
    } catch {
      // Nobody reads it any more.
    }
  });
}
