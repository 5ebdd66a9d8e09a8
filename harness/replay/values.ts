// Results and errors as plain data, and back.

import { isTypedArray } from 'node:util/types';
import { messageOf } from '../message-of.ts';
import type { Json } from '../model/events.ts';
import type { RecordedError } from '../model/recording-format.ts';
import { isText } from '../testing/content-text.ts';
import { DeviceError, type DeviceErrorCode, VerdictError } from '../testing/errors.ts';

const DEEPEST = 20;
const OWN_KEY = /^(\$\w+|items|output|exitCode|stdout|stderr|before|match|groups)$/;
const TYPED = /^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/;
const CLASSES: Readonly<Record<string, new (message: string) => Error>> = { TypeError, RangeError, SyntaxError };

type Fields = { readonly [key: string]: Json | undefined };

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Bytes become text, a character for each where they are not UTF-8, so that secrets are found in them too. */
export function recordedValue(value: unknown, above: readonly unknown[] = []): Json | undefined {
  if (value instanceof Uint8Array) {
    const bytes = Buffer.from(value);
    return isText(bytes) ? { $file: bytes.toString() } : { $bytes: bytes.toString('latin1') };
  }
  if (value instanceof Date) return { $date: value.toJSON() };
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
  if (typeof value === 'function' || typeof value === 'symbol') return undefined;
  if (typeof value !== 'object' || value === null) return value as Json | undefined;
  if (above.includes(value) || above.length > DEEPEST) return undefined;
  const inner = (each: unknown): Json | undefined => recordedValue(each, [...above, value]);
  if (value instanceof Map) return { $map: inner([...value]) };
  if (value instanceof Set) return { $set: inner([...value]) };
  if (isTypedArray(value)) return { $typed: value[Symbol.toStringTag], items: inner(Array.from<unknown>(value)) };
  if (Array.isArray(value)) return value.map((each) => inner(each) ?? null);
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, inner(each)]));
}

export function valueFrom(recorded: Json | undefined): unknown {
  if (Array.isArray(recorded)) return recorded.map(valueFrom);
  if (!isFields(recorded)) return recorded;
  const { $file, $bytes, $date, $bigint, $number, $map, $set, $entries, $typed, items } = recorded;
  if (Array.isArray($entries))
    return Object.fromEntries(
      $entries.map(valueFrom).flatMap((each) => (Array.isArray(each) ? [each] : Object.entries(each ?? {}))),
    );
  if (typeof $typed === 'string' && TYPED.test($typed) && $typed in globalThis)
    return Reflect.get(globalThis, $typed).from(valueFrom(items));
  if (typeof $file === 'string') return Buffer.from($file);
  if (typeof $bytes === 'string') return Buffer.from($bytes, 'latin1');
  if (typeof $date === 'string') return new Date($date);
  if (typeof $bigint === 'string') return BigInt($bigint);
  if (typeof $number === 'string') return Number($number);
  if (Array.isArray($map)) return new Map(valueFrom($map) as [unknown, unknown][]);
  if (Array.isArray($set)) return new Set(valueFrom($set) as unknown[]);
  return Object.fromEntries(Object.entries(recorded).map(([name, each]) => [name, valueFrom(each)]));
}

/** The same value, with each key and number that `isSecret` written as a text, where it can be hidden. */
export function withSecretsAsTexts(recorded: Json | undefined, isSecret: (text: string) => boolean): Json | undefined {
  // A shorter one would take exit codes and counts with it.
  if (typeof recorded === 'number')
    return Math.abs(recorded) >= 1000 && isSecret(String(recorded)) ? { $number: String(recorded) } : recorded;
  if (Array.isArray(recorded)) return recorded.map((each) => withSecretsAsTexts(each, isSecret) ?? null);
  if (!isFields(recorded)) return recorded;
  const entries = Object.entries(recorded).map(([key, each]) => [key, withSecretsAsTexts(each, isSecret)] as const);
  const hides = (key: string): boolean => !OWN_KEY.test(key) && isSecret(key);
  if (!entries.some(([key]) => hides(key))) return Object.fromEntries(entries);
  // The other keys stay keys, where nothing is replaced.
  return { $entries: entries.map(([key, each]) => (hides(key) ? [key, each ?? null] : { [key]: each })) };
}

export function recordedError(error: unknown, depth = 0): RecordedError {
  if (error instanceof VerdictError) {
    const { status, message, code, object } = error.failure;
    return { name: error.name, status, message, code, object };
  }
  const { name = 'Error', code, object, cause } = error instanceof Error ? (error as Partial<DeviceError>) : {};
  return {
    // The class decides whose fault it is, whatever name a subclass has.
    name: error instanceof DeviceError ? 'DeviceError' : name,
    code: typeof code === 'string' ? code : undefined,
    object: typeof object === 'string' ? object : undefined,
    message: messageOf(error),
    cause: cause instanceof Error && depth < DEEPEST ? recordedError(cause, depth + 1) : undefined,
  };
}

export function errorFrom({ name, message, code, object, status, cause }: RecordedError): Error {
  if (status) return new VerdictError({ status, message, code, object });
  const error =
    name === 'DeviceError'
      ? new DeviceError(code as DeviceErrorCode, message, { object })
      : Object.assign(new (Object.hasOwn(CLASSES, name) ? (CLASSES[name] ?? Error) : Error)(message), {
          name,
          ...(code !== undefined && { code }),
        });
  return cause ? Object.assign(error, { cause: errorFrom(cause) }) : error;
}

/** A copy with each text changed. `key` is the name of the field that holds it. */
export function mapTexts<T>(value: T, change: (text: string, key: string) => string, key = ''): T {
  if (typeof value === 'string') return change(value, key) as T;
  if (Array.isArray(value)) return value.map((each) => mapTexts(each, change, key)) as T;
  if (!isFields(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, mapTexts(each, change, name)])) as T;
}
