// The exec-unit that takes runs to a farm.

import { randomUUID } from 'node:crypto';
import type { Database } from '../../plugins/storage/postgres/database.ts';
import { projectName } from '../../plugins/storage/postgres/project-name.ts';
import type { Outcome } from '../model/outcome.ts';
import type { Plugins } from '../plugin-loader/plugins.ts';
import { InputError, type Problem, suggest } from '../problems.ts';
import type { LoadedProject } from '../run/prepare/load-project.ts';
import type { RemoteExecUnit } from '../run/remote.ts';
import type { WorkerLink } from '../scheduler/worker-link/worker-link.ts';
import { param } from '../values/param.ts';
import { plural } from '../wording.ts';
import type { SplitPlan } from './client/split-plan.ts';
import { labelsIn, listBenches } from './database/benches.ts';
import { readLog } from './database/log.ts';
import { orderRun } from './database/runs.ts';
import { submit, type Terms } from './database/submit.ts';
import { SWEEP_MS, sweep } from './database/sweep.ts';
import { openFarm } from './database/tables.ts';
import { heldFrom } from './database/unmatched-shares.ts';
import type { Dispatcher, FarmEvent, SubmittedRun } from './dispatcher.ts';

export const DEFAULT_WAIT_MS = 10 * 60_000;
export const MOST_PRIORITY = 1000;
/** For the database, before a run is under way. From then on it is waited for as long as it takes. */
const START_WAIT = { patienceMs: 60_000 };

export async function noSuchRun(db: Database, id: string): Promise<InputError> {
  const recent = await db.query<{ id: string }>('select id from labrig.runs order by submitted desc limit 1000');
  const remedy =
    suggest(
      id,
      recent.map((run) => run.id),
    ) || ' "labrig farm" lists those that it has.';
  return new InputError(`The farm ${db.name} has no run "${id}".${remedy}`);
}

export class FarmDispatcher implements Dispatcher {
  readonly place: string;
  readonly #db: Database;
  readonly #terms: Terms;
  readonly #follower: string;

  /** Followers with one name replace each other: the right to publish that one has claimed passes to the next. */
  constructor(db: Database, terms: Terms, follower: string = randomUUID()) {
    this.#follower = follower;
    this.place = db.name;
    this.#db = db;
    this.#terms = terms;
  }

  async benches(objects: readonly string[]): Promise<{ name: string; lacks: string[] }[]> {
    const { labels, benches } = this.#terms;
    const all = await this.#db.persist(() => listBenches(this.#db), START_WAIT);
    const absent = benches.filter((name) => !all.some((bench) => bench.name === name));
    const meant = all.filter(
      (bench) =>
        labels.every((label) => bench.labels.includes(label)) && (benches.length === 0 || benches.includes(bench.name)),
    );
    return [
      ...meant.map((bench) => ({ name: bench.name, lacks: objects.filter((each) => !bench.objects.includes(each)) })),
      // A bench that was asked for by name gets results, even if they say that it never came.
      ...absent.map((name) => ({ name, lacks: [] })),
    ];
  }

  submit(run: SubmittedRun): Promise<void> {
    return this.#db.persist(() => submit(this.#db, run, this.#terms, projectName(run.root)), START_WAIT);
  }

  async outline(id: string): Promise<string> {
    const ask = (): Promise<{ outline: string }[]> =>
      this.#db.query('select outline from labrig.runs where id = $1', [id]);
    const [run] = await this.#db.persist(ask, START_WAIT);
    if (!run) throw await noSuchRun(this.#db, id);
    return run.outline;
  }

  async *follow(id: string, tell: (message: string) => void): AsyncGenerator<FarmEvent> {
    const db = this.#db;
    db.onOutage = (message) => tell(message ? `${message} The run is not lost.` : 'The database is back.');
    const [{ ahead = 0, ended = false } = {}] = await db.persist(() =>
      db.query<{ ahead: number; ended: boolean }>(
        `select ended is not null as ended, (
           select count(*) from labrig.shares s join labrig.runs other on other.id = s.run
           where s.state = 'waiting' and (-other.priority, other.submitted) < (-r.priority, r.submitted)) as ahead
         from labrig.runs r where id = $1`,
        [id],
      ),
    );
    const queue = ahead > 0 ? `, behind ${plural(ahead, 'waiting suite')}` : '';
    if (!ended) tell(`It is the run ${id} of the farm ${db.name}${queue}.`);
    let swept = 0;
    const named = new Set<string>();
    // With no worker left, nobody else would find that out.
    yield* readLog(db, id, async () => {
      if (performance.now() - swept < SWEEP_MS) return;
      await sweep(db);
      for (const { name, detail } of await heldFrom(db, id)) {
        if (!named.has(name)) tell(`It waits for ${name}: ${detail}`);
        named.add(name);
      }
      swept = performance.now();
    });
  }

  async order(id: string, order: Parameters<Dispatcher['order']>[1], reason: string): Promise<void> {
    await this.#db.persist(() => this.#db.transaction((sql) => orderRun(sql, id, order, reason)));
  }

  async claimPublishing(id: string): Promise<boolean> {
    const claim = 'update labrig.runs set publisher = $2 where id = $1 and coalesce(publisher, $2) = $2 returning id';
    return (await this.#db.persist(() => this.#db.query(claim, [id, this.#follower]), START_WAIT)).length > 0;
  }
}

export class FarmExecUnit implements RemoteExecUnit {
  static settings = {
    url: param.string({ secret: false, description: 'postgres://user@host/database' }),
    labels: param.list(param.string(), { default: [] }),
    benches: param.list(param.string(), { default: [] }),
    priority: param.int({ default: 0, min: -MOST_PRIORITY, max: MOST_PRIORITY }),
    wait: param.duration({ default: DEFAULT_WAIT_MS }),
  };

  url = '';
  /** A bench must have all of these. */
  labels: readonly string[] = [];
  /** Only these benches; none for any. */
  benches: readonly string[] = [];
  priority = 0;
  /** In milliseconds, for a bench that can serve. */
  wait = DEFAULT_WAIT_MS;
  #db: Database | undefined;

  /** It takes whole runs, and no single test. */
  accepts(): boolean {
    return false;
  }

  run(): Promise<Outcome> {
    throw new Error('FarmExecUnit runs no test on this host.');
  }

  async readRemotePlan(
    loadedProject: LoadedProject,
    plugins: Plugins,
    link: () => WorkerLink,
    problems: Problem[],
  ): Promise<SplitPlan> {
    const [{ splitPlan }, { sendAndFollow }] = await Promise.all([
      import('./client/split-plan.ts'),
      import('./client/send.ts'),
    ]);
    return { ...(await splitPlan(loadedProject, plugins, this, link, problems)), run: sendAndFollow };
  }

  async dispatcher(): Promise<Dispatcher> {
    const { url, priority, labels, benches, wait } = this;
    this.#db ??= await openFarm(url, { connections: 2 });
    return new FarmDispatcher(this.#db, {
      priority,
      labels: labelsIn(labels),
      benches: [...new Set(benches)],
      waitMs: wait,
    });
  }

  async close(): Promise<void> {
    await this.#db?.close();
  }
}
