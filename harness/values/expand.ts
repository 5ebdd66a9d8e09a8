// `${...}` in SUT files and plans.
import { basename } from 'node:path';
import type { SutValues } from '../model/test-context.ts';
import { resolvePath } from '../paths.ts';
import { InputError, isSlipOf, nearest, type Position, type Problem, problemsOf, throwIfErrors } from '../problems.ts';
import { addNamedValue, addSecretsWithin, addSubstitutions, isSecretName, knowsSecrets } from '../secrets/secrets.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import { readText } from '../xml/decode.ts';
import { LIMITS, MEGABYTES } from '../xml/limits.ts';

export interface Variable {
  readonly written: string;
  /** `env` in `${env:NAME}`; undefined in `${vlan}`. */
  readonly source: string | undefined;
  readonly name: string;
  /** What follows `:-`. It may hold variables. */
  readonly fallback?: string;
}

export interface ExpandContext {
  readonly at?: Position;
  readonly props: Readonly<Record<string, string>>;
  readonly sut?: SutValues;
  /** Fills a default, where that may hold more kinds of variable than a SUT file has. */
  readonly fillDefault?: (text: string) => string;
}

/** Allows one level of variables in a fallback: `${env:A:-${env:B}}`. */
const TEMPLATE = /\$\$\{|\$\{((?:[^{}]|\$\{[^{}]*\}){1,4096})\}/g;

/** The text between variables, and the variables. `$${` is a literal `${`. */
export function parseTemplate(text: string): (string | Variable)[] {
  const parts: (string | Variable)[] = [];
  let literal = '';
  let copied = 0;
  for (const { 0: written, 1: inside, index } of text.matchAll(TEMPLATE)) {
    literal += text.slice(copied, index);
    copied = index + written.length;
    if (inside === undefined) literal += '${';
    else {
      const [, source, name = '', fallback] = /^\s*(?:([a-z]+):(?!-))?(.*?)(?::-(.*))?$/is.exec(inside) ?? [];
      if (literal !== '') parts.push(literal);
      literal = '';
      parts.push({
        written,
        source: source?.toLowerCase(),
        name: name.trim(),
        ...(fallback !== undefined && { fallback }),
      });
    }
  }
  literal += text.slice(copied);
  return literal === '' ? parts : [...parts, literal];
}

function unset(what: string, name: string, names: readonly string[], cure: string, at?: Position): InputError {
  const near = nearest(name, names);
  return new InputError(`${what} ${name} is not set.${near ? ` Did you mean "${near}"?` : ''} ${cure}`, at);
}

const SOURCES = ['env', 'file', 'prop', 'sut'];

function lookUp({ source, name, fallback }: Variable, context: ExpandContext): string | undefined {
  const { at, props, sut } = context;
  const fillDefault = context.fillDefault ?? ((text: string): string => expand(text, context));
  const otherwise = (error: () => unknown): string => {
    if (fallback === undefined) throw error();
    return fillDefault(fallback);
  };
  const cure = (how: string): string => `${how}, or give a default: \${${source}:${name}:-value}`;
  switch (source) {
    case 'env': {
      const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
      // As in a shell, `:-` also stands in for an empty value.
      if (value !== undefined && (value !== '' || fallback === undefined)) return value;
      return otherwise(() => unset('The environment variable', name, Object.keys(process.env), cure('Set it'), at));
    }
    case 'prop':
      if (Object.hasOwn(props, name)) return props[name];
      return otherwise(() => unset('The property', name, Object.keys(props), cure(`Pass -D ${name}=value`), at));
    case 'file':
      try {
        return readText(resolvePath(name, at), at).replaceAll('\r\n', '\n').replace(/\n$/, '');
      } catch (error) {
        return otherwise(() => error);
      }
    case 'sut':
      if (!sut) return otherwise(() => new InputError(`\${sut:${name}} needs a SUT file. Pass --sut FILE.`, at));
      if (fallback !== undefined && !sut.has(name)) return fillDefault(fallback);
      try {
        return sut.value(name);
      } catch (error) {
        throw new InputError(problemsOf(error, at));
      }
    default: {
      // A shell's `${line:0:3}` is no slip.
      const meant =
        source !== 'live' && /^[a-z][^:]*$/i.test(name) && SOURCES.find((each) => isSlipOf(each, source ?? ''));
      if (!meant) return undefined;
      throw new InputError(
        `There is no "${source}:" variable. Did you mean "${meant}:"? For plain text, write $\${.`,
        at,
      );
    }
  }
}

/** The value of an `env`, `file`, `prop` or `sut` variable; undefined for any other. Throws if it is unset. */
export function resolveVariable(variable: Variable, context: ExpandContext): string | undefined {
  const value = lookUp(variable, context);
  if (value === undefined) return undefined;
  // `${env:API_TOKEN}` is a secret wherever it is put. A SUT value is judged where it stands.
  if (variable.source !== 'sut' && isSecretName(basename(variable.name))) addNamedValue(basename(variable.name), value);
  addSecretsWithin(value);
  return value;
}

/** Has the secrets masked that the variables among `parts` have put into `texts`. False if the whole must count as one. */
export function registerParts(parts: readonly (string | Variable)[], texts: readonly string[]): boolean {
  let length = 0;
  const filled = parts.flatMap((part, n) => {
    const [value, index] = [texts[n] ?? '', length];
    length += value.length;
    return typeof part === 'string' ? [] : [{ name: part.name, value, index }];
  });
  return !knowsSecrets() || addSubstitutions(texts.join(''), filled, 'in-plan');
}

/** `text` with its variables filled in. Any other `${...}` stays as written, and a value is never expanded again. */
export function expand(text: string, context: ExpandContext): string {
  return text.includes('${') ? expandParts(parseTemplate(text), context).join('') : text;
}

/** The text of each part. Reports all unset variables at once. */
export function expandParts(parts: readonly (string | Variable)[], context: ExpandContext): string[] {
  const problems: Problem[] = [];
  let length = 0;
  const texts = parts.map((part) => {
    if (length > LIMITS.bytes) return '';
    const text =
      typeof part === 'string'
        ? part
        : (tryOrCollect(problems, context.at, () => resolveVariable(part, context) ?? part.written) ?? '');
    length += text.length;
    return text;
  });
  if (length > LIMITS.bytes)
    problems.push({ message: `Variables expand past the limit of ${MEGABYTES}. Repeat less of them.`, at: context.at });
  throwIfErrors(problems);
  return texts;
}
