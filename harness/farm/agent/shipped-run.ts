// A run as an agent holds it: its plugins and its plan, which the worker's benches share.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { defaultPlugins } from '../../builtins.ts';
import { childrenNamed, sameName, type XmlElement } from '../../model/xml-element.ts';
import type { Discovery } from '../../plan/discovery.ts';
import type { Choice } from '../../plan/select.ts';
import type { Group, PlanNode } from '../../plan/tree.ts';
import { closePlugins, isOutputPlugin, loadPlugins, type Plugins } from '../../plugin-loader/plugins.ts';
import { InputError, type Problem, throwIfErrors } from '../../problems.ts';
import {
  type BenchOfPlan,
  chooseIn,
  discoveryOf,
  type LoadedProject,
  loadProject,
  readOn,
} from '../../run/prepare/load-project.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';
import type { Manifest } from '../manifest.ts';
import { fitsDigest, groupAt, memberKey, membersOf } from '../suite-keys.ts';

export interface PlanOnBench {
  readonly root: Group;
  readonly choices: readonly Choice[];
  /** The group whose children are handed out. */
  readonly top: Group;
  /** Throws if the share is not here what it was where it was sent from. */
  nodesOf(share: number): readonly PlanNode[];
}

const UNLIKE = 'The plan gives other tests on this bench than where it was sent from.';

/** It may be declared and not be the sender, as with `--farm`. Its URL is kept from this process. */
const isFarm = (plugin: XmlElement): boolean =>
  childrenNamed(plugin, 'class').some(({ text }) => sameName(text.trim(), 'FarmExecUnit'));

export class ShippedRun {
  readonly manifest: Manifest;
  readonly loadedProject: LoadedProject;
  readonly plugins: Plugins;
  readonly #discovery: Discovery;
  /** The test worker of the bench that is reading. One reads at a time, so that each file is loaded for it once. */
  #reader: (() => WorkerLink) | undefined;
  #reading: Promise<unknown> = Promise.resolve();
  #common: PlanOnBench | undefined;

  private constructor(manifest: Manifest, loadedProject: LoadedProject, plugins: Plugins) {
    this.manifest = manifest;
    this.loadedProject = loadedProject;
    this.plugins = plugins;
    this.#discovery = discoveryOf(loadedProject, plugins, () => this.#reader?.() as WorkerLink);
  }

  /** Moves this process into the shipped copy at `root`. */
  static async open(manifest: Manifest, root: string, own: Readonly<Record<string, string>>): Promise<ShippedRun> {
    const missing = manifest.secrets.filter((name) => !Object.hasOwn(own, name));
    if (missing.length > 0) {
      const given = missing.map((name) => `-D ${name}=…`).join(' ');
      throw new InputError(
        `Secrets are not sent to the farm, and its worker lacks one. Start the worker with ${given}.`,
      );
    }
    process.env.LABRIG_SHIPPED = root;
    mkdirSync(join(root, manifest.cwd), { recursive: true });
    process.chdir(join(root, manifest.cwd));
    for (const [name, value] of Object.entries(manifest.env)) process.env[name] ??= value;
    const problems: Problem[] = [];
    const { request } = manifest;
    const loadedProject = loadProject(
      { ...request, props: { ...own, ...request.props }, logLevel: 'silent' },
      problems,
    );
    // Results are stored and reported by whoever follows the run.
    const needed = loadedProject.declarations.map((layer) =>
      layer.filter((each) => !isOutputPlugin(each) && !isFarm(each) && memberKey(each.at, root) !== manifest.sender),
    );
    const plugins = await loadPlugins(needed, loadedProject.props, problems, {
      ...defaultPlugins,
      storage: [],
      reporter: [],
    });
    throwIfErrors(problems);
    return new ShippedRun(manifest, loadedProject, plugins);
  }

  planOn(bench: BenchOfPlan, link: () => WorkerLink): Promise<PlanOnBench> {
    const reading = this.#reading.then(async () => {
      this.#reader = link;
      const plan = this.#common ?? (await this.#read(bench));
      if (this.manifest.alike) this.#common = plan;
      return plan;
    });
    this.#reading = reading.catch(() => {});
    return reading;
  }

  close(): Promise<string[]> {
    return closePlugins(this.plugins);
  }

  async #read(bench: BenchOfPlan): Promise<PlanOnBench> {
    const { loadedProject, manifest } = this;
    const problems: Problem[] = [];
    const { root } = await readOn(loadedProject, this.#discovery, bench, problems);
    const choices = await chooseIn(root, loadedProject, this.plugins, undefined, problems);
    throwIfErrors(problems);
    const top = groupAt(root, manifest.depth);
    if (!top) throw new InputError(UNLIKE);
    const members = membersOf(top, loadedProject.project.root);
    const shared = new Set(manifest.shares.flatMap((share) => share.members ?? [...members.keys()]));
    // Nobody would run these.
    if ([...members.keys()].some((key) => !shared.has(key))) throw new InputError(UNLIKE);
    const nodesOf = (index: number): readonly PlanNode[] => {
      const share = manifest.shares[index];
      const nodes = share?.members?.flatMap((key) => members.get(key) ?? []) ?? top.children;
      if (!share || (share.digest !== undefined && !fitsDigest(nodes, share.digest))) throw new InputError(UNLIKE);
      return nodes;
    };
    return { root, choices, top, nodesOf };
  }
}
