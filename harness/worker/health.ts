// Whether a bench is fit for work: each device passes the check of its <recovery>, and each object answers.

import type { Guarded } from '../model/bench-requirements.ts';
import type { Health } from '../model/worker-protocol.ts';
import { messageOf } from '../problems.ts';
import { checkUp } from '../sut/doctor.ts';
import { DeviceError } from '../testing/errors.ts';
import { survey } from './bench-requirements.ts';
import type { Lab } from './objects.ts';
import { recover } from './recover.ts';

const OBJECT_MS = 120_000;

const isRefusal = (error: unknown): boolean => error instanceof DeviceError && error.code === 'LOGIN';
const headline = (text: string): string => text.split('\n')[0] ?? '';

/** Gives what the first check threw, unless a remedy has helped. */
async function examine(lab: Lab, { path, device, ladder }: Guarded, mended: string[] | undefined): Promise<unknown> {
  const tryRung = (rung?: number): Promise<unknown> =>
    recover(lab, { do: 'recover', path, device, rung }, new AbortController().signal).catch((error: unknown) => error);
  const found = await tryRung();
  if (!found || !mended || isRefusal(found)) return found;
  for (const [rung, { name }] of ladder.entries()) {
    const still = await tryRung(rung);
    if (isRefusal(still)) return still;
    if (still) continue;
    mended.push(`${device || 'The bench'} was recovered by ${name}, after: ${headline(messageOf(found))}`);
    return undefined;
  }
  return found;
}

/** An object that cannot be built is no fault: it only keeps off the tests that use it. */
export async function healthOf(lab: Lab, mend: boolean): Promise<Health> {
  const mended: string[] = [];
  if (!lab) return { mended };
  for (const device of (await survey(lab, {})).devices) {
    const error = await examine(lab, device, mend ? mended : undefined);
    await lab.bench.close().catch(() => {});
    if (error) return { mended, fault: headline(messageOf(error)), refused: isRefusal(error) };
  }
  const all = await checkUp(lab.bench, { timeoutMs: OBJECT_MS }, () => {});
  const down = all.filter(({ state }) => state === 'down');
  const partial = all.some(({ state }) => state === 'invalid');
  const faults = down.map(({ path, detail = '' }) => headline(detail.startsWith(path) ? detail : `${path}: ${detail}`));
  return { mended, partial, fault: faults.join(' ') || undefined, refused: down.some(({ code }) => code === 'LOGIN') };
}
