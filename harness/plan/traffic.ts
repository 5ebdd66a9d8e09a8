// Which run properties a plan's files set and get.
import { existsSync, readFileSync } from 'node:fs';
import { readText } from '../xml/decode.ts';
import { type Group, HOOKS, nodesOf } from './tree.ts';

/** A property whose name is computed. */
export const ANY = '*';

export interface Traffic {
  readonly sets: Set<string>;
  readonly gets: Set<string>;
}

/** Code does not declare the properties that it uses, so its text is searched. */
export function trafficOfFile(file: string): Traffic {
  const traffic = { sets: new Set<string>(), gets: new Set<string>() };
  const calls = readFileSync(file, 'utf8').matchAll(/\bprops\s*\.\s*(get|set)\s*\(\s*(?:(['"`])([^'"`$]*)\2\s*[,)])?/g);
  for (const [, verb, , name = ANY] of calls) (verb === 'set' ? traffic.sets : traffic.gets).add(name);
  return traffic;
}

const SAVES = /(?:\bsave|<set\b(?:\s+[\w-]+\s*=\s*(?:"[^"]*"|'[^']*'))*?\s+name)\s*=\s*["']\s*([^"']*?)\s*["']/gi;

/** Those that the plan's own steps and the files of its code set by name. */
export function propertiesSetIn(root: Group): Set<string> {
  const [plans, sources] = [new Set<string>(), new Set<string>()];
  for (const node of nodesOf(root)) {
    for (const { code, at, settings } of node.type === 'test'
      ? [node]
      : HOOKS.flatMap((kind) => node.hooks?.[kind] ?? [])) {
      if (code.kind === 'module') sources.add(code.ref.file);
      else if (code.kind === 'steps') plans.add(at.file);
      if (settings.fixture) sources.add(settings.fixture.file);
    }
  }
  return new Set([
    ...[...plans].flatMap((file) => Array.from(readText(file).matchAll(SAVES), ([, name = '']) => name)),
    ...[...sources].filter((file) => existsSync(file)).flatMap((file) => [...trafficOfFile(file).sets]),
  ]);
}
