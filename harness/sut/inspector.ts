// Finds the mistakes in objects by making throw-away instances of them. `init` is never called, so no device is touched.

import { cached } from '../cached.ts';
import { userFrames } from '../loading/stack.ts';
import { messageOf } from '../message-of.ts';
import { errorsOf } from '../model/sut-node.ts';
import { distinct, nearest, type Problem, problemsOf } from '../problems.ts';
import { addNamedValue } from '../secrets/secrets.ts';
import { Cable } from './cable.ts';
import { cablingOf } from './cables.ts';
import type { Classes, LoadedClass } from './classes.ts';
import { type Blueprint, type Graph, isShared } from './graph.ts';
import { membersOf } from './members.ts';
import type { Place } from './path.ts';
import { applySettings, type Finding } from './settings.ts';
import type { SutFile } from './sut-file.ts';
import type { SystemObject } from './system-object.ts';

/** One object, tried out. */
export interface Trial {
  readonly blueprint: Blueprint;
  /** Absent for a plain container, and where the class could not be loaded. */
  readonly loaded?: LoadedClass;
  readonly object?: object;
  readonly findings: readonly Finding[];
  /** The physical things that it names. */
  readonly claims: readonly string[];
}

export function labelOf(place: Place): string {
  return place.path || 'The SUT file';
}

export class Inspector {
  readonly #sut: SutFile | undefined;
  readonly #graph: Graph;
  readonly #classes: Classes;
  readonly #trials = new Map<Blueprint, Promise<Trial>>();
  readonly #objects = new Map<Blueprint, object | undefined>();

  constructor(graph: Graph, classes: Classes, sut?: SutFile) {
    this.#sut = sut;
    this.#graph = graph;
    this.#classes = classes;
  }

  /** The trials of `place` and of all that it needs, its own last. */
  async tryOut(place: Place): Promise<{ trials: Trial[]; cycles: readonly Problem[] }> {
    const { blueprints, cycles } = this.#graph.usedObjects(place);
    const trials: Trial[] = [];
    for (const blueprint of blueprints) trials.push(await this.trial(blueprint));
    return { trials, cycles };
  }

  /** Its children must have been tried. */
  trial(blueprint: Blueprint): Promise<Trial> {
    return cached(this.#trials, blueprint, () => this.#try(blueprint));
  }

  /** The throw-away instance at a place that has been tried. */
  objectAt(place: Place): object | undefined {
    return this.#objects.get(this.#graph.blueprint(place));
  }

  async #try(blueprint: Blueprint): Promise<Trial> {
    const { node, classNode } = blueprint;
    const findings: Finding[] = [...blueprint.problems];
    const failed = (problems: readonly Problem[]): Trial => ({
      blueprint,
      findings: [...findings, ...problems],
      claims: [],
    });
    let loaded: LoadedClass | undefined;
    let object: object = {};
    if (classNode && blueprint.path !== '') {
      if (errorsOf(classNode).length > 0) return failed([]);
      try {
        loaded = await this.#classes.load(classNode.text, classNode.at);
      } catch (error) {
        return failed(problemsOf(error));
      }
      try {
        object = new loaded.Class();
      } catch (error) {
        const message = `${blueprint.path}: new ${loaded.Class.name}() threw: ${messageOf(error)}. A constructor gets no arguments; do the work in init().`;
        return failed([{ message, at: userFrames(error)[0]?.at ?? classNode.at }]);
      }
      // Before anything can quote them.
      for (const child of node.children) {
        if (membersOf(object).get(child.name.toLowerCase())?.declared?.secret && !child.live)
          addNamedValue(child.name, child.text, true);
      }
    } else findings.push(...misspeltClass(blueprint));

    const applied = await applySettings(object, node, {
      label: labelOf(blueprint),
      java: loaded?.java ?? false,
      child: (child) => {
        const place = blueprint.children.get(child);
        return place && this.objectAt(place);
      },
      text: (setting) => (setting.live ? undefined : setting.text),
    });
    findings.push(...applied, ...this.#unreadable(blueprint));
    if ((object instanceof Cable || !classNode) && this.#sut)
      findings.push(...(cablingOf(this.#sut).mistakes.get(blueprint.path) ?? []));
    this.#objects.set(blueprint, object);

    const sound = findings.every((finding) => finding.warning);
    try {
      const named = sound && loaded && blueprint.sources.size === 0 ? (object as SystemObject).claims?.() : undefined;
      return { blueprint, loaded, object, findings, claims: [...(named ?? [])] };
    } catch (error) {
      return failed([
        { message: `${blueprint.path}: claims() threw: ${messageOf(error)}`, at: userFrames(error)[0]?.at ?? node.at },
      ]);
    }
  }

  /** A property may first appear in `init`, so only a near miss is worth a word. */
  #unreadable({ node, sources }: Blueprint): Finding[] {
    return [...sources].flatMap(([live, place]) => {
      const source = this.objectAt(place);
      const names = source ? propertyNames(source) : [];
      const near = nearest(live.property, names);
      if (near === undefined || near.toLowerCase() === live.property.toLowerCase()) return [];
      const at = node.children.find((child) => child.live?.includes(live))?.at;
      return [
        { message: `${place.path} has no property "${live.property}". Did you mean "${near}"?`, at, warning: true },
      ];
    });
  }
}

export function propertyNames(object: object | null): string[] {
  if (!object || object === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(object), ...propertyNames(Object.getPrototypeOf(object))];
}

function misspeltClass({ node, path }: Blueprint): Finding[] {
  const slip = node.children.find((child) => nearest(child.name, ['class']) && /[#.]|^[A-Z]/.test(child.text));
  if (!slip || path === '') return [];
  return [
    {
      message: `${path} has <${slip.name}> and no <class>. Did you mean "class"?`,
      at: slip.at,
      warning: !/^cla?s+$|^calss$/i.test(slip.name),
    },
  ];
}

export function problemsIn(findings: readonly Finding[]): Problem[] {
  return distinct(findings.map(({ message, at, warning }) => ({ message, at, ...(warning && { warning }) })));
}

/** What must be held to use these objects. */
export function claimsOf(trials: readonly Trial[]): string[] {
  const exclusive = trials.filter(({ blueprint }) => blueprint.classNode && !isShared(blueprint));
  return [...new Set(exclusive.flatMap(({ blueprint, claims }) => [`path:${blueprint.path}`, ...claims]))];
}
