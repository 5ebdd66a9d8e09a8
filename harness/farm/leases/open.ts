// What commands outside the farm use of its locks.
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { migrateLeases } from './leases.ts';

export { readAddress } from '../../../plugins/storage/postgres/address.ts';
export { DEFAULT_LEASE_MS, expireHolders, Lease } from './leases.ts';
export { dropReservation, knownBenches, listLocks, putReservation } from './reservations.ts';

export function openLocks(url: string): Promise<Database> {
  return Database.open(url, { connections: 2, migrate: migrateLeases });
}
