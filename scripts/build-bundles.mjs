// Bundles the source into the few files of dist/bundles/, which harness/loading/bundles.ts loads. Each module is in one bundle,
// so it exists once in a process, and it is evaluated only when it is first imported.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { build } from 'esbuild';

/** What a plain run does not need. The rest of the source is the bundle "core". */
const SEPARATE = {
  replay: /^harness\/replay\//,
  web: /^harness\/web\/server\//,
  farm: /^harness\/farm\/|^harness\/cli\/farm\/(?!options)|^plugins\/storage\/postgres\//,
  matchers: /^harness\/testing\/matchers\/engine\.ts$/,
  vitest: /^harness\/vitest\.ts$/,
};

/**
 * The packages that are bundled, with the bundle of each: those that most runs load, and those that are only an ES module,
 * which early versions of Node 20 cannot require. All others are required from node_modules.
 * An ES module's default export does not cross from one bundle to another, so such a package goes with its importer.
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
const bundleOf = (id) => LIBRARIES[id] ?? Object.keys(SEPARATE).find((name) => SEPARATE[name].test(id)) ?? 'core';

/** Two calls of Node's that do not work in a cached script. */
const REWRITES = [
  { from: "createRequire(import.meta.url)('", to: "require('", missed: /createRequire\(import\.meta\.url\)\(\s*['"`]/ },
  {
    from: 'await import(pathToFileURL(',
    to: 'await importNatively(pathToFileURL(',
    missed: /\bimport\(\s*pathToFileURL/,
  },
];
const applied = new Set();

function rewrite(path) {
  let text = readFileSync(path, 'utf8');
  for (const each of REWRITES) {
    if (text.includes(each.from)) applied.add(each);
    text = text.replaceAll(each.from, each.to);
    if (each.missed.test(text)) throw new Error(`${path}: the build only handles this call written as ${each.from}…`);
  }
  return text;
}

const forBundles = {
  name: 'for-bundles',
  setup: ({ onLoad }) =>
    onLoad({ filter: /\.ts$/, namespace: 'file' }, ({ path }) => ({ loader: 'ts', contents: rewrite(path) })),
};

/** For each bundle, the modules in it that are imported from outside it: source files by path, and packages by name. */
async function findEntryModules(entries) {
  const { metafile } = await build({
    ...OPTIONS,
    entryPoints: entries,
    outdir: 'dist',
    format: 'esm',
    packages: 'external',
    plugins: [forBundles],
  });
  const crossings = Object.entries(metafile.inputs).flatMap(([importer, { imports }]) =>
    imports
      .filter(({ path, external }) => (!external || path in LIBRARIES) && bundleOf(path) !== bundleOf(importer))
      .map(({ path }) => path),
  );
  const entryModules = {};
  for (const id of new Set([...entries, ...crossings].sort()))
    entryModules[bundleOf(id)] = [...(entryModules[bundleOf(id)] ?? []), id];
  return entryModules;
}

/** Turns each import of what is in another bundle into a call of `moduleOf`. */
function crossBundleImports(bundle) {
  return {
    name: 'cross-bundle-imports',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /./ }, ({ path, resolveDir, kind }) => {
        const folder = resolveDir.slice(process.cwd().length + 1).replaceAll('\\', '/');
        // A library takes along all that it needs.
        if (kind === 'entry-point' || resolveDir.includes('node_modules') || isBuiltin(path)) return undefined;
        if (!isPath(path) && !(path in LIBRARIES)) return { path, external: true };
        const id = isPath(path) ? posix.join(folder, path) : path;
        if (id === LOADER) return { path: '../loader.cjs', external: true };
        return bundleOf(id) === bundle ? undefined : { path: id, namespace: 'other-bundle' };
      });
      onLoad({ filter: /./, namespace: 'other-bundle' }, ({ path }) => ({
        contents: `module.exports = moduleOf('${bundleOf(path)}', '${path}');`,
      }));
    },
  };
}

// keepNames is for classes, whose names reach users. Naming every closure as it is made would cost each test
// more than the rest of its bookkeeping, so the function that does it is told to leave arrow functions alone.
function nameClassesOnly(code) {
  const changed = code.replace('var __name = (target, value) => ', '$&target.prototype === undefined ? target : ');
  if (changed === code && code.includes('__name('))
    throw new Error("esbuild's __name helper has changed. Adapt nameClassesOnly.");
  return changed;
}

/** Such text is read with no decoding, and takes half the memory. esbuild escapes strings, but no regular expression. */
const ascii = (code) => code.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Gives the files that went into it. */
async function buildBundle(name, entryModules) {
  const table = entryModules.map((id) => `'${id}': () => require('${id in LIBRARIES ? id : `./${id}`}')`);
  // @vitest/expect keeps its state on the global object. With one of its own, it leaves a real Vitest's alone.
  const ownGlobal = name === 'matchers';
  const { outputFiles, metafile } = await build({
    ...OPTIONS,
    stdin: { contents: `module.exports = { ${table.join(', ')} };`, resolveDir: process.cwd() },
    format: 'cjs',
    keepNames: true,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl', ...(ownGlobal && { globalThis: 'privateGlobal' }) },
    plugins: [forBundles, crossBundleImports(name)],
  });
  const lines = [
    "(function (module, require, bundleUrl, moduleOf, importNatively) { 'use strict';",
    ...(ownGlobal ? ['const privateGlobal = Object.create(globalThis);'] : []),
    `${ascii(nameClassesOnly(outputFiles[0].text))}})\n`,
  ];
  writeFileSync(`dist/bundles/${name}.js`, lines.join('\n'));
  return Object.keys(metafile.inputs);
}

/** `labrig/vitest` imports vitest, so it stays an ES module. */
async function buildVitestEntry() {
  const { outputFiles } = await build({
    ...OPTIONS,
    entryPoints: ['harness/vitest.ts'],
    format: 'esm',
    plugins: [crossBundleImports('vitest')],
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
const { moduleOf } = createRequire(import.meta.url)('./loader.cjs');`;

/** `entries` are the source files that dist/'s entry points ask for. */
export async function buildBundles(entries) {
  mkdirSync('dist/bundles', { recursive: true });
  const { vitest: _, ...entryModules } = await findEntryModules([...entries, 'harness/vitest.ts']);
  const files = await Promise.all(Object.entries(entryModules).map(([name, ids]) => buildBundle(name, ids)));
  writeFileSync('dist/bundles/LICENSES.txt', noticesOf(files.flat()));
  for (const each of REWRITES)
    if (!applied.has(each)) throw new Error(`No source file has ${each.from}…. Remove that rewrite.`);
  for (const name of Object.keys(SEPARATE))
    if (name !== 'vitest' && !entryModules[name])
      throw new Error(`No file matches the bundle "${name}". Correct SEPARATE.`);
  await buildVitestEntry();
}
