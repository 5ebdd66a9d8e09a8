// What is known of one login on one device, and from that, whether and when to try it again. It has no clock.
import type { DeviceError } from '../../harness/testing/errors.ts';
import type { OutageKind } from '../transports/outage.ts';

/** The tries that one call may make. Times are by `performance.now()`, and durations in milliseconds. */
export interface Allowance {
  readonly started: number;
  /** This many may be made until `deadline`, whatever went wrong. */
  readonly tries: number;
  readonly deadline: number;
  /** How long a device that is likely to return is waited for beyond that. */
  readonly wait: number;
}

export interface FailedTry {
  /** From 1. */
  readonly number: number;
  readonly ended: number;
  readonly outage: OutageKind | undefined;
  /** A password was typed at a prompt. */
  readonly typedPassword: boolean;
}

export interface NextTry {
  readonly pause: number;
  /** It must have ended by then. */
  readonly deadline: number;
}

const PAUSE_STEP = 250;
const LONGEST_PAUSE = 2000;
/** Before the second and the third sending of a password that got no answer. More could lock the account. */
const PASSWORD_PAUSES = [1000, 20_000];
/** Where nothing has ever taken a connection, a wrong address is likelier than an outage. */
const SHARE_IF_NEVER_SEEN = 1 / 4;

export class Reachability {
  /** Credentials that the device has refused are not tried again, so that no account gets locked. */
  refusal: DeviceError | undefined;
  /** The device has accepted these credentials. */
  worked = false;
  #unansweredPasswords = 0;
  /** An outage is waited for once, however many calls meet it. */
  #waitingSince: number | undefined;

  connected(loggedIn: boolean): void {
    this.#waitingSince = undefined;
    if (!loggedIn) return;
    this.worked = true;
    this.#unansweredPasswords = 0;
  }

  /** Notes that a password got no answer. False if that is to be taken as its refusal. */
  excusesUnansweredPassword(): boolean {
    this.#unansweredPasswords++;
    return this.#passwordPause() !== undefined;
  }

  /** Undefined if the call is to fail. */
  nextTry(failed: FailedTry, allowance: Allowance): NextTry | undefined {
    const { number, ended, outage, typedPassword } = failed;
    const waitEnd = this.#waitEnd(outage, allowance);
    const passwordPause = outage === 'password' ? this.#passwordPause() : undefined;
    const pause = passwordPause ?? Math.min(PAUSE_STEP * number, LONGEST_PAUSE);
    const until = (deadline: number): NextTry | undefined =>
      ended + pause + Math.min(pause, LONGEST_PAUSE) <= deadline ? { pause, deadline } : undefined;

    if (passwordPause !== undefined) return until(Math.max(allowance.deadline, waitEnd));
    const waiting = outage === 'password' ? undefined : until(waitEnd);
    const counted = number < allowance.tries && !typedPassword ? until(allowance.deadline) : undefined;
    return counted && (!waiting || counted.deadline > waiting.deadline) ? counted : waiting;
  }

  #passwordPause(): number | undefined {
    return this.worked ? PASSWORD_PAUSES[this.#unansweredPasswords - 1] : undefined;
  }

  #waitEnd(outage: OutageKind | undefined, { started, wait }: Allowance): number {
    if (outage === undefined || wait === 0) return Number.NEGATIVE_INFINITY;
    this.#waitingSince ??= started;
    return this.#waitingSince + (outage === 'unreachable' && !this.worked ? wait * SHARE_IF_NEVER_SEEN : wait);
  }
}
