// Questions to a person who watches a run from another process. Like orders, they are files in the run's folder.
import { createCipheriv, createDecipheriv, createECDH, createHash, type ECDH, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Operator, Question } from '../../model/operator.ts';
import { InputError } from '../../problems.ts';
import { isGoing, LIVE, liveFiles, WATCHED } from '../../results/folder-owner.ts';
import { mask } from '../../secrets/secrets.ts';
import { writeWholeSync } from '../../whole-file.ts';

const POLL_MS = 100;
const HEARTBEAT_MS = 2000;
/** Time enough to reload the page, or to restart its server. */
const GRACE_MS = 30_000;

export interface OpenQuestion extends Question {
  readonly id: string;
}

function put(folder: string, name: string, content: object): void {
  writeWholeSync(join(folder, LIVE, name), JSON.stringify(content));
}

// An answer may be a password, so it is encrypted for a key that only the asking process has. A key is used once.
const CURVE = 'prime256v1';
const keyOf = (own: ECDH, other: string): Buffer =>
  createHash('sha256').update(own.computeSecret(other, 'hex')).digest();

function seal(text: string, to: string): object {
  const own = createECDH(CURVE);
  const from = own.generateKeys('hex');
  const cipher = createCipheriv('aes-256-gcm', keyOf(own, to), Buffer.alloc(12));
  const sealed = cipher.update(text, 'utf8', 'hex') + cipher.final('hex');
  return { from, sealed, tag: cipher.getAuthTag().toString('hex') };
}

function unseal({ from = '', sealed = '', tag = '' }: Record<string, string>, own: ECDH): string {
  const cipher = createDecipheriv('aes-256-gcm', keyOf(own, from), Buffer.alloc(12), { authTagLength: 16 });
  return cipher.setAuthTag(Buffer.from(tag, 'hex')).update(sealed, 'hex', 'utf8') + cipher.final('utf8');
}

function isWatched(folder: string): boolean {
  return Date.now() - (statSync(join(folder, LIVE, WATCHED), { throwIfNoEntry: false })?.mtimeMs ?? 0) < GRACE_MS;
}

/** Signals that somebody is there to answer. Returns the function that stops this. */
export function watch(folder: string): () => void {
  const beat = (): void => {
    try {
      writeFileSync(join(folder, LIVE, WATCHED), '.');
    } catch {
      // The run has ended, or is another account's.
    }
  };
  const timer = setInterval(beat, HEARTBEAT_MS).unref();
  beat();
  return () => clearInterval(timer);
}

function posted(folder: string): (OpenQuestion & { readonly key: string })[] {
  return liveFiles(folder).flatMap((name) => {
    try {
      return name.startsWith('question-') ? JSON.parse(readFileSync(join(folder, LIVE, name), 'utf8')) : [];
    } catch {
      // It has just been answered.
      return [];
    }
  });
}

export function openQuestions(folder: string): OpenQuestion[] {
  return posted(folder).map(({ key: _, ...question }) => question);
}

export function sendAnswer(folder: string, id: string, answer: string): void {
  const question = isGoing(folder) ? posted(folder).find((each) => each.id === id) : undefined;
  if (!question || !/^[\w-]+$/.test(id) || existsSync(join(folder, LIVE, `answer-${id}`)))
    throw new InputError('This question is no longer open.');
  if (question.kind === 'confirm' && answer !== 'yes' && answer !== 'no') throw new InputError('Answer yes or no.');
  put(folder, `answer-${id}`, seal(answer, question.key));
}

/** `isThere` says whether to go on waiting. */
async function post(
  folder: string,
  question: Question,
  signal: AbortSignal,
  isThere: () => boolean,
): Promise<string | undefined> {
  const id = `${Date.now()}-${randomUUID().slice(0, 8)}`;
  const own = createECDH(CURVE);
  const answer = join(folder, LIVE, `answer-${id}`);
  const withdraw = (): void => {
    for (const file of [join(folder, LIVE, `question-${id}`), answer]) rmSync(file, { force: true });
  };
  const fallback = question.secret || question.default === undefined ? undefined : mask(question.default);
  put(folder, `question-${id}`, {
    ...question,
    text: mask(question.text),
    default: fallback,
    id,
    key: own.generateKeys('hex'),
  });
  try {
    while (!existsSync(answer)) {
      if (!isThere()) return undefined;
      await sleep(POLL_MS, undefined, { signal });
    }
    const text = unseal(JSON.parse(readFileSync(answer, 'utf8')), own);
    // A default that the page could not be shown comes back as nothing, or as its mask.
    return question.kind === 'value' && (text === '' || text === fallback) ? (question.default ?? text) : text;
  } finally {
    withdraw();
  }
}

/**
 * Asks whoever watches the run, and the person at its `terminal`: the first answer counts. `expected` means that the run was
 * started from a page, which is about to watch it.
 */
export function withWatchers(terminal: Operator | undefined, folder: string, expected: boolean): Operator {
  const begun = performance.now();
  const isThere = (): boolean => isWatched(folder) || (expected && performance.now() - begun < GRACE_MS);
  return {
    isAbsent: ({ kind }) => !terminal && ((kind === 'hold' && !expected) || !isThere()),
    ask(question, signal) {
      let atTerminal = terminal !== undefined;
      const asked = [
        terminal?.ask(question, signal).finally(() => {
          atTerminal = false;
        }),
        post(folder, question, signal, () => isThere() || atTerminal),
      ];
      return Promise.any(asked.map(async (answer) => (await answer) ?? Promise.reject())).catch(() => undefined);
    },
  };
}
