import { type Capability, capability } from '../../harness/driver-api.ts';

/** Writes an image into a device's flash memory. */
export interface Flasher {
  flash(file: string): Promise<void>;
}

export const Flasher: Capability<Flasher> = capability<Flasher>('Flasher', ['flash']);
