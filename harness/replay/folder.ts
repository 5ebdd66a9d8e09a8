// A recording's folder: it is checked before a run touches anything, and then opened for each bench.

import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf } from '../message-of.ts';
import { RECORDING_FORMAT } from '../model/recording-format.ts';
import type { RunRequest } from '../model/request.ts';
import { displayPath, InputError, type Problem, problemsOf, throwIfErrors } from '../problems.ts';
import type { PreparedBench } from '../scheduler/prepared-bench.ts';
import type { Recording } from '../scheduler/recording.ts';
import type { RunContext } from '../scheduler/run-context.ts';
import { benchFolder, HEAD_FILE, writeInFolder } from './files.ts';
import { namedValues } from './placeholders.ts';
import { readRecording, readSeed } from './read.ts';
import { type LoadedRecording, RecordingReader } from './recording-reader.ts';
import { RecordingWriter } from './recording-writer.ts';

const MOST_PROBLEMS = 20;

type PreparedRun = Pick<RunContext, 'request' | 'props'> & { seed: number; benches: readonly PreparedBench[] };

/** Generated values must come out as they did, also where one test is recorded again among others. */
export function withRecordedSeed(request: RunRequest): RunRequest {
  const { record, replay, seed } = request;
  if (record !== undefined && replay !== undefined)
    throw new InputError('A run cannot both record and replay. Leave out --record or --replay.');
  const folder = record ?? replay ?? '';
  if (folder.trim() === '') throw new InputError('Name the folder of the recording.');
  const head = resolve(folder, HEAD_FILE);
  if (existsSync(head)) return { ...request, seed: seed ?? readSeed(head) };
  if (replay === undefined) return request;
  throw new InputError(
    `${displayPath(resolve(folder))} holds no recording. Make one with --record, or name its folder.`,
  );
}

function readBench(folder: string, values: ReadonlyMap<string, string>, problems: Problem[]): LoadedRecording[] {
  const found = new Map<string, LoadedRecording>();
  for (const name of readdirSync(folder).sort()) {
    if (!name.endsWith('.json') || name.startsWith('.')) continue;
    const file = join(folder, name);
    try {
      const recording = { ...readRecording(file, values), file };
      const other = found.get(recording.test)?.file;
      if (other) {
        const message = `${displayPath(other)} is a recording of the same test. Remove one of the two.`;
        throw new InputError(message, { file, line: 1, column: 1 });
      }
      found.set(recording.test, recording);
    } catch (error) {
      problems.push(...problemsOf(error));
    }
  }
  return [...found.values()];
}

function openForReplay(root: string, { benches, props }: PreparedRun): RunContext['recordingFor'] {
  const there = readdirSync(root, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.'))
    .map(({ name }) => name);
  const problems: Problem[] = [];
  const readers = new Map<string | undefined, Recording>();
  for (const { name, sut, choices } of benches) {
    // For a replay, the SUT file is often a copy under another name.
    const own = benches.length === 1 && there.length === 1 ? (there[0] ?? '') : benchFolder(name);
    const folder = join(root, own);
    if (benches.length === 1 && there.length > 1 && !there.includes(own))
      throw new InputError(
        `${displayPath(root)} has no bench "${own}". Give the SUT file of one of: ${there.join(', ')}.`,
      );
    const recordings = there.includes(own) ? readBench(folder, namedValues(sut?.root, props), problems) : [];
    readers.set(name, new RecordingReader(folder, recordings, choices));
  }
  throwIfErrors(problems.slice(0, MOST_PROBLEMS));
  return (_, { name }) => readers.get(name) as Recording;
}

/** Throws an `InputError` where the recording cannot be read, or cannot be written. */
export function openRecording(prepared: PreparedRun): RunContext['recordingFor'] {
  const { request, seed } = prepared;
  if (request.replay !== undefined) return openForReplay(resolve(request.replay), prepared);
  const root = resolve(request.record ?? '');
  try {
    writeInFolder(join(root, HEAD_FILE), `${JSON.stringify({ format: RECORDING_FORMAT, seed }, null, 2)}\n`);
  } catch (error) {
    throw new InputError(`Cannot record into ${displayPath(root)}: ${messageOf(error)}. Name another folder.`);
  }
  return (run, bench) => new RecordingWriter(run, bench, root);
}
