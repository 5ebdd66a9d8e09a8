// The files that are staged for one address and port, by all of this user's processes. Each member has a folder of its
// own in a common one, and whichever member holds the port serves them all.

import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { DeviceError } from '../../harness/driver-api.ts';
import { type Guard, startGuard } from '../../harness/process-tree.ts';
import { processExists, processStat } from '../../harness/processes.ts';

/** The prefix keeps U-Boot from reading a name as a load address. No other file of a member's folder matches. */
const STAGED_NAME = /^file-[\da-f]{12}(\.tar)?(\.[a-z]\w{0,7})?$/i;
const EXTENSION = /(\.tar)?\.[a-z]\w{0,7}$/i;
/** A later layout gets another number. */
const PREFIX = 'labrig-staged-1';
const SERVING = 'serving';
const LOG = 'log';

/** Another member may remove its files at any moment. */
function ifThere<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function commonFolder(key: string): string {
  // In another namespace, the same address or process id means something else.
  const namespaces = ['net', 'pid'].map((kind) => ifThere(() => fs.readlinkSync(`/proc/self/ns/${kind}`)));
  const digest = createHash('sha256').update([key, process.getuid?.(), ...namespaces].join(' '));
  // Not $TMPDIR, which may differ between two processes that must meet.
  return join(process.platform === 'win32' ? tmpdir() : '/tmp', `${PREFIX}-${digest.digest('hex').slice(0, 16)}`);
}

function isAlive(member: string): boolean {
  const [pid = '', birth] = basename(member).split('-');
  const stat = processStat(pid);
  return stat ? !stat.zombie && stat.birth === birth : processExists(Number(pid));
}

function checkPrivate(folder: string): void {
  const stat = fs.lstatSync(folder);
  if (!process.getuid || (stat.isDirectory() && stat.uid === process.getuid() && (stat.mode & 0o077) === 0)) return;
  throw new DeviceError('CONNECT', `the staging folder ${folder} is not this user's alone. Remove it.`);
}

export class StagingFolder {
  readonly #common: string;
  readonly #own: string;
  readonly #guard: Guard;
  #logRead = 0;

  constructor(key: string) {
    this.#common = commonFolder(key);
    const id = [process.pid, processStat(process.pid)?.birth, randomBytes(4).toString('hex')].join('-');
    this.#own = join(this.#common, id);
    this.#make();
    this.#guard = startGuard('rm -rf "$1"; rmdir "$2"', { args: [this.#own, this.#common] });
    this.#guard.unref();
    this.#removeDead();
  }

  /** Copies the file, and gives the name of the copy. */
  async add(file: string, signal: AbortSignal): Promise<string> {
    const draft = join(this.#own, 'draft');
    const hash = createHash('sha256');
    const content = fs.createReadStream(file).on('data', (chunk) => hash.update(chunk));
    try {
      await pipeline(content, fs.createWriteStream(draft), { signal });
      const name = `file-${hash.digest('hex').slice(0, 12)}${EXTENSION.exec(basename(file))?.[0] ?? ''}`;
      if (!fs.existsSync(join(this.#own, name))) fs.renameSync(draft, join(this.#own, name));
      return name;
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }

  /** The copy of each member that has staged a file of this name. The name may be anything that a client sent. */
  copiesOf(name: string): string[] {
    return STAGED_NAME.test(name) ? this.#membersWith(name).map((member) => join(member, name)) : [];
  }

  isStagedByOther(name: string): boolean {
    return this.copiesOf(name).some((copy) => dirname(copy) !== this.#own);
  }

  setServing(serving: boolean): void {
    if (serving) fs.writeFileSync(join(this.#own, SERVING), '');
    else fs.rmSync(join(this.#own, SERVING), { force: true });
  }

  isServed(): boolean {
    return this.#membersWith(SERVING).length > 0;
  }

  /** Adds a line to the log of each member that has staged `name`, or with no name, of all. */
  writeLog(line: string, name = ''): void {
    for (const member of this.#membersWith(name)) ifThere(() => fs.appendFileSync(join(member, LOG), `${line}\n`));
  }

  /** The lines that are new since the last call. */
  readLog(): string[] {
    const file = join(this.#own, LOG);
    if ((fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0) <= this.#logRead) return [];
    const fresh = ifThere(() => fs.readFileSync(file).subarray(this.#logRead)) ?? Buffer.alloc(0);
    this.#logRead += fresh.lastIndexOf('\n') + 1;
    return fresh.toString().split('\n').slice(0, -1);
  }

  remove(): void {
    fs.rmSync(this.#own, { recursive: true, force: true, maxRetries: 3 });
    this.#removeDead();
    ifThere(() => fs.rmdirSync(this.#common));
    this.#guard.dismiss();
  }

  /** The last member to leave removes the common folder, which it may do between these steps. */
  #make(): void {
    try {
      fs.mkdirSync(this.#common, { recursive: true, mode: 0o700 });
      checkPrivate(this.#common);
      fs.mkdirSync(this.#own);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      this.#make();
    }
  }

  #members(): string[] {
    return (ifThere(() => fs.readdirSync(this.#common)) ?? []).map((name) => join(this.#common, name));
  }

  #membersWith(name: string): string[] {
    return this.#members().filter((member) => fs.existsSync(join(member, name)) && isAlive(member));
  }

  /** For a member that was killed together with its guard. */
  #removeDead(): void {
    for (const member of this.#members()) {
      if (!isAlive(member)) ifThere(() => fs.rmSync(member, { recursive: true, force: true }));
    }
  }
}
