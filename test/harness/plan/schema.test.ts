import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { builtinPlugins, defaultPlugins } from '../../../harness/builtins.ts';
import { planSchema, projectSchema } from '../../../harness/plan/schema.ts';
import { STEP_KINDS } from '../../../harness/worker/steps/kinds.ts';
import { project, repository } from '../../support/project.ts';
import { objections } from '../../support/xmllint.ts';

const schemaOf = (root) => join(repository, `schemas/${root}.xsd`);

test('the schemas are what the grammar gives (vitest -u renews them)', async () => {
  const steps = Object.fromEntries(Object.entries(STEP_KINDS).map(([name, { rule }]) => [name, rule]));
  const finders = await Promise.all(defaultPlugins.finder.map(async (name) => new (await builtinPlugins[name]())()));
  const elements = Object.assign({}, ...finders.map((finder) => finder.elements));
  await expect(planSchema(steps, elements)).toMatchFileSnapshot(schemaOf('plan'));
  await expect(projectSchema()).toMatchFileSnapshot(schemaOf('labrig'));
});

test.for(['plan', 'labrig'])('every example of a <%s> is valid', (root, context) => {
  const files = ['suites', 'harness/cli/templates']
    .flatMap((folder) =>
      readdirSync(join(repository, folder), { recursive: true }).map((name) => join(repository, folder, name)),
    )
    .filter((file) => file.endsWith('.xml'))
    .filter((file) => /<(\w+)/.exec(readFileSync(file, 'utf8').replace(/<!--.*?-->/gs, ''))?.[1] === root);
  expect(files.length).toBeGreaterThan(0);
  expect(objections(context, schemaOf(root), ...files)).toBe('');
});

test.for([
  ['plan', '<tset/>'],
  ['plan', '<suite/>'],
  ['plan', '<test timeout="30"/>'],
  ['plan', '<test isolation="some"/>'],
  ['plan', '<test><command on="dut"/></test>'],
  ['plan', '<test><loop count="2"><suite name="a"/></loop></test>'],
  ['labrig', '<repository name="a"/>'],
  ['labrig', '<plugins><reportr/></plugins>'],
])('<%s>%s is not valid', ([root, body], context) => {
  const file = project({ 'a.xml': `<${root}>${body}</${root}>` }).path('a.xml');
  expect(objections(context, schemaOf(root), file)).toContain('fails to validate');
});
