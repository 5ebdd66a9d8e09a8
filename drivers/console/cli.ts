// A device's console, over any transport. docs/consoles.md is its manual.

import { AsyncResource } from 'node:async_hooks';
import { addSecret, MASK } from '../../harness/secrets/secrets.ts';
import type { InitContext, SystemObject } from '../../harness/sut/system-object.ts';
import { interceptor } from '../../harness/testing/call-interceptor.ts';
import { contentText } from '../../harness/testing/content-text.ts';
import { ATTACH, DeviceTap } from '../../harness/testing/device-tap.ts';
import type { CompiledTemplate, TextFsmRow } from '../../harness/testing/textfsm/textfsm.ts';
import { type Duration, toMilliseconds } from '../../harness/values/duration.ts';
import { checkOptions } from '../../harness/values/options.ts';
import { loadDialect } from '../dialects/load.ts';
import { currentMode } from '../dialects/modes.ts';
import { recogniseDialect } from '../dialects/recognise.ts';
import type { ModemLines } from '../transports/link.ts';
import { startInBackground } from './background/background-command.ts';
import { Jobs } from './background/jobs.ts';
import { type FollowOptions, followBoot, type Sighting } from './boot/follow.ts';
import type { CallOptions } from './call-queue.ts';
import { CallQueue } from './call-queue.ts';
import { checkCommandOptions, checkPattern, checkRebootOptions } from './check-options.ts';
import { CommandRunner } from './command-runner.ts';
import { type Call, goToMode, titleOf } from './commands.ts';
import { configureOn, restoreOn, snapshotOf } from './configuration/calls.ts';
import { configModeOf } from './configuration/editor.ts';
import { attachDiagnostics } from './diagnostics.ts';
import { keyNamed } from './keys.ts';
import { knownLoginsOn } from './known-logins.ts';
import { sendFileOn } from './modem/send-file.ts';
import type {
  BackgroundCommand,
  CommandOptions,
  CommandResult,
  ConfigureOptions,
  ExecOptions,
  ExecResult,
  Lines,
  RebootOptions,
  SendFileOptions,
  StartOptions,
} from './options.ts';
import { quoteFor } from './quoting.ts';
import { execute, linkWith, listening, sendKeys, waitForText } from './raw.ts';
import { reboot } from './reboot.ts';
import { intercepted, optionsText, reading } from './replay-calls.ts';
import { CliSettings } from './settings.ts';
import { pickTemplate, rowsOfResult } from './templates.ts';
import { type Pattern, showPattern } from './text.ts';
import type { Found } from './unread.ts';

const REBOOT_TIMEOUT = '5m';
const BANNER_LINES = 100;

/** The way in for `labrig console`, which is no part of the public API. */
export const takeTurn = Symbol('takeTurn');

export class Cli extends CliSettings implements SystemObject {
  /** @internal For `<call>`: the types of the arguments that name none. */
  static readonly argumentTypes = { sendFile: ['existingFile'] };

  readonly #calls = new CallQueue(this);
  readonly #runner = new CommandRunner(this.#calls);
  readonly #jobs = new Jobs(this.#calls);

  async init(context?: InitContext): Promise<void> {
    this.#calls.reopen();
    if (context) this[ATTACH](context.path);
    for (const secret of [this.password, this.enablePassword, this.consoleServerPassword])
      if (secret) addSecret(secret);
    if (context?.sut) this.#calls.logins = knownLoginsOn(context.sut);
    if (context?.sut) this.#calls.crashes.join(context.sut, context.path, this.protocol === 'ssh');
    if (this.connectOnInit) await this.#logIn(false);
  }

  /** @internal */
  [ATTACH](path: string): void {
    this.#calls.tap = new DeviceTap(path);
  }

  /** @internal */
  onTestStart(): void {
    this.onHookStart();
  }

  /** @internal Only the attempt that saw a crash, and the recovery after it, give up early. The device may be back by now. */
  onHookStart(): void {
    if (this.#calls.tap.wouldBlock) this.#calls.crashes.forget();
  }

  /** The prompt at which the last command ended; undefined while there is no connection. */
  get currentPrompt(): string | undefined {
    return reading(
      this.#calls.tap,
      'currentPrompt',
      () => this.#calls.connected?.open?.view.prompts.current || undefined,
    );
  }

  /** The dialect's name for the mode that the prompt shows. */
  get currentMode(): string | undefined {
    const view = this.#calls.connected?.open?.view;
    return reading(this.#calls.tap, 'currentMode', () => view && currentMode(view)?.name);
  }

  /** Connects and logs in, unless that is done. Any command does so too, but only this tries a refused login again. */
  async connect(): Promise<void> {
    this.#calls.reopen();
    await this.#logIn(true);
  }

  #logIn(forgetRefusal: boolean): Promise<void> {
    return intercepted(this.#calls.tap, { call: 'connect' }, () =>
      this.#calls.run('a prompt', {}, undefined, async ({ connection, signal }) => {
        if (forgetRefusal) connection.forgetRefusal();
        await connection.ready(signal);
      }),
    );
  }

  /** @internal Opens the link and types nothing, so that a boot is heard and not disturbed. */
  async listen(): Promise<void> {
    await intercepted(this.#calls.tap, { call: 'listen' }, () =>
      this.#calls.run('the link', {}, undefined, async (call) => void (await listening(call))),
    );
  }

  /** Frees the line, once the calls before it are done. The next command connects again. */
  async disconnect(): Promise<void> {
    if (this.#calls.closed) return;
    await intercepted(this.#calls.tap, { call: 'disconnect' }, () =>
      this.#calls.run('the end of the connection', { leaves: 'link' }, undefined, ({ connection }) =>
        connection.close(),
      ),
    );
  }

  /** Ends the background commands, the running call and all that wait, and frees the line. */
  close(): Promise<void> {
    return this.#jobs.close()?.then(() => this.#calls.close()) ?? this.#calls.close();
  }

  /** For `labrig doctor`. */
  async probe(): Promise<string> {
    await this.connect();
    if (this.dummy) return 'dummy';
    const view = this.#calls.connected?.open?.view;
    const found = view?.dialect.name === 'generic' && recogniseDialect(view.screen.last(BANNER_LINES).join('\n'));
    const advice = found ? `. It looks like ${found}: add <dialect>${found}</dialect>.` : '';
    const prompt = this.currentPrompt?.trim();
    return prompt ? `prompt "${prompt}"${advice}` : 'connected, with no prompt';
  }

  /** Called when a test has failed: attaches what the `diagnostics` commands say. */
  diagnose(): Promise<void> {
    return attachDiagnostics(this.#calls.tap.object, this.diagnostics, (command, options) =>
      this.run(command, options),
    );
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

  /** Runs a command, and reads its output with the TextFSM template that the index of `templates` has for it. */
  async parse(command: string, options: CommandOptions = {}): Promise<TextFsmRow[]> {
    if (typeof command !== 'string') throw new TypeError(`A command is text, not ${command}.`);
    if (options.secret)
      throw new TypeError('parse quotes a command and its output in errors. For a secret, use run and textfsm.');
    if (options.ignoreErrors)
      throw new TypeError('parse would take a refusal for no rows. Remove ignoreErrors, or use run and textfsm.');
    const template = this.templateFor(command);
    return rowsOfResult(template, command, await this.run(command, options), this.#calls.tap.object);
  }

  /** @internal For `<expect>`. It touches no device, and throws an `InputError` where there is no template. */
  templateFor(command: string): CompiledTemplate {
    return pickTemplate(this, this.#calls.connection.dialect, command);
  }

  /** Starts a command in the background of a Unix shell. The console stays free, and the command ends with its test. */
  start(command: string, options: StartOptions = {}): Promise<BackgroundCommand> {
    return startInBackground(this.#calls, this.#jobs, command, options);
  }

  /** Goes to one of the dialect's modes, such as `enable`, `configure` or `sudo`. */
  async enterMode(mode: string, options: { readonly timeout?: Duration } = {}): Promise<void> {
    checkOptions('enterMode', options, ['timeout']);
    await intercepted(this.#calls.tap, { call: 'enterMode', send: mode }, () =>
      this.#calls.run(`mode ${mode}`, options, undefined, async (call) => {
        const live = await call.connection.ready(call.signal);
        this.#calls.tap.exchanged();
        await goToMode(call, live, mode);
      }),
    );
  }

  /** Sends lines in the configuration mode, commits where the dialect does, and goes back. It stops at a refused line. */
  configure(lines: Lines, options: ConfigureOptions = {}): Promise<void> {
    return configureOn(this.#calls, lines, options);
  }

  /** The running configuration, without the lines that change by themselves. */
  snapshot(options: ConfigureOptions = {}): Promise<string> {
    return snapshotOf(this.#calls, options);
  }

  /** Puts back what `snapshot` gave, and fails with the difference where it is not back. */
  restore(saved: string, options: ConfigureOptions = {}): Promise<void> {
    return restoreOn(this.#calls, saved, options);
  }

  /** @internal For `labrig check`. */
  checkConfigurable(): void {
    if (!this.dummy) configModeOf(loadDialect(this.dialect));
  }

  /** Restarts the device, and waits until it has gone down, come up and taken a login. */
  async reboot(options: RebootOptions = {}): Promise<void> {
    checkRebootOptions(options);
    const asked = {
      call: 'reboot',
      send: options.command,
      with: interceptor && optionsText(options),
      callBack: options.by,
    };
    const how = { timeout: options.timeout ?? REBOOT_TIMEOUT, restarts: options.by !== undefined };
    await intercepted(this.#calls.tap, asked, ({ callBack: by }) =>
      this.#calls.run('the reboot', how, undefined, async (call) => {
        await reboot(call, { ...options, by }, () => this.#calls.tap.exchanged());
      }),
    );
  }

  /** @internal For `Board`, inside one of its calls: says whether the boot loader or the system waits, and logs in nowhere. */
  followBoot(options: FollowOptions): Promise<Sighting> {
    const nothing: Sighting = { place: 'os', stage: 'nothing', lines: [] };
    return this.#calls.run(
      'the boot',
      { timeout: options.timeout, leaves: 'shell', restarts: true },
      nothing,
      async (call) => {
        const seen = await followBoot(call, options);
        if (seen.place === 'panic' && (options.power || options.restart || options.boot))
          this.#calls.crashes.reported();
        return seen;
      },
    );
  }

  /** Types text as it is, with no Enter, and waits for nothing. */
  async send(text: string, options: { readonly secret?: boolean } = {}): Promise<void> {
    checkOptions('send', options, ['secret']);
    if (options.secret) addSecret(text.trim());
    await intercepted(this.#calls.tap, { call: 'send', send: text, secret: options.secret }, () =>
      this.#calls.run('its turn to type', { leaves: 'shell' }, undefined, async (call) => {
        await sendKeys(call, { keys: text, shown: options.secret ? MASK : undefined });
        this.#calls.tap.exchanged();
      }),
    );
  }

  /** Sends a file to a receiver that `send` has started, and reads up to the next prompt. */
  sendFile(file: string, options: SendFileOptions | 'ymodem' | 'xmodem' = {}): Promise<void> {
    return sendFileOn(this.#calls, file, typeof options === 'string' ? { protocol: options } : options);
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
    return intercepted(this.#calls.tap, { call: 'waitFor', send: String(pattern) }, () =>
      this.#calls.run(showPattern(pattern), options, nothing, (call) => waitForText(call, pattern)),
    );
  }

  /** Runs a command beside the console, with no terminal. For `ssh` and `local`. */
  exec(command: string, options: ExecOptions = {}): Promise<ExecResult> {
    checkOptions('exec', options, ['timeout', 'input']);
    const nothing = { stdout: '', stderr: '', exitCode: 0 };
    const input = interceptor && options.input !== undefined ? `input ${contentText(options.input)}` : undefined;
    return intercepted(this.#calls.tap, { call: 'exec', send: command, with: input }, () =>
      this.#calls.run(`the end of ${titleOf(command, {})}`, options, nothing, (call) =>
        execute(call, command, options, () => this.#calls.tap.exchanged()),
      ),
    );
  }

  async sendBreak(duration?: Duration): Promise<void> {
    await intercepted(this.#calls.tap, { call: 'sendBreak' }, () =>
      this.#calls.run('a break', {}, undefined, async (call) => {
        const link = await linkWith(call, 'sendBreak', 'send a break');
        await link.sendBreak(duration === undefined ? undefined : toMilliseconds(duration));
      }),
    );
  }

  /** Sets DTR and RTS. One that is left out keeps its state. */
  async setLines(lines: ModemLines): Promise<void> {
    checkOptions('setLines', lines, ['dtr', 'rts']);
    await intercepted(this.#calls.tap, { call: 'setLines', send: JSON.stringify(lines) }, () =>
      this.#calls.run('the modem lines', {}, undefined, async (call) => {
        const link = await linkWith(call, 'setLines', `set ${JSON.stringify(lines)}`);
        await link.setLines(lines);
      }),
    );
  }

  /** The text to put behind the command text `before`, so that the device reads `value` there and nothing else. */
  quoteFor(before: string, value: string): string {
    const { connection } = this.#calls;
    const quoting = reading(
      this.#calls.tap,
      'quoting',
      () => (connection.open?.view.dialect ?? connection.dialect).quoting,
    );
    return quoteFor(quoting, before, value);
  }

  /** @internal */
  [takeTurn]<T>(what: string, options: CallOptions, dummy: T, work: (call: Call) => Promise<T>): Promise<T> {
    return this.#calls.run(what, options, dummy, work);
  }
}
