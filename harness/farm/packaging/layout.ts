// Gives each real path its place in a package, whose top stands for the nearest folder that holds them all.
import nodePath, { type PlatformPath } from 'node:path';
import type { Layout } from '../../shipped-paths.ts';

export interface Shape {
  readonly root: string;
  readonly files: readonly string[];
  readonly repositories: ReadonlyMap<string, string>;
  readonly links: ReadonlyMap<string, string>;
  readonly emptyFolders: readonly string[];
}

/** A Windows drive or share becomes a folder, for a package that draws on two. */
function partsOf(path: string, { parse, sep }: PlatformPath): string[] {
  const { root } = parse(path);
  const guard = root.replace(/[^\p{L}\d]+/gu, '_').replace(/^_|_$/g, '');
  return [guard.toUpperCase(), ...path.slice(root.length).split(sep)].filter(Boolean);
}

export interface LaidOut {
  placeOf(path: string): string;
  /** Absent if the files say it all. */
  readonly layout?: Layout;
  /** The links whose target is not sent. */
  readonly broken: readonly string[];
}

export function layOut(shape: Shape, system: PlatformPath = nodePath): LaidOut {
  const folders = [shape.root, ...shape.repositories.values(), ...shape.emptyFolders];
  const present = new Set<string>();
  for (let path of [...folders, ...shape.files])
    for (; !present.has(path); path = system.dirname(path)) present.add(path);
  const links = [...shape.links].filter(([, target]) => present.has(target));

  let top = partsOf(shape.root, system);
  const inner = [...shape.files, ...links.map(([path]) => path)].map((path) => system.dirname(path));
  for (const folder of new Set([...folders, ...inner, ...links.map(([, target]) => target)])) {
    const parts = partsOf(folder, system);
    const differs = top.findIndex((part, index) => part !== parts[index]);
    if (differs >= 0) top = top.slice(0, differs);
  }
  const placeOf = (path: string): string => partsOf(path, system).slice(top.length).join('/');
  const layout: Layout = {
    version: 1,
    root: placeOf(shape.root),
    repositories: Object.fromEntries([...shape.repositories].map(([name, folder]) => [name, placeOf(folder)])),
    links: links.map(([path, target]) => [placeOf(path), placeOf(target)] as const).sort(),
    folders: shape.emptyFolders.map(placeOf).sort(),
  };
  const isPlain = layout.root === '' && shape.repositories.size + links.length + layout.folders.length === 0;
  const broken = [...shape.links].flatMap(([path, target]) => (present.has(target) ? [] : path));
  return { placeOf, layout: isPlain ? undefined : layout, broken };
}
