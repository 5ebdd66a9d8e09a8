// Which part of a bench is drawn, and what in it plays a role.
import type { BenchCabling, CableRecord, Roles } from '../../model/cabling.ts';

const MOST_DEVICES = 16;
const MOST_CABLES = 48;

/** The names of the roles that a device or cable plays, by its path. */
export type Marks = ReadonlyMap<string, string>;

/** A role that is played by a part of a device, such as its console, marks the device. Other objects are marked as used. */
export function marksOf({ devices, cables }: BenchCabling, roles: Roles = {}, used: readonly string[] = []): Marks {
  const known = new Set([...devices, ...cables.map(({ path }) => path)]);
  const marks = new Map<string, string>();
  const ownerOf = (path: string): string => {
    const steps = path.split('/');
    return steps.map((_, n) => steps.slice(0, n + 1).join('/')).findLast((each) => known.has(each)) ?? path;
  };
  for (const [role, path] of Object.entries(roles)) {
    const owner = ownerOf(path);
    marks.set(owner, marks.has(owner) ? `${marks.get(owner)}, ${role}` : role);
  }
  for (const owner of used.map(ownerOf)) if (!marks.has(owner)) marks.set(owner, 'used');
  return marks;
}

export function isLarge({ devices, cables }: BenchCabling): boolean {
  return devices.length > MOST_DEVICES || cables.length > MOST_CABLES;
}

/**
 * All of a small bench. Of a large one, the devices and cables at the paths in `focus`, and as many of their neighbours as
 * fit. A path that the bench does not list is added as a device.
 */
export function excerptOf(bench: BenchCabling, focus: readonly string[]): BenchCabling {
  const wanted = new Set(focus);
  const cablePaths = new Set(bench.cables.map(({ path }) => path));
  const all = [...new Set([...bench.devices, ...focus.filter((path) => !cablePaths.has(path))])];
  if (!isLarge(bench)) return { devices: all, cables: bench.cables };

  const cables = new Set(bench.cables.filter(({ path }) => wanted.has(path)));
  const core = new Set([...all.filter((path) => wanted.has(path)), ...[...cables].flatMap(endsOf)]);
  const devices = new Set(core);
  const add = (cable: CableRecord | undefined): void => {
    if (!cable || cables.size >= MOST_CABLES) return;
    const more = endsOf(cable).filter((path) => !devices.has(path));
    if (more.length > 0 && devices.size >= MOST_DEVICES) return;
    for (const path of more) devices.add(path);
    cables.add(cable);
  };
  for (const cable of bench.cables) if (endsOf(cable).every((path) => core.has(path))) add(cable);
  // In turns, so that a device with many cables does not use up all the room.
  const lists = [...core].map((path) => bench.cables.filter((cable) => endsOf(cable).includes(path)));
  for (let turn = 0; lists.some((list) => turn < list.length); turn++) for (const list of lists) add(list[turn]);
  return { devices: all.filter((path) => devices.has(path)), cables: bench.cables.filter((each) => cables.has(each)) };
}

export function endsOf({ a, b }: CableRecord): string[] {
  return [a.path, b.path];
}
