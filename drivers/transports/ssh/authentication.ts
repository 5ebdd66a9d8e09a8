// Which way of logging in to try next. A password is sent once at most, since each refusal counts towards a lock-out.
import type { AnyAuthMethod, Prompt } from 'ssh2';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { asksToRenewPassword, isAnsweredBy, promptLineFor } from '../login-question.ts';
import { type OutageKind, outage } from '../outage.ts';
import type { Credentials } from './credentials.ts';

type Method = 'none' | 'key' | 'agent' | 'keyboard-interactive' | 'password';

/** `prompts` are those of a console's SUT file. Other users of SSH, and jump hosts, have none. */
export type Answering = Credentials & {
  readonly prompts?: readonly { readonly pattern: RegExp; readonly send?: string }[];
};

const ORDER: readonly Method[] = ['key', 'agent', 'keyboard-interactive', 'password'];
const WIRE_NAMES: Partial<Record<Method, string>> = { key: 'publickey', agent: 'publickey' };

const ASKS_FOR_USER = /(user ?(name|id)?|login)\s*:?\s*$/i;
const ASKS_FOR_ANOTHER_SECRET = /\b(new|one-time|otp|token|verification|code|passcode)\b/i;
const ASKS_FOR_CONSENT = /\by(es)?(\/| or )no?\b|\b(accept|agree|acknowledge)\b/i;
/** pam_nologin turns good credentials away with these words, which systemd and shutdown(8) leave for it. */
const NOT_READY = /system is (booting up|going down)/i;

export class Authentication {
  readonly #credentials: Answering;
  /** The questions that a `<prompt>` has answered. One that comes again was answered wrongly. */
  readonly #replied = new Set<string>();
  readonly #giveUp: (error: DeviceError) => void;
  readonly #tried: Method[] = [];
  #offered: readonly string[] = [];
  #passwordSent = false;
  #passwordQuestion: string | undefined;
  #passwordRefused = false;
  #partlyAccepted = false;
  /** Why the agent could not be used. */
  agentProblem: string | undefined;
  /** The server's last notice. */
  banner = '';

  constructor(credentials: Answering, giveUp: (error: DeviceError) => void) {
    this.#credentials = credentials;
    this.#giveUp = giveUp;
  }

  /** Once the server has let us in: whether it checked a credential for that. */
  get checked(): boolean {
    const last = this.#tried.at(-1);
    return this.#passwordSent || this.#partlyAccepted || last === 'key' || last === 'agent';
  }

  /** What it would be if the connection ended or fell silent now. */
  get interruption(): OutageKind {
    return this.#passwordSent ? 'password' : 'dropped';
  }

  /** The error for a connection that ended during the login; undefined if that had not begun. */
  cutShort(reason: string, refused: boolean): DeviceError | undefined {
    if (this.#tried.length === 0) return undefined;
    const afterword = ` The server then hung up (${reason}).`;
    if (refused || this.#passwordRefused) return this.refusal(afterword);
    // Some devices refuse a password by hanging up, so this is a refusal unless the caller knows better.
    if (this.#passwordSent) return this.refusal(afterword, 'password');
    return outage('dropped', `the connection ended during the login: ${reason}. See the device's log for why.`);
  }

  /** `offered` is what the server said it takes after the last try; null before the first. */
  next(offered: readonly string[] | null, partlyAccepted: boolean | null): AnyAuthMethod | false {
    this.#offered = offered ?? this.#offered;
    this.#partlyAccepted ||= partlyAccepted === true;
    this.#passwordRefused ||= this.#passwordSent && partlyAccepted !== true;
    const wanted = ORDER.filter((method) => this.#offered.includes(WIRE_NAMES[method] ?? method));
    for (const method of ['none', ...wanted] as const) {
      const request = this.#tried.includes(method) ? undefined : this.#request(method);
      if (!request) continue;
      this.#tried.push(method);
      this.#passwordSent ||= method === 'password';
      return request;
    }
    this.#giveUp(this.refusal());
    return false;
  }

  #request(method: Method): AnyAuthMethod | undefined {
    const { user: username, key, agent, password } = this.#credentials;
    const mayUsePassword = password !== undefined && !this.#passwordSent;
    switch (method) {
      case 'none':
        return { type: 'none', username };
      case 'key':
        return key && { type: 'publickey', username, key };
      case 'agent':
        return agent === undefined ? undefined : { type: 'agent', username, agent };
      case 'password':
        return mayUsePassword ? { type: 'password', username, password } : undefined;
      case 'keyboard-interactive':
        // Tried with no password too: some devices ask nothing here, and show a login prompt afterwards.
        if (this.#passwordSent) return undefined;
        return {
          type: 'keyboard-interactive',
          username,
          prompt: (_name, _instructions, _language, prompts, finish) => {
            const answers = prompts.map((prompt) => this.#answer(prompt));
            if (answers.every((answer) => answer !== undefined)) finish(answers);
          },
        };
    }
  }

  #answer({ prompt, echo }: Prompt): string | undefined {
    const { user, password, prompts } = this.#credentials;
    // OpenSSH begins each question with "(user@host)", and a name may be any word.
    const question = prompt
      .replace(/^\(\S+@\S+\) /, '')
      .replace(/\p{Cc}+/gu, ' ')
      .trim();
    const words = question.replace(/\S+@\S+|\bfor \S+/g, '');
    if (echo && ASKS_FOR_USER.test(words) && !/password/i.test(words)) return user;
    const reply = prompts?.find(({ pattern, send }) => send !== undefined && isAnsweredBy(question, pattern))?.send;
    const renews = this.#passwordSent && asksToRenewPassword(question);
    // A hidden question in words that are not known is the password's, unless a <prompt> says otherwise.
    const couldBePassword = /password/i.test(words) || (!echo && reply === undefined && !this.#passwordSent);
    const asksForPassword =
      couldBePassword && !renews && !ASKS_FOR_ANOTHER_SECRET.test(words) && !ASKS_FOR_CONSENT.test(words);
    // A <prompt> for "Password:" may be meant for the device behind this server, or for its enable mode.
    const answer = asksForPassword ? (password ?? reply) : reply;
    const again = asksForPassword ? this.#passwordSent : this.#replied.has(question);
    if (answer !== undefined && !again) {
      if (asksForPassword) {
        this.#passwordSent = true;
        this.#passwordQuestion = question;
      } else this.#replied.add(question);
      return answer;
    }
    if (asksForPassword || question === this.#passwordQuestion) this.#giveUp(this.refusal());
    else if (renews && !again) this.#giveUp(this.expiry(question));
    else this.#giveUp(this.#unanswered(question, again));
    return undefined;
  }

  #unanswered(question: string, again: boolean): DeviceError {
    if (again)
      return new DeviceError('LOGIN', `the server asks "${question}" again. Check the <prompt> that answers it.`);
    const remedy = this.#credentials.prompts
      ? `To answer it, add ${promptLineFor(question)} to the SUT file.`
      : 'Use an account with a password or a key alone.';
    return new DeviceError('LOGIN', `the server asks "${question}", which no setting answers. ${remedy}`);
  }

  expiry(question?: string): DeviceError {
    const { user, names, prompts } = this.#credentials;
    const answer = question && prompts ? ` Or answer "${question}" with ${promptLineFor(question)}` : '';
    return new DeviceError(
      'LOGIN',
      `the password of "${user}" has expired. Change it on the device, and in <${names.password}>.${answer}`,
    );
  }

  refusal(afterword = '', kind?: OutageKind): DeviceError {
    const notice = NOT_READY.exec(this.banner)?.[0];
    if (notice) return outage('dropped', `the device takes no login now: "${notice}". Try again once it is up.`);
    const { user, names, password } = this.#credentials;
    const sent = [
      this.#tried.includes('key') && 'the key',
      this.#tried.includes('agent') && !this.agentProblem && "the agent's keys",
      this.#passwordSent && 'the password',
    ].filter(Boolean);
    if (this.#replied.size > 0) sent.push(`the <prompt> answer to "${[...this.#replied].join('" and "')}"`);
    const takes = `It takes: ${this.#offered.join(', ')}.`;
    const agent = this.agentProblem ? ` The SSH agent could not be used: ${this.agentProblem}.` : '';
    const secret = this.#passwordSent ? names.password : names.privateKey;
    const takesPassword = password === undefined && this.#offered.some((name) => name !== 'publickey');
    const give = `Give <${takesPassword ? names.password : names.privateKey}>.`;
    let problem = `the server refused ${sent.join(' and ')} of "${user}". Check <${names.user}> and <${secret}>.`;
    if (sent.length === 0)
      problem = `there is nothing to log in with as "${user}" that the server takes. ${takes} ${give}`;
    else if (this.#partlyAccepted)
      problem = `the server wants more of "${user}" than it has accepted so far. ${takes} Check <${names.password}> and <${names.privateKey}>.`;
    return outage(kind, problem + agent + afterword, { code: 'LOGIN' });
  }
}
