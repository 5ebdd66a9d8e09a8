// What a listener looks for in messages: plain text or a regular expression, as for a console.

import { InputError, type Param, param } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';

export type Pattern = string | RegExp;

/** JSystem's editor writes the last three on any element. */
const ATTRIBUTES = /^(regexp|xmlns.*|.*:.*|index|edit|description)$/;

function compile(source: string): RegExp {
  try {
    return source.startsWith('(?i)') ? new RegExp(source.slice(4), 'i') : new RegExp(source);
  } catch (error) {
    const reason = messageOf(error).split(': ').at(-1)?.toLowerCase();
    throw new InputError(`"${source}" is no regular expression: ${reason}. Put \\ before a literal ( [ * + or ?.`);
  }
}

/** An `<arg>` that is written in digits arrives as a number. */
export function patternOf(given: unknown, isRegExp = false): Pattern {
  // With these flags a match would depend on the one before.
  if (given instanceof RegExp) return new RegExp(given.source, given.flags.replace(/[gy]/g, ''));
  const text = ['string', 'number', 'boolean'].includes(typeof given) ? String(given) : '';
  if (text.trim() === '') throw new TypeError('waitFor needs a pattern: text that is not empty, or a RegExp.');
  return isRegExp ? compile(text) : text;
}

export const alarmSetting: Param<Pattern> = param.custom('alarm', (written, { attributes = {} }) => {
  const unknown = Object.keys(attributes).find((name) => !ATTRIBUTES.test(name));
  if (unknown) throw new InputError(`"${unknown}" is none of its attributes. It takes regExp.`);
  const text = written.trim();
  if (text === '') throw new InputError('cannot be empty. Write the text that is to fail a test.');
  if (!param.boolean().parse(attributes.regexp ?? 'false', {})) return text;
  const pattern = compile(text);
  if (pattern.test('')) throw new InputError(`"${text}" matches empty text. Make it ask for at least one character.`);
  return pattern;
});

/** Control characters become escapes, so that a message is one line and cannot drive a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[^\P{Cc}\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
