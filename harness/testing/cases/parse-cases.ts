// Turns a test runner's output into cases, for programs and for `report.cases`.
import type { CaseResult } from '../../model/slots.ts';
import { MOST_CASES, resultOf } from './case.ts';
import { readTap } from './tap.ts';
import { readUnity } from './unity.ts';

export type CaseFormat = 'tap' | 'ktap' | 'unity';

export interface ParsedCases {
  readonly cases: readonly CaseResult[];
  /** Why the output cannot pass, whatever its cases say: it broke off, or its counts disagree. */
  readonly fault?: string;
  /** Set if nothing ran, and the output says so: the reason. */
  readonly skipped?: string;
}

const READERS = { tap: readTap, ktap: readTap, unity: readUnity };
const MOST_FAULTS = 3;

/** Reads TAP, KTAP or Unity output. Throws only for an unknown format. */
export function parseCases(text: string, format: CaseFormat): ParsedCases {
  const name = String(format).toLowerCase() as CaseFormat;
  if (!Object.hasOwn(READERS, name))
    throw new TypeError(`"${format}" is no format of results. Write "tap" or "unity".`);
  const readings = READERS[name](text);
  const cases = readings.flatMap((each) => each.cases);
  const faults = readings.flatMap((each) => each.faults);
  const reason = readings.find((each) => each.skipped !== undefined)?.skipped;
  if (cases.length > MOST_CASES)
    faults.splice(0, faults.length, `It has more than ${MOST_CASES} cases. Split the test.`);
  if (cases.length === 0 && faults.length === 0 && reason === undefined)
    faults.push(`The output holds no ${name === 'unity' ? 'Unity' : 'TAP'} case.`);
  const idle = faults.length === 0 && cases.every(({ status }) => status === 'skipped');
  return {
    cases: cases.slice(0, MOST_CASES).map(resultOf),
    fault: faults.slice(0, MOST_FAULTS).join(' ') || undefined,
    skipped: idle ? reason || 'All its cases were skipped.' : undefined,
  };
}
