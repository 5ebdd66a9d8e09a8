// What to start, how it ended, and what that means for its test.
import type { ExecContext, Job, Outcome, Status } from '../../../harness/plugin-api.ts';

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  /** Laid over the environment that it would have anyway. */
  readonly env: Readonly<Record<string, string>>;
}

export interface Ending {
  /** Absent if a signal ended it. */
  readonly code?: number;
  readonly signal?: string;
  /** The last lines of its output. */
  readonly tail: string;
}

/** By exit code; `other` stands for all that are not named, which else fail. */
export type Exits = Readonly<Record<string, Status>>;

export function outcomeOf(status: Status, message: string, detail?: string): Outcome {
  if (status !== 'failed' && status !== 'error' && status !== 'blocked') return { status, message };
  return { status, message, failures: [{ status, message, detail: detail || undefined }] };
}

export function judge(name: string, { code, signal, tail }: Ending, exits: Exits): Outcome {
  if (code === undefined) return outcomeOf('error', `${name} was ended by the signal ${signal}.`, tail);
  const status = exits[code] ?? exits.other ?? 'failed';
  return status === 'passed' ? { status } : outcomeOf(status, `${name} exited with code ${code}.`, tail);
}

/** For people to read, not for a shell. Nothing in it is escaped or cut, so that a secret is still recognised. */
export function showCommand({ program, args }: Command): string {
  return [program, ...args].map((word) => (/^\S+$/.test(word) ? word : `"${word}"`)).join(' ');
}

/** Each parameter under its own name, and what labrig says of the test. */
export function environmentOf({ params, id, attempt, bench }: Job, { sutFile }: ExecContext): Record<string, string> {
  const named = Object.entries(params)
    .map(([name, value]) => [name.replace(/\W/g, '_').replace(/^\d/, '_$&'), value] as const)
    // Windows ignores the case, and no program could be found any more.
    .filter(([name]) => name !== '' && name.toUpperCase() !== 'PATH');
  return {
    ...Object.fromEntries(named),
    LABRIG_TEST: id,
    LABRIG_ATTEMPT: String(attempt),
    LABRIG_BENCH: bench ?? '',
    LABRIG_SUT: sutFile ?? '',
    LABRIG_PARAMS: JSON.stringify(params),
  };
}
