// Reads an element's attributes as typed values. Mistakes are collected, so that all are reported at once.

import { messageOf } from '../message-of.ts';
import { attributeOf, type XmlElement } from '../model/xml-element.ts';
import { InputError, type Position, type Problem } from '../problems.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import { parseDuration } from '../values/duration.ts';
import { type Param, param } from '../values/param.ts';
import { readValue, settledText, type Value, type ValueScope } from './value.ts';

/** In a plan a duration needs a unit: `timeout="30"` could mean seconds as well as milliseconds. */
export const durationType = param.custom('duration', (text) => {
  const ms = parseDuration(text, 'refused');
  if (ms !== undefined) return ms;
  const word = text.trim();
  throw new InputError(
    /^[\d.]+$/.test(word)
      ? `"${word}" needs a unit. Write ${word}s, ${word}ms or ${word}m.`
      : `"${word}" is not a duration. Write 500ms, 30s, 2m or 1h.`,
  );
});

/** A duration, or `none` for no limit. */
export const limitType = param.custom('limit', (text, source) => {
  const ms = /^\s*none\s*$/i.test(text) ? Number.POSITIVE_INFINITY : durationType.parse(text, source);
  if (ms === 0) throw new InputError('Nothing can end in no time. Write "none" for no limit.');
  return ms;
});

/** A number of things at a time: `one`, `all` or a count. */
export const widthType = param.custom('width', (text) => {
  const word = text.trim().toLowerCase();
  if (word === 'all' || word === 'true') return Number.POSITIVE_INFINITY;
  if (word === 'one' || word === 'false') return 1;
  if (/^\d+$/.test(word) && Number(word) > 0) return Number(word);
  throw new InputError(`"${text.trim()}" is not a number of things at a time. Write a count from 1, or "all".`);
});

/** A percentage, as a share from 0 to 1. */
export const shareType = param.custom('share', (text) => {
  const [, percent] = /^\s*(\d+(?:\.\d+)?)\s*%\s*$/.exec(text) ?? [];
  if (percent !== undefined && Number(percent) <= 100) return Number(percent) / 100;
  throw new InputError(`"${text.trim()}" is not a percentage. Write it with its sign, from 0% to 100%.`);
});

export const countType = param.int({ min: 0 });
export const positiveType = param.int({ min: 1 });
export const wordType = param.string({ trim: true });
export const flagType = param.boolean();
export const listType = param.list();
export const pathType = param.file();

/** `text` is the attribute with its variables filled in, and `from` is where that text was written. */
export function parseAttribute<T>(element: XmlElement, name: string, type: Param<T>, text: string, from?: Position): T {
  try {
    return type.parse(text, { at: from });
  } catch (error) {
    throw new InputError(`"${name}" of <${element.name}>: ${messageOf(error)}`, attributeOf(element, name)?.at);
  }
}

export class Attributes {
  readonly element: XmlElement;
  readonly #scope: ValueScope;
  readonly #problems: Problem[];

  constructor(element: XmlElement, scope: ValueScope, problems: Problem[]) {
    this.element = element;
    this.#scope = scope;
    this.#problems = problems;
  }

  has(name: string): boolean {
    return attributeOf(this.element, name) !== undefined;
  }

  at(name: string): Position {
    return attributeOf(this.element, name)?.at ?? this.element.at;
  }

  complain(message: string, name = ''): undefined {
    this.#problems.push({ message, at: this.at(name) });
  }

  /** What `read` gives; undefined if it throws an `InputError`, whose problems are kept. */
  attempt<T>(read: () => T, name = ''): T | undefined {
    return tryOrCollect(this.#problems, this.at(name), read);
  }

  /** With run properties left open. */
  value(name: string): Value | undefined {
    const attribute = attributeOf(this.element, name);
    return attribute && this.attempt(() => readValue(attribute.value, attribute.at, this.#scope), name);
  }

  /** The attribute `name`, else the element's text. */
  valueOrText(name: string): Value | undefined {
    const { text, at } = this.element;
    if (!this.has(name))
      return this.attempt(() => readValue(text.includes('\n') ? text.trim() : text, at, this.#scope));
    return text.trim() === ''
      ? this.value(name)
      : this.complain(`<${this.element.name}> has both "${name}" and text. Give one.`);
  }

  convert<T>(name: string, value: Value | undefined, type: Param<T>): T | undefined {
    const text = value && this.attempt(() => settledText(value, this.#scope));
    if (text === undefined) return undefined;
    return this.attempt(() => parseAttribute(this.element, name, type, text, value?.at), name);
  }

  get<T>(name: string, type: Param<T>): T | undefined {
    return this.convert(name, this.value(name), type);
  }

  /** Text for people, on one line. The variable of a run-time loop stays as written. */
  label(name: string): string | undefined {
    const value = this.value(name);
    return value && this.attempt(() => settledText(value, this.#scope, true).normalize().replace(/\s+/g, ' ').trim());
  }
}
