// Other spellings that have one meaning only, brought to the grammar's own before a plan is read.
import { attributeOf, sameName, type XmlElement } from '../model/xml-element.ts';
import { RULES, spelling } from './grammar.ts';
import { looseName } from './value.ts';

const ATTRIBUTES: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  include: { file: 'plan' },
  loop: { values: 'list', as: 'var', name: 'var', times: 'count' },
  data: { path: 'file', delimiter: 'separator' },
  sut: { path: 'file' },
};

/** `depends-on` for `dependsOn`, `execUnit` for `exec-unit`. */
function among(name: string, names: readonly string[]): string {
  return spelling(name, names) ?? names.find((each) => looseName(each) === looseName(name)) ?? name;
}

function childIn(parent: string, child: XmlElement, allowed: readonly string[]): XmlElement[] {
  if (sameName(child.name, 'properties') && allowed.includes('property') && child.attributes.length === 0)
    return child.children.flatMap((each) => childIn(parent, each, allowed));
  const isParam = sameName(child.name, 'param');
  if (isParam && parent === 'matrix' && attributeOf(child, 'values')) return [{ ...child, name: 'axis' }];
  const name = isParam && parent === 'labrig' ? 'property' : among(child.name, allowed);
  // A plugin's own settings are not the grammar's business.
  return [parent === 'plugins' ? { ...child, name } : respelt({ ...child, name })];
}

/** Steps are left as they are. */
export function respelt(element: XmlElement): XmlElement {
  const kind = spelling(element.name, Object.keys(RULES)) ?? '';
  const rule = RULES[kind];
  if (!rule) return element;
  const { children: allowed = [] } = rule;
  const others = new Map(Object.entries(ATTRIBUTES[kind] ?? {}));
  return {
    ...element,
    attributes: element.attributes.map((each) =>
      rule.attributes.includes(each.name)
        ? each
        : { ...each, name: others.get(each.name.toLowerCase()) ?? among(each.name, rule.attributes) },
    ),
    children: allowed === 'any' ? element.children : element.children.flatMap((child) => childIn(kind, child, allowed)),
  };
}
