// A program written against a release keeps working. released.txt lists what the releases offered, one name a line.
// At a release, `LABRIG_RELEASE=1 npx vitest run test/release` adds the new names. No line is ever removed.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN_DIALECTS } from '../../drivers/dialects/load.ts';
import { RULES as DIALECT_RULES } from '../../drivers/dialects/parse.ts';
import { builtinDrivers, builtinPlugins } from '../../harness/builtins.ts';
import { programFor } from '../../harness/cli/program.ts';
import { declaredSettings, membersOf } from '../../harness/sut/members.ts';
import { READERS as EXPECT_ATTRIBUTES } from '../../harness/testing/analyzers/xml-attributes.ts';
import { appOf } from '../../harness/web/server/app.ts';
import { readXml } from '../../harness/xml/read.ts';
import { repository } from '../support/project.ts';
import { declaredNames } from './types.ts';

function commandLine(command, path) {
  const choices = (of, { argChoices = [] }) => argChoices.map((choice) => `${of} = ${choice}`);
  return [
    path,
    ...command.registeredArguments.flatMap((each, n) => [`${path} (${n})`, ...choices(`${path} (${n})`, each)]),
    ...command.options.flatMap((option) =>
      [option.short ?? [], option.long ?? []]
        .flat()
        .flatMap((flag) => [`${path} ${flag}`, ...choices(`${path} ${flag}`, option)]),
    ),
    ...command.commands.flatMap((child) =>
      [child.name(), ...child.aliases()].flatMap((name) => commandLine(child, `${path} ${name}`)),
    ),
  ];
}

async function builtInClass([name, load]) {
  const Class = await load();
  const declared = declaredSettings(Class);
  const settings = [...membersOf(new Class()).values()].filter((each) => each.setter || each.name in declared);
  const choices = Object.entries(declared).flatMap(([setting, { choices = [] }]) =>
    choices.map((choice) => `${setting} = ${choice}`),
  );
  return [name, ...[...settings.map((each) => each.name), ...choices].map((setting) => `${name} ${setting}`)];
}

/** The schemas are generated from the tables that the readers use, and another test keeps them equal. */
function schemaNames({ name: tag, attributes, children }, path) {
  const own = attributes.find(({ name }) => name === (/enumeration$/.test(tag) ? 'value' : 'name'))?.value;
  const here = own === undefined ? path : `${path} ${/attribute$/.test(tag) ? '@' : ''}${own}`;
  return [...(own === undefined ? [] : [here]), ...children.flatMap((child) => schemaNames(child, here))];
}

function environmentVariables() {
  const files = ['harness', 'plugins', 'drivers'].flatMap((folder) =>
    readdirSync(join(repository, folder), { recursive: true }).map((name) => join(repository, folder, name)),
  );
  const manual = readdirSync(join(repository, 'docs'), { recursive: true }).map((name) =>
    join(repository, 'docs', name),
  );
  const namesIn = (paths, ending) =>
    paths
      .filter((file) => file.endsWith(ending))
      .flatMap((file) => readFileSync(file, 'utf8').match(/LABRIG_[A-Z_]+/g) ?? []);
  const documented = new Set(namesIn(manual, '.md'));
  return namesIn(files, '.ts').filter((name) => documented.has(name));
}

const prefixed = (prefix, names) => names.map((name) => `${prefix} ${name}`);

async function offeredNow() {
  const classes = await Promise.all(Object.entries({ ...builtinDrivers, ...builtinPlugins }).map(builtInClass));
  const routes = appOf({}, {}).routes.filter(({ method }) => method !== 'ALL');
  return new Set([
    ...declaredNames(),
    ...prefixed('command', commandLine(await programFor(), 'labrig')),
    ...routes.map(({ method, path }) => `route ${method} ${path}`),
    ...prefixed('class', classes.flat()),
    ...['plan', 'labrig', 'sut'].flatMap((root) =>
      schemaNames(readXml(join(repository, `schemas/${root}.xsd`)), `xml ${root}:`),
    ),
    ...Object.keys(EXPECT_ATTRIBUTES).map((name) => `xml plan: expect @${name}`),
    ...Object.entries(DIALECT_RULES).flatMap(([name, { attributes }]) =>
      prefixed('xml dialect:', [name, ...attributes.map((each) => `${name} @${each}`)]),
    ),
    ...prefixed('dialect', BUILT_IN_DIALECTS),
    ...prefixed('variable', environmentVariables()),
  ]);
}

test('all that a release offered is still there', async () => {
  const file = join(import.meta.dirname, 'released.txt');
  const released = readFileSync(file, 'utf8').split('\n').filter(Boolean);
  const now = await offeredNow();
  if (process.env.LABRIG_RELEASE) writeFileSync(file, `${[...new Set([...released, ...now])].sort().join('\n')}\n`);
  expect(released.length).toBeGreaterThan(1000);
  expect(released.filter((name) => !now.has(name))).toEqual([]);
});
