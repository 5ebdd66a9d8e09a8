// The texts that a plan gives, converted to the parameters that a test declares.
import { messageOf } from '../message-of.ts';
import { InputError, type Position, type Problem } from '../problems.ts';
import { addNamedValue, isOverruled, isSecretName, MASK } from '../secrets/secrets.ts';
import { notationAt } from './cell.ts';
import { formatDate } from './date.ts';
import { formatDuration } from './duration.ts';
import type { Param } from './param.ts';

/** `text` is absent where the value is only known at run time. */
type Given = Readonly<Record<string, { readonly text?: string; readonly at?: Position }>>;

export interface ConvertedParams {
  readonly values: Record<string, unknown>;
  /** As a report shows them. */
  readonly shown: Record<string, string>;
  readonly problems: Problem[];
}

export function show(value: unknown, declared: Param): string {
  if (Array.isArray(value)) return value.map((item) => show(item, declared.item ?? declared)).join(';');
  if (declared.type === 'duration') return formatDuration(Number(value));
  if (value instanceof Date) return formatDate(value);
  return typeof value === 'object' && value?.toString === Object.prototype.toString
    ? JSON.stringify(value)
    : String(value);
}

/** A number is read as its data file writes numbers; any other type gets a cell as it stands. */
function parse(declared: Param, text: string, at: Position | undefined): unknown {
  const cell = notationAt(at);
  const durations = declared.type === 'duration' ? [text] : declared.item?.type === 'duration' ? text.split(';') : [];
  const bare = durations.map((each) => each.trim()).find((each) => /^[\d.]*[1-9][\d.]*$/.test(each));
  if (bare) throw new InputError(`"${bare}" needs a unit. Write ${bare}s, ${bare}ms or ${bare}m.`);
  // Programs write 5.0 for 5.
  if (!cell) return declared.parse(declared.type === 'int' ? text.replace(/(?<=\d)\.0+$/, '') : text, { at });
  if (declared.type !== 'int' && declared.type !== 'number') return declared.parse(cell.written, { at });
  if (cell.doubt) throw new InputError(cell.doubt);
  return declared.parse((cell.number ?? cell.written).replace(/(?<=\d)\.0+$/, ''), { at });
}

/** A test that changes its default list or date must not change the next one's. */
function fresh(value: unknown): unknown {
  return Array.isArray(value) ? value.map(fresh) : value instanceof Date ? new Date(value) : value;
}

/** Why `value` is not among the choices that the other parameters leave; undefined if it is. */
function outsideChoices(
  value: unknown,
  declared: Param,
  others: Readonly<Record<string, unknown>>,
): string | undefined {
  const choices = declared.choicesFrom?.(others).map(String);
  const wrong = [value].flat().find((item) => choices && !choices.includes(String(item)));
  return wrong === undefined
    ? undefined
    : `"${wrong}" does not fit the other parameters. Use one of: ${choices?.join(', ')}.`;
}

/** `owner` names the test or fixture in messages, and `at` is where the plan asks for it. */
export function convertParams(
  declarations: Readonly<Record<string, Param>>,
  given: Given,
  owner: string,
  at: Position | undefined,
): ConvertedParams {
  const result: ConvertedParams = { values: {}, shown: {}, problems: [] };
  const { values, shown, problems } = result;
  // Those that are computed from others go last. They cannot be judged while another is unknown or wrong.
  const depends = ([, declared]: [string, Param]): number => Number(Boolean(declared?.when ?? declared?.choicesFrom));
  let unsure = false;
  for (const entry of Object.entries(declarations).sort((a, b) => depends(a) - depends(b))) {
    const [name, declared] = entry;
    const source = Object.hasOwn(given, name) ? given[name] : undefined;
    const complain = (message: string): void => {
      const origin = source && !source.at ? ', as the command line or a property gives it' : '';
      problems.push({ message: `The parameter "${name}" of ${owner}${origin}${message}`, at: source?.at ?? at });
      unsure = true;
    };
    if (typeof declared?.parse !== 'function') {
      complain(' has no type. Declare it with param.string(), param.int() or another of param.');
      continue;
    }
    const secret = declared.secret || (isSecretName(name) && !isOverruled(name, source?.text ?? ''));
    if (secret && source?.text !== undefined) addNamedValue(name, source.text, declared.secret || undefined);
    if (source && source.text === undefined) unsure = true;
    if ((source && source.text === undefined) || (unsure && depends(entry))) continue;
    try {
      if (declared.when && !declared.when(values)) continue;
      // An empty cell of a data file leaves a parameter that is not text at its default.
      const blank = source?.text?.trim() === '' && !['string', 'secret', 'list'].includes(declared.type);
      const text = blank && (declared.default !== undefined || declared.optional) ? undefined : source?.text;
      const value = text === undefined ? fresh(declared.default) : parse(declared, text, source?.at);
      if (value === undefined) {
        if (!declared.optional)
          complain(` has no value. Add <param name="${name}" value="…"/> to the plan, or pass -D ${name}=….`);
        continue;
      }
      for (const item of secret ? [value].flat() : [])
        if (typeof item === 'string') addNamedValue(name, item, declared.secret || undefined);
      const wrong = outsideChoices(value, declared, values);
      if (wrong) throw new InputError(wrong);
      values[name] = value;
      shown[name] = secret
        ? MASK
        : text !== undefined && typeof value === 'object' && !(value instanceof Date)
          ? text.trim()
          : show(value, declared);
    } catch (error) {
      complain(`: ${messageOf(error)}`);
    }
  }
  return result;
}
