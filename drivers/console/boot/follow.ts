// Finds out whether a console is at its boot loader or its system, also through a boot, and gives it that one's dialect.
import { DeviceError } from '../../../harness/testing/errors.ts';
import { pause } from '../../../harness/testing/pause.ts';
import { scaled } from '../../../harness/testing/scope.ts';
import type { Call } from '../commands.ts';
import { type Live, limitOf } from '../connection.ts';
import { maskCutOff } from '../console-log.ts';
import { emptyLine, type Typing } from '../dialogue/dialogue.ts';
import { shorten } from '../failure.ts';
import { passConsoleServer } from '../server-login.ts';
import { type Limit, OutOfTime, type Session } from '../session.ts';
import { Arrival, type ArrivalOptions, type Place } from './arrival.ts';
import { type BootStage, Progress } from './progress.ts';

/** With none of `power`, `restart` and `boot`, it only looks. */
export interface FollowOptions {
  /** Switches the device on, or off and on. */
  power?(): Promise<void>;
  /** Types the dialect's command to reboot. */
  readonly restart?: boolean;
  /** A boot loader's command that starts the system. */
  readonly boot?: string;
  readonly stopAutoboot?: boolean;
  readonly timeout: number;
  /** The longest silence in a boot. */
  readonly silence: number;
}

export interface Sighting {
  /** `late`: the time ran out. `unreachable`: there is no link, and `lines` says why. */
  readonly place: Place | 'late' | 'unreachable';
  readonly stage: BootStage;
  /** The same in two sightings only where the console was read all the time between them, and showed no restart. */
  readonly boot?: number;
  readonly lines: readonly string[];
}

const LINES_SHOWN = 12;
/** Short, since a console that comes with the power must be open before the countdown ends. */
const RECONNECT_MS = 100;

const progresses = new WeakMap<Session, Progress>();

function progressOf({ connection }: Call, { session }: Live): Progress {
  const known = progresses.get(session);
  if (known) return known;
  const progress = new Progress(connection.dialect);
  progress.hear(session.screen.lines().join('\n'));
  session.onLines = (text) => progress.hear(text);
  progresses.set(session, progress);
  return progress;
}

/** The link, or why there is none. */
async function linkOf(call: Call, limit: Limit): Promise<Live | DeviceError> {
  if (call.connection.open) return call.connection.open;
  try {
    const live = await call.connection.openLink(limit);
    progressOf(call, live);
    await passConsoleServer(call, live);
    return live;
  } catch (error) {
    if (error instanceof DeviceError && error.code === 'CONNECT') return error;
    throw error;
  }
}

function openingOf({ connection }: Call, { view }: Live, { boot, restart, power }: FollowOptions): Typing | undefined {
  const command = restart ? (view.dialect.reboot ?? 'reboot') : boot;
  if (command !== undefined) return { keys: command, enter: true };
  return !power && connection.inStep ? emptyLine(view.dialect) : undefined;
}

function causeOf({ power, restart, boot }: FollowOptions): ArrivalOptions['cause'] {
  if (boot !== undefined) return /(^|;)\s*(reset|go)\b[^;]*$/.test(boot) ? 'restart' : 'boot';
  return power ? 'power' : restart ? 'restart' : 'nothing';
}

export async function followBoot(call: Call, options: FollowOptions): Promise<Sighting> {
  const failed = new AbortController();
  const signal = AbortSignal.any([failed.signal, ...(call.signal ? [call.signal] : [])]);
  const first = await linkOf(call, limitOf(call.timeout, signal));
  // Without the link there is nothing to look at, and nowhere to type.
  if (first instanceof DeviceError && !options.power)
    return { place: 'unreachable', stage: 'nothing', lines: [first.message] };
  let poweredAt = options.power ? undefined : performance.now();
  // The console is followed meanwhile: a countdown does not wait for the switch to report back.
  const switching = Promise.resolve()
    .then(options.power)
    .then(
      () => {
        poweredAt ??= performance.now();
      },
      (error: unknown) => failed.abort(error),
    );
  const poweredFor = (): number | undefined => poweredAt && performance.now() - poweredAt;
  try {
    return await follow(call, first, options, limitOf(call.timeout, signal), poweredFor);
  } finally {
    await switching;
    failed.signal.throwIfAborted();
  }
}

async function follow(
  call: Call,
  first: Live | DeviceError,
  options: FollowOptions,
  limit: Limit,
  poweredFor: ArrivalOptions['poweredFor'],
): Promise<Sighting> {
  const silence = scaled(options.silence);
  const cause = causeOf(options);
  let seen: Sighting | undefined;
  let heardAt = performance.now();
  for (let link = first; ; link = await linkOf(call, limit)) {
    if (!(link instanceof DeviceError)) {
      const { session } = link;
      const opening = link === first ? openingOf(call, link, options) : undefined;
      // A link that dropped is the sign that the device went down.
      const now = link !== first && cause === 'restart' ? 'power' : cause;
      const stopAutoboot = options.stopAutoboot ?? false;
      const sighting = await watch(call, link, { cause: now, opening, stopAutoboot, silence, poweredFor }, limit);
      if (sighting.stage !== 'nothing' || !seen) seen = sighting;
      if (sighting.place !== 'unreachable') return sighting;
      heardAt = Math.max(heardAt, session.heardAt);
    }
    const waited = Math.min(performance.now() - heardAt, poweredFor() ?? 0);
    if (cause === 'nothing' || waited >= silence || performance.now() >= limit.deadline) {
      if (seen && seen.stage !== 'nothing' && cause !== 'nothing') return { ...seen, place: 'silent' };
      const reason = link instanceof DeviceError ? link.message : (link.session.lost ?? '');
      return { place: 'unreachable', stage: 'nothing', lines: [reason] };
    }
    await pause(RECONNECT_MS, limit.signal);
  }
}

async function watch(
  call: Call,
  live: Live,
  options: Omit<ArrivalOptions, 'loader' | 'known'>,
  limit: Limit,
): Promise<Sighting> {
  const { connection } = call;
  const { session, view } = live;
  const { screen } = view;
  const progress = progressOf(call, live);
  const looking = options.cause === 'nothing';
  const wasInStep = looking && connection.inStep !== undefined;
  const hadSpoken = session.packets > 0;
  if (!looking) {
    progress.stage = options.cause === 'boot' ? 'loader' : 'nothing';
    screen.forget();
  }
  // A prompt that stands on the screen may be that of a device which has hung since.
  if (hadSpoken && (live.state !== 'new' || options.cause === 'power' || invites(live))) screen.typed('');
  live.state = 'new';
  connection.log.hidden = false;
  const loader = connection.dialect.bootLoader?.() ?? connection.dialect;
  const known = live.inLoader ? 'bootloader' : 'os';
  // The system's dialect knows the countdowns, and the view's prompts are those that were learned.
  const arrival = new Arrival({ ...view, dialect: connection.dialect }, progress, { ...options, loader, known });
  const place = await session.hold(arrival, limit).catch((error: unknown): Sighting['place'] => {
    limit.signal?.throwIfAborted();
    if (progress.stage === 'panic') return 'panic';
    if (error instanceof OutOfTime) return 'late';
    if (!session.link) return 'unreachable';
    throw error;
  });
  const lines = maskCutOff(screen.last(LINES_SHOWN).join('\n')).split('\n').filter(Boolean).map(shorten);
  const stage = progress.stage === 'nothing' && lines.length > 0 ? 'text' : progress.stage;
  const sighting = { place, stage, boot: progress.boot, lines };
  if (place === 'os' || place === 'bootloader') progress.stage = 'text';
  if (wasInStep && place === known && !arrival.restarted && view.prompts.isKnown(screen.tail)) {
    live.state = 'ready';
    return sighting;
  }
  live.inLoader = place === 'bootloader';
  live.view = connection.viewFor(screen, live.inLoader ? loader : connection.dialect);
  if (live.inLoader) {
    screen.typed('');
    await connection.connect(limitOf(scaled(call.settings.timeout), limit.signal), 1, { leadingEnter: true });
  }
  // A link on the network may have died unnoticed.
  if (looking && place === 'silent' && hadSpoken && connection.isRemote) await connection.close();
  return sighting;
}

const invites = ({ view }: Live): boolean => /[#$>:] ?$/.test(view.screen.tail);
