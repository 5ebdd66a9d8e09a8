// JSONPath (RFC 9535). It evaluates no script.
import { createRequire } from 'node:module';
import { messageOf } from '../../message-of.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { type Data, isList, isMembers, isScalar, type Members, type Path, pathText } from './data.ts';

/** The part of the library that is used. Its `query` overflows the stack on a long list, and `lazyQuery` does not. */
interface Query {
  readonly segments: readonly object[];
  lazyQuery(data: unknown): Iterable<{ readonly location: Path }>;
}
const compile = (path: string): Query => createRequire(import.meta.url)('json-p3').compile(path);

export interface Match {
  readonly path: Path;
  readonly value: Data;
}

export interface JsonPath {
  matchesIn(data: Data): Match[];
  /** Whether the path has a filter and does not get as far as that. */
  endsBeforeFilter(data: Data): boolean;
  /** How far the path leads, where it matches nothing. */
  endIn(data: Data): string;
}

/** The library knows no bigint. */
function rounded(data: Data | undefined): unknown {
  if (isScalar(data)) return typeof data === 'bigint' ? Number(data) : data;
  if (isList(data)) return data.map(rounded);
  return Object.fromEntries(Object.entries(data as Members).map(([name, item]) => [name, rounded(item)]));
}

const hasBigint = (data: Data | undefined): boolean =>
  isScalar(data) ? typeof data === 'bigint' : Object.values(data as Members).some(hasBigint);

function matchesOf(query: Query, data: Data, searched: unknown = data): Match[] {
  return Array.from(query.lazyQuery(searched), ({ location }) => ({
    path: location,
    value: location.reduce<Data>((within, key) => (within as Members)[key] as Data, data),
  }));
}

export function jsonPath(path: string): JsonPath {
  let query: Query;
  try {
    query = compile(path.trim());
  } catch (error) {
    if (!(error instanceof Error) || 'code' in error) throw error;
    const why = messageOf(error).replace(/ \('.*':\d+\)$/s, '');
    throw new TypeError(
      `${show(path, BRIEF)} is not JSONPath: ${why}. Start with $, and put a name with a dot or a slash in brackets: $.peers['10.0.0.2'].state`,
    );
  }
  const unquoted = path.replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g, '');
  const large = unquoted.match(/(?<![\w.])\d{16,}/g)?.find((digits) => !Number.isSafeInteger(Number(digits)));
  if (large) throw new TypeError(`A JSONPath would round ${large}. Select the value, and compare it with "equals".`);
  return {
    matchesIn: (data) => matchesOf(query, data, unquoted.includes('?') && hasBigint(data) ? rounded(data) : data),
    endsBeforeFilter(data) {
      const filter = query.segments.findIndex((segment) => /^(\.\.)?\[\?/.test(String(segment)));
      return filter > 0 && matchesOf(compile(`$${query.segments.slice(0, filter).join('')}`), data).length === 0;
    },
    endIn(data) {
      let last: Match = { path: [], value: data };
      for (let length = 1; length < query.segments.length; length++) {
        const [first] = matchesOf(compile(`$${query.segments.slice(0, length).join('')}`), data);
        if (!first) break;
        last = first;
      }
      const names = isMembers(last.value) ? Object.keys(last.value) : [];
      const content = names.length > 0 ? `has the members ${show(names, 2 * BRIEF)}` : `is ${show(last.value, BRIEF)}`;
      return `${pathText(last.path)} ${content}`;
    },
  };
}
