// A SUT file as written: its elements checked one by one, and laid over the file that it extends.

import { attribute, keyOf, type SutNode } from '../model/sut-node.ts';
import { sameName, type XmlElement } from '../model/xml-element.ts';
import { displayPath, InputError, nearest, type Position, type Problem, problemsOf } from '../problems.ts';
import { expand } from '../values/expand.ts';
import { parseBoolean } from '../values/param.ts';
import { formatCount } from '../wording.ts';
import { LIMITS } from '../xml/limits.ts';
import { localFile } from '../xml/local-file.ts';
import { readXml } from '../xml/read.ts';
import { overlay } from './overlay.ts';
import { normalizeWhitespace } from './whitespace.ts';

const FLAGS = ['new', 'shared', 'replace', 'lab'];
const KNOWN = ['ref', 'index', 'lifetime', ...FLAGS];
/** Other attributes are accepted silently, as JSystem's editor adds its own. */
const OFTEN_MISSPELT = ['ref', 'index', 'lifetime', 'shared', 'extends', 'replace'];
const NO_PROBLEMS: readonly Problem[] = [];

function attributeProblems(element: XmlElement): Problem[] {
  const problems: Problem[] = [];
  for (const { name: written, value, at } of element.attributes) {
    const name = written.toLowerCase();
    const refuse = (remedy: string): number => problems.push({ message: `${written}="${value}" ${remedy}`, at });
    if (name === 'index' && indexOf(element) === undefined)
      refuse(`is not an index. Write a whole number from 0 to ${formatCount(LIMITS.index)}.`);
    else if (name === 'lifetime' && !/^\s*(test|run|permanent)\s*$/i.test(value))
      refuse('is not a lifetime. Write "test" or "run".');
    else if (FLAGS.includes(name)) {
      try {
        parseBoolean(value);
      } catch (error) {
        problems.push(...problemsOf(error, at).map((each) => ({ ...each, message: `${written}=${each.message}` })));
      }
    } else if (name === 'class' && !element.children.some((child) => sameName(child.name, 'class'))) {
      problems.push({
        message: `A class is an element, not an attribute. Write <class>${value}</class> inside.`,
        at,
        warning: true,
      });
    } else if (name !== 'extends' && !KNOWN.includes(name)) {
      // "label" is no slip.
      const near = nearest(name, name.length > 4 ? OFTEN_MISSPELT : [...OFTEN_MISSPELT, 'lab']);
      if (near)
        problems.push({ message: `The attribute "${written}" is ignored. Did you mean "${near}"?`, at, warning: true });
    }
  }
  return problems;
}

function indexOf(element: XmlElement): number | undefined {
  const text = attribute(element, 'index')?.value;
  return text !== undefined && /^\s*\d+\s*$/.test(text) && Number(text) <= LIMITS.index ? Number(text) : undefined;
}

export function toNode(element: XmlElement): SutNode {
  const { name, attributes, at } = element;
  const index = indexOf(element);
  return {
    name,
    key: keyOf(name, index),
    index,
    attributes,
    children: element.children.map(toNode),
    // Stray text between objects means nothing.
    text: element.children.length > 0 ? '' : normalizeWhitespace(element),
    at,
    problems: attributes.length > 0 ? attributeProblems(element) : NO_PROBLEMS,
  };
}

/** A whole SUT file may be included in another: its objects then join those of the root. */
function withoutInnerRoots(root: XmlElement): XmlElement[] {
  return root.children.flatMap((child) => {
    if (!sameName(child.name, 'sut') || child.at.file === root.at.file) return [child];
    const inherits = attribute(child, 'extends');
    if (inherits)
      throw new InputError('An included file cannot extend another. Extend it instead of including it.', inherits.at);
    return withoutInnerRoots(child);
  });
}

export function readDefinition(
  file: string,
  props: Readonly<Record<string, string>>,
  from?: Position,
  extending: readonly string[] = [],
): SutNode {
  const chain = [...extending, file];
  if (extending.includes(file)) {
    const cycle = chain.slice(chain.indexOf(file)).map(displayPath).join(' -> ');
    throw new InputError(`Files extend one another in a cycle: ${cycle}. Remove one extends.`, from);
  }
  if (extending.length > LIMITS.nesting)
    throw new InputError(`Files extend one another deeper than the limit of ${LIMITS.nesting}. Merge some.`, from);

  const element = readXml(file, from);
  if (!sameName(element.name, 'sut')) {
    const remedy = sameName(element.name, 'plan')
      ? 'This is a plan.'
      : 'Put <sut> around it, or include this file in a SUT file.';
    throw new InputError(`The root of a SUT file is <sut>, not <${element.name}>. ${remedy}`, element.at);
  }
  const inherits = attribute(element, 'extends');
  const attributes = element.attributes.filter((each) => each !== inherits && !sameName(each.name, 'ref'));
  const own = { ...toNode({ ...element, attributes, children: withoutInnerRoots(element) }), text: '' };
  if (!inherits) return own;
  const base = localFile(expand(inherits.value, { at: inherits.at, props }), inherits.at);
  return overlay(readDefinition(base, props, inherits.at, chain), own);
}
