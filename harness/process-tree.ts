// Ends a program with all that it started, also when labrig itself is killed.
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';

/** The name of a variable that a program hands down. On Linux it gives away a daemon that has left its group and parent. */
export function newMark(): string {
  return `LABRIG_TREE_${randomBytes(8).toString('hex')}`;
}

/**
 * For any POSIX shell, here or on a host. `$root` is the program's process id, and `$mark` its mark.
 * They are asked to end, and killed a second later. Where `ps` or /proc is missing, the other ways still work.
 */
export const END_TREE = `
members() {
  grep -ls "$mark" /proc/[0-9]*/environ | cut -d/ -f3
  ps -A -o pid= -o ppid= -o pgid= -o stat= | awk -v root="$root" '
    $4 !~ /^Z/ { parent[$1] = $2; if ($1 == root || $3 == root) mine[$1] = 1 }
    END {
      do { more = 0; for (p in parent) if (!(p in mine) && (parent[p] in mine)) { mine[p] = 1; more = 1 } } while (more)
      for (p in mine) print p
    }'
}
alive() {
  for each; do
    if read -r line <"/proc/$each/stat"; then case $line in *') Z '*) ;; *) return 0 ;; esac
    elif kill -0 "$each"; then return 0; fi
  done
  return 1
} 2>/dev/null
end_tree() {
  [ "$root" -gt 1 ] || return 0
  first=$(members)
  kill -TERM "-$root"
  [ -n "$first" ] || { kill -KILL "-$root"; return 0; }
  kill -TERM $first
  tenths=0
  while [ $tenths -lt 10 ] && alive $first; do
    sleep 0.1 || { sleep 1; tenths=$((tenths + 9)); }
    tenths=$((tenths + 1))
  done
  kill -KILL "-$root" $first $(members)
  return 0
} 2>/dev/null
`;

export interface Guard {
  watch(pid: number): void;
  /** Resolves when the tree is gone. `running` says whether its root still is. */
  end(running: boolean): Promise<void>;
}

function windowsGuard(): Guard {
  let root: number | undefined;
  return {
    watch(pid) {
      root = pid;
    },
    // Windows gives an id out again at once, so that of a program that has ended is not used.
    end: (running) =>
      new Promise((resolve) => {
        if (root === undefined || !running) resolve();
        else execFile('taskkill', ['/pid', String(root), '/t', '/f'], { windowsHide: true }, () => resolve());
      }),
  };
}

/** A shell in a session of its own, which acts when its input ends: because labrig says so, or has died. */
export function startGuard(mark: string): Guard {
  if (process.platform === 'win32') return windowsGuard();
  const shell = spawn('/bin/sh', ['-c', `${END_TREE}mark=${mark}; read root; read never; end_tree`], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const gone = new Promise<void>((resolve) => shell.on('exit', () => resolve()).on('error', () => resolve()));
  shell.stdin.on('error', () => {});
  return {
    watch: (pid) => void shell.stdin.write(`${pid}\n`),
    end() {
      shell.stdin.end();
      return gone;
    },
  };
}
