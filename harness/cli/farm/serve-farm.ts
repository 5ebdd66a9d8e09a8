// The web runner's way to a farm. It is loaded only where there is one.

import { Database, isOutage } from '../../../plugins/storage/postgres/database.ts';
import { cancel, type Overview, overview } from '../../farm/database/overview.ts';
import { migrateFarm } from '../../farm/database/tables.ts';
import { farmBenchLock } from '../../locks/claims.ts';
import { messageOf } from '../../message-of.ts';
import { countStatuses } from '../../model/status.ts';
import { pick } from '../../pick.ts';
import type { FarmChoice, FarmState } from '../../web/farm-api.ts';
import { holderOf } from '../../web/server/bench-routes.ts';
import type { Farm } from '../../web/server/farm-routes.ts';
import type { FarmAccess } from '../../web/server/jobs/protocol.ts';
import { Refusal } from '../../web/server/refusal.ts';

/** All pages that ask within this time share one look at the database. */
const FRESH_MS = 500;

/** Field by field: the API is a promise, and the farm's own view is not. */
function stateOf({ now, benches, locks, queue, runs, schedules }: Overview): FarmState {
  const reserved = locks.filter(({ state }) => state === 'reserved');
  return {
    now,
    benches: benches.map((bench) => {
      const reservations = reserved.filter((each) => each.locks.includes(farmBenchLock(bench.name))).map(holderOf);
      // Its worker notices a reservation a moment later.
      const state = bench.state === 'free' && reservations.length > 0 ? 'held' : bench.state;
      return { ...pick(bench, 'name', 'host', 'labels', 'since', 'detail'), state, reservations };
    }),
    queue: queue.map((queued) => ({
      id: queued.run,
      ...pick(queued, 'name', 'user', 'priority', 'submitted', 'paused', 'waiting', 'suites', 'unserved'),
    })),
    runs: runs.map(({ suites, result, errand, ...run }) => ({
      ...pick(
        run,
        'id',
        'name',
        'user',
        'host',
        'priority',
        'labels',
        'state',
        'reason',
        'submitted',
        'ended',
        'benches',
      ),
      suites: pick(suites, 'all', 'done', 'running'),
      result: result && { exitStatus: result.exitStatus, counts: { ...countStatuses([]), ...result.counts } },
      fault: errand?.fault,
    })),
    schedules: schedules.map(({ lastDue, lastRun, ...schedule }) => ({
      ...pick(schedule, 'name', 'plan', 'user', 'cron', 'timeZone', 'due', 'fault'),
      last: lastDue === undefined ? undefined : { id: lastRun, due: lastDue },
    })),
  };
}

/** Checks the URL only: the other pages must work while the database is unavailable. */
export async function reachFarm(access: FarmAccess): Promise<Farm> {
  const db = await Database.at(access.url, { connections: 2 });
  let migrated: Promise<void> | undefined;
  let look: Promise<FarmState> | undefined;

  async function ask<T>(work: () => Promise<T>): Promise<T> {
    const attempt = async (): Promise<T> => {
      migrated ??= migrateFarm(db);
      await migrated;
      return work();
    };
    const again = (error: unknown): Promise<T> => {
      migrated = undefined;
      // One stale connection is no outage.
      return isOutage(error) ? attempt() : Promise.reject(error);
    };
    try {
      return await attempt().catch(again);
    } catch (error) {
      migrated = undefined;
      throw new Refusal(503, messageOf(db.explain(error)));
    }
  }

  async function choiceOf(id: string): Promise<FarmChoice> {
    const query = 'select labels, benches, priority from labrig.runs where id = $1';
    const [choice] = id.includes('\0') ? [] : await ask(() => db.query<FarmChoice>(query, [id]));
    if (!choice) throw new Refusal(404, 'The farm has no such run, or no longer. GET /api/farm lists the latest.');
    return choice;
  }

  return {
    info: { name: db.name, declared: access.declared },
    access,
    choiceOf,
    close: () => db.close(),
    state() {
      const forget = (): void => {
        look = undefined;
      };
      look ??= ask(() => overview(db))
        .then(stateOf)
        .finally(() => setTimeout(forget, FRESH_MS).unref());
      return look;
    },
    async cancel(id, by) {
      await choiceOf(id);
      return ask(() => cancel(db, id, by));
    },
  };
}
