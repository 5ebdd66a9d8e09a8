// The sending end of X-modem and Y-modem. It has no clock and no link: it is told what came and how much time passed.
import { type Packet, packetsOf, type Upload } from './packets.ts';

/** `again` is a NAK or a `C`: either asks for a packet. */
export type Answer = 'ack' | 'again' | 'cancel';

export type Outcome = 'sent' | 'cancelled' | 'refused' | 'unanswered';

export const MOST_TRIES = 10;
/** A request may have crossed the packet, or be the first letter of a message. So it must stand this long, in ms. */
const REQUEST_STANDS = 50;
/** U-Boot asks again after 2 s of silence. */
const LONGEST_SETTLING = 1500;
const SHORTEST_SETTLING = 200;

/**
 * - `sent`: the packet waits for its answer.
 * - `settling`: it was sent several times and has an ACK. Another ACK may follow, and must not count for the next.
 * - `held`: it is sent once the receiver asks for it.
 */
type State = 'sent' | 'settling' | 'held';

export class Sender {
  outcome: Outcome | undefined;
  packet: Packet;
  /** The last packet that the receiver has acknowledged. */
  taken: Packet | undefined;
  /** How many packets were sent again. A receiver may refuse the first EOT by design, which is not counted. */
  retries = 0;
  readonly #packets: Generator<Packet, void>;
  readonly #patience: number;
  #state: State = 'held';
  #tries = 0;
  #waited = 0;
  #roundTrip = LONGEST_SETTLING;
  /** For how long a request has stood. */
  #asked: number | undefined = REQUEST_STANDS;

  /** It is made once the receiver has asked for the file. `patience` is how long an answer may take, in ms. */
  constructor(upload: Upload, withCrc: boolean, patience: number) {
    this.#packets = packetsOf(upload, withCrc);
    this.packet = this.#packets.next().value as Packet;
    this.#patience = patience;
  }

  /** Takes answers that came together, so none of them is for a packet that it returns. Gives the bytes to send. */
  hear(answers: readonly Answer[]): Buffer | undefined {
    for (const answer of answers) {
      if (answer === 'cancel') this.outcome = 'cancelled';
      else if (answer === 'again') this.#asked ??= 0;
      else if (!this.outcome) this.#acknowledged();
    }
    return this.wait(0);
  }

  /** What looked like a request was the start of a message. */
  forgetRequest(): void {
    this.#asked = undefined;
  }

  /** Lets time pass. Gives the bytes to send. */
  wait(milliseconds: number): Buffer | undefined {
    if (this.outcome) return undefined;
    this.#waited += milliseconds;
    if (this.#asked !== undefined) this.#asked += milliseconds;
    if (this.#state === 'settling') {
      const settling = Math.min(SHORTEST_SETTLING + 2 * this.#roundTrip, LONGEST_SETTLING);
      if (this.#tries > 1 && this.#waited < settling) return undefined;
      if (!this.#advance()) return this.#send();
    }
    const asked = (this.#asked ?? 0) >= REQUEST_STANDS;
    if (this.outcome || !(asked || this.#waited >= this.#patience)) return undefined;
    if (this.#tries < MOST_TRIES) return this.#send();
    this.outcome = asked ? 'refused' : 'unanswered';
    return undefined;
  }

  #acknowledged(): void {
    if (this.#state === 'held') return;
    if (this.#tries === 1 && this.#state === 'sent' && this.packet.kind === 'data') this.#roundTrip = this.#waited;
    this.taken = this.packet;
    [this.#state, this.#waited, this.#asked] = ['settling', 0, undefined];
    // No data follows these, so a second ACK does no harm.
    if (this.packet.kind === 'end' || this.packet.kind === 'closing') this.#advance();
  }

  /** Goes on to the next packet. False if that is to be sent at once. */
  #advance(): boolean {
    const held = this.packet.kind !== 'data';
    const { value } = this.#packets.next();
    if (value) this.packet = value;
    else this.outcome = 'sent';
    [this.#state, this.#tries, this.#waited] = ['held', 0, 0];
    return held;
  }

  #send(): Buffer {
    if (this.#tries++ > (this.packet.kind === 'end' ? 1 : 0)) this.retries++;
    [this.#state, this.#waited, this.#asked] = ['sent', 0, undefined];
    return this.packet.bytes;
  }
}
