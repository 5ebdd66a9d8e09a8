// <data>: its body once for each row of a file, or of what an exported function gives.
import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { isSourceFile } from '../../loading/resolve.ts';
import { messageOf } from '../../message-of.ts';
import type { XmlElement } from '../../model/xml-element.ts';
import { displayPath, InputError, type Position } from '../../problems.ts';
import type { CellPosition } from '../../values/cell.ts';
import { DATE_ORDERS } from '../../values/date.ts';
import { parseTemplate } from '../../values/expand.ts';
import { param } from '../../values/param.ts';
import { readText } from '../../xml/decode.ts';
import { iconv } from '../../xml/libraries.ts';
import { type Attributes, wordType } from '../attributes.ts';
import { type Row, spread } from '../flow.ts';
import { placeOf } from '../generators.ts';
import { collect, open, pathIn, type Scope, splitRef, warnOfNoTests } from '../scope.ts';
import type { PlanNode } from '../tree.ts';
import { knownText, looseName } from '../value.ts';
import { numberReader } from './numbers.ts';
import type { Table } from './table.ts';

const separatorType = param.custom('separator', (text) => {
  if (/^(tab|\\t)$/i.test(text)) return '\t';
  if (text.length === 1 && text !== '"') return text;
  throw new InputError(`"${text}" is not a separator. Write one character, or "tab".`);
});

const encodingType = param.custom('encoding', (text) => {
  if (iconv().encodingExists(text.trim())) return text.trim();
  throw new InputError(`"${text}" is not known. Write a name such as windows-1252, or save the file as UTF-8.`);
});

function namesIn({ attributes, text, children }: XmlElement): string[] {
  const parts = [text, ...attributes.map(({ value }) => value)].flatMap(parseTemplate);
  return [...parts.flatMap((part) => (typeof part === 'string' ? [] : [part.name])), ...children.flatMap(namesIn)];
}

/** `encoding` is for a file that is not Unicode, so it does no harm once the file is saved again. */
function textOf(file: string, encoding: string | undefined, from: Position): string {
  try {
    return readText(file, from);
  } catch (error) {
    if (!(error instanceof InputError) || !messageOf(error).includes('is not UTF-8')) throw error;
    if (encoding !== undefined) return iconv().decode(readFileSync(file), encoding);
    throw new InputError(
      'This character is not UTF-8. Save the file as "CSV UTF-8", or name its code page: <data encoding="windows-1252">',
      error.problems[0]?.at,
    );
  }
}

async function exported(file: string, name: string, { at }: XmlElement, scope: Scope): Promise<Table> {
  const known = [...scope.values].map(([each, value]) => [each, knownText(value)]);
  const params = Object.fromEntries(known.filter(([, text]) => text !== undefined));
  const answer = await scope.reading.discovery.rowsOf({
    file,
    name,
    params,
    seed: scope.seed,
    place: placeOf(at, scope),
  });
  return answer.rows.map((row) =>
    Object.entries(row).map(([heading, text]) => ({ heading, text, at: answer.at, quoted: true })),
  );
}

async function tableOf(attributes: Attributes, source: 'file' | 'ref', scope: Scope): Promise<Table | undefined> {
  const [separator, encoding] = [attributes.get('separator', separatorType), attributes.get('encoding', encodingType)];
  const written = attributes.get(source, wordType);
  if (written === undefined) return undefined;
  const { path, name = 'default' } = splitRef(written);
  if (source === 'ref' || isSourceFile(path)) {
    const table = await exported(pathIn(attributes, path, scope), name, attributes.element, scope);
    const message = `${written} gave no rows, so nothing in this <data> runs.`;
    if (table.length === 0) warnOfNoTests(scope, message, attributes.at(source));
    return table;
  }
  const file = pathIn(attributes, written, scope);
  if (/^\.(xls[xmb]?|ods|numbers)$/i.test(extname(file)))
    throw new InputError(`${displayPath(file)} is a workbook. Save its sheet as "CSV UTF-8", and name that file.`);
  const text = textOf(file, encoding, attributes.at(source));
  const wanted = new Set([...attributes.element.children.flatMap(namesIn), ...scope.values.keys()].map(looseName));
  const table = /^\.(json[cl]?|ndjson)$/i.test(extname(file))
    ? (await import('./json.ts')).readJson(text, file)
    : (await import('./csv.ts')).readCsv(text, file, { separator, wanted });
  if (table.length > 0) return table;
  throw new InputError(
    `${displayPath(file)} has no rows, so nothing would run. Give it headings, and a row for each case.`,
  );
}

export async function readData(element: XmlElement, scope: Scope): Promise<PlanNode[]> {
  const attributes = open(element, 'data', scope);
  const decimal = attributes.get('decimal', param.enum(['.', ',']));
  const dates = attributes.get('dates', param.enum(DATE_ORDERS));
  if (attributes.has('file') === attributes.has('ref'))
    return attributes.complain('<data> needs one of file="vlans.csv" or ref="rows.ts#name".') ?? [];
  const source = attributes.has('file') ? 'file' : 'ref';
  const table = (await collect(scope, attributes.at(source), () => tableOf(attributes, source, scope))) ?? [];
  const [last] = table.length > 1 ? (table.at(-1) ?? []) : [];
  if (last && /^((grand )?totals?|sum):?$/i.test(last.text)) {
    const message = 'This looks like a row of totals, and runs as any other. Remove it, unless it is a case.';
    scope.reading.problems.push({ message, at: last.at, warning: true });
  }
  const asNumber = numberReader(table, decimal);
  const row = (index: number): Row =>
    (table[index] ?? []).map(({ heading, text: written, at: place, quoted }) => {
      const { certain, ...reading } = asNumber(heading, written);
      const at: CellPosition = { ...place, cell: { written, dates, ...reading } };
      const text = certain && (!quoted || decimal) ? (reading.number ?? written) : written;
      return [heading, { parts: [text], at, ofData: true }];
    });
  const variables = new Set(table.flatMap((cells) => cells.map(({ heading }) => heading)));
  return spread(element, scope, { count: table.length, variables, row });
}
