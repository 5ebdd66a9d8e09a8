// Collects what a bench's workers record, and keeps each test's file up to date.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../message-of.ts';
import type { Part, RecordedTask, RecordingUpdate } from '../model/recording-format.ts';
import type { TestIdentity } from '../model/test-context.ts';
import type { TaskRequest } from '../model/worker-protocol.ts';
import { storedId } from '../plan/ids.ts';
import { displayPath } from '../problems.ts';
import type { PreparedBench } from '../scheduler/prepared-bench.ts';
import type { Dispatch, Recording } from '../scheduler/recording.ts';
import { noticeOn, type RunContext } from '../scheduler/run-context.ts';
import type { Done } from '../scheduler/worker-link/pending-task.ts';
import { knownSecrets, mask, maskName, secretFacts } from '../secrets/secrets.ts';
import { benchFolder, fileNameOf, formatRecording, writeInFolder } from './files.ts';
import { namedValues } from './placeholders.ts';
import { readRecording } from './read.ts';
import { Redactor } from './redact.ts';
import { keyOf, labelOf } from './scheduler-side.ts';

/** A file that has grown large is written less often, so that writing takes this share of the time at most. */
const WRITING_SHARE = 0.1;

interface FileState {
  readonly test: string;
  /** From before the run was interrupted. They hold no secret. */
  readonly kept: readonly RecordedTask[];
  readonly takes: RecordedTask[];
  blocked?: string;
  /** How many facts about secrets were known when it was written. Undefined while it has unwritten changes. */
  secrets?: number;
  dueAt: number;
}

function isEmpty({ calls, waits, readings, alarms, cut }: Part): boolean {
  return calls.length + waits.length === 0 && !readings && !alarms && !cut;
}

function applyUpdate(parts: Part[], update: RecordingUpdate): void {
  const part = parts[update.part] ?? { calls: [], waits: [] };
  parts[update.part] = part;
  if ('facts' in update) Object.assign(part, update.facts);
  else if ('call' in update) part.calls[update.index] = update.call;
  else if ('wait' in update) part.waits[update.index] = update.wait;
  else if (!part.readings?.[update.reading]?.push(update.value))
    part.readings = { ...part.readings, [update.reading]: [update.value] };
}

export class RecordingWriter implements Recording {
  readonly #run: RunContext;
  readonly #bench: string | undefined;
  readonly #folder: string;
  readonly #values: ReadonlyMap<string, string>;
  readonly #fileStates = new Map<string, FileState>();
  #faulty = false;

  constructor(run: RunContext, { name, sut }: PreparedBench, folder: string) {
    this.#run = run;
    this.#bench = name;
    this.#folder = join(folder, benchFolder(name));
    this.#values = namedValues(sut?.root, run.props);
  }

  begin({ id }: TestIdentity): undefined {
    this.#fileStateOf(id);
  }

  holds(): boolean {
    return false;
  }

  async perform(request: TaskRequest, dispatch: Dispatch): Promise<Done> {
    const time = new Date().toISOString();
    const all: Part[] = [];
    const done = await dispatch(request, (update) => applyUpdate(all, update));
    const parts = all.filter((part) => !isEmpty(part));
    // A task that was lost with its worker is run again, and a replay goes straight to that.
    if (done.again) return done;
    const { do: action } = request.action;
    if (parts.length > 0 || (action !== 'finish' && action !== 'close'))
      this.#add(request.test.id, { ...labelOf(request), time, parts });
    return done;
  }

  loop(name: string): ReturnType<Recording['loop']> {
    const time = new Date().toISOString();
    const partOf = (tries: number): Part => ({ calls: [], waits: [{ for: 'its time', tries, ranOut: true }] });
    return { ended: (rounds) => this.#add('', { task: maskName(name), attempt: 1, time, parts: [partOf(rounds)] }) };
  }

  close(): void {
    // A bench that could not be locked must not replace the existing recordings.
    if (this.#fileStates.size === 0) return;
    for (const { id, bench, status, message = '', role, caseOf } of this.#run.bus.record.tests()) {
      if (bench !== this.#bench || status !== 'blocked' || role || caseOf !== undefined) continue;
      if (!this.#fileStates.has(id) && this.#fileStateOf(id).kept.length === 0)
        this.#fileStateOf(id).blocked = mask(message);
    }
    // A secret that was learned late may be in a file that was written before.
    for (const fileState of this.#fileStates.values())
      if (fileState.secrets !== secretFacts().length) this.#write(fileState);
  }

  #notice(level: 'warn' | 'error', message: string): void {
    noticeOn(this.#run, this.#bench, level, message);
  }

  #add(id: string, entry: RecordedTask): void {
    const fileState = this.#fileStateOf(id);
    fileState.takes.push(entry);
    fileState.secrets = undefined;
    if (performance.now() >= fileState.dueAt || fileState.takes.length < 20) this.#write(fileState);
  }

  #fileStateOf(id: string): FileState {
    const test = storedId(id);
    // Ids that differ only in a secret share a file.
    let fileState = this.#fileStates.get(id) ?? this.#fileStates.get(test);
    fileState ??= { test, kept: this.#earlier(join(this.#folder, fileNameOf(test))), takes: [], dueAt: 0 };
    this.#fileStates.set(id, fileState).set(fileState.test, fileState);
    return fileState;
  }

  #earlier(file: string): readonly RecordedTask[] {
    const { earlier, bus } = this.#run;
    if (!earlier || !existsSync(file)) return [];
    try {
      const began = new Date(bus.record.start.time).toISOString();
      // What was interrupted runs again, and a replay uses only that run.
      return readRecording(file).takes.filter(
        ({ time, parts }) => time >= began && parts.every(({ cut }) => cut?.status !== 'interrupted'),
      );
    } catch (error) {
      this.#notice('warn', `What was recorded before the interruption is left out: ${messageOf(error)}`);
      return [];
    }
  }

  #write(fileState: FileState): void {
    const started = performance.now();
    const redactor = new Redactor(knownSecrets(), this.#values);
    const keys = new Set(fileState.takes.map(keyOf));
    const takes = [
      ...fileState.kept.filter((entry) => !keys.has(keyOf(entry))),
      ...fileState.takes.map((entry) => ({ ...entry, parts: entry.parts.map((part) => redactor.hide(part)) })),
    ];
    const file = join(this.#folder, fileNameOf(fileState.test));
    try {
      writeInFolder(file, formatRecording({ test: fileState.test, blocked: fileState.blocked, takes }));
      fileState.secrets = secretFacts().length;
    } catch (error) {
      // A recording that cannot be written must not stop the run.
      if (!this.#faulty) this.#notice('error', `The recording is not whole. ${displayPath(file)}: ${messageOf(error)}`);
      this.#faulty = true;
    }
    fileState.dueAt = started + (performance.now() - started) / WRITING_SHARE;
  }
}
