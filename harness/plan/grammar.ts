// Which attributes and children each element of a plan and of labrig.xml may have.

import { sameName, type XmlElement } from '../model/xml-element.ts';
import { nearest, type Problem, suggest } from '../problems.ts';
import { COMPARISON_NAMES } from './condition.ts';
import { HOOKS } from './tree.ts';

export interface Rule {
  readonly attributes: readonly string[];
  readonly required?: readonly string[];
  /** Absent if it has none; `any` where others judge them. */
  readonly children?: readonly string[] | 'any';
  /** Where its children are steps: those among them that are none. */
  readonly besideSteps?: readonly string[];
  /** Its text means something. */
  readonly text?: boolean;
}

const INHERITED = [
  ...['timeout', 'cleanUpTimeout', 'retries', 'isolation', 'fixture', 'fallback', 'failureThreshold', 'alone'],
  ...['tags', 'owner', 'skip', 'knownIssue', 'dependsOn', 'alwaysRun'],
];
const LABELS = ['title', 'description', 'ids'];
const REPEAT = ['repeat', 'concurrency', 'passRate'];
const SUITE = ['name', 'parallel', 'budget', 'stopAfter', 'keepConfiguration', ...REPEAT, ...LABELS, ...INHERITED];

/** What says something about its parent, as against what runs in it. */
export const SETTINGS = ['param', 'bind', 'role', 'cable', 'resource', 'description'];
export const MEMBERS = ['suite', 'test', 'find', 'include', 'loop', 'if', 'else', 'switch', 'matrix', 'data'];
export const DEFAULTS = ['sut', 'property', 'plugins', 'worker'];

const IN_SUITE = [...MEMBERS, ...SETTINGS, ...HOOKS, 'monitor'];
const IN_FLOW = [...MEMBERS, 'param'];
const HOOK: Rule = { attributes: ['ref', 'repository', 'name', 'timeout'], children: 'any' };
const NAMED_VALUE: Rule = { attributes: ['name', 'value', 'secret', 'description'], required: ['name'], text: true };

export const RULES: Readonly<Record<string, Rule>> = {
  plan: { attributes: [...SUITE, 'sut'], children: [...IN_SUITE, ...DEFAULTS] },
  suite: { attributes: SUITE, required: ['name'], children: IN_SUITE },
  test: {
    attributes: ['ref', 'repository', 'name', 'expectError', 'negative', 'manual', ...REPEAT, ...LABELS, ...INHERITED],
    children: 'any',
  },
  find: { attributes: ['path', 'repository', 'parallel', ...INHERITED], children: SETTINGS },
  include: { attributes: ['plan', 'repository', ...SUITE], required: ['plan'], children: SETTINGS },
  loop: { attributes: ['var', 'list', 'count', 'duration', 'over'], children: IN_FLOW },
  if: { attributes: ['value', ...COMPARISON_NAMES], required: ['value'], children: IN_FLOW },
  else: { attributes: [], children: IN_FLOW },
  switch: { attributes: ['value'], required: ['value'], children: ['case', 'default'] },
  case: { attributes: ['value'], required: ['value'], children: IN_FLOW },
  default: { attributes: [], children: IN_FLOW },
  matrix: { attributes: [], children: ['axis', ...IN_FLOW] },
  data: { attributes: ['file', 'ref', 'repository', 'separator', 'decimal', 'dates', 'encoding'], children: IN_FLOW },
  axis: { attributes: ['name', 'values'], required: ['name', 'values'] },
  ...Object.fromEntries(HOOKS.map((name) => [name, HOOK])),
  monitor: { ...HOOK, attributes: [...HOOK.attributes, 'every'] },
  param: NAMED_VALUE,
  bind: { attributes: ['role', 'to'], required: ['role', 'to'] },
  role: { attributes: ['name', 'class', 'where'], required: ['name'] },
  cable: { attributes: ['name', 'a', 'b', 'where'], required: ['name', 'a', 'b'] },
  resource: { attributes: ['name'], text: true },
  description: { attributes: [], text: true },

  labrig: { attributes: ['sut'], children: [...DEFAULTS, 'plan', 'repository', 'results'] },
  sut: { attributes: ['file'], text: true },
  property: NAMED_VALUE,
  plugins: { attributes: [], children: ['finder', 'selector', 'exec-unit', 'storage', 'reporter'] },
  worker: { attributes: ['nodeOptions'] },
  repository: { attributes: ['name', 'path'], required: ['name', 'path'] },
  results: { attributes: ['folder', 'keep', 'keepFor'] },
};

/** The name as the grammar spells it, whatever its letter case. */
export function spelling(name: string, names: readonly string[]): string | undefined {
  return names.find((each) => sameName(each, name));
}

function remedyFor(element: XmlElement, attribute: string, rule: Rule): string {
  const takesParams = spelling(element.name, ['plan', 'suite', 'test', 'find', 'include', 'param']) !== undefined;
  if (takesParams && nearest(attribute, rule.attributes) === undefined)
    return ` Remove it, or give a parameter as <param name="${attribute}" value="…"/>.`;
  return suggest(attribute, rule.attributes) || ' Remove it.';
}

/** The mistakes of one element against its rule. Its children's own are not looked at. */
export function mistakesOf(element: XmlElement, rule: Rule): Problem[] {
  const { name, at } = element;
  const problems: Problem[] = [];
  const seen = new Set<string>();
  for (const attribute of element.attributes) {
    if (/^(xmlns|xsi|xml)(:|$)/.test(attribute.name)) continue;
    const known = spelling(attribute.name, rule.attributes);
    const remedy = known ? '' : remedyFor(element, attribute.name, rule);
    if (!known)
      problems.push({ message: `<${name}> has no attribute "${attribute.name}".${remedy}`, at: attribute.at });
    else if (seen.has(known))
      problems.push({ message: `<${name}> has "${known}" twice. Remove one.`, at: attribute.at });
    else seen.add(known);
  }
  for (const required of problems.length > 0 ? [] : (rule.required ?? [])) {
    if (!seen.has(required))
      problems.push({ message: `<${name}> needs the attribute "${required}". Add ${required}="…".`, at });
  }
  const { children = [] } = rule;
  for (const child of element.children) {
    if (children === 'any' || spelling(child.name, children)) continue;
    problems.push({
      message: `<${child.name}> cannot stand in <${name}>.${suggest(child.name, children) || ' Remove it.'}`,
      at: child.at,
    });
  }
  const text = element.text.trim();
  if (text !== '' && !rule.text) {
    const shown = text.replace(/\s+/g, ' ').slice(0, 40);
    problems.push({ message: `<${name}> holds the stray text "${shown}". Remove it, or make it a comment.`, at });
  }
  return problems;
}
