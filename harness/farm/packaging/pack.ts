// A project to a parcel: all that a run may use, and nothing that is secret or a bench's own.
import { existsSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import { isInside, realPath } from '../../paths.ts';
import type { Project } from '../../plan/defaults.ts';
import { displayPath, formatPosition, formatProblem, InputError, type Problem, throwIfErrors } from '../../problems.ts';
import { LAYOUT_FILE } from '../../shipped-paths.ts';
import { firstFew } from '../../wording.ts';
import { Customs, isHeld, notice, refusal } from './file-policy.ts';
import type { Facts } from './file-scan.ts';
import { Haul } from './file-set.ts';
import { layOut } from './layout.ts';
import { isInstalled, manifestOf, Packages } from './npm-packages.ts';
import { digestOf, type Parcel, type ParcelFile } from './package-manifest.ts';
import { References } from './references.ts';
import { checkSize, sizeLimit } from './size-limit.ts';

export type { Parcel, ParcelFile } from './package-manifest.ts';

/** Marks the root of a project that has no labrig.xml, or the worker would take one that lies above the copy. */
const BARE_PROJECT = '<labrig/>\n';

function checkNeeded(haul: Haul, needed: readonly string[]): void {
  throwIfErrors(
    needed.flatMap((path): Problem | [] => {
      if (!existsSync(path)) return { message: `${displayPath(path)} does not exist. Check the path.` };
      const real = realPath(path);
      if (haul.isInTree(real) || haul.files.has(real) || isInstalled(path)) return [];
      const remedy = 'Move it in, or name its folder in labrig.xml: <repository name="…" path="…"/>.';
      return { message: `${displayPath(path)} is outside the project, so it cannot travel to the farm. ${remedy}` };
    }),
  );
}

/** The files that pass, and what the user should know of the others. Throws where a needed one does not. */
function clear(
  haul: Haul,
  customs: Customs,
  packages: Packages,
  { needed }: References,
  notices: string[],
): Map<string, Facts> {
  const passed = new Map<string, Facts>();
  const problems: Problem[] = [];
  const native = new Set<string>();
  const doubts: string[] = [];
  for (const file of haul.files.keys()) {
    const verdict = customs.examine(file);
    const ofPackage = packages.holding(file);
    if (!isHeld(verdict)) {
      passed.set(file, verdict);
      if (ofPackage && file.endsWith('.node')) native.add(ofPackage);
      if (verdict.holds && !ofPackage) doubts.push(formatPosition({ file, ...verdict.holds }));
    } else if (needed.has(file)) problems.push(refusal(file, verdict, needed.get(file)));
    // Many a package comes with keys for its own tests.
    else if (!verdict.expected && !(ofPackage && /[/\\](tests?|examples?|fixtures)[/\\]|\.md$/.test(file)))
      notices.push(notice(file, verdict));
  }
  throwIfErrors(problems);
  if (doubts.length > 0) {
    const places = firstFew(doubts, 3);
    notices.push(
      `A plain word that is also a known password travels at ${places}. If it is meant as one, take it out.`,
    );
  }
  if (native.size > 0) {
    const system = `${process.platform}-${process.arch}`;
    notices.push(
      `Native code travels as it was installed here, for ${system}, and may not load on another kind of worker: ${[...native].sort().join(', ')}.`,
    );
  }
  return passed;
}

/** Where an ignore file and the run disagree. `byRule` is what the ignore files let through. */
function ignoreNotices(
  haul: Haul,
  references: References,
  { bench }: Customs,
  byRule: ReadonlySet<string>,
  root: string,
): string[] {
  const taken = [...references.needed].flatMap(([file, at]) =>
    at && !byRule.has(file) && haul.isInTree(file)
      ? `${displayPath(file)} travels though it is ignored: ${formatPosition(at)} needs it.`
      : [],
  );
  const left = [...references.mentioned].flatMap(([file, at]) => {
    if (haul.files.has(file) || bench.files.has(file)) return [];
    const remedy = `To send it, add !${relative(root, file).replaceAll(sep, '/')} to .labrigignore.`;
    return `${displayPath(file)} stays here, as it is ignored, though ${displayPath(at.file)} names it. ${remedy}`;
  });
  return [...taken, ...left];
}

async function parcelOf(
  places: ReadonlyMap<string, [string, ParcelFile]>,
  made: ReadonlyMap<string, string>,
): Promise<Parcel> {
  const files = [...places.values()].map(([, file]) => file);
  for (const [path, text] of made)
    files.push({ path, digest: await digestOf(Buffer.from(text)), bytes: Buffer.byteLength(text) });
  files.sort((a, b) => (a.path < b.path ? -1 : 1));
  const read = async (path: string): Promise<Buffer> => {
    const text = made.get(path);
    if (text !== undefined) return Buffer.from(text);
    const place = places.get(path);
    if (!place) throw new Error(`${path} is not in the parcel.`);
    const content = await readFile(place[0]).catch(() => undefined);
    // What is there now has not been searched for secrets.
    if (content && (await digestOf(content)) === place[1].digest) return content;
    throw new InputError(
      `${displayPath(place[0])} changed while it was being sent. Run again, or list it in .labrigignore.`,
    );
  };
  return { files, read };
}

/**
 * `needed` are the paths that the run is known to use: they travel whatever an ignore file says, and it is an
 * `InputError` if one cannot. `suts` are SUT files besides those of the project.
 */
export async function pack(
  project: Project,
  needed: readonly string[],
  suts: readonly string[] = [],
): Promise<Parcel & { readonly notices: readonly string[] }> {
  const root = realPath(project.root);
  const marker = join(root, 'labrig.xml');
  const hasMarker = existsSync(marker);
  const limit = sizeLimit();
  const weigh = (): void => checkSize(haul.files, root, hasMarker, limit);
  const haul: Haul = new Haul(project.results, () => haul.files.size > limit.files && weigh());
  // The way to the root may itself lead through links, which are no part of the project.
  const fromRoot = (path: string): string =>
    isInside(project.root, path) ? resolve(root, relative(project.root, path)) : resolve(path);

  const repositories = new Map<string, string>();
  for (const [name, folder] of project.repositories)
    if (existsSync(folder)) repositories.set(name, haul.reach(fromRoot(folder)));
  haul.addTrees([...new Set([root, ...repositories.values()])]);
  const paths = needed.map(fromRoot);
  checkNeeded(haul, paths);
  const isFolder = (path: string): boolean => statSync(path).isDirectory();
  for (const folder of paths.filter(isFolder)) haul.addFolder(folder);
  weigh();

  const customs = new Customs(haul, project, suts);
  const packages = new Packages(haul, root);
  const references = new References(haul, packages, (file) => {
    const verdict = customs.examine(file);
    return isHeld(verdict) ? undefined : verdict;
  });
  const byRule = new Set(haul.files.keys());
  for (const file of [...paths.filter((path) => !isFolder(path)), ...(hasMarker ? [marker] : [])])
    references.need(file);
  for (const { text, file } of customs.bench.classes) references.addClass(text, { file, line: 1, column: 1 }, false);
  packages.addThoseBuiltOnLabrig();
  // In labrig's own checkout, the rest of the code is labrig.
  await references.follow(manifestOf(root).name !== 'labrig');
  weigh();
  throwIfErrors(references.problems);
  // What has been added may hold SUT files of its own.
  customs.lookForBenches();

  const { notices } = haul;
  const passed = clear(haul, customs, packages, references, notices);
  customs.remember();
  notices.push(...references.problems.map((problem) => formatProblem({ ...problem, warning: false })));
  notices.push(...ignoreNotices(haul, references, customs, byRule, root));

  const shape = {
    root,
    repositories,
    files: [...passed.keys()],
    links: haul.links,
    emptyFolders: [...haul.emptyFolders],
  };
  const { placeOf, layout, broken } = layOut(shape);
  for (const link of broken) {
    if (haul.isInTree(link) && !haul.files.has(haul.links.get(link) ?? '') && !isInstalled(link))
      notices.push(`${displayPath(link)} stays here: what it leads to does not travel.`);
  }
  const places = new Map<string, [string, ParcelFile]>();
  for (const [file, { digest, bytes, script }] of passed) {
    // Windows has no such bit, and a worker may well need it.
    const executable = process.platform === 'win32' ? script : ((haul.files.get(file)?.mode ?? 0) & 0o100) !== 0;
    const path = placeOf(file);
    places.set(path, [file, { path, digest, bytes, ...(executable && { executable }) }]);
  }
  const made = new Map<string, string>();
  if (layout) made.set(LAYOUT_FILE, JSON.stringify(layout));
  if (!hasMarker) made.set(placeOf(marker), BARE_PROJECT);
  return { ...(await parcelOf(places, made)), notices: [...new Set(notices)] };
}
