// A run's results as a list, and as the lines of a tree.
import { STATUSES, type Status, type StatusCounts } from '../model/status.ts';
import type { RunView, Traits, Try } from './view.ts';
import { searchFor } from './words.ts';

export interface Row {
  readonly key: number;
  readonly traits: Traits;
  readonly name: string;
  readonly status: Status;
  readonly start: number;
  readonly durationMs: number;
  readonly attempts: number;
  /** 0 where the test is not repeated. */
  readonly repetition: number;
  readonly reason?: string;
  readonly tries?: readonly Try[];
}

/** The one that most needs a look comes first. */
export const BY_URGENCY: readonly Status[] = [
  'failed',
  'error',
  'blocked',
  'interrupted',
  'not-run',
  'warning',
  'known-issue',
  'passed',
  'skipped',
];

export function worse(a: Status, b: Status): Status {
  return BY_URGENCY.indexOf(a) <= BY_URGENCY.indexOf(b) ? a : b;
}

export function isTrouble(status: Status): boolean {
  return BY_URGENCY.indexOf(status) <= BY_URGENCY.indexOf('interrupted');
}

export function totalOf(counts: StatusCounts): number {
  return STATUSES.reduce((sum, status) => sum + counts[status], 0);
}

/** By key, in plan order. */
export function rowsOf({ rows, traits }: RunView): Map<number, Row> {
  const all = new Map<number, Row>();
  for (const row of rows) {
    // A list pattern would make an iterator for each of 100,000 rows.
    const {
      0: key,
      1: shared,
      2: name,
      3: status,
      4: start,
      5: durationMs,
      6: attempts,
      7: repetition,
      8: reason,
    } = row;
    const common = traits[shared] ?? { suites: [] };
    all.set(key, { key, traits: common, name, status, start, durationMs, attempts, repetition, reason, tries: row[9] });
  }
  return all;
}

export function idOf({ traits, name }: Row): string {
  return [...traits.suites, name].join('/');
}

export interface Filter {
  /** Words, all of which must occur in a result's id, bench, tags, owner or reason. */
  readonly text: string;
  /** None means all. */
  readonly statuses: readonly Status[];
}

export function matching(rows: Iterable<Row>, { text, statuses }: Filter): Row[] {
  const fits = searchFor(text);
  return [...rows].filter((row) => {
    if (statuses.length > 0 && !statuses.includes(row.status)) return false;
    const { bench, tags = [], owner } = row.traits;
    return text === '' || fits([idOf(row), bench, ...tags, owner, row.reason]);
  });
}

export interface Suite {
  readonly id: string;
  readonly name: string;
  readonly children: (Suite | Row)[];
  readonly suites: Map<string, Suite>;
  status: Status;
  total: number;
  trouble: number;
}

export function treeOf(rows: readonly Row[]): Suite {
  const suiteOf = (id: string, name: string): Suite => ({
    id,
    name,
    children: [],
    suites: new Map(),
    status: 'skipped',
    total: 0,
    trouble: 0,
  });
  const root = suiteOf('', '');
  for (const row of rows) {
    let suite = root;
    for (const name of row.traits.suites) {
      let inner = suite.suites.get(name);
      if (!inner) {
        inner = suiteOf(suite === root ? name : `${suite.id}/${name}`, name);
        suite.suites.set(name, inner);
        suite.children.push(inner);
      }
      suite = inner;
      suite.total++;
      suite.status = worse(suite.status, row.status);
      if (isTrouble(row.status)) suite.trouble++;
    }
    suite.children.push(row);
  }
  return root;
}

export interface TreeLine {
  readonly node: Suite | Row;
  readonly depth: number;
  readonly open?: boolean;
}

export function linesOf(root: Suite, isOpen: (suite: Suite) => boolean): TreeLine[] {
  const lines: TreeLine[] = [];
  const walk = (suite: Suite, depth: number): void => {
    for (const node of suite.children) {
      const open = 'children' in node ? isOpen(node) : undefined;
      lines.push({ node, depth, open });
      if (open && 'children' in node) walk(node, depth + 1);
    }
  };
  walk(root, 0);
  return lines;
}
