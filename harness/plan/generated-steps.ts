// Steps are filled in at run time, and a generator is drawn when the plan is read. This brings the two together.

import type { XmlElement } from '../model/xml-element.ts';
import type { Position } from '../problems.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import { parseTemplate, type Variable } from '../values/expand.ts';
import { generatorIn } from './generators.ts';
import { SETTINGS, spelling } from './grammar.ts';
import { type Scope, withValues } from './scope.ts';
import { literal, readValue, type Value } from './value.ts';

/** The kind of a variable that only the plan can fill in: a generator, or `${sut:${port}/name}`. */
function settledEarly(variable: Variable): string | undefined {
  return generatorIn(variable)?.name ?? (variable.name.includes('${') ? variable.source : undefined);
}

/** Each generator in the element's steps becomes a parameter: it is quoted as one, and the report shows what was drawn. */
export function withGenerated(element: XmlElement, scope: Scope): [XmlElement, Scope] {
  const drawn: [string, Value][] = [];
  const draw = (written: string, at: Position): Value => {
    const own = { ...scope, trail: `${scope.trail}/${drawn.length}` };
    return tryOrCollect(scope.reading.problems, at, () => readValue(written, at, own)) ?? literal('', at);
  };
  const inText = (text: string, at: Position): string => {
    const parts = text.includes('${') ? parseTemplate(text) : [];
    if (!parts.some((part) => typeof part !== 'string' && settledEarly(part))) return text;
    const texts = parts.map((part) => {
      if (typeof part === 'string') return part.replaceAll('${', () => '$${');
      const kind = settledEarly(part);
      if (!kind) return part.written;
      const name = `${kind}_${drawn.length + 1}`;
      drawn.push([name, draw(part.written, at)]);
      return `\${${name}}`;
    });
    return texts.join('');
  };
  const inStep = (step: XmlElement): XmlElement => ({
    ...step,
    attributes: step.attributes.map((each) => ({ ...each, value: inText(each.value, each.at) })),
    text: inText(step.text, step.at),
    children: step.children.map(inStep),
  });
  const children = element.children.map((child) =>
    spelling(child.name, [...SETTINGS, 'monitor']) ? child : inStep(child),
  );
  return drawn.length === 0 ? [element, scope] : [{ ...element, children }, withValues(scope, drawn)];
}
