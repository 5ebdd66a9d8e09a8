// The patterns of `ignore`, such as `**.uptime` and `10.0.0.0/24[*].nexthops`.
import { escapeRegExp } from '../../escape-regexp.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import type { Filter } from './data.ts';

interface Part {
  readonly text: string;
  /** It stood in brackets, so it is one whole name or index. */
  readonly exact: boolean;
}

const PART = /\.?\[(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|(\d+)|(\*))\]|(?:^|\.)([^.[\]]+)/gy;

function partsOf(pattern: unknown): Part[] {
  // JSONPath's `..name` means `**.name`.
  const text = typeof pattern === 'string' ? pattern.trim().replace(/^\$(?=[.[])/, '') : '';
  const parts: Part[] = [];
  const spelled = text.replace(/'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\.\./g, (each) => (each === '..' ? '.**.' : each));
  let length = 0;
  for (const [whole, single, double, index, any, name] of spelled.matchAll(PART)) {
    const exact = (single ?? double ?? index)?.replace(/\\(.)/g, '$1');
    parts.push({ text: exact ?? any ?? name ?? '', exact: exact !== undefined });
    length += whole.length;
  }
  if (parts.length > 0 && length === spelled.length) return parts;
  throw new TypeError(
    `"ignore" takes paths such as **.uptime or peers['10.0.0.2'].state, not ${show(pattern, BRIEF)}.`,
  );
}

/** A place in a pattern, with the ways to go on from it. */
interface Position {
  readonly last: boolean;
  /** It is a `**`, which may take this name and stay, or take none. */
  readonly after?: Position;
  readonly moves: readonly (readonly [fits: RegExp, next: Position])[];
}

function startOf(parts: readonly Part[]): Position {
  const positions: Position[] = [];
  positions[parts.length] = { last: true, moves: [] };
  const at = (index: number): Position => positions[index] as Position;
  for (const [index, { text, exact }] of [...parts.entries()].reverse()) {
    const moves: [RegExp, Position][] = [];
    const add = (source: string, end: number): number => moves.push([new RegExp(`^${source}$`, 's'), at(end + 1)]);
    if (exact) add(escapeRegExp(text), index);
    else if (text === '*' || text === '**') add('.*', index);
    else {
      // A name may hold dots, so it may be several parts in a row.
      const sources: string[] = [];
      for (const [more, part] of parts.slice(index).entries()) {
        if (part.exact || part.text === '**') break;
        sources.push(part.text.split('*').map(escapeRegExp).join('.*'));
        add(sources.join('\\.'), index + more);
      }
    }
    positions[index] = { last: false, moves, after: !exact && text === '**' ? at(index + 1) : undefined };
  }
  return at(0);
}

function reach(position: Position, reached: Set<Position>): void {
  reached.add(position);
  // A `**` at the end leaves out what is in an object, and not that it is there.
  if (position.after && !position.after.last) reach(position.after, reached);
}

/** Leaves out whatever one of the patterns leads to. */
export function ignoring(patterns: readonly unknown[]): Filter {
  const numbers = new Map<Position, number>();
  const filters = new Map<string, Filter>();
  // The same few names come in every row, so each answer is worked out once.
  const filterAt = (positions: readonly Position[]): Filter => {
    const reached = new Set<Position>();
    for (const position of positions) reach(position, reached);
    for (const position of reached) if (!numbers.has(position)) numbers.set(position, numbers.size);
    const id = Array.from(reached, (position) => numbers.get(position))
      .sort()
      .join();
    const answers = new Map<string | number, Filter | undefined>();
    const filter: Filter = filters.get(id) ?? {
      below(key) {
        if (reached.size === 0) return filter;
        const known = answers.get(key);
        if (known || answers.has(key)) return known;
        const next = [...reached].flatMap((position) => [
          ...(position.after ? [position] : []),
          ...position.moves.filter(([fits]) => fits.test(String(key))).map(([, to]) => to),
        ]);
        const answer = next.some(({ last }) => last) ? undefined : filterAt(next);
        answers.set(key, answer);
        return answer;
      },
    };
    filters.set(id, filter);
    return filter;
  };
  return filterAt(patterns.map((pattern) => startOf(partsOf(pattern))));
}
