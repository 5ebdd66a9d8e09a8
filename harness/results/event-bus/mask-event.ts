// Masks the text in an event and leaves its structure alone, whatever a secret happens to be.

import type { EventBody } from '../../model/events.ts';
import { storedId } from '../../plan/ids.ts';
import { knowsSecrets, mask, maskName, maskValue } from '../../secrets/secrets.ts';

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
  'roles',
  'devices',
  'path',
  'bench',
  'letters',
]);

const NAMES = new Set(['name', 'suites']);

function masked(value: unknown, key = ''): unknown {
  if (typeof value === 'string') return key === 'id' ? storedId(value) : NAMES.has(key) ? maskName(value) : mask(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => masked(item, key));
  const copy: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(value)) {
    // The keys of `params` are the user's, so none of them is structure.
    if (key === 'params') copy[name] = typeof field === 'string' ? maskValue(name, field) : masked(field);
    else copy[name] = STRUCTURE.has(name) ? field : masked(field, name);
  }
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
  if (event.type === 'run-start') return { ...event, name: maskName(event.name) };
  if (event.type === 'property') {
    const value = maskValue(event.name, event.value);
    if (value !== event.value) return { ...event, name: maskName(event.name), value, secret: true };
  }
  // A fixture's mark holds the id of a test.
  if (event.type === 'mark' && event.mark.startsWith('fixture:')) return { ...event, value: storedId(event.value) };
  return knowsSecrets() || holdsUrl(event) ? (masked(event) as EventBody) : event;
}
