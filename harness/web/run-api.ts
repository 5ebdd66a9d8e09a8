// The part of the HTTP API that describes runs, going and past. api.ts has the routes.
import type { HistoryReport, RunEvent } from '../model/events.ts';
import type { RunSummary, TestSummary } from '../model/run-summary.ts';
import type { Status, StatusCounts } from '../model/status.ts';
import type { OpenQuestion } from '../scheduler/control/questions.ts';

export interface RunRow {
  /** Names it in routes. Safe in a URL. Empty for a run of history whose folder is gone, or outside the project. */
  readonly id: string;
  readonly folder: string;
  readonly name: string;
  /** Set if it is a replay, which touched no device. */
  readonly replay?: boolean;
  readonly time: number;
  readonly durationMs: number;
  readonly user: string;
  readonly benches: readonly string[];
  /** `cut`: it never ended, and no process is at work on it. */
  readonly state: 'running' | 'paused' | 'ended' | 'cut';
  readonly exitStatus?: number;
  readonly counts: StatusCounts;
  readonly properties: RunSummary['properties'];
  readonly questions: readonly OpenQuestion[];
}

/**
 * The server-sent events of `GET /api/runs/:id/events`, by name. It starts at the journal's first event, or after
 * `Last-Event-ID`. While a full token's stream is open, the run counts as watched and its questions wait for an answer.
 */
export interface RunStream {
  readonly events: readonly RunEvent[];
  /** Once it has caught up, and on each change. */
  readonly state: Pick<RunRow, 'state' | 'questions'>;
  /** Nothing more will come: close the stream. */
  readonly end: Pick<RunRow, 'state'>;
}

export interface TestTrend extends Pick<TestSummary, 'id' | 'bench'> {
  /** By index into `runs`; null where it was not in that run. */
  readonly statuses: readonly (Status | null)[];
  readonly flaky: boolean;
  readonly measurements: readonly {
    readonly name: string;
    readonly unit?: string;
    readonly values: readonly (number | null)[];
  }[];
}

export interface Trends {
  /** The names of the plans that have runs, the latest first. */
  readonly plans: readonly string[];
  readonly plan?: string;
  /** The latest first. */
  readonly runs: readonly RunRow[];
  readonly tests: readonly TestTrend[];
  /** What earlier runs say of the latest one's failures. */
  readonly latest?: HistoryReport;
  /** Why the farm's runs are missing. */
  readonly warning?: string;
}
