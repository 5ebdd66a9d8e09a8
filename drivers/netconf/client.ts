// The operations of one session, with the lock that keeps its changes to the candidate from outliving it.

import { DeviceError } from '../../harness/driver-api.ts';
import { Holdings } from './holdings.ts';
import { checkReply } from './messages.ts';
import { type Datastore, datastoreXml, type EditOptions, editXml, type Request, requestOf } from './requests.ts';
import type { Session } from './session.ts';

const LONGEST_UNLOCK_MS = 5000;

export class Client {
  readonly session: Session;
  readonly held = new Holdings();
  readonly #log: (text: string) => void;

  constructor(session: Session, log: (text: string) => void) {
    this.session = session;
    this.#log = log;
  }

  /** Where edits go unless the caller says. */
  get usualTarget(): Datastore {
    return this.session.has('candidate') ? 'candidate' : 'running';
  }

  /** For what a server might pass over in silence. */
  need(capability: string, remedy: string): void {
    if (!this.session.has(capability)) throw new DeviceError('REJECTED', `it has no :${capability}. ${remedy}`);
  }

  async send(request: Request, signal: AbortSignal, expected?: 'ok' | 'data'): Promise<string> {
    this.held.sending(request);
    const reply = await this.session.request(request, signal);
    if (reply.warnings.length > 0) this.#log(reply.warnings.map((warning) => `warning: ${warning}`).join('\n'));
    checkReply(reply, expected);
    this.held.accepted(request);
    return reply.text;
  }

  do(xml: string, signal: AbortSignal): Promise<string> {
    return this.send(requestOf(xml), signal, 'ok');
  }

  async edit(config: string, options: EditOptions, signal: AbortSignal): Promise<string> {
    const target = options.target ?? this.usualTarget;
    const errorOption =
      options.errorOption ?? (this.session.has('rollback-on-error') ? 'rollback-on-error' : undefined);
    const isFirst = target === 'candidate' && !this.held.locks.has(target) && !this.held.uncommitted;
    if (isFirst) await this.#lockForEdit(signal);
    try {
      return await this.do(editXml(config, target, { ...options, errorOption }), signal);
    } catch (error) {
      // With no earlier edit to lose, the candidate is put back, unless the caller wants what was applied.
      if (isFirst && errorOption !== 'continue-on-error')
        await this.finish('<discard-changes/>', signal).catch(() => {});
      throw error;
    }
  }

  /** Commits or discards. */
  async finish(xml: string, signal: AbortSignal): Promise<string> {
    const reply = await this.do(xml, signal);
    if (!this.held.lockedForEdit) return reply;
    // A commit may cut the link that it came over. It has succeeded all the same, and the lock goes with the session.
    await this.unlock('candidate', AbortSignal.timeout(LONGEST_UNLOCK_MS)).catch(() => {
      if (this.session.ended) this.held.locks.delete('candidate');
    });
    return reply;
  }

  async lock(target: Datastore, signal: AbortSignal): Promise<void> {
    if (target === 'candidate' && this.held.lockedForEdit) this.held.lockedForEdit = false;
    else await this.do(`<lock>${datastoreXml('target', target)}</lock>`, signal);
  }

  async unlock(target: Datastore, signal: AbortSignal): Promise<void> {
    await this.do(`<unlock>${datastoreXml('target', target)}</unlock>`, signal);
  }

  /** Waits for the server's yes, so that the next session finds the locks free. */
  async leave(signal: AbortSignal): Promise<void> {
    if (this.held.uncommitted) {
      await this.do('<discard-changes/>', signal);
      this.#log('The changes that were not committed have been discarded.');
    }
    await this.do('<close-session/>', signal);
  }

  /**
   * RFC 6241, 8.3.5.2: the server discards the changes when their lock goes, also with a process that was killed.
   * And it refuses the lock while the candidate has changes, so those of others are never committed with ours.
   */
  async #lockForEdit(signal: AbortSignal): Promise<void> {
    try {
      await this.lock('candidate', signal);
      this.held.lockedForEdit = true;
    } catch (error) {
      if (this.session.ended || !(error instanceof DeviceError)) throw error;
      if (error.message.startsWith('operation-not-supported')) return;
      const remedy = 'End the session that holds it, or drop the changes left in it with discardChanges.';
      throw new DeviceError('REJECTED', `the candidate cannot be locked. ${remedy}\n    ${error.message}`);
    }
  }
}
