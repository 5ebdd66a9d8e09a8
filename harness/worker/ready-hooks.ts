// The hooks of `keepConfiguration="…"` on a suite. A fixture would not do: a suite's <before> runs outside fixtures.
// Also the fixture of `fixture="board:os"`.

import { publicApi } from '../builtins.ts';
import { cached } from '../cached.ts';
import type { ReadyHook } from '../model/ready-hooks.ts';
import { type Fixture, type Hook, hook } from '../testing/definitions.ts';
import type { Uses } from '../testing/use.ts';

const made = new Map<string, Fixture>();

export async function readyHook(name: string): Promise<Hook | Fixture> {
  const [, path, state] = /^(.+):(\w+)$/.exec(name) ?? [];
  if (path && state) {
    const { Board } = (await publicApi()) as { Board: { in(state: string, path: string): Fixture } };
    return Board.in(state, path);
  }
  const [method, roles, place]: ReadyHook = JSON.parse(name);
  const use: Uses = Object.fromEntries(roles.map((role) => [role, Object]));
  const { keepConfiguration } = (await publicApi()) as {
    keepConfiguration(use: Uses, options: { name: string }): Fixture;
  };
  const { options } = cached(made, JSON.stringify([roles, place]), () => keepConfiguration(use, { name: place }));
  return hook({ use }, (objects, context) => options[method]?.(objects, context));
}
