// What follows a fatal alarm: the trace is collected, the running call is ended, and later calls give up early.

import { MASK, mask } from '../../harness/secrets/secrets.ts';
import type { DeviceTap } from '../../harness/testing/device-tap.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { pause } from '../../harness/testing/pause.ts';
import { scaled, surroundings } from '../../harness/testing/scope.ts';
import { shorten } from './failure.ts';

/** A command that shows an old panic comes back to its prompt, so an alarm counts as a crash only after one of these. */
const TRACE_MS = { silence: 2500, longest: 5000 };
/** A log may be long, and the line slow. */
const OLD_LOG_MS = { silence: 5000, longest: Number.POSITIVE_INFINITY };
const SHOWS_LOG = /\b(dmesg|z?cat|journalctl|logread|tail|z?grep|more|show)\b/;
/** How long a later call waits for a word from the crashed system. */
const PATIENCE_MS = 3000;
const ANNOUNCED_RESTART = /Rebooting in (\d+) seconds/;
const LATEST_RESTART_MS = 30_000;
/** A kernel counts those seconds in a busy loop, which an emulator runs slowly. */
const SLOWNESS = 4;
const POLL_MS = 100;
const LINES = { before: 15, after: 60 };
const CHARACTERS = { before: 4096, after: 16_384 };

interface Crash {
  /** The alarm's message, and the line that it quotes. */
  readonly message: string;
  readonly line: string;
  readonly at: number;
  readonly limits: typeof TRACE_MS;
  /** The console's text around that line. */
  text: string;
  /** The alarms that wait for the end of the trace. Absent once the test has been told. */
  held: string[] | undefined;
  /** The trace is over, and no prompt has come. */
  certain?: boolean;
  restarted?: boolean;
}

/** The consoles of each device of a bench, by the device's path. */
const devices = new WeakMap<object, Map<string, Set<CrashWatch>>>();

export class CrashWatch {
  readonly #tap: () => DeviceTap;
  readonly #hangUp: () => void;
  /** The SSH consoles of the same device. They hear nothing of a panic. */
  #followers: ReadonlySet<CrashWatch> = new Set();
  #crash: Crash | undefined;
  #recent = '';
  #heardAt = 0;
  #patience = PATIENCE_MS;
  /** Until then nothing is typed: a key would wait in the UART, and stop the boot loader's countdown. */
  #restartDue = 0;
  #call: { readonly end: AbortController; readonly since: number; spared?: Crash } | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(tap: () => DeviceTap, hangUp: () => void) {
    this.#tap = tap;
    this.#hangUp = hangUp;
  }

  /** Links it with the other consoles that have the same parent in the SUT file. */
  join(bench: object, path: string, isSsh: boolean): void {
    if (!path.includes('/')) return;
    const device = path.slice(0, path.lastIndexOf('/'));
    const byPath = devices.get(bench) ?? new Map<string, Set<CrashWatch>>();
    const followers = byPath.get(device) ?? new Set();
    devices.set(bench, byPath.set(device, followers));
    if (isSsh) followers.add(this);
    else this.#followers = followers;
  }

  /** Takes the finished text that may be shown. */
  heard(text: string): void {
    this.#recent = text.length > CHARACTERS.after ? text : this.#recent.slice(-CHARACTERS.before) + text;
    const crash = this.#crash;
    if (!crash || !/[^\s^C]/.test(text)) return;
    this.#heardAt = performance.now();
    if (!crash.certain && crash.text.length < CHARACTERS.before + CHARACTERS.after) crash.text += text;
    this.#noteRestart(text);
  }

  #noteRestart(text: string): void {
    const ms = Number(ANNOUNCED_RESTART.exec(text)?.[1]) * 1000;
    if (ms <= LATEST_RESTART_MS)
      this.#restartDue = performance.now() + Math.min(ms * SLOWNESS, LATEST_RESTART_MS) + scaled(PATIENCE_MS);
  }

  /** Whether there has been a fatal alarm, and no sign of life since. */
  get active(): boolean {
    return this.#crash !== undefined || this.#restartDue > performance.now();
  }

  /** Fails the test: at once, or with the trace where a call waits. `command` is the last that was typed. */
  alarm(message: string, line: string, fatal: boolean, command: string): void {
    const crash = this.#crash;
    // A kernel repeats its panic at the end of the trace.
    if (crash) return void (crash.held ? crash.held.push(message) : crash.restarted && this.#tap().alarm(message));
    if (!fatal || !this.#call) this.#tap().alarm(message);
    if (!fatal) return;
    this.#heardAt = performance.now();
    const limits = this.#call && SHOWS_LOG.test(command) ? OLD_LOG_MS : TRACE_MS;
    const held = this.#call && [message];
    this.#crash = { message, line, at: this.#heardAt, limits, text: line === MASK ? '' : this.#recent, held };
    this.#noteRestart(this.#recent.slice(this.#recent.lastIndexOf(line)));
    this.#poll();
  }

  /** The caller's own error will tell of the crash. */
  reported(): void {
    if (this.#crash) this.#crash.held = undefined;
  }

  /** The device boots. A call that waited for the old system is still ended. */
  restarted(): void {
    this.#restartDue = 0;
    const crash = this.#crash;
    if (crash && !crash.certain && (crash.held || this.#followers.size > 0)) crash.restarted = true;
    else this.forget();
  }

  /** The console has given a prompt, or is being closed. */
  reset(): void {
    this.#restartDue = 0;
    this.forget();
  }

  /** From now on calls wait as usual. */
  forget(): void {
    const crash = this.#crash;
    if (!crash) return;
    this.#release(crash);
    this.#crash = undefined;
    this.#patience = PATIENCE_MS;
    for (const follower of this.#followers) if (follower.#crash === crash) follower.forget();
  }

  /** Runs one call, whose signal is aborted by a crash too. One that `restarts` the device does not mind an earlier crash. */
  async during<T>(
    outer: AbortSignal | undefined,
    restarts: boolean | undefined,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    while (!restarts && this.#restartDue > performance.now()) await pause(POLL_MS, outer);
    outer?.throwIfAborted();
    const end = new AbortController();
    const abort = (): void => end.abort(outer?.reason);
    outer?.addEventListener('abort', abort);
    const since = performance.now();
    this.#call = { end, since, spared: restarts ? this.#crash : undefined };
    this.#poll();
    try {
      return await work(end.signal);
    } catch (error) {
      const crash = end.signal.reason instanceof Crashed ? end.signal.reason.crash : undefined;
      // A short timeout or a lost link may come before the end of the trace.
      const cause = crash ?? (error instanceof DeviceError && this.#crash?.held ? this.#crash : undefined);
      if (!cause) throw error;
      if (!cause.certain) this.#confirm(cause);
      // A call that has heard the crash has reached the device. Health checks have not: they wait longer each time, so
      // that a device which is slow to answer is found in the end.
      if (cause.at >= since) this.#tap().exchanged();
      else if (this.#tap().wouldBlock) this.#patience *= 2;
      throw new DeviceError('DISCONNECTED', describe(cause), { object: this.#tap().object });
    } finally {
      outer?.removeEventListener('abort', abort);
      this.#call = undefined;
      if (this.#crash) this.#release(this.#crash);
    }
  }

  #release(crash: Crash): void {
    for (const message of crash.held ?? []) this.#tap().alarm(message);
    crash.held = undefined;
  }

  #poll(): void {
    if (!this.#crash || this.#timer) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      if (this.#crash) this.#look(this.#crash);
      if (this.#call || !this.#crash?.certain) this.#poll();
    }, POLL_MS).unref();
  }

  #look(crash: Crash): void {
    const now = performance.now();
    const call = this.#call;
    if (crash.certain) {
      const silent = call && now - Math.max(call.since, this.#heardAt) >= scaled(this.#patience);
      if (silent && call.spared !== crash) call.end.abort(new Crashed(crash));
    } else if (now - this.#heardAt >= scaled(crash.limits.silence) || now - crash.at >= scaled(crash.limits.longest)) {
      if (crash.held) call?.end.abort(new Crashed(crash));
      this.#confirm(crash);
    }
  }

  #confirm(crash: Crash): void {
    const { object } = this.#tap();
    crash.certain = true;
    // Also where the caller catches its error. The code has the device recovered, and a negative test cannot expect it.
    if (crash.held)
      surroundings()?.fail({ status: 'failed', code: 'DISCONNECTED', message: describe(crash), object }, object);
    crash.held = undefined;
    for (const follower of this.#followers) {
      follower.#crash = crash;
      follower.#call?.end.abort(new Crashed(crash));
      follower.#hangUp();
    }
    if (crash.restarted) this.forget();
  }
}

/** No `DeviceError`, which the code inside a call could take for a lost link and try again. */
class Crashed extends Error {
  readonly crash: Crash;

  constructor(crash: Crash) {
    super(crash.message);
    this.crash = crash;
  }
}

function describe({ message, line, text }: Crash): string {
  // The first line and the last may have been cut, perhaps inside a secret.
  const lines = mask(text)
    .split('\n')
    .slice(text.length > CHARACTERS.before ? 1 : 0, -1)
    .filter((each) => each.trim());
  const found = lines.findIndex((each) => each.includes(line));
  const at = found < 0 ? lines.length : found;
  const shown = lines.slice(Math.max(0, at - LINES.before), at + 1 + LINES.after);
  return [message, ...shown.map((each) => `    ${shorten(each)}`)].join('\n');
}
