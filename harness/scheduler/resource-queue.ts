// Decides which tests may run now. Tests that share an object, a console or a resource run one at a time, in the order in
// which they asked.
import { clash, type FixtureNeeds, type FixtureUse, overlaps, touches } from './fixtures/navigation.ts';

export interface Turn extends FixtureNeeds {
  /** `alone` and fixtures apply to one bench. */
  readonly bench: object;
  readonly claims: readonly string[];
  readonly alone: boolean;
  /** The fixtures outside its own chain that it would set up after a failure. */
  readonly fallbackFixtures?: readonly Pick<FixtureUse, 'usedObjects'>[];
}

export const claimOfResource = (name: string): string => `resource:${name}`;

function keepsOut(first: Turn, second: Turn): boolean {
  if (first.bench !== second.bench) return false;
  const crosses = ({ fallbackFixtures }: Turn, { usedObjects }: Turn): boolean =>
    fallbackFixtures?.some((each) => touches(each, usedObjects)) ?? false;
  if (crosses(first, second) || crosses(second, first)) return true;
  return first.alone || second.alone || (first.chain.length + second.chain.length > 0 && clash(first, second));
}

export class ResourceQueue {
  readonly #held = new Set<string>();
  readonly #running = new Set<Turn>();
  readonly #waiting = new Map<Turn, () => void>();
  readonly #watchers: (() => void)[] = [];

  /** Whether it would get its turn at once. */
  isFree(turn: Turn): boolean {
    if (turn.claims.some((claim) => this.#held.has(claim))) return false;
    for (const other of this.#running) if (keepsOut(turn, other)) return false;
    for (const other of this.#waiting.keys()) {
      if (other === turn) break;
      if (keepsOut(turn, other) || overlaps(turn.claims, other.claims)) return false;
    }
    return true;
  }

  /** Asks at once, with no await before it, so that the next `isFree` already knows. */
  async during<T>(turn: Turn, work: () => Promise<T>): Promise<T> {
    if (this.isFree(turn)) this.#grant(turn);
    else await new Promise<void>((wake) => this.#waiting.set(turn, wake));
    try {
      return await work();
    } finally {
      this.#release(turn);
    }
  }

  /** Calls `watcher` once, when the next turn ends. */
  onRelease(watcher: () => void): void {
    this.#watchers.push(watcher);
  }

  #grant(turn: Turn): void {
    this.#running.add(turn);
    for (const claim of turn.claims) this.#held.add(claim);
  }

  #release(turn: Turn): void {
    this.#running.delete(turn);
    for (const claim of turn.claims) this.#held.delete(claim);
    for (const [next, wake] of this.#waiting) {
      if (!this.isFree(next)) continue;
      this.#waiting.delete(next);
      this.#grant(next);
      wake();
    }
    for (const watcher of this.#watchers.splice(0)) watcher();
  }
}
