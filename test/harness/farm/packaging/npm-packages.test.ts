import { mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packed, shipped } from '../../../support/packed-project.ts';
import { project } from '../../../support/project.ts';

const installed = (folder, manifest = {}, code = '') => ({
  [`${folder}/package.json`]: JSON.stringify(manifest),
  [`${folder}/index.js`]: code,
});
const needs = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, '*'])) });
const foldersOf = ({ paths }) => paths.filter((path) => path.endsWith('/package.json')).map(dirname);
const link = (lab, path, target) => {
  mkdirSync(dirname(lab.path(path)), { recursive: true });
  symlinkSync(target, lab.path(path));
};

test('the packages that code imports or a bench names travel with their dependencies, and no others', async () => {
  const unused = ['labrig', 'of-labrig', 'types-only', 'vitest', 'linter', 'commented'];
  const lab = project({
    'labrig.xml': '<labrig/>',
    'package.json': JSON.stringify(needs('pdus', 'linter')),
    'a.ts': `import 'labrig'; import a from '@lab/a/deep';\nimport type { T } from 'types-only';\n/* import 'commented'; */\nawait import('late'); import 'node:fs';`,
    'a.test.ts': "import { test } from 'vitest';",
    'eslint.config.js': "import 'linter';",
    'sut/a.xml': '<sut><a><class>named#A</class></a><b><class>../node_modules/by-path/index.js#B</class></b></sut>',
    ...installed('node_modules/@lab/a', { ...needs('b', 'c'), optionalDependencies: { absent: '*' } }),
    ...installed('node_modules/@lab/a/node_modules/b', needs('@lab/a')),
    ...installed('node_modules/pdus', { peerDependencies: { labrig: '*' } }),
    ...Object.assign(
      {},
      ...['b', 'c', 'late', 'named', 'by-path', ...unused].map((name) => installed(`node_modules/${name}`)),
    ),
    ...installed('node_modules/labrig', needs('of-labrig')),
    'node_modules/c/build/c.node': '',
    'node_modules/c/sample.xml': '<sut><password>s4mple-pw</password></sut>',
    'node_modules/c/default.js': "password = 's4mple-pw'",
    'node_modules/c/.gitignore': 'build',
  });
  const parcel = await packed(lab);
  const names = ['@lab/a/node_modules/b', '@lab/a', 'by-path', 'c', 'late', 'named', 'pdus'];
  expect(foldersOf(parcel)).toEqual(names.map((name) => `node_modules/${name}`));
  expect(parcel.paths.filter((path) => /sample|default/.test(path))).toEqual(['node_modules/c/default.js']);
  expect(parcel.notices).toEqual([
    expect.stringMatching(`Native code .* ${process.platform}-${process.arch}.*: c\\.$`),
  ]);
});

test("pnpm's links are kept, so that each package finds its own version, once", async () => {
  const store = 'node_modules/.pnpm';
  const lab = project({
    'p/labrig.xml': '<labrig/>',
    'p/a.ts': "import 'a'; import 'b';",
    ...installed(`${store}/a@1/node_modules/a`, needs('b', 'c'), "module.exports = [require('b'), require('c')]"),
    ...installed(`${store}/b@1/node_modules/b`, {}, 'module.exports = {}'),
    ...installed(`${store}/c@1/node_modules/c`, {}, 'module.exports = 1'),
    ...installed(`${store}/c@2/node_modules/c`, {}, 'module.exports = 2'),
  });
  for (const name of ['a', 'b']) link(lab, `p/node_modules/${name}`, `../../${store}/${name}@1/node_modules/${name}`);
  link(lab, `${store}/a@1/node_modules/b`, '../../b@1/node_modules/b');
  link(lab, `${store}/a@1/node_modules/c`, '../../c@2/node_modules/c');
  const parcel = await packed(lab, [], 'p');
  const require = createRequire(join(await shipped(parcel), 'a.ts'));
  expect(require('a')[0]).toBe(require('b'));
  expect(require('a')[1]).toBe(2);
  expect(parcel.paths.join()).not.toContain('c@1');
});

test('a workspace package brings what was built, and not the rest that git leaves out, nor its benches', async () => {
  const lab = project({
    '.git/HEAD': '',
    '.gitignore': 'dist\n*.local',
    'p/labrig.xml': '<labrig/>',
    'p/a.ts': "import 'kit';",
    'kit/package.json': JSON.stringify({ exports: { '.': { default: './dist/index.js' } } }),
    'kit/dist/index.js': 'module.exports = 7',
    'kit/notes.local': '',
    'kit/bench.xml': '<sut><password>${file:pw}</password></sut>',
    'kit/pw': 'x',
  });
  link(lab, 'node_modules/kit', '../kit');
  const parcel = await packed(lab, [], 'p');
  expect(parcel.paths).toEqual(['kit/dist/index.js', 'kit/package.json', 'p/a.ts']);
  expect(createRequire(join(await shipped(parcel), 'a.ts'))('kit')).toBe(7);
});
