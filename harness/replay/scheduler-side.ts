import type { RecordedTask } from '../model/recording-format.ts';
import type { TaskRequest } from '../model/worker-protocol.ts';
import { isSecretOf, MASK, maskAll, maskName } from '../secrets/secrets.ts';

export const BODY = 'test';

/** What a task is known by in its test's file. `old` is for a recording in which guessable secrets are masked everywhere. */
export function labelOf({ action, phase, test }: TaskRequest, old = false): Omit<RecordedTask, 'time' | 'parts'> {
  const { repetition, attempt } = test;
  const own = action.do === 'call' ? BODY : action.do === 'invoke' ? `${action.path} ${action.method}` : action.do;
  const label = { task: (old ? maskAll : maskName)(phase ?? own), of: undefined, repetition, attempt };
  if (action.do !== 'call' || !action.method) return label;
  const { values, bind = {}, assigned = {} } = action.call;
  const roles = { ...bind, ...Object.fromEntries(Object.entries(assigned).map(([role, { path }]) => [role, path])) };
  const given = [...Object.entries(values).map(([name, { text }]) => [name, text]), ...Object.entries(roles)];
  // A fixture's route leads through the test that needs it, so only its values distinguish it from another of the same name.
  const of = given.map(([name = '', text = '']) => `${name}=${!old && isSecretOf(name, text) ? MASK : text}`).join(' ');
  return { ...label, of: (old ? maskAll : maskName)(of) || undefined };
}

export const keyOf = ({ task, of = '', repetition = 1, attempt }: Omit<RecordedTask, 'time' | 'parts'>): string =>
  [task, of, repetition, attempt].join('\0');
