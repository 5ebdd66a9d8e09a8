// The tests and fixtures of the project and its repositories.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { isReachable } from '../../../file-access.ts';
import { type Described, describedIn } from '../../../model/exported-tests.ts';
import type { Finder, FoundTest } from '../../../model/slots.ts';
import { isInside, realPath } from '../../../paths.ts';
import { readProject } from '../../../plan/defaults.ts';
import { Discovery } from '../../../plan/discovery.ts';
import { loadPlugins } from '../../../plugin-loader/plugins.ts';
import { distinct, type Problem, problemsOf } from '../../../problems.ts';
import type { Fixture, TestOptions } from '../../../testing/definitions.ts';
import { wantedOf } from '../../../testing/use.ts';
import { definitionAt, describe, nameOf } from '../../../worker/definitions.ts';
import type { CatalogTest, Field } from '../../api.ts';
import { isPassedOver } from '../walk.ts';
import { projectPath } from '../workspace.ts';
import { paramFields } from './fields.ts';
import type { JobTypes } from './protocol.ts';

/** Loading a file runs it, and a project holds scripts and tools too. */
function mayDefineTests(file: string): boolean {
  const text = readFileSync(file, 'latin1').replaceAll('\0', '');
  return /['"]labrig['"]/.test(text)
    ? /(test|fixture)\w*\s*[(<]/i.test(text)
    : /\bexport const \w+ = \w*test\w*\(/i.test(text);
}

export async function catalog(
  skip: readonly string[],
  onLoad: (file: string) => Promise<void>,
): Promise<JobTypes['catalog']['output']> {
  const project = readProject({});
  const problems: Problem[] = [];
  const fixtures = new Map<Fixture, { ref: string; name: string }>();
  const exportsOf = async (file: string): Promise<Described[]> => {
    if (skip.includes(file) || !mayDefineTests(file)) return [];
    await onLoad(file);
    const all = describedIn(file, await describe(file));
    for (const { name } of all.filter(({ role }) => role === 'fixture')) {
      const fixture = (await definitionAt({ file, name })) as Fixture;
      const ref = `${projectPath(project.root, file)}#${name}`;
      if (!fixtures.has(fixture) || fixture.at?.file === file) fixtures.set(fixture, { ref, name });
    }
    return all;
  };
  const declared = project.plugins.filter(({ name }) => /^finder$/i.test(name));
  const { finder: finders } = await loadPlugins([declared], project.props, problems);
  const homes: [string | undefined, string][] = [...project.repositories, [undefined, project.root]];

  const tests: CatalogTest[] = [];
  const refOf = (fixture: Fixture | undefined): string | undefined =>
    fixture && (fixtures.get(fixture)?.ref ?? nameOf(fixture));
  const found: { repository?: string; ref: string; test: FoundTest; path: string }[] = [];
  for (const [repository, home] of homes) {
    const others = homes.map(([, folder]) => realPath(folder)).filter((folder) => !isInside(folder, realPath(home)));
    // One file's mistake costs only its own tests.
    const lenient: Finder = {
      async find(path, context) {
        const foreign = !isReachable(path) || path === project.results || others.includes(realPath(path));
        if (path !== home && (foreign || isPassedOver(basename(path)))) return [];
        try {
          for (const finder of finders) {
            const taken = await finder.find(path, { ...context, named: false });
            if (taken) return taken;
          }
          return undefined;
        } catch (error) {
          problems.push(...problemsOf(error, { file: path, line: 1, column: 1 }));
          return [];
        }
      },
    };
    const discovery = new Discovery([lenient], project.props, exportsOf, () =>
      Promise.reject(new Error('no rows here')),
    );
    const files = await discovery.below(home).catch((error) => void problems.push(...problemsOf(error)));
    for (const { path, tests: own } of files ?? [])
      for (const test of own) found.push({ repository, path, test, ref: `${projectPath(home, path)}#${test.name}` });
  }
  for (const { repository, path, test, ref } of found) {
    const { name, title, description, tags = [], kind } = test;
    const options: TestOptions = kind === 'module' ? (await definitionAt({ file: path, name })).options : {};
    const objects = test.objects ?? Object.entries(options.use ?? {}).map(([role, use]) => wantedOf(use).path ?? role);
    const fixture = options.fixture?.role === 'fixture' ? refOf(options.fixture) : undefined;
    tests.push({
      ref,
      repository,
      name,
      title,
      description,
      tags,
      objects,
      fixture,
      params: paramFields(options.params),
    });
  }
  return {
    tests,
    fixtures: [...fixtures].map(([{ options }, named]) => {
      let parent = options.parent;
      // One that is not exported cannot be named, so the tree skips it.
      for (
        const seen = new Set();
        parent && !fixtures.has(parent) && !seen.has(parent);
        parent = parent.options?.parent
      )
        seen.add(parent);
      return { ...named, description: options.description, parent: parent && fixtures.get(parent)?.ref };
    }),
    problems: distinct(problems),
  };
}

export async function form({ file, name, values }: JobTypes['form']['input']): Promise<Field[]> {
  const given = Object.entries(values).map(([each, text]) => [each, { text: text.includes('${') ? undefined : text }]);
  return paramFields((await definitionAt({ file, name })).options.params, Object.fromEntries(given));
}
