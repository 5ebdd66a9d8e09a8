// An <expect> that parses the output first, keeps it as a state, or compares it with one.
import { dirname, resolve } from 'node:path';
import { InputError, type Position, suggest } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { excerpt } from '../excerpt.ts';
import { BRIEF, type Verdict } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { type Data, holdsValue, isList, isScalar, type Members, setMember } from '../state/data.ts';
import { fields } from '../state/fields.ts';
import { jsonPath, type Match } from '../state/json-path.ts';
import type { Read } from '../state/json-text.ts';
import { isKept, keepState, keptState, masked } from '../state/kept.ts';
import { compareStates } from '../state/match-state.ts';
import { table } from '../tables/tables.ts';
import { loadTemplate } from '../textfsm/textfsm.ts';
import type { Analyzer, AnalyzerInput } from './analyzer.ts';
import { indexOfHeading } from './given-rows.ts';
import { dataIn } from './json.ts';
import type { Attributes } from './xml-attributes.ts';

export interface ExpectSubject extends AnalyzerInput {
  /** Parses a text by the template that the console has for the command. */
  readonly rowsOf?: (text: string) => unknown;
}

export type Parser = (output: ExpectSubject) => Read;

function byTemplate(rowsOf: (text: string) => unknown, text: string): Read {
  try {
    return { data: rowsOf(text) as Data };
  } catch (error) {
    if (error instanceof Error && error.name === 'UnexpectedLineError') return error.message;
    throw error;
  }
}

const PARSERS: Readonly<Record<NonNullable<Attributes['parse']>, Parser>> = {
  json: dataIn,
  fields({ text }) {
    const data = fields(text);
    return holdsValue(data) ? { data } : 'the output holds no "name: value" line';
  },
  table({ text }) {
    const data = table(text);
    return data.length > 0 ? { data } : 'the output holds no table with rows';
  },
  template({ text, rowsOf }) {
    if (rowsOf) return byTemplate(rowsOf, text);
    throw new InputError(
      'parse="template" is for a command that is no secret, on a console with <templates>. Write template="file".',
    );
  },
};

export function parserOf({ parse, template, row, column }: Attributes, at: Position): Parser | undefined {
  // `cell` reads a table itself, and knows which lines it may have missed.
  if (parse === 'table' && (row ?? column) !== undefined) return undefined;
  if (template === undefined) return parse && PARSERS[parse];
  const { checkedRows, names } = loadTemplate(resolve(dirname(at.file), template.trim().replaceAll('\\', '/')), at);
  const headings = [column, ...(typeof row === 'object' ? Object.keys(row) : [])];
  const unknown = headings.find((name) => indexOfHeading(names, name) < 0);
  if (unknown) throw new InputError(`${template} has no Value "${unknown}".${suggest(unknown, names)}`, at);
  return ({ text }) => byTemplate(checkedRows, text);
}

/** The analyzer, on what the parser makes of the output. A failure shows the output. */
export function afterParsing(parse: Parser, analyzer: Analyzer): Analyzer {
  return {
    title: analyzer.title,
    analyze(output) {
      const read = parse(output);
      if (typeof read === 'string') return { held: false, inconclusive: true, reason: `it cannot tell: ${read}` };
      return analyzer.analyze({ text: output.text, value: read.data });
    },
  };
}

/** The matches where they stand in the data, with nothing else, so that paths mean the same with and without `json`. */
function onlyThese(matches: readonly Match[], data: Data, depth = 0): Data {
  if (matches.some(({ path }) => path.length === depth)) return data;
  const groups = new Map<string | number, Match[]>();
  for (const match of matches) {
    const key = match.path[depth] ?? '';
    if (!groups.get(key)?.push(match)) groups.set(key, [match]);
  }
  const part = isList(data) ? [] : {};
  for (const [key, group] of groups) setMember(part, key, onlyThese(group, (data as Members)[key] as Data, depth + 1));
  return isList(part) ? part.flatMap((item) => [item]) : part;
}

function stateIn(output: ExpectSubject, parse: Parser, path: string | undefined): Read {
  const read = parse(output);
  if (typeof read === 'string') return read;
  if (path === undefined) return isScalar(read.data) ? `it is only ${show(read.data, BRIEF)}` : read;
  const matches = jsonPath(path).matchesIn(read.data);
  if (matches.length === 0) return `nothing matches ${mask(path)}: ${jsonPath(path).endIn(read.data)}`;
  return { data: onlyThese(matches, read.data) };
}

/** The verdict on `keep` and `sameAs`, and the text for the run property where the state is kept. */
export function judgeState(
  values: Attributes,
  output: ExpectSubject,
  parse: Parser = dataIn,
): { readonly verdict: Verdict & { readonly title: string }; readonly kept?: string } {
  const { json, keep, sameAs, ignorePaths: ignore, key, anyOrder } = values;
  const title = sameAs ? `the state is the same as ${sameAs.written}` : `there is a state to keep as "${keep}"`;
  const miss = (message: string, text: string): ReturnType<typeof judgeState> => ({
    verdict: { held: false, title, message: mask(message), actual: show(text), detail: excerpt(text) },
  });
  const now = stateIn(output, parse, json);
  if (typeof now === 'string') return miss(`cannot read the state: ${now}`, output.text);
  if (keep && !holdsValue(now.data)) return miss(`there is no state to keep as "${keep}": it is empty`, output.text);
  const kept = keep && keepState(now.data);
  if (!sameAs) return { verdict: { held: true, title, actual: show(now.data, 3 * BRIEF) }, kept };
  const { text } = sameAs;
  const earlier = isKept(text) ? { data: keptState(text) } : stateIn({ text, rowsOf: output.rowsOf }, parse, json);
  if (typeof earlier === 'string') return miss(`cannot read the state in ${sameAs.written}: ${earlier}`, text);
  const verdict = compareStates(masked(earlier.data), masked(now.data), { ignore, key, anyOrder });
  return { verdict: { ...verdict, title }, kept };
}
