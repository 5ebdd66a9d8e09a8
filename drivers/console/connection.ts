// Keeps a console at a prompt: connects, logs in, and returns to the prompt after a failure.

import type { Failure } from '../../harness/model/events.ts';
import { type CutWait, DEAD_LINK } from '../../harness/model/outcome.ts';
import { mask } from '../../harness/secrets/secrets.ts';
import type { DeviceTap } from '../../harness/testing/device-tap.ts';
import { DeviceError, VerdictError } from '../../harness/testing/errors.ts';
import { pause } from '../../harness/testing/pause.ts';
import { scaled } from '../../harness/testing/scope.ts';
import { formatDuration } from '../../harness/values/duration.ts';
import type { Dialect } from '../dialects/dialect.ts';
import { loadDialect } from '../dialects/load.ts';
import { currentMode } from '../dialects/modes.ts';
import { endpointOf } from '../transports/endpoint.ts';
import { openLink } from '../transports/open.ts';
import { outage, outageOf } from '../transports/outage.ts';
import type { LinkSettings } from '../transports/settings.ts';
import { SWEEP_LINE } from './background/script.ts';
import { codecFor } from './charset.ts';
import { ConsoleLog } from './console-log.ts';
import { Command, type DialogueOptions, type Ending } from './dialogue/command.ts';
import { type ConsoleView, invitesLogin, KILL_LINE, SETTLE } from './dialogue/dialogue.ts';
import { Interruption } from './dialogue/interruption.ts';
import { LinkProbe } from './dialogue/link-probe.ts';
import { Login, type LoginOptions } from './dialogue/login.ts';
import { lateResult, ResultCommand, resultLinesOf } from './dialogue/result-command.ts';
import { NAME_SHELL, newMark, type Shell, ShellCommand, shellNamed } from './dialogue/shell-command.ts';
import { showsRestart } from './dialogue/shutdown.ts';
import { ExitCodes } from './exit-codes.ts';
import type { KnownLogins } from './known-logins.ts';
import { Prompts } from './prompts.ts';
import { type Allowance, Reachability } from './reachability.ts';
import { Screen } from './screen.ts';
import { type Limit, OutOfTime, Session } from './session.ts';
import type { CliSettings } from './settings.ts';
import { holdsAny } from './text.ts';

/**
 * - `new`: not logged in.
 * - `ready`: at a prompt.
 * - `doubtful`: at what was taken for a prompt.
 * - `busy`: a command was given up.
 * - `raw`: the caller has typed keys of its own.
 */
export type State = 'new' | 'ready' | 'doubtful' | 'busy' | 'raw';

export interface Live {
  readonly session: Session;
  view: ConsoleView;
  state: State;
  /** The modes that were entered in this session. */
  readonly entered: Set<string>;
  lastExitCode: number;
  /** Where commands are framed. It is asked for again after anything that may have started another. */
  shell?: Shell;
  exitCodes?: ExitCodes;
  /** A countdown has been stopped since the last reboot. */
  inLoader?: boolean;
  /** The dialect's set-up commands wait for a mode that takes them. */
  setUpDue?: boolean;
}

export function limitOf(milliseconds: number, signal: AbortSignal | undefined): Limit {
  return { deadline: performance.now() + milliseconds, signal };
}

/** What a command that starts or ends a shell is expected to lead to. */
const SHELL_PROMPT = /[#$%] $|@\S+ \S.*> $/;
const USUAL_WAIT = 60_000;
const SLOW_TYPING = 20;

export class Connection {
  readonly dialect: Dialect;
  readonly log: ConsoleLog;
  /** The last session, which may be lost. */
  live: Live | undefined;
  /** Aborted once the console has been closed permanently. */
  closed: AbortSignal | undefined;
  /** A device that is restarting may hang up at any point of a login. */
  rebooting = false;
  readonly #settings: CliSettings;
  /** One object for all openings, by which a serial port is known to have been there. */
  readonly #linkSettings: LinkSettings;
  readonly #logins: KnownLogins;
  readonly #tap: DeviceTap;
  /** Empty unless the console has no prompt. */
  readonly #resultLines: readonly RegExp[];
  #leftAtQuestion = false;
  #swept = false;
  #firstLogin: Reachability | undefined;

  constructor(settings: CliSettings, tap: DeviceTap, logins: KnownLogins) {
    this.#logins = logins;
    this.#settings = settings;
    this.#linkSettings = Object.create(settings);
    this.#tap = tap;
    this.dialect = loadDialect(settings.dialect);
    this.#resultLines = resultLinesOf(this.dialect, endsAmong(settings.prompt));
    this.log = new ConsoleLog(tap, this.dialect, settings.alarm, settings.cliLogFile);
  }

  /** The session, where its link is up. */
  get open(): Live | undefined {
    return this.live?.session.link && this.live;
  }

  /** The session, where a command can be typed at once. */
  get inStep(): Live | undefined {
    const live = this.open;
    if (live?.state === 'doubtful' && live.view.screen.tail === live.view.prompts.current) {
      live.view.prompts.learn(live.view.prompts.current);
      live.state = 'ready';
    }
    return live?.state === 'ready' && !(live.session.heardIdle && hasLeftPrompt(live.view)) ? live : undefined;
  }

  /** The link is a network connection, which can be out for a while, or dead with no sign of it. */
  get isRemote(): boolean {
    return 'jumps' in endpointOf(this.#settings);
  }

  /** Outside a run there is no status to give, and the caller gets the error as it is. */
  get judgesDeadLinks(): boolean {
    return this.isRemote && this.#tap.inRun;
  }

  forgetRefusal(): void {
    this.#reachability.refusal = undefined;
  }

  async close(): Promise<void> {
    await this.live?.session.close();
  }

  /** Connects, logs in or recovers as needed to reach a prompt. */
  async ready(signal: AbortSignal | undefined): Promise<Live> {
    const timeout = scaled(this.#settings.timeout);
    const live = this.open;
    if (live && (this.inStep || (await this.#recover(live, limitOf(timeout, signal))))) return live;
    const { connectRetries, leadingEnter, stopAutoboot } = this.#settings;
    return this.#waiting((wait) =>
      this.connect(limitOf(timeout, signal), connectRetries, { leadingEnter, stopAutoboot }, wait),
    );
  }

  /** Connects and logs in, in as many `tries` as fit into the limit, and for as long as `wait` during an outage. */
  connect(limit: Limit, tries: number, options: LoginOptions, wait = 0): Promise<Live> {
    let login: Login | undefined;
    const once = async (ofTry: Limit): Promise<Live> => {
      login = undefined;
      const live = this.open ?? (await this.openLink(ofTry));
      login = this.#newLogin(live, options);
      return this.#logIn(live, login, ofTry);
    };
    return this.#retry(limit, { tries, wait }, once, () => login?.sentPassword ?? false);
  }

  /** As `openLink`, but waits during an outage. */
  async listen(timeout: number, signal: AbortSignal | undefined): Promise<Live> {
    const live = await this.#waiting((wait) =>
      this.#retry(limitOf(timeout, signal), { tries: 1, wait }, (limit) => this.openLink(limit)),
    );
    this.#reachability.connected(live.session.link?.authenticated ?? false);
    return live;
  }

  /** For a command that got no answer at all. Where a new link does not work either, the device is at fault. */
  async blockIfNewLinkWorks(title: string, signal: AbortSignal | undefined, proof: 'link' | 'login'): Promise<void> {
    const { live: dead } = this;
    const { connectRetries, leadingEnter, stopAutoboot, timeout } = this.#settings;
    const limit = limitOf(scaled(timeout), signal);
    this.log.note('no answer at all, so trying a new link');
    await this.abandon();
    try {
      await (proof === 'link'
        ? this.openLink(limit)
        : this.connect(limit, connectRetries, { leadingEnter, stopAutoboot }));
    } catch (error) {
      if (signal?.aborted || !(error instanceof DeviceError)) throw error;
      this.log.note(`no new link: ${error.message}`);
      // The caller's error shows the last lines of the session that failed.
      this.live = dead;
      return;
    }
    throw new VerdictError(this.#deadLink(title));
  }

  /** Closes a link on which a command may have left the device at a question. */
  async abandon(): Promise<void> {
    await this.close();
    this.#leftAtQuestion = true;
  }

  /** Whether the device answers on a second link. The first is left as it is, since its answer may only be late. */
  async answersOnSecondLink(first: Live, signal: AbortSignal, proof: 'link' | 'login'): Promise<boolean> {
    const { user, password, consoleServerUser, consoleServerPassword, timeout } = this.#settings;
    // A device with one session may refuse the second, which says nothing about the credentials.
    const second = new Connection(this.#settings, this.#tap, new Map());
    const limit = limitOf(scaled(timeout), signal);
    this.log.note('no answer yet, so trying a second link');
    try {
      const { session, view } = await second.openLink(limit);
      if (proof === 'link') return true;
      const authenticated = session.link?.authenticated;
      const options = { user, password, consoleServerUser, consoleServerPassword, authenticated };
      return await session.hold(new LinkProbe(view, first.view.prompts, options), limit);
    } catch {
      return false;
    } finally {
      await second.close();
    }
  }

  /** A test whose time runs out during `waiting` is blocked by the dead link. */
  deadDuring(title: string, waiting: () => Promise<void>): Promise<void> {
    return this.#tap.blockedDuring(this.#deadLink(title), waiting);
  }

  #deadLink(title: string): Failure {
    const { object } = this.#tap;
    const message =
      `${object} (${this.#settings.describe()}): the link was dead: nothing came back for ${title}, and a new link works. ` +
      'The command was not sent again, since the device may have run it. Check the network on the way to the device.';
    return { status: 'blocked', code: DEAD_LINK, message: mask(message), object };
  }

  /** Only a caller that would be blocked waits. One that has lost the device itself is to learn that at once. */
  #wait(): number {
    const { connectRetries, connectWait = connectRetries > 1 ? USUAL_WAIT : 0 } = this.#settings;
    const { wouldBlock, lastSeen } = this.#tap;
    return this.isRemote && wouldBlock && lastSeen !== 'lost' ? scaled(connectWait) : 0;
  }

  /** Tells the run how much of the wait was used, should the caller's time end first. Later tests get the rest. */
  async #waiting(connect: (wait: number) => Promise<Live>): Promise<Live> {
    const wait = this.#wait();
    const connected = this.#tap.connecting(() => connect(wait));
    if (wait === 0) return connected;
    const { object } = this.#tap;
    const started = performance.now();
    const cut: CutWait = {
      status: 'blocked',
      code: 'CONNECT',
      object,
      message: mask(`it was still waiting for ${object} (${this.#settings.describe()}) to take a connection.`),
      get waitUsed() {
        return (performance.now() - started) / wait;
      },
    };
    await this.#tap.blockedDuring(cut, async () => void (await connected));
    return connected;
  }

  async #retry(
    first: Limit,
    { tries, wait }: Pick<Allowance, 'tries' | 'wait'>,
    once: (limit: Limit) => Promise<Live>,
    typedPassword = (): boolean => false,
  ): Promise<Live> {
    const { signal, deadline } = first;
    const started = performance.now();
    const stop = AbortSignal.any([signal, this.closed].filter((given) => given !== undefined));
    for (let number = 1, limit = first; ; number++) {
      try {
        const live = await once(limit);
        const took = formatDuration(performance.now() - started);
        if (number > 1 && wait > 0) this.#tap.warn(`connected only at try ${number}, after ${took}.`);
        return live;
      } catch (error) {
        // A login that was interrupted goes on where it stands, and its password is not typed into a new one.
        if (signal?.aborted) throw error;
        await this.close();
        if (!(error instanceof DeviceError) || error.code !== 'CONNECT') throw error;
        const failed = { number, ended: performance.now(), outage: outageOf(error), typedPassword: typedPassword() };
        const next = this.#reachability.nextTry(failed, { started, tries, deadline, wait });
        if (!next && number > Math.max(tries, 1)) {
          const took = formatDuration(failed.ended - started);
          throw new DeviceError('CONNECT', `${error.message} It was tried ${number} times in ${took}.`);
        }
        if (!next) throw error;
        this.log.note(`connecting again, since: ${error.message}`);
        await pause(next.pause, stop);
        limit = limitOf(Math.min(next.deadline - performance.now(), deadline - started), signal);
      }
    }
  }

  /** Opens the link, and types nothing. */
  async openLink({ deadline, signal }: Limit): Promise<Live> {
    const settings = this.#settings;
    this.closed?.throwIfAborted();
    const { refusal } = this.#reachability;
    if (refusal) throw refusal;
    await this.close();
    this.log.hidden = false;
    const { columns, rows } = settings;
    const screen = new Screen({ columns, rows, returnEndsLine: this.dialect.returnEndsLine }, this.dialect.logLines);
    const session = new Session(screen, codecFor(settings.charSet), this.log, settings.enterStr || '\r');
    const view = this.viewFor(screen, this.dialect);
    this.live = { session, view, state: 'new', entered: new Set(), lastExitCode: 0 };
    const linkSettings = Object.assign(this.#linkSettings, {
      timeout: Math.max(1, Math.min(scaled(settings.timeout), Math.ceil((deadline - performance.now()) / 100) * 100)),
      keyTypingDelay: settings.keyTypingDelay || (settings.delayedTyping ? SLOW_TYPING : 0),
    });
    const stop = AbortSignal.any([signal, this.closed].filter((given) => given !== undefined));
    session.attach(await openLink(linkSettings, session, stop).catch((error) => this.#remember(error)));
    this.log.note(`connected: ${settings.describe()}`);
    return this.live;
  }

  viewFor(screen: Screen, dialect: Dialect): ConsoleView {
    const declared = dialect === this.dialect ? this.#settings.prompt : [];
    const replies = declared.flatMap(({ pattern, send, enter = true }) =>
      send === undefined ? [] : [{ pattern, send, enter }],
    );
    return { screen, dialect, replies, prompts: new Prompts(dialect, endsAmong(declared)) };
  }

  /** Types one command at the prompt, and reads to its end. */
  async exchange(live: Live, command: string, options: DialogueOptions, limit: Limit): Promise<Ending> {
    const { view } = live;
    const { framed, unframed } = view.dialect;
    const type = (line: string, how: DialogueOptions): Promise<Ending> =>
      this.#hold(live, line, new Command(view, line, how), limit);
    if (this.#resultLines.length > 0)
      return this.#hold(live, command, new ResultCommand(view, this.#resultLines, command, options), limit);
    if (live.exitCodes) return live.exitCodes.run(command, options, type);
    if (!framed) return type(command, options);
    if (options.prompt !== undefined || holdsAny(command, unframed)) {
      live.shell = undefined;
      return type(command, { ...options, prompt: options.prompt ?? SHELL_PROMPT });
    }
    const { lastExitCode } = live;
    const inFrame = (shell: Shell, line: string, how: DialogueOptions): Promise<Ending> => {
      const frame = { shell, mark: newMark(), lastExitCode, encode: live.session.codec.encode };
      return this.#hold(live, line, new ShellCommand(view, line, how, frame, this.#settings.enterStr || '\r'), limit);
    };
    if (!live.shell) {
      live.shell = shellNamed((await inFrame('unknown', NAME_SHELL, { limit: 2 ** 20 })).output);
      live.view = { ...view, dialect: { ...view.dialect, quoting: live.shell === 'fish' ? 'fish' : 'posix' } };
    }
    return inFrame(live.shell, command, options);
  }

  async #hold(
    live: Live,
    command: string,
    dialogue: Command | ShellCommand | ResultCommand,
    limit: Limit,
  ): Promise<Ending> {
    const { session, view } = live;
    const { framed } = view.dialect;
    limit.signal?.throwIfAborted();
    // Where the request was only part of a file that was shown, nothing has read the reply, and it is on the line.
    if (framed && session.replied) session.write(KILL_LINE);
    session.replied = false;
    live.state = 'busy';
    if (!this.log.aside) this.log.filter = undefined;
    this.log.command = [dialogue.opening.keys, command];
    view.screen.forget();
    const ending = await session.hold(dialogue, limit);
    live.state = ending.doubtful ? 'doubtful' : 'ready';
    live.lastExitCode = ending.exitCode ?? 0;
    this.log.atPrompt(view.screen.terminal.upToCursor);
    session.unread.clear(view.screen.terminal.upToCursor, ending.behind);
    return ending;
  }

  /** Presses Enter at the prompt, and leaves what has been heard for `waitFor`. */
  async nudge(live: Live, timeout: number, signal?: AbortSignal): Promise<void> {
    if (this.#resultLines.length > 0) return;
    live.state = 'busy';
    await live.session.hold(new Command(live.view, '', { limit: 2 ** 20 }), limitOf(timeout, signal));
    live.state = 'ready';
  }

  get #reachability(): Reachability {
    const { user, password, privateKey, passphrase, consoleServerUser, consoleServerPassword } = this.#settings;
    const accounts = [user, password, privateKey, passphrase, consoleServerUser, consoleServerPassword];
    const key = JSON.stringify([this.#settings.describe(), ...accounts]);
    const known = this.#logins.get(key) ?? new Reachability();
    this.#logins.set(key, known);
    // What another worker has found does not hold for credentials that a test has set since.
    this.#firstLogin ??= known;
    known.worked ||= known === this.#firstLogin && this.#tap.lastSeen === 'working';
    return known;
  }

  #remember(error: unknown): never {
    const excused = outageOf(error) === 'password' && this.#reachability.excusesUnansweredPassword();
    if (!(error instanceof DeviceError) || error.code !== 'LOGIN') throw error;
    if (excused) throw outage('password', 'the device hung up after a password that it has accepted before.');
    this.#reachability.refusal = error;
    throw error;
  }

  #newLogin({ session, view }: Live, options: LoginOptions): Login {
    const { user, password } = this.#settings;
    const authenticated = session.link?.authenticated;
    // These settings hold for a new link only, so the caller passes them where they apply.
    const settings = { ...this.#settings, user, password, leadingEnter: false, stopAutoboot: false };
    return new Login(view, { ...settings, authenticated, interruptFirst: this.#leftAtQuestion, ...options });
  }

  async #logIn(live: Live, login: Login, limit: Limit): Promise<Live> {
    const started = performance.now();
    const wasNew = live.state === 'new';
    let accepted = false;
    try {
      const hasPrompt = this.#resultLines.length === 0;
      if (hasPrompt) await live.session.hold(login, limit);
      accepted = true;
      if (this.log.hidden) live.view.screen.forget();
      this.#leftAtQuestion = this.log.hidden = false;
      live.state = 'ready';
      this.log.atPrompt(live.view.screen.terminal.upToCursor);
      if (hasPrompt) live.session.unread.clear(live.view.screen.terminal.line);
      if (login.stoppedBoot) this.#enterLoader(live);
      live.shell = undefined;
      const { exitCodes } = live.view.dialect;
      if (wasNew || login.stoppedBoot) live.exitCodes = exitCodes && new ExitCodes(live.view, exitCodes);
      if (wasNew || login.sentPassword) {
        live.entered.clear();
        live.setUpDue = true;
        await this.setUp(live, limit);
        await this.#sweep(live, limit);
      }
      this.#reachability.connected(true);
      return live;
    } catch (error) {
      const dropped = error instanceof DeviceError && error.code === 'DISCONNECTED';
      if (!dropped && !(error instanceof OutOfTime)) return this.#remember(error);
      if (
        live.state === 'new' &&
        (login.refusal !== undefined || (dropped && login.hangUpRefuses && !this.rebooting))
      ) {
        const kind = login.refusal === undefined ? 'password' : undefined;
        this.#remember(outage(kind, login.refused, { code: 'LOGIN' }));
      }
      const waited = formatDuration(Math.max(performance.now() - started, 0));
      const reason = dropped ? `${error.message} before any prompt.` : `no prompt ${waited} after connecting.`;
      if (login.sentPassword && !accepted) this.#remember(outage('password', reason));
      // A device that talks and has never given a prompt lacks a setting.
      const mayPass = dropped || live.session.packets === 0 || this.#reachability.worked;
      throw outage(mayPass ? 'dropped' : undefined, reason);
    }
  }

  /** A serial line keeps its shell when labrig is killed, and with it the background commands, until their leases end. */
  async #sweep(live: Live, limit: Limit): Promise<void> {
    if (this.#swept || !live.shell || /^(local|ssh)$/.test(this.#settings.protocol)) return;
    this.#swept = true;
    this.log.aside = true;
    try {
      await this.exchange(live, SWEEP_LINE, { limit: 2 ** 20 }, limit);
      live.lastExitCode = 0;
    } finally {
      this.log.aside = false;
    }
  }

  #enterLoader(live: Live): void {
    const { screen, dialect, prompts } = live.view;
    live.inLoader = true;
    if (!dialect.bootLoader) return;
    live.view = this.viewFor(screen, dialect.bootLoader());
    live.view.prompts.learn(prompts.current);
  }

  /** Sends the dialect's set-up commands, where they are due and the mode takes them. */
  async setUp(live: Live, limit: Limit): Promise<void> {
    const { dialect } = live.view;
    const mode = currentMode(live.view);
    if (mode?.foreign) live.setUpDue = true;
    if (!live.setUpDue || mode?.configures || mode?.foreign) return;
    live.setUpDue = false;
    // A device that lacks one of these works without it, so its output is ignored.
    for (const command of dialect.setup) await this.exchange(live, command, { limit: 2 ** 20 }, limit);
  }

  /** False if only a new connection can help. */
  async #recover(live: Live, limit: Limit): Promise<boolean> {
    const { session, view, state } = live;
    if (state === 'new') return false;
    try {
      if (this.#resultLines.length > 0) {
        const patience = Math.min((limit.deadline - performance.now()) / 2, state === 'raw' ? SETTLE.silent : Infinity);
        if (state !== 'ready') await session.hold(lateResult(view, this.#resultLines, patience), limit);
        live.state = 'ready';
        return true;
      }
      if (state !== 'ready') {
        this.log.note('getting back in step');
        this.#leftAtQuestion = true;
        const grace = { busy: 0, raw: SETTLE.silent, doubtful: (limit.deadline - performance.now()) / 3 }[state];
        await session.hold(new Interruption(view, grace), limit);
        live.state = 'busy';
      }
      const restarted = showsRestart(view.dialect, view.screen.lines()) && !view.prompts.isKnown(view.screen.tail);
      if (restarted) live.state = 'new';
      const login = this.#newLogin(live, { sparePrompts: true, stopAutoboot: this.#settings.stopAutoboot });
      await this.#logIn(live, login, limit);
      return true;
    } catch (error) {
      const stuck = error instanceof OutOfTime || (error instanceof DeviceError && error.code === 'CONNECT');
      if (!stuck && session.link) throw error;
      // A serial line leads to the same stuck command, however often it is opened.
      if (session.link && /^(serial|rs232|rfc2217)$/.test(this.#settings.protocol)) {
        throw new DeviceError('TIMEOUT', 'the console did not come back to a prompt, so nothing was sent.');
      }
      await this.close();
      return false;
    }
  }
}

function endsAmong(prompts: CliSettings['prompt']): RegExp[] {
  return prompts.filter(({ send }) => send === undefined).map(({ pattern }) => pattern);
}

/** Whether what came between two commands shows a logout, a restart or a question. Mere messages show none. */
function hasLeftPrompt({ screen, prompts, dialect }: ConsoleView): boolean {
  if (prompts.isKnown(screen.tail)) return false;
  const lines = [...screen.lines(), screen.tail];
  const since = lines.slice(lines.findLastIndex((line) => line.startsWith(prompts.current.trimEnd())) + 1);
  const last = screen.lastWords();
  return invitesLogin(dialect, last) || holdsAny(last, dialect.questions) || showsRestart(dialect, since);
}
