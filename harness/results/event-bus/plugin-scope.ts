// Assigns an uncaught error to the reporter whose timer, listener or promise raised it.
import { AsyncLocalStorage } from 'node:async_hooks';

type ErrorHandler = (error: unknown) => void;

/** It slows every promise down once it is used, so the built-in reporters run outside it. */
const storage = new AsyncLocalStorage<ErrorHandler | undefined>();

export function withErrorHandler<T>(handler: ErrorHandler, work: () => T): T {
  // What the handler starts does not belong to the reporter.
  return storage.run((error) => storage.run(undefined, handler, error), work);
}

/** The handler for an error that is raised now, if the running code is a reporter's. */
export function currentErrorHandler(): ErrorHandler | undefined {
  return storage.getStore();
}

/** Keeps such errors from ending the process. `other` takes the rest. Returns the function that ends this. */
export function catchUncaught(other: ErrorHandler): () => void {
  const onError = (error: unknown): void => (currentErrorHandler() ?? other)(error);
  process.on('uncaughtException', onError);
  return () => process.off('uncaughtException', onError);
}
