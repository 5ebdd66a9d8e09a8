// Traces an error that nobody catches back to the reporter whose timer, listener or promise raised it.
import { AsyncLocalStorage } from 'node:async_hooks';

type Blame = (error: unknown) => void;

/** It slows every promise down once it is used, so the built-in reporters run outside it. */
const storage = new AsyncLocalStorage<Blame | undefined>();

export function blaming<T>(blame: Blame, work: () => T): T {
  // What the blame sets going is not the reporter's.
  return storage.run((error) => storage.run(undefined, blame, error), work);
}

/** What to do with an error that is raised here and now, where the code is a reporter's. */
export function currentBlame(): Blame | undefined {
  return storage.getStore();
}

/** Keeps such errors from ending the process. `other` takes the rest. Gives the function that ends this. */
export function catchUncaught(other: Blame): () => void {
  const onError = (error: unknown): void => (currentBlame() ?? other)(error);
  process.on('uncaughtException', onError);
  return () => process.off('uncaughtException', onError);
}
