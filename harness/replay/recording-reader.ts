// Finds for each task of a bench what was recorded of it, under its own test or under another.

import { join } from 'node:path';
import type { Failure } from '../model/events.ts';
import { type Outcome, outcomeOfFailures, PASSED } from '../model/outcome.ts';
import {
  BACKGROUND,
  isLifeOfObject,
  type Part,
  type RecordedTask,
  type RecordingFile,
} from '../model/recording-format.ts';
import type { TestIdentity } from '../model/test-context.ts';
import type { TaskRequest } from '../model/worker-protocol.ts';
import { storedId } from '../plan/ids.ts';
import type { Choice } from '../plan/select.ts';
import { displayPath } from '../problems.ts';
import type { Dispatch, Recording } from '../scheduler/recording.ts';
import type { Done } from '../scheduler/worker-link/pending-task.ts';
import { MASK, maskAll, maskName } from '../secrets/secrets.ts';
import { fileNameOf } from './files.ts';
import { BODY, keyOf, labelOf } from './scheduler-side.ts';

export interface LoadedRecording extends RecordingFile {
  readonly file: string;
}

interface Timed<T> {
  readonly time: string;
  readonly item: T;
}

const blocked = (message: string): Outcome => outcomeOfFailures([{ status: 'blocked', message }]);

function addTo<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

/** What held at `time`: the set-up before it, or the tear-down after it. `all` are in the order of time. */
function nearest<T>(all: readonly Timed<T>[] | undefined, time: string, after: boolean): T | undefined {
  const found = after ? all?.find((each) => each.time >= time) : all?.findLast((each) => each.time <= time);
  return (found ?? all?.at(after ? -1 : 0))?.item;
}

export class RecordingReader implements Recording {
  readonly #folder: string;
  readonly #files: ReadonlyMap<string, LoadedRecording>;
  /** The recorded tasks that have not been played, by test and label. */
  readonly #queues = new Map<string, RecordedTask[]>();
  /** The last recording of each task, whatever its attempt. It serves an attempt that the recording did not have. */
  readonly #last = new Map<string, RecordedTask>();
  readonly #fixtures = new Map<string, Timed<RecordedTask>[]>();
  readonly #lives = new Map<string, Timed<Part>[]>();
  readonly #background: Part = { part: BACKGROUND, calls: [], waits: [] };
  /** A retry must not pass where an attempt has left the recording. */
  readonly #diverged = new Map<string, Failure>();

  /** The plan's ids by the one that an earlier release gave them, in the order in which it numbered them as repetitions. */
  readonly #sharers = new Map<string, string[]>();

  /** `choices` are all the plan's tests. */
  constructor(folder: string, recordings: readonly LoadedRecording[], choices: readonly Choice[]) {
    const ids = choices.map(({ test }) => test.id);
    this.#folder = folder;
    for (const id of ids) if (maskAll(id).includes(MASK)) addTo(this.#sharers, maskAll(id), storedId(id));
    this.#files = new Map(recordings.map((each) => [each.test, each]));
    const all = recordings.flatMap(({ test, takes }) => takes.map((entry) => ({ test, entry })));
    for (const { test, entry } of all) {
      addTo(this.#queues, `${test}\0${keyOf(entry)}`, entry);
      this.#last.set(`${test}\0${keyOf({ ...entry, attempt: 0 })}`, entry);
    }
    for (const { entry } of all.sort(
      (a, b) => Number(a.entry.time > b.entry.time) - Number(a.entry.time < b.entry.time),
    )) {
      const { task, of, time, parts } = entry;
      addTo(this.#fixtures, `${task}\0${of}`, { time, item: entry });
      for (const item of parts) {
        if (isLifeOfObject(item.part)) addTo(this.#lives, item.part ?? '', { time, item });
        if (item.part === BACKGROUND) this.#addBackground(item);
      }
    }
  }

  #addBackground({ calls }: Part): void {
    const known = this.#background.calls;
    for (const call of calls) {
      const same = known.some(({ on, call: name, send }) => on === call.on && name === call.call && send === call.send);
      if (!same && !call.unfinished) known.push(call);
    }
  }

  /** The id and repetition under which a test was recorded. An earlier release masked guessable secrets in ids too. */
  #recordedAs({ id: own, repetition }: Pick<TestIdentity, 'id' | 'repetition'>): { id: string; repetition?: number } {
    const [id, old] = [storedId(own), maskAll(own)];
    if (id === old || this.#files.has(id) || !this.#files.has(old)) return { id, repetition };
    const sharers = this.#sharers.get(old) ?? [];
    const places = sharers.flatMap((each, index) => (each === id ? index : []));
    if (places.length === 0 || places.length === sharers.length) return { id: old, repetition };
    // Past the plan's own repetitions come the later rounds of a loop.
    const turn = (repetition ?? 1) - 1;
    const round = Math.floor(turn / places.length);
    return { id: old, repetition: round * sharers.length + (places[turn % places.length] ?? 0) + 1 };
  }

  holds(id: string): boolean {
    return (this.#files.get(this.#recordedAs({ id }).id)?.takes.length ?? 0) > 0;
  }

  begin({ id, repetition = 1 }: TestIdentity, foreign: boolean): Outcome | undefined {
    if (foreign) return blocked('A replay runs no outside program, since that could reach the bench. Leave it out.');
    const diverged = this.#diverged.get(`${id}\0${repetition}`);
    if (diverged) return outcomeOfFailures([diverged]);
    const { id: recordedId, repetition: recorded = 1 } = this.#recordedAs({ id, repetition });
    const recording = this.#files.get(recordedId);
    if (recording?.blocked !== undefined) return blocked(recording.blocked);
    const bodies = recording?.takes.filter(({ task }) => task === BODY) ?? [];
    // With no body at all, what kept it from running will do so again.
    if (recording && (bodies.length === 0 || recording.takes.some((entry) => (entry.repetition ?? 1) === recorded)))
      return undefined;
    return this.#lacking(id, recording && repetition);
  }

  #lacking(id: string, repetition?: number): Outcome {
    const what = repetition === undefined ? 'it' : `its repetition ${repetition}`;
    const name = (each: string): string | undefined => each.split('/').at(-1);
    const near = [...this.#files.keys()].find((each) => each !== id && name(each) === name(id));
    const remedy = near
      ? `There is one of "${near}": to replay that alone, give the recorded plan and --name.`
      : `Run "${id}" with --record.`;
    return blocked(`There is no recording of ${what} in ${displayPath(this.#folder)}. ${remedy}`);
  }

  async perform(request: TaskRequest, dispatch: Dispatch): Promise<Done> {
    const { action, test } = request;
    const { id, repetition } = this.#recordedAs(test);
    const [now, old] = [labelOf(request), labelOf(request, true)];
    const isKnown = ({ task, of }: typeof now): boolean => this.#fixtures.has(`${task}\0${of}`);
    const label = { ...(isKnown(now) || !isKnown(old) ? now : old), repetition };
    const recording = this.#files.get(id);
    const queue = this.#queues.get(`${id}\0${keyOf(label)}`);
    const own = queue?.shift();
    // A device that was not checked during the recording needs no recovery now.
    if (!own && action.do === 'recover') return { outcome: PASSED, exchanged: [] };
    const series = `${id}\0${keyOf({ ...label, attempt: 0 })}`;
    const ofTest = recording?.takes.filter(({ repetition }) => repetition === label.repetition) ?? [];
    const time = (own ?? ofTest.find(({ attempt }) => attempt === label.attempt) ?? ofTest[0])?.time ?? '~';
    const method = action.do === 'call' ? action.method : undefined;
    const borrowed = method
      ? nearest(this.#fixtures.get(`${label.task}\0${label.of}`), time, method !== 'setUp')
      : this.#last.get(series);
    const entry = own ?? borrowed;
    if (!entry && label.task === BODY) return { outcome: this.#lacking(test.id), exchanged: [] };

    const spare = [...this.#lives].flatMap(([part, all]) => nearest(all, time, part.startsWith('close')) ?? []);
    const file = recording?.file ?? join(this.#folder, fileNameOf(id));
    const script = { parts: entry?.parts ?? [], spare: [...spare, this.#background], file };
    // Each call that was refused for a device's being down has that in its own record.
    const done = await dispatch({ ...request, script, down: [] });
    const diverged = done.outcome.failures?.find(({ code }) => code === 'REPLAY');
    if (diverged && action.do !== 'recover') this.#diverged.set(`${test.id}\0${test.repetition ?? 1}`, diverged);
    return request.beside ? { ...done, turnsLeft: queue?.length ?? 0 } : done;
  }

  loop(name: string): ReturnType<Recording['loop']> {
    const take = (task: string): RecordedTask | undefined =>
      this.#queues.get(`\0${keyOf({ task, attempt: 1 })}`)?.shift();
    const entry = take(maskName(name)) ?? take(maskAll(name));
    return { rounds: entry?.parts[0]?.waits[0]?.tries ?? 1, ended() {} };
  }

  close(): void {}
}
