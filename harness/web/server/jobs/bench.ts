// A bench resolved, with where each value came from; the classes that it could use; and `doctor`.
import { dirname, join } from 'node:path';
import { builtinDrivers } from '../../../builtins.ts';
import { ALLOWED_FOLDERS, isReachable, OUTSIDE } from '../../../file-access.ts';
import { loadModule } from '../../../loading/load-module.ts';
import { acquire } from '../../../locks/acquire.ts';
import { allLocksOf } from '../../../locks/claims.ts';
import { attribute, childPath, classNodeOf, isLeaf, type SutNode } from '../../../model/sut-node.ts';
import { sameName } from '../../../model/xml-element.ts';
import { readProject } from '../../../plan/defaults.ts';
import { problemsOf, throwIfErrors } from '../../../problems.ts';
import { MASK, mask } from '../../../secrets/secrets.ts';
import { benchCablingOf } from '../../../sut/bench-cabling.ts';
import { driverSources } from '../../../sut/class-name.ts';
import { type Constructor, isClass } from '../../../sut/classes.ts';
import { diagnoseBench } from '../../../sut/doctor.ts';
import { LiveBench } from '../../../sut/live-bench.ts';
import { holdsSecret } from '../../../sut/secret-nodes.ts';
import { loadSut } from '../../../sut/sut-file.ts';
import { readText } from '../../../xml/decode.ts';
import type { BenchNode, DriverClass, Field } from '../../api.ts';
import { projectPath } from '../workspace.ts';
import { lineFinder, type Outline, outlineOf, textIn, valueIn } from '../xml-edit/outline.ts';
import { masked } from '../xml-edit/secrets.ts';
import { settingFields } from './fields.ts';
import type { JobTypes } from './protocol.ts';

const DOCTOR_TIMEOUT_MS = 120_000;

const benchAt = (file: string): LiveBench => new LiveBench(loadSut(file, { props: readProject({}).props }));

const shownText = (text: string | undefined): string | undefined => text && mask(text);

async function treeOf(bench: LiveBench): Promise<BenchNode> {
  const { file, root } = bench.sut;
  const known = new Map<Constructor, Field[]>();
  const settings = new Map<string, Field[]>();
  for (const { blueprint, loaded } of (await bench.survey()).objects) {
    if (!loaded) continue;
    known.set(loaded.Class, known.get(loaded.Class) ?? settingFields(loaded.Class));
    settings.set(blueprint.path, known.get(loaded.Class) ?? []);
  }
  const text = masked(readText(file), () => false);
  const lineOf = lineFinder(text);
  const shown = (node: SutNode, path: string, own: Outline | undefined, declared?: Field): BenchNode => {
    const leaf = isLeaf(node);
    const secret = leaf && (declared?.secret || holdsSecret(node) || (node.text !== '' && mask(node.text) === MASK));
    const written = leaf && own ? textIn(text, own) : undefined;
    const ref = (own && valueIn(text, own, 'ref')) ?? shownText(attribute(node, 'ref')?.value);
    // A variable may have put a secret where a class should be.
    const className = settings.has(path) ? classNodeOf(node)?.text : shownText(classNodeOf(node)?.text);
    const children = node.shares === undefined ? node.children.filter(({ key }) => key !== 'class') : [];
    const ownOf = (child: SutNode): Outline | undefined => {
      const named = own?.children.filter(
        (each) => sameName(each.name, child.name) && valueIn(text, each, 'index')?.trim() === child.index?.toString(),
      );
      return named?.find(({ start }) => lineOf(start) === child.at.line) ?? named?.[0];
    };
    const fieldOf = (child: SutNode): Field | undefined =>
      settings.get(path)?.find(({ name }) => sameName(name, child.name));
    return {
      name: node.name,
      path,
      class: className,
      ref,
      secret: secret || undefined,
      value: leaf ? (secret && node.text !== '' ? MASK : node.text) : undefined,
      origin: { file: projectPath('.', node.at.file), line: node.at.line },
      inherited: !own || (leaf && (ref !== undefined || node.at.file !== file)),
      written: secret && written && !/^\s*\$\{(?![^}]*:-)[^{}]*\}\s*$/.test(written) ? MASK : written,
      settings: settings.get(path),
      children: children.map((child) => shown(child, childPath(path, child), ownOf(child), fieldOf(child))),
    };
  };
  return shown(root, '', outlineOf(text).children[0]);
}

export async function checkBench(file: string): Promise<JobTypes['bench']['output']> {
  try {
    const bench = benchAt(file);
    return { problems: await bench.checkAll(), root: await treeOf(bench), cabling: benchCablingOf(bench.sut) };
  } catch (error) {
    return { problems: problemsOf(error) };
  }
}

export async function classes(
  { file, skip }: JobTypes['classes']['input'],
  onLoad: (file: string) => Promise<void>,
): Promise<DriverClass[]> {
  const found: DriverClass[] = [];
  for (const [name, load] of Object.entries(builtinDrivers))
    if (!name.includes('.')) found.push({ name, settings: settingFields(await load()) });
  // A script among the drivers must not be run.
  const sources = driverSources(join(readProject({}).root, 'drivers')).filter(({ text }) => /\bclass\s/.test(text));
  for (const source of sources.filter((each) => isReachable(each.file) && !skip.includes(each.file))) {
    await onLoad(source.file);
    const path = projectPath(dirname(file), source.file).replace(/^(?!\.\.\/)/, './');
    // The bench's check describes a driver that cannot be loaded, once it is used.
    for (const [name, value] of Object.entries(await loadModule(source.file).catch(() => ({}))))
      if (isClass(value) && /^class\b/.test(String(value)))
        found.push({ name: `${path}#${name}`, settings: settingFields(value) });
  }
  return found;
}

export async function doctor(file: string): Promise<JobTypes['doctor']['output']> {
  const bench = benchAt(file);
  throwIfErrors((await bench.checkAll()).filter(({ message }) => message.includes(OUTSIDE)));
  // Drivers at work read what they always read, such as known host keys.
  delete process.env[ALLOWED_FOLDERS];
  const { refusal, release } = await acquire({
    locks: await allLocksOf(bench),
    file,
    purpose: 'doctor',
    timeoutMs: 0,
    onWait() {},
  });
  if (refusal !== undefined) return { objects: [], refusal };
  try {
    return { objects: await diagnoseBench(bench, { timeoutMs: DOCTOR_TIMEOUT_MS }, () => {}) };
  } finally {
    await release();
  }
}
