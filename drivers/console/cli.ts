// A device's console, over any transport. docs/consoles.md is its manual.

import { AsyncResource } from 'node:async_hooks';
import { addSecret, MASK } from '../../harness/secrets/secrets.ts';
import type { InitContext, SystemObject } from '../../harness/sut/system-object.ts';
import { deck } from '../../harness/testing/call-interceptor.ts';
import { contentText } from '../../harness/testing/content-text.ts';
import { DeviceTap } from '../../harness/testing/device-tap.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { lasting, scaled } from '../../harness/testing/scope.ts';
import { type Duration, LONGEST_TIMER_MS, toMilliseconds } from '../../harness/values/duration.ts';
import { checkOptions } from '../../harness/values/options.ts';
import { modeAt } from '../dialects/modes.ts';
import type { ModemLines } from '../transports/link.ts';
import { checkCommandOptions, checkPattern, checkRebootOptions } from './check-options.ts';
import { CommandRunner } from './command-runner.ts';
import { type Call, goToMode, titleOf } from './commands.ts';
import { Connection } from './connection.ts';
import { attachDiagnostics } from './diagnostics.ts';
import { explain } from './failure.ts';
import { keyNamed } from './keys.ts';
import type { CommandOptions, CommandResult, ExecOptions, ExecResult, RebootOptions } from './options.ts';
import { quoteFor } from './quoting.ts';
import { execute, linkWith, sendKeys, waitForText } from './raw.ts';
import { reboot } from './reboot.ts';
import { type Refusals, refusalsOn } from './refused-logins.ts';
import { optionsText, reading, taped } from './replay-calls.ts';
import { CliSettings } from './settings.ts';
import { type Pattern, showPattern } from './text.ts';
import type { Found } from './unread.ts';

interface CallOptions {
  readonly timeout?: Duration;
  readonly signal?: AbortSignal;
  readonly secret?: boolean;
}

const REBOOT_TIMEOUT = '5m';

/** The way in for `labrig console`, which is no part of the public API. */
export const takeTurn = Symbol('takeTurn');

export class Cli extends CliSettings implements SystemObject {
  #tap = new DeviceTap('cli');
  #connected: Connection | undefined;
  #refusals: Refusals = new Map();
  #queue: Promise<unknown> = Promise.resolve();
  #closing = new AbortController();
  #idleTimer: NodeJS.Timeout | undefined;
  readonly #runner = new CommandRunner({
    settings: this,
    tap: () => this.#tap,
    takeTurn: (what, options, work) => this[takeTurn](what, options, { output: '' }, work),
    explain: (error, options) => this.#explain(error, options),
  });

  async init(context?: InitContext): Promise<void> {
    if (this.#closing.signal.aborted) this.#closing = new AbortController();
    if (context) this.#tap = new DeviceTap(context.path);
    for (const secret of [this.password, this.enablePassword]) if (secret) addSecret(secret);
    if (context?.sut) this.#refusals = refusalsOn(context.sut);
    if (this.connectOnInit) await this.#logIn(false);
  }

  /** The prompt at which the last command ended; undefined while there is no connection. */
  get currentPrompt(): string | undefined {
    return reading(this.#tap, 'currentPrompt', () => this.#connected?.open?.stage.prompts.current || undefined);
  }

  /** The dialect's name for the mode that the prompt shows. */
  get currentMode(): string | undefined {
    const stage = this.#connected?.open?.stage;
    return reading(this.#tap, 'currentMode', () => stage && modeAt(stage.dialect, stage.prompts.current)?.name);
  }

  /** Connects and logs in, unless that is done. Any command does so too, but only this tries a refused login again. */
  async connect(): Promise<void> {
    if (this.#closing.signal.aborted) this.#closing = new AbortController();
    await this.#logIn(true);
  }

  #logIn(forgetRefusal: boolean): Promise<void> {
    return taped(this.#tap, { call: 'connect' }, () =>
      this[takeTurn]('a prompt', {}, undefined, async ({ connection, signal }) => {
        if (forgetRefusal) connection.forgetRefusal();
        await connection.ready(signal);
      }),
    );
  }

  /** Frees the line, once the calls before it are done. The next command connects again. */
  async disconnect(): Promise<void> {
    if (this.#closing.signal.aborted) return;
    await taped(this.#tap, { call: 'disconnect' }, () =>
      this[takeTurn]('the end of the connection', {}, undefined, ({ connection }) => connection.close()),
    );
  }

  /** Ends the running call and all that wait, and frees the line. */
  async close(): Promise<void> {
    const object = this.#tap.object;
    this.#closing.abort(new DeviceError('DISCONNECTED', `${object} has been closed.`, { object }));
    clearTimeout(this.#idleTimer);
    await this.#connected?.close();
    await this.#queue;
    await this.#connected?.close();
  }

  /** For `labrig doctor`. */
  async probe(): Promise<string> {
    await this.connect();
    return this.dummy ? 'dummy' : `prompt "${this.currentPrompt?.trim()}"`;
  }

  /** Called when a test has failed: attaches what the `diagnostics` commands say. */
  diagnose(): Promise<void> {
    return attachDiagnostics(this.#tap.object, this.diagnostics, (command, options) => this.run(command, options));
  }

  /** Types a command, and reads up to the next prompt. */
  async run(command: string, options: CommandOptions = {}): Promise<CommandResult> {
    if (typeof command !== 'string') throw new TypeError(`A command is text, not ${command}.`);
    checkCommandOptions(options);
    if (options.secret && command.length >= 8) addSecret(command);
    // Lines come in on the link's events, but what the caller reports about them belongs to its own test.
    const how = options.onLine ? { ...options, onLine: AsyncResource.bind(options.onLine) } : options;
    return this.#runner.run(command, how);
  }

  /** Goes to one of the dialect's modes, such as `enable`, `configure` or `sudo`. */
  async enterMode(mode: string, options: { readonly timeout?: Duration } = {}): Promise<void> {
    checkOptions('enterMode', options, ['timeout']);
    await taped(this.#tap, { call: 'enterMode', send: mode }, () =>
      this[takeTurn](`mode ${mode}`, options, undefined, async (call) => {
        const live = await call.connection.ready(call.signal);
        this.#tap.exchanged();
        await goToMode(call, live, mode);
      }),
    );
  }

  /** Restarts the device, and waits until it has gone down, come up and taken a login. */
  async reboot(options: RebootOptions = {}): Promise<void> {
    checkRebootOptions(options);
    const asked = { call: 'reboot', send: options.command, with: deck && optionsText(options), callBack: options.by };
    await taped(this.#tap, asked, ({ callBack: by }) =>
      this[takeTurn]('the reboot', { timeout: options.timeout ?? REBOOT_TIMEOUT }, undefined, async (call) => {
        await reboot(call, { ...options, by }, () => this.#tap.exchanged());
      }),
    );
  }

  /** Types text as it is, with no Enter, and waits for nothing. */
  async send(text: string, options: { readonly secret?: boolean } = {}): Promise<void> {
    checkOptions('send', options, ['secret']);
    if (options.secret) addSecret(text.trim());
    await taped(this.#tap, { call: 'send', send: text, secret: options.secret }, () =>
      this[takeTurn]('its turn to type', {}, undefined, async (call) => {
        await sendKeys(call, { keys: text, shown: options.secret ? MASK : undefined });
        this.#tap.exchanged();
      }),
    );
  }

  /** Presses one key: `ctrl-c`, `enter`, `escape`, `tab`, `up` and so on. */
  async press(key: string): Promise<void> {
    await this.send(keyNamed(key, this.enterStr));
  }

  /** Waits for text that has come since the last command or match, and types nothing. */
  waitFor(pattern: Pattern, options: { readonly timeout?: Duration } = {}): Promise<Found> {
    checkOptions('waitFor', options, ['timeout']);
    checkPattern('waitFor', pattern);
    const nothing = { before: '', match: '', groups: [] };
    return taped(this.#tap, { call: 'waitFor', send: String(pattern) }, () =>
      this[takeTurn](showPattern(pattern), options, nothing, (call) => waitForText(call, pattern)),
    );
  }

  /** Runs a command beside the console, with no terminal. For `ssh` and `local`. */
  exec(command: string, options: ExecOptions = {}): Promise<ExecResult> {
    checkOptions('exec', options, ['timeout', 'input']);
    const nothing = { stdout: '', stderr: '', exitCode: 0 };
    const input = deck && options.input !== undefined ? `input ${contentText(options.input)}` : undefined;
    return taped(this.#tap, { call: 'exec', send: command, with: input }, () =>
      this[takeTurn](`the end of ${titleOf(command, {})}`, options, nothing, (call) =>
        execute(call, command, options, () => this.#tap.exchanged()),
      ),
    );
  }

  async sendBreak(duration?: Duration): Promise<void> {
    await taped(this.#tap, { call: 'sendBreak' }, () =>
      this[takeTurn]('a break', {}, undefined, async (call) => {
        const link = await linkWith(call, 'sendBreak', 'send a break');
        await link.sendBreak(duration === undefined ? undefined : toMilliseconds(duration));
      }),
    );
  }

  /** Sets DTR and RTS. One that is left out keeps its state. */
  async setLines(lines: ModemLines): Promise<void> {
    checkOptions('setLines', lines, ['dtr', 'rts']);
    await taped(this.#tap, { call: 'setLines', send: JSON.stringify(lines) }, () =>
      this[takeTurn]('the modem lines', {}, undefined, async (call) => {
        const link = await linkWith(call, 'setLines', `set ${JSON.stringify(lines)}`);
        await link.setLines(lines);
      }),
    );
  }

  /** The text to put behind the command text `before`, so that the device reads `value` there and nothing else. */
  quoteFor(before: string, value: string): string {
    const connection = this.#connection;
    const quoting = reading(this.#tap, 'quoting', () => (connection.open?.stage.dialect ?? connection.dialect).quoting);
    return quoteFor(quoting, before, value);
  }

  /** @internal Every call on the device goes through here, one at a time. `dummy` is what a dummy console gives. */
  [takeTurn]<T>(what: string, options: CallOptions, dummy: T, work: (call: Call) => Promise<T>): Promise<T> {
    const closed = this.#closing.signal;
    return this.#tap.during(what, (testSignal) => {
      const timeout = scaled(toMilliseconds(options.timeout ?? this.timeout));
      const turn = this.#queue.then(async () => {
        const given = options.signal && testSignal ? AbortSignal.any([options.signal, testSignal]) : undefined;
        const signal = given ?? options.signal ?? testSignal;
        closed.throwIfAborted();
        signal?.throwIfAborted();
        if (this.dummy) return dummy;
        const connection = this.#connection;
        connection.closed = closed;
        try {
          return await work({ settings: this, connection, timeout, signal });
        } catch (error) {
          closed.throwIfAborted();
          throw error instanceof DeviceError ? this.#explain(error, options) : error;
        } finally {
          this.#keepAwake();
        }
      });
      this.#queue = turn.catch(() => undefined);
      return turn;
    });
  }

  get #connection(): Connection {
    this.#connected ??= new Connection(this, this.#tap, this.#refusals);
    return this.#connected;
  }

  #explain(error: DeviceError, { secret }: CallOptions): DeviceError {
    return explain(
      error,
      this.#tap.object,
      this.describe(),
      secret || this.#connected?.log.hidden ? undefined : this.#connected?.live?.stage,
    );
  }

  /** JSystem's `maxIdleTime`: an Enter now and then keeps the device from logging the session out. */
  #keepAwake(): void {
    if (this.maxIdleTime <= 0) return;
    clearTimeout(this.#idleTimer);
    const pressEnter = (): Promise<void> =>
      this[takeTurn]('a prompt', {}, undefined, async (call) => {
        const live = call.connection.inStep;
        if (live) await call.connection.nudge(live, call.timeout);
      });
    // It belongs to no test, and whatever fails here, the next command meets and reports.
    void lasting(() => {
      if (this.#closing.signal.aborted || !this.#connected?.open) return;
      const delay = Math.min(this.maxIdleTime, LONGEST_TIMER_MS);
      this.#idleTimer = setTimeout(() => pressEnter().catch(() => undefined), delay).unref();
    });
  }
}
