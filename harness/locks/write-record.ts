// Apart from lock-record.ts, so that the watchdog loads little.
import { chmodSync, writeFileSync } from 'node:fs';
import { replaceWholeSync } from '../whole-file.ts';
import type { LockRecord } from './lock-record.ts';

/** Atomic, so that no reader sees half a record. Every user may read it. */
export function writeLockRecord(file: string, record: LockRecord): void {
  replaceWholeSync(file, (draft) => {
    writeFileSync(draft, `${JSON.stringify(record)}\n`, { flag: 'wx' });
    chmodSync(draft, 0o644);
    return true;
  });
}
