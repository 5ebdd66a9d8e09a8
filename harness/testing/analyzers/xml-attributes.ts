// The attributes of an <expect>, read into their types.

import { sameName, type XmlAttribute, type XmlElement } from '../../model/xml-element.ts';
import { InputError, type Position, type Problem, suggest } from '../../problems.ts';
import { parseTemplate } from '../../values/expand.ts';
import { patternOf } from '../../values/pattern.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { quoted } from '../state/data.ts';
import { NUMBER } from './numbers.ts';
import { literal } from './text.ts';
import type { Variables } from './xpath.ts';

/** Expands `${…}` in a text. `quote` is applied to each value that goes in. */
export type Fill = (text: string, quote?: (value: string) => string) => string;

type Reader<T> = (written: string, fill: Fill) => T;

const anyText: Reader<string> = (written, fill) => fill(written);

const text: Reader<string> = (written, fill) => {
  const value = fill(written);
  if (value === '') throw new InputError('is empty, so it would check nothing. To ask for no output, write equals="".');
  return value;
};

const number: Reader<number> = (written, fill) => {
  const value = fill(written).trim();
  // 1,000 is one or a thousand, as its writer's country has it.
  if (new RegExp(`^${NUMBER}$`).test(value) && !value.includes(',')) return Number(value);
  throw new InputError(`must be a number such as 1500 or 0.5, not ${show(value, BRIEF)}.`);
};

const times: Reader<number> = (written, fill) => {
  const value = fill(written).trim();
  if (/^\d+$/.test(value)) return Number(value);
  throw new InputError(
    `must be a whole number, not ${show(value, BRIEF)}. To count a text, write contains="text" count="3".`,
  );
};

const pattern: Reader<RegExp> = (written, fill) => patternOf(text(written, (raw) => fill(raw, literal)));

function choice<T extends string>(...choices: T[]): Reader<T> {
  return (written, fill) => {
    const value = fill(written).trim();
    const chosen = choices.find((each) => sameName(each, value));
    if (chosen === undefined) throw new InputError(`cannot be ${show(value, BRIEF)}.${suggest(value, choices)}`);
    return chosen;
  };
}

const HOLE = /\uE000(\d+)\uE001/g;

/** The text with a numbered hole for each value, so that no value can change its syntax. */
function withHoles(written: string, fill: Fill): { readonly shape: string; filled(part: string): string } {
  const values: string[] = [];
  const shape = text(written, (raw) => fill(raw, (value) => `\uE000${values.push(value) - 1}\uE001`));
  return { shape, filled: (part) => part.replace(HOLE, (_, index) => values[Number(index)] ?? '') };
}

const row: Reader<string | Record<string, string>> = (written, fill) => {
  const { shape, filled } = withHoles(written, fill);
  if (!shape.includes('=')) return text(shape.trim(), filled);
  const pairs = shape.split(';').filter((pair) => pair.trim());
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, heading, value] = /^([^=]+)=(.*)$/s.exec(pair.trim()) ?? [];
      if (heading === undefined || value === undefined)
        throw new InputError('must be a first cell, or pairs such as "Port=Gi0/1; Vlan=10".');
      return [filled(heading.trim()), filled(value.trim())];
    }),
  );
};

const path: Reader<{ readonly expression: string; readonly variables: Variables }> = (written, fill) => {
  const { shape, filled } = withHoles(written, fill);
  const variables: Record<string, string | number> = {};
  const expression = shape.replace(/"[^"]*"|'[^']*'|\uE000\d+\uE001/g, (part) => {
    if (!part.includes('\uE000')) return part;
    const bare = part.startsWith('\uE000');
    const value = filled(bare ? part : part.slice(1, -1));
    const name = `value${Object.keys(variables).length + 1}`;
    variables[name] = bare && /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value;
    return `$${name}`;
  });
  return { expression, variables };
};

/** A value in quotes is a part of that text. Elsewhere it is one name, index, number or text. */
const jsonPath: Reader<string> = (written, fill) => {
  const { shape, filled } = withHoles(written, fill);
  const parts = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(\.{0,2})([\w-]*(?:\uE000\d+\uE001[\w-]*)+)/g;
  return shape.replace(parts, (part, dots: string | undefined, word: string | undefined) => {
    if (word === undefined) {
      const inQuotes = (value: string): string => (part[0] === '"' ? JSON.stringify(value) : quoted(value));
      return part.replace(HOLE, (hole) => inQuotes(filled(hole)).slice(1, -1));
    }
    const value = filled(word);
    if (dots) return `${dots === '..' ? dots : ''}[${quoted(value)}]`;
    return /^(-?(0|[1-9]\d*)(\.\d+)?|true|false)$/.test(value) ? value : quoted(value);
  });
};

const list: Reader<string[]> = (written, fill) => {
  const { shape, filled } = withHoles(written, fill);
  return shape.split(/[;,](?![^[]*\])/).flatMap((item) => (item.trim() ? filled(item.trim()) : []));
};

const flag: Reader<boolean> = (written, fill) => choice('true', 'false')(written, fill) === 'true';

/** As a `${…}`, it is checked like any other run property: one that nothing sets is found before the run. */
const earlierState: Reader<{ readonly written: string; readonly text: string }> = (written, fill) => {
  if (hasVariable(written)) return { written, text: fill(written).trim() };
  throw new InputError(
    `must be the run property that holds the state. Write sameAs="\${${written.trim() || 'name'}}".`,
  );
};

export const READERS = {
  contains: text,
  notContains: text,
  equals: anyText,
  notEquals: anyText,
  matches: pattern,
  notMatches: pattern,
  min: number,
  max: number,
  count: times,
  minCount: times,
  maxCount: times,
  ignoreCase: flag,
  counter: text,
  row,
  column: text,
  xpath: path,
  json: jsonPath,
  parse: choice('json', 'fields', 'table', 'template'),
  template: text,
  keep: text,
  sameAs: earlierState,
  key: list,
  anyOrder: flag,
  golden: text,
  ignore: pattern,
  exitCode: number,
  analyzer: text,
  onFail: choice('stop', 'fail', 'warn'),
  message: anyText,
  // The step that holds the element reads this one.
  save: (): undefined => undefined,
};

export type AttributeName = keyof typeof READERS;
export type Attributes = { [Name in AttributeName]?: ReturnType<(typeof READERS)[Name]> } & {
  /** `ignore`, where it stands beside `sameAs`. */
  ignorePaths?: string[];
};

export interface ReadAttributes {
  /** Without those that are wrong, or that cannot be known yet. */
  readonly values: Attributes;
  readonly written: ReadonlyMap<AttributeName, XmlAttribute>;
  readonly problems: Problem[];
}

export function hasVariable(written: string): boolean {
  return /(?<!\$)\$\{/.test(written);
}

const withStandIns: Fill = (written, quote) =>
  parseTemplate(written)
    .map((part) => (typeof part === 'string' ? part : quote?.('0')))
    .join('');

/** Before a run there is no `fill`, and a value that needs one is passed over. */
export function readAttributes(element: XmlElement, fill?: Fill): ReadAttributes {
  const names = Object.keys(READERS) as AttributeName[];
  const values: Record<string, unknown> = {};
  const written = new Map<AttributeName, XmlAttribute>();
  const problems: Problem[] = [];
  const complain = (message: string, at: Position): void => void problems.push({ message, at });
  for (const attribute of element.attributes) {
    const name = names.find((each) => sameName(each, attribute.name));
    if (name === undefined)
      complain(`<expect> has no attribute "${attribute.name}".${suggest(attribute.name, names)}`, attribute.at);
    else if (written.has(name)) complain(`<expect> has "${name}" twice. Write a second <expect>.`, attribute.at);
    else written.set(name, attribute);
  }
  for (const [name, { value, at }] of written) {
    // The syntax of a JSONPath does not depend on the values in it, unless they are raw.
    const standIn = name === 'json' && !value.includes('${raw:') ? withStandIns : undefined;
    if (!fill && hasVariable(value) && !standIn) continue;
    try {
      const filling = fill ?? standIn ?? ((raw: string): string => raw.replaceAll('$${', '${'));
      if (name === 'ignore' && written.has('sameAs')) values.ignorePaths = list(value, filling);
      else values[name] = READERS[name](value, filling);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // A reader's complaint is the rest of a sentence. One from `fill` is whole.
      for (const problem of error.problems)
        complain(/^(is|must|has|cannot) /.test(problem.message) ? `"${name}" ${problem.message}` : problem.message, at);
    }
  }
  return { values, written, problems };
}
