// Submits a run to a dispatcher: the project, the shares, and what its followers must know.
import { isAbsolute, join, relative, resolve } from 'node:path';
import type { EventBody } from '../../model/events.ts';
import type { RunRequest } from '../../model/request.ts';
import { declarationOf } from '../../plugin-loader/plugins.ts';
import { formatProblem, InputError } from '../../problems.ts';
import { maskEvent } from '../../results/event-bus/mask-event.ts';
import { occupy } from '../../results/folder-owner.ts';
import { makeRunFolder } from '../../results/run-folder.ts';
import { withoutSecrets } from '../../results/stored-request.ts';
import type { Prepared } from '../../run/prepare/prepare.ts';
import { withPrepared } from '../../run/run.ts';
import type { RunEnvironment } from '../../run/run-output.ts';
import { startOf } from '../../run/start-event.ts';
import type { RunResult } from '../../run/start-run.ts';
import { deadlineReached } from '../../scheduler/control/deadline.ts';
import { idsUnderPassRate } from '../../scheduler/control/failure-limit.ts';
import { mask } from '../../secrets/secrets.ts';
import type { Share, SubmittedRun } from '../dispatcher.ts';
import { MANIFEST_FORMAT, type Manifest, type Outline } from '../manifest.ts';
import { pack } from '../packaging/pack.ts';
import { readLoosely, withoutComments } from '../packaging/xml-scan.ts';
import { memberKey } from '../suite-keys.ts';
import { follow } from './follow.ts';
import type { PlannedShare, SplitPlan } from './split-plan.ts';

type Planned = Extract<EventBody, { type: 'planned' }>;

const notice = (level: 'info' | 'warn', message: string): EventBody => ({ type: 'notice', level, message });

/** The same from any folder of another host, where it is inside the project. */
const portable = (path: string): string => (isAbsolute(path) ? relative('.', path) : path).replaceAll('\\', '/');

function refuseAttended({ hold, stepByStep, fixtures }: RunRequest): void {
  const given = { '--hold or --pause-on-failure': hold, '--step': stepByStep, '--in-fixture': fixtures?.from };
  const [option] = Object.entries({ ...given, '--stay-in-fixture': fixtures?.stay }).find(([, value]) => value) ?? [];
  if (option)
    throw new InputError(`${option} is for a local bench, which others do not queue for. Leave it out, or pass --sut.`);
}

/** The environment variables that these files read, less the secret ones. */
function variablesIn(files: readonly string[]): Record<string, string> {
  const env: Record<string, string> = {};
  for (const file of files.filter((each) => /\.xml$/i.test(each))) {
    // What only a comment names is never read, so nothing has told whether it is a secret.
    const text = withoutComments(readLoosely(file) ?? '');
    for (const [, name = ''] of text.matchAll(/\$\{env:(\w+)/g)) {
      const value = process.env[name];
      if (value !== undefined) env[name] = value;
    }
  }
  return withoutSecrets(env)[0];
}

function manifestOf(prepared: Prepared, split: SplitPlan, shares: readonly PlannedShare[], outline: Outline): Manifest {
  const { request, project, overrides, seed } = prepared;
  const { selection = {}, plan, rerun, timeoutFactor, isolation, nodeOptions, fixtures, summary = {} } = request;
  const [props, secrets] = withoutSecrets(overrides);
  const sender = declarationOf.get(split.sender);
  const { id, name, version } = outline.start;
  return {
    format: MANIFEST_FORMAT,
    id,
    name,
    version,
    secrets,
    alike: split.alike,
    depth: split.depth,
    eachBench: request.eachBench || undefined,
    request: {
      props,
      seed,
      rerun,
      timeoutFactor,
      isolation,
      nodeOptions,
      fixtures,
      summary: withoutSecrets(summary)[0],
      plan: plan === undefined ? undefined : portable(plan),
      selection: {
        ...selection,
        includeFiles: selection.includeFiles?.map(portable),
        excludeFiles: selection.excludeFiles?.map(portable),
      },
    },
    env: variablesIn([join(project.root, 'labrig.xml'), ...split.files]),
    limit: outline.limit,
    root: project.root,
    cwd: relative(project.root, '.').replaceAll('\\', '/'),
    sender: sender && memberKey(sender.at, project.root),
    shares: shares.map(({ members, digest }) => ({ members, digest })),
  };
}

/** Where each bench runs the plan: a share for each that has the objects, or one for whichever comes first. */
async function assign(
  { request }: Prepared,
  { shares, dispatcher }: SplitPlan,
): Promise<{ benches: string[]; shares: (PlannedShare & Share & { list: number })[]; events: EventBody[] }> {
  const [whole] = shares;
  const all = await dispatcher.benches(request.eachBench ? (whole?.objects ?? []) : []);
  const benches = all.filter(({ lacks }) => lacks.length === 0).map(({ name }) => name);
  const events = all
    .filter(({ lacks }) => lacks.length > 0)
    .map(({ name, lacks }) => notice('info', `${name} is left out: it has no ${lacks.join(' and no ')}.`));
  if (!request.eachBench || !whole || benches.length === 0)
    return { benches, events, shares: shares.map((share, list) => ({ ...share, list })) };
  return { benches, events, shares: benches.map((bench) => ({ ...whole, bench, list: 0 })) };
}

/** For a run that is started from a copy of the project that is already in the farm. */
export interface Origin extends Pick<SubmittedRun, 'id' | 'user' | 'files'> {
  readonly env: Manifest['env'];
  /** The run's first events. */
  readonly events: readonly EventBody[];
}

function packageOf({ request, project, suts }: Prepared, split: SplitPlan): ReturnType<typeof pack> {
  const { includeFiles = [], excludeFiles = [] } = request.selection ?? {};
  const lists = [...includeFiles, ...excludeFiles].map((each) => resolve(each));
  return pack(
    project,
    [...split.files, ...lists],
    suts.map(({ file }) => file),
  );
}

function splitOf({ remote }: Prepared): SplitPlan {
  if (!remote) throw new InputError('--detach leaves a run to a farm. Add --farm URL.');
  return remote as SplitPlan;
}

const lostFile = (path: string): Promise<never> => Promise.reject(new InputError(`The farm no longer has ${path}.`));

/** All that is sent. Throws an `InputError` if the run cannot be sent. */
export async function prepareSubmission(
  prepared: Prepared,
  deadline: Date | undefined,
  { formats, publish }: Pick<RunEnvironment, 'formats' | 'publish'>,
  origin?: Origin,
): Promise<SubmittedRun> {
  const { request, project, problems } = prepared;
  const split = splitOf(prepared);
  refuseAttended(request);
  const packed = origin ? { files: origin.files, read: lostFile, notices: [] } : await packageOf(prepared, split);
  const { benches, shares, events } = await assign(prepared, split);
  const start = {
    ...startOf(prepared),
    ...(origin && { id: origin.id, user: origin.user }),
    benches: benches.map((name) => ({ name, file: '', text: '' })),
    remote: split.dispatcher.place,
  };
  const outline: Outline = {
    format: MANIFEST_FORMAT,
    start: { ...(maskEvent(start) as typeof start), time: Date.now() },
    limit: request.stopAfter ? { most: request.stopAfter, probation: idsUnderPassRate([split.root]) } : undefined,
    formats,
    publish,
    events: [
      ...(origin?.events ?? []),
      ...(request.rerun ? [notice('info', `This runs again what went wrong in the run ${request.rerun.of}.`)] : []),
      ...problems.map((problem) => notice('warn', formatProblem({ ...problem, warning: false }))),
      ...packed.notices.map((message) => notice('info', message)),
      ...[...split.events, ...events],
    ].map(maskEvent),
    lists: split.shares.map(({ tests }) => (maskEvent({ type: 'planned', tests } as never) as Planned).tests),
    shares: shares.map(({ list, bench, digest }) => ({ list, bench, provisional: digest ? undefined : true })),
  };
  return {
    id: start.id,
    name: outline.start.name,
    user: start.user,
    files: packed.files,
    read: packed.read,
    shares: shares.map(({ name, objects, bench }) => ({ name: mask(name), objects, bench })),
    manifest: JSON.stringify({ ...manifestOf(prepared, split, shares, outline), ...(origin && { env: origin.env }) }),
    outline: JSON.stringify(outline),
    until: deadline && { time: deadline.getTime(), reason: deadlineReached(request.until ?? '') },
    lockTimeout: request.lockTimeout,
    root: project.root,
    steered: outline.limit !== undefined,
  };
}

export async function sendAndFollow(
  prepared: Prepared,
  environment: RunEnvironment,
  deadline: Date | undefined,
): Promise<RunResult> {
  const submitted = await prepareSubmission(prepared, deadline, environment);
  const { dispatcher } = splitOf(prepared);
  const folder = makeRunFolder(prepared.request.out, prepared.project.results);
  const leave = occupy(folder);
  try {
    await dispatcher.submit(submitted);
    return await follow(prepared, environment, dispatcher, { folder, outline: JSON.parse(submitted.outline) });
  } finally {
    leave();
  }
}

/** Returns the run's id. */
export function sendDetached(request: RunRequest, environment: RunEnvironment, origin?: Origin): Promise<string> {
  return withPrepared(
    request,
    { execUnits: [], ...environment, unreported: origin !== undefined },
    async (prepared, deadline) => {
      const submitted = await prepareSubmission(prepared, deadline, environment, origin);
      await splitOf(prepared).dispatcher.submit({ ...submitted, detached: true });
      return submitted.id;
    },
  );
}
