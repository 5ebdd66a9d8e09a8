// One transfer on a console: waits for the receiver, runs the sender, and judges what the device says afterwards.
import { DeviceError } from '../../../harness/testing/errors.ts';
import { scaled } from '../../../harness/testing/scope.ts';
import { formatDuration } from '../../../harness/values/duration.ts';
import type { Call } from '../commands.ts';
import { type Live, limitOf } from '../connection.ts';
import { Command } from '../dialogue/command.ts';
import { type ConsoleView, type Pause, SETTLE } from '../dialogue/dialogue.ts';
import { shorten } from '../failure.ts';
import { rejectErrors } from '../rejections.ts';
import { type Limit, OutOfTime } from '../session.ts';
import { holdsAny } from '../text.ts';
import type { Upload } from './packets.ts';
import { AnswerReader, failureIn, firstRequest, sizeIn } from './receiver-output.ts';
import { MOST_TRIES, Sender } from './sender.ts';

/** The backspaces erase the CANs where a command line has got them. */
const CANCEL = Buffer.from(`${'\x18'.repeat(8)}${'\b'.repeat(8)}`);
/** A receiver in the middle of a block takes the CANs for data. */
const CANCEL_TRIES = 3;
const LONGEST_PATIENCE = 10_000;
const PROGRESS_STEPS = 10;
const KEPT_TEXT = 64 * 1024;

/** Whether the device waits at its prompt. Any but a known prompt counts only where `mayBeNew`. */
function isAtPrompt({ screen, prompts }: ConsoleView, { quiet, calm }: Pause, mayBeNew = false): boolean {
  if (prompts.isKnown(screen.tail)) return quiet >= SETTLE.expected;
  const said = screen.open ? screen.lastSaid() : undefined;
  if (said?.buried && prompts.isKnown(said.text)) return calm >= SETTLE.unsure;
  const sighting = prompts.judge(screen.tail, '');
  if (sighting?.before !== undefined) return quiet >= SETTLE.unsure;
  return mayBeNew && sighting !== undefined && quiet >= SETTLE.possible;
}

export class Transfer {
  readonly #call: Call;
  readonly #live: Live;
  readonly #upload: Upload;
  readonly #deadline: number;
  /** For each wait, in ms. */
  readonly #timeout: number;
  #sender: Sender | undefined;
  #write: ((bytes: Uint8Array) => void) | undefined;
  #atPrompt = false;
  /** What the device has said since the last block of data. */
  #lastWords = '';

  /** With `limited`, the call's timeout is for the whole transfer. Without, it is for each wait. */
  constructor(call: Call, live: Live, upload: Upload, limited: boolean) {
    [this.#call, this.#live, this.#upload, this.#timeout] = [call, live, upload, call.timeout];
    this.#deadline = limited ? performance.now() + call.timeout : Infinity;
  }

  async run(onStart: () => void): Promise<void> {
    const live = this.#live;
    const { session, view } = live;
    const before = live.state;
    if (before !== 'new') live.state = 'busy';
    try {
      const withCrc = await this.#awaitRequest();
      onStart();
      const sender = await this.#send(withCrc);
      if (!this.#atPrompt) await this.#awaitPrompt(this.#limit());
      const known = view.prompts.isKnown(view.prompts.judge(view.screen.tail, '')?.prompt ?? '');
      if (before !== 'new') live.state = known ? 'ready' : 'raw';
      if (known) this.#call.connection.log.atPrompt(view.screen.terminal.upToCursor);
      await this.#judge(sender);
      this.#note(`sent ${this.#upload.name}: ${this.#upload.data.length} bytes, ${sender.retries} retries`);
    } catch (error) {
      const failure = this.#worded(error);
      if (!this.#atPrompt && (this.#sender || before !== 'ready')) await this.#cancel();
      throw failure;
    } finally {
      session.sinceTyping.heard = '';
    }
  }

  #limit(): Limit {
    return { deadline: Math.min(this.#deadline, performance.now() + this.#timeout), signal: this.#call.signal };
  }

  #note(text: string): void {
    this.#call.connection.log.note(text);
  }

  /** True if the receiver asks for a CRC. */
  #awaitRequest(): Promise<boolean> {
    const { session, view } = this.#live;
    const look = (pause: Pause): { done: boolean } | undefined => {
      const request = firstRequest(session.sinceTyping.keys, session.sinceTyping.heard, pause.quiet);
      if (request) return { done: request === 'crc' };
      // A spare prompt may come before the receiver starts.
      this.#atPrompt = pause.quiet >= SETTLE.possible && view.screen.movedOn && isAtPrompt(view, pause);
      if (this.#atPrompt)
        throw new DeviceError('REJECTED', 'the device is at its prompt. Start a receiver with `send` first.');
      return undefined;
    };
    return session.hold({ look }, this.#limit());
  }

  async #send(withCrc: boolean): Promise<Sender> {
    const { session, view } = this.#live;
    const { name, data, protocol } = this.#upload;
    const sender = new Sender(this.#upload, withCrc, Math.min(scaled(LONGEST_PATIENCE), this.#timeout / 4));
    this.#sender = sender;
    this.#write = (await session.link?.dataWriter?.()) ?? ((bytes) => session.link?.write(bytes));
    // The line of the requests is ended, so that a prompt stands alone on its own.
    session.data(Buffer.from('\r\n'));
    view.screen.typed('');
    this.#note(`sending ${name}: ${data.length} bytes by ${protocol}, with ${withCrc ? 'CRC' : 'checksum'}`);

    const reader = new AnswerReader();
    let [clock, progressAt, step] = [0, 0, 0];
    let taken = sender.taken;
    const put = (bytes: Buffer | undefined): void => {
      if (!bytes) return;
      reader.answered();
      this.#write?.(bytes);
    };
    session.divert = (bytes) => {
      if (sender.outcome === 'sent' && sender.taken?.kind === 'closing') return bytes;
      const { answers, text, wasText } = reader.read(bytes);
      put(sender.hear(answers));
      if (wasText) sender.forgetRequest();
      return text;
    };
    const look = (pause: Pause): { done: undefined } | undefined => {
      const passed = Math.max(pause.waited - clock, 0);
      clock += passed;
      if (pause.quiet >= SETTLE.likely) reader.pause();
      if (taken !== sender.taken) {
        [taken, progressAt] = [sender.taken, clock];
        if (taken?.kind === 'data' || taken?.kind === 'header') this.#lastWords = '';
        const reached = Math.floor(((taken?.total ?? 0) / data.length) * PROGRESS_STEPS);
        if (reached > step && reached < PROGRESS_STEPS) this.#note(`${name}: ${this.#progress()}`);
        step = reached;
      }
      this.#atPrompt = isAtPrompt(view, pause);
      // A command line would run whatever is sent to it.
      if (!this.#atPrompt && !view.prompts.isKnown(view.screen.tail)) put(sender.wait(passed));
      if (sender.outcome || this.#atPrompt) return { done: undefined };
      if (clock - progressAt >= this.#timeout) throw new OutOfTime();
      return undefined;
    };
    try {
      await session.hold({ look, hear: this.#hear, mute: true }, { ...this.#limit(), deadline: this.#deadline });
    } finally {
      session.divert = undefined;
    }
    const { outcome, packet } = sender;
    if (outcome === 'cancelled') throw new DeviceError('REJECTED', `the receiver cancelled at ${packet.title}.`);
    if (outcome === 'refused' || outcome === 'unanswered') {
      const [code, verb] =
        outcome === 'refused' ? (['REJECTED', 'refused'] as const) : (['TIMEOUT', 'ignored'] as const);
      throw new DeviceError(
        code,
        `the receiver ${verb} ${packet.title} ${MOST_TRIES} times. Check the line, and that the receiver speaks ${protocol}.`,
      );
    }
    if (packet.kind === 'header' || packet.kind === 'data')
      throw new DeviceError('REJECTED', `the receiver ended at ${packet.title}.`);
    return sender;
  }

  readonly #hear = (text: string): string => {
    this.#lastWords = (this.#lastWords + text).slice(-KEPT_TEXT);
    return text;
  };

  async #awaitPrompt(limit: Limit): Promise<void> {
    const { session, view } = this.#live;
    const look = (pause: Pause): { done: true } | undefined =>
      isAtPrompt(view, pause, true) ? { done: true } : undefined;
    this.#atPrompt = await session.hold({ look, hear: this.#hear }, limit);
  }

  async #judge(sender: Sender): Promise<void> {
    const { screen, dialect, prompts } = this.#live.view;
    const { name, data, protocol } = this.#upload;
    // Output with no line end stands before the prompt.
    const lines = [...this.#lastWords.split('\n'), prompts.judge(screen.tail, '')?.before ?? ''].map((line) =>
      screen.beforeLog(line).trim(),
    );
    const failure = lines.find((line) => holdsAny(line, dialect.loadErrors)) ?? failureIn(lines, name);
    if (failure) throw new DeviceError('REJECTED', `the receiver reported "${shorten(failure)}".`);
    rejectErrors(this.#call, this.#live, { command: '', prompt: '', output: lines.join('\n') }, 'the file', false);
    const size = sizeIn(lines);
    const most = protocol === 'xmodem' ? sender.packet.total : data.length;
    if (size !== undefined && (size < data.length || size > most))
      throw new DeviceError('REJECTED', `the receiver reported ${size} bytes, and the file has ${data.length}.`);
    const exitCode = await this.#exitCode();
    if (exitCode) throw new DeviceError('REJECTED', `the receiver ended with exit code ${exitCode}.`);
    if (sender.outcome !== 'sent' && sender.taken?.kind !== 'end' && size === undefined && exitCode === undefined)
      throw new DeviceError('REJECTED', 'the receiver ended, and did not confirm the end of the file.');
  }

  /** Of the receiver, in a Unix shell. lrzsz reports a failure in no other way. */
  async #exitCode(): Promise<number | undefined> {
    const live = this.#live;
    if (!live.view.dialect.framed || live.state !== 'ready') return undefined;
    const line = `echo "receiver ended with ${live.shell === 'fish' ? '$status' : '$?'}"`;
    live.state = 'busy';
    const { output } = await live.session.hold(new Command(live.view, line, { limit: KEPT_TEXT }), this.#limit());
    live.state = 'ready';
    const code = /ended with (\d+)/.exec(output)?.[1];
    return code === undefined ? undefined : Number(code);
  }

  /** It has its own time, since the test's may be over. Where it does not help, the next command interrupts. */
  async #cancel(): Promise<void> {
    const { session } = this.#live;
    const outcome = this.#sender?.outcome;
    for (let tries = 0; tries < (this.#sender ? CANCEL_TRIES : 1) && session.link && !this.#atPrompt; tries++) {
      if (outcome === 'sent') return;
      if (tries > 0 || outcome !== 'cancelled') {
        this.#note('cancelling the transfer');
        (this.#write ?? session.link.write)(CANCEL);
      }
      await this.#awaitPrompt(limitOf(SETTLE.possible, undefined)).catch(() => undefined);
    }
  }

  #progress(): string {
    const { length } = this.#upload.data;
    return `${Math.min(this.#sender?.taken?.total ?? 0, length)} of ${length} bytes`;
  }

  #worded(error: unknown): unknown {
    const sender = this.#sender;
    const start = `could not send ${this.#upload.name}${sender ? ` (${this.#progress()} were taken)` : ''}:`;
    if (error instanceof DeviceError && error.object === undefined)
      return new DeviceError(error.code, `${start} ${error.message.replace(/(?<![.\n])$/, '.')}`);
    if (!(error instanceof OutOfTime)) return error;
    const time = formatDuration(this.#timeout);
    const reason = !sender
      ? `no receiver asked for it in ${time}. Start one with \`send\`, and end that text with Enter (\\r).`
      : sender.outcome === 'sent' || this.#atPrompt
        ? `no prompt came after it, in ${time}.`
        : `the time (${time}) ran out at ${sender.packet.title}.`;
    return new DeviceError('TIMEOUT', `${start} ${reason}`);
  }
}
