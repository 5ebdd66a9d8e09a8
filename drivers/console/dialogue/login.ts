// From whatever a console shows to a confirmed prompt: one that comes again after an Enter.

import { MASK } from '../../../harness/secrets/secrets.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { asksToRenewPassword, isAnsweredBy } from '../../transports/login-question.ts';
import { areRelated } from '../prompt-shape.ts';
import { resemblesLead } from '../prompts.ts';
import { holdsAny, isChatter, withoutNumbers } from '../text.ts';
import { BootWatch } from './boot-watch.ts';
import { type Account, type Accounts, accountsFor, notePassed } from './console-server.ts';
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
import { greetingAbove, greetingAt, type Question, questionAt, skipOf, unanswered } from './login-screen.ts';
import { asksForSecret, type Reply, Responder, type Waiting, waitingAt } from './responder.ts';

export interface LoginOptions extends Accounts {
  /** The SUT file's prompts. One with no `send` that spells out some text makes that text no question. */
  readonly prompt?: readonly { readonly pattern: RegExp; readonly send?: string }[];
  /** The SUT file's error lines. */
  readonly errors?: readonly (string | RegExp)[];
  /** The time that the login has. */
  readonly timeout?: number;
  /** Ends once the console server has been passed, and types nothing to the device. */
  readonly serverOnly?: boolean;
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
/** A banner may stall on a question of its own. */
const SURE_QUESTION = 3000;
/** Text that may be a question, or a step of a slow start-up, is taken for a question after this long. */
const DOUBTFUL_QUESTION = 15_000;

export class Login implements Dialogue<undefined> {
  readonly opening: Typing | undefined;
  /** The user and password prompts that were answered, and so must not come again. */
  #answered: { user?: string; password?: string } = {};
  #usersSent = 0;
  /** The account that the next user or password prompt is for, and the device's, where that is still to come. */
  #account: Account;
  #nextAccount: Account | undefined;
  /** For the present account, and for any. */
  #sentPassword = false;
  #sentAnyPassword = false;
  /** The first line that came after the last password. */
  #response: string | undefined;
  /** The SUT file's reply that served as the password. */
  #passwordReply: Reply | undefined;
  /** Questions that get one answer: a further secret, or one that was skipped. */
  readonly #answeredOnce = new Set<string>();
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
    [this.#account, this.#nextAccount] = accountsFor(view.screen, options);
    this.#responder = new Responder(view);
    this.#boot = new BootWatch(view, options);
    this.opening = options.leadingEnter && !this.#nextAccount ? emptyLine(view.dialect) : undefined;
    this.#sparePrompts = Boolean(options.leadingEnter || options.sparePrompts);
  }

  /** Once a password has gone out, connecting again could lock the account. */
  get sentPassword(): boolean {
    return this.#sentAnyPassword;
  }

  /** Whether a hang-up now is the device's way of refusing the password. */
  get hangUpRefuses(): boolean {
    const said = [...this.#view.screen.lines(), this.#view.screen.tail].join(' ');
    return this.#answered.password !== undefined && this.#wakes === 0 && !this.#candidate && !/[a-z]/i.test(said);
  }

  /** The message for a refusal of the account that was tried last. */
  get refused(): string {
    const { owner, names } = this.#account;
    return `${owner} refused the login. Check <${names.user}> and <${names.password}>.`;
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
    if (this.#answered.password === undefined) return text;
    const lines = text.split('\n');
    if (this.#nextAccount) {
      // Later lines are the device's, and may be an old refusal that the console server has kept.
      this.#response ??= this.#view.screen.lines().find((line) => /[a-z]/i.test(line));
    }
    const said = this.#nextAccount ? [this.#response ?? ''] : lines;
    this.#refusal ??= said.find((line) => holdsAny(line, this.#view.dialect.loginRefusals));
    return text;
  }

  look(pause: Pause): Move<undefined> {
    if (this.#options.serverOnly && this.#isPastServer(pause)) return { done: undefined };
    const countdown = this.#boot.look(pause);
    if (countdown) {
      this.#sparePrompts = true;
      return countdown === 'wait' ? undefined : countdown;
    }
    const waiting = waitingAt(this.#view, pause);
    const buried = this.#awaitsPassword && !waiting && pause.calm >= SETTLE.silent && this.#buriedPasswordPrompt();
    if (buried) return this.#sendPassword(buried, pause.calm);
    if (!waiting) {
      const question = pause.calm >= SETTLE.unsure ? this.#questionAt(undefined) : undefined;
      if (question) return this.#atQuestion(question, pause.calm);
      return this.#wake(isChatter(this.#view.screen.lines()) ? pause.waited / 2 : pause.calm);
    }
    const text = withoutRepeats(waiting.text);
    if (this.#confirms(text, waiting)) return this.#finish(text);
    // An Enter that is still on its way makes the device ask again at once.
    if (waiting.since < (this.#sparePrompts ? SETTLE.likely : SETTLE.expected)) return undefined;

    const { dialect, prompts } = this.#view;
    const reply = this.#replyTo(text);
    if (reply && !prompts.isKnown(text)) return this.#reply(reply, waiting);
    const question = this.#questionAt(text);
    if (question) return this.#atQuestion(question, waiting.since);
    const bare = text.trim();
    if (holdsAny(bare, dialect.userPrompts)) return this.#sendUser(bare, waiting.since);
    if (holdsAny(bare, dialect.passwordPrompts)) return this.#sendPassword(bare, waiting.since);
    const greeting = greetingAt(this.#view, bare);
    if (greeting) return waiting.since >= SETTLE.likely ? this.#type(greeting) : undefined;
    return this.#responder.look(pause) ?? this.#probe(text, waiting.since);
  }

  #isPastServer({ quiet, waited }: Pause): boolean {
    if (!this.#nextAccount) return true;
    if (this.#answered.password === undefined || this.#refusal !== undefined) return false;
    return this.#response !== undefined || (quiet > 0 && waited >= AFTER_PASSWORD);
  }

  #replyTo(text: string): Reply | undefined {
    const { replies, dialect } = this.#view;
    // A <prompt> for the user or the password is the device's.
    const atServer = this.#nextAccount && !this.#sentPassword && this.#account.password !== undefined;
    if (atServer && holdsAny(text.trim(), [...dialect.userPrompts, ...dialect.passwordPrompts])) return undefined;
    return replies.find(({ pattern }) => isAnsweredBy(text, pattern));
  }

  #questionAt(tail: string | undefined): Question | undefined {
    const spellsOut = (pattern: RegExp): boolean => /\w/.test(pattern.exec(tail ?? '')?.[0] ?? '');
    const isPrompt = this.#options.prompt?.some(({ pattern, send }) => send === undefined && spellsOut(pattern));
    return isPrompt ? undefined : questionAt(this.#view, tail);
  }

  #atQuestion(question: Question, since: number): Typing | undefined {
    const { text, sure } = question;
    const reply = this.#replyTo(text);
    if (reply) return this.#reply(reply, { text, since, buried: true });
    const skip = this.#answeredOnce.has(text) ? undefined : skipOf(this.#view, question);
    if (skip && since >= SETTLE.unsure) {
      this.#answeredOnce.add(text);
      return this.#type(skip);
    }
    // What is left of an earlier command is no fault of the login, and a new link may get rid of it.
    if (this.#options.sparePrompts && !this.#sentAnyPassword) return undefined;
    const { timeout = Number.POSITIVE_INFINITY } = this.#options;
    const doubt = Math.min(Math.max(sure ? SURE_QUESTION : DOUBTFUL_QUESTION, this.#boot.silenceNeeded), timeout / 2);
    if (since < Math.max(doubt, SETTLE.silent)) return undefined;
    throw this.#refusal === undefined || sure ? unanswered(question) : new DeviceError('LOGIN', this.refused);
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
    notePassed(screen);
    // Above a prompt that is known already, there may be the late output of an abandoned command.
    const isNew = !prompts.isKnown(prompt);
    // Learning both versions reveals a clock or a counter in the prompt.
    prompts.learn(text);
    prompts.learn(prompt);
    if (isNew && above.length > 0) prompts.learnLeads(this.#leadsLike(above));
    screen.terminal.learnLineEnd();
    if (!screen.movedOn && screen.tail !== '') prompts.echoes = 'never';
    prompts.mayEchoTwice = screen.lines().length === 2 && screen.lines().every((line) => line === '');
    prompts.asksForCursor = screen.terminal.asked;
    return { done: undefined };
  }

  /** The lines that stood above the prompt both times. They are left out of all output, so no message or error may be one. */
  #leadsLike(above: readonly string[]): string[] {
    const { prompts, screen, dialect } = this.#view;
    const errors = [...dialect.errors, ...(this.#options.errors ?? [])];
    const isMessage = (line: string): boolean => screen.beforeLog(line) !== line && !line.includes('@');
    return screen
      .lines()
      .filter((line) => prompts.strip(line).trim() && above.some((seen) => resemblesLead(seen, line)))
      .filter((line) => !isMessage(line) && !holdsAny(line, errors));
  }

  #probe(text: string, since: number): Move<undefined> {
    const { prompts, screen, dialect } = this.#view;
    const { password, due } = this.#account;
    if (!prompts.couldBe(text)) return this.#wake(since, text);
    // A banner can end as a prompt does, and an Enter there could become an empty password.
    const loginDue =
      ((password !== undefined && due && !this.#sentPassword) || this.#nextAccount?.password !== undefined) &&
      !prompts.isKnown(text);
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
    if (since < SETTLE.unsure) return undefined;
    const greeting = greetingAt(this.#view, last) ?? (since >= SETTLE.plausible && greetingAbove(this.#view));
    if (greeting) return this.#type(greeting);

    if (since < Math.max(this.#silenceNeeded(last), this.#boot.silenceNeeded)) return undefined;
    this.#sparePrompts = true;
    if (this.#wakes++ === 0 && this.#options.interruptFirst) return { keys: dialect.interrupts[0] ?? '' };
    this.#candidate = text === undefined ? undefined : { text, above: screen.lines().slice(-3) };
    return {
      keys: (this.#sentPassword && !this.#nextAccount ? '' : KILL_LINE) + dialect.emptyLine,
      enter: true,
      shown: '',
    };
  }

  #silenceNeeded(lastSaid: string): number {
    if (this.#awaitsPassword) return AFTER_USER;
    if (this.#answered.password !== undefined && this.#wakes === 0 && /^\**$/.test(lastSaid)) return AFTER_PASSWORD;
    return SETTLE.silent * Math.min(Math.max(1, this.#wakes - 1), 8);
  }

  #reply(reply: Reply, waiting: Waiting): Typing | undefined {
    const typing = new Responder({ ...this.#view, replies: [reply] }).reply(waiting);
    if (!typing) return undefined;
    const text = waiting.text.trim();
    const isUser = holdsAny(text, this.#view.dialect.userPrompts);
    if (!isUser && this.#isFurtherSecret(reply, text)) {
      if (this.#answeredOnce.has(text)) {
        throw new DeviceError('LOGIN', `the device asks "${text}" again. Check the <prompt> that answers it.`);
      }
      this.#answeredOnce.add(text);
    } else if (isUser || asksForSecret(text)) {
      this.#turnToDevice(isUser ? 'user' : 'password', text);
      if (this.#isRepeat(isUser ? 'user' : 'password', text)) return this.#refuse(waiting.since);
      if (!isUser) this.#passwordReply = reply;
      this.#noteSent(isUser ? 'user' : 'password', text);
    } else {
      if (this.#answered.password !== undefined) this.#turnToDevice('password', text);
      // "enable" leads to a second password prompt, which is no refusal of the first.
      this.#answered = {};
      this.#awaitsPassword = false;
    }
    return this.#type(typing);
  }

  /** A new password or a one-time code, which follows a password and is no refusal of it. */
  #isFurtherSecret(reply: Reply, text: string): boolean {
    if (!asksForSecret(text)) return false;
    if (asksToRenewPassword(text)) return true;
    const { password } = this.#answered;
    return password !== undefined && password !== text && this.#refusal === undefined && reply !== this.#passwordReply;
  }

  /** Once the console server has had its answers and has not refused them, the questions are the device's. */
  #turnToDevice(what: 'user' | 'password', prompt: string): void {
    if (!this.#nextAccount || this.#refusal !== undefined) return;
    const { user, password } = this.#answered;
    const hasNoPassword = what === 'user' && user !== undefined && this.#account.password === undefined;
    // Both may say "login:", but "ts1 login:" is the console server again.
    const sameHost = prompt === user && /^\S+ login:$/.test(prompt);
    if ((password === undefined && !hasNoPassword) || sameHost) return;
    notePassed(this.#view.screen);
    [this.#account, this.#nextAccount] = [this.#nextAccount, undefined];
    this.#answered = {};
    this.#usersSent = 0;
    this.#sentPassword = this.#awaitsPassword = false;
  }

  #sendUser(prompt: string, since: number): Typing | undefined {
    this.#turnToDevice('user', prompt);
    const { user, due } = this.#account;
    if (this.#isRepeat('user', prompt)) return this.#refuse(since);
    if (user === undefined) return this.#lack('user', prompt, since);
    // A banner may mention a login too.
    const expected = prompt.split(' ').length <= 2 && !this.#sentPassword && due;
    if (!expected && since < SETTLE.silent) return undefined;
    this.#noteSent('user', prompt);
    return this.#type({ keys: user, enter: true });
  }

  #sendPassword(prompt: string, since: number): Typing | undefined {
    this.#turnToDevice('password', prompt);
    const { password } = this.#account;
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
    else this.#sentPassword = this.#sentAnyPassword = true;
    if (what === 'password') notePassed(this.#view.screen);
    this.#answered = what === 'user' ? { user: prompt } : { ...this.#answered, password: prompt };
    this.#awaitsPassword = what === 'user';
    this.#sparePrompts = false;
  }

  /** With no message of refusal, the text may still be part of a banner. */
  #refuse(since: number): undefined {
    if (this.#refusal === undefined && since < SETTLE.silent) return undefined;
    throw new DeviceError('LOGIN', this.refused);
  }

  #lack(setting: 'user' | 'password', prompt: string, since: number): undefined {
    if (since < SETTLE.silent) return undefined;
    const { owner, names } = this.#account;
    throw new DeviceError('LOGIN', `${owner} asks "${prompt}", but the SUT file gives no <${names[setting]}>.`);
  }
}

/** A device with no echo puts one prompt behind the other. */
function withoutRepeats(text: string): string {
  return /^(.*?\w.*?[^\w])\1+$/.exec(text)?.[1] ?? text;
}
