// The system objects of one SUT file: inspected without touching a device, and built when first asked for.

import { builtinDrivers } from '../builtins.ts';
import { cached } from '../cached.ts';
import { errorsOf, isLeaf } from '../model/sut-node.ts';
import { formatProblem, InputError, type Position, type Problem, problemsOf } from '../problems.ts';
import { guessableWarning } from '../secrets/warning.ts';
import type { DeviceCapability } from '../testing/call-interceptor.ts';
import { type Kind, kindMismatch, withDefaults } from '../values/capability.ts';
import { Classes } from './classes.ts';
import { type Blueprint, Graph, needsOf } from './graph.ts';
import { claimsOf, Inspector, problemsIn, type Trial } from './inspector.ts';
import { Instances } from './instances.ts';
import { belongsToLab } from './ownership.ts';
import type { Place } from './path.ts';
import { guessableIn } from './secret-nodes.ts';
import type { Finding } from './settings.ts';
import type { SutFile } from './sut-file.ts';
import type { Bench } from './system-object.ts';

export interface Inspection {
  /** Canonical. Where the object is shared by `new="false"`, that of its owner. */
  readonly path: string;
  /** A throw-away instance with its settings applied. Its `init` was not called. */
  readonly object?: object;
  /** Warnings too. One that is about the request, such as a missing object, has no position. */
  readonly problems: Problem[];
  /** The paths of the object, of those inside it, and of those that it shares or reads `${live:…}` from. */
  readonly usedObjects: string[];
  /** What must be held exclusively to use it. */
  readonly claims: string[];
}

/** One object of the file, for tools that look at them all. */
export interface Surveyed extends Trial {
  /** It lacks settings, and rightly: it is only a definition for others to copy. */
  readonly isTemplate: boolean;
  /** The paths of the objects that it needs, through any containers. */
  readonly needs: readonly string[];
}

export interface LiveBenchOptions {
  /** A program other than labrig's runner holds the bench, and imports driver classes in its own way. */
  readonly hosted?: boolean;
}

export class LiveBench implements Bench {
  readonly sut: SutFile;
  readonly #hosted: boolean;
  readonly #graph: Graph;
  readonly #classes: Classes;
  readonly #inspector: Inspector;
  readonly #instances: Instances;
  readonly #inspections = new Map<string, Promise<Inspection>>();
  /** The objects that were inspected, by canonical path. */
  readonly #blueprints = new Map<string, Blueprint>();

  constructor(sut: SutFile, { hosted = false }: LiveBenchOptions = {}) {
    this.sut = sut;
    this.#hosted = hosted;
    this.#graph = new Graph(sut.root);
    this.#classes = new Classes({ builtins: builtinDrivers, projectRoot: sut.projectRoot, native: hosted });
    this.#inspector = new Inspector(this.#graph, this.#classes, sut);
    this.#instances = new Instances(this.#graph, this.#inspector, {
      value: (path) => sut.value(path),
      has: (path) => sut.has(path),
    });
  }

  value(path: string): string {
    return this.sut.value(path);
  }

  has(path: string): boolean {
    return this.sut.has(path);
  }

  /** The class that `text` would name in a `<class>` at this position. */
  async loadClass(text: string, at: Position): Promise<Kind> {
    return (await this.#classes.load(text, at)).Class;
  }

  /** Loads classes and applies settings to throw-away instances. It never calls `init`. */
  async inspect(path: string, kind?: Kind): Promise<Inspection> {
    const inspection = await cached(this.#inspections, path, () => this.#inspect(path));
    const mismatch = kind && inspection.object && this.mismatch(inspection.object, kind);
    if (!mismatch) return inspection;
    const remedy = this.#blueprints.get(inspection.path)?.classNode ? 'Change its <class>' : 'Give it a <class>';
    const message = `${inspection.path} ${mismatch}. ${remedy}, or ask for another object.`;
    return { ...inspection, problems: [...inspection.problems, { message }] };
  }

  async #inspect(path: string): Promise<Inspection> {
    let written: Place;
    let place: Place;
    try {
      written = this.sut.place(path);
      place = this.#graph.owner(written);
      if (errorsOf(written.node).length > 0 && isLeaf(written.node)) throw new InputError(written.node.problems);
      if (isLeaf(place.node)) {
        const what = place.node.text.trim() === '' ? 'is empty' : 'is a value';
        throw new InputError(
          `${place.path || 'The SUT file'} ${what}, not a system object. Give it a <class>, or read it with value().`,
        );
      }
    } catch (error) {
      return { path, problems: problemsOf(error), usedObjects: [], claims: [] };
    }
    const { trials, cycles } = await this.#inspector.tryOut(place);
    const usedObjects = trials
      .map(({ blueprint }) => blueprint)
      .filter((each) => each.classNode || each.path === place.path);
    for (const blueprint of usedObjects) this.#blueprints.set(blueprint.path, blueprint);
    return {
      path: place.path,
      object: trials.at(-1)?.object,
      problems: problemsIn([...written.node.problems, ...trials.flatMap(({ findings }) => findings), ...cycles]),
      usedObjects: usedObjects.map((blueprint) => blueprint.path).reverse(),
      claims: claimsOf(trials),
    };
  }

  /** A host that compiles TypeScript itself, as vitest does, has its own copy of each class: only names can be compared. */
  mismatch(object: object, kind: Kind): string | undefined {
    if (this.#hosted && typeof kind === 'function') {
      const methods = Object.getOwnPropertyNames(kind.prototype);
      for (let owner = Object.getPrototypeOf(object); owner; owner = Object.getPrototypeOf(owner)) {
        if (owner.constructor?.name === kind.name && methods.every((name) => Object.hasOwn(owner, name)))
          return undefined;
      }
    }
    const mismatch = kindMismatch(object, kind);
    if (!mismatch || typeof kind !== 'function') return mismatch;
    if (object.constructor === Object) return `is a plain container, not a ${kind.name}`;
    return object.constructor.name === kind.name
      ? `is a ${kind.name} from another file than the one asked for`
      : mismatch;
  }

  /** Every object and container of the file, with what is wrong in it. What an object needs comes before it. */
  async survey(): Promise<{ objects: Surveyed[]; cycles: readonly Problem[] }> {
    const { trials, cycles } = await this.#inspector.tryOut({ node: this.sut.root, path: '' });
    // Beside a definition that is copied, in a container of such, stand others that this bench happens not to use.
    const shelves = new Set([...this.sut.templates].map((path) => path.slice(0, Math.max(0, path.lastIndexOf('/')))));
    const isDefinition = (place: Place | undefined): boolean => {
      if (!place?.parent) return false;
      const onShelf =
        place.parent.path !== '' && shelves.has(place.parent.path) && !this.#graph.blueprint(place.parent).classNode;
      return onShelf || this.sut.templates.has(place.path) || isDefinition(place.parent);
    };
    const needs = (blueprint: Blueprint, seen = new Set<Blueprint>()): string[] =>
      needsOf(blueprint).flatMap((place) => {
        const needed = this.#graph.blueprint(place);
        if (seen.has(needed)) return [];
        return needed.classNode ? [needed.path] : needs(needed, seen.add(needed));
      });
    const objects = trials.map((trial): Surveyed => {
      const isTemplate = trial.findings.some((finding) => finding.incomplete) && isDefinition(trial.blueprint);
      const findings = isTemplate ? trial.findings.filter((finding) => !finding.incomplete) : trial.findings;
      return { ...trial, findings, isTemplate, needs: needs(trial.blueprint) };
    });
    return { objects, cycles };
  }

  /** Every mistake and warning of the file, in the order of its lines. */
  async checkAll(): Promise<Problem[]> {
    const { objects, cycles } = await this.survey();
    // One mistake in a definition is met in each of its copies, under another path.
    const once = new Map<string, Finding>();
    for (const { blueprint, findings } of objects) {
      for (const finding of findings) {
        const said = finding.message.startsWith(blueprint.path)
          ? finding.message.slice(blueprint.path.length)
          : finding.message;
        const key = formatProblem({ ...finding, message: said });
        if (!once.has(key)) once.set(key, finding);
      }
    }
    const guessable = guessableIn(this.sut.root);
    const warning = guessableWarning(
      guessable.map(({ name }) => name),
      guessable[0]?.at,
    );
    return [...problemsIn([...once.values(), ...cycles]), ...warning].sort(byPosition);
  }

  get<T>(path: string, kind: Kind<T>): Promise<T>;
  get(path: string, kind?: Kind): Promise<unknown>;
  async get(path: string, kind?: Kind): Promise<unknown> {
    const inspection = await this.inspect(path, kind);
    const blueprint = this.#blueprints.get(inspection.path);
    const errors = inspection.problems.filter((problem) => !problem.warning);
    if (errors.length > 0 || !blueprint) throw new InputError(errors);
    return withDefaults(await this.#instances.obtain(blueprint), kind);
  }

  /** Those of these canonical paths that are alive. */
  built(paths: readonly string[]): { path: string; object: object }[] {
    return this.#known(paths).flatMap((blueprint) => {
      const object = this.#instances.alive(blueprint);
      return object ? [{ path: blueprint.path, object }] : [];
    });
  }

  /** Whether the object at a canonical path is the lab's. It must have been inspected. */
  isLab(path: string, capabilities: readonly DeviceCapability[]): boolean {
    return belongsToLab(this.#blueprints.get(path), (place) => this.#inspector.objectAt(place), capabilities);
  }

  /** Closes the `lifetime="test"` objects among these. A parent that lives on gets fresh ones at its next `get`. */
  closeTestObjects(usedObjects: readonly string[]): Promise<void> {
    return this.#instances.closeTestObjects(this.#known(usedObjects));
  }

  /** Goes on after an error, and then throws. */
  close(): Promise<void> {
    return this.#instances.closeAll();
  }

  #known(paths: readonly string[]): Blueprint[] {
    return [...new Set(paths)].flatMap((path) => this.#blueprints.get(path) ?? []);
  }
}

function byPosition({ at: a }: Problem, { at: b }: Problem): number {
  if (!a || !b) return Number(!a) - Number(!b);
  return a.file === b.file ? a.line - b.line || a.column - b.column : a.file < b.file ? -1 : 1;
}
