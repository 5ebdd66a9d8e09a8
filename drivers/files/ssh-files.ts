// Files through shell commands over SSH, for a server with no SFTP. Each transfer is verified by a checksum.

import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { DeviceError } from '../../harness/driver-api.ts';
import { UNLIMITED } from '../calls.ts';
import type { CheckSize } from './file-store.ts';
import { runScript } from './ssh-script-run.ts';
import { DELETE, FIND_HASH, GET, HASHES, PUT } from './ssh-scripts.ts';
import { SshStore, type Watched } from './ssh-store.ts';

/** So that no tool takes the path for an option, and it always has a folder. */
const anchored = (path: string): string => (path.startsWith('/') ? path : `./${path}`);

async function findHash(link: Watched): Promise<string> {
  const hash = await runScript(link, FIND_HASH);
  if (HASHES.includes(hash)) return hash;
  const tools = HASHES.map((each) => `${each}sum`).join(', ');
  throw new DeviceError('REJECTED', `the shell has none of ${tools}, so no transfer can be checked. Install one.`);
}

export class SshFiles extends SshStore {
  probe(): Promise<string> {
    return this.call('find its tools', async (signal) => `${await this.connected(signal, findHash)}sum`, UNLIMITED);
  }

  /** @internal */
  protected put(localPath: string, remotePath: string, signal: AbortSignal): Promise<void> {
    return this.connected(signal, async (link) => {
      const name = await findHash(link);
      const hash = createHash(name);
      for await (const piece of createReadStream(localPath)) {
        hash.update(piece);
        link.moved();
      }
      const variables = { f: anchored(remotePath), sum: `${name}sum`, digest: hash.digest('hex') };
      await runScript(link, PUT, { variables, input: () => createReadStream(localPath) });
    });
  }

  /** @internal */
  protected async get(remotePath: string, localPath: string, signal: AbortSignal, checkSize: CheckSize): Promise<void> {
    const file = await open(localPath, 'w');
    const fetch = async (link: Watched): Promise<void> => {
      const name = await findHash(link);
      const hash = createHash(name);
      let arrived = 0;
      const output = (bytes: Buffer): Promise<void> => {
        arrived += bytes.length;
        checkSize(arrived);
        hash.update(bytes);
        return file.appendFile(bytes);
      };
      const result = await runScript(link, GET, { variables: { f: anchored(remotePath), sum: `${name}sum` }, output });
      if (result.startsWith(hash.digest('hex'))) return;
      throw new DeviceError('REJECTED', 'the checksums differ. Check that no login script prints in the background.');
    };
    await this.connected(signal, fetch).finally(() => file.close());
  }

  /** @internal */
  protected async delete(remotePath: string, signal: AbortSignal): Promise<void> {
    await this.connected(signal, (link) => runScript(link, DELETE, { variables: { f: anchored(remotePath) } }));
  }
}
