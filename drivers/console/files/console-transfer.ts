// One transfer through a POSIX shell. All that is typed or read is checked against a checksum before it is used.

import { createHash, randomBytes } from 'node:crypto';
import { DeviceError } from '../../../harness/driver-api.ts';
import type { CheckSize } from '../../files/file-store.ts';
import { quoted } from '../../transports/quoted.ts';
import { BASE64, type Encoding, OCTAL } from './console-encoding.ts';

/** Runs a command. `carriesData` marks one whose text or output is a piece of the file. */
export type Shell = (command: string, carriesData?: boolean) => Promise<{ output: string; exitCode?: number }>;

const HASHES = ['sha256', 'sha1', 'md5'];
/** The unit that is checked and sent again. It takes 18 s at 9600 baud. */
const BLOCK = 12_288;
const TRIES = 3;

export class ConsoleTransfer {
  readonly #shell: Shell;
  readonly #folder: string;
  #hash = '';
  #encoding: Encoding = BASE64;

  constructor(shell: Shell, tempFolder: string) {
    this.#shell = shell;
    this.#folder = `${tempFolder.replace(/\/$/, '')}/labrig-${randomBytes(4).toString('hex')}`;
  }

  /** Finds out what the board has, and names it. */
  async findTools(): Promise<string> {
    const tools = HASHES.map((hash) => `${hash}sum`).join(' ');
    const found = await this.#run(
      `(for t in ${tools} 'base64 -d'; do eval "$t" </dev/null >/dev/null 2>&1 && echo "has $t"; done; true)`,
    );
    const has = (tool: string): boolean => found.split('\n').includes(`has ${tool}`);
    this.#hash = HASHES.find((hash) => has(`${hash}sum`)) ?? '';
    if (!this.#hash)
      throw new DeviceError('REJECTED', `the shell has none of ${tools}, so no transfer can be checked.`);
    this.#encoding = has('base64 -d') ? BASE64 : OCTAL;
    return `${this.#encoding.dump.split(' ')[0]}, ${this.#hash}sum`;
  }

  put(path: string, content: Buffer): Promise<void> {
    return this.#about(path, async () => {
      await this.#send(content, 'data');
      // Written in place, so that the file keeps its owner and mode, and a device or a link stays one.
      await this.#runOnPath(`cat ${this.#folder}/data >"$f"`);
    });
  }

  get(path: string, checkSize?: CheckSize): Promise<Buffer> {
    return this.#about(path, async () => {
      // A copy holds still, where a log or a file of /proc would change between blocks.
      await this.#runOnPath(`cat <"$f" >${this.#folder}/data`);
      const blocks: Buffer[] = [];
      do {
        checkSize?.(blocks.length * BLOCK);
        blocks.push(await this.#readBlock(blocks.length));
      } while (blocks.at(-1)?.length === BLOCK);
      return this.#checked(Buffer.concat(blocks), 'data');
    });
  }

  delete(path: string): Promise<void> {
    return this.#about(path, () => this.#runOnPath('ls -d -- "$f" >/dev/null && rm -f -- "$f"'));
  }

  /** The path travels as data too, so no character of it meets the line editor or the shell's parser. */
  async #about<T>(path: string, work: () => Promise<T>): Promise<T> {
    await this.findTools();
    await this.#run(`mkdir -m 700 ${this.#folder}`);
    const cleanUp = (): Promise<unknown> => this.#run(`rm -rf ${this.#folder}`).catch(() => {});
    try {
      // The full stop keeps `$(…)` from dropping a final line feed.
      await this.#send(Buffer.from(`${path}.`), 'path');
      const result = await work();
      await cleanUp();
      return result;
    } catch (error) {
      // After any other error the console is gone, and would only be waited for again.
      if (isOwn(error)) await cleanUp();
      throw error;
    }
  }

  async #runOnPath(command: string): Promise<void> {
    await this.#run(`(f=$(cat ${this.#folder}/path) && f=\${f%.} && ${command})`);
  }

  async #send(content: Buffer, name: string): Promise<void> {
    const [file, block] = [`${this.#folder}/${name}`, `${this.#folder}/block`];
    await this.#run(`true >${file}`);
    for (const bytes of pieces(content, BLOCK)) {
      await persist(async () => {
        for (const [index, piece] of pieces(bytes, this.#encoding.bytesTyped).entries()) {
          await this.#shell(`${this.#encoding.print(piece)} ${index === 0 ? '>' : '>>'}${block}`, true);
        }
        return this.#checked(bytes, 'block');
      });
      await this.#run(`cat ${block} >>${file}`);
    }
    await this.#checked(content, name);
  }

  #readBlock(index: number): Promise<Buffer> {
    return persist(async () => {
      await this.#run(`dd if=${this.#folder}/data of=${this.#folder}/block bs=${BLOCK} skip=${index} count=1`);
      const { output } = await this.#shell(`${this.#encoding.dump} <${this.#folder}/block`, true);
      return this.#checked(this.#encoding.parse(output), 'block');
    });
  }

  /** `bytes`, if the board's file `name` holds the same. */
  async #checked(bytes: Buffer, name: string): Promise<Buffer> {
    const printed = await this.#run(`${this.#hash}sum <${this.#folder}/${name}`);
    if (printed.includes(createHash(this.#hash).update(bytes).digest('hex'))) return bytes;
    const remedy = 'Check for room in <tempFolder>; on a line that loses characters, set <keyTypingDelay>.';
    throw new DeviceError('REJECTED', `the checksums differ. ${remedy}`);
  }

  async #run(command: string): Promise<string> {
    const { output, exitCode } = await this.#shell(command);
    if (exitCode === undefined) throw new TypeError('Files over a console need exit codes. Set <dialect> to linux.');
    if (exitCode !== 0) throw new DeviceError('REJECTED', `the shell said:${quoted(output)}`);
    return output;
  }
}

/** Whether the console still works. Its own errors name it, and those of a transfer name no object yet. */
function isOwn(error: unknown): boolean {
  return error instanceof DeviceError && error.object === undefined;
}

function pieces(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}

async function persist<T>(attempt: () => Promise<T>): Promise<T> {
  for (let left = TRIES - 1; ; left--) {
    try {
      return await attempt();
    } catch (error) {
      if (left === 0 || !isOwn(error)) throw error;
    }
  }
}
