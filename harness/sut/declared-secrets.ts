// `sut show` loads no class, and a run only those that its tests use, yet both show every object. So the settings that
// a class declares secret are looked for in the text of its source.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cached } from '../cached.ts';
import { isReachable } from '../file-access.ts';
import { isSourceFile, pathOf, resolveFile } from '../loading/resolve.ts';
import { allNodes, classNodeOf, type SutNode } from '../model/sut-node.ts';
import { addNamedValue } from '../secrets/secrets.ts';
import { shippedImporter } from '../shipped-paths.ts';
import { type DriverSource, driverSources, driversFolder, likelyExporters, parseClassName } from './class-name.ts';

const DECLARATION = /\b([\w$-]+)['"]?\s*:\s*(?:[\w$]+\.)?param\./;
const SECRET = /^secret\b|param\.secret\b|\bsecret['"]?\s*:\s*(true|!0)/;
const RELATIVE_IMPORT = /(?:from\s*|require\()['"](\.[^'"]+)['"]/g;

/** The lower-case names declared secret in `paths` and in what they import, where a base class may be. */
export function secretNamesIn(paths: readonly string[]): Set<string> {
  const names = new Set<string>();
  const files = new Set(paths.flatMap((path) => resolveFile(path) ?? []));
  for (const file of files) {
    let text = '';
    try {
      if (isSourceFile(file) && isReachable(file)) text = readFileSync(file, 'utf8');
    } catch {
      // `check` reports a driver that cannot be read.
    }
    // Alternately a name, and what follows it up to the next declaration.
    const parts = text.split(DECLARATION);
    for (let index = 1; index < parts.length; index += 2) {
      if (SECRET.test(parts[index + 1]?.split(/};|\n\n/)[0] ?? '')) names.add(parts[index]?.toLowerCase() ?? '');
    }
    for (const [, specifier = ''] of text.matchAll(RELATIVE_IMPORT)) {
      const imported = resolveFile(pathOf(specifier, file) ?? specifier);
      if (imported) files.add(imported);
    }
  }
  return names;
}

export function registerDeclaredSecrets(root: SutNode, projectRoot: string): void {
  let sources: DriverSource[] | undefined;
  const drivers = (): DriverSource[] => {
    sources ??= driverSources(driversFolder(projectRoot));
    return sources;
  };
  const filesOf = ({ text, at }: SutNode): string[] => {
    const name = parseClassName(text, at);
    if (name.kind === 'file') return [name.file];
    if (name.kind === 'java') return likelyExporters(drivers(), name.exported).map(({ file }) => file);
    try {
      return name.kind === 'package' ? [createRequire(shippedImporter(name.name, at.file)).resolve(name.name)] : [];
    } catch {
      return [];
    }
  };
  const byClass = new Map<string, Set<string>>();
  for (const node of allNodes(root)) {
    const classNode = classNodeOf(node);
    if (!classNode) continue;
    const names = cached(byClass, `${classNode.at.file}\0${classNode.text}`, () => secretNamesIn(filesOf(classNode)));
    for (const { name, text, live } of node.children) {
      if (live || !names.has(name.toLowerCase())) continue;
      // It may be a list. A short piece of a password that holds a `;` says nothing.
      for (const secret of [text, ...text.split(';').filter((item) => item.trim().length >= 6)])
        addNamedValue(name, secret, true);
    }
  }
}
