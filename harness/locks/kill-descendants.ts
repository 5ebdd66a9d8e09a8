// Kills all that a process has started, at once and with no turn of the event loop.

import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { processStat } from '../processes.ts';

interface Entry {
  readonly pid: number;
  readonly parent: number;
  /** Its environment gives it away, though it has left its parent. */
  readonly marked?: boolean;
}

/** A process may start another between a look and its end. */
const ROUNDS = 5;

function read(file: string): string {
  try {
    return readFileSync(file, 'latin1');
  } catch {
    // It has ended, or is another user's.
    return '';
  }
}

function linuxProcesses(mark: string): Entry[] {
  return readdirSync('/proc').flatMap((name) => {
    const parent = processStat(name)?.parent;
    if (parent === undefined) return [];
    return { pid: Number(name), parent, marked: read(`/proc/${name}/environ`).includes(`${mark}=`) };
  });
}

/** Windows keeps the id of a parent that has ended, and gives it out again. A true child is the younger. */
const WINDOWS_LIST = `$all = Get-CimInstance Win32_Process; $born = @{}
  foreach ($p in $all) { $born[$p.ProcessId] = $p.CreationDate }
  foreach ($p in $all) { if ($p.CreationDate -ge $born[$p.ParentProcessId]) { $p.ProcessId, $p.ParentProcessId -join ' ' } }`;

function listedProcesses(): Entry[] {
  const { stdout, pid: lister } =
    process.platform === 'win32'
      ? spawnSync('powershell', ['-NoProfile', '-Command', WINDOWS_LIST], { encoding: 'utf8', windowsHide: true })
      : spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' });
  return [...(stdout ?? '').matchAll(/(\d+) +(\d+)/g)]
    .map(([, pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }))
    .filter(({ pid }) => pid !== lister);
}

/** Parents come before their children, so that none sees a child die and acts on it. */
function familyOf(root: number, all: readonly Entry[]): Set<number> {
  const family = new Set([root, ...all.filter(({ marked }) => marked).map(({ pid }) => pid)]);
  for (const member of family) for (const { pid, parent } of all) if (parent === member) family.add(pid);
  return family;
}

export function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It is gone already.
  }
}

/** `mark` names a variable that `root` hands down. The calling process is spared, and `root` unless `withRoot`. */
export function killOffspring(root: number, mark: string, withRoot = false): void {
  const done = new Set(withRoot ? [process.pid] : [process.pid, root]);
  for (let round = 0; round < ROUNDS; round++) {
    const all = process.platform === 'linux' ? linuxProcesses(mark) : listedProcesses();
    const left = [...familyOf(root, all)].filter((pid) => !done.has(pid));
    if (left.length === 0) return;
    for (const pid of left) {
      kill(pid);
      done.add(pid);
    }
  }
}
