// `labrig init`: a small project that passes on the simulator. No file is ever overwritten.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Command } from 'commander';
import { findUpward, packageFile } from '../locations.ts';
import { messageOf } from '../message-of.ts';
import { displayPath, InputError } from '../problems.ts';
import { print } from './print.ts';

/** Each file of a new project, and the file of the package that it is a copy of. */
const COPIES = {
  'labrig.xml': 'harness/cli/templates/project/labrig.xml',
  'sut/bench.xml': 'harness/cli/templates/project/sut/bench.xml',
  'sut/template.xml': 'sut/template.xml',
  'drivers/switch.ts': 'suites/demo/switch.ts',
  'suites/plan.xml': 'harness/cli/templates/project/suites/plan.xml',
  'suites/vlans.ts': 'harness/cli/templates/project/suites/vlans.ts',
  'tsconfig.json': 'harness/cli/templates/project/tsconfig.template.json',
  // npm leaves a file named .gitignore out of a package.
  '.gitignore': 'harness/cli/templates/project/gitignore',
};

function manifest(folder: string): string {
  const name = basename(folder)
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '');
  const project = {
    // A package cannot install one of its own name.
    name: name === '' || name === 'labrig' ? 'lab-tests' : name,
    private: true,
    type: 'module',
    scripts: { test: 'labrig run' },
    // labrig is no dependency: it is in no public registry, where npm would look for the name.
  };
  return `${JSON.stringify(project, null, 2)}\n`;
}

/** False if something of that name is there already. */
function create(file: string, content: string | Buffer): boolean {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content, { flag: 'wx' });
    return true;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') return false;
    const why = code === 'EEXIST' || code === 'ENOTDIR' ? 'a file stands where a folder is needed' : messageOf(error);
    throw new InputError(`Cannot create ${displayPath(file)}: ${why}. Choose another folder.`);
  }
}

function init(where: string): void {
  const folder = resolve(where);
  const files = Object.entries(COPIES).map(([name, source]) => [name, readFileSync(packageFile(source))] as const);
  let kept = false;
  for (const [name, content] of [...files, ['package.json', manifest(folder)] as const]) {
    const created = create(join(folder, name), content);
    kept ||= !created;
    print(`${created ? 'created' : 'kept   '} ${displayPath(join(folder, name))}`);
  }
  if (kept) print('\nThe files marked "kept" were there already, and are unchanged.');
  const place = folder === process.cwd() ? '' : ` in ${displayPath(folder)}`;
  const installed = findUpward(join('node_modules', 'labrig'), folder) !== undefined;
  print(`\nNext, run "${installed ? 'npx ' : ''}labrig run"${place}. It tests a simulated switch.`);
  if (!installed) print('For types in your editor, install labrig there: "npm install" with its tarball or git URL.');
  print('For a real bench, start from sut/template.xml.');
}

export const command = new Command('init')
  .description('Make a small project that passes on a simulated switch. No file is overwritten.')
  .argument('[dir]', 'where to make it', '.')
  .addHelpText('after', '\nExample:\n  labrig init lab-tests')
  .action(init);
