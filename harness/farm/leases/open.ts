// What commands outside the farm use of its locks.
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { migrateLeases } from './leases.ts';

export { readAddress } from '../../../plugins/storage/postgres/address.ts';
export { DEFAULT_LEASE_MS, expireHolders, Lease } from './leases.ts';
export { dropReservation, knownBenches, listLocks, putReservation } from './reservations.ts';

export async function openLocks(url: string): Promise<Database> {
  const db = await Database.open(url, { connections: 2 });
  try {
    await migrateLeases(db);
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}
