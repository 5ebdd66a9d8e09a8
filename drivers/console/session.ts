// One open link, read all the time, on which dialogues are held.
import { DeviceError } from '../../harness/testing/errors.ts';
import type { Link, LinkListener } from '../transports/link.ts';
import type { Codec } from './charset.ts';
import type { ConsoleLog } from './console-log.ts';
import { type Dialogue, type Pause, SETTLE, type Typing } from './dialogue/dialogue.ts';
import { PaddingFilter } from './padding.ts';
import { PauseClock } from './pause-clock.ts';
import type { Screen } from './screen.ts';
import { Unread } from './unread.ts';

export interface Limit {
  /** By `performance.now()`. */
  readonly deadline: number;
  readonly signal?: AbortSignal;
}

/** What a dialogue is rejected with at its deadline. Its caller knows what to say. */
export class OutOfTime extends Error {}

interface Running {
  readonly dialogue: Dialogue<unknown>;
  /** Looks at the screen after a packet. */
  heard(): void;
  fail(error: unknown): void;
}

const RAW_KEPT = 512;
const NO_PAUSE: Pause = { quiet: 0, calm: 0, waited: 0 };

export class Session implements LinkListener {
  readonly screen: Screen;
  readonly codec: Codec;
  unread = new Unread();
  /** Why the link is gone. */
  lost: string | undefined;
  /** How many packets have come, and when the last did, by `performance.now()`. */
  packets = 0;
  heardAt = 0;
  /** Something was heard while no dialogue was running. */
  heardIdle = false;
  /** A request of the device, as for the cursor's position, has had its reply since the last command was typed. */
  replied = false;
  /** Set while a person's own terminal is attached, which then answers the device's requests itself. */
  mirror: { data(text: string): void; closed(reason: string): void } | undefined;
  /** Set during a file transfer. It gets the bytes first, and gives those that are text. */
  divert: ((bytes: Buffer) => Buffer) | undefined;
  /** The last typing, and the last bytes since then in Latin-1: the terminal drops a receiver's NAK. */
  sinceTyping = { keys: '', heard: '' };
  /** Gets all text that has become final, also while no dialogue is running. */
  onLines: ((text: string) => void) | undefined;
  readonly #log: ConsoleLog;
  readonly #enter: string;
  readonly #padding = new PaddingFilter();
  #link: Link | undefined;
  #early = '';
  #running: Running | undefined;
  #typing = 0;
  #alarmTimer: NodeJS.Timeout | undefined;

  constructor(screen: Screen, codec: Codec, log: ConsoleLog, enter: string) {
    this.screen = screen;
    this.codec = codec;
    this.#log = log;
    this.#enter = enter;
  }

  get link(): Link | undefined {
    return this.lost === undefined ? this.#link : undefined;
  }

  attach(link: Link): void {
    this.#link = link;
    if (this.#early) this.write(this.#early);
  }

  data(bytes: Buffer): void {
    this.packets++;
    this.heardAt = performance.now();
    this.sinceTyping.heard = (
      this.sinceTyping.heard + bytes.toString('latin1', Math.max(bytes.length - RAW_KEPT, 0))
    ).slice(-RAW_KEPT);
    const text = this.#padding.push(this.codec.decode(this.divert?.(bytes) ?? bytes));
    const running = this.#running;
    const mute = running?.dialogue.mute || this.mirror;
    const settled = this.screen.hear(text);
    const replies = this.screen.terminal.takeReplies();
    if (replies && !mute) {
      this.replied = true;
      this.write(replies);
    }
    this.mirror?.data(text);
    this.heardIdle ||= !running;
    if (settled) {
      this.unread.add(settled);
      this.onLines?.(settled);
      try {
        this.#log.heard(settled, running?.dialogue.hear?.(settled) ?? settled);
      } catch (error) {
        running?.fail(error);
      }
    }
    this.#watchTail();
    this.#running?.heard();
  }

  closed(reason: string): void {
    if (this.lost !== undefined) return;
    this.lost = reason;
    clearTimeout(this.#alarmTimer);
    this.#log.cutOff(this.screen.terminal.line);
    this.#log.note(reason);
    this.mirror?.closed(reason);
    this.#running?.fail(new DeviceError('DISCONNECTED', reason));
  }

  async close(): Promise<void> {
    if (this.#link) this.closed('labrig closed the connection');
    await this.#link?.close();
  }

  write(text: string): void {
    if (!this.#link) this.#early += text;
    this.#link?.write(this.codec.encode(text));
    if (!this.#link?.typed) return;
    this.#typing++;
    void this.#link.typed().then(() => this.#typing--);
  }

  type({ keys, enter, shown, dismiss }: Typing): void {
    this.write(enter ? keys + this.#enter : keys);
    if (dismiss) this.screen.terminal.dismissLine();
    this.screen.typed(keys);
    this.sinceTyping = { keys, heard: '' };
    if (shown !== '') this.#log.sent(shown ?? keys);
  }

  /** Holds a dialogue to its end. Rejects with `OutOfTime`, `DISCONNECTED`, the signal's reason, or what it throws. */
  hold<T>(dialogue: Dialogue<T>, { deadline, signal }: Limit): Promise<T> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.lost !== undefined) throw new DeviceError('DISCONNECTED', this.lost);
      const stop = (): void => {
        clock.stop();
        signal?.removeEventListener('abort', abort);
        this.#running = undefined;
        this.heardIdle = false;
      };
      const fail = (error: unknown): void => {
        stop();
        this.#link?.stopTyping?.();
        reject(error);
      };
      const abort = (): void => fail(signal?.reason);
      const look = (pause: Pause): void => {
        try {
          const move = dialogue.look(pause);
          if (move && 'done' in move) {
            stop();
            resolve(move.done);
          } else if (move) {
            this.type(move);
            clock.typed();
          }
        } catch (error) {
          fail(error);
        }
      };
      const heard = (): void => {
        clock.heard();
        look(NO_PAUSE);
      };
      if (dialogue.opening) this.type(dialogue.opening);
      const clock = new PauseClock(deadline, {
        lastPlace: () => this.screen.lastSaid()?.place,
        isTyping: () => this.#typing > 0,
        tick: look,
        late: () => fail(new OutOfTime()),
      });
      this.#running = { dialogue, fail, heard };
      signal?.addEventListener('abort', abort);
      if (!dialogue.opening) look(NO_PAUSE);
    });
  }

  #watchTail(): void {
    if (this.#alarmTimer || !this.#log.isAlarming(this.screen.terminal.line)) return;
    this.#alarmTimer = setTimeout(() => {
      this.#alarmTimer = undefined;
      this.#log.raiseFor(this.screen.terminal.line);
    }, SETTLE.likely).unref();
  }
}
