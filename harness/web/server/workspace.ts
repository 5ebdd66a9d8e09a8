// The project that a server shows: its folders, its files and its secrets. No user's code is loaded here.
import { createHash, createHmac } from 'node:crypto';
import { statSync } from 'node:fs';
import { basename, isAbsolute, relative, resolve } from 'node:path';
import { builtinDrivers, builtinPlugins } from '../../builtins.ts';
import { ALLOWED_FOLDERS, isWithin, OUTSIDE } from '../../file-access.ts';
import { packageFile } from '../../locations.ts';
import { realPath } from '../../paths.ts';
import { type Project, readProject } from '../../plan/defaults.ts';
import { InputError, type Problem, problemsOf } from '../../problems.ts';
import { secretNamesIn } from '../../sut/declared-secrets.ts';
import { declaredSettings } from '../../sut/members.ts';
import { loadSut } from '../../sut/sut-file.ts';
import { readText } from '../../xml/decode.ts';
import type { Draft, Mistake, NamedFile } from '../api.ts';
import type { Farm } from './farm-routes.ts';
import { Jobs } from './jobs.ts';
import { Refusal } from './refusal.ts';
import { type Found, walk } from './walk.ts';
import { outlineOf, valueIn } from './xml-edit/outline.ts';
import { type Declared, learnSecrets } from './xml-edit/secrets.ts';

export interface Inventory {
  /** Changes whenever a file does. */
  readonly stamp: string;
  readonly plans: readonly NamedFile[];
  readonly benches: readonly NamedFile[];
}

export const projectPath = (root: string, path: string): string => relative(root, path).replaceAll('\\', '/');

export function kindOf(text: string): Draft['kind'] | undefined {
  const name = outlineOf(text).children[0]?.name.toLowerCase();
  return name === 'plan' ? 'plan' : name === 'sut' ? 'bench' : undefined;
}

function unlessMistaken<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    problemsOf(error);
    return undefined;
  }
}

/** As `class/setting`, in lower case. */
async function builtinSecrets(): Promise<Set<string>> {
  // That class is not loaded, since the database's driver would come with it.
  const names = new Set(['farmexecunit/url']);
  for (const [owner, load] of Object.entries({ ...builtinDrivers, ...builtinPlugins })) {
    if (owner === 'FarmExecUnit') continue;
    for (const [name, { secret }] of Object.entries(declaredSettings(await load())))
      if (secret) names.add(`${owner}/${name}`.toLowerCase());
  }
  return names;
}

export class Workspace {
  readonly root: string;
  readonly jobs: Jobs;
  /** The lower-case names of the parameters and settings that the project's code declares secret. */
  readonly secretNames = new Set<string>();
  /** What is wrong with labrig.xml since it was last read well. */
  problems: readonly Problem[] = [];
  farm: Farm | undefined;
  #project: Project;
  #inventory: Inventory | undefined;
  readonly #allowed: readonly string[];
  readonly #builtinSecrets: ReadonlySet<string>;
  readonly #key: string;

  private constructor(allowed: readonly string[], key: string, secrets: ReadonlySet<string>) {
    this.#project = readProject({});
    this.root = realPath(this.#project.root);
    this.#allowed = allowed.map(realPath);
    this.#key = key;
    this.#builtinSecrets = secrets;
    this.jobs = new Jobs(this.root);
    process.chdir(this.root);
  }

  static async open(allowed: readonly string[], key: string): Promise<Workspace> {
    const missing = allowed.find((folder) => !statSync(folder, { throwIfNoEntry: false })?.isDirectory());
    if (missing !== undefined) throw new InputError(`--allow ${missing} is no folder. Check the path.`);
    const workspace = new Workspace(allowed, key, await builtinSecrets());
    workspace.project();
    return workspace;
  }

  /** As labrig.xml is now. That file cannot be changed from the page, so what it names is inside the allowed folders. */
  project(): Project {
    delete process.env[ALLOWED_FOLDERS];
    try {
      this.#project = readProject({});
      this.problems = [];
    } catch (error) {
      this.problems = problemsOf(error);
    } finally {
      const builtIn = ['dialects', 'power/models'].map((folder) => realPath(packageFile('drivers', folder)));
      process.env[ALLOWED_FOLDERS] = JSON.stringify([...this.folders(), ...builtIn]);
    }
    return this.#project;
  }

  folders(): string[] {
    return [this.root, ...[...this.#project.repositories.values()].map(realPath), ...this.#allowed];
  }

  /** Run folders may also be where labrig.xml keeps results. */
  runHomes(): string[] {
    return [this.root, realPath(this.project().results)];
  }

  /** The absolute path of a file that a request names. */
  locate(file: string): string {
    const written = file.replaceAll('\\', '/');
    const odd = isAbsolute(written) || /[\0-\x1f:]|(^|\/)(\.(?!\.?\/)|node_modules\/)/.test(written);
    if (odd || !isWithin(this.folders(), resolve(this.root, written))) throw new Refusal(403, `That file ${OUTSIDE}`);
    return resolve(this.root, written);
  }

  readonly declared: Declared = (name, owner) =>
    this.secretNames.has(name.toLowerCase()) || this.#builtinSecrets.has(`${owner}/${name}`.toLowerCase());

  /** Keyed, or a password in the file could be guessed against it. */
  versionOf(bytes: Buffer): string {
    return createHmac('sha256', this.#key).update(bytes).digest('hex').slice(0, 24);
  }

  mistakeOf({ message, warning, at }: Problem): Mistake {
    return { message, warning, file: at && projectPath(this.root, at.file), line: at?.line, column: at?.column };
  }

  /** Also learns the secrets of whatever has changed. */
  inventory(): Inventory {
    const { results, props } = this.project();
    const found: Found = walk(this.folders(), results);
    const hash = createHash('sha256').update(String(this.secretNames.size));
    for (const file of [...found.xml, ...found.sources]) {
      const stats = statSync(file, { throwIfNoEntry: false });
      hash.update(`${file}\0${stats?.size}\0${stats?.mtimeMs}\0${stats?.ctimeMs}\0`);
    }
    const stamp = hash.digest('hex');
    if (this.#inventory?.stamp === stamp) return this.#inventory;
    const known = this.secretNames.size;
    for (const name of secretNamesIn(found.sources)) this.secretNames.add(name);
    if (this.secretNames.size > known) return this.inventory();

    const named = { plan: [] as NamedFile[], bench: [] as NamedFile[] };
    for (const path of found.xml) {
      const text = unlessMistaken(() => readText(path)) ?? '';
      const kind = kindOf(text);
      const [top] = outlineOf(text).children;
      if (!kind || !top) continue;
      learnSecrets(text, this.declared);
      if (kind === 'bench') unlessMistaken(() => loadSut(path, { props }));
      const name = (kind === 'plan' && valueIn(text, top, 'name')) || basename(path).replace(/\.xml$/i, '');
      named[kind].push({ file: projectPath(this.root, path), name, description: valueIn(text, top, 'description') });
    }
    this.#inventory = { stamp, plans: named.plan, benches: named.bench };
    return this.#inventory;
  }
}
