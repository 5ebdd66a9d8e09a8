/** An `AbortController` that creates its signal on first use. Creating one costs more than a quick test. */
export class LazyAbortController {
  aborted = false;
  #reason: unknown;
  #controller: AbortController | undefined;

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.aborted) this.#controller.abort(this.#reason);
    }
    return this.#controller.signal;
  }

  abort(reason: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.#reason = reason;
    this.#controller?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.#reason;
  }
}

const SOURCE = Symbol('signal');
const SIGNAL = {
  enumerable: true,
  get(this: { readonly [SOURCE]: Pick<LazyAbortController, 'signal'> }): AbortSignal {
    return this[SOURCE].signal;
  },
};

/** Gives `target` the signal of `source`. V8 keeps a literal's getter in old space, and with it all of a finished test. */
export function withSignal<T extends object>(
  target: T,
  source: Pick<LazyAbortController, 'signal'>,
): T & Pick<LazyAbortController, 'signal'> {
  Reflect.set(target, SOURCE, source);
  return Object.defineProperty(target, 'signal', SIGNAL) as T & Pick<LazyAbortController, 'signal'>;
}
