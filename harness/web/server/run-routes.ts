// Runs, and their history.

import { resolve } from 'node:path';
import { isWithin, OUTSIDE } from '../../file-access.ts';
import type { RunRequest } from '../../model/request.ts';
import { compare } from '../../results/history/compare.ts';
import { folderHoldsAnotherRun } from '../../results/history/folder-collision.ts';
import { folderToRerunIn, movableRequest } from '../../results/moved.ts';
import { sendOrder } from '../../scheduler/control/orders.ts';
import { sendAnswer } from '../../scheduler/control/questions.ts';
import type { FarmChoice } from '../farm-api.ts';
import { open } from './drafts.ts';
import { farmOf } from './farm-routes.ts';
import type { Handlers } from './handlers.ts';
import { startOf } from './journal-tail.ts';
import { Refusal } from './refusal.ts';
import type { Runs } from './runs.ts';
import { propsOf, requestFor, startRun } from './start.ts';
import { trendsOf } from './trends.ts';
import type { Workspace } from './workspace.ts';

/** What a stored run was asked to do, with its paths made to hold from anywhere. `choice` is for a farm's run. */
async function askedOf(workspace: Workspace, folder: string): Promise<{ asked: RunRequest; choice?: FarmChoice }> {
  const start = await startOf(folder);
  if (!start) throw new Refusal(404, 'This run has no first event, so it cannot be run again.');
  const cwd = folderToRerunIn(start, workspace.root);
  if (!isWithin(workspace.folders(), cwd)) throw new Refusal(403, `The folder that this run was started in ${OUTSIDE}`);
  const { plan, sut, props, propFiles } = movableRequest(start);
  const full = (path: string): string => resolve(cwd, path);
  return {
    asked: { plan: plan && full(plan), sut: sut?.map(full), props, propFiles: propFiles?.map(full) },
    choice: start.remote === undefined ? undefined : await farmOf(workspace).choiceOf(start.id),
  };
}

export function runRoutes(workspace: Workspace, runs: Runs): Handlers<'runs' | 'history'> {
  return {
    'GET /api/runs': async ({ limit = '100' }) => ({ runs: await runs.list(Number(limit)) }),
    async 'POST /api/runs'({ plan, step, pauseOnFailure, ...choice }) {
      const request = requestFor(workspace, open(workspace, { file: plan }, 'plan').path, choice);
      const hold = pauseOnFailure ? 'on-failure' : undefined;
      return {
        id: runs.idOf(await startRun(workspace, { ...request, stepByStep: step, hold }, { choice: choice.farm })),
      };
    },
    async 'GET /api/runs/:id'(_, { id }) {
      const row = await runs.row(runs.folderOf(id));
      if (!row) throw new Refusal(404, "This run's journal is empty, or cannot be read.");
      return row;
    },
    async 'POST /api/runs/:id/control'({ order }, { id }) {
      await sendOrder(runs.folderOf(id), order);
      return {};
    },
    'POST /api/runs/:id/answer'({ question, answer }, { id }) {
      sendAnswer(runs.folderOf(id), question, answer);
      return {};
    },
    async 'POST /api/runs/:id/rerun'({ values }, { id }) {
      const folder = runs.folderOf(id);
      const { asked, choice } = await askedOf(workspace, folder);
      return {
        id: runs.idOf(await startRun(workspace, { props: propsOf(values) }, { rerun: { folder, asked }, choice })),
      };
    },
    async 'POST /api/runs/:id/annotations'(request, { id }) {
      workspace.inventory();
      await workspace.jobs.ask('annotate', { ...request, folder: runs.folderOf(id) });
      return {};
    },
    async 'GET /api/history'({ plan, last = '30' }, { signal }) {
      const stored = await workspace.jobs.ask(
        'history',
        { plan, last: Number(last), farm: workspace.farm?.access },
        { signal },
      );
      const [latest] = stored.runs;
      const homes = workspace.runHomes();
      return {
        plans: stored.plans,
        warning: stored.warning,
        plan: plan ?? latest?.name,
        runs: await Promise.all(
          stored.runs.map(async (run) => runs.rowOf(run, (await folderHoldsAnotherRun(run)) ? [] : homes)),
        ),
        tests: trendsOf(stored.runs),
        latest: latest && (await compare(latest, stored.runs)),
      };
    },
  };
}
