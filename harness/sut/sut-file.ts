// A SUT file with its includes, `extends`, refs and variables resolved. No class is loaded here.

import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { inheritedSettings } from '../builtins.ts';
import { findUpward } from '../locations.ts';
import { allNodes, type SutNode, type SutSnapshot } from '../model/sut-node.ts';
import type { SutValues } from '../model/test-context.ts';
import { distinct, InputError, type Position, type Problem } from '../problems.ts';
import { addSecretFacts, secretFacts } from '../secrets/secrets.ts';
import { withBoardDefaults } from './board-defaults.ts';
import { registerDeclaredSecrets } from './declared-secrets.ts';
import { readDefinition } from './definition.ts';
import { exists, findPlace, findValue, search } from './find.ts';
import { inheritSettings } from './inherited-settings.ts';
import type { Place } from './path.ts';
import { resolveRefs } from './refs.ts';
import { type ShowOptions, showNode } from './show.ts';
import { fillVariables } from './variables.ts';

export interface LoadSutOptions {
  readonly props?: Readonly<Record<string, string>>;
  /** The folder whose `drivers/` holds the classes that Java names stand for. */
  readonly projectRoot?: string;
  /** Where the file was named. */
  readonly from?: Position;
  /** A secret whose environment variable is unset gets a stand-in. */
  readonly replaying?: boolean;
}

/** Throws only for what spoils the whole file. A mistake inside one object stays with that object. */
export function loadSut(path: string, options: LoadSutOptions = {}): SutFile {
  const file = resolve(path);
  const { props = {}, projectRoot = findProjectRoot(file), from, replaying } = options;
  const resolved = resolveRefs(readDefinition(file, props, from), props);
  const root = withBoardDefaults(
    inheritSettings(fillVariables(resolved.root, props, { replaying }), inheritedSettings),
  );
  registerDeclaredSecrets(root, projectRoot);
  return new SutFile({ file, projectRoot, root, templates: resolved.templates });
}

/** The first likely folder that has a `drivers/`. */
function findProjectRoot(file: string): string {
  const folder = dirname(file);
  const above = (name: string, start: string): string[] => {
    const found = findUpward(name, start);
    return found ? [dirname(found)] : [];
  };
  const projects = [...above('labrig.xml', process.cwd()), ...above('labrig.xml', folder)];
  const likely = [...projects, folder, dirname(folder), process.cwd(), ...above('drivers', folder)];
  return likely.find((root) => existsSync(join(root, 'drivers'))) ?? projects[0] ?? process.cwd();
}

export class SutFile implements SutValues {
  readonly file: string;
  readonly projectRoot: string;
  readonly root: SutNode;
  /** The paths that other elements copy by `ref`. */
  readonly templates: ReadonlySet<string>;

  constructor({ file, projectRoot, root, templates }: Omit<SutSnapshot, 'secrets'>) {
    this.file = file;
    this.projectRoot = projectRoot;
    this.root = root;
    this.templates = new Set(templates);
  }

  static restore(snapshot: SutSnapshot): SutFile {
    addSecretFacts(snapshot.secrets);
    return new SutFile(snapshot);
  }

  snapshot(): SutSnapshot {
    const { file, projectRoot, root } = this;
    return { file, projectRoot, root, templates: [...this.templates], secrets: secretFacts() };
  }

  value(path: string): string {
    return findValue(this.root, path);
  }

  has(path: string): boolean {
    return exists(this.root, path);
  }

  /** The one element at `path`. */
  place(path: string): Place {
    return findPlace(this.root, path);
  }

  /** The canonical paths of an array's items, in index order. Throws if there are none. */
  items(path: string): string[] {
    const { matches, explain } = search(this.root, path);
    if (matches.length === 0) throw new InputError(explain());
    const places = matches.flatMap(({ place }) => place ?? []);
    const oneArray = places.every((place) => place.parent?.path === places[0]?.parent?.path);
    if (oneArray) places.sort((a, b) => (a.node.index ?? 0) - (b.node.index ?? 0));
    return places.map((place) => place.path);
  }

  /** The mistakes that show without loading a class, at or below `path`. */
  problems(path = ''): Problem[] {
    return distinct([...allNodes(this.place(path).node)].flatMap((node) => node.problems));
  }

  /** The resolved file as XML, with its secrets masked. */
  show(options: ShowOptions = {}): string {
    return showNode(this.place(options.path ?? '').node, options);
  }
}
