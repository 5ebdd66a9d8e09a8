// Runs a Boa folder: a clean run folder, its resources, its command, and the comparison of `out`.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { isInside } from '../../../harness/paths.ts';
import {
  displayPath,
  type ExecContext,
  InputError,
  type Job,
  type Outcome,
  suggest,
} from '../../../harness/plugin-api.ts';
import type { BoaData } from '../../finder/boa/read-folder.ts';
import { type Command, environmentOf, judge, outcomeOf } from '../program/command.ts';
import { isFile, shebangOf } from '../program/launcher.ts';
import { runLocal } from '../program/local.ts';
import { quote } from '../program/remote-shell.ts';
import { copyInto, type Resource, resourcesAt } from '../program/resources.ts';
import { compareFolders, filesIn } from './compare.ts';

/** 126 and 127 are a shell's words for a command that it could not start; 9009 is cmd's. */
const EXITS = { 0: 'passed', 126: 'error', 127: 'error', 9009: 'error' } as const;
const SHELL = ['/bin/bash', '/usr/local/bin/bash'].find(isFile) ?? '/bin/sh';
const DEEPEST = 10;

function interpolate(text: string, values: Readonly<Record<string, string>>, depth = 0): string {
  return text.replace(/%%|%\(([^()]*)\)s/g, (_written, name?: string) => {
    if (name === undefined) return '%';
    const value = Object.hasOwn(values, name.toLowerCase()) ? values[name.toLowerCase()] : undefined;
    if (value === undefined) throw new InputError(`%(${name})s is not known.${suggest(name, Object.keys(values))}`);
    if (depth > DEEPEST) throw new InputError(`%(${name})s is made of itself. Remove the circle.`);
    return interpolate(value, values, depth + 1);
  });
}

/** `from:to`, or one name for both. A drive letter's colon splits nothing. */
function declared(text: string | undefined, base: string, runFolder: string): Resource[] {
  return (text?.split(/[\n,]/) ?? []).flatMap((item) => {
    const [, from = '', to] = /^\s*((?:[a-z]:(?=[/\\]))?[^:]*?)\s*(?::\s*(.*?)\s*)?$/i.exec(item) ?? [];
    if (from === '') return [];
    const slashed = (path: string): string => path.replaceAll('\\', '/');
    const target = relative(runFolder, resolve(runFolder, slashed(to ?? from)));
    return resourcesAt(resolve(base, slashed(from)), target || '.');
  });
}

/** A shell cannot read a script that was saved on Windows. It is the copy that is changed. */
function makeRunnable(script: string): void {
  const bytes = readFileSync(script, 'latin1');
  if (!bytes.includes('\0'))
    writeFileSync(script, bytes.replace(/^\xEF\xBB\xBF/, '').replaceAll('\r\n', '\n'), 'latin1');
  chmodSync(script, 0o755);
}

/** Boa hands the line to a shell, and runs a shell script with bash whatever its first line says. */
function commandOf(line: string, script: string | undefined, rest: string): Omit<Command, 'env'> {
  if (process.platform === 'win32') {
    const words = ((script ? rest : line).match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replace(/^"|"$/g, ''));
    return script ? { program: script, args: words } : { program: words[0] ?? '', args: words.slice(1) };
  }
  if (!script) return { program: SHELL, args: ['-c', line] };
  const isShell = /^(\S*\/(env )?)?(ba)?sh$/.test(shebangOf(script)?.join(' ') ?? (/\.sh$/i.test(script) ? 'sh' : ''));
  const start = isShell ? [SHELL, script] : [script];
  if (rest.trim() === '') return { program: start[0] ?? '', args: start.slice(1) };
  return { program: SHELL, args: ['-c', start.map(quote).join(' ') + rest] };
}

/** Fills the run folder, and gives what to start in it. */
function prepare(
  { folder, commonFolder, properties }: BoaData,
  runFolder: string,
): Omit<Command, 'env'> & { line: string } {
  const folders = Object.entries({ globresdir: commonFolder, resdir: folder, rundir: runFolder });
  const values = {
    ...properties,
    ...Object.fromEntries(folders.map(([name, path]) => [name, path.replaceAll('%', '%%')])),
  };
  const get = (text: string | undefined): string | undefined => text && interpolate(text, values);
  const own = readdirSync(folder).filter((name) => isFile(join(folder, name)));
  const resources = [
    ...declared(get(properties.copycommonres), commonFolder, runFolder),
    ...own.flatMap((name) => resourcesAt(join(folder, name), name)),
    ...declared(get(properties.copytestres), folder, runFolder),
  ];
  copyInto(runFolder, resources);

  const written = properties.runcommand ?? properties.command ?? '';
  const whole = isFile(join(folder, written));
  const [start = '', quoted, bare] = whole
    ? [written, written]
    : (/^(?:"([^"]*)"|((?:%\(.*?\)s|\S)+))/.exec(written) ?? []);
  const name = (get(quoted ?? bare) ?? '').replaceAll('\\', '/');
  if (!isFile(resolve(runFolder, name)) && isFile(resolve(folder, name)) && isInside(folder, resolve(folder, name)))
    copyInto(runFolder, resourcesAt(resolve(folder, name), relative(folder, resolve(folder, name))));
  // Boa's manual also shows the script inside a folder of resources.
  const copied = resources.find(({ to, isFolder }) => !isFolder && basename(to) === name && /\.\w+$/.test(name));
  const script = [name, copied?.to ?? name].map((each) => resolve(runFolder, each)).find(isFile);
  const scripts = [
    ...resources.map(({ to }) => join(runFolder, to)).filter((file) => /\.sh$/i.test(file)),
    script ?? '',
  ];
  if (process.platform !== 'win32')
    for (const file of scripts) if (file.startsWith(runFolder) && isFile(file)) makeRunnable(file);
  if (!script && /\.(sh|cmd|bat|py|pl)$/i.test(name))
    throw new InputError(`${displayPath(resolve(folder, name))} does not exist.${suggest(name, own)}`);
  return { ...commandOf(get(written) ?? '', script, get(written.slice(start.length)) ?? ''), line: written };
}

export async function runBoa(job: Job, context: ExecContext): Promise<Outcome> {
  const data = job.test.data as BoaData;
  const { folder, properties } = data;
  if (job.test.kind === 'boa-python') {
    const message = `Its test case ${properties.testcase} needs Python 2 and BoaTestRunner. A plugin can take the kind "boa-python".`;
    return { status: 'skipped', message };
  }
  const expected = join(folder, 'out');
  const compares = properties.runcommand !== undefined;
  if (compares && filesIn(expected).length === 0) {
    const remedy = 'Put the expected files there, or write command= instead of runcommand=.';
    return outcomeOf('error', `There is nothing to compare with: ${displayPath(expected)} holds no file. ${remedy}`);
  }
  const runFolder = context.workFolder();
  const { line, ...command } = prepare(data, runFolder);
  const { signal, emit } = context;
  const ending = await runLocal(
    { ...command, env: environmentOf(job, context) },
    { folder: runFolder, base: folder, signal, emit },
  );
  const exit = judge(line, ending, EXITS);
  if (!compares || exit.status !== 'passed') return exit;

  const checks = compareFolders(expected, join(runFolder, 'out'), 'out');
  for (const check of checks) emit({ type: 'check', ...check });
  const failures = checks
    .filter(({ status }) => status === 'failed')
    .map(({ message = '', detail }) => ({ status: 'failed' as const, message, detail }));
  return failures[0] ? { status: 'failed', message: failures[0].message, failures } : exit;
}
