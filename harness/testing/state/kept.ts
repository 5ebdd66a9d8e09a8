// The states that a plan keeps. Each is a file of the run, and its run property holds only the file's name,
// so it reaches other workers and a resumed run, and the journal stays small.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cached } from '../../cached.ts';
import { InputError } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { surroundings } from '../scope.ts';
import { type Data, isList, isScalar, type Members, setMember } from './data.ts';
import { jsonText, parseJson } from './json-text.ts';

const VERSION = 1;
const KEPT = /^attachments\/state-[\da-f]{16}\.json$/;

export const isKept = (text: string): boolean => KEPT.test(text);

/** Secrets are never stored, so a plan compares both states without them. */
export function masked(data: Data): Data {
  const masks = new Map<string, string>();
  const maskOf = (text: string): string => cached(masks, text, () => mask(text));
  const copyOf = (value: Data | undefined): Data | undefined => {
    if (isScalar(value)) return maskOf(String(value)) === String(value) ? value : maskOf(String(value));
    if (isList(value)) return value.map(copyOf);
    const copy = {};
    for (const [name, item] of Object.entries(value as Members)) {
      let key = maskOf(name);
      while (Object.hasOwn(copy, key)) key += '*';
      setMember(copy, key, copyOf(item));
    }
    return copy;
  };
  return copyOf(data) ?? null;
}

/** Gives the text for the run property. The same state is one file, however often it is kept. */
export function keepState(data: Data): string {
  const text = jsonText({ version: VERSION, state: masked(data) });
  const name = `attachments/state-${createHash('sha256').update(text).digest('hex').slice(0, 16)}.json`;
  const file = join(surroundings()?.folder ?? '', name);
  if (existsSync(file)) return name;
  mkdirSync(dirname(file), { recursive: true });
  const partial = `${file}.${randomUUID()}`;
  writeFileSync(partial, text);
  renameSync(partial, file);
  return name;
}

export function keptState(name: string): Data {
  try {
    const { version, state } = parseJson(readFileSync(join(surroundings()?.folder ?? '', name), 'utf8')) as Members;
    if (version === VERSION && state !== undefined) return state;
  } catch {
    // A file that is gone and one that is damaged have the same remedy.
  }
  throw new InputError(
    `The kept state ${name} cannot be read from this run's folder. Run the step that keeps it again.`,
  );
}
