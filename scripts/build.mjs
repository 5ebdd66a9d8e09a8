// Builds dist/: labrig's code in a few bundles, the small entry points that load them, and the web pages.
import { chmodSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildBundles, IMPORT_LOADER } from './build-bundles.mjs';
import { buildPage } from './build-page.mjs';
import { buildRunner } from './build-runner.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// What an earlier build left would be packed. build-types.mjs clears its own folder.
for (const name of existsSync('dist') ? readdirSync('dist') : [])
  if (name !== 'types') rmSync(`dist/${name}`, { recursive: true });

const NODE = { bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };

// The programs are CommonJS, which spares each process the start of Node's loader of ES modules.
function buildPrograms() {
  return build({
    ...NODE,
    entryPoints: {
      loader: 'harness/loading/bundles.ts',
      labrig: 'harness/cli/entry/main.ts',
      worker: 'harness/cli/entry/test-worker.ts',
      agent: 'harness/cli/entry/agent.ts',
      watchdog: 'harness/cli/entry/watchdog.ts',
    },
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    define: { 'import.meta.url': 'ownUrl' },
    banner: { js: "'use strict';\nconst ownUrl = require('node:url').pathToFileURL(__filename).href;" },
    plugins: [
      {
        name: 'one-loader',
        setup: ({ onResolve }) =>
          onResolve({ filter: /^\.\.\/.*loading\/bundles\.ts$/ }, () => ({ path: './loader.cjs', external: true })),
      },
    ],
  });
}

/** What `import … from 'labrig'` finds: an ES module with the names of harness/index.ts. */
async function buildIndex() {
  const { metafile } = await build({
    ...NODE,
    entryPoints: ['harness/index.ts'],
    format: 'esm',
    packages: 'external',
    write: false,
    metafile: true,
  });
  const [{ exports }] = Object.values(metafile.outputs);
  const names = `export const { ${exports.join(', ')} } = moduleOf('core', 'harness/index.ts');`;
  writeFileSync('dist/index.js', `${IMPORT_LOADER}\n${names}\n`);
}

await buildBundles([
  'harness/index.ts',
  'harness/cli/main.ts',
  'harness/cli/test-worker.ts',
  'harness/cli/farm/agent.ts',
  'harness/testing/matchers/engine.ts',
]);
await Promise.all([buildPrograms(), buildIndex(), buildPage(), buildRunner()]);
chmodSync('dist/labrig.cjs', 0o755);
