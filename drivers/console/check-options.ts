// What a `Cli` refuses among the options of a call. Tests run with no type check.

import { addSecret } from '../../harness/secrets/secrets.ts';
import { BRIEF } from '../../harness/testing/matchers/verdict.ts';
import { report } from '../../harness/testing/report.ts';
import { show } from '../../harness/testing/show.ts';
import { checkOptions } from '../../harness/values/options.ts';
import { type Answer, asksForSecret } from './dialogue/responder.ts';
import type { CommandOptions, RebootOptions } from './options.ts';

/** Any other value would be made a pattern, and `[object Promise]` matches nearly all. */
export function checkPattern(what: string, pattern: unknown): void {
  if (typeof pattern === 'string' || pattern instanceof RegExp) return;
  throw new TypeError(`${what} needs a text or a RegExp, not ${show(pattern, BRIEF)}.`);
}

/** An answer that is never asked for is a secret anyway. */
function admitAnswers(what: string, answers: readonly Answer[] = []): void {
  if (!Array.isArray(answers)) throw new TypeError(`${what} takes its answers as a list: [{ on, send }].`);
  for (const answer of answers as readonly Answer[]) {
    checkOptions('An answer', answer, ['on', 'send', 'enter', 'secret']);
    const { on, send, secret } = answer;
    checkPattern('"on" of an answer', on);
    if (typeof send !== 'string') throw new TypeError('"send" of an answer needs a text.');
    if (secret ?? (send.trim().length > 3 && asksForSecret(String(on)))) addSecret(send);
  }
}

export function checkCommandOptions(options: CommandOptions): void {
  checkOptions('run', options, [
    ...(['timeout', 'require', 'requireSuccess', 'mode', 'answers', 'prompt', 'ignoreErrors'] as const),
    ...(['ignoreAlarms', 'secret', 'onLine', 'until', 'every', 'within', 'signal'] as const),
  ]);
  const { prompt, until } = options;
  for (const pattern of [options.require === undefined ? [] : options.require].flat())
    checkPattern('"require"', pattern);
  if ('require' in options && [options.require ?? []].flat().length === 0)
    report.warn('A command checked nothing, because its "require" is undefined or empty.');
  if (prompt !== undefined) checkPattern('"prompt"', prompt);
  if (until !== undefined && typeof until !== 'function') checkPattern('"until"', until);
  admitAnswers('run', options.answers);
}

export function checkRebootOptions(options: RebootOptions): void {
  checkOptions('reboot', options, ['command', 'by', 'timeout', 'answers', 'down', 'stopAutoboot']);
  if (options.down !== undefined) checkPattern('"down"', options.down);
  admitAnswers('reboot', options.answers);
}
