import type { ShapeOptions, Wanted } from '../testing/use.ts';
import { checkOptions } from '../values/options.ts';
import { param } from '../values/param.ts';

/** It also has the attributes of its element: `<a address="10.0.0.1">`. */
export interface CableEnd {
  /** The device's path in the SUT file. */
  readonly path: string;
  readonly port: string;
  readonly [attribute: string]: string;
}

/** Split at the first colon, since a port may hold more: `r1:Gi0/1:2`. @internal */
export function splitEnd(text: string): CableEnd {
  const [, path = '', port = ''] = /^([^:]*):(.*)$/s.exec(text) ?? [];
  return { path: path.trim(), port: port.trim() };
}

// Whether an end is right depends on the rest of the file, so cables.ts judges it.
const end = param.custom('device:port', (text, source) => ({ ...source?.attributes, ...splitEnd(text) }));

/** Joins a port of one device to a port of another. Its element may hold any further values. */
export class Cable {
  /** @internal */
  static settings = { a: end, b: end };
  declare readonly a: CableEnd;
  declare readonly b: CableEnd;
}

/** A cable between the devices of two roles. Its `a` is the end at the first role, whichever way the SUT file has it. */
export function cable(a: string, b: string, options?: ShapeOptions): Wanted<Cable> {
  if (typeof a !== 'string' || typeof b !== 'string')
    throw new TypeError("cable() takes the names of two roles, as in cable('dut', 'peer').");
  checkOptions('cable()', options, ['where']);
  return { wanted: true, kind: Cable, ends: [a, b], where: options?.where };
}
