// What a bench has that could play a role. Classes are loaded, and no device is touched.

import { classNodeOf } from '../../model/sut-node.ts';
import type { Problem } from '../../problems.ts';
import { Cable } from '../../sut/cable.ts';
import { type CableEntry, cablesOf, placesIn } from '../../sut/cables.ts';
import { problemsIn } from '../../sut/inspector.ts';
import type { LiveBench } from '../../sut/live-bench.ts';
import type { Place } from '../../sut/path.ts';
import type { Option } from './placement.ts';

export interface Item extends Option {
  /** A throw-away instance. */
  readonly object: object;
  /** It is a device as a whole, so a role that names no class may have it. */
  readonly isDevice: boolean;
  /** It is there for others to copy, and plays a role only where it is named. */
  readonly isDefinition: boolean;
}

export interface Inventory {
  /** The objects and containers, in the file's order. */
  readonly items: readonly Item[];
  readonly cables: readonly CableEntry[];
  /** The mistakes that may hide an object, and those that may hide a cable. */
  readonly mistakes: Readonly<Record<'objects' | 'cables', readonly Problem[]>>;
}

const CONSOLE = /^(cli|console|shell|ssh|telnet|serial)$/i;

const holdsConsole = ({ node }: Place): boolean =>
  node.children.some((child) => CONSOLE.test(child.name) && classNodeOf(child));

/** The place and those around it, the nearest first, without the root. */
const outwards = (place: Place): Place[] => (place.parent ? [place, ...outwards(place.parent)] : []);

export async function inventoryOf(bench: LiveBench): Promise<Inventory> {
  const { sut } = bench;
  const { objects } = await bench.survey();
  const surveyed = new Map(objects.map((each) => [each.blueprint.path, each]));
  const cables = cablesOf(sut).filter(({ path }) => surveyed.get(path)?.object instanceof Cable);
  const ends = new Set(cables.flatMap(({ a, b }) => [a.path, b.path]));
  const items: Item[] = [];
  for (const place of placesIn({ node: sut.root, path: '' })) {
    const { path } = place;
    const { object, isTemplate } = surveyed.get(path) ?? {};
    if (!object || object instanceof Cable) continue;
    const around = outwards(place);
    const cabled = around.find((each) => ends.has(each.path));
    const known = cabled ?? around.find(holdsConsole);
    const device = (known ?? place).path;
    // Where no cable says which devices are real, a complete one at the top of the file is taken to be.
    const isCopied = !cabled && around.some((each) => sut.templates.has(each.path));
    const isDoubtful = async (): Promise<boolean> =>
      ends.size > 0 || device.includes('/') || (await bench.inspect(path)).problems.some(({ warning }) => !warning);
    const isDefinition = !cabled && (isTemplate === true || (isCopied && (await isDoubtful())));
    const isDevice = known ? known === place : classNodeOf(place.node) !== undefined;
    items.push({ path, device, object, isDevice, isDefinition });
  }
  const errorsIn = (trials: typeof objects): Problem[] =>
    problemsIn(trials.flatMap(({ findings }) => findings.filter(({ warning }) => !warning)));
  return {
    items,
    cables,
    mistakes: {
      objects: errorsIn(objects.filter(({ loaded }) => !loaded)),
      cables: errorsIn(objects.filter(({ object }) => object instanceof Cable)),
    },
  };
}
