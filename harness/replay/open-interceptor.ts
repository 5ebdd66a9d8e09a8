import type { TaskInterceptor } from '../worker/task.ts';
import type { InterceptorSetup } from '../worker/test-worker.ts';
import { Player } from './player.ts';
import { Recorder } from './recorder.ts';

export function openInterceptor(setup: InterceptorSetup): TaskInterceptor {
  return setup.mode === 'record' ? new Recorder(setup) : new Player(setup);
}
