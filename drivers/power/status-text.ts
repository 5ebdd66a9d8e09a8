// Reads an outlet's state from the text that a program, a web page or a PDU answered with.

import { InputError, type Param, param } from '../../harness/driver-api.ts';
import { escapeRegExp } from '../../harness/escape-regexp.ts';
import { messageOf } from '../../harness/message-of.ts';
import { quoted } from '../transports/quoted.ts';
import { UnclearState } from './errors.ts';
import { filled, outletVariables } from './variables.ts';

/** A regular expression in which letter case is ignored, and `^` and `$` match at each line. It stays text. */
export function patternSetting(description: string): Param<string> {
  const parse = (text: string): string => {
    try {
      new RegExp(filled(text.trim(), outletVariables('1')));
    } catch (error) {
      throw new InputError(
        `is no pattern (${messageOf(error)}). Put a \\ before a character that is meant as it stands.`,
      );
    }
    if (text.trim() === '') throw new InputError('is empty, and would match anything. Write the text to look for.');
    return text.trim();
  };
  return param.custom('pattern', parse, { description });
}

/** In characters. */
export const LONGEST_STATUS = 1 << 20;

export const statusSettings = {
  statusField: param.string({
    trim: true,
    description: 'Where the state is in a JSON status, such as outputs.0.state.',
  }),
  onPattern: patternSetting('Found in the status when the outlet is on.'),
  offPattern: patternSetting('Found in the status when the outlet is off.'),
};

export interface StatusPatterns {
  readonly outlet: string | undefined;
  readonly statusField?: string | undefined;
  readonly onPattern: string | undefined;
  readonly offPattern: string | undefined;
}

/** In `"on": false`, the word is a field's name and no state. */
const NOT_DENIED = String.raw`(?!["']?\s*[:=>]\s*["']?(?:false|no|0)["']?[ \t]*(?:[,;&}<\n]|$))(?<!<\/\w+)`;
const USUAL = {
  on: new RegExp(String.raw`\bon\b${NOT_DENIED}|^(1|true)$`, 'i'),
  off: new RegExp(String.raw`\boff\b${NOT_DENIED}|^(0|false)$`, 'i'),
};

/** Never guesses: a status that says both, or neither, is an error. */
export function stateIn(status: string, { outlet, statusField, onPattern, offPattern }: StatusPatterns): boolean {
  const variables = outletVariables(outlet);
  const path = statusField?.split('.').map((key) => filled(key, variables));
  const text = (path ? fieldIn(status, path) : status).replaceAll('\r', '').trim();
  const says = (pattern: string | undefined, usual: RegExp): boolean => {
    const source = pattern && filled(pattern, variables, escapeRegExp);
    return (source ? new RegExp(source, 'im') : usual).test(text);
  };
  const on = says(onPattern, USUAL.on);
  if (on !== says(offPattern, USUAL.off)) return on;
  const found = on ? 'both on and off' : 'neither on nor off';
  throw new UnclearState(`its status says ${found}. Set <onPattern> and <offPattern> to fit:${excerpt(text)}`);
}

const excerpt = (text: string): string => quoted(text.slice(-1000));

function fieldIn(status: string, path: readonly string[]): string {
  let value: unknown;
  try {
    value = path.reduce((parent, key) => parent?.[key], JSON.parse(status));
  } catch {
    // It is no JSON, so it lacks the field.
  }
  if (['string', 'number', 'boolean'].includes(typeof value)) return String(value);
  throw new UnclearState(
    `its status has no value at ${path.join('.')}. Check <outlet> and <statusField>:${excerpt(status)}`,
  );
}
