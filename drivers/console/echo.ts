// Finds a command's echo, however it is garbled. What comes before it is older than the command, and no answer to it.
import { distance } from 'fastest-levenshtein';
import { endsLikePrompt } from './prompt-shape.ts';
import type { Prompts } from './prompts.ts';
import type { Screen } from './screen.ts';
import { sharedStart, squash } from './text.ts';

interface Held {
  /** Without the prompt. */
  readonly text: string;
  readonly kind: 'blank' | 'log' | 'piece' | 'text';
  readonly behindPrompt: boolean;
}

/** An echo that has not come within this many lines is not coming. */
const MOST_HELD = 200;
/** From this length on, a line editor may wrap or scroll a command. */
const LONG = 30;

export class EchoFilter {
  /** `redraw`: the echo has come, but a device that prints a log message now may draw the command again. */
  #phase: 'echo' | 'redraw' | 'output' = 'echo';
  #held: Held[] = [];
  #first = true;
  /** How much of the command has been echoed in pieces. */
  #echoed = 0;
  #lineEndDue = false;
  #found = false;
  #begun = false;
  /** The line right behind the echo may be the echo once more. */
  #mayDouble: boolean;
  readonly #keepsEarlier: boolean;
  readonly #command: string;
  readonly #target: string;
  readonly #base: string;
  readonly #prompts: Prompts;
  readonly #screen: Screen;

  /** With `keepsEarlier`, text before the echo is output: the answer to a line that no prompt has followed. */
  constructor(command: string, prompts: Prompts, screen: Screen, keepsEarlier = false) {
    this.#keepsEarlier = keepsEarlier;
    this.#command = command;
    this.#target = squash(command);
    this.#base = screen.terminal.upToCursor;
    this.#mayDouble = command.length >= LONG || (prompts.mayEchoTwice && this.#target !== '');
    this.#prompts = prompts;
    this.#screen = screen;
  }

  get found(): boolean {
    return this.#found;
  }

  /** The echo has come in part. */
  get begun(): boolean {
    return this.#begun;
  }

  /** Something other than prompts, log messages and the echo has come. */
  get hasText(): boolean {
    return this.#phase === 'output' || this.#held.some(({ kind }) => kind === 'text');
  }

  /** Nothing but log messages has come since the echo. */
  get onlyLogs(): boolean {
    return this.#phase === 'redraw' && this.#held.some(({ kind }) => kind === 'log');
  }

  /** Returns the part of `text` that is sure to be output, after any lines that were held back till now. */
  push(text: string): string {
    let at = 0;
    while (this.#phase !== 'output' && at < text.length) {
      const end = text.indexOf('\n', at);
      if (end < 0) return this.release() + (this.#takeFirst() ? this.#withoutBase(text.slice(at)) : text.slice(at));
      const line = text.slice(at, end);
      at = end + 1;
      const goOn = this.#phase === 'echo' ? this.#beforeEcho(line) : this.#afterEcho(line);
      if (!goOn || this.#held.length > MOST_HELD) return this.release() + text.slice(at);
    }
    return text.slice(at);
  }

  /** Stops looking, and returns what was held back. */
  release(): string {
    const dropsPieces = this.#prompts.echoes === 'yes' || this.#echoed >= LONG / 2;
    const held = this.#held.filter(
      ({ kind, behindPrompt }) => !(kind === 'piece' && dropsPieces) && !(kind === 'blank' && behindPrompt),
    );
    this.#held = [];
    this.#phase = 'output';
    return held.map(({ text }) => `${text}\n`).join('');
  }

  #takeFirst(): boolean {
    const first = this.#first;
    this.#first = false;
    return first;
  }

  #withoutBase(line: string): string {
    return line.startsWith(this.#base) ? line.slice(this.#base.length) : this.#prompts.strip(line);
  }

  #beforeEcho(line: string): boolean {
    const { echoes } = this.#prompts;
    const first = this.#takeFirst();
    const own = first ? this.#withoutBase(line) : line;
    const text = first ? own : this.#prompts.strip(own);
    const seen = squash(text);
    // Behind other text, one word alone may be output that lists the command.
    const telling = text !== own || this.#echoed > 0 || /\s/.test(this.#command.trim());
    const mayBeEcho = echoes === 'yes' || (echoes !== 'never' && !this.hasText) || (echoes === 'likely' && telling);
    if (mayBeEcho && (seen === this.#target || squash(own) === this.#target)) return this.#accept();

    if (this.#endsWithEcho(text) || (first && this.#followsLongerPrompt(line))) return this.#accept();

    let kind = this.#kindOf(text);
    if (mayBeEcho && echoes !== 'no' && seen !== '') {
      const piece = squash(this.#screen.beforeLog(text)).replace(/\\$/, '');
      const end = this.#endOfPiece(piece);
      if (end === this.#target.length || (end === 0 && this.#isLastPiece(piece))) {
        this.#lineEndDue = this.#screen.beforeLog(text) !== text;
        return this.#accept();
      }
      if (end > 0) [kind, this.#begun] = ['piece', true];
      else if (!this.hasText && !this.begun && isGarbled(text, this.#command)) return this.#accept();
      // A message of an unknown form may have cut in, and the rest of the echo may follow it.
      this.#echoed = Math.max(end, this.#echoed, first ? sharedStart(seen, this.#target) : 0);
    }
    // Should no echo come, a prompt that stands behind output was quoted by it.
    this.#held.push(
      this.hasText && kind !== 'piece'
        ? { text: own, kind, behindPrompt: false }
        : { text, kind, behindPrompt: text !== line },
    );
    return kind !== 'text' || echoes === 'yes' || echoes === 'likely';
  }

  /** The echo has landed behind a message that had no line end. */
  #endsWithEcho(line: string): boolean {
    const { echoes } = this.#prompts;
    if (this.#target === '' || !line.endsWith(this.#command)) return false;
    if (echoes === 'no' || echoes === 'never') return false;
    if (this.#screen.beforeLog(line) !== line) return !this.hasText;
    // A device that has lost its echo may say "link status" to "status".
    return !this.hasText && this.#command.length > 2 && /\S$/.test(line.slice(0, -this.#command.length));
  }

  /** The last command ended at `sw> `, which was only the start of `sw> (enable) `. */
  #followsLongerPrompt(line: string): boolean {
    if (this.#target === '' || this.#prompts.echoes !== 'yes' || !line.endsWith(this.#command)) return false;
    return endsLikePrompt(line.slice(0, -this.#command.length));
  }

  /** How far `piece` takes the echo, where it joins on to what has been echoed; else 0. */
  #endOfPiece(piece: string): number {
    if (piece === '') return 0;
    // A device may repeat the last character before a wrap.
    const starts = [this.#echoed, this.#echoed - 1, 0];
    const start = starts.find((at) => at >= 0 && this.#target.startsWith(piece, at));
    return start === undefined ? 0 : start + piece.length;
  }

  /** The end of a wrapped command, behind a continuation prompt or the mark of a line that has scrolled. */
  #isLastPiece(piece: string): boolean {
    const bare = piece.replace(/^[$<>.]+/, '');
    if (bare === piece) return false;
    const joinsOn = this.#echoed + bare.length >= this.#target.length - LONG;
    return this.#echoed >= LONG && !this.hasText && bare.length >= 4 && joinsOn && this.#target.endsWith(bare);
  }

  #accept(): true {
    this.#held = this.#keepsEarlier ? this.#held.filter(({ kind }) => kind === 'text') : [];
    this.#phase = 'redraw';
    this.#found = true;
    return true;
  }

  #afterEcho(line: string): boolean {
    const kind = this.#kindOf(line);
    if (kind === 'blank' && this.#lineEndDue) {
      this.#lineEndDue = false;
      return true;
    }
    const rest = kind === 'text' ? this.#prompts.strip(line) : line;
    const quotes = !this.onlyLogs && /hist|log/.test(this.#target);
    const doubled = this.#held.length === 0 && this.#mayDouble;
    this.#mayDouble = false;
    if ((rest !== line || doubled) && squash(rest) === this.#target && !quotes) this.#held = [];
    else {
      this.#held.push({ text: line, kind, behindPrompt: false });
      return kind !== 'text';
    }
    this.#lineEndDue = false;
    return true;
  }

  #kindOf(text: string): Held['kind'] {
    if (text.trim() === '') return 'blank';
    return this.#screen.beforeLog(text).trim() === '' ? 'log' : 'text';
  }
}

/** Whether `line`, the first that the device wrote, is a damaged echo of `command`. */
function isGarbled(line: string, command: string): boolean {
  const [seen, target] = [squash(line), squash(command)];
  if (target === '') return false;
  const single = (text: string): string => text.replace(/(.)\1+/g, '$1');
  // Echoed by both ends, or hidden behind stars.
  if (seen === target + target || single(seen) === single(target)) return true;
  if (/^\*+$/.test(seen) && (seen.length === target.length || seen.length === command.length)) return true;
  if (isCompleted(line, command)) return true;
  // Line noise, before the echo or in it.
  if (squash(line.replace(/[^ -~]|\^[A-Z[]/g, '')) === target) return true;
  // BusyBox shows "?" for a character that it cannot print.
  const ascii = (text: string): string => text.replace(/[^ -~]|\?/g, '');
  if (/[^ -~]/.test(target) && ascii(target) !== '' && ascii(seen) === ascii(target)) return true;
  if (target.length >= 8 && !seen.startsWith(target) && seen.length < 2 * target.length) {
    if (distance(seen, target) <= target.length / 5) return true;
  }
  // Scrolled sideways, or written over itself at a wrap.
  return command.length >= LONG && (target.endsWith(seen) || shareOfRuns(seen, target) >= 0.6);
}

/** `sh ver` comes back as `show version` from a device that completes words, and a password in it as stars. */
function isCompleted(line: string, command: string): boolean {
  const [seen, typed] = [line.trim().split(/\s+/), command.trim().split(/\s+/)];
  if (typed.length < 2 || seen.length !== typed.length) return false;
  const completes = (word: string, part: string): boolean =>
    word.startsWith(part) && /^[a-z-]*$/.test(word.slice(part.length));
  return seen.every((word, at) => completes(word, typed[at] ?? '') || (at > 0 && /^\*+$/.test(word)));
}

/** The share of the four-letter runs of `seen` that `target` has too. */
function shareOfRuns(seen: string, target: string): number {
  const runs = seen.length - 3;
  if (runs < 8 || runs > 2 * target.length) return 0;
  let shared = 0;
  for (let at = 0; at < runs; at++) if (target.includes(seen.slice(at, at + 4))) shared++;
  return shared / runs;
}
