// Runs the function that a plan's <data> names, where users' code runs.

import { loadModule } from '../loading/load-module.ts';
import { messageOf } from '../message-of.ts';
import type { Answers, Query } from '../model/worker-protocol.ts';
import { displayPath, InputError, suggest } from '../problems.ts';
import { asText } from '../values/as-text.ts';
import { type Random, seededRandom } from '../values/random.ts';
import { formatCount } from '../wording.ts';
import { LIMITS } from '../xml/limits.ts';
import { positionOfExport } from './definitions.ts';

/** What a function that gives a plan's rows is told. */
export interface DataContext {
  /** The parameters and properties in force at the `<data>` element. */
  readonly params: Readonly<Record<string, string>>;
  /** Seeded, so that a resumed run gets the same rows. */
  readonly random: Random;
}

const EXAMPLE = 'as in [{ vlan: 100 }, { vlan: 200 }]';

function isSequence(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

export async function rowsOf(query: Extract<Query, { ask: 'rows' }>): Promise<Answers['rows']> {
  const { file, name, params, seed, place } = query;
  const exports = await loadModule(file);
  const source = exports[name];
  if (source === undefined)
    throw new InputError(`${displayPath(file)} exports no "${name}".${suggest(name, Object.keys(exports))}`);
  const at = positionOfExport({ file, name });
  const rows: Record<string, string>[] = [];
  try {
    const context: DataContext = { params, random: seededRandom(seed, place) };
    const given: unknown = await (typeof source === 'function' ? source(context) : source);
    if (!isSequence(given)) throw new InputError(`${name} gave no rows. Return an array, ${EXAMPLE}.`);
    for await (const row of given) {
      if (typeof row !== 'object' || row === null || Array.isArray(row))
        throw new InputError(`Row ${rows.length + 1} of ${name} is not an object. Name its values, ${EXAMPLE}.`);
      if (rows.length === LIMITS.index)
        throw new InputError(`${name} gives more than ${formatCount(LIMITS.index)} rows. Make it end sooner.`);
      const cells = Object.entries(row).filter(([, value]) => value !== undefined);
      if (cells.some(([, value]) => value instanceof RegExp))
        throw new InputError(`Row ${rows.length + 1} of ${name} holds a RegExp. Cells are text, so give its .source.`);
      rows.push(Object.fromEntries(cells.map(([heading, value]) => [heading, asText(value)])));
    }
  } catch (error) {
    throw new InputError(error instanceof InputError ? error.message : `${name} threw: ${messageOf(error)}`, at);
  }
  return { rows, at };
}
