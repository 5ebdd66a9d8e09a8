// The hooks of `keepConfiguration="…"` on a suite. A fixture would not do: a suite's <before> runs outside fixtures.

import { publicApi } from '../builtins.ts';
import { cached } from '../cached.ts';
import type { ReadyHook } from '../model/ready-hooks.ts';
import { type Fixture, type Hook, hook } from '../testing/definitions.ts';
import type { Uses } from '../testing/use.ts';

const made = new Map<string, Fixture>();

export async function readyHook(name: string): Promise<Hook> {
  const [method, roles, place]: ReadyHook = JSON.parse(name);
  const use: Uses = Object.fromEntries(roles.map((role) => [role, Object]));
  const { keepConfiguration } = (await publicApi()) as {
    keepConfiguration(use: Uses, options: { name: string }): Fixture;
  };
  const { options } = cached(made, JSON.stringify([roles, place]), () => keepConfiguration(use, { name: place }));
  return hook({ use }, (objects, context) => options[method]?.(objects, context));
}
