// Packs a throw-away project, and unpacks it as a worker would.

import { pack } from '../../harness/farm/packaging/pack.ts';
import { unpack } from '../../harness/farm/packaging/unpack.ts';
import { readProject } from '../../harness/plan/defaults.ts';
import { project } from './project.ts';

/** `root` and `needed` are paths in `lab`. `paths` leaves out what each parcel has. */
export async function packed(lab, needed = [], root = '.') {
  const parcel = await pack(
    readProject({}, lab.path(root)),
    needed.map((path) => lab.path(path)),
  );
  const paths = parcel.files.map(({ path }) => path).filter((path) => !/labrig(\.xml|-parcel\.json)$/.test(path));
  return { ...parcel, paths, said: parcel.notices.join('\n').replaceAll(`${lab.root}/`, '') };
}

export function fetchFrom(parcel) {
  return async function* (digests) {
    for (const digest of digests)
      yield [digest, await parcel.read(parcel.files.find((file) => file.digest === digest).path)];
  };
}

/** Gives the root of a copy in a new folder. */
export function shipped(parcel) {
  const worker = project();
  return unpack(parcel.files, worker.path('copy'), worker.path('cache'), fetchFrom(parcel));
}
