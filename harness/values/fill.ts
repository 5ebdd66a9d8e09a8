// Fills in the `${…}` of a step, or of a line for a device.
import { InputError, type Position } from '../problems.ts';
import { type ExpandContext, parseTemplate, resolveVariable, type Variable } from './expand.ts';

export interface Variables extends Omit<ExpandContext, 'at'> {
  /** A parameter or a run property. */
  readonly lookUp: (name: string) => string | undefined;
}

export interface Filling {
  /** Makes a value safe for its place, unless it is `${raw:name}`. `before` is the text that leads up to it. */
  readonly quote?: (value: string, before: string) => string;
  /** Sees every value, and may refuse it. */
  readonly vet?: (value: string, written: string) => void;
}

/** Whether it names a parameter or a run property, as against `${env:…}` and its like. */
export function isPlain({ source }: Variable): boolean {
  return source === undefined || source === 'raw';
}

function textOf(variable: Variable, at: Position, variables: Variables): string | undefined {
  const fillDefault = (text: string): string => fill(text, at, variables);
  if (!isPlain(variable)) return resolveVariable(variable, { ...variables, at, fillDefault });
  const { name, fallback } = variable;
  const value = variables.lookUp(name) ?? (fallback === undefined ? undefined : fillDefault(fallback));
  if (value === undefined) throw unsetProperty(name, at);
  return value;
}

export function fill(text: string, at: Position, variables: Variables, { quote, vet }: Filling = {}): string {
  let filled = '';
  for (const part of parseTemplate(text)) {
    const value = typeof part === 'string' ? undefined : textOf(part, at, variables);
    if (typeof part === 'string' || value === undefined) filled += typeof part === 'string' ? part : part.written;
    else {
      vet?.(value, part.written);
      filled += quote && part.source !== 'raw' ? quote(value, filled) : value;
    }
  }
  return filled;
}

export function unsetProperty(name: string, at: Position | undefined): InputError {
  const remedy = `Let an earlier step or test set it, or give a default: \${${name}:-value}`;
  return new InputError(`The run property "${name}" has not been set. ${remedy}`, at);
}
