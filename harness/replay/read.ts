// Reads a recording's files, which people edit, and says where one is wrong.
import { createRequire } from 'node:module';
import type { JSONPath, ParseError } from 'jsonc-parser';
import type * as Zod from 'zod';
import { type Part, RECORDING_FORMAT, type RecordedCall, type RecordingFile } from '../model/recording-format.ts';
import { InputError, type Position, type Problem, suggest } from '../problems.ts';
import { readText } from '../xml/decode.ts';
import { readValue } from './files.ts';
import { unfilledIn } from './placeholders.ts';
import { isFields, mapTexts } from './values.ts';

const jsonc: typeof import('jsonc-parser') = createRequire(import.meta.url)('jsonc-parser');
const { z }: typeof Zod = createRequire(import.meta.url)('zod');

const REMEDY = 'Correct it, or record again.';
const CODES = ['CONNECT', 'LOGIN', 'DISCONNECTED', 'TIMEOUT', 'REJECTED', 'OVERFLOW'];

const text = z
  .union([z.string(), z.array(z.string())], { error: 'expected text in quotes, or a list of lines in quotes' })
  .transform((lines) => [lines].flat().join('\n'));
const count = z.int().min(0);
const flag = z.boolean().optional();
const status = z.enum(['failed', 'error', 'blocked', 'interrupted']);
const named = { code: z.string().optional(), object: z.string().optional() };
const FAILURE = z.looseObject({ status, message: text, ...named });
const ERROR_FIELDS = {
  name: z.string().default('DeviceError'),
  message: text,
  status: status.optional(),
  ...named,
  cause: z.looseObject({ name: z.string(), message: z.string() }).optional(),
};
const ERROR = z
  .strictObject(ERROR_FIELDS)
  .refine(({ name, code = '' }) => name !== 'DeviceError' || CODES.includes(code), {
    error: `a DeviceError needs a "code", one of ${CODES.join(', ')}`,
  });
const CALL = z.strictObject({
  on: z.string(),
  call: z.string(),
  send: text.optional(),
  with: z.string().optional(),
  output: text.optional(),
  exitCode: z.int().optional(),
  result: z.unknown().optional(),
  error: ERROR.optional(),
  lines: z.array(z.string()).optional(),
  console: z.array(z.string()).optional(),
  alarms: z.array(FAILURE).optional(),
  outlasts: count.optional(),
  secret: flag,
  calledBack: flag,
  givenUp: flag,
  atOnce: flag,
  unfinished: flag,
  unreached: flag,
});
const WAIT = z.strictObject({ for: z.string(), tries: count, ranOut: flag, error: ERROR.optional() });
const PART_FIELDS = {
  calls: z.array(CALL).default([]),
  waits: z.array(WAIT).default([]),
  anyOrder: flag,
  alarms: z.array(FAILURE).optional(),
  cut: FAILURE.optional(),
  readings: z.record(z.string(), z.array(z.json())).optional(),
};
const PART = z.strictObject({ part: z.string(), ...PART_FIELDS });
/** In one spelling, so that times compare as text. */
const TIME = z
  .string()
  .default('')
  .transform((time) => new Date(time).toJSON() ?? '');
const TAKE = z.strictObject({
  task: z.string(),
  of: z.string().optional(),
  repetition: count.optional(),
  attempt: count.default(1),
  time: TIME,
  parts: z.array(PART).default([]),
  ...PART_FIELDS,
});
const FILE = z.strictObject({ format: count, test: z.string(), blocked: z.string().optional(), takes: z.array(TAKE) });
const HEAD = z.strictObject({ format: count, seed: z.number() });
const KEYS = [CALL, WAIT, PART, TAKE, FILE, HEAD].flatMap(({ shape }) => Object.keys(shape));

interface Parsed<T> {
  readonly data: T;
  /** The place of a value, or of the nearest that holds it. */
  at(path: JSONPath): Position;
}

function parse<T>(file: string, schema: Zod.ZodType<T>): Parsed<T> {
  const source = readText(file);
  const starts = [0, ...[...source.matchAll(/\r\n?|\n/g)].map(({ 0: end, index }) => index + end.length)];
  const atOffset = (offset: number): Position => {
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return { file, line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  };
  const errors: ParseError[] = [];
  const root = jsonc.parseTree(source, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error || !root) {
    const cause = jsonc.printParseErrorCode(error?.error ?? 4).replace(/\B[A-Z]/g, ' $&');
    throw new InputError(`This is not JSON: ${cause.toLowerCase()}. ${REMEDY}`, atOffset(error?.offset ?? 0));
  }
  const at = (path: JSONPath): Position => {
    const node = jsonc.findNodeAtLocation(root, path);
    return node || path.length === 0 ? atOffset(node?.offset ?? 0) : at(path.slice(0, -1));
  };
  const value: unknown = jsonc.getNodeValue(root);
  const format = isFields(value) ? value.format : undefined;
  if (typeof format === 'number' && format > RECORDING_FORMAT)
    throw new InputError(
      `It is in format ${format}, of a later labrig. Update labrig, or record again.`,
      at(['format']),
    );
  const { data, error: wrong } = schema.safeParse(value);
  if (!wrong) return { data, at };
  throw new InputError(
    wrong.issues.map((issue): Problem => {
      const path = issue.path as JSONPath;
      const [key] = issue.code === 'unrecognized_keys' ? issue.keys : [];
      if (key !== undefined) {
        const near = suggest(key, KEYS);
        const message = `"${key}" has no meaning here.${near.startsWith(' Did') ? near : ' Remove it.'}`;
        return { message, at: at([...path, key]) };
      }
      const name = path.findLast((step) => typeof step === 'string') ?? 'The file';
      const what = jsonc.findNodeAtLocation(root, path)
        ? `is wrong: ${issue.message.replace(/^Invalid \w+: /, '')}`
        : 'is missing';
      return { message: `"${name}" ${what}. ${REMEDY}`, at: at(path) };
    }),
  );
}

export function readSeed(file: string): number {
  return parse(file, HEAD).data.seed;
}

/** With `values`, each placeholder must name one of them. */
export function readRecording(file: string, values?: ReadonlyMap<string, string>): RecordingFile {
  const { data, at } = parse(file, FILE);
  const callOf = ({ output, exitCode, result, ...rest }: Zod.infer<typeof CALL>, place: Position): RecordedCall => {
    const isCommand = rest.call === 'run' && result === undefined && !rest.error && !rest.unfinished;
    if (!isCommand && (output ?? exitCode) !== undefined)
      throw new InputError(
        '"output" and "exitCode" are only for a "run" with no "result" or "error". Remove them, or edit that.',
        place,
      );
    const ran = { output: output ?? '', ...(exitCode !== undefined && { exitCode }) };
    const call = { ...rest, result: isCommand ? ran : readValue(result) };
    mapTexts(call, (each) => {
      const [name] = values ? unfilledIn(each, values) : [];
      if (name === undefined) return each;
      const remedy = name.startsWith('prop:') ? `Add -D ${name.slice(5)}=…` : 'Give the SUT file that setting';
      throw new InputError(
        `Nothing fills the secret "${name}". ${remedy}, with any value, or name the plan and the bench that were recorded.`,
        place,
      );
    });
    return { ...call, at: place };
  };
  const partOf = (part: Omit<Zod.infer<typeof PART>, 'part'>, path: JSONPath): Part => ({
    ...part,
    calls: part.calls.map((call, index) => callOf(call, at([...path, 'calls', index]))),
    at: at(path),
  });
  const takes = data.takes.map(({ task, of, repetition, attempt, time, parts, ...own }, index) => ({
    task,
    of,
    repetition,
    attempt,
    time,
    parts: [partOf(own, ['takes', index]), ...parts.map((part, n) => partOf(part, ['takes', index, 'parts', n]))],
  }));
  return { test: data.test, blocked: data.blocked, takes };
}
