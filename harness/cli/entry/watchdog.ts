// dist/watchdog.cjs FILE PID MARK end|spare: kills what a process has started once its lease has run out.

import { CHECK_MS, type Deadline, msLeft, readDeadline } from '../../locks/lease-file.ts';
import { killDescendants } from '../../process-tree.ts';
import { STOP_SIGNALS } from '../../stop-signals.ts';

const [file = '', pid, mark = '', fate] = process.argv.slice(2);
const root = Number(pid);

function look(known?: Deadline): void {
  const deadline = readDeadline(file, known);
  const left = msLeft(deadline);
  if (left > 0) return void setTimeout(look, Math.min(CHECK_MS, left), deadline);
  // The id of a parent that has ended may be another's by now.
  if (process.ppid === root) killDescendants(root, mark, fate === 'end');
  process.exit();
}

// A service manager signals every process of the job, and clean-up on the bench goes on after that.
for (const signal of STOP_SIGNALS) process.on(signal, () => {});
process.stdin.on('close', () => process.exit()).resume();
look();
