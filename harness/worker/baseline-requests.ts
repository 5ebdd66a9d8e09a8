// Asks the scheduler, which has the storages, for the baseline of a measurement.

import type { Baseline } from '../model/baseline.ts';
import type { FromWorker } from '../model/worker-protocol.ts';
import { interceptor } from '../testing/call-interceptor.ts';
import { currentScope } from '../testing/scope.ts';
import { taskOf } from './task.ts';

export class BaselineRequests {
  readonly #send: (message: FromWorker) => void;
  readonly #open = new Map<number, (baseline: Baseline) => void>();
  #lastId = 0;

  constructor(send: (message: FromWorker) => void) {
    this.#send = send;
  }

  /** A recording keeps the answer, so that a replay does not depend on the history of its host. */
  async ask(name: string, unit: string | undefined): Promise<Baseline> {
    const task = taskOf(currentScope()?.recorder);
    const what = `the baseline of ${name}${unit ? ` (${unit})` : ''} in ${task?.request.test.id}`;
    if (interceptor?.replaying) return interceptor.read<Baseline>(what, () => ({ none: 'the recording has none' }));
    const id = ++this.#lastId;
    const baseline = await new Promise<Baseline>((resolve) => {
      this.#open.set(id, resolve);
      this.#send({ type: 'baseline', id, task: task?.id, owner: task?.request.owner, name, unit });
    });
    return interceptor?.read(what, () => baseline) ?? baseline;
  }

  answer(id: number, baseline: Baseline): void {
    this.#open.get(id)?.(baseline);
    this.#open.delete(id);
  }
}
