// Compares the calls that code makes with one part of a recording.

import type { Failure, Json } from '../model/events.ts';
import { type Asked, BACKGROUND, type Part, type RecordedCall, type RecordedWait } from '../model/recording-format.ts';
import { displayPath, type Position } from '../problems.ts';
import { MASK, mask } from '../secrets/secrets.ts';
import type { InterceptedCall } from '../testing/call-interceptor.ts';
import type { Filler } from './placeholders.ts';

const LONGEST_SHOWN = 300;

const clip = (text: string): string => (text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text);
const placeOf = ({ file, line }: Position): string => `${displayPath(file)}:${line}`;

function show({ on, call, send, with: options }: Asked): string {
  const text = send === undefined ? '' : ` "${clip(mask(send)).replaceAll('\n', '\\n').replaceAll('\r', '\\r')}"`;
  return `${on} ${mask(call)}${text}${options ? ` with ${clip(mask(options))}` : ''}`;
}

export class Playback {
  readonly part: Part;
  readonly #file: string;
  readonly #filler: Filler;
  /** In the recorded order. */
  readonly #left: Set<RecordedCall>;
  readonly #waits: Set<RecordedWait>;
  readonly #reads = new Map<string, number>();

  constructor(part: Part, file: string, filler: Filler) {
    this.part = part;
    this.#file = file;
    this.#filler = filler;
    this.#left = new Set(part.calls);
    this.#waits = new Set(part.waits);
  }

  /** The recorded call that answers this one. A timer may fire any number of times, so its answers serve again. */
  take(asked: Asked): RecordedCall | undefined {
    const again = this.part.part === BACKGROUND;
    for (const call of this.#left) {
      if (this.#answers(call, asked)) return this.#left.delete(call) ? call : undefined;
      if (!this.part.anyOrder && !again) return undefined;
    }
    return again ? this.part.calls.findLast((call) => !call.unfinished && this.#answers(call, asked)) : undefined;
  }

  #answers(call: RecordedCall, asked: Asked): boolean {
    const same = (field: 'call' | 'send' | 'with'): boolean =>
      this.#filler.matches(call[field] ?? '', asked[field] ?? '');
    return call.on === asked.on && same('call') && same('send') && same('with');
  }

  /** Whether calls that began before this one ended have yet to be made. */
  awaitsOthers(call: RecordedCall): boolean {
    if (!call.outlasts) return false;
    const next = this.part.calls.indexOf(call) + 1;
    return this.part.calls.slice(next, next + call.outlasts).some((each) => this.#left.has(each));
  }

  wait(what: string): RecordedWait | undefined {
    for (const wait of this.#waits) if (this.#filler.matches(wait.for, what) && this.#waits.delete(wait)) return wait;
    return undefined;
  }

  reading(what: string): Json | undefined {
    const count = this.#reads.get(what) ?? 0;
    this.#reads.set(what, count + 1);
    return this.part.readings?.[what]?.[count];
  }

  mismatch(asked: InterceptedCall): Failure {
    const [first] = this.#left;
    const next = (this.part.anyOrder && [...this.#left].find(({ on }) => on === asked.on)) || first;
    const at = next?.at ?? this.part.calls.at(-1)?.at ?? this.part.at;
    const place = at ? placeOf(at) : displayPath(this.#file);
    const expected = next ? show(next) : `no ${this.part.calls.length > 0 ? 'further ' : ''}call`;
    // Only the device's question may have shown an answer to be a secret.
    const hides = this.part.calls.some((call) => call.with?.includes('${secret'));
    const options = hides ? asked.with?.replace(/(answer .*?: ).*/s, `$1${MASK}`) : asked.with;
    const actual = show({ ...asked, send: asked.secret ? MASK : asked.send, with: options });
    const where = this.part.part === undefined ? '' : ` in ${this.part.part}`;
    const message = `The recording lacks this call${where}: ${actual}. ${place} expects ${expected}. If the change is meant, record again.`;
    return { status: 'error', message, expected, actual };
  }

  /** A sentence on the recorded calls that were not made. */
  unsent(): string | undefined {
    const [first] = this.#left;
    if (!first) return undefined;
    const count = this.#left.size === 1 ? 'A recorded call was' : `${this.#left.size} recorded calls were`;
    const place = first.at ? placeOf(first.at) : displayPath(this.#file);
    return `${count} never made, from ${place} on: ${show(first)}. If the change is meant, record again.`;
  }
}
