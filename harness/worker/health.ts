// Checks a bench's health: each device passes the check of its <recovery>, and each object answers.

import { messageOf } from '../message-of.ts';
import type { RecoverableDevice } from '../model/bench-requirements.ts';
import type { Health } from '../model/worker-protocol.ts';
import { diagnoseBench } from '../sut/doctor.ts';
import { DeviceError } from '../testing/errors.ts';
import { survey } from './bench-requirements.ts';
import type { Lab } from './objects.ts';
import { recover } from './recover.ts';

const OBJECT_MS = 120_000;

const isRefusal = (error: unknown): boolean => error instanceof DeviceError && error.code === 'LOGIN';
const headline = (text: string): string => text.split('\n')[0] ?? '';

/** Returns what the first check threw, unless a remedy has helped. */
async function examine(
  lab: Lab,
  { path, device, recoverySteps }: RecoverableDevice,
  repairs: string[] | undefined,
): Promise<unknown> {
  const tryStep = (step?: number): Promise<unknown> =>
    recover(lab, { do: 'recover', path, device, step }, new AbortController().signal).catch((error: unknown) => error);
  const found = await tryStep();
  if (!found || !repairs || isRefusal(found)) return found;
  for (const [step, { name }] of recoverySteps.entries()) {
    const still = await tryStep(step);
    if (isRefusal(still)) return still;
    if (still) continue;
    repairs.push(`${device || 'The bench'} was recovered by ${name}, after: ${headline(messageOf(found))}`);
    return undefined;
  }
  return found;
}

/** An object that cannot be built is no fault of the bench: it only affects the tests that use it. */
export async function healthOf(lab: Lab, repair: boolean): Promise<Health> {
  const repairs: string[] = [];
  if (!lab) return { repairs };
  for (const device of (await survey(lab, {})).devices) {
    const error = await examine(lab, device, repair ? repairs : undefined);
    await lab.bench.close().catch(() => {});
    if (error) return { repairs, fault: headline(messageOf(error)), refused: isRefusal(error) };
  }
  const all = await diagnoseBench(lab.bench, { timeoutMs: OBJECT_MS }, () => {});
  const down = all.filter(({ state }) => state === 'down');
  const partial = all.some(({ state }) => state === 'invalid');
  const faults = down.map(({ path, detail = '' }) => headline(detail.startsWith(path) ? detail : `${path}: ${detail}`));
  return { repairs, partial, fault: faults.join(' ') || undefined, refused: down.some(({ code }) => code === 'LOGIN') };
}
