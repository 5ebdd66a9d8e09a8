// An agent as its worker sees it: a process that takes calls, and whose events the worker stores.
import { type ChildProcess, spawn } from 'node:child_process';
import { readFile, stat, unlink } from 'node:fs/promises';
import type { Database } from '../../../plugins/storage/postgres/database.ts';
import { packageFile } from '../../locations.ts';
import { messageOf } from '../../message-of.ts';
import { Baselines } from '../../results/history/baselines.ts';
import { type AgentCalls, type Batch, connect, type WorkerCalls } from '../agent/agent-protocol.ts';
import { runsOfSamePlan } from '../database/history.ts';
import { LogWriter } from '../database/log.ts';
import { type OrphanWait, orphansEnded } from './agent-orphans.ts';

/** Larger files, such as a disk image that a failed test left in its folder, are not stored in the database. */
const LARGEST_FILE = 256 * 1024 * 1024;

/**
 * Or a note that says why it was not sent; undefined if it is gone. A file's error must not lose the results sent with it.
 */
async function contentOf(file: string): Promise<Buffer | string | undefined> {
  try {
    const { size } = await stat(file);
    return size > LARGEST_FILE ? `It had ${size} bytes, which is more than a farm carries.\n` : await readFile(file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    return `Its worker could not read it: ${messageOf(error)}\n`;
  }
}

export interface AgentSite extends OrphanWait {
  readonly db: Database;
  /** This lease's own. */
  readonly folder: string;
  readonly cache: string;
  readonly leaseFile: string;
  readonly props: Readonly<Record<string, string>>;
  /** The worker's own checkout, where it is given. */
  readonly project: string | undefined;
  /** Aborted when the worker no longer waits for the database. */
  readonly abandon: AbortSignal;
}

export type Remote = ReturnType<typeof connect<AgentCalls, WorkerCalls>>;

export class AgentProcess {
  readonly calls: Remote;
  readonly #child: ChildProcess;
  readonly #gone: Promise<void>;
  readonly #site: AgentSite;
  /** By assignment: what it has yet to store. */
  readonly #storing = new Map<number, Promise<void>>();
  #writer: LogWriter | undefined;
  #baselines: Baselines | undefined;
  alive = true;

  constructor(site: AgentSite) {
    const { leaseFile, project } = site;
    this.#site = site;
    // Tests must not reach the farm's database.
    const { LABRIG_FARM: _, PGPASSWORD: __, ...env } = process.env;
    this.#child = spawn(process.execPath, [packageFile('dist', 'agent.cjs')], {
      env: { ...env, LABRIG_LEASE: leaseFile, LABRIG_PROJECT: project ?? env.LABRIG_PROJECT },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      windowsHide: true,
    });
    this.calls = connect<AgentCalls, WorkerCalls>(this.#child, {
      store: (batch) => this.#store(batch),
      baseline: async (series) => this.#baselines?.of(series) ?? { none: 'no run is going' },
    });
    this.#gone = new Promise((resolve) => {
      const end = async (cause: string): Promise<void> => {
        this.alive = false;
        // Its callers free benches and resources for other hosts as soon as their calls fail.
        await orphansEnded(this.#child.pid, site);
        this.calls.$close(new Error(`the process that scheduled its tests ${cause}.`));
        resolve();
      };
      this.#child.on('error', (error) => end(`could not be started: ${error.message}`));
      this.#child.on('close', (code, signal) => end(signal ? `was ended by ${signal}` : `exited with status ${code}`));
    });
  }

  /** Gives it its work: a run, or with none the checks of benches. */
  assign(folder: string, run?: { readonly id: string; readonly manifest: string; readonly root: string }): void {
    const { db, abandon, props } = this.#site;
    this.#writer = run && new LogWriter(db, run.id, abandon);
    this.#baselines =
      run && new Baselines({ id: run.id, time: Number.POSITIVE_INFINITY }, () => runsOfSamePlan(db, run.id));
    this.calls.setUp({ run, props, folder }).catch(() => {});
  }

  /** Resolves when the process is gone, with all that it had started if it held a bench, and all that it had sent is stored. */
  async kill(): Promise<void> {
    this.#child.kill('SIGKILL');
    await this.#gone;
    await Promise.allSettled(this.#storing.values());
  }

  #store({ assignment, share, events, files }: Batch): Promise<void> {
    const store = async (): Promise<void> => {
      for (const { path, file } of files) {
        const content = await contentOf(file);
        if (typeof content === 'string')
          await this.#writer?.addFile(assignment, `${path}.left-out.txt`, Buffer.from(content));
        else if (content) await this.#writer?.addFile(assignment, path, content);
        await unlink(file).catch(() => {});
      }
      if (events !== '') await this.#writer?.addEvents(assignment, share, events);
    };
    // Nothing is stored after a batch that was not, so the log has no hole.
    const stored = (this.#storing.get(assignment) ?? Promise.resolve()).then(store);
    this.#storing.set(assignment, stored);
    return stored;
  }
}
