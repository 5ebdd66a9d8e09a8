// Traces an error that nobody catches back to the reporter whose timer, listener or promise raised it.
import { AsyncLocalStorage } from 'node:async_hooks';

type ErrorHandler = (error: unknown) => void;

/** It slows every promise down once it is used, so the built-in reporters run outside it. */
const storage = new AsyncLocalStorage<ErrorHandler | undefined>();

export function withErrorHandler<T>(handler: ErrorHandler, work: () => T): T {
  // What the blame sets going is not the reporter's.
  return storage.run((error) => storage.run(undefined, handler, error), work);
}

/** What to do with an error that is raised here and now, where the code is a reporter's. */
export function currentErrorHandler(): ErrorHandler | undefined {
  return storage.getStore();
}

/** Keeps such errors from ending the process. `other` takes the rest. Gives the function that ends this. */
export function catchUncaught(other: ErrorHandler): () => void {
  const onError = (error: unknown): void => (currentErrorHandler() ?? other)(error);
  process.on('uncaughtException', onError);
  return () => process.off('uncaughtException', onError);
}
