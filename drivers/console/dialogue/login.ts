// From whatever a console shows to a confirmed prompt: one that comes again after an Enter.

import { MASK } from '../../../harness/secrets/secrets.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { areRelated } from '../prompt-shape.ts';
import { resemblesLead } from '../prompts.ts';
import { holds, holdsAny, isChatter, withoutNumbers } from '../text.ts';
import { BootWatch } from './boot-watch.ts';
import {
  type ConsoleView,
  type Dialogue,
  emptyLine,
  KILL_LINE,
  type Move,
  type Pause,
  SETTLE,
  type Typing,
} from './dialogue.ts';
import { asksForSecret, Responder, type Waiting, waitingAt } from './responder.ts';

export interface LoginOptions {
  readonly user?: string;
  readonly password?: string;
  /** The transport has checked the credentials, so no login prompt is due. */
  readonly authenticated?: boolean;
  readonly leadingEnter?: boolean;
  /** The device is known to be starting, so silence is no reason to wake it. */
  readonly booting?: boolean;
  readonly stopAutoboot?: boolean;
  /** The device may still be at a question, to which Enter would be a yes. */
  readonly interruptFirst?: boolean;
  /** Keys that were typed earlier may yet bring prompts of their own. */
  readonly sparePrompts?: boolean;
}

/** An Enter typed while the device looks up the user would be taken as the password. */
const AFTER_USER = 10_000;
/** Linux takes three seconds to refuse a password. */
const AFTER_PASSWORD = 3400;

export class Login implements Dialogue<undefined> {
  readonly opening: Typing | undefined;
  /** The user and password prompts that were answered, and so must not come again. */
  #answered: { user?: string; password?: string } = {};
  #usersSent = 0;
  #sentPassword = false;
  #awaitsPassword = false;
  #refusal: string | undefined;
  #wakes = 0;
  #sparePrompts: boolean;
  /** The text that was given an Enter, and the lines above it. */
  #candidate: { readonly text: string; readonly above: readonly string[] } | undefined;
  readonly #view: ConsoleView;
  readonly #options: LoginOptions;
  readonly #responder: Responder;
  readonly #boot: BootWatch;

  constructor(view: ConsoleView, options: LoginOptions) {
    this.#view = view;
    this.#options = options;
    this.#responder = new Responder(view);
    this.#boot = new BootWatch(view, options);
    this.opening = options.leadingEnter ? emptyLine(view.dialect) : undefined;
    this.#sparePrompts = Boolean(options.leadingEnter || options.sparePrompts);
  }

  /** Once a password has gone out, connecting again could lock the account. */
  get sentPassword(): boolean {
    return this.#sentPassword;
  }

  /** Whether a hang-up now is the device's way of refusing the password. */
  get hangUpRefuses(): boolean {
    const said = [...this.#view.screen.lines(), this.#view.screen.tail].join(' ');
    return this.#answered.password !== undefined && this.#wakes === 0 && !this.#candidate && !/[a-z]/i.test(said);
  }

  get stoppedBoot(): boolean {
    return this.#boot.stopped;
  }

  /** The device's message when it refused the password, if it did. */
  get refusal(): string | undefined {
    return this.#refusal;
  }

  hear(text: string): string {
    this.#boot.hear(text);
    if (this.#answered.password !== undefined) {
      this.#refusal ??= text.split('\n').find((line) => holdsAny(line, this.#view.dialect.loginRefusals));
    }
    return text;
  }

  look(pause: Pause): Move<undefined> {
    const countdown = this.#boot.look(pause);
    if (countdown) {
      this.#sparePrompts = true;
      return countdown === 'wait' ? undefined : countdown;
    }
    const waiting = waitingAt(this.#view, pause);
    const buried = this.#awaitsPassword && !waiting && pause.calm >= SETTLE.silent && this.#buriedPasswordPrompt();
    if (buried) return this.#sendPassword(buried, pause.calm);
    if (!waiting) return this.#wake(isChatter(this.#view.screen.lines()) ? pause.waited / 2 : pause.calm);
    const text = withoutRepeats(waiting.text);
    if (this.#confirms(text, waiting)) return this.#finish(text);
    // An Enter that is still on its way makes the device ask again at once.
    if (waiting.since < (this.#sparePrompts ? SETTLE.likely : SETTLE.expected)) return undefined;

    const { dialect, prompts, replies } = this.#view;
    if (replies.some(({ pattern }) => holds(text, pattern)) && !prompts.isKnown(text)) return this.#reply(waiting);
    const bare = text.trim();
    if (holdsAny(bare, dialect.userPrompts)) return this.#sendUser(bare, waiting.since);
    if (holdsAny(bare, dialect.passwordPrompts)) return this.#sendPassword(bare, waiting.since);
    const greeting = dialect.greetings.find(({ pattern }) => holds(bare, pattern));
    if (greeting) return waiting.since >= SETTLE.likely ? this.#type({ keys: greeting.keys }) : undefined;
    if (!prompts.isKnown(text) && holdsAny(bare, dialect.questions)) return undefined;
    return this.#responder.look(pause) ?? this.#probe(text, waiting.since);
  }

  #type(typing: Typing): Typing {
    this.#candidate = undefined;
    return typing;
  }

  /** A message of no known form may have come behind it, and an Enter would be a wrong password. */
  #buriedPasswordPrompt(): string | undefined {
    const lines = this.#view.screen.lines();
    if (lines.some((line) => holdsAny(line, this.#view.dialect.loginRefusals))) return undefined;
    return lines.map((line) => /^password ?:/i.exec(line)?.[0]).find(Boolean);
  }

  #confirms(text: string, { since }: Waiting): boolean {
    const candidate = this.#candidate?.text;
    const { prompts } = this.#view;
    if (candidate === undefined || !prompts.allows(text)) return false;
    if (text === candidate) return since >= (this.#sparePrompts ? SETTLE.likely : 0);
    const counts = withoutNumbers(text) === withoutNumbers(candidate);
    return since >= SETTLE.likely && (counts || (prompts.couldBe(text) && areRelated(text, candidate)));
  }

  #finish(prompt: string): Move<undefined> {
    const { prompts, screen } = this.#view;
    const { text = prompt, above = [] } = this.#candidate ?? {};
    // Learning both versions reveals a clock or a counter in the prompt.
    prompts.learn(text);
    prompts.learn(prompt);
    const leads = screen.lines().filter((line) => line.trim() && above.some((seen) => resemblesLead(seen, line)));
    const isMessage = (line: string): boolean => screen.beforeLog(line) !== line && !line.includes('@');
    if (above.length > 0) prompts.learnLeads(leads.filter((line) => prompts.strip(line).trim() && !isMessage(line)));
    screen.terminal.learnLineEnd();
    if (!screen.movedOn && screen.tail !== '') prompts.echoes = 'never';
    prompts.mayEchoTwice = screen.lines().length === 2 && screen.lines().every((line) => line === '');
    prompts.asksForCursor = screen.terminal.asked;
    return { done: undefined };
  }

  #probe(text: string, since: number): Move<undefined> {
    const { prompts, screen, dialect } = this.#view;
    const { password, authenticated } = this.#options;
    if (!prompts.couldBe(text)) return this.#wake(since, text);
    // A banner can end as a prompt does, and an Enter there could become an empty password.
    const loginDue = password !== undefined && !authenticated && !this.#sentPassword && !prompts.isKnown(text);
    const wordy = /\w \S*\w/.test(text) && !/[@\\]/.test(text) && !prompts.isKnown(text);
    const settle = loginDue || wordy || this.#boot.holds ? SETTLE.silent : SETTLE.expected;
    if (since < (this.#awaitsPassword ? SETTLE.silent : settle)) return undefined;
    // The first candidate was none, so its Enter is still to be answered.
    this.#sparePrompts ||= this.#candidate !== undefined;
    this.#candidate = { text, above: screen.lines().slice(-3) };
    return emptyLine((this.#boot.stopped && dialect.bootLoader?.()) || dialect);
  }

  /** Presses Enter at a console that says nothing, or stands at text that has no known meaning. */
  #wake(since: number, text?: string): Move<undefined> {
    const { screen, dialect, prompts } = this.#view;
    const candidate = this.#candidate?.text;
    if (candidate !== undefined && !screen.movedOn && text === undefined && prompts.couldBe(candidate)) {
      // Some devices answer an empty line by drawing the prompt over itself, or not at all.
      return since >= (screen.stirred ? SETTLE.unsure : SETTLE.possible) ? this.#finish(candidate) : undefined;
    }
    const last = text ?? screen.lastSaid()?.text.trim() ?? '';
    const greeting = dialect.greetings.find(({ pattern }) => holds(last, pattern));
    if (greeting && since >= SETTLE.unsure) return this.#type({ keys: greeting.keys });
    if (/[\])]/.test(last) && holdsAny(last, dialect.questions)) return undefined;

    if (since < Math.max(this.#silenceNeeded(last), this.#boot.silenceNeeded)) return undefined;
    this.#sparePrompts = true;
    if (this.#wakes++ === 0 && this.#options.interruptFirst) return { keys: dialect.interrupts[0] ?? '' };
    this.#candidate = text === undefined ? undefined : { text, above: screen.lines().slice(-3) };
    return { keys: (this.#sentPassword ? '' : KILL_LINE) + dialect.emptyLine, enter: true, shown: '' };
  }

  #silenceNeeded(lastSaid: string): number {
    if (this.#awaitsPassword) return AFTER_USER;
    if (this.#answered.password !== undefined && this.#wakes === 0 && /^\**$/.test(lastSaid)) return AFTER_PASSWORD;
    return SETTLE.silent * Math.min(Math.max(1, this.#wakes - 1), 8);
  }

  #reply(waiting: Waiting): Typing | undefined {
    const typing = this.#responder.reply(waiting);
    if (!typing) return undefined;
    const text = waiting.text.trim();
    const isUser = holdsAny(text, this.#view.dialect.userPrompts);
    if (isUser || asksForSecret(text)) {
      if (this.#isRepeat(isUser ? 'user' : 'password', text)) return this.#refuse(waiting.since);
      this.#noteSent(isUser ? 'user' : 'password', text);
    } else {
      // "enable" leads to a second password prompt, which is no refusal of the first.
      this.#answered = {};
      this.#awaitsPassword = false;
    }
    return this.#type(typing);
  }

  #sendUser(prompt: string, since: number): Typing | undefined {
    const { user } = this.#options;
    if (this.#isRepeat('user', prompt)) return this.#refuse(since);
    if (user === undefined) return this.#lack('user', prompt, since);
    // A banner may mention a login too.
    const expected = prompt.split(' ').length <= 2 && !this.#sentPassword && !this.#options.authenticated;
    if (!expected && since < SETTLE.silent) return undefined;
    this.#noteSent('user', prompt);
    return this.#type({ keys: user, enter: true });
  }

  #sendPassword(prompt: string, since: number): Typing | undefined {
    const { password } = this.#options;
    if (/\b(new|old|current|retype|confirm)\b/i.test(prompt)) {
      if (since < SETTLE.silent) return undefined;
      throw new DeviceError('LOGIN', 'the device wants a new password. Set one by hand, and put it in the SUT file.');
    }
    if (this.#isRepeat('password', prompt)) return this.#refuse(since);
    if (password === undefined) return this.#lack('password', prompt, since);
    // Typed into a banner that only mentions a password, it would be echoed as the user's name.
    const expected = this.#awaitsPassword || /^pass\w+ ?:$/i.test(prompt);
    if (!expected && since < SETTLE.silent) return undefined;
    this.#noteSent('password', prompt);
    return this.#type({ keys: password, enter: true, shown: MASK });
  }

  /** A console server and the device behind it may each ask, in words of their own. */
  #isRepeat(what: 'user' | 'password', prompt: string): boolean {
    if (this.#answered.password === undefined) return what === 'user' && this.#usersSent >= 3;
    return what === 'password' || this.#refusal !== undefined || (this.#answered.user ?? prompt) === prompt;
  }

  #noteSent(what: 'user' | 'password', prompt: string): void {
    if (what === 'user') this.#usersSent++;
    else this.#sentPassword = true;
    this.#answered = what === 'user' ? { user: prompt } : { ...this.#answered, password: prompt };
    this.#awaitsPassword = what === 'user';
    this.#sparePrompts = false;
  }

  /** With no message of refusal, the text may still be part of a banner. */
  #refuse(since: number): undefined {
    if (this.#refusal === undefined && since < SETTLE.silent) return undefined;
    throw new DeviceError('LOGIN', 'the device refused the login. Check <user> and <password>.');
  }

  #lack(setting: string, prompt: string, since: number): undefined {
    if (since < SETTLE.silent) return undefined;
    throw new DeviceError('LOGIN', `the device asks "${prompt}", but the SUT file gives no <${setting}>.`);
  }
}

/** A device with no echo puts one prompt behind the other. */
function withoutRepeats(text: string): string {
  return /^(.*?\w.*?[^\w])\1+$/.exec(text)?.[1] ?? text;
}
