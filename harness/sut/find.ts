// Finds elements and values in a resolved tree.

import { childrenAt, errorsOf, isLeaf, type SutNode } from '../model/sut-node.ts';
import { displayPath, InputError, type Problem } from '../problems.ts';
import { ambiguous, childPlace, explainMissing, type Place, plainSteps } from './path.ts';
import { type Match, selectByXPath } from './xpath.ts';

export interface Search {
  readonly matches: readonly Match[];
  /** Why there are none. Called only then, since near matches take time. */
  readonly explain: () => Problem[];
  /** The way was barred by a mistake in the file, so the element may well be meant to exist. */
  readonly barred: boolean;
}

export function search(root: SutNode, path: string): Search {
  const steps = plainSteps(path, root);
  if (!steps) {
    const message = `Nothing in the SUT file matches "${path}". Correct the path.`;
    return { matches: selectByXPath(root, path), explain: () => [{ message }], barred: false };
  }
  let places: Place[] = [{ node: root, path: '' }];
  for (const step of steps) {
    const [parent] = places;
    places = places.flatMap((place) =>
      childrenAt(place.node, step.name, step.index).map((node) => childPlace(place, node)),
    );
    if (places.length > 0 || !parent) continue;
    const errors = errorsOf(parent.node);
    const explain = (): Problem[] => {
      const reason = explainMissing(parent.path, step, parent.node.children);
      return errors.length > 0
        ? errors
        : [{ message: reason.replace(/^the SUT file/, () => `The SUT file ${displayPath(root.at.file)}`) }];
    };
    return { matches: [], explain, barred: errors.length > 0 };
  }
  return { matches: places.map((place) => ({ place })), explain: () => [], barred: false };
}

/** The one element at `path`. */
export function findPlace(root: SutNode, path: string): Place {
  const { matches, explain } = search(root, path);
  const places = matches.flatMap((match) => (match.value === undefined ? [match.place] : []));
  const [place, second] = places;
  if (second) {
    const twice = second.path.toLowerCase() === place?.path.toLowerCase();
    throw new InputError(ambiguous(path, places).message, twice ? second.node.at : undefined);
  }
  if (place) return place;
  throw new InputError(matches.length > 0 ? `"${path}" is a value, not an element. Name an element.` : explain());
}

/** The text at `path`. `read` gives a node as it is once its variables are filled in. */
export function findValue(root: SutNode, path: string, read = (node: SutNode): SutNode => node): string {
  const { matches, explain } = search(root, path);
  const texts = matches.map(({ place, value }) => {
    if (value !== undefined) return value;
    if (!isLeaf(place.node)) {
      const example = childPlace(place, place.node.children.find(isLeaf) ?? place.node.children[0] ?? place.node).path;
      throw new InputError(`${place.path || 'The root'} holds elements, not a value. Name one, such as ${example}.`);
    }
    const node = read(place.node);
    if (errorsOf(node).length > 0) throw new InputError(errorsOf(node));
    return node.text;
  });
  const [text] = texts;
  if (text === undefined) throw new InputError(explain());
  if (texts.some((other) => other !== text))
    throw ambiguous(
      path,
      matches.flatMap(({ place }) => place ?? []),
    );
  return text;
}

export function exists(root: SutNode, path: string): boolean {
  const { matches, barred } = search(root, path);
  // Behind a mistake the answer is yes, so that reading it reports the mistake rather than a quiet absence.
  // An XPath such as model='B' is a question, whose answer may be no.
  return matches.some(({ place, value }) => place || value !== 'false') || barred;
}
