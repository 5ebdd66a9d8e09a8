import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { project, repository } from '../../support/project.ts';

const folder = join(repository, 'dist/bundles');
const read = (name) => readFileSync(join(folder, name), 'utf8');
const bundles = () => readdirSync(folder).filter((name) => name.endsWith('.js'));

it('each package that is not bundled is a dependency, which any Node 20 can require', () => {
  const required = bundles().flatMap((name) => [...read(name).matchAll(/\brequire\("([^."][^"]*)"\)/g)]);
  const names = [...new Set(required.map(([, name]) => name))].filter((name) => !isBuiltin(name));
  expect(names).toContain('ssh2');
  const { dependencies } = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
  expect(names.filter((name) => !(/^(@[^/]+\/)?[^/]+/.exec(name)[0] in dependencies))).toEqual([]);
  const flags = process.features.require_module ? ['--no-experimental-require-module'] : [];
  const script = 'for (const name of process.argv.slice(1)) require(name)';
  const { status, stderr } = spawnSync(process.execPath, [...flags, '-e', script, ...names], { cwd: repository });
  expect(status, String(stderr)).toBe(0);
});

it('each bundled library has its notice', () => {
  const held = bundles().flatMap((name) => [...read(name).matchAll(/^\/\/ .*node_modules\/((?:@[^/]+\/)?[^/]+)/gm)]);
  const names = new Set(held.map(([, name]) => name));
  expect(names).toContain('sonic-boom');
  for (const name of names) expect(read('LICENSES.txt')).toContain(`\n${name} `);
});

it('a plain run reads only the bundles that it needs, and starts one worker', async () => {
  const files = project({
    'a.test.ts': "import { test } from 'labrig'; export const a = test(() => {});",
    'probe.cjs': `const fs = require('node:fs');
      const { readFileSync } = fs;
      const note = (text) => fs.appendFileSync('seen', text + '\\n');
      if (process.argv[1].endsWith('worker.cjs')) note('worker');
      fs.readFileSync = (file, ...rest) => {
        const [, bundle] = /bundles.([\\w-]+)\\.js$/.exec(file) ?? [];
        if (bundle) note(bundle);
        return readFileSync(file, ...rest);
      };`,
  });
  const { code } = await files.start(['run', 'a.test.ts'], { env: { NODE_OPTIONS: '--require ./probe.cjs' } }).done;
  const seen = files.read('seen').trim().split('\n').sort();
  expect([code, seen]).toEqual([0, ['commander', 'core', 'core', 'fast-xml-parser', 'pino', 'worker']]);
});
