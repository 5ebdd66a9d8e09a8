// What a session holds on the device, as its requests show it. All of it is lost with the session.

import type { Request } from './requests.ts';

const READS = ['get', 'get-config', 'get-data', 'get-schema'];
const EDITS = ['edit-config', 'copy-config'];

export class Holdings {
  readonly locks = new Set<string | undefined>();
  /** The lock on the candidate was taken for an edit, and not by the caller. */
  lockedForEdit = false;
  /** The candidate may have changes of this session. */
  uncommitted = false;
  /** It has only read, so the next test may have it. */
  unused = true;
  #unconfirmed = false;

  get any(): boolean {
    return this.locks.size > 0 || this.uncommitted || this.#unconfirmed;
  }

  /** Even an edit that is refused may have been applied in part. */
  sending({ operation, target }: Request): void {
    this.unused &&= READS.includes(operation);
    this.uncommitted ||= EDITS.includes(operation) && target === 'candidate';
  }

  accepted({ operation, target, isConfirmed }: Request): void {
    if (operation === 'lock') this.locks.add(target);
    if (operation === 'unlock') this.locks.delete(target);
    this.lockedForEdit &&= this.locks.has('candidate');
    if (operation === 'commit' || operation === 'discard-changes') this.uncommitted = false;
    if (operation === 'commit' || operation === 'cancel-commit') this.#unconfirmed = isConfirmed;
  }
}
