// A recording's format on disk: JSON in which each line of a device's output is a line of the file.

import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Json } from '../model/events.ts';
import { type Part, RECORDING_FORMAT, type RecordedCall, type RecordingFile } from '../model/recording-format.ts';
import { writeWholeSync } from '../whole-file.ts';
import { isFields } from './values.ts';

/** In the recording's folder, beside a folder for each bench. */
export const HEAD_FILE = 'recording.json';

const slug = (text: string): string => text.replace(/[^\p{L}\p{N}_]+/gu, '-').replace(/^-|-$/g, '');

export const benchFolder = (bench: string | undefined): string => slug(bench ?? '') || 'no-bench';

/** The digest keeps apart ids that differ only in case or punctuation, and avoids the names that Windows reserves. */
export function fileNameOf(test: string): string {
  const digest = createHash('sha256').update(test).digest('hex').slice(0, 8);
  return `${[...slug(test)].slice(-50).join('').toLowerCase() || 'bench'}-${digest}.json`;
}

const linesOf = (text: string | undefined): string | string[] | undefined =>
  text?.includes('\n') ? text.split('\n') : text;

function writtenValue(value: Json | undefined): unknown {
  if (typeof value === 'string') return value.includes('\n') ? { $lines: value.split('\n') } : value;
  if (Array.isArray(value)) return value.map(writtenValue);
  if (!isFields(value)) return value;
  if (typeof value.$file === 'string') return { $file: value.$file.split('\n') };
  if (typeof value.$bytes === 'string') return { $bytes: Buffer.from(value.$bytes, 'latin1').toString('base64') };
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, writtenValue(each)]));
}

export function readValue(value: unknown): Json | undefined {
  if (Array.isArray(value)) return value.map((each) => readValue(each) ?? null);
  if (!isFields(value)) return value as Json | undefined;
  if (Array.isArray(value.$lines)) return value.$lines.join('\n');
  if (Array.isArray(value.$file)) return { $file: value.$file.join('\n') };
  if (typeof value.$bytes === 'string') return { $bytes: Buffer.from(value.$bytes, 'base64').toString('latin1') };
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, readValue(each)]));
}

function writtenCall({ on, call, send, with: options, result, error, at: _, ...rest }: RecordedCall): object {
  const { output, exitCode, ...more } = isFields(result) ? result : {};
  const isOutput = call === 'run' && typeof output === 'string' && Object.keys(more).length === 0;
  return {
    on,
    call,
    send: linesOf(send),
    with: options,
    ...(isOutput ? { output: linesOf(output), exitCode } : { result: writtenValue(result) }),
    error: error && { ...error, message: linesOf(error.message) },
    ...rest,
  };
}

function writtenPart({ part, calls, waits, readings, at: _, ...rest }: Part): object {
  // A replay repeats the last value.
  const brief = Object.entries(readings ?? {}).map(([what, values]) => [
    what,
    values.slice(0, values.findLastIndex((each) => each !== values.at(-1)) + 2),
  ]);
  return {
    part,
    calls: calls.map(writtenCall),
    waits: waits.length > 0 ? waits : undefined,
    readings: readings && Object.fromEntries(brief),
    ...rest,
  };
}

export function formatRecording({ test, blocked, takes }: RecordingFile): string {
  const written = takes.map(({ parts, ...entry }) => {
    const own = parts.find(({ part }) => part === undefined);
    const others = parts.filter((part) => part !== own).map(writtenPart);
    return { ...entry, ...(own && writtenPart(own)), parts: others.length > 0 ? others : undefined };
  });
  return `${JSON.stringify({ format: RECORDING_FORMAT, test, blocked, takes: written }, null, 2)}\n`;
}

export function writeInFolder(file: string, content: string | Uint8Array): void {
  mkdirSync(dirname(file), { recursive: true });
  writeWholeSync(file, content);
}
