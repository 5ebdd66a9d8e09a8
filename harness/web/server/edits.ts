// The page's edits, as changes to the text of a plan or bench.

import { sameName } from '../../model/xml-element.ts';
import { InputError } from '../../problems.ts';
import { MASK } from '../../secrets/secrets.ts';
import type { Address, Edit } from '../api.ts';
import {
  addElement,
  lineEndOf,
  moveElement,
  type NewElement,
  removeElement,
  setAttribute,
  setText,
  unwrapElement,
  wrapElements,
} from './xml-edit/edit.ts';
import { attributeIn, elementAt, type Outline, outlineOf, textIn, valueIn } from './xml-edit/outline.ts';

function setParam(text: string, at: Address, name: string, value: string | null): string {
  const { children } = elementAt(outlineOf(text), at);
  const isParam = (child: Outline): boolean => sameName(child.name, 'param');
  const index = children.findLastIndex((child) => isParam(child) && valueIn(text, child, 'name') === name);
  const param = children[index];
  if (value === null) return param ? removeElement(text, [...at, index]) : text;
  if (param && !attributeIn(param, 'value') && textIn(text, param) !== '') return setText(text, [...at, index], value);
  if (param) return setAttribute(text, [...at, index], 'value', value);
  if (value === MASK) return text;
  return addElement(text, at, children.findLastIndex(isParam) + 1, { name: 'param', attributes: { name, value } });
}

interface Step {
  readonly name: string;
  readonly index?: string;
}

function stepsOf(path: string): Step[] {
  return path.split('/').map((step) => {
    const [, name, index] = /^([^[\]]+)(?:\[@index=['"](\d+)['"]\])?$/.exec(step) ?? [];
    if (name === undefined) throw new InputError(`"${path}" is no path of a setting. Write one such as dut/cli/host.`);
    return { name, index };
  });
}

/** The file's own elements along a path, as far as it has them. */
function along(text: string, root: Outline, path: string): { at: number[]; elements: Outline[]; rest: Step[] } {
  const [at, elements, rest] = [[] as number[], [root], stepsOf(path)];
  for (let step = rest[0]; step; step = rest[0]) {
    const { name, index } = step;
    const children = elements.at(-1)?.children ?? [];
    const fits = (child: Outline): boolean =>
      sameName(child.name, name) && valueIn(text, child, 'index')?.trim() === index;
    const found = children.find(fits);
    if (!found) break;
    at.push(children.indexOf(found));
    elements.push(found);
    rest.shift();
  }
  return { at, elements, rest };
}

function setSetting(text: string, path: string, value: string | null): string {
  const { at, elements, rest } = along(text, elementAt(outlineOf(text), []), path);
  if (value === null) {
    if (rest.length > 0) return text;
    // An element that was only the way to this one would be left as an empty setting.
    const isOnlyWay = ({ children, attributes, pieces }: Outline): boolean =>
      children.length === 1 &&
      attributes.every(({ name }) => name === 'index') &&
      pieces.every(({ kind }) => kind === 'text');
    const kept = elements.slice(0, -1).findLastIndex((element, depth) => depth === 0 || !isOnlyWay(element));
    return removeElement(text, at.slice(0, kept + 1));
  }
  // With its `ref`, a setting would not take its own text.
  if (rest.length === 0) return value === MASK ? text : setText(setAttribute(text, at, 'ref', null), at, value);
  if (value === MASK) return text;
  const element = rest.reduceRight<NewElement | undefined>(
    (inner, { name, index }) => ({
      name,
      attributes: index === undefined ? undefined : { index },
      ...(inner ? { children: [inner] } : { text: value }),
    }),
    undefined,
  );
  return element ? addElement(text, at, undefined, element) : text;
}

/** A browser gives every line the end `\n`. Each line that the file has already keeps its own. */
function withLineEnds(text: string, typed: string): string {
  const ends = new Map<string, string[]>();
  for (const [, line = '', end = ''] of text.matchAll(/([^\r\n]*)(\r\n?|\n|$)/g))
    if (end !== '' && !ends.get(line)?.push(end)) ends.set(line, [end]);
  const usual = lineEndOf(text);
  return typed.replace(/([^\r\n]*)(\r\n?|\n|$)/g, (_, line, end) => line + (end && (ends.get(line)?.shift() ?? usual)));
}

/** `refFor` spells a test of the catalog as the plan must. */
export function applyEdit(text: string, edit: Edit, refFor: (ref: string) => string): string {
  switch (edit.op) {
    case 'attribute':
      return setAttribute(text, edit.at, edit.name, edit.value);
    case 'text':
      return setText(text, edit.at, edit.value);
    case 'add':
      return addElement(text, edit.into, edit.index, edit.element);
    case 'remove':
      return removeElement(text, edit.at);
    case 'move':
      return moveElement(text, edit.at, edit.into, edit.index);
    case 'wrap':
      return wrapElements(text, edit.at, edit.count ?? 1, edit.element);
    case 'unwrap':
      return unwrapElement(text, edit.at);
    case 'switch':
      return setAttribute(text, edit.at, 'skip', edit.on ? null : edit.reason?.trim() || 'switched off');
    case 'param':
      return setParam(text, edit.at, edit.name, edit.value);
    case 'add-test': {
      const { ref, repository } = edit;
      const attributes: Record<string, string> = repository ? { ref, repository } : { ref: refFor(ref) };
      return addElement(text, edit.into, edit.index, { name: 'test', attributes });
    }
    case 'setting':
      return setSetting(text, edit.path, edit.value);
    case 'source':
      return withLineEnds(text, edit.text.replace(/^\uFEFF/, ''));
  }
}
