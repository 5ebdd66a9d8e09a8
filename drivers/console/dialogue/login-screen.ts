// What the text that a device has stopped at wants, on the way to a prompt: a key, or an answer.
import { DeviceError } from '../../../harness/testing/errors.ts';
import { asksToRenewPassword, promptLineFor } from '../../transports/login-question.ts';
import { type Offer, offerFor, offersIn } from '../named-key.ts';
import { holds, holdsAny } from '../text.ts';
import type { ConsoleView, Typing } from './dialogue.ts';
import { pagerAt } from './responder.ts';

export interface Question {
  readonly text: string;
  /** False for text of a shape on which a slow start-up may stall too. */
  readonly sure: boolean;
}

const TO_GO_ON = /\b(to|for) (\w+ )?(begin|continue|proceed|start|started|activate|connect|log ?[io]n)\b/i;
/** Typing one of these is consent, which only the SUT file can give. */
const CONSENT = /^(y|yes|n|no|a|ok|accept|agree)\r?$/i;
const CALLS_FOR_INPUT = /^\W*(please )?(press|hit|type|enter|select|choose|input)\b|^(?=.*[:>]$).*?\p{L} \W*\p{L}/iu;
const REPORTS_PROGRESS = /^\W*(\w+ing|last)\b/i;
/** A banner that is drawn below the call for a key fits on one screen. */
const SCREEN_LINES = 25;

function typingOf({ keys = '\r', typed }: Offer): Typing {
  const isWord = typed && keys.length > 1;
  return { keys: keys.replace(/\r$/, ''), enter: isWord || keys.endsWith('\r') };
}

/** The key that `text` calls for before the device goes on, unless that key would agree to something. */
export function greetingAt(view: ConsoleView, text: string): Typing | undefined {
  const cue = view.dialect.greetings.find(({ pattern }) => holds(text, pattern));
  if (!cue) return undefined;
  if (cue.keys !== '\r') return { keys: cue.keys };
  const standsUnderWarning = view.dialect.pagers.some(({ pattern }) => holds(text, pattern)) && !pagerAt(view, text);
  if (standsUnderWarning) return undefined;
  const offer = offerFor(text, TO_GO_ON);
  if (offer?.keys === undefined) return { keys: cue.keys };
  return offer.typed && CONSENT.test(offer.keys) ? undefined : typingOf(offer);
}

/** A call for a key other than Enter, with more text drawn behind it. */
export function greetingAbove(view: ConsoleView): Typing | undefined {
  const lines = view.screen.lines().slice(-SCREEN_LINES);
  return lines.map((line) => greetingAt(view, line.trim())).findLast((typing) => typing?.keys.trim());
}

/** The key that the device names for leaving its question unanswered: "Change your password (Ctrl-C to skip)". */
export function skipOf({ screen }: ConsoleView, question: Question): Typing | undefined {
  const above = screen.lines().findLast((line) => line.trim()) ?? '';
  const offer = offerFor(question.text, /\bto skip\b/i) ?? offerFor(above, /\bto skip\b/i);
  return offer && !offer.typed ? typingOf(offer) : undefined;
}

/** For a finished line, which in a banner may well end with a question mark or a colon. */
function asksOnItsOwn(view: ConsoleView, line: string): boolean {
  const { loginQuestions, questions, greetings } = view.dialect;
  if (holdsAny(line, loginQuestions)) return true;
  if (greetingAt(view, line)) return false;
  const offersChoice = /[\])]|\byes\b/i.test(line) && holdsAny(line, questions);
  return offersChoice || greetings.some(({ pattern }) => holds(line, pattern));
}

/** The question at which the device waits. `tail` is its unfinished line, if there is one. */
export function questionAt(view: ConsoleView, tail: string | undefined): Question | undefined {
  const { dialect, prompts, screen } = view;
  const text = tail?.trim() ?? '';
  if (tail !== undefined && prompts.isKnown(tail)) return undefined;
  if (text === '' || text === '>') {
    const above = screen.lastSaid()?.text.trim() ?? '';
    return asksOnItsOwn(view, above) ? { text: above, sure: true } : undefined;
  }
  if (holdsAny(text, dialect.loginQuestions)) return { text, sure: true };
  if (greetingAt(view, text)) return undefined;
  if (holdsAny(text, [...dialect.userPrompts, ...dialect.passwordPrompts])) {
    return asksToRenewPassword(text) ? { text, sure: true } : undefined;
  }
  if (holdsAny(text, dialect.questions)) return { text, sure: true };
  if (pagerAt(view, text) || prompts.couldBe(tail ?? '')) return undefined;
  if (asksOnItsOwn(view, text)) return { text, sure: true };
  return CALLS_FOR_INPUT.test(text) && !REPORTS_PROGRESS.test(text) ? { text, sure: false } : undefined;
}

export function unanswered({ text, sure }: Question): DeviceError {
  const key = offersIn(text).find(({ keys, typed }) => typed && keys?.length === 1)?.keys;
  const line = promptLineFor(text, key);
  const problem = `the device asks "${text}", which no setting answers, so nothing was typed there.`;
  const remedy =
    asksToRenewPassword(text) && !/\by(es)?\/no?\b/i.test(text)
      ? `It wants a new password. Set one by hand, and put it in the SUT file. Or answer with ${line}`
      : `To answer it, add ${line} to the SUT file.`;
  const orPrompt = sure ? '' : ' If it is the prompt, leave sendString out.';
  return new DeviceError('LOGIN', `${problem} ${remedy}${orPrompt}`);
}
