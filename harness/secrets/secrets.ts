// The secrets that this process knows, and their masking in text that is about to be printed or stored.
import { escapeRegExp } from '../escape-regexp.ts';

export const MASK = '***';

/** Shorter secrets are masked only as whole words, or `1` would take a bite out of every number. */
export const SHORTEST_IN_WORD = 4;
/** A shorter line of a secret that has several, such as the last of a key, says nothing by itself. */
const SHORTEST_LINE = 8;

const known = new Set<string>();
/** Each form in which a secret may be written, by its first characters. */
const forms = new Map<string, Set<string>>();

/** Whether a setting, parameter or property holds a secret by its name alone. */
export function isSecretName(name: string): boolean {
  // A misspelt <pasword> holds the password anyway.
  return /pas+w[or]{0,2}d|pass[_-]?phrase|secret|token|communit(y|ies)|(api|auth|priv|access|shared)[_-]?key|^(pass|pwd|psk)$/i.test(
    name,
  );
}

/** As programs and formats write it: JSON, `util.inspect`, a failed `expect`, a shell, a URL, XML. Recordings store the names. */
export function spellingsOf(text: string): Record<string, string> {
  const json = (plain: string): string => JSON.stringify(plain).slice(1, -1);
  const inspected = json(text)
    .replaceAll('\\"', '"')
    .replace(/\\u00(..)/g, (_, hex: string) => `\\x${hex.toUpperCase()}`);
  const markup = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return {
    plain: text,
    json: json(text),
    'json-twice': json(json(text)),
    inspected,
    'inspected-quoted': inspected.replaceAll("'", "\\'"),
    quoted: text.replace(/["\\]/g, '\\$&'),
    'shell-double': text.replace(/["\\$`]/g, '\\$&'),
    shell: text.replaceAll("'", "'\\''"),
    url: encodeURIComponent(Buffer.from(text).toString()),
    form: new URLSearchParams({ '': text }).toString().slice(1),
    xml: markup,
    'xml-attribute': markup.replaceAll('"', '&quot;'),
    ...(text.length >= SHORTEST_IN_WORD && { base64: Buffer.from(text).toString('base64') }),
  };
}

function escapedForms(text: string): string[] {
  if (/^[\w.-]*$/.test(text)) return [text];
  const { base64: _, ...escaped } = spellingsOf(text);
  return Object.values(escaped);
}

/**
 * Base64 spells a text in one of three ways, by the length of what comes before it, as `user:` does in HTTP Basic.
 * The characters at either end that depend on its neighbours are left out.
 */
function base64Forms(text: string): string[] {
  const bytes = Buffer.from(text);
  if (bytes.length < SHORTEST_IN_WORD) return [];
  return [0, 1, 2].flatMap((before) => {
    const shifted = Buffer.concat([Buffer.alloc(before), bytes]);
    const core = shifted.toString('base64').slice(Math.ceil((before * 4) / 3), Math.floor((shifted.length * 4) / 3));
    return [core, core.replaceAll('+', '-').replaceAll('/', '_')];
  });
}

/** Each way in which a secret may be written. */
export function formsOf(value: string): string[] {
  // A console shows key material line by line, with line ends of its own.
  const lines = value
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line.length >= SHORTEST_LINE);
  return [...[...new Set([value.trim(), ...lines])].flatMap(escapedForms), ...base64Forms(value.trim())];
}

export function addSecret(value: string): void {
  // `<useToken>true</useToken>` has a secret's name, but masking its value everywhere would hide nothing.
  if (/^(\**|true|false)$/i.test(value.trim()) || known.has(value)) return;
  known.add(value);
  for (const form of formsOf(value)) {
    const start = form.slice(0, SHORTEST_IN_WORD);
    forms.set(start, (forms.get(start) ?? new Set()).add(form));
  }
  search = undefined;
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

/** For handing to a worker or back, so that each process masks what another has learned. */
export function knownSecrets(): string[] {
  return [...known];
}

/** Finds where a secret may start. One pattern of whole secrets would grow past what a regular expression can hold. */
let search: { readonly starts: RegExp; readonly lengths: readonly number[] } | undefined;

function prepareSearch(): NonNullable<typeof search> {
  const lengths = new Set<number>();
  for (const group of forms.values()) for (const form of group) lengths.add(form.length);
  const starts = [...forms.keys()].map(escapeRegExp);
  return { starts: new RegExp(starts.join('|'), 'g'), lengths: [...lengths].sort((a, b) => b - a) };
}

const WORD = /[\p{L}\p{N}]/u;

/** The length of the longest secret at `index`, or 0. */
function secretAt(text: string, index: number, lengths: readonly number[]): number {
  const joins = (a: number): boolean => WORD.test(text[a - 1] ?? '') && WORD.test(text[a] ?? '');
  for (const length of lengths) {
    const candidate = text.slice(index, index + length);
    if (candidate.length < length || !forms.get(candidate.slice(0, SHORTEST_IN_WORD))?.has(candidate)) continue;
    if (length >= SHORTEST_IN_WORD || !(joins(index) || joins(index + length))) return length;
  }
  return 0;
}

/** `text` without any known secret, or any password in a URL. Mask whole lines and values, never a serialised file. */
export function mask(text: string): string {
  let masked = '';
  let copied = 0;
  if (forms.size > 0) {
    search ??= prepareSearch();
    const { starts, lengths } = search;
    starts.lastIndex = 0;
    for (let match = starts.exec(text); match; match = starts.exec(text)) {
      const length = secretAt(text, match.index, lengths);
      // Secrets that overlap go under one mask, so that no tail of the second is left.
      if (length > 0 && match.index >= copied) masked += text.slice(copied, match.index) + MASK;
      if (length > 0) copied = Math.max(copied, match.index + length);
      starts.lastIndex = match.index + 1;
    }
  }
  masked += text.slice(copied);
  if (!masked.includes(':/')) return masked;
  return masked.replace(DATABASE_PASSWORD, `$1${MASK}@`).replace(URL_PASSWORD, `$1${MASK}@`);
}

/** What a replay, which logs in nowhere, takes for a secret that it is not given. */
export const standInFor = (name: string): string => `unset-${name}`;
