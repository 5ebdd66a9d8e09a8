// The linter is what keeps the direction of imports, so it is tried on imports that go the wrong way.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, repository } from './support/project.ts';

/** The folders of harness/, in the order of the table in docs/architecture.md. */
const ORDER = [
  ...readFileSync(join(repository, 'docs/architecture.md'), 'utf8').matchAll(/^\| `harness\/([\w-]+)\/` /gm),
].map(([, name]) => name);

const FORMS = [
  (path) => `export const load = () => import('${path}');`,
  (path) => `import type { A } from '${path}';\nexport type B = A;`,
  (path) => `import { a } from '${path}';\nexport const b = a;`,
  (path) => `export type { A } from '${path}';`,
];

test('the manual lists every folder of harness/', () => {
  const folders = readdirSync(join(repository, 'harness'), { withFileTypes: true }).filter((each) =>
    each.isDirectory(),
  );
  expect(folders.map(({ name }) => name).sort()).toEqual(ORDER.toSorted());
});

test('the linter refuses each import that goes against the layout, and no other', () => {
  const wrong = {
    'harness/run/a.ts': '../../drivers/console/cli.ts',
    'harness/plan/b.ts': '../../plugins/reporter/json.ts',
    'plugins/reporter/c.ts': '../../drivers/console/cli.ts',
    'plugins/finder/d.ts': '../../harness/run/run.ts',
    'drivers/power/e.ts': '../../plugins/reporter/json.ts',
    'harness/index.ts': './cli/main.ts',
    'plugins/exec-unit/j.ts': '../../harness/farm/worker/worker.ts',
    'drivers/power/k.ts': '../../harness/farm/worker/worker.ts',
    'drivers/new/u.ts': '../../harness/testing/scope.ts',
    'drivers/files/v.ts': '../console/session.ts',
    'harness/farm/l.ts': '../../plugins/reporter/json.ts',
    'harness/scheduler/q.ts': '../plugin-api.ts',
    'harness/wording.ts': './problems.ts',
    'harness/problems.ts': './model/status.ts',
  };
  const right = {
    'harness/builtins.ts': '../drivers/console/cli.ts',
    'harness/cli/f.ts': '../../plugins/reporter/json.ts',
    'plugins/finder/g.ts': '../../harness/plugin-api.ts',
    'drivers/console/h.ts': '../../harness/values/param.ts',
    'drivers/power/r.ts': '../../harness/driver-api.ts',
    'drivers/new/s.ts': '../transports/open.ts',
    'drivers/new/t.ts': '../console/cli.ts',
    'harness/farm/n.ts': '../../plugins/storage/postgres/database.ts',
    'plugins/reporter/p.ts': '../../harness/whole-file.ts',
  };
  for (const [from, importer] of ORDER.entries())
    for (const [to, imported] of ORDER.entries())
      (to > from ? wrong : right)[`harness/${importer}/sub/${imported}.ts`] = `../../${imported}/a.ts`;
  const { vcs: _, $schema, ...config } = JSON.parse(readFileSync(join(repository, 'biome.json'), 'utf8'));
  const sources = Object.entries({ ...wrong, ...right }).map(([file, path], n) => [
    file,
    FORMS[n % FORMS.length](path),
  ]);
  const { root } = project({ 'biome.json': JSON.stringify(config), ...Object.fromEntries(sources) });
  const biome = join(repository, 'node_modules/@biomejs/biome/bin/biome');
  const { stdout } = spawnSync(process.execPath, [biome, 'lint', '--reporter=github', '--max-diagnostics=none'], {
    cwd: root,
    encoding: 'utf8',
  });
  const refused = [...stdout.matchAll(/noRestrictedImports,file=(.*?),/g)].map(([, file]) =>
    file.replace(`${root}/`, ''),
  );
  expect(refused.sort()).toEqual(Object.keys(wrong).sort());
});
