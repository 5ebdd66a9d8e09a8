// A case while its output is being read.
import type { CaseResult } from '../../model/slots.ts';
import type { Status } from '../../model/status.ts';

export interface Case {
  readonly name: string;
  readonly suites: readonly string[];
  readonly status: Status;
  readonly message?: string;
  /** The lines that were printed about it. */
  readonly notes: string[];
}

export interface Reading {
  readonly cases: Case[];
  /** Why the output is not whole. */
  readonly faults: string[];
  /** Set if the output says that there is nothing to run. */
  skipped?: string;
}

/** Output without end must not fill the memory, or the report. */
export const MOST_CASES = 50_000;
const MOST_NOTES = 200;

export const hasFailed = ({ status }: { readonly status: Status }): boolean =>
  status === 'failed' || status === 'error';

export function resultOf({ name, suites, status, message, notes }: Case): CaseResult {
  const left = notes.length - MOST_NOTES;
  const text = [...notes.slice(0, MOST_NOTES), ...(left > 0 ? [`… and ${left} more lines`] : [])].join('\n');
  const [, ms] = /^duration_ms: (\d+(?:\.\d+)?)$/m.exec(text) ?? [];
  const failed = status === 'failed' || status === 'error';
  return {
    name,
    suites,
    status,
    message,
    failures: failed ? [{ status, message: message ?? status, detail: text || undefined }] : undefined,
    durationMs: ms === undefined ? undefined : Number(ms),
    entries: text ? [{ type: 'output', stream: 'stdout', text: `${text}\n` }] : [],
  };
}
