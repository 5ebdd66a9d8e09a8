// Questions to the person at the bench. With nobody there a question takes its default or blocks the test.

import type { Question } from '../model/operator.ts';
import { addSecret, MASK } from '../secrets/secrets.ts';
import { type Duration, toMilliseconds } from '../values/duration.ts';
import { checkOptions } from '../values/options.ts';
import { interceptor } from './call-interceptor.ts';
import { emitEntry } from './checks.ts';
import { VerdictError } from './errors.ts';
import { currentScope } from './scope.ts';

export interface AskOptions<T> {
  /** The answer when nobody gives one. Without it the test is then `blocked`. */
  readonly default?: T;
  /** How long to wait for a person who does not answer: 10 minutes unless given. */
  readonly timeout?: Duration;
}

async function put(question: Question, timeout: Duration = '10m'): Promise<string> {
  const scope = currentScope();
  const live = async (): Promise<string | undefined> => {
    const said = await scope?.recorder.ask?.({ ...question, timeoutMs: toMilliseconds(timeout) });
    if (said !== undefined && question.secret) addSecret(said);
    return said;
  };
  const given = await (interceptor?.call({ on: 'the operator', call: 'ask', send: question.text }, live) ?? live());
  scope?.signal.throwIfAborted();
  const answer = given ?? question.default;
  if (answer === undefined) {
    const message = `Nobody was there to answer "${question.text}". Run it from a terminal, or give the question a default.`;
    throw new VerdictError({ status: 'blocked', message });
  }
  if (question.secret) addSecret(answer);
  const by = given === undefined ? 'its default, since nobody answered' : 'the operator';
  emitEntry({ type: 'log', level: 'info', message: `${question.text} ${question.secret ? MASK : answer} (${by})` });
  return answer;
}

export const ask = {
  async confirm(text: string, options: AskOptions<boolean> = {}): Promise<boolean> {
    checkOptions('ask.confirm', options, ['default', 'timeout']);
    if (!['boolean', 'undefined'].includes(typeof options.default))
      throw new TypeError('The default of ask.confirm is true or false.');
    const fallback = options.default === undefined ? undefined : options.default ? 'yes' : 'no';
    return (await put({ kind: 'confirm', text, default: fallback }, options.timeout)) === 'yes';
  },

  value(text: string, options: AskOptions<string> & { readonly secret?: boolean } = {}): Promise<string> {
    checkOptions('ask.value', options, ['default', 'timeout', 'secret']);
    return put({ kind: 'value', text, default: options.default, secret: options.secret }, options.timeout);
  },
};
