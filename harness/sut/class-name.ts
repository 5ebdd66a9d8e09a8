// What the text of a `<class>` names. Nothing is loaded here.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isSourceFile, resolveFile } from '../loading/resolve.ts';
import { resolvePath } from '../paths.ts';
import type { Position } from '../problems.ts';
import { shippedCopy, shippedPath } from '../shipped-paths.ts';

export type ClassName =
  | { readonly kind: 'builtin'; readonly name: string }
  /** `exported` is its last part. */
  | { readonly kind: 'java'; readonly name: string; readonly exported: string }
  | { readonly kind: 'file'; readonly file: string; readonly exported?: string }
  | { readonly kind: 'package'; readonly name: string; readonly exported?: string };

const JAVA = /^[\p{L}_$][\p{L}\d_$]*(\.[\p{L}_$][\p{L}\d_$]*)+$/u;

export function parseClassName(text: string, at: Position): ClassName {
  const name = text.trim().replaceAll('\\', '/');
  const hash = name.lastIndexOf('#');
  if (hash < 0 && !isSourceFile(name)) {
    if (JAVA.test(name)) return { kind: 'java', name, exported: name.split(/[.$]/).at(-1) ?? name };
    if (!name.includes('/')) return { kind: 'builtin', name };
  }
  const module = (hash < 0 ? name : name.slice(0, hash)).trim();
  const exported = hash < 0 ? undefined : name.slice(hash + 1).trim();
  const own = resolvePath(module, at);
  const inCopy = (): string => shippedPath(own, at.file, resolveFile);
  // `drivers/switch.ts` with no `./` is a path where there is such a file; no package exports TypeScript so.
  const isPath =
    /^(\.|\/|[a-z]:\/)|^[^@].*\.[cm]?ts$/i.test(module) ||
    (isSourceFile(module) && (resolveFile(own) ?? resolveFile(inCopy())));
  return isPath ? { kind: 'file', file: inCopy(), exported } : { kind: 'package', name: module, exported };
}

export interface DriverSource {
  readonly file: string;
  readonly text: string;
}

/** Where the classes that Java names stand for are. */
export function driversFolder(projectRoot: string): string {
  return join(shippedCopy()?.root ?? projectRoot, 'drivers');
}

/** The source files under `folder`, but for tests. */
export function driverSources(folder: string): DriverSource[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((entry) => {
        const file = join(folder, entry.name);
        if (/^(\.|node_modules$)|\.(test|spec)\./.test(entry.name)) return [];
        if (entry.isDirectory()) return driverSources(file);
        return isSourceFile(file) && resolveFile(file) ? [{ file, text: readFileSync(file, 'utf8') }] : [];
      });
  } catch {
    return [];
  }
}

/** The files that may export `name`: those that declare a class so named, else those that mention it. */
export function likelyExporters(sources: readonly DriverSource[], name: string): DriverSource[] {
  const declaring = sources.filter(({ text }) => new RegExp(`\\bclass\\s+${name}\\b`).test(text));
  return declaring.length > 0 ? declaring : sources.filter(({ text }) => new RegExp(`\\b${name}\\b`).test(text));
}
