// What a request carries: limited in size, and checked in shape.
import type { Context } from 'hono';
import { InputError } from '../../problems.ts';
import { within } from '../../values/time-limits.ts';
import type { Routes } from '../api.ts';
import { Refusal } from './refusal.ts';
import { REQUESTS } from './requests.ts';

const MOST_BYTES = 2 ** 20;
const DISCARDING_MS = 3000;

/** What is too large is read on for a moment and thrown away: a sender that is cut off never sees the answer. */
export async function readBody({ body, headers }: Request): Promise<string> {
  const reader = body?.getReader();
  if (!reader) return '';
  const chunks: Uint8Array[] = [];
  let size = 0;
  while (size <= MOST_BYTES && !(Number(headers.get('content-length')) > MOST_BYTES)) {
    const { value } = await reader.read().catch(() => Promise.reject(new Refusal(400, 'The request broke off.')));
    if (!value) return new TextDecoder().decode(Buffer.concat(chunks));
    chunks.push(value);
    size += value.length;
  }
  const end = performance.now() + DISCARDING_MS;
  const discard = async (): Promise<void> => {
    while (performance.now() < end && !(await reader.read()).done);
  };
  await within(DISCARDING_MS, discard(), undefined).catch(() => {});
  throw new Refusal(413, 'A request may have 1 MB. Save in between, or use a text editor.');
}

export function inputOf({ req }: Context, route: keyof Routes, body: string): unknown {
  // A form of another site can send text, but not under this type.
  if (body !== '' && !/^application\/json\b/i.test(req.header('content-type') ?? ''))
    throw new Refusal(415, 'Send JSON, with Content-Type: application/json.');
  let given: unknown;
  try {
    given = req.method === 'POST' ? JSON.parse(body || '{}') : req.query();
  } catch {
    // The parser's message quotes the body, which may hold a password.
    throw new InputError('The body is not JSON.');
  }
  const { data, error } = REQUESTS[route].safeParse(given);
  if (!error) return data;
  throw new InputError(
    error.issues
      .slice(0, 10)
      .map(({ path, message }) => ({ message: `${path.join('.') || 'The request'}: ${message}` })),
  );
}
