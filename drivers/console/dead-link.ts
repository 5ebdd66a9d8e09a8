// Tells a network link that was dead before a command from a device that hung or died on that command.

import { DeviceError } from '../../harness/testing/errors.ts';
import { pause } from '../../harness/testing/pause.ts';
import { scaled } from '../../harness/testing/scope.ts';
import type { Call } from './commands.ts';
import type { Live } from './connection.ts';
import { SETTLE } from './dialogue/dialogue.ts';
import { OutOfTime, type Session } from './session.ts';

const isLoss = (error: unknown): boolean =>
  error instanceof OutOfTime || (error instanceof DeviceError && error.code === 'DISCONNECTED');

/** Whether a working device is sure to send something as soon as a command is typed. */
function echoes({ view: { dialect, prompts }, session }: Live): boolean {
  if (dialect.framed || prompts.echoes === 'yes') return true;
  // No echo has been seen yet. On a link that spoke a moment ago, a device without echo is the likelier cause of silence.
  return prompts.echoes === 'likely' && performance.now() - session.heardAt >= SETTLE.plausible;
}

const SILENCE_POLL_MS = 20;
/** Each link gets one second link, so that a device with slow echoes is not logged in to for every command. */
const probed = new WeakSet<Session>();

interface Request {
  readonly title: string;
  /** What a new link must get to. */
  readonly proof: 'link' | 'login';
  /** Nothing has come back for it so far. */
  isSilent(): boolean;
}

/**
 * Runs `work`, and tries a second link while its request stays unanswered. The test's own time limit may end before the
 * command's, and there is no time then to find out whose fault that is.
 */
export async function watchingLink<T>(call: Call, live: Live, request: Request, work: () => Promise<T>): Promise<T> {
  const { connection, signal } = call;
  const { title, proof, isSilent } = request;
  if (!connection.judgesDeadLinks) return work();
  const sent = performance.now();
  let over: AbortController | undefined;
  const probe = async (): Promise<void> => {
    if (!isSilent() || !live.session.link || probed.has(live.session)) return;
    probed.add(live.session);
    over = new AbortController();
    const ended = over.signal;
    if (!(await connection.answersOnSecondLink(live, ended, proof))) return;
    await connection.deadDuring(title, async () => {
      while (isSilent()) await pause(SILENCE_POLL_MS, ended);
    });
  };
  let timer: NodeJS.Timeout | undefined;
  const overdue = new Promise((resolve) => {
    timer = setTimeout(resolve, scaled(SETTLE.possible));
  });
  const probing = overdue.then(probe).catch(() => {});
  try {
    return await work();
  } finally {
    clearTimeout(timer);
    over?.abort();
    if (over) await probing;
    if (signal?.aborted) {
      const isInDoubt = (): boolean => isSilent() && connection.open === live;
      // A request that was given up at once may have its answer on the way, and a new link loses the session's state.
      while (isInDoubt() && performance.now() < sent + SETTLE.unsure) await pause(SILENCE_POLL_MS, undefined);
      // If the link is dead, the next test would spend its time on it too.
      if (isInDoubt()) await connection.abandon();
    }
  }
}

/**
 * Runs `typing`, which types a command. Where nothing at all comes back and a new link works, the test is blocked.
 * The command is not sent again: only the way back may have been dead.
 */
export function typeOnLink<T>(call: Call, live: Live, title: string, typing: () => Promise<T>): Promise<T> {
  const { connection, signal } = call;
  const { session } = live;
  const { packets } = session;
  const sent = performance.now();
  const isSilent = (): boolean => session.packets === packets;
  if (!echoes(live) || !connection.judgesDeadLinks) return typing();
  return watchingLink(call, live, { title, proof: 'login', isSilent }, async () => {
    try {
      return await typing();
    } catch (error) {
      if (!isLoss(error) || !isSilent()) throw error;
      // A short time limit may end before a slow echo.
      if (session.link) await pause(Math.max(0, sent + SETTLE.possible - performance.now()), signal);
      if (isSilent()) await connection.blockIfNewLinkWorks(title, signal, 'login');
      throw error;
    }
  });
}

/**
 * Presses Enter, and connects again where that gets no answer. A dead link that is found only by the command to
 * reboot would pass for the device going down.
 */
export async function provenLink({ connection, settings, signal }: Call, live: Live): Promise<Live> {
  const { prompts, dialect } = live.view;
  if (!connection.isRemote || (!dialect.framed && /^(no|never)$/.test(prompts.echoes))) return live;
  try {
    await connection.nudge(live, scaled(settings.timeout), signal);
    return live;
  } catch (error) {
    if (!isLoss(error)) throw error;
    await connection.close();
    return connection.ready(signal);
  }
}
