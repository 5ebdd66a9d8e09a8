// Runs a template over a text.
import { formatPosition } from '../../problems.ts';
import { show } from '../show.ts';
import { codePoints } from './pattern.ts';
import { FINAL_STATES, type Rule, type Template, type Value } from './template.ts';
import type { TextFsmRow } from './textfsm.ts';

type Item = Exclude<TextFsmRow[string], string>[number];

/** Where Python's `splitlines` ends a line. */
const LINE_END = /\r\n|[\n-\r\x1c-\x1e\x85\u2028\u2029]/;

/** The template does not know this output. */
export class UnexpectedLineError extends Error {
  override readonly name = 'UnexpectedLineError';
}

function refusal({ at, target }: Rule, line: string, number: number): Error {
  const said = target ? ` (${target})` : '';
  return new UnexpectedLineError(
    `${formatPosition(at)}: the template refuses line ${number} of the output${said}: ${show(line, 200)}`,
  );
}

/** The rows so far, and the one that is being filled. */
class Records {
  readonly rows: TextFsmRow[] = [];
  readonly #cells: Map<string, { value: Value; last: string | null; items: Item[] }>;

  constructor(values: readonly Value[]) {
    this.#cells = new Map(values.map((value) => [value.name, { value, last: null, items: [] }]));
  }

  assign(name: string, text: string | null): void {
    const cell = this.#cells.get(name);
    if (!cell) return;
    cell.last = text;
    const { item, options } = cell.value;
    if (item) {
      const groups = text === null ? undefined : item.match(codePoints(text));
      // Python's index of templates, and so every tool that uses ntc-templates, gives a missing item as this text.
      cell.items.push(groups?.length ? Object.fromEntries(groups) : (text ?? 'None'));
    }
    if (!text || !options.includes('Fillup')) return;
    for (let index = this.rows.length - 1; this.rows[index]?.[name]?.length === 0; index--) {
      (this.rows[index] as TextFsmRow)[name] = text;
    }
  }

  clear(all: boolean): void {
    for (const cell of this.#cells.values()) {
      if (all || !cell.value.options.includes('Filldown')) [cell.last, cell.items] = [null, []];
    }
  }

  record(): void {
    const cells = [...this.#cells.values()];
    const lacking = cells.some(({ value: { options, item }, last, items }) => {
      const required = options.indexOf('Required');
      // "Required,List" asks for the last item, and "List,Required" for any.
      return required >= 0 && (item && options.indexOf('List') < required ? items.length === 0 : !last);
    });
    if (!lacking && cells.some(({ last, items }) => last !== null || items.length > 0)) {
      this.rows.push(
        Object.fromEntries(cells.map(({ value, last, items }) => [value.name, value.item ? [...items] : (last ?? '')])),
      );
    }
    this.clear(false);
  }
}

/** A rule that takes one of these takes any line, so its match says nothing about an output. */
const ARBITRARY_LINES = ['Qzx jvq wkz', '% Qzx jvq: wkz.', '  Qzx jvq', '   ^'].map(codePoints);

/** `recognised` tells whether a rule that is not for any line matched a line that is not blank. */
export function rowsOf({ values, states }: Template, text: string): { rows: TextFsmRow[]; recognised: boolean } {
  let recognised = false;
  const records = new Records(values);
  const lines = text.split(LINE_END);
  if (lines.at(-1) === '') lines.pop();
  let state = 'Start';
  for (const [index, line] of lines.entries()) {
    const codes = codePoints(line);
    for (const rule of states.get(state) ?? []) {
      const groups = rule.pattern.match(codes);
      if (!groups) continue;
      if (rule.lineAction === 'Error') throw refusal(rule, line, index + 1);
      recognised ||= line.trim() !== '' && !ARBITRARY_LINES.some((other) => rule.pattern.match(other));
      for (const [name, captured] of groups) records.assign(name, captured);
      if (rule.recordAction === 'Record') records.record();
      else if (rule.recordAction?.startsWith('Clear')) records.clear(rule.recordAction === 'Clearall');
      if (rule.lineAction === 'Continue') continue;
      state = rule.target ?? state;
      break;
    }
    if (FINAL_STATES.includes(state)) break;
  }
  if (state !== 'End' && !states.has('EOF')) records.record();
  return { rows: records.rows, recognised };
}
