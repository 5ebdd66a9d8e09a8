// What the calls on a `Cli` take and give.

import type { FixtureContext } from '../../harness/testing/context.ts';
import type { Duration } from '../../harness/values/duration.ts';
import type { Answer } from './dialogue/responder.ts';
import type { Pattern } from './text.ts';
import type { Found } from './unread.ts';

export interface CommandResult {
  /** What a person would have read between the command and the next prompt. */
  readonly output: string;
  /** From a shell or a boot loader that has them. See docs/shells.md. */
  readonly exitCode?: number;
}

export interface CommandOptions {
  readonly timeout?: Duration;
  /** The only questions that are answered, besides those in the SUT file. */
  readonly answers?: readonly Answer[];
  /** The dialect's mode to go to first. The console stays there. */
  readonly mode?: string;
  /** The prompt that the command ends at, where it leads to one of another look. */
  readonly prompt?: Pattern;
  /** The command is `REJECTED` unless its output holds all of these. */
  readonly require?: Pattern | readonly Pattern[];
  /** The command is `REJECTED` unless its exit code is 0. */
  readonly requireSuccess?: boolean;
  /** Output that matches `errors` or the dialect's error lines is returned like any other. */
  readonly ignoreErrors?: boolean;
  /** For a command that shows an old log. */
  readonly ignoreAlarms?: boolean;
  /** Neither the command nor its output is logged or quoted in an error. */
  readonly secret?: boolean;
  /** Gets each line of the output as it comes. */
  readonly onLine?: (line: string) => void;
  /** Repeats the command until its output holds this, or this function says so. */
  readonly until?: Pattern | ((result: CommandResult) => boolean | Promise<boolean>);
  /** With `until`: the pause between two tries, 1 s unless set. */
  readonly every?: Duration;
  /** With `until`: how long to keep trying, the timeout unless set. */
  readonly within?: Duration;
  /** Returns the command up. The next one interrupts it. */
  readonly signal?: AbortSignal;
}

export interface ConfigureOptions {
  /** For each line, and for the commit. */
  readonly timeout?: Duration;
  readonly answers?: readonly Answer[];
}

export interface LinesFile {
  /** Relative to the file that makes the call. */
  readonly file: string;
  /** For `${name}`. They come before the context's. */
  readonly values?: Readonly<Record<string, string | number | boolean>>;
  /** The test's or fixture's, for its parameters, the run's properties and `${sut:…}`. */
  readonly context?: Pick<FixtureContext, 'props' | 'sut'> & { readonly params: object };
}

export type Lines = string | readonly string[] | LinesFile;

export interface StartOptions {
  /** What the command prints once it is at work. `start` waits for it. */
  readonly ready?: Pattern;
  /** How long to wait for `ready`. */
  readonly timeout?: Duration;
  /** The dialect's mode to go to first. The console stays there. */
  readonly mode?: string;
}

export interface BackgroundResult {
  /** All that it printed, on standard output and standard error. */
  readonly output: string;
  /** 128 plus the signal's number where a signal ended it. */
  readonly exitCode: number;
}

export interface BackgroundCommand {
  /** Waits for output that has come since the last match. It is `REJECTED` as soon as the command has ended without. */
  waitFor(pattern: Pattern, options?: { readonly timeout?: Duration }): Promise<Found>;
  /** Waits until it ends by itself. */
  wait(options?: { readonly timeout?: Duration }): Promise<BackgroundResult>;
  /** Sends SIGINT, SIGTERM after `grace` (3 s unless set), then SIGKILL. It is `REJECTED` if it had ended already. */
  stop(options?: { readonly grace?: Duration }): Promise<BackgroundResult>;
}

export interface RebootOptions {
  /** The dialect's own unless set. */
  readonly command?: string;
  /** Restarts the device in place of a command: `() => power.cycle()`. */
  readonly by?: () => unknown;
  readonly answers?: readonly Answer[];
  /** Text that proves that the device has gone down, where the dialect knows none. */
  readonly down?: Pattern;
  /** Stops the boot loader's countdown. The console then speaks the boot loader's dialect, until the next reboot. */
  readonly stopAutoboot?: boolean;
  /** For all of it: 5 minutes unless set. */
  readonly timeout?: Duration;
}

export interface ExecOptions {
  readonly timeout?: Duration;
  readonly input?: Uint8Array | string;
}

export interface ExecResult {
  readonly stdout: string;
  readonly stderr: string;
  /** Undefined if a signal ended the command. */
  readonly exitCode: number | undefined;
}

export interface SendFileOptions {
  /** `ymodem` unless given. */
  readonly protocol?: 'ymodem' | 'xmodem';
  /** 1024 for Y-modem and 128 for X-modem, unless given. */
  readonly blockSize?: 128 | 1024;
  /** For the whole transfer. Without it, only each wait is limited, by the console's `timeout`. */
  readonly timeout?: Duration;
}
