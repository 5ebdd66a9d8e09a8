// A regular expression as a plan writes it.
import { messageOf } from '../message-of.ts';
import { InputError } from '../problems.ts';

/** Its complaint is the rest of a sentence about the attribute. */
export function patternOf(written: string): RegExp {
  // Java's patterns, which people bring from JSystem, give their flags in front.
  const [, flags = '', source = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(written) ?? [];
  const escapes = Array.from(source.matchAll(/\\(.)/gs), (match) => match[1] ?? '');
  // JavaScript takes these as plain letters, and the pattern would silently never match.
  const foreign = escapes.find((letter) => 'AZzQEhHRG'.includes(letter));
  if (foreign || /\[:[a-z]+:\]/.test(source)) {
    throw new InputError(
      `has ${foreign ? `\\${foreign}` : 'a POSIX class'}, which JavaScript's patterns lack. Use ^, $, \\s, \\d or a range such as [a-z].`,
    );
  }
  const unicode = escapes.some((letter) => 'pP'.includes(letter)) ? 'u' : '';
  try {
    return new RegExp(source, [...new Set(`m${flags}${unicode}`)].join(''));
  } catch (error) {
    throw new InputError(
      `is not a pattern: ${messageOf(error).split(': ').at(-1)}. Put \\ before a character that is meant as itself.`,
    );
  }
}
