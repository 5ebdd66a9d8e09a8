// From a page's choice to a run.

import { userName } from '../../account.ts';
import { OUTSIDE } from '../../file-access.ts';
import { withLockStates } from '../../locks/lock-store.ts';
import type { RunRequest } from '../../model/request.ts';
import { InputError, throwIfErrors } from '../../problems.ts';
import { factOfSecret, MASK } from '../../secrets/secrets.ts';
import type { RunChoice, Values } from '../api.ts';
import type { FarmChoice } from '../farm-api.ts';
import { farmOf } from './farm-routes.ts';
import type { Workspace } from './workspace.ts';

/** A mask that comes back stands for the value that the files give. */
export const propsOf = (values: Values = {}): Values =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== MASK));

export function requestFor(workspace: Workspace, plan: string | undefined, choice: RunChoice): RunRequest {
  const { benches, tests, tags, values, farm } = choice;
  if (farm && benches?.length)
    throw new InputError('"benches" are SUT files of this host. Name those of a farm in "farm.benches".');
  const selection = { ids: tests, tags: tags?.trim() || undefined };
  const sut = farm ? undefined : benches?.map((file) => workspace.locate(file));
  return { plan, sut, props: propsOf(values), selection, eachBench: farm?.eachBench };
}

/** The user's own reservations do not block the run, as at a terminal. */
export async function ownReservations(): Promise<Record<string, string>> {
  const records = await withLockStates((read) => read());
  const own = records.filter(({ state, user }) => state === 'reserved' && user === userName());
  return { LABRIG_RESERVATION: own.map(({ id }) => id).join(',') };
}

/**
 * Returns the run's folder. The run itself has no limit on file access, so `checked` is first read with one. With `rerun`,
 * that is what the run in this folder was asked to do. With `choice` it goes to the farm.
 */
export async function startRun(
  workspace: Workspace,
  request: RunRequest,
  { rerun, choice }: { rerun?: { folder: string; asked: RunRequest }; choice?: FarmChoice } = {},
): Promise<string> {
  const farm = choice && farmOf(workspace).access;
  workspace.inventory();
  const checked = rerun ? { ...rerun.asked, props: { ...rerun.asked.props, ...request.props } } : request;
  const { problems, fields, trueIds } = await workspace.jobs.ask('plan', { ...checked, forFarm: !!farm });
  throwIfErrors(problems.filter(({ message }) => message.includes(OUTSIDE)));
  // Also those of tests that are not chosen, or the journal would keep them for a resume.
  const secrets = Object.entries(request.props ?? {})
    .filter(([name]) => workspace.declared(name) || fields.some((field) => field.name === name && field.secret))
    .map(([name, value]) => factOfSecret(name, value));
  // A test's id may hold a secret.
  const ids = request.selection?.ids?.flatMap((id) => {
    const meant = trueIds.filter(([shown]) => shown === id).map(([, real]) => real);
    return meant.length > 0 ? meant : id;
  });
  const input = {
    request: { ...request, selection: { ...request.selection, ids } },
    rerun: rerun?.folder,
    farm,
    choice,
  };
  // Other benches' secrets stay out, so that the run masks what it would mask from the command line.
  return workspace.jobs.ask('run', input, { secrets, env: await ownReservations() });
}
