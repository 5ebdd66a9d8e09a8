// The secrets in a configuration, which the dialect's `configSecret` patterns find.

import { addSecret, addSubstitutions, MASK, mask } from '../../../harness/secrets/secrets.ts';
import type { Dialect } from '../../dialects/dialect.ts';

/** In a stored copy. `***` alone could be a part of a description. */
const NOT_STORED = '<secret not stored>';

function secretsIn(text: string, { configSecrets }: Dialect): { value: string; index: number }[] {
  return configSecrets
    .flatMap((pattern) => [...text.matchAll(new RegExp(pattern, `${pattern.flags}gd`))])
    .flatMap(({ 1: value, indices }) => (value ? [{ value, index: indices?.[1]?.[0] ?? 0 }] : []));
}

/** Has them masked from now on, wherever they are printed or stored. */
export function registerSecrets(text: string, dialect: Dialect): void {
  for (const { value, index } of secretsIn(text, dialect)) {
    addSecret(value);
    addSubstitutions(text, [{ name: 'secret', value, index }], 'in-run');
  }
}

/** `text` without the secrets that the dialect finds in it. */
export function conceal(text: string, dialect: Dialect): string {
  let concealed = '';
  let copied = 0;
  for (const { value, index } of secretsIn(text, dialect).sort((a, b) => a.index - b.index)) {
    if (index >= copied) concealed += text.slice(copied, index) + MASK;
    copied = Math.max(copied, index + value.length);
  }
  return concealed + text.slice(copied);
}

export const hide = (text: string, dialect: Dialect): string => mask(conceal(text, dialect));

/** A copy that may be written to a file. */
export function storable(text: string, dialect: Dialect): string {
  return text.replace(/.+/g, (line) => {
    const hidden = hide(line, dialect);
    return hidden === line ? line : hidden.replaceAll(MASK, NOT_STORED);
  });
}

/** Whether a mask stands in the place of a secret, so that the line must never be sent. */
export const lacksSecret = (line: string, dialect: Dialect): boolean =>
  line.includes(NOT_STORED) ||
  (line.includes(MASK) && secretsIn(line, dialect).some(({ value }) => /^\*{3,}$/.test(value)));

/** For a line that lacks its secret: the line among `present` that differs from it only by that. */
export function withSecret(line: string, present: readonly string[], dialect: Dialect): string | undefined {
  const masked = line.replaceAll(NOT_STORED, MASK);
  return present.find((each) => each !== masked && hide(each, dialect) === masked);
}
