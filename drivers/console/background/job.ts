// One background command on the device, and the exchanges with its script. Each needs the console's turn.

import { randomBytes } from 'node:crypto';
import { mask } from '../../../harness/secrets/secrets.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { codecFor } from '../charset.ts';
import { type Call, titleOf } from '../commands.ts';
import type { Connection, Live } from '../connection.ts';
import { shorten } from '../failure.ts';
import type { CliSettings } from '../settings.ts';
import { runAside } from './aside.ts';
import { JobOutput } from './job-output.ts';
import { type Lease, type Polled, pollLine, readPoll, removeLine, startLine } from './script.ts';

/** The output is kept in the device's /tmp, which is often its memory. */
const MOST_OUTPUT = 32 * 2 ** 20;
/** The bytes of one poll adapt to the line's speed, so that it holds the console for less than a second. */
const PIECE = { least: 256, first: 2048, most: 2 ** 19, quickMs: 300, slowMs: 1000 };
const MOST_DAMAGED = 10;

export class Job {
  readonly title: string;
  readonly output: JobOutput;
  readonly mostBytes: number;
  /** What the last poll found. */
  state: Polled | 'gone' | undefined;
  /** When its lease ends, by `performance.now()`. */
  leasedUntil = 0;
  /** A call has told its test how it ended. */
  reported = false;
  readonly #id = randomBytes(6).toString('hex');
  readonly #command: string;
  readonly #label: string;
  #folder: string | undefined;
  #piece = PIECE.first;
  #damaged = 0;

  constructor(command: string, number: number, settings: CliSettings, { log }: Connection) {
    this.#command = command;
    this.#label = `[${number}] `;
    this.title = `${titleOf(command, {})} in the background`;
    this.mostBytes = Math.min(settings.maxOutput, MOST_OUTPUT);
    this.output = new JobOutput(codecFor(settings.charSet), (lines) =>
      log.fromBackground(lines.replace(/^/gm, this.#label)),
    );
  }

  get started(): boolean {
    return this.#folder !== undefined;
  }

  /** The device has output that has not been fetched. */
  get behind(): boolean {
    return typeof this.state === 'object' && this.output.size < this.state.size;
  }

  /** How it ended, once all its output is here. */
  get ending(): (Polled & { readonly exitCode: number }) | undefined {
    const { state } = this;
    if (typeof state !== 'object' || state.exitCode === undefined || this.behind) return undefined;
    return { ...state, exitCode: state.exitCode };
  }

  async start(call: Call, live: Live, lease: Lease): Promise<void> {
    call.connection.log.sent(`${this.#label}${mask(this.#command)} &`);
    // The first command in a shell finds out which it is.
    if (!live.shell) await runAside(call, live, 'true', this.title);
    const line = startLine(this.#id, this.#command, live.shell ?? 'posix', this.mostBytes, lease);
    const { output } = await runAside(call, live, line, this.title);
    this.#folder = /^#=started (.+)$/m.exec(output)?.[1];
    this.leasedUntil = performance.now() + lease.seconds * 1000;
    if (this.started) return;
    const lacking = /^#=lacks (.+)$/m.exec(output)?.[1];
    const why = lacking
      ? `the device lacks ${lacking}. Background commands need Linux with BusyBox or the like.`
      : `${shorten(output) || 'its script gave no answer'}. Check that /tmp, or $TMPDIR, can be written.`;
    throw new DeviceError('REJECTED', `could not start ${this.title}: ${why}`);
  }

  /** Renews the lease, and fetches the next piece of output unless `fetch` is false. */
  async poll(call: Call, live: Live, lease: Lease, how: { signal?: string; fetch?: boolean } = {}): Promise<void> {
    const began = performance.now();
    const line = pollLine(
      this.#folder ?? '',
      this.output.size,
      how.fetch === false ? 0 : this.#piece,
      lease,
      how.signal,
    );
    const { output, exitCode } = await runAside(call, live, line, `the check on ${this.title}`);
    const polled = readPoll(output, exitCode);
    this.state = polled ?? this.state;
    if (polled === 'gone') return;
    this.leasedUntil = began + lease.seconds * 1000;
    const took = performance.now() - began;
    if (!polled?.bytes || took > PIECE.slowMs) this.#piece = Math.max(this.#piece / 2, PIECE.least);
    else if (polled.bytes.length === this.#piece && took < PIECE.quickMs)
      this.#piece = Math.min(this.#piece * 2, PIECE.most);
    this.#damaged = polled?.bytes ? 0 : this.#damaged + 1;
    if (this.#damaged >= MOST_DAMAGED) {
      const remedy = 'Check that the device has base64 or od, and quieten its console, as by "dmesg -n 1".';
      throw new DeviceError('REJECTED', `the output of ${this.title} came damaged ${MOST_DAMAGED} times. ${remedy}`);
    }
    if (polled?.bytes) this.output.add(polled.bytes);
    if (this.ending) this.output.finish();
  }

  /** Ends whatever is left of it, and removes its files. */
  async remove(call: Call, live: Live): Promise<void> {
    await runAside(call, live, removeLine(this.#id, this.#folder), `the end of ${this.title}`);
    const { ending } = this;
    if (ending) call.connection.log.note(`${this.#label}ended with exit code ${ending.exitCode}`);
  }
}
