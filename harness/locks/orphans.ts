// Finds and ends the processes of a lock holder that was killed.
import { environmentOf, GRACE_MS, GUARD, kill, type Listed, listProcesses } from '../process-tree.ts';

/** Differs from that of a later process with the same id. */
export const identityOf = ({ pid, birth }: Pick<Listed, 'pid' | 'birth'>): string => `${pid}/${birth}`;

export class Orphans {
  readonly #mark: string;
  #killAt: number | undefined;
  /** A process without the mark is known by its parent or its session's leader, which may end before it. */
  #known: Set<string>;

  constructor(mark: string, children: readonly string[] = []) {
    this.#known = new Set(children);
    this.#mark = mark;
  }

  /** Sends SIGTERM at the first call, and SIGKILL once `graceMs` have passed since. Returns those that it found. */
  end(graceMs = GRACE_MS): string[] {
    // One list can miss a process that forks and exits, or is in the middle of an exec.
    let found = this.#find();
    if (found.size === 0) found = this.#find();
    const first = this.#killAt === undefined;
    this.#killAt ??= performance.now() + graceMs;
    const overdue = performance.now() >= this.#killAt;
    for (const [{ pid }, isGuard] of found)
      if (!isGuard && (first || overdue)) kill(pid, overdue ? 'SIGKILL' : 'SIGTERM');
    return [...found.keys()].map(({ pid, name }) => (name ? `${pid} (${name})` : String(pid)));
  }

  /** Each with whether it is a guard. A guard ends by itself, and may know processes that are not found here. */
  #find(): Map<Listed, boolean> {
    const all = listProcesses().filter(({ pid, parent }) => pid !== process.pid && parent !== process.pid);
    const found = new Map<Listed, boolean>();
    const add = (member: Listed, environment = environmentOf(member.pid)): void => {
      // The guards of the holder's locks would otherwise wait for each other.
      if (!environment.includes(`${GUARD}=${this.#mark}`)) found.set(member, environment.includes(`${GUARD}=`));
    };
    for (const each of all) {
      const environment = environmentOf(each.pid);
      if (this.#known.has(identityOf(each)) || environment.includes(`${this.#mark}=`)) add(each, environment);
    }
    for (const { pid } of found.keys())
      for (const each of all) if (!found.has(each) && (each.parent === pid || each.session === pid)) add(each);
    this.#known = new Set([...found.keys()].map(identityOf));
    return found;
  }
}
