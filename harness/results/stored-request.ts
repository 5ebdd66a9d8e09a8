// What a journal keeps so that its run can be resumed or run again: the request, less its secrets.
// It is part of the stored format, so a field of RunRequest keeps its name and its meaning.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import type { Json, RunStart } from '../model/events.ts';
import type { RunRequest } from '../model/request.ts';
import { givenProps } from '../plan/properties.ts';
import { type Group, nodesOf } from '../plan/tree.ts';
import { displayPath, InputError } from '../problems.ts';
import { isOverruled, isSecretName, MASK, maskAll, maskValue, standInFor } from '../secrets/secrets.ts';

interface StoredRequest {
  readonly options: RunRequest;
  /** The run properties that were left out. */
  readonly secrets: readonly string[];
  /** Of the files that the plan's tests are written in, by path from the working folder. */
  readonly digests: Readonly<Record<string, string>>;
}

/** They apply to one process, and are not stored. */
const PASSING: readonly string[] = ['out', 'summary', 'until', 'verbosity', 'logLevel', 'hold', 'stepByStep'];

interface Requested {
  readonly request: RunRequest;
  readonly seed: number;
  readonly benches: readonly { readonly root: Group }[];
}

/** The files that a plan and its tests are written in. */
export function sourceFilesOf(root: Group): string[] {
  return nodesOf(root).flatMap((node) =>
    node.type === 'test' && node.code.kind === 'module' ? [node.at.file, node.code.ref.file] : [node.at.file],
  );
}

function digestsOf({ benches }: Requested): Record<string, string> {
  const digests: Record<string, string> = {};
  for (const file of new Set(benches.flatMap(({ root }) => sourceFilesOf(root)))) {
    try {
      // Masked first, or a password in the file could be guessed against the digest.
      const text = maskAll(readFileSync(file, 'utf8')).replaceAll('\r\n', '\n');
      digests[relative('.', file).replaceAll('\\', '/')] = createHash('sha256').update(text).digest('hex').slice(0, 16);
    } catch {
      // A folder of tests.
    }
  }
  return digests;
}

const shownValue = (name: string, value: string): string =>
  isSecretName(name) && !isOverruled(name, value) ? MASK : maskValue(name, value);

/** The values that may be stored, and the names of the others. */
export function withoutSecrets(values: Readonly<Record<string, string>>): [Record<string, string>, string[]] {
  const secrets = Object.entries(values)
    .filter(([name, value]) => value !== '' && shownValue(name, value) !== value)
    .map(([name]) => name);
  return [Object.fromEntries(Object.entries(values).filter(([name]) => !secrets.includes(name))), secrets];
}

export function storedRequestOf(prepared: Requested): Json {
  const { props: given = {}, ...request } = prepared.request;
  const [props, secrets] = withoutSecrets(given);
  const options = {
    ...Object.fromEntries(Object.entries(request).filter(([name]) => !PASSING.includes(name))),
    props,
    seed: prepared.seed,
    summary:
      request.summary &&
      Object.fromEntries(Object.entries(request.summary).map(([name, value]) => [name, shownValue(name, value)])),
    // The bench will no longer be in the fixture that it began in.
    fixtures: request.fixtures && { ...request.fixtures, from: undefined },
  };
  return JSON.parse(JSON.stringify({ options, secrets, digests: digestsOf(prepared) } satisfies StoredRequest));
}

const storedRequestIn = (start: RunStart): StoredRequest | undefined =>
  start.request as unknown as StoredRequest | undefined;

/** The files that the run's tests are written in, by path from its working folder. */
export const filesOf = (start: RunStart): string[] => Object.keys(storedRequestIn(start)?.digests ?? {});

/** The `options` of a stored run, with what is `given` now laid over them. */
export function requestFrom(start: RunStart, options: RunRequest, given: RunRequest): RunRequest {
  const recipe = storedRequestIn(start);
  if (!recipe?.options) throw new InputError('This journal does not say how its run was started. Start a new run.');
  const props = givenProps(given);
  const unset = recipe.secrets.filter((name) => !Object.hasOwn(props, name));
  const needless = (given.replay ?? options.replay) === undefined ? [] : unset.filter(isSecretName);
  const missing = unset.filter((name) => !needless.includes(name));
  if (missing.length > 0) {
    const again = missing.map((name) => `-D ${name}=…`).join(' ');
    throw new InputError(`The run was given a secret that is not stored: ${missing.join(', ')}. Add: ${again}`);
  }
  const overlay = <T extends object>(below: T | undefined, above: T | undefined): T =>
    ({ ...below, ...Object.fromEntries(Object.entries(above ?? {}).filter(([, value]) => value !== undefined)) }) as T;
  const standIns = Object.fromEntries(needless.map((name) => [name, standInFor(name)]));
  return {
    ...overlay(options, given),
    props: overlay({ ...options.props, ...standIns }, given.props),
    propFiles: [...(options.propFiles ?? []), ...(given.propFiles ?? [])],
    selection: overlay(options.selection, given.selection),
  };
}

/** The files that are not as the run first saw them. */
export function changedFiles(before: RunStart, now: RunStart): string[] {
  const digests = storedRequestIn(before)?.digests ?? {};
  const changed = Object.entries(storedRequestIn(now)?.digests ?? {})
    .filter(([file, digest]) => digests[file] !== digest)
    .map(([file]) => file);
  // An earlier release has masked guessable secrets everywhere.
  const differs = (old: string | undefined, text: string): boolean => old !== text && old !== maskAll(text);
  const benches = now.benches.filter(({ name, text }) =>
    differs(before.benches.find((b) => b.name === name)?.text, text),
  );
  const plan = now.plan && differs(before.plan?.text, now.plan.text) ? [now.plan] : [];
  return [
    ...new Set([...changed, ...[...plan, ...benches].map(({ file }) => displayPath(file).replaceAll('\\', '/'))]),
  ];
}
