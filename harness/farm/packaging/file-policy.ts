// Decides for each file whether it may be sent to the farm, and gives the reason if not.
import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { messageOf } from '../../message-of.ts';
import type { Project } from '../../plan/defaults.ts';
import { displayPath, formatPosition, type Position, type Problem } from '../../problems.ts';
import { knownSecrets } from '../../secrets/secrets.ts';
import { type BenchFiles, findBenchFiles } from './bench-files.ts';
import { type FileScan, FileScanner } from './file-scan.ts';
import type { FileSet } from './file-set.ts';
import { isInstalled } from './npm-packages.ts';
import { readMarkup, rootOf } from './xml-scan.ts';

export interface Exclusion {
  /** Follows the file's name in a sentence. */
  readonly because: string;
  readonly remedy: string;
  /** Where in the file. */
  readonly at?: Position;
  /** Nobody expects it to be sent, so it is reported only if the run needs it. */
  readonly expected?: boolean;
}

const USE_SUT = "Keep the value in each worker's SUT file and use ${sut:…}, or set it on the workers and use ${env:…}.";

export class FilePolicy {
  bench: BenchFiles = { files: new Map(), secrets: new Set(), classes: [] };
  readonly #fileSet: FileSet;
  readonly #project: Project;
  readonly #suts: readonly string[];
  readonly #seen = new Set<string>();
  readonly #markup = new Map<string, string>();
  #finder: FileScanner | undefined;

  constructor(fileSet: FileSet, project: Project, suts: readonly string[]) {
    this.#fileSet = fileSet;
    this.#project = project;
    this.#suts = [...project.suts.map(({ file }) => file), ...suts.map((file) => resolve(file))];
    this.lookForBenches();
  }

  /**
   * Searches the files added since the last call. A SUT file in an installed package is a sample, with no secret of this
   * lab.
   */
  lookForBenches(): void {
    const { files, links, ignoredXml } = this.#fileSet;
    const linked = [...links].flatMap(([path, target]) => (files.has(target) ? path : []));
    for (const file of [...files.keys(), ...linked, ...ignoredXml]) {
      if (this.#seen.has(file) || isInstalled(file)) continue;
      this.#seen.add(file);
      const text = readMarkup(file);
      if (text !== undefined) this.#markup.set(file, text);
    }
    const { secrets } = this.bench;
    this.bench = findBenchFiles(this.#markup, this.#suts, this.#project.props);
    if (this.bench.secrets.size > secrets.size) this.#finder = undefined;
  }

  remember(): void {
    this.#finder?.remember();
  }

  examine(file: string): FileScan | Exclusion {
    const ofBench = this.bench.files.get(file);
    if (ofBench) {
      const remedy =
        "Move what the run needs into a file of its own, or read it from the worker's bench with ${sut:…}.";
      return { because: ofBench.what, remedy, expected: ofBench.plainly };
    }
    if (isInstalled(file) && /\.xml$/i.test(file) && rootOf(readMarkup(file) ?? '') === 'sut')
      return { because: 'is a SUT file', remedy: 'Name it on the workers.', expected: true };
    if (this.#fileSet.credentials.has(file))
      return { because: 'is a file of credentials', remedy: USE_SUT, expected: basename(file).startsWith('.') };
    if (process.platform !== 'win32' && file.includes('\\'))
      return { because: 'has a backslash in its name', remedy: 'Rename it.' };
    this.#finder ??= new FileScanner(this.#project.root, [...knownSecrets(), ...this.bench.secrets]);
    let facts: FileScan;
    try {
      facts = this.#finder.of(file, this.#fileSet.files.get(file) ?? statSync(file));
    } catch (error) {
      return { because: `cannot be read (${messageOf(error)})`, remedy: 'Check its permissions.' };
    }
    if (!facts.holds || facts.holds.what === 'doubt') return facts;
    const at = { file, line: facts.holds.line, column: facts.holds.column };
    if (facts.holds.what === 'secret') return { because: 'contains a secret', remedy: USE_SUT, at };
    return {
      because: 'contains a private key',
      remedy: 'Keep the key on the workers, and name it in their SUT files.',
      at,
    };
  }
}

export function isExcluded(verdict: FileScan | Exclusion): verdict is Exclusion {
  return 'because' in verdict;
}

export function refusal(file: string, { because, remedy, at }: Exclusion, askedAt: Position | undefined): Problem {
  const message = `${displayPath(file)} ${because}, so it cannot be sent to the farm, and the run needs it. ${remedy}`;
  return { message, at: at ?? askedAt };
}

export function notice(file: string, { because, at }: Exclusion): string {
  return `${at ? formatPosition(at) : displayPath(file)} was not sent to the farm: it ${because}.`;
}
