// What `startRun` takes. A program in JavaScript has no type check, so each is checked as the command line checks its own.

import { ISOLATIONS, type StartOptions } from '../model/request.ts';
import type { Selection } from '../model/slots.ts';
import { STATUSES } from '../model/status.ts';
import { InputError } from '../problems.ts';
import { faultOfOptions } from '../values/options.ts';

type Rule = readonly [wanted: string, holds: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string';
const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const oneOf = (words: readonly unknown[]): Rule => [`one of ${words.join(', ')}`, (value) => words.includes(value)];
const listOf = (wanted: string, [, holds]: Rule): Rule => [wanted, (list) => Array.isArray(list) && list.every(holds)];
const whole = (least: number): Rule => [
  `a whole number from ${least}`,
  (value) => Number.isSafeInteger(value) && Number(value) >= least,
];
const TEXT: Rule = ['a text', isText];
const TEXTS = listOf('a list of texts', TEXT);
const FLAG = oneOf([true, false]);

const SELECTION: Readonly<Record<Exclude<keyof Selection, 'ids'>, Rule>> = {
  tags: TEXT,
  names: TEXTS,
  excludes: TEXTS,
  includeFiles: TEXTS,
  excludeFiles: TEXTS,
  from: TEXT,
  shuffle: FLAG,
  shard: TEXT,
};

const OPTIONS: Readonly<Record<keyof StartOptions, Rule>> = {
  plan: TEXT,
  sut: TEXTS,
  out: TEXT,
  spread: FLAG,
  until: TEXT,
  nodeOptions: TEXT,
  record: TEXT,
  replay: TEXT,
  props: ['an object of texts', (value) => isRecord(value) && Object.values(value).every(isText)],
  selection: ['an object', isRecord],
  seed: whole(0),
  timeoutFactor: ['a number above 0', (value) => Number.isFinite(value) && Number(value) > 0],
  isolation: oneOf(ISOLATIONS),
  failOn: listOf(`a list of statuses: ${STATUSES.join(', ')}`, oneOf(STATUSES)),
  stopAfter: whole(1),
  lockTimeout: ['a number of milliseconds', (value) => typeof value === 'number' && value >= 0],
  verbosity: oneOf(['quiet', 'normal', 'verbose']),
  onEvent: ['a function', (value) => typeof value === 'function'],
};

function check(what: string, given: object, rules: Readonly<Record<string, Rule>>): void {
  const fault = faultOfOptions(what, given, Object.keys(rules));
  if (fault) throw new InputError(fault);
  for (const [name, [wanted, holds]] of Object.entries(rules)) {
    const value: unknown = Reflect.get(given, name);
    if (value !== undefined && !holds(value)) throw new InputError(`"${name}" of ${what} must be ${wanted}.`);
  }
}

export function checkStartOptions(options: StartOptions): void {
  check('startRun', options, OPTIONS);
  check("startRun's selection", options.selection ?? {}, SELECTION);
  if (options.record !== undefined && options.replay !== undefined)
    throw new InputError('A run cannot both record and replay. Leave one out.');
}
