// What a new user does, in an empty folder outside the checkout: install, init, run, type-check.
// `npm run test:install [tarball|git]` is apart from `npm test`, since it needs npm's registry and `npm pack` builds dist/ anew.
// The git half needs no node_modules in the checkout, so that CI can run it beside `npm ci`.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { after, describe, it } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { documentedExports } from '../support/documented-exports.mjs';

const repository = fileURLToPath(new URL('../..', import.meta.url));
const { packages } = JSON.parse(readFileSync(join(repository, 'package-lock.json'), 'utf8'));
const TYPESCRIPT = `typescript@${packages['node_modules/typescript'].version}`;
const scratch = mkdtempSync(join(tmpdir(), 'labrig-install-'));
after(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));

/** All that the package may hold, and must. */
const CONTENTS = [
  /^package\.json$/,
  /^README\.md$/,
  /^dist\/(index|vitest)\.js$/,
  /^dist\/(labrig|loader|worker|agent|watchdog)\.cjs$/,
  /^dist\/bundles\/([\w-]+\.js|LICENSES\.txt)$/,
  /^dist\/types\/(harness|drivers)\/.*\.d\.ts$/,
  /^dist\/web\/(report-head\.html|runner\/runner\.(js|css))$/,
  /^drivers\/(dialects|power\/models)\/[\w-]+\.xml$/,
  /^schemas\/\w+\.(xsd|schema\.json)$/,
  // What `labrig init` copies.
  /^(harness\/cli\/templates\/project\/.*|suites\/demo\/switch\.ts|sut\/template\.xml)$/,
];

const env = {
  // `npm run` tells its children of the checkout, and git's hooks do the same.
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_config_local_prefix|GIT_)/.test(name))),
  LABRIG_HOME: join(scratch, 'home'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  // As on a machine with no compiler: nothing native can be built, and nothing must need to be.
  npm_config_nodedir: join(scratch, 'no-headers'),
};

function run(cwd, program, ...args) {
  const child = spawn(program, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  return new Promise((resolve, reject) =>
    child.on('error', reject).on('close', (code) => {
      if (code === 0) resolve(output);
      else reject(new Error(`"${program} ${args.join(' ')}" exited with ${code}:\n${output}`));
    }),
  );
}

async function tarball() {
  await run(repository, 'npm', 'pack', '--pack-destination', scratch);
  const name = readdirSync(scratch).find((each) => each.endsWith('.tgz'));
  return join(scratch, name);
}

/** A repository of the checkout's files as they stand, which in CI are HEAD's. It has no dist/, so `prepare` must build. */
async function gitUrl() {
  const folder = join(scratch, 'labrig.git');
  await run(scratch, 'git', 'init', '--quiet', '--bare', folder);
  const git = (...args) => run(repository, 'git', '--git-dir', folder, '--work-tree', '.', ...args);
  await git('add', '--all');
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgSign=false'];
  await git(...settings.flatMap((each) => ['-c', each]), 'commit', '--quiet', '--no-verify', '--message', 'All');
  return `git+${pathToFileURL(folder).href}`;
}

function checkContents(folder) {
  const files = readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => name.replaceAll(sep, '/'));
  const unwanted = files.filter((name) => !CONTENTS.some((pattern) => pattern.test(name)));
  const missing = CONTENTS.filter((pattern) => !files.some((name) => pattern.test(name)));
  assert.deepEqual({ unwanted, missing }, { unwanted: [], missing: [] });
}

/** It checks labrig's own declarations too, and each name of the manual. */
function typeCheck(project) {
  const names = documentedExports().labrig.map(({ name }) => name);
  writeFileSync(join(project, 'suites/names.ts'), `export type { ${names.join(', ')} } from 'labrig';\n`);
  return run(project, 'npx', '--no', '--', 'tsc', '--skipLibCheck', 'false', '--skipDefaultLibCheck');
}

const SOURCES = { tarball, git: gitUrl };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SOURCES);

describe('a new project passes and type-checks', { concurrency: true }, () => {
  for (const name of chosen) {
    it(`with labrig from ${name}`, async () => {
      const project = join(scratch, `from ${name}`);
      mkdirSync(project);
      await run(project, 'npm', 'install', '--prefix', '.', await SOURCES[name](), TYPESCRIPT);
      checkContents(join(project, 'node_modules/labrig'));
      // With --no, npx never looks for the name in a registry.
      await run(project, 'npx', '--no', 'labrig', 'init');
      assert.match(await run(project, 'npx', '--no', 'labrig', 'run', '--out', 'out'), /2 passed/);
      assert.match(readFileSync(join(project, 'out/index.html'), 'utf8'), /Content-Security-Policy/);
      await typeCheck(project);
    });
  }
});
