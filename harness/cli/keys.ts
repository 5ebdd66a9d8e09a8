// The keys that steer a run at a terminal.

import { execFileSync } from 'node:child_process';
import type { Operator } from '../model/operator.ts';
import { processStat } from '../processes.ts';
import type { Control } from '../scheduler/control/control.ts';
import { obey } from '../scheduler/control/orders.ts';

/** The system stops a background job that touches its terminal, and that would be the end of a night. */
export function inForeground(): boolean {
  if (process.platform === 'win32') return true;
  try {
    if (process.platform === 'linux') return processStat(process.pid)?.foreground ?? false;
    const groups = execFileSync('ps', ['-o', 'pgid=', '-o', 'tpgid=', '-p', String(process.pid)], { encoding: 'utf8' });
    return new Set(groups.trim().split(/\s+/)).size === 1;
  } catch {
    return false;
  }
}

/** Listens for keys, but while `operator` asks a question. Returns the operator to use in its place. */
export function steerByKeys(control: Control, operator: Operator | undefined, hint: boolean): Operator | undefined {
  const { stdin, stderr } = process;
  if (!stdin.isTTY || !stderr.isTTY || !inForeground()) return operator;
  let questions = 0;
  let listening = false;
  const onKeys = (keys: Buffer | string): void => {
    // A key comes alone. What comes in a piece is pasted text, or the next command typed ahead.
    const key = String(keys).toLowerCase();
    if (key.includes('\x03')) process.emit('SIGINT', 'SIGINT');
    else if (key === '\x1a' && process.platform !== 'win32') {
      listen(false);
      process.kill(0, 'SIGTSTP');
    } else if (key === 'p') obey(control, 'pause');
    else if (key === 'c') obey(control, 'continue');
    else if (key === 'f' && control.stopReason === undefined) {
      stderr.write('\nStopping once the running tests are over.\n');
      obey(control, 'finish');
    }
  };
  const listen = (wanted: boolean): void => {
    if (wanted === listening || (wanted && (questions > 0 || !inForeground()))) return;
    listening = wanted;
    stdin.setRawMode(wanted);
    if (wanted) stdin.on('data', onKeys).resume();
    else stdin.off('data', onKeys).pause();
  };
  // A terminal that has closed is SIGHUP's to report.
  stdin.on('error', () => {});
  process.on('SIGCONT', () => listen(true));
  listen(true);
  if (hint) stderr.write('Keys: p pause, c continue, f finish after the running tests, Ctrl-C stop\n');
  return (
    operator && {
      async ask(question, signal) {
        questions++;
        listen(false);
        try {
          return await operator.ask(question, signal);
        } finally {
          questions--;
          listen(true);
        }
      },
    }
  );
}
