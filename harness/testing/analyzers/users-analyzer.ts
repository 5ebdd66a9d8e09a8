// <expect analyzer="path#Export">: an analyzer of the user's own.
import { dirname, isAbsolute, resolve } from 'node:path';
import { loadModule, loadPackage } from '../../loading/load-module.ts';
import { messageOf } from '../../message-of.ts';
import { attributeOf, sameName, type XmlElement } from '../../model/xml-element.ts';
import { InputError, type Position, type Problem, suggest } from '../../problems.ts';
import { type Analyzer, isAnalyzer } from './analyzer.ts';
import { type Fill, hasVariable } from './xml-attributes.ts';

export function paramProblems(element: XmlElement, hasAnalyzer: boolean): Problem[] {
  return element.children.flatMap((child) => {
    if (!hasAnalyzer || !sameName(child.name, 'param')) {
      return {
        message: `<${child.name}> cannot stand in this <expect>. Only one with "analyzer" has children, and they are <param>s.`,
        at: child.at,
      };
    }
    const whole = attributeOf(child, 'name') && attributeOf(child, 'value') && child.attributes.length === 2;
    return whole ? [] : { message: 'Write it as <param name="…" value="…"/>.', at: child.at };
  });
}

async function exportOf(reference: string, at: Position): Promise<unknown> {
  const [, path, name] = /^(.+)#([^#]+)$/.exec(reference.trim().replaceAll('\\', '/')) ?? [];
  if (path === undefined || name === undefined)
    throw new InputError('Write "analyzer" as path#Export, such as ./checks.ts#noAlarms.');
  const isFile = path.startsWith('.') || isAbsolute(path) || /\.[cm]?[jt]s$/.test(path);
  const exports = await (isFile ? loadModule(resolve(dirname(at.file), path)) : loadPackage(path, at.file));
  if (exports[name] === undefined)
    throw new InputError(`${path} has no export "${name}".${suggest(name, Object.keys(exports))}`);
  return exports[name];
}

/**
 * The export is an analyzer, or a function or class that makes one from the element's <param>s.
 * Undefined before a run where those are not known yet.
 */
export async function usersAnalyzer(
  reference: string,
  element: XmlElement,
  at: Position,
  fill?: Fill,
): Promise<Analyzer | undefined> {
  let made = await exportOf(reference, at);
  const written = element.children.map((child) =>
    ['name', 'value'].map((name) => attributeOf(child, name)?.value ?? ''),
  );
  if (typeof made === 'function') {
    if (!fill && written.flat().some(hasVariable)) return undefined;
    const params = Object.fromEntries(
      written.map(([name, value = '']) => [name, fill ? fill(value) : value.replaceAll('$${', '${')]),
    );
    try {
      made = /^class\b/.test(String(made)) ? Reflect.construct(made, [params]) : await made(params);
    } catch (error) {
      throw new InputError(`${reference} threw while it made its analyzer: ${messageOf(error)}`);
    }
  } else if (written.length > 0 && isAnalyzer(made)) {
    throw new InputError(`${reference} takes no <param>. Export a function that makes the analyzer from them.`);
  }
  if (isAnalyzer(made)) return made;
  throw new InputError(
    `${reference} is not an analyzer. Export { title, analyze(output) }, or a function that returns one.`,
  );
}
