// A dialogue decides what to type and when it is over. It has no clock and no link: a session gives it both.
import type { Dialect } from '../../dialects/dialect.ts';
import type { Prompts } from '../prompts.ts';
import type { Screen } from '../screen.ts';
import { holds, holdsAny } from '../text.ts';
import type { Reply } from './responder.ts';

/** In milliseconds. All are 0 right after a packet, when a dialogue should do only what is cheap and certain. */
export interface Pause {
  /** Since anything was heard or typed. */
  readonly quiet: number;
  /** Since a line was finished that is no log message. A device that logs all the time is never quiet. */
  readonly calm: number;
  /** Since anything was typed. */
  readonly waited: number;
}

export interface Typing {
  readonly keys: string;
  readonly enter?: boolean;
  /** What the log shows in place of the keys; empty for nothing. */
  readonly shown?: string;
  /** The line is a pager's mark, and no part of the output. */
  readonly dismiss?: boolean;
}

export type Move<T> = Typing | { readonly done: T } | undefined;

/** `hear` and `look` throw a `DeviceError` to give up. */
export interface Dialogue<T> {
  readonly opening?: Typing;
  /** While true, the device's requests for the cursor's position get no reply. */
  readonly mute?: boolean;
  /** Takes the text that has become final, and returns the part of it that belongs in the log. */
  hear?(text: string): string;
  look(pause: Pause): Move<T>;
}

/** What every dialogue knows of its console. */
export interface ConsoleView {
  readonly screen: Screen;
  readonly prompts: Prompts;
  readonly dialect: Dialect;
  /** The SUT file's prompts that have a `sendString`. */
  readonly replies: readonly Reply[];
}

/** How long text must stay unchanged before it is accepted, in milliseconds. A known prompt needs no time. */
export const SETTLE = {
  /** A pager's mark that has been one before. */
  familiar: 5,
  /** Text that was asked for or that a pattern describes well. */
  expected: 40,
  /** A new prompt that there was reason to expect. */
  likely: 150,
  /** Text that something has come behind, or that a pattern describes loosely. */
  unsure: 350,
  /** A prompt that is like a known one, where no change was to be expected. */
  plausible: 1000,
  /** Longer than the one-second tick of a boot loader's countdown. */
  silent: 1300,
  /** A prompt that is like none seen before. Output stalls, too, on text of that shape. */
  possible: 2000,
} as const;

/** Clears a line that somebody left half typed, which Enter alone would run. */
export const KILL_LINE = '\x15';

/** Enter on an empty line. */
export function emptyLine(dialect: Dialect): Typing {
  return { keys: dialect.emptyLine, enter: true };
}

/** Whether `text` is what a console shows when nobody is logged in. */
export function invitesLogin({ userPrompts, greetings }: Dialect, text: string): boolean {
  return holdsAny(text, userPrompts) || greetings.some(({ pattern }) => holds(text, pattern));
}
