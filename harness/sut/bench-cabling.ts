// What is stored and drawn of a bench: its cables, and the devices that they might join.

import type { BenchCabling } from '../model/cabling.ts';
import { allNodes, classNodeOf } from '../model/sut-node.ts';
import { cablesOf } from './cables.ts';
import { childPlace, type Place } from './path.ts';
import type { SutFile } from './sut-file.ts';

function ancestorsOf(path: string): string[] {
  const steps = path.split('/');
  return steps.map((_, count) => steps.slice(0, count).join('/'));
}

/** Undefined for a bench without cables. */
export function benchCablingOf(sut: SutFile): BenchCabling | undefined {
  const cables = cablesOf(sut);
  if (cables.length === 0) return undefined;
  const cablePaths = new Set(cables.map(({ path }) => path));
  const ends = new Set(cables.flatMap(({ a, b }) => [a.path, b.path]));
  const containers = new Set([...ends, ...cablePaths].flatMap(ancestorsOf));
  const isDevice = ({ node, path }: Place): boolean =>
    !cablePaths.has(path) &&
    !sut.templates.has(path) &&
    node.shares === undefined &&
    classNodeOf(node)?.text.trim().toLowerCase() !== 'cable' &&
    [...allNodes(node)].some(classNodeOf);
  // What lies inside a device, such as its console, is a part of it unless a cable ends there.
  const devicesIn = (parent: Place): string[] =>
    parent.node.children.flatMap((node) => {
      const place = childPlace(parent, node);
      const cabled = ends.has(place.path) ? [place.path] : [];
      if (containers.has(place.path)) return [...cabled, ...devicesIn(place)];
      return cabled.length > 0 || (!ends.has(parent.path) && isDevice(place)) ? [place.path] : [];
    });
  return { devices: [...new Set([...devicesIn({ node: sut.root, path: '' }), ...ends])], cables };
}
