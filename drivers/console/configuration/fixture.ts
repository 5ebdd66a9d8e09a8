// The fixture that puts devices' configurations back.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Fixture, fixture } from '../../../harness/testing/definitions.ts';
import { report } from '../../../harness/testing/report.ts';
import { surroundings } from '../../../harness/testing/scope.ts';
import type { Uses } from '../../../harness/testing/use.ts';
import { checkOptions } from '../../../harness/values/options.ts';
import { loadDialect } from '../../dialects/load.ts';
import { Cli } from '../cli.ts';
import { storable } from './secrets.ts';

/** Each console once, with its role. */
function consolesOf(objects: object): Map<Cli, string> {
  const consoles = new Map<Cli, string>();
  for (const [role, given] of Object.entries(objects)) {
    for (const [index, object] of [given ?? []].flat().entries()) {
      const cli = object instanceof Cli ? object : object.cli;
      const isCable = 'a' in object && 'b' in object;
      if (cli instanceof Cli) consoles.set(cli, Array.isArray(given) ? `${role}[${index}]` : role);
      else if (!isCable)
        throw new Error(`keepConfiguration: "${role}" is no console, and has no "cli". Name its console.`);
    }
  }
  return consoles;
}

/** Waits for all, so that one device's failure keeps no other from being put back. */
async function forEach(objects: object, work: (cli: Cli, role: string) => Promise<void>): Promise<void> {
  const errors: unknown[] = [];
  for (const [cli, role] of consolesOf(objects)) await work(cli, role).catch((error) => errors.push(error));
  const [first, ...others] = errors;
  if (first instanceof Error) for (const other of others) first.message += `\n${(other as Error).message}`;
  if (errors.length > 0) throw first;
}

/** Saves the configuration of each device in `use`, and puts it back at its tear-down. */
export function keepConfiguration(
  use: Uses,
  options: { readonly parent?: Fixture; readonly name?: string } = {},
): Fixture {
  checkOptions('keepConfiguration', options, ['parent', 'name']);
  const roles = Object.keys(use ?? {});
  if (roles.length === 0)
    throw new TypeError('keepConfiguration takes its devices: keepConfiguration({ dut: Router }).');
  /** Undefined for a device that could not be read. */
  const saved = new Map<Cli, string | undefined>();
  /** A copy with no secrets, for the worker that takes over from one that has died. */
  const copyOf = (cli: Cli, role: string): string => {
    const key = createHash('sha256').update([cli.describe(), roles, options.name].join()).digest('hex').slice(0, 8);
    return join(surroundings()?.folder ?? '.', 'configurations', `${role.replace(/[^\w-]+/g, '_')}-${key}.txt`);
  };
  return fixture({
    name: `keepConfiguration(${roles.join(', ')})`,
    ...options,
    use,
    setUp: (objects) =>
      forEach(objects, async (cli, role) => {
        const file = copyOf(cli, role);
        // An earlier part of this run has changed the device, and has not put it back.
        if (existsSync(file)) return;
        saved.set(cli, undefined);
        const snapshot = await report.step(`Save the configuration of ${role}`, () => cli.snapshot());
        saved.set(cli, snapshot);
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(`${file}.part`, storable(snapshot, loadDialect(cli.dialect)), { mode: 0o600 });
        renameSync(`${file}.part`, file);
      }),
    tearDown: (objects) =>
      forEach(objects, async (cli, role) => {
        const file = copyOf(cli, role);
        if (saved.has(cli) && saved.get(cli) === undefined) return;
        const snapshot = saved.get(cli) ?? (existsSync(file) ? readFileSync(file, 'utf8') : undefined);
        if (snapshot === undefined) throw new Error(`This run has saved no configuration of ${role} to put back.`);
        await report.step(`Restore the configuration of ${role}`, () => cli.restore(snapshot));
        saved.delete(cli);
        rmSync(file, { force: true });
      }),
  });
}
