// What the subcommands of `labrig farm` share.
import { Command } from 'commander';
import type { Database } from '../../../plugins/storage/postgres/database.ts';
import { openFarm } from '../../farm/database/tables.ts';
import { type FarmOptions, farmUrl } from './options.ts';
import { guardPassword } from './password.ts';

export function farmCommand(name: string, description: string, example: string): Command {
  return new Command(name)
    .description(description)
    .option('--farm <url>', 'the farm, as postgres://user@host/database (default: $LABRIG_FARM)')
    .addHelpText('after', `\nExample:\n  labrig farm ${name} ${example}`);
}

export async function withFarm<T>(options: FarmOptions, work: (db: Database) => Promise<T>): Promise<T> {
  const db = await openFarm(guardPassword(farmUrl(options)), { connections: 2 });
  try {
    return await work(db);
  } catch (error) {
    throw db.explain(error);
  } finally {
    await db.close();
  }
}
