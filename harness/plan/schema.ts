// The XSDs of plans and labrig.xml, made from the same tables that judge those files.

import { ISOLATIONS } from '../model/request.ts';
import type { ElementRule } from '../model/slots.ts';
import { RULES, type Rule, SETTINGS } from './grammar.ts';
import { HOOKS } from './tree.ts';

const VARIABLE = '.*[$]\\{.*\\}.*';
const DURATION = '0|([0-9]+(\\.[0-9]+)? ?[a-zA-Z]+ ?)+';

/** Editors offer the `choices`. `attributes` are those that have this type, in whatever element. */
const VALUES: Readonly<Record<string, { pattern: string; choices?: readonly string[]; attributes: string }>> = {
  duration: { pattern: DURATION, attributes: 'every duration for' },
  limit: { pattern: DURATION, choices: ['none'], attributes: 'timeout cleanUpTimeout budget keepFor' },
  count: { pattern: '[0-9]+', attributes: 'retries count' },
  positive: { pattern: '0*[1-9][0-9]*', attributes: 'repeat stopAfter keep' },
  width: { pattern: '0*[1-9][0-9]*|true|false', choices: ['one', 'all'], attributes: 'parallel concurrency' },
  share: { pattern: '[0-9]+(\\.[0-9]+)? ?%', attributes: 'passRate' },
  flag: {
    pattern: 'TRUE|True|FALSE|False|yes|no|on|off|1|0',
    choices: ['true', 'false'],
    attributes: 'alone alwaysRun manual negative secret ignoreErrors wait',
  },
  isolation: { pattern: VARIABLE, choices: ISOLATIONS, attributes: 'isolation' },
  dates: { pattern: VARIABLE, choices: ['dmy', 'mdy', 'ymd'], attributes: 'dates' },
};

/** The type of an element whose content others judge: a plugin, or an `<expect>`. */
const OPEN = 'open';

interface Type extends Omit<Rule, 'children'> {
  /** The type of each child, by its name. */
  readonly children: Readonly<Record<string, string>>;
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function tag(name: string, attributes: string, lines: readonly string[]): string[] {
  return [`<xs:${name}${attributes && ` ${attributes}`}>`, ...indented(lines), `</xs:${name}>`];
}

function simpleType(name: string): string[] {
  const { pattern = '', choices = [] } = VALUES[name] ?? {};
  const member = (facets: string[]): string[] => tag('simpleType', '', tag('restriction', 'base="xs:token"', facets));
  const offered = choices.length > 0 ? member(choices.map((each) => `<xs:enumeration value="${each}"/>`)) : [];
  const allowed = member([`<xs:pattern value="${[...new Set([pattern, VARIABLE])].join('|')}"/>`]);
  return tag('simpleType', `name="value.${name}"`, tag('union', '', [...offered, ...allowed]));
}

function complexType(name: string, { attributes, required = [], children, text }: Type): string[] {
  const elements = Object.entries(children).map(([child, type]) => `<xs:element name="${child}" type="${type}"/>`);
  const content = [...elements, '<xs:any namespace="##other" processContents="skip"/>'];
  return tag('complexType', `name="${name}"${text ? ' mixed="true"' : ''}`, [
    ...tag('choice', 'minOccurs="0" maxOccurs="unbounded"', content),
    ...attributes.map((each) => {
      const value = Object.keys(VALUES).find((type) => VALUES[type]?.attributes.split(' ').includes(each));
      const use = required.includes(each) ? ' use="required"' : '';
      return `<xs:attribute name="${each}" type="${value ? `value.${value}` : 'xs:string'}"${use}/>`;
    }),
    '<xs:anyAttribute namespace="##other" processContents="skip"/>',
  ]);
}

/** With those of `types` that the root leads to. */
function schema(root: string, subject: string, types: ReadonlyMap<string, Type>): string {
  const reached = new Set([root]);
  for (const name of reached) for (const child of Object.values(types.get(name)?.children ?? {})) reached.add(child);
  const anything = tag('sequence', '', ['<xs:any processContents="skip" minOccurs="0" maxOccurs="unbounded"/>']);
  const declared = [...reached].flatMap((name) => {
    const type = types.get(name);
    if (type) return complexType(name, type);
    return tag('complexType', `name="${OPEN}" mixed="true"`, [
      ...anything,
      '<xs:anyAttribute processContents="skip"/>',
    ]);
  });
  const used = Object.keys(VALUES).filter((name) => declared.some((line) => line.includes(`"value.${name}"`)));
  const lines = tag('schema', 'xmlns:xs="http://www.w3.org/2001/XMLSchema"', [
    ...tag('annotation', '', [
      `<xs:documentation>${subject} This schema is generated: do not edit it.</xs:documentation>`,
    ]),
    `<xs:element name="${root}" type="${root}"/>`,
    ...declared,
    ...used.flatMap(simpleType),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join('\n')}\n`;
}

const typed = (names: readonly string[], typeOf: (name: string) => string): Type['children'] =>
  Object.fromEntries(names.map((name) => [name, typeOf(name)]));

/** `body` gives the children of an element that holds steps. */
function grammarTypes(body: (kind: string) => Type['children']): Map<string, Type> {
  const typeOf = (name: string): string => (name in RULES ? name : OPEN);
  return new Map(
    Object.entries(RULES).map(([name, { children = [], ...rule }]) => [
      name,
      { ...rule, children: children === 'any' ? body(name) : typed(children, typeOf) },
    ]),
  );
}

/** `steps` are the rules of the XML steps, and `elements` those that finders read in a `<test>`. */
export function planSchema(
  steps: Readonly<Record<string, Rule>>,
  elements: Readonly<Record<string, ElementRule>>,
): string {
  const anyStep = typed(Object.keys(steps), (name) => `step.${name}`);
  const ofTest = { monitor: 'monitor', ...typed(Object.keys(elements), (name) => `test.${name}`) };
  const types = grammarTypes((kind) => ({
    ...typed(SETTINGS, (name) => name),
    ...(![...HOOKS, 'monitor'].includes(kind) && ofTest),
    ...anyStep,
  }));
  for (const [name, { children = [], ...rule }] of Object.entries(steps)) {
    const inner =
      children === 'any'
        ? { ...anyStep, ...typed(rule.besideSteps ?? [], () => OPEN) }
        : typed(children, (child) => anyStep[child] ?? OPEN);
    types.set(`step.${name}`, { ...rule, children: inner });
  }
  const add = (prefix: string, rules: Readonly<Record<string, ElementRule>>): void => {
    for (const [name, { children = {}, ...rule }] of Object.entries(rules)) {
      types.set(`${prefix}.${name}`, {
        ...rule,
        children: typed(Object.keys(children), (child) => `${prefix}.${name}.${child}`),
      });
      add(`${prefix}.${name}`, children);
    }
  };
  add('test', elements);
  return schema('plan', 'Plans of labrig.', types);
}

export function projectSchema(): string {
  const types = grammarTypes(() => ({}));
  // In labrig.xml a <plan> only names a file, as a <sut> does.
  types.set('plan', types.get('sut') as Type);
  return schema('labrig', "labrig.xml, a project's defaults.", types);
}
