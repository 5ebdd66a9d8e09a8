// Turns pages, and answers the questions that the caller or the SUT file gave an answer for. No others.

import { addSecret, MASK } from '../../../harness/secrets/secrets.ts';
import { ASKS_FOR_SECRET } from '../../../harness/sut/secret-nodes.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Cue } from '../../dialects/dialect.ts';
import { holds, holdsAny, type Pattern, withoutNumbers } from '../text.ts';
import { type ConsoleView, type Pause, SETTLE, type Typing } from './dialogue.ts';

/** An answer to a question that the device asks during a command. */
export interface Answer {
  readonly on: Pattern;
  readonly send: string;
  /** Unless set, Enter follows; after a single key, only where the device waits for it. */
  readonly enter?: boolean;
  /** Masked in all that labrig prints or stores. An answer to a password prompt always is. */
  readonly secret?: boolean;
}

/** A prompt of the SUT file that has a `sendString`. */
export interface Reply {
  readonly pattern: RegExp;
  readonly send: string;
  readonly enter: boolean;
}

/** The text that the device waits at, and for how long it has. */
export interface Waiting {
  readonly text: string;
  readonly since: number;
  /** Log messages have come behind it. */
  readonly buried: boolean;
}

export function waitingAt({ screen }: ConsoleView, { quiet, calm }: Pause): Waiting | undefined {
  const said = screen.open ? screen.lastSaid() : undefined;
  if (said?.buried) return { text: said.text, since: calm >= SETTLE.unsure ? calm : 0, buried: true };
  return screen.tail.trim() ? { text: screen.tail, since: quiet, buried: false } : undefined;
}

export function asksForSecret(question: string): boolean {
  return ASKS_FOR_SECRET.test(question) && !/\by(es)?\/no?\b|confirm\]/i.test(question);
}

/** Output may well stall on any other mark, such as `More...` or `lines 1-20`. */
const DISTINCT_MARK = /--|==|[\])>]$|press|hit|key|space|quit|continue/i;
const WARNS = /\b(will|about to|going to)\b.*\b(lost|eras|delet|destr|overwrit|format|reboot|restart|reset|wip)/i;

/** The pager whose mark `text` is. "Press any key to continue" behind a warning asks for consent, not for a page. */
export function pagerAt({ dialect, screen }: ConsoleView, text: string): Cue | undefined {
  const pager = dialect.pagers.find(({ pattern }) => holds(text.trim(), pattern));
  if (!pager || !/continue|key/i.test(text) || /more|page|quit|space/i.test(text)) return pager;
  const above = screen.lines().filter((line) => line.trim());
  return [...above.slice(-2), text].some((line) => WARNS.test(line)) ? undefined : pager;
}

const MARK_START = /(?:<-+|-{2,4}|={2,4}|[<[]) ?\(?more\b/gi;
const MARK_END = /[-=>\])]$|\b(quit|space|q\)uit|control-c)\b/i;
const LONGEST_MARK = 120;

/** The mark of a page that has ended in the middle of a line. Only a framed one can be told from the output. */
export function markBehindOutput(view: ConsoleView): string | undefined {
  const end = view.screen.terminal.upToCursor.slice(-LONGEST_MARK);
  const start = [...end.matchAll(MARK_START)][0]?.index;
  const mark = start === undefined ? '' : end.slice(start);
  return view.screen.tail !== '' && MARK_END.test(mark.trim()) && pagerAt(view, mark) ? mark : undefined;
}

export class Responder {
  readonly #view: ConsoleView;
  readonly #answers: readonly Answer[];
  readonly #once: boolean;
  #answered = false;
  readonly #marks = new Set<string>();
  /** A single key has been sent, and Enter follows after this long unless the device has gone on. */
  #enterAfter: number | undefined;

  constructor(view: ConsoleView, answers: readonly Answer[] = [], once = false) {
    this.#view = view;
    this.#answers = answers;
    this.#once = once;
  }

  look(pause: Pause): Typing | undefined {
    if (this.#enterAfter !== undefined) return this.#finishAnswer(pause, this.#enterAfter);
    const waiting = waitingAt(this.#view, pause);
    return this.#answer(waiting, pause) ?? (waiting && (this.reply(waiting) ?? this.#turnPage(waiting)));
  }

  /** The SUT file's reply to the text that the device waits at. */
  reply({ text, since, buried }: Waiting): Typing | undefined {
    const reply = this.#view.replies.find(({ pattern }) => holds(text, pattern));
    if (!reply) return undefined;
    // A prompt given as ">" is also the end of much output.
    const loose = (reply.pattern.exec(text)?.[0].trim().length ?? 0) < 4;
    if (since < (loose ? SETTLE.unsure : SETTLE.expected)) return undefined;
    const dismiss = !buried && (/\bmore\b/i.test(text) || pagerAt(this.#view, text) !== undefined);
    return { keys: reply.send, enter: reply.enter, dismiss };
  }

  #turnPage({ text, since, buried }: Waiting): Typing | undefined {
    const glued = buried || pagerAt(this.#view, text) ? undefined : markBehindOutput(this.#view);
    const pager = pagerAt(this.#view, glued ?? text);
    if (!pager || holdsAny(text, this.#patterns())) return undefined;
    const mark = withoutNumbers((glued ?? text).trim());
    const first = !glued && DISTINCT_MARK.test(text.trim()) ? SETTLE.likely : SETTLE.silent;
    // Output may quote a mark, so one behind other text is never taken at once.
    const again = glued ? SETTLE.likely : SETTLE.familiar;
    if (since < (this.#marks.has(mark) ? again : first)) return undefined;
    this.#marks.add(mark);
    if (glued) this.#view.screen.terminal.keepBeforeMark(glued.length);
    return { keys: pager.keys, shown: '', dismiss: !buried };
  }

  #patterns(): Pattern[] {
    return [...this.#answers.map(({ on }) => on), ...this.#view.replies.map(({ pattern }) => pattern)];
  }

  #answer(waiting: Waiting | undefined, pause: Pause): Typing | undefined {
    if (this.#answers.length === 0) return undefined;
    const { screen, dialect } = this.#view;
    const isQuestion = (text: string): boolean => holdsAny(text.trimEnd(), dialect.questions);
    const find = (text: string): Answer | undefined =>
      this.#answers.find(({ on }) => holds(text, on) || holds(text.trimEnd(), on));

    const direct = waiting && find(waiting.text);
    if (direct) {
      const settle = isQuestion(waiting.text) ? SETTLE.expected : SETTLE.unsure;
      return waiting.since >= settle ? this.#type(direct, waiting.text) : undefined;
    }
    // A question may take several lines, or end with a line end.
    if (pause.quiet < SETTLE.unsure) return undefined;
    const lines = [...screen.lines(), screen.tail].filter((line) => line.trim()).slice(-3);
    const last = lines.at(-1) ?? '';
    const answer = find(isQuestion(last) || !screen.open ? lines.join('\n') : last);
    if (!answer || pagerAt(this.#view, last)) return undefined;
    return isQuestion(last) || pause.quiet >= SETTLE.silent ? this.#type(answer, last) : undefined;
  }

  #type({ send, enter, secret }: Answer, question: string): Typing {
    if (this.#once && this.#answered)
      throw new DeviceError('REJECTED', 'the password was refused. Check <enablePassword>.');
    this.#answered = true;
    const hidden = secret ?? (send.length > 3 && asksForSecret(question));
    if (hidden) addSecret(send);
    // A device that takes one key would take the Enter as a yes to its next question.
    const oneKey = enter === undefined && send.length === 1 && !/[\r\n]/.test(send);
    if (oneKey) this.#enterAfter = /\[confirm\]/i.test(question) ? SETTLE.silent : SETTLE.unsure;
    return { keys: send, enter: enter ?? !(oneKey || /[\r\n]$/.test(send)), shown: hidden ? MASK : undefined };
  }

  #finishAnswer({ quiet, calm }: Pause, after: number): Typing | undefined {
    const { screen } = this.#view;
    const onlyLogs = !screen.lastSaid() && screen.lines().some((line) => line.trim());
    const wentOn = (screen.movedOn && !onlyLogs) || (!screen.open && screen.tail.trim().length > 1);
    if (!wentOn && Math.max(quiet, calm) < after) return undefined;
    this.#enterAfter = undefined;
    return wentOn ? undefined : { keys: '', enter: true, shown: '' };
  }
}
