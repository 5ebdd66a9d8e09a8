// A PDU's model: the class that drives it, and values for that class's settings.

import { attributeOf, InputError, type Param, suggest, type XmlElement } from '../../harness/driver-api.ts';
import { groupBy } from '../../harness/group-by.ts';
import { messageOf } from '../../harness/message-of.ts';
import { CommandPower } from './command-power.ts';
import { HttpPower } from './http-power.ts';
import type { Outlet } from './outlet.ts';
import { SnmpPower } from './snmp-power.ts';
import { TelnetPower } from './telnet-power.ts';

export interface BackEnd {
  new (): Outlet;
  readonly settings: Readonly<Record<string, Param>>;
}

export const BACK_ENDS: Readonly<Record<string, BackEnd>> = { SnmpPower, HttpPower, TelnetPower, CommandPower };

export interface Model {
  readonly name: string;
  readonly BackEnd: BackEnd;
  readonly presets: Readonly<Record<string, unknown>>;
  /** Settings that the SUT file must give, beyond those that the class requires. */
  readonly requires: readonly string[];
  readonly outlets?: { readonly pattern: RegExp; readonly text: string };
}

const VERSION = '1';
const OWN_ELEMENTS = ['class', 'description', 'requires', 'outlets'];
/** They belong to one bench, as do secrets. */
const BENCH_SETTINGS = ['host', 'outlet', 'timeout', 'offTime'];

function refuse(message: string, { at }: Pick<XmlElement, 'at'>): never {
  throw new InputError(message, at);
}

const named = (word: string, names: readonly string[]): string | undefined =>
  names.find((name) => name.toLowerCase() === word.toLowerCase());

export function parseModel(name: string, root: XmlElement): Model {
  if (root.name.toLowerCase() !== 'pdu')
    refuse(`A model's root is <pdu version="${VERSION}">, not <${root.name}>.`, root);
  const version = attributeOf(root, 'version') ?? refuse(`<pdu> has no version. Add version="${VERSION}".`, root);
  if (version.value.trim() !== VERSION)
    refuse(`This labrig reads models of version ${VERSION}, not "${version.value}". Update labrig.`, version);
  const stray = root.attributes.find((each) => each !== version && !/^xmlns|:/.test(each.name));
  if (stray) refuse(`<pdu> takes no "${stray.name}". Write it as an element.`, stray);
  const nested = root.children.find(({ children }) => children.length > 0);
  if (nested) refuse(`<${nested.name}> holds text and no elements. Write &lt; for a plain "<".`, nested);

  const groups = groupBy(root.children, (child) => child.name.toLowerCase());
  const only = (key: string): XmlElement | undefined => {
    const [first, second] = groups.get(key) ?? [];
    return second ? refuse(`<${second.name}> is given twice. Keep one.`, second) : first;
  };
  const classes = Object.keys(BACK_ENDS);
  const classElement = only('class') ?? refuse(`The model has no <class>. Add one of: ${classes.join(', ')}.`, root);
  const className = classElement.text.trim();
  const BackEnd =
    BACK_ENDS[named(className, classes) ?? ''] ??
    refuse(`A model cannot have the class "${className}".${suggest(className, classes)}`, classElement);
  const names = Object.keys(BackEnd.settings);
  const settingOf = (word: string, element: XmlElement, others: readonly string[] = []): string =>
    named(word, [...names, ...BENCH_SETTINGS]) ??
    refuse(`${className} has no setting "${word}".${suggest(word, [...names, ...others])}`, element);

  const presets: Record<string, unknown> = {};
  for (const [key, group] of groups) {
    if (OWN_ELEMENTS.includes(key)) continue;
    const setting = settingOf(group[0].name, group[0], OWN_ELEMENTS);
    const type = BackEnd.settings[setting];
    if (!type || type.secret || BENCH_SETTINGS.includes(setting))
      refuse(`<${setting}> belongs to a bench, and not to a model. Move it to the SUT file.`, group[0]);
    if (!type.item) only(key);
    const values = group.map((element) => parsed(type, element));
    presets[setting] = type.item ? values.flat() : values[0];
  }
  const requires = (groups.get('requires') ?? []).flatMap((element) =>
    (element.text.match(/[^;,\s]+/g) ?? []).map((word) => settingOf(word, element)),
  );
  const outlets = only('outlets');
  return { name, BackEnd, presets, requires, outlets: outlets && outletsOf(outlets) };
}

function parsed(type: Param, element: XmlElement): unknown {
  const attributes = Object.fromEntries(element.attributes.map(({ name, value }) => [name.toLowerCase(), value]));
  try {
    return type.parse(element.text, { at: element.at, attributes });
  } catch (error) {
    return refuse(`${element.name} ${messageOf(error)}`, element);
  }
}

function outletsOf(element: XmlElement): Model['outlets'] {
  const pattern =
    attributeOf(element, 'pattern') ??
    refuse('<outlets> has no pattern. Write <outlets pattern="[1-8]">a number from 1 to 8</outlets>.', element);
  try {
    const text = element.text.trim() || `text that matches ${pattern.value}`;
    return { pattern: new RegExp(`^(?:${new RegExp(pattern.value).source})$`), text };
  } catch (error) {
    return refuse(`This is no pattern (${messageOf(error)}). Correct it.`, pattern);
  }
}
