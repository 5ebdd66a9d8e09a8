// Runs a scheduled or reporting job. Each function returns why the job must be retried, or undefined if it has ended.
import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import { getBlobs } from '../database/blobs.ts';
import { scheduledRunId } from '../database/cron.ts';
import type { FarmJob, FarmJobs, RetryReason } from '../database/jobs.ts';
import { endIfOver, giveUp } from '../database/runs.ts';
import { advance, type DueSchedule, readSchedule } from '../database/schedules.ts';
import { addRun } from '../database/submit.ts';
import { type Manifest, type Outline, parseStored } from '../manifest.ts';
import { unpack } from '../packaging/unpack.ts';
import { type Answer, runTask, type Task } from './job-process.ts';
import { pruneResults, resultsFolder } from './kept-results.ts';
import type { LeaseSession } from './lease-session.ts';
import { headingOf, readScheduledRequest, unstartedRun } from './scheduled-request.ts';

/** For reading a plan. A file that hangs as it loads must not block its schedule for ever. */
const START_MS = 10 * 60_000;

export interface JobContext {
  readonly session: LeaseSession;
  readonly jobs: FarmJobs;
  readonly url: string;
  /** This job's own. */
  readonly folder: string;
  /** Aborted when it is to end at once. */
  readonly cut: AbortSignal;
}

interface Copy {
  readonly files: string;
  readonly project: string;
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

async function inCopy({ session, url, folder, cut }: JobContext, copy: Copy, task: Task): Promise<Answer> {
  const { db, options, persist } = session;
  const cache = join(options.folder, 'cache');
  const root = await persist(() => unpack(JSON.parse(copy.files), folder, cache, (digests) => getBlobs(db, digests)));
  const cwd = join(root, copy.cwd);
  mkdirSync(cwd, { recursive: true });
  const env = { ...copy.env, LABRIG_FARM: url, LABRIG_SHIPPED: root, LABRIG_SHIPPED_NAME: copy.project };
  return runTask(task, cwd, env, cut);
}

function lackOfSecrets({ secrets }: Manifest, own: Readonly<Record<string, string>>): RetryReason | undefined {
  const given = secrets.flatMap((name) => (Object.hasOwn(own, name) ? [] : `-D ${name}=…`)).join(' ');
  if (!given) return undefined;
  return { refused: true, untried: true, fault: `Secrets are not sent to the farm. Start the workers with ${given}.` };
}

export async function followRun(site: JobContext, job: FarmJob): Promise<RetryReason | undefined> {
  const { session, jobs } = site;
  const { db, options, persist, say } = session;
  const { subject: id } = job;
  if (job.spent) {
    say(`The run ${id} cannot be reported: ${job.fault}`);
    return void (await persist(() => jobs.end(job, 'failed', job.fault ?? '')));
  }
  const query = 'select manifest, outline, files, project from labrig.runs where id = $1';
  const [run] = await persist(() =>
    db.query<Record<'manifest' | 'outline' | 'files' | 'project', string>>(query, [id]),
  );
  if (!run) return undefined;
  const manifest = parseStored<Manifest>(run.manifest);
  // The last worker tries without them: they may be for the tests alone.
  const lack = job.others && lackOfSecrets(manifest, options.props);
  if (lack) return lack;
  const results = join(options.folder, 'results');
  const out = resultsFolder(results, id);
  await rm(out, { recursive: true, force: true, maxRetries: 3 });
  await persist(() => jobs.place(job, out));
  const answer = await inCopy(
    site,
    { ...run, cwd: manifest.cwd, env: { ...manifest.env, ...process.env } },
    {
      follow: id,
      leaseFile: join(session.folder, 'lease'),
      formats: parseStored<Outline>(run.outline).formats,
      request: { out, props: { ...options.props, ...manifest.request.props } },
    },
  );
  if (!answer.done) return { fault: answer.fault, refused: answer.lasting };
  await persist(() => jobs.end(job, 'done', answer.fault));
  say(`The run ${id} has its reports in ${out}.${answer.fault ? ` ${answer.fault}` : ''}`);
  return void (await pruneResults(results).catch(() => {}));
}

async function blockAll(sql: Sql, schedule: DueSchedule, id: string, fault: string): Promise<void> {
  const { terms, project } = readScheduledRequest(schedule.recipe);
  const run = unstartedRun(schedule, id);
  if (!(await addRun(sql, run, terms, project))) return;
  const message = `The schedule ${schedule.name} could not start: ${fault}`;
  await giveUp(sql, id, [...run.shares.keys()], { status: 'blocked', message });
  await endIfOver(sql, id);
}

async function queueRun(site: JobContext, schedule: DueSchedule, id: string): Promise<RetryReason | undefined> {
  const { options, folder, say } = site.session;
  const { request, terms, project, trial } = readScheduledRequest(schedule.recipe);
  const manifest = parseStored<Manifest>(trial.manifest);
  const lack = lackOfSecrets(manifest, options.props);
  if (lack) return lack;
  const { formats, publish } = parseStored<Outline>(trial.outline);
  const secrets = Object.fromEntries(Object.entries(options.props).filter(([name]) => manifest.secrets.includes(name)));
  const heading = headingOf(schedule);
  const timeLimit = AbortSignal.timeout(START_MS);
  const answer = await inCopy(
    { ...site, cut: AbortSignal.any([site.cut, timeLimit]) },
    // A time of day in --until is one of the schedule's zone.
    { ...schedule, project, cwd: manifest.cwd, env: { ...process.env, ...manifest.env, TZ: schedule.timeZone } },
    {
      terms,
      formats,
      publish,
      leaseFile: join(folder, 'lease'),
      request: { ...request, props: { ...request.props, ...secrets } },
      start: { id, user: schedule.user, files: JSON.parse(schedule.files), env: manifest.env, events: [heading] },
    },
  );
  if (answer.done) return void say(`${heading.message} Its run is ${id}.`);
  if (timeLimit.aborted) return { fault: 'Its plan was not read in 10 minutes.', refused: true };
  return { fault: answer.fault, refused: answer.lasting };
}

export async function startSchedule(site: JobContext, job: FarmJob): Promise<RetryReason | undefined> {
  const { db, persist, say } = site.session;
  const schedule = await persist(() => readSchedule(db, job.id));
  if (!schedule) return undefined;
  const id = scheduledRunId(schedule.name, schedule.timeZone, schedule.due);
  // Its last worker may have died just after it was queued.
  const [queued] = await persist(() => db.query('select id from labrig.runs where id = $1', [id]));
  const fault = job.spent && !queued ? (job.fault ?? '') : undefined;
  const retryReason = queued || job.spent ? undefined : await queueRun(site, schedule, id);
  if (retryReason) return retryReason;
  if (fault !== undefined) {
    say(`The schedule ${schedule.name} could not start: ${fault}`);
    // If its stored request cannot be read either, the schedule's `fault` is the only report.
    await persist(() => db.transaction((sql) => blockAll(sql, schedule, id, fault))).catch(() => {});
  }
  return void (await persist(() => site.jobs.end(job, 'done', fault, (sql) => advance(sql, schedule, id, fault))));
}
