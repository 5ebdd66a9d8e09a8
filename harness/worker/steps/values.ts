// Steps on a value, with no device: <set> saves it, <check> judges it, <measure> records it.

import { withLineText } from '../../loading/stack.ts';
import { childrenNamed } from '../../model/xml-element.ts';
import { flagType, wordType } from '../../plan/attributes.ts';
import { InputError } from '../../problems.ts';
import { addNamedValue } from '../../secrets/secrets.ts';
import { measure as record } from '../../testing/measure.ts';
import { MARGIN_FORM, type Margin, marginOf } from '../../testing/trend.ts';
import { type Param, param } from '../../values/param.ts';
import { checkResults, judgeResults, notePropertyName } from './results.ts';
import type { StepKind } from './step-kind.ts';

const textType = param.string();
const numberType = param.number();

export const set: StepKind = {
  rule: { attributes: ['name', 'value', 'secret', 'summary'], required: ['name', 'value'] },

  async check(element, check) {
    check.typed(element, 'secret', flagType);
    check.typed(element, 'summary', flagType);
    notePropertyName(element, 'name', check);
  },

  async run(element, run) {
    const value = run.typed(element, 'value', textType) ?? '';
    const name = run.typed(element, 'name', wordType) ?? '';
    const secret = run.typed(element, 'secret', flagType);
    if (secret !== undefined) addNamedValue(name, value, secret);
    run.save(name, value, run.typed(element, 'summary', flagType));
  },
};

export const check: StepKind = {
  rule: { attributes: ['value'], required: ['value'], children: ['expect'] },

  check(element, check) {
    if (childrenNamed(element, 'expect').length === 0)
      check.problems.push({
        message: 'This <check> checks nothing. Put an <expect equals="…"/> in it.',
        at: element.at,
      });
    return checkResults(element, check);
  },

  run: (element, run) => judgeResults(element, { text: run.typed(element, 'value', textType) ?? '' }, run),
};

/** What a device gave is the device's fault where it is no number, so it stays text and fails the measurement. */
function numberOrText(text: string): number | string {
  try {
    // As a counter is printed, and so saved.
    return numberType.parse(/^[1-9]\d{0,2}(,\d{3})+$/.test(text) ? text.replaceAll(',', '') : text, {});
  } catch (error) {
    if (error instanceof InputError) return text;
    throw error;
  }
}

const MARGINS = ['maxRise', 'maxDrop'];
const marginType: Param<Margin> = {
  type: 'string',
  parse(text) {
    const margin = marginOf(text);
    if (!margin) throw new InputError(`"${text}" must be ${MARGIN_FORM}.`);
    return margin;
  },
};

export const measure: StepKind = {
  rule: { attributes: ['name', 'value', 'unit', 'min', 'max', ...MARGINS], required: ['name', 'value'] },

  async check(element, check) {
    const [min, max] = ['min', 'max'].map((name) => check.typed(element, name, numberType));
    for (const name of MARGINS) check.typed(element, name, marginType);
    if (min !== undefined && max !== undefined && min > max)
      check.problems.push({ message: '"min" is above "max", so nothing can pass. Swap them.', at: element.at });
  },

  async run(element, run) {
    const [min, max] = ['min', 'max'].map((name) => run.typed(element, name, numberType));
    const [name = '', value = '', unit] = ['name', 'value', 'unit'].map((each) => run.typed(element, each, wordType));
    const [maxRise, maxDrop] = MARGINS.map((each) => run.typed(element, each, marginType));
    record(name, numberOrText(value), { unit, min, max, maxRise, maxDrop }, withLineText(element.at));
  },
};
