// What is exported is a promise, so a name is added to the code and to the manual together, or not at all.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { documentedExports } from './support/documented-exports.mjs';
import { repository } from './support/project.ts';

function exportsOf(file) {
  const source = readFileSync(join(repository, 'harness', file), 'utf8');
  const statements = source.replace(/\/\*\* @internal.*?\*\/\s*export type [^;]*;/gs, '').match(/^export [^;(]*/gm);
  return statements.flatMap((statement) => {
    const [, whole] = /^export \* from '(.*)'/.exec(statement) ?? [];
    if (whole) return exportsOf(whole);
    const [, allTypes, list] = /^export (type )?{(.*)}/s.exec(statement) ?? [];
    if (list === undefined) {
      const [, kind, name] = /^export (?:async )?(\S+) (\w+)/.exec(statement);
      return { name, isType: kind === 'interface' || kind === 'type' };
    }
    return list
      .split(',')
      .map((each) => each.trim().split(' '))
      .filter(([first]) => first)
      .map((words) => ({ name: words.at(-1), isType: Boolean(allTypes) || words[0] === 'type' }));
  });
}

const sorted = (names) => [...new Set(names.map(({ name, isType }) => `${name}${isType ? ' (type)' : ''}`))].sort();

test.each([
  ['labrig', 'index.ts'],
  ['labrig/vitest', 'vitest.ts'],
])('docs/api.md lists exactly what %s exports', (entry, file) => {
  expect(sorted(exportsOf(file))).toEqual(sorted(documentedExports()[entry]));
});

test('the built package has those values, and no other', async () => {
  const values = documentedExports().labrig.filter(({ isType }) => !isType);
  expect(Object.keys(await import(join(repository, 'dist/index.js'))).sort()).toEqual(sorted(values));
});

test("the lock file names no registry's host", () => {
  expect(readFileSync(join(repository, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
