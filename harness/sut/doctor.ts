// Tries every object of a bench, for `labrig doctor`.

import { messageOf } from '../message-of.ts';
import { formatProblem, InputError } from '../problems.ts';
import { Device } from '../testing/device.ts';
import { DeviceError, type DeviceErrorCode } from '../testing/errors.ts';
import { formatDuration } from '../values/duration.ts';
import { within } from '../values/time-limits.ts';
import { Cable } from './cable.ts';
import { labelOf } from './inspector.ts';
import type { LiveBench, Surveyed } from './live-bench.ts';
import type { SystemObject } from './system-object.ts';

export interface Diagnosis {
  readonly path: string;
  /** `skipped`: it needs an object that is not up. `template`: it is only a definition for others to copy. */
  readonly state: 'up' | 'down' | 'invalid' | 'skipped' | 'template';
  readonly durationMs?: number;
  /** What was seen: a prompt, or the fault. */
  readonly detail?: string;
  readonly remedy?: string;
  readonly code?: DeviceErrorCode;
}

export interface DoctorOptions {
  /** For each object. */
  readonly timeoutMs: number;
  /** Only these canonical paths, with all that they need among them. */
  readonly only?: ReadonlySet<string>;
}

const CLOSING_MS = 30_000;

const REMEDIES: Readonly<Record<DeviceErrorCode, string>> = {
  CONNECT: 'Check its power, cable and address, and that nobody else holds the line.',
  LOGIN: 'Check <user>, and <password> or <privateKey>.',
  DISCONNECTED: 'Check that the device is not restarting, and that it has a free session.',
  TIMEOUT: 'Look at the device by hand, then set <prompt> or raise <timeout>.',
  OVERFLOW: 'Ask for less output, or raise <maxOutput>.',
  REJECTED: 'Check its <dialect>, and the rights of this user.',
};

/** A diagnosis of each object, children first. `onClose` hears of objects that failed to close. */
export async function diagnoseBench(
  bench: LiveBench,
  options: DoctorOptions,
  onClose: (error: unknown) => void,
): Promise<Diagnosis[]> {
  const objects = (await bench.survey()).objects.filter(
    ({ blueprint: { classNode, path }, findings }) =>
      (classNode || findings.some(({ warning }) => !warning)) && (options.only?.has(path) ?? true),
  );
  const results = new Map<string, Promise<Diagnosis>>();
  for (const round of inRounds(objects)) {
    for (const object of round) {
      const needs = object.needs.flatMap((path) => results.get(path) ?? []);
      results.set(object.blueprint.path, diagnose(bench, object, needs, options.timeoutMs));
    }
    await Promise.all(results.values());
    const late = new Error(`Objects did not close in ${formatDuration(CLOSING_MS)}. Look at their close().`);
    const error = await within(
      CLOSING_MS,
      bench.close().catch((thrown: unknown) => thrown),
      late,
    );
    if (error) onClose(error);
  }
  // Nothing has looked at a cable, so it must not be called up.
  const judged = objects.filter(
    ({ object, findings }) => !(object instanceof Cable) || 'probe' in object || findings.length > 0,
  );
  return Promise.all(judged.flatMap(({ blueprint }) => results.get(blueprint.path) ?? []));
}

/** Two objects on one serial port would find it busy, so they go in different rounds. Most benches need one. */
function inRounds(objects: readonly Surveyed[]): Surveyed[][] {
  /** For each object: the physical things that it and its needs claim, and who claims each. */
  const wants = new Map<string, [claim: string, by: string][]>();
  const rounds: { members: Surveyed[]; held: Map<string, string> }[] = [];
  const roundOf = new Map<string, number>();
  for (const object of objects) {
    const { path } = object.blueprint;
    const wanted = [
      ...new Map([
        ...object.needs.flatMap((need) => wants.get(need) ?? []),
        ...object.claims.map((claim): [string, string] => [claim, path]),
      ]),
    ];
    wants.set(path, wanted);
    let index = object.needs.reduce((latest, need) => Math.max(latest, roundOf.get(need) ?? 0), 0);
    while (wanted.some(([claim, by]) => (rounds[index]?.held.get(claim) ?? by) !== by)) index++;
    const round = rounds[index] ?? { members: [] as Surveyed[], held: new Map<string, string>() };
    rounds[index] = round;
    round.members.push(object);
    for (const [claim, by] of wanted) round.held.set(claim, by);
    roundOf.set(path, index);
  }
  return rounds.map(({ members }) => members);
}

async function diagnose(
  bench: LiveBench,
  object: Surveyed,
  needs: readonly Promise<Diagnosis>[],
  timeoutMs: number,
): Promise<Diagnosis> {
  const path = labelOf(object.blueprint);
  const mistakes = object.findings.filter(({ warning }) => !warning);
  if (mistakes.length > 0) return { path, state: 'invalid', detail: mistakes.map(formatProblem).join('\n') };
  // A failed child is not built again for its parent: a refused password must not be sent twice.
  const lacking = (await Promise.all(needs)).filter(({ state }) => state !== 'up');
  if (object.isTemplate || (lacking.length > 0 && lacking.every(({ state }) => state === 'template')))
    return { path, state: 'template', detail: 'only a definition for others to copy' };
  if (lacking.length > 0)
    return { path, state: 'skipped', detail: `needs ${lacking.map((need) => need.path).join(', ')}` };

  const start = performance.now();
  const detail = `no answer in ${formatDuration(timeoutMs)}`;
  const remedy = 'Check that it is reachable, or raise --timeout.';
  const diagnosis = await within<Diagnosis>(timeoutMs, tryObject(bench, path, object.object instanceof Device), {
    path,
    state: 'down',
    detail,
    remedy,
  });
  return { ...diagnosis, durationMs: performance.now() - start };
}

/** The errors of a `Device` say what to do. */
async function tryObject(bench: LiveBench, path: string, isDevice: boolean): Promise<Diagnosis> {
  try {
    const object = (await bench.get(path)) as SystemObject;
    const seen = typeof object.probe === 'function' ? await object.probe() : undefined;
    return { path, state: 'up', detail: typeof seen === 'string' ? seen : undefined };
  } catch (error) {
    const detail = messageOf(error);
    if (error instanceof InputError) return { path, state: 'invalid', detail };
    const code = error instanceof DeviceError ? error.code : undefined;
    const usual = code ? REMEDIES[code] : 'Its driver threw this in init() or probe(): look there.';
    // The host answered, and the message says what to do.
    const remedy = code && (isDevice || /\bhost keys?\b|<prompt send|<consoleServer/.test(detail)) ? undefined : usual;
    return { path, state: 'down', detail, remedy, code };
  }
}
