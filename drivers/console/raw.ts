// What a caller may do on a console besides running commands at its prompt.
import { DeviceError } from '../../harness/testing/errors.ts';
import { formatDuration, LONGEST_TIMER_MS } from '../../harness/values/duration.ts';
import type { Link } from '../transports/link.ts';
import { codecFor } from './charset.ts';
import { type Call, titleOf } from './commands.ts';
import { type Live, limitOf } from './connection.ts';
import { watchingLink } from './dead-link.ts';
import { SETTLE, type Typing } from './dialogue/dialogue.ts';
import type { ExecOptions, ExecResult } from './options.ts';
import { passConsoleServer } from './server-login.ts';
import { OutOfTime } from './session.ts';
import { type Pattern, showPattern } from './text.ts';
import type { Found } from './unread.ts';

/** The link as it stands, with no login: a board that is off or booting has no prompt to give. */
export async function listening(call: Call): Promise<Live> {
  const { connection, timeout, signal } = call;
  if (connection.open) return connection.open;
  const live = await connection.listen(timeout, signal);
  await passConsoleServer(call, live);
  return live;
}

export async function sendKeys({ connection, signal }: Call, typing: Typing): Promise<void> {
  const live = connection.open ?? (await connection.ready(signal));
  if (live.state !== 'new') live.state = 'raw';
  live.session.type(typing);
  await live.session.link?.typed?.();
}

export async function waitForText(call: Call, pattern: Pattern): Promise<Found> {
  const { live } = call.connection;
  // A device's last output can still be read after it has hung up.
  const said = live?.session.unread.take(pattern, live.view.screen.terminal.line);
  if (said) return said;
  const { session, view } = await listening(call);
  const look = (): { done: Found } | undefined => {
    const found = session.unread.take(pattern, view.screen.terminal.line);
    return found && { done: found };
  };
  try {
    return await session.hold({ look }, limitOf(call.timeout, call.signal));
  } catch (error) {
    const wanted = showPattern(pattern);
    if (error instanceof OutOfTime)
      throw new DeviceError('TIMEOUT', `no ${wanted} in ${formatDuration(call.timeout)}.`);
    throw error instanceof DeviceError ? new DeviceError(error.code, `${error.message} before ${wanted} came.`) : error;
  } finally {
    // No dialogue has judged what came meanwhile.
    session.heardIdle = true;
  }
}

/** The link, where its transport has this ability. */
export async function linkWith<Ability extends 'exec' | 'sendBreak' | 'setLines'>(
  call: Call,
  ability: Ability,
  action: string,
): Promise<Pick<Required<Link>, Ability>> {
  const { link } = (await listening(call)).session;
  if (!link) throw new DeviceError('DISCONNECTED', `the link dropped before labrig could ${action}.`);
  if (!link[ability]) throw new Error(`Protocol ${call.settings.protocol} cannot ${action}.`);
  call.connection.log.note(action);
  return link as Required<Link>;
}

export async function execute(
  call: Call,
  command: string,
  { input }: ExecOptions,
  onSent: () => void,
): Promise<ExecResult> {
  const { settings, connection, timeout } = call;
  const title = titleOf(command, {});
  const link = await linkWith(call, 'exec', `run ${title} with no terminal`);
  const late = AbortSignal.timeout(Math.min(Math.ceil(timeout), LONGEST_TIMER_MS));
  const signal = call.signal ? AbortSignal.any([call.signal, late]) : late;
  let started = false;
  const onStart = (): void => {
    started = true;
  };
  onSent();
  try {
    const run = (): ReturnType<typeof link.exec> =>
      link.exec(command, { input, signal, maxBytes: settings.maxOutput, onStart });
    const { live } = connection;
    const result = await (live
      ? watchingLink(call, live, { title, proof: 'link', isSilent: () => !started }, run)
      : run());
    const [stdout = '', stderr = ''] = [result.stdout, result.stderr].map((bytes) =>
      codecFor(settings.charSet).decode(bytes),
    );
    for (const text of [stdout, stderr]) if (text) connection.log.heard('', text.endsWith('\n') ? text : `${text}\n`);
    return { stdout, stderr, exitCode: result.exitCode };
  } catch (error) {
    if (error instanceof RangeError) throw new DeviceError('OVERFLOW', `the output of ${title} passed <maxOutput>.`);
    const timedOut = late.aborted && error === late.reason;
    const silent = timedOut
      ? timeout >= SETTLE.possible
      : error instanceof DeviceError && error.code === 'DISCONNECTED';
    if (silent && !started && connection.judgesDeadLinks)
      await connection.blockIfNewLinkWorks(title, call.signal, 'link');
    if (!timedOut) throw error;
    throw new DeviceError('TIMEOUT', `${title} had not ended after ${formatDuration(timeout)}.`);
  }
}
