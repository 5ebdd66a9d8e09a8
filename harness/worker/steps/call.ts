// <call on="dut" method="removeVlan"><arg>100</arg></call>: calls a method of a system object.

import { builtinCapabilities } from '../../builtins.ts';
import { messageOf } from '../../message-of.ts';
import { attributeOf, childrenNamed, type XmlElement } from '../../model/xml-element.ts';
import { durationType, wordType } from '../../plan/attributes.ts';
import { mistakesOf } from '../../plan/grammar.ts';
import { InputError, suggest } from '../../problems.ts';
import { maskValue } from '../../secrets/secrets.ts';
import { report } from '../../testing/report.ts';
import { tryOrCollect } from '../../try-or-collect.ts';
import { asText } from '../../values/as-text.ts';
import { kindMismatch, withDefaults } from '../../values/capability.ts';
import { type Param, param } from '../../values/param.ts';
import { checkResults, judgeResults } from './results.ts';
import type { StepKind } from './step-kind.ts';

const ARG = { attributes: ['type', 'value'], text: true };

/** A number or a boolean where the text is exactly how one is written, so `007` and `1.10` stay text. */
const guessed = param.custom('auto', (text) => {
  if (text === 'true' || text === 'false') return text === 'true';
  return /^-?\d/.test(text) && String(Number(text)) === text ? Number(text) : text;
});

const TYPES: Readonly<Record<string, Param>> = {
  string: param.string(),
  int: param.int(),
  number: param.number(),
  boolean: param.boolean(),
  list: param.list(),
  duration: durationType,
  file: param.file(),
  json: param.custom('json', (text) => JSON.parse(text)),
};
const typeName = param.enum(Object.keys(TYPES));
/** A class may give these to its methods' arguments. */
const DECLARED_TYPES: typeof TYPES = { ...TYPES, existingFile: param.file({ mustExist: true }) };

function written(arg: XmlElement): string {
  return attributeOf(arg, 'value')?.value ?? (arg.text.includes('\n') ? arg.text.trim() : arg.text);
}

function convert(arg: XmlElement, type: string | undefined, text: string): unknown {
  try {
    return (DECLARED_TYPES[type ?? ''] ?? guessed).parse(text, { at: arg.at });
  } catch (error) {
    throw new InputError(`This <arg> is wrong: ${messageOf(error)}`, arg.at);
  }
}

/** The type that an object's class gives to an argument of a method. */
function declaredType(object: object | undefined, method: string | undefined, index: number): string | undefined {
  return object && Reflect.get(object.constructor ?? {}, 'argumentTypes')?.[method ?? '']?.[index];
}

function methodsOf(object: object): string[] {
  const names: string[] = [];
  for (let each = object; each && each !== Object.prototype; each = Object.getPrototypeOf(each)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(each))) {
      if (typeof value === 'function' && name !== 'constructor') names.push(name);
    }
  }
  return names;
}

async function hasMethod(object: object, method: string): Promise<boolean> {
  if (methodsOf(object).includes(method)) return true;
  for (const kind of await builtinCapabilities()) if (!kindMismatch(object, kind)) withDefaults(object, kind);
  return methodsOf(object).includes(method);
}

const holdsOfNothing = ({ attributes }: XmlElement): boolean => attributes.some(({ name }) => /^not/i.test(name));

export const call: StepKind = {
  rule: { attributes: ['on', 'method', 'save'], required: ['on', 'method'], children: ['arg', 'expect'] },

  async check(element, check) {
    const found = await check.object(element, 'on');
    const method = check.typed(element, 'method', wordType);
    if (found && method !== undefined && !(await hasMethod(found.object, method))) {
      const message = `${found.path} has no method "${method}".${suggest(method, methodsOf(found.object))}`;
      check.problems.push({ message, at: attributeOf(element, 'method')?.at });
    }
    for (const [index, arg] of childrenNamed(element, 'arg').entries()) {
      check.problems.push(...mistakesOf(arg, ARG));
      const type = check.typed(arg, 'type', typeName) ?? declaredType(found?.object, method, index);
      const text = check.known(written(arg), arg.at);
      if (text !== undefined) tryOrCollect(check.problems, arg.at, () => convert(arg, type, text));
    }
    await checkResults(element, check);
  },

  async run(element, run) {
    const { path, object } = await run.object(element, 'on');
    const method = run.typed(element, 'method', wordType) ?? '';
    if (!(await hasMethod(object, method)))
      throw new InputError(`${path} has no method "${method}".${suggest(method, methodsOf(object))}`, element.at);
    const args = childrenNamed(element, 'arg').map((arg, index) =>
      convert(
        arg,
        run.typed(arg, 'type', typeName) ?? declaredType(object, method, index),
        run.fill(written(arg), arg.at),
      ),
    );
    const names = childrenNamed(element, 'arg').map(
      (arg) => /^\s*\$\{(?:\w+:)?([^{}:]+)/.exec(written(arg))?.[1] ?? '',
    );
    const shown = args.map((arg, index) => maskValue(names[index] ?? '', asText(arg)));
    await report.step(`${path}.${method}(${shown.join(', ')})`, async () => {
      const value: unknown = await Reflect.apply(Reflect.get(object, method), object, args);
      const wanted = attributeOf(element, 'save') !== undefined || childrenNamed(element, 'expect').length > 0;
      const exitCode = (value as { exitCode?: number } | undefined)?.exitCode;
      if (value === undefined && childrenNamed(element, 'expect').some(holdsOfNothing))
        throw new InputError(`${method}() gave nothing to check. Have it return a value.`, element.at);
      // A pattern sees each item on a line of its own, as in code.
      const text = Array.isArray(value) || value instanceof Set ? Array.from(value, asText).join('\n') : asText(value);
      if (wanted) await judgeResults(element, { text, value, exitCode }, run, asText(value));
    });
  },
};
