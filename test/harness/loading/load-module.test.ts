import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as labrig from '../../../harness/index.ts';
import { loadModule, loadPackage } from '../../../harness/loading/load-module.ts';
import { project } from '../../support/project.ts';

const load = (files, entry = 'main.ts') => loadModule(project(files).path(entry));

describe.each(['module', 'commonjs'])('in a project of type %s', (type) => {
  const manifest = { 'package.json': JSON.stringify({ type }) };

  test('a class is one object however its file is named', async () => {
    const { path } = project({
      ...manifest,
      'drivers/switch.ts': 'export class Switch { port: number = 1 }',
      'a.ts': "export { Switch } from './drivers/switch.ts';",
      'b.mts': "import { Switch as S } from './drivers/switch.js'; export const Switch = S;",
      'c.cjs': "exports.Switch = require('./drivers/switch').Switch;",
      'd.js': "export * from './linked/switch.ts';",
    });
    symlinkSync(path('drivers'), path('linked'), 'junction');
    const files = ['a.ts', 'b.mts', 'c.cjs', 'd.js', 'drivers/switch.ts'];
    const modules = await Promise.all(files.map((file) => loadModule(path(file))));
    expect(new Set(modules.map((module) => module.Switch)).size).toBe(1);
    expect(modules[0].Switch.name).toBe('Switch');
  });

  test('labrig is the running instance, though the project has not installed it', async () => {
    const files = {
      ...manifest,
      'main.ts': "export { param } from 'labrig'; export { required } from './old.js';",
      'old.js': "exports.required = require('labrig').param;",
    };
    const { param, required } = await load(files);
    expect(param).toBe(labrig.param);
    expect(required).toBe(labrig.param);
  });

  test('top-level await, dynamic import, JSON and import.meta work', async () => {
    const { path } = project({
      ...manifest,
      'main.ts': `import { late } from './late.ts'; import data from './data.json';
        export const sum = late + data.n; export const here = import.meta.filename;
        export const lazy = async () => (await import('./lazy.ts')).default;`,
      'late.ts':
        "const é = 'ü'; export const late = (await Promise.resolve({ n: 1 })).n + await Promise.resolve(é.length);",
      'lazy.ts': "export default await Promise.resolve('lazy');",
      'data.json': '{ "n": 40 }',
    });
    const { sum, here, lazy } = await loadModule(path('main.ts'));
    expect([sum, here, await lazy()]).toEqual([42, path('main.ts'), 'lazy']);
  });
});

test('files that import each other load', async () => {
  const { ask } = await load({
    'main.ts': "import { reply } from './other.ts'; export const word = 'hello'; export const ask = () => reply();",
    'other.ts': "import { word } from './main.ts'; export const reply = () => word;",
  });
  expect(ask()).toBe('hello');
});

test('a file saved as UTF-16 with a shebang loads', async () => {
  const text = "\ufeff#!/usr/bin/env node\r\nexport const site = 'Zürich';\r\n";
  expect((await load({ 'main.ts': Buffer.from(text, 'utf16le') })).site).toBe('Zürich');
});

test.each([
  ['a syntax error', { 'main.ts': '\nconst = 1;' }, /main\.ts:2:7: .*Correct the code/],
  [
    'a missing import',
    { 'main.ts': "\nimport './swich.ts';", 'switch.ts': '' },
    /main\.ts:2:8: .*Did you mean "switch\.ts"/,
  ],
  ['a missing file', {}, /main\.ts does not exist/],
  ['a throw', { 'main.ts': "throw new Error('no licence');" }, /threw while it was loaded: no licence/],
])('%s is bad input', async (_name, files, message) => {
  await expect(load(files)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
});

test('a package that is not installed is bad input', async () => {
  await expect(loadPackage('no-such-package', project().path('main.ts'))).rejects.toThrow(
    /"no-such-package" cannot be loaded/,
  );
});

test('an alias of tsconfig.json leads to the same module as its path', async () => {
  const { aliased, plain } = await load({
    'base.json': '{ "compilerOptions": { "paths": { "@drivers/*": ["./drivers/*"] } } }',
    'tsconfig.json': '{ "extends": "./base.json", /* as tsc writes it */ }',
    'drivers/port.ts': 'export class Port {}',
    'drivers/switch.ts': "import { Port } from '@drivers/port'; export class Switch extends Port {}",
    'main.ts':
      "export { Switch as aliased } from '@drivers/switch'; export { Switch as plain } from './drivers/switch.ts';",
  });
  expect(aliased).toBe(plain);
  expect(plain.name).toBe('Switch');
});

describe('a file of hundreds of exports', () => {
  const many = Array.from({ length: 300 }, (_, n) => `export const v${n} = ${n};`).join('\n');

  test.each([
    ['plain names', '', {}],
    ['a name that is no identifier', "export { v7 as 'two words' };", { 'two words': 7 }],
    ['a name in another script', 'export const größe = 1;', { größe: 1 }],
    ['a default', "export default 'usual';", { default: 'usual' }],
    ['names that the loader uses', 'export const get = 1, names = 2, n = 3;', { get: 1, names: 2, n: 3 }],
    ['what it passes on', "export { a as b } from './other.ts'; export * from './other.ts';", { a: 'A', b: 'A' }],
    ['a top-level await', 'export const late = await Promise.resolve(1);', { late: 1 }],
  ])('gives each its own value, with %s', async (_name, more, expected) => {
    const module = await load({ 'main.ts': `${many}\n${more}`, 'other.ts': "export const a = 'A';" });
    const numbered = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`v${n}`, n]));
    expect({ ...module }).toEqual({ ...numbered, ...expected });
  });

  test('keeps them live', async () => {
    const module = await load({ 'main.ts': `${many}\nexport let count = 0; export const add = () => count++;` });
    module.add();
    expect(module.count).toBe(1);
  });
});
