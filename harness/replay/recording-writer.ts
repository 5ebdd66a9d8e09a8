// Collects what a bench's hosts record, and keeps each test's file up to date.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Part, Take, TapeNews } from '../model/recording-format.ts';
import type { TestIdentity } from '../model/test-context.ts';
import type { TaskRequest } from '../model/worker-protocol.ts';
import { displayPath, messageOf } from '../problems.ts';
import type { PreparedBench } from '../scheduler/prepared-bench.ts';
import type { Dispatch, Tape } from '../scheduler/recording.ts';
import type { RunContext } from '../scheduler/run-context.ts';
import { noticeOn } from '../scheduler/run-context.ts';
import type { Done } from '../scheduler/worker-link/pending-task.ts';
import { knownSecrets, mask } from '../secrets/secrets.ts';
import { benchFolder, fileNameOf, formatRecording, writeInFolder } from './files.ts';
import { namedValues } from './placeholders.ts';
import { readRecording } from './read.ts';
import { Hider } from './redact.ts';
import { keyOf, labelOf } from './scheduler-side.ts';

/** A file that has grown large is written less often, so that writing takes this share of the time at most. */
const WRITING_SHARE = 0.1;

interface Sheet {
  readonly test: string;
  /** From before the run was cut. They hold no secret. */
  readonly kept: readonly Take[];
  readonly takes: Take[];
  blocked?: string;
  /** How many secrets were known when it was written. Undefined while it has news. */
  secrets?: number;
  dueAt: number;
}

function isEmpty({ calls, waits, readings, alarms, cut }: Part): boolean {
  return calls.length + waits.length === 0 && !readings && !alarms && !cut;
}

function takeNews(parts: Part[], news: TapeNews): void {
  const part = parts[news.part] ?? { calls: [], waits: [] };
  parts[news.part] = part;
  if ('facts' in news) Object.assign(part, news.facts);
  else if ('call' in news) part.calls[news.index] = news.call;
  else if ('wait' in news) part.waits[news.index] = news.wait;
  else if (!part.readings?.[news.reading]?.push(news.value))
    part.readings = { ...part.readings, [news.reading]: [news.value] };
}

export class RecordingTape implements Tape {
  readonly #run: RunContext;
  readonly #bench: string | undefined;
  readonly #folder: string;
  readonly #values: ReadonlyMap<string, string>;
  readonly #sheets = new Map<string, Sheet>();
  #faulty = false;

  constructor(run: RunContext, { name, sut }: PreparedBench, folder: string) {
    this.#run = run;
    this.#bench = name;
    this.#folder = join(folder, benchFolder(name));
    this.#values = namedValues(sut?.root, run.props);
  }

  begin({ id }: TestIdentity): undefined {
    this.#sheetOf(id);
  }

  holds(): boolean {
    return false;
  }

  async perform(request: TaskRequest, dispatch: Dispatch): Promise<Done> {
    const time = new Date().toISOString();
    const all: Part[] = [];
    const done = await dispatch(request, (news) => takeNews(all, news));
    const parts = all.filter((part) => !isEmpty(part));
    // A task that was lost with its worker is run again, and a replay goes straight to that.
    if (done.again) return done;
    const { do: action } = request.action;
    if (parts.length > 0 || (action !== 'finish' && action !== 'close'))
      this.#add(request.test.id, { ...labelOf(request), time, parts });
    return done;
  }

  loop(name: string): ReturnType<Tape['loop']> {
    const time = new Date().toISOString();
    const partOf = (tries: number): Part => ({ calls: [], waits: [{ for: 'its time', tries, ranOut: true }] });
    return { ended: (rounds) => this.#add('', { task: mask(name), attempt: 1, time, parts: [partOf(rounds)] }) };
  }

  close(): void {
    // A bench that could not be had must not cost the recordings that are there.
    if (this.#sheets.size === 0) return;
    for (const { id, bench, status, message = '', role, caseOf } of this.#run.publisher.record.tests()) {
      if (bench !== this.#bench || status !== 'blocked' || role || caseOf !== undefined) continue;
      if (!this.#sheets.has(id) && this.#sheetOf(id).kept.length === 0) this.#sheetOf(id).blocked = mask(message);
    }
    // A secret that came to light late may stand in a file that was written before.
    for (const sheet of this.#sheets.values()) if (sheet.secrets !== knownSecrets().length) this.#write(sheet);
  }

  #add(id: string, take: Take): void {
    const sheet = this.#sheetOf(id);
    sheet.takes.push(take);
    sheet.secrets = undefined;
    if (performance.now() >= sheet.dueAt || sheet.takes.length < 20) this.#write(sheet);
  }

  #sheetOf(id: string): Sheet {
    const test = mask(id);
    // Ids that differ only in a secret share a file.
    let sheet = this.#sheets.get(id) ?? this.#sheets.get(test);
    sheet ??= { test, kept: this.#earlier(join(this.#folder, fileNameOf(test))), takes: [], dueAt: 0 };
    this.#sheets.set(id, sheet).set(sheet.test, sheet);
    return sheet;
  }

  #earlier(file: string): readonly Take[] {
    const { earlier, publisher } = this.#run;
    if (!earlier || !existsSync(file)) return [];
    try {
      const began = new Date(publisher.record.start.time).toISOString();
      // What the cut interrupted is run again, and a replay goes straight to that.
      return readRecording(file).takes.filter(
        ({ time, parts }) => time >= began && parts.every(({ cut }) => cut?.status !== 'interrupted'),
      );
    } catch (error) {
      noticeOn(this.#run, this.#bench, 'warn', `What was recorded before the cut is left out: ${messageOf(error)}`);
      return [];
    }
  }

  #write(sheet: Sheet): void {
    const started = performance.now();
    const secrets = knownSecrets();
    const hider = new Hider(secrets, this.#values);
    const keys = new Set(sheet.takes.map(keyOf));
    const takes = [
      ...sheet.kept.filter((take) => !keys.has(keyOf(take))),
      ...sheet.takes.map((take) => ({ ...take, parts: take.parts.map((part) => hider.hide(part)) })),
    ];
    const file = join(this.#folder, fileNameOf(sheet.test));
    try {
      writeInFolder(file, formatRecording({ test: sheet.test, blocked: sheet.blocked, takes }));
      sheet.secrets = secrets.length;
    } catch (error) {
      // The night's results are worth more than its recording.
      if (!this.#faulty)
        noticeOn(
          this.#run,
          this.#bench,
          'error',
          `The recording is not whole. ${displayPath(file)}: ${messageOf(error)}`,
        );
      this.#faulty = true;
    }
    sheet.dueAt = started + (performance.now() - started) / WRITING_SHARE;
  }
}
