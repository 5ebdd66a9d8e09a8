import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
} from 'node:fs';
import { join, win32 } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { layOut } from '../../../../harness/farm/packaging/layout.ts';
import { packed, shipped } from '../../../support/packed-project.ts';
import { project } from '../../../support/project.ts';

const XML = { 'labrig.xml': '<labrig/>' };
const empty = (...names) => Object.fromEntries(names.map((name) => [name, '']));
afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

describe('the files of a project', () => {
  test('arrive byte for byte, programs executable and empty folders in place', async () => {
    const image = Buffer.from([0xff, 0xfe, 0, 1, 2, 13, 10]);
    const lab = project({ ...XML, 'bin/load.sh': '#!/bin/sh\n', 'data/é ü.bin': image, 'golden/a.txt': 'a\r\n' });
    chmodSync(lab.path('bin/load.sh'), 0o755);
    execFileSync('mkdir', [lab.path('scratch')]);
    execFileSync('mkfifo', [lab.path('pipe')]);
    const parcel = await packed(lab);
    const copy = await shipped(parcel);
    expect(parcel.paths).toEqual(['bin/load.sh', 'data/é ü.bin', 'golden/a.txt']);
    expect(readFileSync(join(copy, 'data/é ü.bin'))).toEqual(image);
    expect(['bin/load.sh', 'golden/a.txt'].map((name) => statSync(join(copy, name)).mode & 0o100)).toEqual([0o100, 0]);
    expect(statSync(join(copy, 'scratch')).isDirectory()).toBe(true);
    expect(parcel.notices).toEqual([]);
  });

  test('leave behind version control, results, stored runs and unused packages', async () => {
    const lab = project({
      'labrig.xml': '<labrig><results folder="out"/></labrig>',
      ...empty('.git/config', 'out/index.html', 'old/run/journal.ndjson', 'old/run/a.log', '.labrig/history/1.json'),
      ...empty('node_modules/unused/index.js', 'suites/a.ts'),
    });
    expect((await packed(lab)).paths).toEqual(['suites/a.ts']);
  });

  test('are those that git would add, whatever its ignore files say', async () => {
    const files = ['a.log', 'a.ts', 'b/a.log', 'b/a.ts', 'b/c/a.log', 'b/c/keep', 'c/a.ts', 'c/b/keep'];
    const lab = project({ ...XML, ...empty(...files) });
    const git = (...args) =>
      execFileSync('git', ['-c', 'core.excludesFile=', ...args], { cwd: lab.root, encoding: 'utf8', stdio: 'pipe' });
    git('init');
    const pattern = fc.constantFrom('*.log', 'b', 'b/', '/c', 'c/', 'b/*', '**/keep', 'a.*', '/a.ts', 'b/c', 'keep');
    const lines = fc.array(
      fc.tuple(fc.constantFrom('', '', '!'), pattern).map((parts) => parts.join('')),
      { maxLength: 4 },
    );
    await fc.assert(
      fc.asyncProperty(lines, lines, async (outer, inner) => {
        lab.write('.gitignore', outer.join('\n'));
        lab.write('b/.gitignore', inner.join('\n'));
        const expected = git('ls-files', '--others', '--exclude-standard').split('\n');
        const ours = (await packed(lab)).paths;
        expect(files.filter((file) => ours.includes(file))).toEqual(files.filter((file) => expected.includes(file)));
      }),
      { seed: 9, numRuns: 25, examples: [[['c/'], ['!c/']]] },
    );
  });

  test('come back by ! in .labrigignore, even from a folder that is left out', async () => {
    const own = 'docs\\old\r\n!build/fw/a.bin\r\nimages/\r\n!*.img\r\n!vendor/\r\n';
    const lab = project({
      ...XML,
      '.gitignore': '\uFEFFbuild/\r\n*.so\r\n.*ignore',
      '.labrigignore': Buffer.from(`\uFEFF${own}`, 'utf16le'),
      ...empty(
        'build/fw/a.bin',
        'build/fw/b.bin',
        'docs/old/a.md',
        'images/x/a.img',
        'images/b',
        'vendor/a.so',
        'b.so',
      ),
    });
    expect((await packed(lab)).paths).toEqual(['build/fw/a.bin', 'images/x/a.img', 'vendor/a.so']);
  });

  test('follow the ignore files of the checkout around them, unless those leave out the whole project', async () => {
    const lab = project({
      '.git/info/exclude': '*.tmp',
      '.gitignore': '*.log',
      ...empty('p/a.log', 'p/a.tmp', 'p/a.ts'),
    });
    expect((await packed(lab, [], 'p')).paths).toEqual(['a.ts']);
    lab.write('.gitignore', '*');
    expect((await packed(lab, [], 'p')).paths).toContain('a.ts');
  });

  test('travel though ignored where the run needs them, and are pointed out where it might', async () => {
    const lab = project({
      ...XML,
      '.gitignore': 'gen/\n.gitignore',
      'gen/plan.xml':
        '<plan><data file="rows.csv"/><!-- <data file="old.csv"/> -->\n<param name="i" value="fw.bin"/></plan>',
      'gen/a.ts': "import './client.js';\n// import './unused.ts';",
      ...empty('gen/client.ts', 'gen/unused.ts', 'gen/rows.csv', 'gen/old.csv', 'gen/fw.bin'),
    });
    const { paths, said } = await packed(lab, ['gen/plan.xml', 'gen/a.ts']);
    expect(paths).toEqual(['gen/a.ts', 'gen/client.ts', 'gen/plan.xml', 'gen/rows.csv']);
    expect(said).toContain('gen/client.ts is sent though it is ignored: gen/a.ts:1:1 needs it.');
    expect(said).toContain('add !gen/fw.bin to .labrigignore');
  });

  test('are refused where a needed one is missing, outside, or named by an absolute path', async () => {
    const lab = project({ 'p/labrig.xml': '<labrig/>', 'plan.xml': '<plan/>', 'p/a.ts': '' });
    lab.write('p/plan.xml', `<plan>\n<test ref="${lab.path('p/a.ts')}#a"/></plan>`);
    await expect(packed(lab, ['p/none.xml'], 'p')).rejects.toThrow('none.xml does not exist');
    await expect(packed(lab, ['plan.xml'], 'p')).rejects.toThrow(/outside the project.*<repository/);
    await expect(packed(lab, ['p/plan.xml'], 'p')).rejects.toThrow(/plan.xml:2:1: An absolute path.*Write \.\/a\.ts/);
  });

  test('of a new project all travel but its bench, with nothing to remark', async () => {
    const lab = project();
    await lab.labrig('init');
    const { paths, notices } = await packed(lab, ['suites/plan.xml', 'suites/vlans.ts']);
    expect(paths).toEqual(expect.arrayContaining(['suites/plan.xml', 'suites/vlans.ts', 'tsconfig.json']));
    expect(paths).not.toContain('sut/bench.xml');
    expect(notices).toEqual([]);
  });

  test('keep their digests until one changes, even within its old size and time', async () => {
    const lab = project({ ...XML, 'a.txt': 'one' });
    utimesSync(lab.path('a.txt'), 1000, 1000);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
    const first = await packed(lab);
    expect((await packed(lab)).files).toEqual(first.files);
    lab.write('a.txt', 'two');
    utimesSync(lab.path('a.txt'), 1000, 1000);
    expect((await packed(lab)).files).not.toEqual(first.files);
    await expect(first.read('a.txt')).rejects.toThrow('changed while it was being sent');
  });
});

describe('a folder that is too large', () => {
  test('is refused unread, with its largest entries and the remedy', async () => {
    const lab = project(empty('Videos/a.mp4', 'Videos/b.mp4', 'disk.iso', 'a.ts'));
    for (const name of ['Videos/a.mp4', 'Videos/b.mp4', 'disk.iso']) truncateSync(lab.path(name), 300 * 1024 * 1024);
    await expect(packed(lab)).rejects.toThrow(
      /500 MB.*\n +Videos: 600.0 MB in 2 files\n +disk.iso: 300.0 MB.*put a labrig.xml there/s,
    );
    lab.write('labrig.xml', '<labrig/>');
    await expect(packed(lab)).rejects.toThrow('.labrigignore, or raise LABRIG_SHIP_MB');
    lab.write('.labrigignore', 'Videos\n*.iso');
    expect((await packed(lab)).paths).toEqual(['.labrigignore', 'a.ts']);
  });

  test('may be so by the number of its files', async () => {
    const lab = project(empty(...Array.from({ length: 101 }, (_, index) => `mail/${index}`)));
    vi.stubEnv('LABRIG_SHIP_MB', '1');
    await expect(packed(lab)).rejects.toThrow(/100 files.*mail: 0.0 MB in 101 files/s);
    vi.stubEnv('LABRIG_SHIP_MB', 'lots');
    await expect(packed(lab)).rejects.toThrow('Give a whole number of megabytes');
  });

  test('keeps its hidden entries where it is a home folder', async () => {
    const lab = project(empty('.config/app/login', '.profile', 'a.ts'));
    vi.stubEnv('HOME', lab.root);
    const parcel = await packed(lab);
    expect(parcel.files.map(({ path }) => path)).toEqual(['a.ts', 'labrig.xml']);
  });
});

describe('what lies beyond the root', () => {
  test('links stay links, and those that lead nowhere or to everything stay behind', async () => {
    const lab = project({
      'p/labrig.xml': '<labrig/>',
      'p/.gitignore': '*.bin',
      'common/a.ts': 'shared',
      ...empty('p/lib/b.ts', 'p/v2.bin', 'other.txt'),
    });
    const links = {
      inner: lab.path('p/lib'),
      outer: '../common',
      'lib/loop': '..',
      up: '..',
      lost: 'none',
      current: 'v2.bin',
      self: 'self',
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, lab.path('p', name));
    const parcel = await packed(lab, ['p/inner/b.ts'], 'p');
    const copy = await shipped(parcel);
    expect(parcel.paths).toEqual(['common/a.ts', 'p/.gitignore', 'p/lib/b.ts']);
    expect(realpathSync(join(copy, 'inner/loop/lib/b.ts'))).toBe(join(copy, 'lib/b.ts'));
    expect(readFileSync(join(copy, 'outer/a.ts'), 'utf8')).toBe('shared');
    for (const name of ['up', 'lost', 'current', 'self']) {
      expect(existsSync(join(copy, name))).toBe(false);
      expect(parcel.said).toContain(`p/${name} was not sent to the farm`);
    }
  });

  test('repositories, imported files and a base tsconfig keep their places, and nothing else comes', async () => {
    const lab = project({
      'p/labrig.xml':
        '<labrig><repository name="core" path="../core"/><repository name="x" path="../absent"/></labrig>',
      'p/tsconfig.json': '{ "extends": "../tsconfig.base", /* comment */ }',
      'tsconfig.base.json': '{ "compilerOptions": { "paths": { "@lib/*": ["./lib/*"] } } }',
      'p/a.ts': "import '../lib/one.ts'; import { x } from '@lib/three';",
      'lib/one.ts': "export * from './two';",
      'core/.gitignore': '*',
      ...empty('lib/two.ts', 'lib/three.ts', 'lib/four.ts', 'core/ignored.ts', 'elsewhere.txt'),
    });
    const { paths } = await packed(lab, [], 'p');
    expect(paths).toEqual([
      'lib/one.ts',
      'lib/three.ts',
      'lib/two.ts',
      'p/a.ts',
      'p/tsconfig.json',
      'tsconfig.base.json',
    ]);
  });

  test('Windows paths get forward slashes, and a second drive or a share a folder', () => {
    const shape = {
      root: 'C:\\lab\\p',
      files: ['C:\\lab\\p\\s\\a.ts'],
      repositories: new Map(),
      links: new Map(),
      emptyFolders: [],
    };
    expect(layOut(shape, win32).placeOf('c:\\lab\\p\\s\\a.ts')).toBe('s/a.ts');
    const repositories = new Map([
      ['core', 'D:\\core'],
      ['team', '\\\\nas\\tests\\team'],
    ]);
    expect(layOut({ ...shape, repositories }, win32).layout).toMatchObject({
      root: 'C/lab/p',
      repositories: { core: 'D/core', team: 'NAS_TESTS/team' },
    });
  });
});
