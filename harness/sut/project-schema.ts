// Gathers a project's driver classes and benches into an XSD of its own.
import { readdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { builtinDrivers } from '../builtins.ts';
import { loadModule } from '../loading/load-module.ts';
import type { SutNode } from '../model/sut-node.ts';
import { InputError, type Problem, problemsOf } from '../problems.ts';
import { readText } from '../xml/decode.ts';
import { driverSources } from './class-name.ts';
import { type Constructor, isClass } from './classes.ts';
import { LiveBench } from './live-bench.ts';
import { sutSchema } from './schema.ts';
import { addClass, addNode, emptyShape, type Shape } from './shape.ts';
import type { SutFile } from './sut-file.ts';

/** The files in and under `folder` whose root is `<sut>`. */
export function sutFilesIn(folder: string): string[] {
  let names: string[] = [];
  try {
    names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  } catch {
    // A project need not have the folder.
  }
  const isSut = (file: string): boolean => {
    try {
      return /^sut$/i.test(/<([\w:.-]+)/.exec(readText(file).replace(/<!--.*?-->/gs, ''))?.[1] ?? '');
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  };
  return names
    .filter((name) => /\.xml$/i.test(name))
    .map((name) => join(folder, name))
    .sort()
    .filter(isSut);
}

/** `problems` are of drivers that could not be loaded, and so are left out. */
export async function projectSchema(
  projectRoot: string,
  suts: readonly SutFile[],
): Promise<{ xsd: string; problems: Problem[] }> {
  const benches = emptyShape();
  const classes = new Map<string, Shape>();
  const classNames = new Set<string>();
  const problems: Problem[] = [];
  const offer = (written: string, name: string, Class: Constructor): void => {
    classNames.add(written);
    if (/^[a-z_]\w*$/i.test(name)) classes.set(name, addClass(classes.get(name) ?? emptyShape(), Class));
  };

  for (const [name, load] of Object.entries(builtinDrivers)) offer(name, name, await load());
  const benchFolder = suts[0] ? dirname(suts[0].file) : join(projectRoot, 'sut');
  // A script among the drivers must not be run.
  for (const { file } of driverSources(join(projectRoot, 'drivers')).filter(({ text }) => /\bclass\s/.test(text))) {
    const path = relative(benchFolder, file)
      .replaceAll('\\', '/')
      .replace(/^(?!\.\.\/)/, './');
    try {
      for (const [name, value] of Object.entries(await loadModule(file))) {
        if (isClass(value) && /^class\b/.test(String(value))) offer(`${path}#${name}`, value.name, value);
      }
    } catch (error) {
      problems.push(...problemsOf(error).map((problem) => ({ ...problem, warning: true })));
    }
  }

  for (const sut of suts) {
    const { objects } = await new LiveBench(sut).survey();
    const classOf = new Map<SutNode, Constructor>();
    for (const { blueprint, loaded } of objects) {
      if (!loaded || !blueprint.classNode) continue;
      classOf.set(blueprint.node, loaded.Class);
      offer(blueprint.classNode.text, loaded.java ? '' : loaded.Class.name, loaded.Class);
    }
    // A misspelt setting must not become part of the schema that is there to catch it.
    const unknown = new Set(
      objects.flatMap(({ findings }) => findings.filter((each) => each.unknown && !each.warning).map(({ at }) => at)),
    );
    addNode(benches, sut.root, classOf, (node) => unknown.has(node.at));
  }
  return { xsd: sutSchema({ benches, classes, classNames: [...classNames] }), problems };
}
