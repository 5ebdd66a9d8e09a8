// The secrets that this process knows, and their masking in text that is about to be printed or stored.
import type { Span } from './finder.ts';
import { isPublicName } from './guessable.ts';
import { type Fact, KnownValues, SURROUNDING } from './known.ts';

export const MASK = '***';

const known = new KnownValues();

/** Whether a setting, parameter or property holds a secret by its name alone. */
export function isSecretName(name: string): boolean {
  // A misspelt <pasword> holds the password anyway.
  return /pas+w[or]{0,2}d|pass[_-]?phrase|secret|token|communit(y|ies)|(api|auth|priv|access|shared)[_-]?key|^(pass|pwd|psk)$/i.test(
    name,
  );
}

/** `<useToken>true</useToken>` has a secret's name, but masking its value everywhere would hide nothing. */
const saysNothing = (value: string): boolean => /^(\**|true|false)$/i.test(value.trim());

export function addSecret(value: string): void {
  addNamedValue('', value, true);
}

/** Registers a setting, parameter or property. `secret` is what its user or its class says; else its name decides. */
export function addNamedValue(name: string, value: string, secret?: boolean): void {
  const guessed = isSecretName(name);
  if (!(guessed || secret !== undefined || isPublicName(name)) || saysNothing(value)) return;
  if (guessed) known.add(['guessed', value.trim(), name]);
  if (secret !== undefined) known.add([secret ? 'marked' : 'overruled', value.trim(), name]);
  else if (!guessed) known.add(['public', value.trim(), name]);
}

/** Registers the cells of one row. A secret that equals another cell, which is none, is guessable. */
export function addRow(cells: readonly (readonly [name: string, value: string])[]): void {
  for (const [name, value] of cells) {
    addNamedValue(name, value);
    const repeated = cells.some(([other, same]) => other !== name && same === value);
    if (repeated && !isSecretName(name) && !saysNothing(value)) known.add(['public', value.trim(), name]);
  }
}

/** Whether `secret="false"` has been given for this value under this name. */
export const isOverruled = (name: string, value: string): boolean => known.has('overruled', value.trim(), name);

/** Whether `name` holds `value` as a secret, as against holding a text that only equals one. */
export function isSecretOf(name: string, value: string): boolean {
  const kind = known.kindOf(value.trim());
  if (name === '' || kind === 'none' || kind === 'overruled') return false;
  return known.has('marked', value.trim(), name) || (isSecretName(name) && !isOverruled(name, value));
}

export const isGuessable = (value: string): boolean => known.kindOf(value.trim()) === 'guessable';

/** The names that hold a guessable secret. */
export const guessableNames = (): string[] => [
  ...new Set(known.values('guessable').flatMap((value) => known.holdersOf(value).filter(Boolean))),
];

/** A value that labrig has put into a text at `index` or behind it, from the variable `name`. */
export interface Substitution {
  readonly name: string;
  readonly value: string;
  readonly index: number;
}

/**
 * Has the secrets among `parts` masked in `text` from now on, also in its echo, even if they are guessable. Returns false
 * if the rest of the text cannot tell it from any other: then the caller must treat all of it as a secret.
 */
export function addSubstitutions(text: string, parts: readonly Substitution[], when: 'in-plan' | 'in-run'): boolean {
  let told = true;
  for (const { value, index } of parts.filter((part) => isSecretOf(part.name, part.value))) {
    const start = text.indexOf(value.trim(), index);
    // A secret that is not guessable yet may turn out to be, once the rest of the plan is read.
    if (start < 0 || (when === 'in-run' && !isGuessable(value))) continue;
    const end = start + value.trim().length;
    const before = text.slice(Math.max(0, start - SURROUNDING), start).replace(/^.*[\r\n]/s, '');
    const after = text.slice(end, end + SURROUNDING).replace(/[\r\n].*/s, '');
    if (/[\p{L}\p{N}]/u.test(before + after)) known.add([when, value.trim(), before, after]);
    else told = false;
  }
  return told;
}

const URL_PASSWORD = /(:\/\/[^\s/:@]*:)([^\s/]+)@/g;
/** A database's password may hold a raw /, so that runs to the last @. Taken for a path, it has one /. */
const DATABASE_PASSWORD = /(postgres(?:ql)?:\/\/?[^\s/:]*:)(?!\d+\/[^\s@]*\?)([^\s<>"]+)@/gi;
const URL_PARAMETER = /[?&;]([\w.-]+)=([^\s&;#"']+)/g;

/** Registers what is a secret by its form, wherever it stands: a private key, the password or token in a URL. */
export function addSecretsWithin(text: string): void {
  if (text.includes('PRIVATE KEY') || text.startsWith('PuTTY-User-Key-File')) {
    if (/^\s*(-{4,5} ?BEGIN [A-Z\d ]*PRIVATE KEY|PuTTY)/m.test(text)) addSecret(text);
  }
  if (!text.includes('://')) return;
  const parameters = [...text.matchAll(URL_PARAMETER)].filter(([, name = '']) => isSecretName(name));
  const passwords = [...text.matchAll(URL_PASSWORD), ...text.matchAll(DATABASE_PASSWORD)];
  for (const [, , secret = ''] of [...passwords, ...parameters]) {
    if (secret.includes('${')) continue;
    addSecret(secret);
    try {
      addSecret(decodeURIComponent(secret));
    } catch {
      // It was not percent-encoded.
    }
  }
}

/** The values that are secret, guessable ones too. */
export const knownSecrets = (): string[] => known.values('strong', 'guessable');

export const knowsSecrets = (): boolean => known.size > 0;

/** For handing to another process, so that each masks what the other has learned. It only grows at its end. */
export const secretFacts = (): readonly string[] => known.facts;

/** The same, for a secret that only the other process is to know. */
export const factOfSecret = (name: string, value: string): string =>
  JSON.stringify(['marked', value.trim(), name] satisfies Fact);

/** A message that brings along the facts which its receiver lacks. */
export type WithSecrets<Message> = Message & { readonly secrets?: readonly string[] };

export function addSecretFacts(facts: readonly string[]): void {
  for (const fact of facts.map((json): Fact => JSON.parse(json))) if (!saysNothing(fact[1])) known.add(fact);
}

/** Whether a guessable secret is masked at this place of a text. */
export const isMaskedAt = (text: string, start: number, end: number): boolean => known.isMaskedAt(text, start, end);

/** All that `mask` would replace, for a caller that must keep the text's length. */
export function secretSpans(text: string): Span[] {
  const inUrls = text.includes(':/') ? [...text.matchAll(DATABASE_PASSWORD), ...text.matchAll(URL_PASSWORD)] : [];
  return known
    .spansIn(text, 'text')
    .concat(inUrls.map(({ 0: all, 1: lead = '', index }): Span => [index + lead.length, index + all.length - 1]));
}

function replaced(text: string, spans: readonly Span[]): string {
  let masked = '';
  let copied = 0;
  for (const [start, end] of spans) {
    // Secrets that overlap go under one mask, so that no tail of the second is left.
    if (start >= copied) masked += text.slice(copied, start) + MASK;
    copied = Math.max(copied, end);
  }
  masked += text.slice(copied);
  if (!masked.includes(':/')) return masked;
  return masked.replace(DATABASE_PASSWORD, `$1${MASK}@`).replace(URL_PASSWORD, `$1${MASK}@`);
}

/** `text` without its secrets, or any password in a URL. Mask whole lines and values, never a serialised file. */
export const mask = (text: string): string => replaced(text, known.spansIn(text, 'text'));

/** The value of a setting, parameter or property. */
export const maskValue = (name: string, value: string): string => (isSecretOf(name, value) ? MASK : mask(value));

/** For a name or an id. A guessable secret is masked only where the plan substitutes it. */
export const maskName = (name: string): string => replaced(name, known.spansIn(name, 'name'));

/**
 * Masks guessable and overruled secrets too, wherever they stand. For the input of a digest, against which they could be
 * guessed, and for matching what was stored by the releases that masked in this way.
 */
export const maskAll = (text: string): string => replaced(text, known.spansIn(text, 'all'));

/** What a replay, which logs in nowhere, takes for a secret that it is not given. */
export const standInFor = (name: string): string => `unset-${name}`;
