// The fixtures that a plan can name with no code.

import { publicApi } from '../builtins.ts';
import { cached } from '../cached.ts';
import { InputError } from '../problems.ts';
import type { Fixture } from '../testing/definitions.ts';
import type { Uses } from '../testing/use.ts';

const made = new Map<string, Fixture>();

/** `name` is what the plan says, and where. That is `keepConfiguration(r1, r2)`, with roles or paths. With none, it is for `dut`. */
export async function readyFixture(name: string): Promise<Fixture> {
  const [written = ''] = name.split(' at ');
  const match = /^keepConfiguration\s*(?:\(([^()]*)\))?$/.exec(written.trim());
  if (!match)
    throw new InputError(`labrig has no fixture "${written}". Write labrig#keepConfiguration(dut), with your devices.`);
  const roles = match[1]?.match(/[^\s,]+/g) ?? ['dut'];
  const { keepConfiguration } = (await publicApi()) as { keepConfiguration(use: Uses): Fixture };
  return cached(made, name, () => keepConfiguration(Object.fromEntries(roles.map((role) => [role, Object]))));
}
