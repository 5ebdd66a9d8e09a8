// A bench: its tree, its health, and who has it.

import { benchLock } from '../../locks/claims.ts';
import { covers, withLockStates } from '../../locks/lock-store.ts';
import { pick } from '../../pick.ts';
import { splitRef } from '../../plan/scope.ts';
import type { Holder } from '../api.ts';
import { mistakesIn, open } from './drafts.ts';
import type { Handlers } from './handlers.ts';
import { aroundLost } from './jobs.ts';
import { Refusal } from './refusal.ts';
import type { Runs } from './runs.ts';
import { ownReservations, requestFor, startRun } from './start.ts';
import type { Workspace } from './workspace.ts';

export const holderOf = (lock: Holder): Holder =>
  pick(lock, 'id', 'state', 'user', 'host', 'purpose', 'since', 'until');

async function holdersOf(path: string): Promise<{ holders: Holder[] }> {
  const records = (await withLockStates((read) => read())).filter((record) => covers(record, benchLock(path)));
  return { holders: records.map(holderOf) };
}

export function benchRoutes(workspace: Workspace, runs: Runs): Handlers<'bench' | 'classes'> {
  const { jobs } = workspace;
  const pathOf = (file: string): string => open(workspace, { file }, 'bench').path;
  const fixtureAt = (ref: string): string => {
    const { path, name = '' } = splitRef(ref);
    return /^none$/i.test(ref) ? ref : `${workspace.locate(path)}#${name}`;
  };
  const check: Handlers['POST /api/bench/check'] = async (request, { signal }) => {
    const opened = open(workspace, request, 'bench');
    const { path, text, edited } = opened;
    const { root, cabling, problems } = await jobs.ask(
      'bench',
      { file: path },
      { draft: { path, text }, signal, learn: !edited },
    );
    return { root, cabling, problems: mistakesIn(workspace, opened, problems) };
  };
  return {
    'GET /api/classes': async ({ file }, { signal }) => ({
      classes: (await aroundLost((skip) => jobs.ask('classes', { file: pathOf(file), skip }, { signal }))).found,
    }),
    'GET /api/bench': check,
    'POST /api/bench/check': check,
    async 'POST /api/bench/doctor'({ file }) {
      const { objects, refusal } = await jobs.ask('doctor', { file: pathOf(file) }, { env: await ownReservations() });
      if (refusal !== undefined) throw new Refusal(409, refusal);
      return { objects };
    },
    'GET /api/bench/holders': ({ file }) => holdersOf(pathOf(file)),
    async 'POST /api/bench/reserve'({ file, duration, note = '' }) {
      await jobs.command('locks', 'reserve', `--sut=${pathOf(file)}`, `--for=${duration}`, `--note=${note}`);
      return holdersOf(pathOf(file));
    },
    async 'POST /api/bench/release'({ file }) {
      await jobs.command('locks', 'release', `--sut=${pathOf(file)}`);
      return holdersOf(pathOf(file));
    },
    async 'POST /api/bench/fixture'({ file, to, from, values }) {
      const fixtures = { to: fixtureAt(to), from: from === undefined ? undefined : fixtureAt(from), stay: true };
      const request = { ...requestFor(workspace, undefined, { benches: [file], values }), fixtures };
      return { id: runs.idOf(await startRun(workspace, request)) };
    },
  };
}
