// A stored run whose project has been moved or copied, as from a CI server's workspace to a desk.

import { existsSync } from 'node:fs';
import { join, posix, resolve, win32 } from 'node:path';
import type { RunStart } from '../model/events.ts';
import type { RunRequest } from '../model/request.ts';
import { leadsOut } from '../paths.ts';
import { readText } from '../xml/decode.ts';
import { filesOf } from './stored-request.ts';
import { requestIn } from './stored-run.ts';

const nameIn = (plan: string): string | undefined => /<plan\b[^>]*?\sname\s*=\s*["']([^"']*)/i.exec(plan)?.[1];

/** It has all the files of the run's tests, and its plan has the same name. */
function isCopy(start: RunStart, here: string): boolean {
  const files = filesOf(start).filter((file) => !leadsOut(file));
  if (files.length === 0 || !files.every((file) => existsSync(join(here, file)))) return false;
  const own = start.plan && resolve(here, movablePath(start, start.plan.file));
  return !own || (existsSync(own) && nameIn(readText(own)) === nameIn(start.plan?.text ?? ''));
}

/** The working folder for a new run of the same tests. If the command is started in a copy of them, the copy is used. */
export function folderToRerunIn(start: RunStart, here: string): string {
  return !existsSync(start.cwd) || isCopy(start, here) ? here : start.cwd;
}

/** Relative to the run's working folder, where it lay in that. */
export function movablePath({ cwd }: RunStart, path: string): string {
  const paths = cwd.startsWith('/') ? posix : win32;
  const way = paths.relative(cwd, paths.resolve(cwd, path));
  return leadsOut(way) || paths.isAbsolute(way) ? path : way.replaceAll(paths.sep, '/') || '.';
}

/** The run's request, with each path that lay in its working folder made relative to that. */
export function movableRequest(start: RunStart): RunRequest {
  const movable = (path: string): string => movablePath(start, path);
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
