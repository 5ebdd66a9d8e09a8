// Decimal commas and thousands marks, read only where the file leaves no doubt.
import type { Notation } from '../../values/cell.ts';
import type { Cell, Table } from './table.ts';

export type DecimalMark = '.' | ',';

const FORMS: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^[+\-−]?(\d+|[1-9]\d{0,2}([,'’\s]\d{3})+)(\.\d+)?(e[+-]?\d+)?$/i,
  ',': /^[+\-−]?(\d+|[1-9]\d{0,2}([.'’\s]\d{3})+)(,\d+)?(e[+-]?\d+)?$/i,
};
const MARKS = ['.', ','] as const;

const marksOf = (text: string): DecimalMark[] => MARKS.filter((mark) => FORMS[mark].test(text));

function plain(text: string, mark: DecimalMark): string {
  return text
    .replace(mark === ',' ? /[.'’\s]/g : /[,'’\s]/g, '')
    .replace(',', '.')
    .replace('−', '-');
}

function only(marks: Iterable<DecimalMark>): DecimalMark | undefined {
  const [first, second] = new Set(marks);
  return second ? undefined : first;
}

export interface NumberReading extends Pick<Notation, 'number' | 'doubt'> {
  /** Its whole column is numbers with decimal commas, so it is a number wherever it is put. */
  readonly certain?: boolean;
}

/** Reads the cells of `table` as numbers. `given` is the mark that the plan states. */
export function numberReader(table: Table, given?: DecimalMark): (heading: string, text: string) => NumberReading {
  /** For each column that holds only numbers: the marks that its cells prove. */
  const proofs = new Map<string, Set<DecimalMark> | undefined>();
  for (const { heading, text } of table.flat()) {
    const marks = marksOf(text);
    if (!proofs.has(heading)) proofs.set(heading, new Set());
    if (text !== '' && marks.length === 0) proofs.set(heading, undefined);
    if (marks.length === 1) proofs.get(heading)?.add(marks[0] as DecimalMark);
  }
  const ofFile = only([...proofs.values()].flatMap((marks) => [...(marks ?? [])]));
  // "10,20" in quotes may be a list of two, which is too little to make 1250 of another column's 1.250.
  const isProof = ({ heading, text, quoted }: Cell): boolean =>
    proofs.get(heading) !== undefined && only(marksOf(text)) === ',' && !(quoted && /^\d+,\d+$/.test(text));
  const weak = ofFile === ',' && !table.some((cells) => cells.some(isProof));
  return (heading, text) => {
    const marks = marksOf(text).filter((mark) => mark === (given ?? mark));
    const [first] = marks;
    if (!first) return {};
    const proven = proofs.get(heading);
    const ofColumn = proven && (given ?? only(proven));
    const mark =
      new Set(marks.map((each) => plain(text, each))).size === 1
        ? first
        : (ofColumn ?? (weak && text.includes('.') ? undefined : ofFile));
    if (mark) return { number: plain(text, mark), certain: ofColumn === ',' };
    // With no sign of another notation, a point is a decimal point.
    if (!text.includes(',') && !weak) return {};
    const cure = 'Write one of these, or put decimal="," or decimal="." on <data>.';
    return { doubt: `"${text}" could be ${plain(text, ',')} or ${plain(text, '.')}. ${cure}` };
  };
}
