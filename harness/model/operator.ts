// The person at the bench, if there is one.
import type { RunRequest } from './request.ts';

export interface Question {
  /** `confirm` is answered with `yes` or `no`; `hold` with anything, when the person is done. */
  readonly kind: 'confirm' | 'value' | 'hold';
  readonly text: string;
  readonly default?: string;
  /** What is typed is not shown. */
  readonly secret?: boolean;
  /** How long to wait for an answer. */
  readonly timeoutMs?: number;
}

export interface Operator {
  /** Whether it is known already that nobody would answer. */
  isAbsent?(question: Question): boolean;
  /** Resolves with the answer, or with undefined once `signal` is aborted or where nobody is there. */
  ask(question: Question, signal: AbortSignal): Promise<string | undefined>;
}

/** The notice for a run that was asked to wait for a person, and has none. */
export function unattendedNotice({ stepByStep, hold }: RunRequest): string | undefined {
  const flags = [stepByStep && '--step', hold && (hold === 'always' ? '--hold' : '--pause-on-failure')].filter(Boolean);
  if (flags.length === 0) return undefined;
  return `${flags.join(' and ')} had no effect, since the run has no terminal at which a person could answer.`;
}
