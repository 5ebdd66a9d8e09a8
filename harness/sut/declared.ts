// Objects that are declared as system objects are, by class and settings, outside a SUT file: plugins.

import { classNodeOf } from '../model/sut-node.ts';
import type { XmlElement } from '../model/xml-element.ts';
import { InputError, throwIfErrors } from '../problems.ts';
import { type Builtins, Classes } from './classes.ts';
import { toNode } from './definition.ts';
import { Graph } from './graph.ts';
import { Inspector, problemsIn } from './inspector.ts';
import { fillVariables } from './variables.ts';

export interface DeclaredOptions {
  readonly builtins: Builtins;
  readonly props: Readonly<Record<string, string>>;
}

/** Makes the object and applies its settings. It does not call `init`. Throws all the mistakes at once. */
export async function buildDeclared(element: XmlElement, { builtins, props }: DeclaredOptions): Promise<object> {
  const node = fillVariables(toNode(element), props, { isSut: false });
  if (!classNodeOf(node))
    throw new InputError(
      `<${node.name}> names no class. Add <class>./file.ts#Name</class>, or the name of a built-in.`,
      node.at,
    );
  const inspector = new Inspector(new Graph(node), new Classes({ builtins }));
  const { trials } = await inspector.tryOut({ node, path: node.name });
  throwIfErrors(problemsIn(trials.flatMap(({ findings }) => findings)));
  return trials.at(-1)?.object ?? {};
}
