// Which characters a part of a Python pattern takes.

export type CharacterTest = (code: number) => boolean;
export type Range = readonly [from: number, to: number];

/** What Python counts as white space, as the inside of a set. */
export const SPACE = '\\t-\\r\\x1c-\\x20\\x85\\xa0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000';

const CLASSES: Readonly<Record<string, { unicode: RegExp; ascii: RegExp }>> = {
  d: { unicode: /\p{Nd}/u, ascii: /\d/ },
  s: { unicode: new RegExp(`[${SPACE}]`), ascii: /[\t-\r ]/ },
  w: { unicode: /[\p{L}\p{N}_]/u, ascii: /\w/ },
};
/** Python takes these as cases of one letter. JavaScript keeps the Turkish two apart. */
const FORMS_OF_I = [0x49, 0x69, 0x130, 0x131];

/** The test for `\d`, `\S` and their like, by the letter. Undefined for any other letter. */
export function classTest(letter: string, flags: string): CharacterTest | undefined {
  const pattern = CLASSES[letter.toLowerCase()]?.[flags.includes('a') ? 'ascii' : 'unicode'];
  const wanted = letter === letter.toLowerCase();
  return pattern && ((code) => pattern.test(String.fromCodePoint(code)) === wanted);
}

export function rangeTest([from, to]: Range, flags: string): CharacterTest {
  const within: CharacterTest = (code) => code >= from && code <= to;
  if (!flags.includes('i')) return within;
  if (flags.includes('a')) {
    return (code) => within(code) || (/[a-z]/i.test(String.fromCodePoint(code)) && within(code ^ 0x20));
  }
  const folded = new RegExp(`[\\u{${from.toString(16)}}-\\u{${to.toString(16)}}]`, 'iu');
  return (code) => (FORMS_OF_I.includes(code) ? FORMS_OF_I.some(within) : folded.test(String.fromCodePoint(code)));
}

/** The same test, asked only once for each ASCII character. */
export function remembering(test: CharacterTest): CharacterTest {
  const known = new Int8Array(128);
  return (code) => {
    if (code >= 128) return test(code);
    known[code] ||= test(code) ? 1 : -1;
    return known[code] === 1;
  };
}
