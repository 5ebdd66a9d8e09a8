// An attempt's entries as nested steps, and its console output as pages.
import type { Numbered, Piece } from './view.ts';

export type EntryOf<Type extends Numbered['type']> = Extract<Numbered, { type: Type }>;

export interface StepNode {
  readonly entry: Numbered;
  readonly children: StepNode[];
  /** Absent for what is no step, and for a step that was interrupted. */
  end?: EntryOf<'step-end'>;
}

export function stepTreeOf(entries: readonly Numbered[]): StepNode[] {
  const top: StepNode[] = [];
  // Outside tests, each hook on each bench numbers its steps again: the latest of a number is meant.
  const steps = new Map<string, StepNode>();
  for (const entry of entries) {
    const step = (number: number | undefined): StepNode | undefined => steps.get(`${number} ${entry.bench}`);
    if (entry.type === 'step-end') {
      const started = step(entry.step);
      if (started) started.end = entry;
      continue;
    }
    const node: StepNode = { entry, children: [] };
    (step(entry.type === 'step-start' ? entry.parent : entry.step)?.children ?? top).push(node);
    if (entry.type === 'step-start') steps.set(`${entry.step} ${entry.bench}`, node);
  }
  return top;
}

export function wentWrong({ entry, end, children }: StepNode): boolean {
  if (entry.type === 'step-start') return end?.status !== 'passed' || children.some(wentWrong);
  if (entry.type === 'log') return entry.level === 'fail' || entry.level === 'warn';
  return 'status' in entry && entry.status !== 'passed';
}

export interface Page {
  readonly pieces: Piece[];
  /** It shows the entries that are numbered from `first` to before `next`. */
  readonly first: number;
  next: number;
  size: number;
}

const PAGE_SIZE = 400_000;
const MOST_PIECES = 16;

/** There is always one. */
export function pagesOf(said: readonly Piece[]): Page[] {
  let page: Page = { pieces: [], first: 0, next: Infinity, size: 0 };
  const pages = [page];
  for (const piece of said) {
    const [, first, size] = piece;
    if (page.size > PAGE_SIZE || page.pieces.length === MOST_PIECES) {
      page.next = first;
      page = { pieces: [], first, next: Infinity, size: 0 };
      pages.push(page);
    }
    page.pieces.push(piece);
    page.size += size;
  }
  return pages;
}
