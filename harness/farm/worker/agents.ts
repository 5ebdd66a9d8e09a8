// A worker's agents: one process for each run that its benches work on, in a copy of that run's project.
import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../problems.ts';
import type { BenchFile } from '../agent/agent-protocol.ts';
import { getBlobs } from '../database/blobs.ts';
import { unpack } from '../packaging/unpack.ts';
import { AgentProcess, type AgentSite, type Remote } from './agent-process.ts';

/** A run's files in `folder`. Returns the project's root there, and the manifest. */
async function fetchRun(
  { db, cache }: AgentSite,
  run: string,
  folder: string,
): Promise<{ root: string; manifest: string }> {
  const query = 'select manifest, files from labrig.runs where id = $1';
  const [row] = await db.query<{ manifest: string; files: string }>(query, [run]);
  if (!row) throw new InputError(`The farm no longer has the run ${run}.`);
  const root = await unpack(JSON.parse(row.files), folder, cache, (digests) => getBlobs(db, digests));
  return { root, manifest: row.manifest };
}

export interface AgentHandle {
  readonly calls: Remote;
  /** Ends the agent at once, with all the benches that it drives. */
  kill(): Promise<void>;
  release(): Promise<void>;
}

interface AgentEntry {
  readonly folder: string;
  readonly starting: Promise<AgentProcess>;
  agent?: AgentProcess;
  users: number;
}

export class Agents {
  readonly #site: AgentSite;
  /** By run. */
  readonly #entries = new Map<string, AgentEntry>();
  /** It checks idle benches and keeps a test worker ready for each, until a run takes it. */
  #spare: AgentProcess | undefined;
  /** The checks that it is busy with. */
  #checks = 0;
  #count = 0;

  constructor(site: AgentSite) {
    this.#site = site;
  }

  /** The agents that are at work on runs. */
  running(): [run: string, calls: Remote][] {
    return [...this.#entries].flatMap(([run, { agent }]): [string, Remote][] =>
      agent?.alive ? [[run, agent.calls]] : [],
    );
  }

  /** Starts a test worker for the bench's next run. */
  async prestart(bench: BenchFile): Promise<void> {
    await this.#spareAgent()
      .calls.prestart(bench, this.#site.props)
      .catch(() => {});
  }

  acquireForCheck(): AgentHandle {
    const agent = this.#spareAgent();
    this.#checks++;
    return { calls: agent.calls, kill: () => agent.kill(), release: async () => void this.#checks-- };
  }

  /** Throws if the run's files cannot be had. */
  async acquire(run: string): Promise<AgentHandle> {
    let entry = this.#entries.get(run);
    if (!entry || entry.agent?.alive === false) {
      const folder = join(this.#site.folder, `${++this.#count}`);
      entry = { folder, users: 0, starting: this.#start(run, folder) };
      this.#entries.set(run, entry);
    }
    const taken = entry;
    const release = (): Promise<void> => this.#release(run, taken);
    taken.users++;
    try {
      const agent = await taken.starting;
      taken.agent = agent;
      return { calls: agent.calls, kill: () => agent.kill(), release };
    } catch (error) {
      await release();
      throw error;
    }
  }

  async killAll(): Promise<void> {
    await Promise.all([this.#spare?.kill(), ...[...this.#entries.values()].map(({ agent }) => agent?.kill())]);
  }

  #spareAgent(): AgentProcess {
    if (this.#spare?.alive) return this.#spare;
    this.#spare = new AgentProcess(this.#site);
    this.#spare.assign(this.#site.folder);
    return this.#spare;
  }

  async #start(id: string, folder: string): Promise<AgentProcess> {
    mkdirSync(folder, { recursive: true });
    const { db, abandon } = this.#site;
    const shipped = await db.persist(() => fetchRun(this.#site, id, join(folder, 'project')), { signal: abandon });
    const spare = this.#checks === 0 && this.#spare?.alive ? this.#spare : undefined;
    if (spare) this.#spare = undefined;
    const agent = spare ?? new AgentProcess(this.#site);
    agent.assign(join(folder, 'visits'), { id, ...shipped });
    return agent;
  }

  async #release(run: string, entry: AgentEntry): Promise<void> {
    if (--entry.users > 0) return;
    if (this.#entries.get(run) === entry) this.#entries.delete(run);
    await entry.agent?.calls.end().catch(() => {});
    await entry.agent?.kill();
    // What a program left running may hold a file. The lease's whole folder goes later.
    await rm(entry.folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}
