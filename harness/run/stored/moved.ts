// A stored run whose project has been moved or copied, as from a CI server's workspace to a desk.
import { existsSync } from 'node:fs';
import { join, posix, win32 } from 'node:path';
import { leadsOut } from '../../paths.ts';
import type { RunStart } from '../events.ts';
import type { RunRequest } from '../request.ts';
import { filesOf } from './recipe.ts';
import { requestIn } from './stored-run.ts';

/** The working folder for a new run of the same tests. Whoever stands in a copy of them means the copy. */
export function folderToRerunIn(start: RunStart, here: string): string {
  const isCopy = filesOf(start).some((file) => !leadsOut(file) && existsSync(join(here, file)));
  return isCopy || !existsSync(start.cwd) ? here : start.cwd;
}

/** The run's request, with each path that lay in its working folder made relative to that. */
export function movableRequest(start: RunStart): RunRequest {
  const paths = start.cwd.startsWith('/') ? posix : win32;
  const movable = (path: string): string => {
    const way = paths.relative(start.cwd, paths.resolve(start.cwd, path));
    return leadsOut(way) || paths.isAbsolute(way) ? path : way.replaceAll(paths.sep, '/') || '.';
  };
  const request = requestIn(start);
  const { plan, sut, propFiles, record, replay, selection } = request;
  return {
    ...request,
    plan: plan && movable(plan),
    sut: sut?.map(movable),
    propFiles: propFiles?.map(movable),
    record: record && movable(record),
    replay: replay && movable(replay),
    selection: selection && {
      ...selection,
      includeFiles: selection.includeFiles?.map(movable),
      excludeFiles: selection.excludeFiles?.map(movable),
    },
  };
}
