// Which run properties a plan's files set and get.

import { readFileSync } from 'node:fs';
import type { Code } from '../model/worker-protocol.ts';
import { attributeOf, sameName, type XmlElement } from '../model/xml-element.ts';

/** A property whose name is computed. */
export const ANY = '*';

export interface PropertyUsage {
  readonly sets: Set<string>;
  readonly gets: Set<string>;
}

/** Code does not declare the properties that it uses, so its text is searched. */
export function propertyUsageOfFile(file: string): PropertyUsage {
  const traffic = { sets: new Set<string>(), gets: new Set<string>() };
  const calls = readFileSync(file, 'utf8').matchAll(/\bprops\s*\.\s*(get|set)\s*\(\s*(?:(['"`])([^'"`$]*)\2\s*[,)])?/g);
  for (const [, verb, , name = ANY] of calls) (verb === 'set' ? traffic.sets : traffic.gets).add(name);
  return traffic;
}

function savedBy(step: XmlElement): string[] {
  const name = (
    attributeOf(step, sameName(step.name, 'set') ? 'name' : 'save') ?? attributeOf(step, 'keep')
  )?.value.trim();
  return [...(name ? [name] : []), ...step.children.flatMap(savedBy)];
}

/** What the tests and hooks that have been read so far set by name. Their files are searched only when that is asked. */
export class EarlierCode {
  readonly #unsearched: Code[] = [];
  readonly #files = new Set<string>();
  readonly #names = new Set<string>();

  add(code: Code): void {
    this.#unsearched.push(code);
  }

  sets(property: string): boolean {
    for (const code of this.#unsearched.splice(0)) for (const name of this.#setBy(code)) this.#names.add(name);
    return this.#names.has(property);
  }

  #setBy(code: Code): Iterable<string> {
    if (code.kind === 'steps') return code.steps.flatMap(savedBy);
    if (code.kind !== 'module' || this.#files.has(code.ref.file)) return [];
    this.#files.add(code.ref.file);
    return propertyUsageOfFile(code.ref.file).sets;
  }
}
