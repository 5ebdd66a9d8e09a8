// Asks the person at the terminal.
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import type { Operator, Question } from '../model/operator.ts';
import { mask } from '../secrets/secrets.ts';
import { parseBoolean } from '../values/param.ts';
import { inForeground } from './keys.ts';

function promptOf({ kind, text, default: fallback, secret }: Question): string {
  if (kind === 'hold') return `${text.replace(/\.?$/, '.')} Press Enter to go on. `;
  if (kind === 'confirm') return `${text} [${fallback === 'yes' ? 'Y/n' : fallback === 'no' ? 'y/N' : 'y/n'}] `;
  return `${text}${fallback === undefined || secret ? '' : ` [${fallback}]`} `;
}

/** Undefined if it is no answer to this question. */
function answerOf({ kind, default: fallback }: Question, typed: string): string | undefined {
  if (kind === 'hold') return '';
  if (typed.trim() === '') return fallback;
  if (kind === 'value') return typed;
  try {
    return parseBoolean(typed.trim().replace(/^y$/i, 'yes').replace(/^n$/i, 'no')) ? 'yes' : 'no';
  } catch {
    return undefined;
  }
}

async function converse(question: Question, signal: AbortSignal): Promise<string | undefined> {
  if (signal.aborted || process.stdin.readableEnded || !inForeground()) return undefined;
  const prompt = mask(promptOf(question)).replace(/[\0-\x09\x0b-\x1f\x7f-\x9f]/g, ' ');
  const silent = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({
    input: process.stdin,
    output: question.secret ? silent : process.stderr,
    terminal: true,
  });
  const over = new AbortController();
  signal.addEventListener('abort', () => over.abort(), { signal: over.signal });
  lines.on('close', () => over.abort()).on('SIGINT', () => process.emit('SIGINT', 'SIGINT'));
  try {
    for (;;) {
      if (question.secret) process.stderr.write(prompt);
      const answer = answerOf(question, await lines.question(prompt, { signal: over.signal }));
      if (question.secret) process.stderr.write('\n');
      if (answer !== undefined) return answer;
    }
  } catch {
    return undefined;
  } finally {
    lines.close();
  }
}

/** Undefined if the run has no terminal, and so nobody to ask. */
export function terminalOperator(): Operator | undefined {
  // Some CI servers give a job a TTY that nobody sits at.
  const inCi = !['', '0', 'false'].includes(process.env.CI ?? '');
  if (inCi || !process.stdin.isTTY || !process.stderr.isTTY || !inForeground()) return undefined;
  // One question at a time, whatever runs in parallel.
  let queue: Promise<unknown> = Promise.resolve();
  return {
    ask(question, signal) {
      const answer = queue.then(() => converse(question, signal));
      queue = answer;
      return answer;
    },
  };
}
