// A farm's state, and its runs. The command line hands in the way to it, since that is a plugin's.
import { userName } from '../../account.ts';
import type { FarmChoice, FarmInfo, FarmState } from '../farm-api.ts';
import type { Handlers } from './handlers.ts';
import type { FarmAccess } from './jobs/protocol.ts';
import { Refusal } from './refusal.ts';
import type { Runs } from './runs.ts';
import type { Workspace } from './workspace.ts';

/** While its database is unavailable, each call is refused with 503. A run that it does not have is refused with 404. */
export interface Farm {
  readonly info: FarmInfo;
  readonly access: FarmAccess;
  state(): Promise<FarmState>;
  /** What a run was sent with. */
  choiceOf(id: string): Promise<FarmChoice>;
  /** False if it had ended. */
  cancel(id: string, by: string): Promise<boolean>;
  close(): Promise<void>;
}

export function farmOf({ farm }: Workspace): Farm {
  if (farm) return farm;
  throw new Refusal(404, 'This server knows no farm. Start it as "labrig serve --farm URL".');
}

export function farmRoutes(workspace: Workspace, runs: Runs): Handlers<'farm'> {
  /** Two who open a run at once share its folder. */
  const opening = new Map<string, Promise<string>>();
  const folderFor = async (id: string): Promise<string> => {
    const farm = farmOf(workspace);
    const { folder, cut } = (await runs.foldersOf([id])).get(id) ?? {};
    if (folder !== undefined && !cut) return folder;
    await farm.choiceOf(id);
    return workspace.jobs.ask('run', { request: {}, attach: { id, folder }, farm: farm.access }, { secrets: [] });
  };
  return {
    async 'GET /api/farm'() {
      const state = await farmOf(workspace).state();
      const folders = await runs.foldersOf(state.runs.map(({ id }) => id));
      const homes = workspace.runHomes();
      return {
        ...state,
        runs: state.runs.map((run) => {
          const { folder, cut } = folders.get(run.id) ?? {};
          return folder === undefined || cut ? run : { ...run, here: { id: runs.idOf(folder, homes) } };
        }),
      };
    },
    async 'POST /api/farm/runs/:id/attach'(_, { id }) {
      const folder = opening.get(id) ?? folderFor(id).finally(() => opening.delete(id));
      opening.set(id, folder);
      return { id: runs.idOf(await folder) };
    },
    async 'POST /api/farm/runs/:id/cancel'(_, { id }) {
      if (await farmOf(workspace).cancel(id, `${userName()} in the web runner`)) return {};
      throw new Refusal(409, 'This run has ended already.');
    },
  };
}
