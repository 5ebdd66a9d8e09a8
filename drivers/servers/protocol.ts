// What a protocol gets from the server that speaks it, and what it gives back.

import type { FileHandle } from 'node:fs/promises';
import type { Address } from '../transports/address.ts';

export interface OpenFile {
  readonly handle: FileHandle;
  readonly size: number;
}

export interface Source {
  /**
   * Gives `send` the staged file of that name, and logs the transfer. `send` throws where the transfer breaks off, and
   * must stop when its signal is aborted. False if nothing is staged under the name. It never rejects.
   */
  transfer(
    name: string,
    client: string,
    send: (file: OpenFile, signal: AbortSignal) => Promise<void>,
  ): Promise<boolean>;
  refused(client: string, request: string): void;
}

export interface Listening {
  readonly port: number;
  /** Frees the port. Transfers go on. */
  close(): void;
}

/** Rejects with the system's error where the port cannot be had. */
export type Listen = (address: Address, source: Source) => Promise<Listening>;

export interface Protocol {
  readonly scheme: string;
  readonly usualPort: number;
  readonly listen: Listen;
}
