import { type Capability, capability } from '../../harness/driver-api.ts';

/** A server from which a device loads files. */
export interface FileServer {
  /** Serves the file as it is now, until the object is closed. `name` is its path on the server. */
  stage(file: string): Promise<{ name: string; url: string }>;
}

export const FileServer: Capability<FileServer> = capability<FileServer>('FileServer', ['stage']);
