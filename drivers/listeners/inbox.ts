// The messages that no wait has taken yet, and the waits that no message has ended yet.

export interface Message {
  /** The sender's address. */
  readonly from: string;
  /** One line, as it is logged and as patterns see it. */
  readonly text: string;
}

interface Wait<M> {
  matches(message: M): boolean;
  resolve(message: M): void;
}

const MOST_MESSAGES = 20_000;
const MOST_CHARACTERS = 16 * 2 ** 20;

export class Inbox<M extends Message> {
  /** How many messages were dropped, the oldest first, to stay within the limits. */
  dropped = 0;
  #kept: M[] = [];
  #characters = 0;
  readonly #waits = new Set<Wait<M>>();

  get size(): number {
    return this.#kept.length;
  }

  /** The oldest wait that matches takes it. Else it is kept. */
  add(message: M): void {
    for (const wait of this.#waits) {
      if (!wait.matches(message)) continue;
      this.#waits.delete(wait);
      wait.resolve(message);
      return;
    }
    this.#kept.push(message);
    this.#characters += message.text.length;
    while (this.#kept.length > MOST_MESSAGES || this.#characters > MOST_CHARACTERS) {
      this.#characters -= this.#kept.shift()?.text.length ?? 0;
      this.dropped++;
    }
  }

  /** The oldest message that matches, now or when it comes. Undefined once the signal is aborted. */
  async take(matches: (message: M) => boolean, signal: AbortSignal): Promise<M | undefined> {
    const index = this.#kept.findIndex(matches);
    const [found] = index < 0 ? [] : this.#kept.splice(index, 1);
    this.#characters -= found?.text.length ?? 0;
    if (found || signal.aborted) return found;
    return new Promise((resolve) => {
      const wait = { matches, resolve };
      this.#waits.add(wait);
      signal.addEventListener('abort', () => {
        this.#waits.delete(wait);
        resolve(undefined);
      });
    });
  }

  /** Waits go on. */
  clear(): void {
    this.#kept = [];
    this.#characters = 0;
    this.dropped = 0;
  }
}
