// Checks and saves what a <command> or a <call> gave.

import { attributeOf, childrenNamed, sameName, type XmlAttribute, type XmlElement } from '../../model/xml-element.ts';
import { checkExpectElement, runExpectElement } from '../../testing/analyzers/from-xml.ts';
import type { StepCheck, StepRun } from './step-kind.ts';

const saveName = (element: XmlElement): string | undefined => attributeOf(element, 'save')?.value.trim();

/** A computed name could not be checked against the names that the plan reads. */
export function notePropertyName(element: XmlElement, attribute: string, check: StepCheck): void {
  const { value, at } = attributeOf(element, attribute) ?? {};
  if (value === undefined) return;
  if (value.trim() !== '' && !value.includes('${')) check.saves(value.trim());
  else
    check.problems.push({
      message: `"${attribute}" is the name of a run property. Write it plainly, as in ${attribute}="serial".`,
      at,
    });
}

/** The attribute by which an <expect> of the step asks for the template that the console has for the command. */
export function asksForTemplate(element: XmlElement): XmlAttribute | undefined {
  return childrenNamed(element, 'expect')
    .map((expect) => attributeOf(expect, 'parse'))
    .find((parse) => parse && sameName(parse.value.trim(), 'template'));
}

export async function checkResults(element: XmlElement, check: StepCheck): Promise<void> {
  const { at } = asksForTemplate(element) ?? {};
  if (at && !sameName(element.name, 'command'))
    check.problems.push({ message: 'Only a <command> picks its template. Write template="file".', at });
  for (const each of [element, ...childrenNamed(element, 'expect')]) {
    if (saveName(each)) notePropertyName(each, 'save', check);
    if (each !== element) notePropertyName(each, 'keep', check);
    if (each !== element) check.problems.push(...(await checkExpectElement(each)));
  }
}

function goingOn(expect: XmlElement): XmlElement {
  if (attributeOf(expect, 'onFail')) return expect;
  return { ...expect, attributes: [...expect.attributes, { name: 'onFail', value: 'fail', at: expect.at }] };
}

export async function judgeResults(
  element: XmlElement,
  subject: Parameters<typeof runExpectElement>[1],
  run: StepRun,
  toSave = subject.text,
): Promise<void> {
  const whole = saveName(element);
  if (whole) run.save(whole, toSave);
  for (const expect of childrenNamed(element, 'expect')) {
    const { value, kept } = await runExpectElement(run.tolerant ? goingOn(expect) : expect, subject, (text, quote) =>
      run.fill(text, expect.at, { quote }),
    );
    const name = saveName(expect);
    if (name && value !== undefined) run.save(name, value);
    if (kept) run.save(attributeOf(expect, 'keep')?.value.trim() ?? '', kept);
  }
}
