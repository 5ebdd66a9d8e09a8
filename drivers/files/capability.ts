import { type Capability, capability } from '../../harness/driver-api.ts';

/** The files of a device. A remote path is a name as it stands: no wildcard, `~` or variable is expanded. */
export interface Files {
  upload(localPath: string, remotePath: string): Promise<void>;
  /** Makes the local folder where it is missing. A download that fails leaves `localPath` as it was. */
  download(remotePath: string, localPath: string): Promise<void>;
  /** Text is written as UTF-8. */
  write(remotePath: string, content: string | Uint8Array): Promise<void>;
  read(remotePath: string): Promise<Buffer>;
  remove(remotePath: string): Promise<void>;
}

export const Files: Capability<Files> = capability<Files>('Files', ['upload', 'download', 'write', 'read', 'remove']);
