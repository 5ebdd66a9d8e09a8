// What an event says has gone wrong.
import type { Failure, RunEvent } from '../model/events.ts';

export function failureIn(event: RunEvent): Failure | undefined {
  if (event.type === 'failing' || (event.type === 'log' && event.level === 'fail'))
    return { status: 'failed', message: event.message };
  if (event.type === 'check' && event.status === 'failed')
    return { status: 'failed', message: event.message ?? event.title };
  if (event.type === 'measure' && event.status === 'failed')
    return { status: 'failed', message: `${event.name} was ${event.value}, which is outside its limits.` };
  return undefined;
}
