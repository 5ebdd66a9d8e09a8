// Handles orders from other processes and uncaught errors while a run is going.
import { packageFile } from '../../locations.ts';
import { messageOf } from '../../message-of.ts';
import { catchUncaught } from '../../results/event-bus/plugin-scope.ts';
import { currentScope, surroundings } from '../../testing/scope.ts';
import type { RunOutput } from '../run-context.ts';
import { listenForOrders } from './orders.ts';

function isOwn(error: unknown): boolean {
  const frame = error instanceof Error ? error.stack?.split('\n').find((line) => /^\s+at (?!.*node:)/.test(line)) : '';
  return frame?.includes(packageFile('dist', 'bundles')) ?? false;
}

/**
 * `embedded` means that the process is a user's program, which handles its own errors. Returns the function that stops this.
 */
export function watchOver({ folder, control, bus, log, broken }: RunOutput, embedded: boolean): () => void {
  const told = new Set<string>();
  const release = catchUncaught((error) => {
    // With isolation "none" the worker in this process takes them.
    if (currentScope() || surroundings()) return;
    if (embedded && process.listenerCount('uncaughtException') > 1) return;
    if (embedded) {
      release();
      return process.nextTick(() => {
        throw error;
      });
    }
    if (isOwn(error)) return broken(error);
    if (told.has(messageOf(error)) || told.size >= 20) return;
    told.add(messageOf(error));
    log.write('error', 'uncaught error', { stack: error instanceof Error ? error.stack : String(error) });
    bus.notice('warn', `A plugin threw from a timer, a listener or a promise: ${messageOf(error)}`);
  });
  const stops = [
    release,
    listenForOrders(folder, control),
    control.onPause((paused) => {
      bus.publish({ type: 'pause', paused });
      bus.notice('info', paused ? 'Paused: running tests wait at their next step.' : 'The pause is over.');
    }),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}
