// Ends a process with all that it started: at once, after a grace period, or when labrig itself is killed.
import { type SpawnOptions, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { processStat } from './processes.ts';

const WINDOWS = process.platform === 'win32';
/** From SIGTERM to SIGKILL. */
export const GRACE_MS = 1000;
/** The environment variable of a guard: a process that ends others after a kill, and then itself. */
export const GUARD = 'LABRIG_GUARD';
const POLL_MS = 10;
/** A process may start another between being listed and being killed. */
const ROUNDS = 5;

/** A negative `pid` names a process group. Returns false if it is gone. */
export function kill(pid: number, signal: NodeJS.Signals | 0 = 'SIGKILL'): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

/** The name of an environment variable that children inherit. On Linux it finds a daemon that has left its parent. */
export function newMark(): string {
  return `LABRIG_TREE_${randomBytes(8).toString('hex')}`;
}

export interface Listed {
  readonly pid: number;
  readonly parent: number;
  readonly session?: number;
  readonly birth?: string;
  readonly name?: string;
}

/** Windows keeps the id of a parent that has ended, and gives it out again. A true child is the younger. */
const WINDOWS_LIST = `$all = Get-CimInstance Win32_Process; $born = @{}
  foreach ($p in $all) { $born[$p.ProcessId] = $p.CreationDate }
  foreach ($p in $all) { if ($p.CreationDate -ge $born[$p.ParentProcessId]) { $p.ProcessId, $p.ParentProcessId -join ' ' } }`;

export function listProcesses(): Listed[] {
  if (process.platform === 'linux')
    return readdirSync('/proc').flatMap((name) => {
      const stat = processStat(name);
      return stat && !stat.zombie ? { ...stat, pid: Number(name) } : [];
    });
  const { stdout, pid: lister } = WINDOWS
    ? spawnSync('powershell', ['-NoProfile', '-Command', WINDOWS_LIST], { encoding: 'utf8', windowsHide: true })
    : spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' });
  return [...(stdout ?? '').matchAll(/(\d+) +(\d+)/g)]
    .map(([, pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }))
    .filter(({ pid }) => pid !== lister);
}

/** As it was when the process started. Empty for another user's, and on any system but Linux. */
export function environmentOf(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/environ`, 'latin1');
  } catch {
    return '';
  }
}

/** Synchronous, so that no other code runs meanwhile. Spares the calling process, and `root` unless `withRoot`. */
export function killDescendants(root: number, mark: string, withRoot = false): void {
  const done = new Set(withRoot ? [process.pid] : [process.pid, root]);
  for (let round = 0; round < ROUNDS; round++) {
    const all = listProcesses();
    // Parents come before their children, so that no parent sees a child die and reacts.
    const tree = new Set([root, ...all.flatMap(({ pid }) => (environmentOf(pid).includes(`${mark}=`) ? pid : []))]);
    for (const member of tree) for (const { pid, parent } of all) if (parent === member) tree.add(pid);
    const left = [...tree].filter((pid) => !done.has(pid));
    if (left.length === 0) return;
    for (const pid of left) kill(pid);
    for (const pid of left) done.add(pid);
  }
}

/** A shell puts each job in a group of its own. Only Linux lists the session that they share. */
function membersOfSession(leader: number): number[] {
  if (process.platform !== 'linux') return kill(-leader, 0) ? [-leader] : [];
  return listProcesses().flatMap(({ pid, session }) => (session === leader ? pid : []));
}

export function killSession(leader: number): void {
  if (WINDOWS) spawnSync('taskkill', ['/pid', String(leader), '/t', '/f'], { windowsHide: true });
  else for (const pid of membersOfSession(leader)) kill(pid);
}

const running = new Set<number>();
const killRunning = (): void => running.forEach(killSession);

/** Kills the session if this process exits first. Returns the function that cancels that. */
export function killAtExit(leader: number): () => void {
  if (running.size === 0) process.on('exit', killRunning);
  running.add(leader);
  return () => {
    running.delete(leader);
    if (running.size === 0) process.off('exit', killRunning);
  };
}

/** Hangs up on the session as a terminal would, and kills what has not gone a moment later. */
export async function endSession(leader: number): Promise<void> {
  for (const signal of ['SIGHUP', 'SIGKILL'] as const) {
    for (const pid of membersOfSession(leader)) kill(pid, signal);
    for (const deadline = performance.now() + GRACE_MS; performance.now() < deadline; await sleep(POLL_MS)) {
      if (membersOfSession(leader).length === 0) return;
    }
  }
}

/**
 * For any POSIX shell, here or on a host. `$root` is the program's process id, and `$mark` its mark, if it has one.
 * They are asked to end, and killed a second later. Where `ps` or /proc is missing, the other ways still work.
 */
export const END_TREE = `
members() {
  [ -z "$mark" ] || grep -ls "$mark" /proc/[0-9]*/environ | cut -d/ -f3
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
  end_listed "$(members)"
} 2>/dev/null
end_listed() {
  first=$1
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
  /** Sets `$root`: a process id, or words that the script reads. */
  watch(root: number | string): void;
  /** Resolves when the tree is gone. `running` says whether its root still is. */
  end(running: boolean): Promise<void>;
  /** Ends the guard alone. */
  dismiss(): void;
  /** Lets this process exit while the guard waits. */
  unref(): void;
}

interface GuardOptions {
  /** The script's `$@`. */
  readonly args?: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  /** It stays open for as long as the guard lives. */
  readonly descriptor?: number;
}

/**
 * Runs `script` when its input closes: because `end` is called, or because this process was killed. `$root` is the watched
 * process. It is a shell in a session of its own. On Windows the system ends a process's children with it.
 */
export function startGuard(script: string, { args = [], env, descriptor }: GuardOptions = {}): Guard {
  let root: number | string | undefined;
  const options = {
    cwd: '/',
    detached: true,
    env: { ...process.env, [GUARD]: '1', ...env },
    stdio: ['pipe', 'ignore', 'ignore', descriptor ?? 'ignore'],
  } satisfies SpawnOptions;
  const shell = WINDOWS
    ? undefined
    : spawn(
        '/bin/sh',
        ['-c', `trap '' INT TERM HUP; root=; while read -r line; do root=$line; done; ${script}`, 'sh', ...args],
        options,
      );
  const gone = shell && new Promise((resolve) => shell.on('exit', resolve).on('error', resolve));
  shell?.stdin?.on('error', () => {});
  return {
    watch(watched) {
      root = watched;
      shell?.stdin?.write(`${watched}\n`);
    },
    async end(running) {
      // Windows reuses an id at once, so that of a program that has ended is not used.
      if (WINDOWS && running && typeof root === 'number') killSession(root);
      shell?.stdin?.end();
      await gone;
    },
    dismiss: () => void shell?.kill('SIGKILL'),
    unref: () => shell?.unref(),
  };
}
