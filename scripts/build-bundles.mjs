// Bundles the source into the few files of dist/parts/, which harness/loading/bundles.ts loads. Each module is in one part,
// so it exists once in a process, and it is evaluated only when it is first imported.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { build } from 'esbuild';

/** What a plain run does not need. The rest of the source is the part "core". */
const APART = {
  replay: /^harness\/replay\//,
  web: /^harness\/web\/server\//,
  farm: /^harness\/farm\/|^harness\/cli\/farm\/(?!options)|^plugins\/storage\/postgres\//,
  matchers: /^harness\/testing\/matchers\/engine\.ts$/,
  vitest: /^harness\/vitest\.ts$/,
};

/**
 * The packages that are bundled, with the part of each: those that most runs load, and those that are only an ES module,
 * which early versions of Node 20 cannot require. All others are required from node_modules.
 * An ES module's default export does not cross from one part to another, so such a package goes with its importer.
 */
const LIBRARIES = {
  '@vitest/expect': 'matchers',
  '@xmldom/xmldom': 'xmldom',
  birpc: 'farm',
  chai: 'matchers',
  commander: 'commander',
  'fast-xml-parser': 'fast-xml-parser',
  'fastest-levenshtein': 'core',
  'p-retry': 'core',
  picocolors: 'core',
  pino: 'pino',
};

const LOADER = 'harness/loading/bundles.ts';

const OPTIONS = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  metafile: true,
  write: false,
  logLevel: 'warning',
};

const isPath = (specifier) => specifier.startsWith('.');
const partOf = (id) => LIBRARIES[id] ?? Object.keys(APART).find((name) => APART[name].test(id)) ?? 'core';

/** Two things that the source says in Node's terms, and that a part must say in its own. */
const inPartTerms = {
  name: 'in-part-terms',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/, namespace: 'file' }, ({ path }) => ({
      loader: 'ts',
      contents: readFileSync(path, 'utf8')
        .replaceAll("createRequire(import.meta.url)('", "require('")
        .replaceAll('await import(pathToFileURL(', 'await importNatively(pathToFileURL('),
    }));
  },
};

/** For each part, the modules in it that are imported from outside it: source files by path, and packages by name. */
async function findEntryModules(entries) {
  const { metafile } = await build({
    ...{ ...OPTIONS, entryPoints: entries, outdir: 'dist', format: 'esm', packages: 'external' },
    plugins: [inPartTerms],
  });
  const crossings = Object.entries(metafile.inputs).flatMap(([importer, { imports }]) =>
    imports
      .filter(({ path, external }) => (!external || path in LIBRARIES) && partOf(path) !== partOf(importer))
      .map(({ path }) => path),
  );
  const entryModules = {};
  for (const id of new Set([...entries, ...crossings].sort()))
    entryModules[partOf(id)] = [...(entryModules[partOf(id)] ?? []), id];
  return entryModules;
}

/** Turns each import of what is in another part into a call of `moduleOf`. */
function border(part) {
  return {
    name: 'border',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /./ }, ({ path, resolveDir, kind }) => {
        const folder = resolveDir.slice(process.cwd().length + 1).replaceAll('\\', '/');
        // A library takes along all that it needs.
        if (kind === 'entry-point' || resolveDir.includes('node_modules') || isBuiltin(path)) return undefined;
        if (!isPath(path) && !(path in LIBRARIES)) return { path, external: true };
        const id = isPath(path) ? posix.join(folder, path) : path;
        if (id === LOADER) return { path: '../parts.cjs', external: true };
        return partOf(id) === part ? undefined : { path: id, namespace: 'elsewhere' };
      });
      onLoad({ filter: /./, namespace: 'elsewhere' }, ({ path }) => ({
        contents: `module.exports = moduleOf('${partOf(path)}', '${path}');`,
      }));
    },
  };
}

// keepNames is for classes, whose names reach users. Naming every closure as it is made would cost each test
// more than the rest of its bookkeeping, so the function that does it is told to leave arrow functions alone.
const nameClassesOnly = (code) =>
  code.replace('var __name = (target, value) => ', '$&target.prototype === undefined ? target : ');

/** Such text is read with no decoding, and takes half the memory. esbuild escapes strings, but no regular expression. */
const ascii = (code) => code.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Gives the files that went into it. */
async function buildPart(name, entryModules) {
  const table = entryModules.map((id) => `'${id}': () => require('${id in LIBRARIES ? id : `./${id}`}')`);
  // @vitest/expect keeps its state on the global object. With one of its own, it leaves a real Vitest's alone.
  const ownGlobal = name === 'matchers';
  const { outputFiles, metafile } = await build({
    ...OPTIONS,
    stdin: { contents: `module.exports = { ${table.join(', ')} };`, resolveDir: process.cwd() },
    format: 'cjs',
    keepNames: true,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'partUrl', ...(ownGlobal && { globalThis: 'privateGlobal' }) },
    plugins: [inPartTerms, border(name)],
  });
  const lines = [
    "(function (module, require, partUrl, moduleOf, importNatively) { 'use strict';",
    ...(ownGlobal ? ['const privateGlobal = Object.create(globalThis);'] : []),
    `${ascii(nameClassesOnly(outputFiles[0].text))}})\n`,
  ];
  writeFileSync(`dist/parts/${name}.js`, lines.join('\n'));
  return Object.keys(metafile.inputs);
}

/** `labrig/vitest` imports vitest, so it stays an ES module. */
async function buildVitestEntry() {
  const { outputFiles } = await build({
    ...{ ...OPTIONS, entryPoints: ['harness/vitest.ts'], format: 'esm', plugins: [border('vitest')] },
    banner: { js: IMPORT_LOADER },
  });
  writeFileSync('dist/vitest.js', outputFiles[0].text);
}

function noticesOf(files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    if (!file) throw new Error(`${name} has no licence file to ship with its code. Take it out of LIBRARIES.`);
    return `${name} ${version} (${license})\n\n${readFileSync(`${folder}/${file}`, 'utf8').trim()}\n`;
  });
  return ['The files in this folder hold these libraries.\n', ...notices.sort()].join(`\n${'-'.repeat(80)}\n\n`);
}

/** How an ES module in dist/ gets `moduleOf`. By `require`, so that no tool that rewrites imports makes a second one. */
export const IMPORT_LOADER = `import { createRequire } from 'node:module';
const { moduleOf } = createRequire(import.meta.url)('./parts.cjs');`;

/** `entries` are the source files that dist/'s entry points ask for. */
export async function buildParts(entries) {
  mkdirSync('dist/parts', { recursive: true });
  const { vitest: _, ...entryModules } = await findEntryModules([...entries, 'harness/vitest.ts']);
  const files = await Promise.all(Object.entries(entryModules).map(([name, ids]) => buildPart(name, ids)));
  writeFileSync('dist/parts/LICENSES.txt', noticesOf(files.flat()));
  await buildVitestEntry();
}
