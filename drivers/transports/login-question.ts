// The questions of a login, which come on a console or within SSH's authentication, and the `<prompt>` that answers one.
import { ASKS_FOR_SECRET } from '../../harness/sut/secret-nodes.ts';

const RENEWAL = /\b(new|old|current|retype|repeat|re-?enter|confirm|verify|again)\b/i;
const LONGEST_PROMPT = 80;

export function asksToRenewPassword(question: string): boolean {
  const words = question.replace(/\S+@\S+|\bfor \S+/g, '');
  return /pass(word|wd|code)/i.test(words) && RENEWAL.test(words);
}

/** A `<prompt>` such as `assword:` or `>` fits a demand for a new password too, but was not written for it. */
export function isAnsweredBy(question: string, pattern: RegExp): boolean {
  const matched = pattern.exec(question)?.[0];
  return matched !== undefined && (!asksToRenewPassword(question) || RENEWAL.test(matched));
}

/** The line of a SUT file that answers `question`. `key` is the one key that the question names. */
export function promptLineFor(question: string, key?: string): string {
  const text = question.slice(-LONGEST_PROMPT).trim();
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const isSecret = ASKS_FOR_SECRET.test(text) && !/\by(es)?\/no?\b/i.test(text);
  const answer = key ? `"${key}" addEnter="false"` : `"${isSecret ? `\${env:ANSWER}` : '…'}"`;
  return `<prompt sendString=${answer}>${escaped}</prompt>`;
}
