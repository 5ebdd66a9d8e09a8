// dist/watchdog.cjs kills what a process has started.
//   lease FILE PID MARK end|spare    once its lease has run out
//   orphans LOCK CHILD...            now, since it was killed while it held that lock

import { CHECK_MS, type Deadline, msLeft, readDeadline } from '../../locks/lease-file.ts';
import { endOrphans } from '../../locks/orphan-guard.ts';
import { killDescendants } from '../../process-tree.ts';
import { STOP_SIGNALS } from '../../stop-signals.ts';

function watchLease([file = '', pid, mark = '', fate]: readonly string[]): void {
  const root = Number(pid);
  const look = (known?: Deadline): void => {
    const deadline = readDeadline(file, known);
    const left = msLeft(deadline);
    if (left > 0) return void setTimeout(look, Math.min(CHECK_MS, left), deadline);
    // The id of a parent that has ended may be another's by now.
    if (process.ppid === root) killDescendants(root, mark, fate === 'end');
    process.exit();
  };
  process.stdin.on('close', () => process.exit()).resume();
  look();
}

// A service manager signals every process of the job, and clean-up on the bench goes on after that.
for (const signal of STOP_SIGNALS) process.on(signal, () => {});
const [job, ...args] = process.argv.slice(2);
if (job === 'orphans') void endOrphans(JSON.parse(args[0] ?? ''), args.slice(1));
else watchLease(args);
