// Looks for known secrets in a file. Labs use passwords such as "admin", which ordinary code is full of, so the more a
// secret looks like a word, the more evidence is needed.
import { escapeRegExp } from '../../escape-regexp.ts';
import { groupBy } from '../../group-by.ts';
import { formsOf } from '../../secrets/forms.ts';
import { isSecretName } from '../../secrets/secrets.ts';
import { ASKS_FOR_SECRET } from '../../sut/secret-nodes.ts';

export interface Leak {
  readonly offset: number;
  /** Otherwise it may well be chance, and is only worth a notice. */
  readonly certain: boolean;
}

/** Factory defaults and common words of lab work. */
const EVERYDAY = new Set(
  `admin administrator root user guest test testing tester lab labrig demo default password passwd pass secret token
   public private community enable cisco juniper huawei ubuntu debian linux raspberry postgres changeme manager operator
   system support service switch router device bench console server localhost login access none null empty example
   apc ubnt calvin toor vagrant sim simulator enter new old qwerty abc abcd abcdef`.split(/\s+/),
);

export type Strength = 'everyday' | 'word' | 'distinctive';

export function strengthOf(secret: string): Strength {
  const words = secret.toLowerCase().match(/\p{L}+/gu) ?? [];
  // <passwordPrompt> is masked for its name, and each dialect has one like it.
  if (/ass(word|phrase).*:(\\s|[ *?+$])*$/i.test(secret)) return 'everyday';
  if (secret.length < 5 || /^(0?123456?7?8?9?0?|(.)\2*)$/.test(secret)) return 'everyday';
  if (words.length > 0 && words.every((word) => EVERYDAY.has(word))) {
    if (!/\d/.test(secret)) return 'everyday';
    return /\d{3}|[^\w .:/-]/.test(secret) ? 'distinctive' : 'word';
  }
  if (secret.length < 6) return 'word';
  const mixed = (words.length > 0 && /\d/.test(secret)) || /[^\p{L}\d .:/_-]/u.test(secret);
  return mixed || (secret.length >= 12 && !secret.endsWith(':')) ? 'distinctive' : 'word';
}

const WORD = /[\p{L}\p{N}_]/u;
/** This much of a line before a value may say what the value is. */
const NEAR = 60;

function isCalledSecret(text: string, offset: number, length: number): boolean {
  const before = /[^\n]*$/.exec(text.slice(Math.max(0, offset - NEAR), offset))?.[0] ?? '';
  if (/:\/\/[^\s/:@]*:$/.test(before) && text[offset + length] === '@') return true;
  const name = /([\w-]+)(?:["']?\s+value|\s+is)?["']?(?:\s*[:=>(,]\s*|\s+)["'`]?$/.exec(before)?.[1] ?? '';
  return isSecretName(name) || ASKS_FOR_SECRET.test(name);
}

function judge(text: string, offset: number, length: number, strength: Strength): Leak | undefined {
  const alone = !WORD.test(text[offset - 1] ?? '') && !WORD.test(text[offset + length] ?? '');
  if (strength === 'distinctive') return alone || length >= 10 ? { offset, certain: true } : undefined;
  if (!alone) return undefined;
  const quoted = /^(''|""|``|><)$/.test(`${text[offset - 1]}${text[offset + length]}`);
  const isValue = quoted || /^(\r?\n|@|$)/.test(text.slice(offset + length, offset + length + 2));
  const called = isCalledSecret(text, offset, length);
  if (strength === 'everyday') return called && isValue ? { offset, certain: false } : undefined;
  const isAll = text.length < length + 8 && text.trim().length === length;
  return called || isAll || quoted ? { offset, certain: called || isAll } : undefined;
}

/** Of a secret with several lines, one counts alone where it is key material, and not a heading or a line of settings. */
function partsOf(secret: string): string[] {
  const lines = secret.split(/[\r\n]+/).map((line) => line.trim());
  return [secret.trim(), ...lines.filter((line) => /^[\w+/=-]{16,}$/.test(line) && /\d/.test(line))].filter(Boolean);
}

/** A search that gives the first certain leak of a text, else its first doubtful one. */
export function leakFinder(secrets: Iterable<string>): (text: string) => Leak | undefined {
  const strengths = new Map<string, Strength>();
  for (const whole of [...secrets].flatMap(partsOf)) {
    const strength = strengthOf(whole);
    for (const form of strength === 'distinctive' && !whole.includes('\n') ? formsOf(whole) : [whole]) {
      strengths.set(form, strength);
      // A file that is not all UTF-8 is searched byte by byte.
      strengths.set(Buffer.from(form).toString('latin1'), strength);
    }
  }
  const START = 16;
  const byStart = groupBy(strengths.keys(), (form) => form.slice(0, START));
  const starts = [...byStart.keys()].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(starts.map(escapeRegExp).join('|') || '(?!)', 'g');
  const lengths = [...new Set(starts.map(({ length }) => length))];
  return (text) => {
    let doubtful: Leak | undefined;
    pattern.lastIndex = 0;
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      const { index } = match;
      for (const form of lengths.flatMap((length) => byStart.get(text.slice(index, index + length)) ?? [])) {
        if (!text.startsWith(form, index)) continue;
        const leak = judge(text, index, form.length, strengths.get(form) ?? 'distinctive');
        if (leak?.certain) return leak;
        doubtful ??= leak;
      }
      pattern.lastIndex = index + 1;
    }
    return doubtful;
  };
}
