// Typed parameters and settings, as the fields of a form.
import type { Position } from '../../../problems.ts';
import { addNamedValue, isSecretName, MASK } from '../../../secrets/secrets.ts';
import type { Constructor } from '../../../sut/classes.ts';
import { currentValue, membersOf, paramLike } from '../../../sut/members.ts';
import { convertParams, show } from '../../../values/convert-params.ts';
import type { Param } from '../../../values/param.ts';
import type { Field } from '../../api.ts';

export type Given = Readonly<Record<string, { readonly text?: string; readonly at?: Position }>>;

function fieldOf(name: string, declared: Param, required: boolean, fallback: unknown = declared.default): Field {
  const { type, description, section, min, max } = declared;
  const secret = declared.secret || isSecretName(name) || undefined;
  const text = (value: unknown): string | undefined =>
    value === undefined || value === null
      ? undefined
      : show(type === 'date' ? new Date(value as number) : value, declared);
  if (secret && typeof fallback === 'string') addNamedValue(name, fallback, true);
  return {
    name,
    type,
    description,
    section,
    required,
    secret,
    min: text(min),
    max: text(max),
    default: secret && text(fallback) ? MASK : text(fallback),
    choices: secret ? undefined : (declared.choices ?? declared.item?.choices),
    dynamic: Boolean(declared.when ?? declared.choicesFrom) || undefined,
  };
}

/** A condition is users' code, and may not cope with a form that is half filled in. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function paramFields(params: Readonly<Record<string, Param>> = {}, given: Given = {}): Field[] {
  const entries = Object.entries(params).filter(([, declared]) => typeof declared?.parse === 'function');
  const isDynamic = ([, { when, choicesFrom }]: [string, Param]): number => Number(Boolean(when ?? choicesFrom));
  const values: Record<string, unknown> = {};
  const fields = new Map<string, Field>();
  // One at a time, so that a mistake in one does not keep the others from being judged.
  for (const [name, declared] of entries.toSorted((a, b) => isDynamic(a) - isDynamic(b))) {
    const field = fieldOf(name, declared, declared.default === undefined && !declared.optional);
    const hidden = attempt(() => declared.when && !declared.when(values)) || undefined;
    const open = attempt(() => declared.choicesFrom?.(values).map(String));
    const alone = { ...declared, when: undefined, choicesFrom: open && (() => open) };
    const converted = convertParams({ [name]: alone }, given, '', undefined);
    if (!hidden) Object.assign(values, converted.values);
    const text = Object.hasOwn(given, name) ? given[name]?.text : undefined;
    const mistake = hidden || text === undefined ? undefined : converted.problems[0]?.message;
    fields.set(name, {
      ...field,
      hidden,
      choices: field.secret ? undefined : (open ?? field.choices),
      value: field.secret && text ? MASK : text,
      problem: mistake?.replace(/^The parameter "[^"]*" of [^:]*: /, ''),
    });
  }
  return entries.flatMap(([name]) => fields.get(name) ?? []);
}

export function settingFields(Class: Constructor): Field[] {
  const object = attempt(() => new Class());
  if (!object) return [];
  return [...membersOf(object).values()].flatMap(({ name, declared, setter }) => {
    const value = currentValue(object, name);
    const plain = ['string', 'number', 'boolean'].includes(typeof value);
    if (!/^\p{L}/u.test(name) || !(declared || plain || setter)) return [];
    const type = declared ?? paramLike(value);
    return fieldOf(name, type, type.required === true, type.default ?? (plain ? value : undefined));
  });
}
