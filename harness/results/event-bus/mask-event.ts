// Masks the text in an event and leaves its structure alone, whatever a secret happens to be.

import type { EventBody } from '../../model/events.ts';
import { knownSecrets, mask } from '../../secrets/secrets.ts';

/** Fields whose values are labrig's own words, or paths of files and objects. */
const STRUCTURE = new Set([
  'type',
  'status',
  'level',
  'direction',
  'stream',
  'code',
  'role',
  'mark',
  'file',
  'contentType',
  'object',
  'objects',
  'bench',
  'letters',
]);

function masked(value: unknown, usersKeys: boolean): unknown {
  if (typeof value === 'string') return mask(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => masked(item, usersKeys));
  const copy: Record<string, unknown> = {};
  // The keys of `params` are the user's, so none of them is structure.
  for (const [key, field] of Object.entries(value))
    copy[key] = !usersKeys && STRUCTURE.has(key) ? field : masked(field, key === 'params');
  return copy;
}

/** The password in a URL is masked even if it is no known secret. */
function holdsUrl(value: unknown): boolean {
  if (typeof value === 'string') return value.includes(':/');
  if (typeof value !== 'object' || value === null) return false;
  for (const key in value) if (holdsUrl((value as Record<string, unknown>)[key])) return true;
  return false;
}

export function maskEvent(event: EventBody): EventBody {
  // Its files were masked value by value, and the rest of it is labrig's own.
  if (event.type === 'run-start') return { ...event, name: mask(event.name) };
  if (event.type === 'property' && mask(event.value) !== event.value)
    return { ...(masked(event, false) as typeof event), secret: true };
  return knownSecrets().length > 0 || holdsUrl(event) ? (masked(event, false) as EventBody) : event;
}
