// Packs a project: all that a run may use, and nothing that is secret or belongs to a bench.
import { existsSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import { isInside, realPath } from '../../paths.ts';
import type { Project } from '../../plan/defaults.ts';
import { displayPath, formatPosition, formatProblem, InputError, type Problem, throwIfErrors } from '../../problems.ts';
import { LAYOUT_FILE } from '../../shipped-paths.ts';
import { firstFew } from '../../wording.ts';
import { FilePolicy, isExcluded, notice, refusal } from './file-policy.ts';
import type { FileScan } from './file-scan.ts';
import { FileSet } from './file-set.ts';
import { layOut } from './layout.ts';
import { isInstalled, manifestOf, Packages } from './npm-packages.ts';
import { digestOf, type PackagedFile, type PackageManifest } from './package-manifest.ts';
import { References } from './references.ts';
import { checkSize, sizeLimit } from './size-limit.ts';

/** Marks the root of a project that has no labrig.xml, or the worker would take one that lies above the copy. */
const BARE_PROJECT = '<labrig/>\n';

function checkNeeded(fileSet: FileSet, needed: readonly string[]): void {
  throwIfErrors(
    needed.flatMap((path): Problem | [] => {
      if (!existsSync(path)) return { message: `${displayPath(path)} does not exist. Check the path.` };
      const real = realPath(path);
      if (fileSet.isInTree(real) || fileSet.files.has(real) || isInstalled(path)) return [];
      const remedy = 'Move it in, or name its folder in labrig.xml: <repository name="…" path="…"/>.';
      return { message: `${displayPath(path)} is outside the project, so it cannot be sent to the farm. ${remedy}` };
    }),
  );
}

/** The files that pass, and what the user should know of the others. Throws if a needed one does not. */
function filterFiles(
  fileSet: FileSet,
  policy: FilePolicy,
  packages: Packages,
  { needed }: References,
  notices: string[],
): Map<string, FileScan> {
  const passed = new Map<string, FileScan>();
  const problems: Problem[] = [];
  const native = new Set<string>();
  const doubts: string[] = [];
  for (const file of fileSet.files.keys()) {
    const verdict = policy.examine(file);
    const ofPackage = packages.holding(file);
    if (!isExcluded(verdict)) {
      passed.set(file, verdict);
      if (ofPackage && file.endsWith('.node')) native.add(ofPackage);
      if (verdict.holds && !ofPackage) doubts.push(formatPosition({ file, ...verdict.holds }));
    } else if (needed.has(file)) problems.push(refusal(file, verdict, needed.get(file)));
    // Many packages come with keys for their own tests.
    else if (!verdict.expected && !(ofPackage && /[/\\](tests?|examples?|fixtures)[/\\]|\.md$/.test(file)))
      notices.push(notice(file, verdict));
  }
  throwIfErrors(problems);
  if (doubts.length > 0) {
    const places = firstFew(doubts, 3);
    notices.push(
      `A plain word that is also a known password is sent at ${places}. If it is meant as one, take it out.`,
    );
  }
  if (native.size > 0) {
    const system = `${process.platform}-${process.arch}`;
    notices.push(
      `Native code is sent as it was installed here, for ${system}, and may not load on another kind of worker: ${[...native].sort().join(', ')}.`,
    );
  }
  return passed;
}

/** Where an ignore file and the run disagree. `byRule` is what the ignore files let through. */
function ignoreNotices(
  fileSet: FileSet,
  references: References,
  { bench }: FilePolicy,
  byRule: ReadonlySet<string>,
  root: string,
): string[] {
  const taken = [...references.needed].flatMap(([file, at]) =>
    at && !byRule.has(file) && fileSet.isInTree(file)
      ? `${displayPath(file)} is sent though it is ignored: ${formatPosition(at)} needs it.`
      : [],
  );
  const left = [...references.mentioned].flatMap(([file, at]) => {
    if (fileSet.files.has(file) || bench.files.has(file)) return [];
    const remedy = `To send it, add !${relative(root, file).replaceAll(sep, '/')} to .labrigignore.`;
    return `${displayPath(file)} was not sent to the farm: it is ignored, though ${displayPath(at.file)} names it. ${remedy}`;
  });
  return [...taken, ...left];
}

async function packageOf(
  places: ReadonlyMap<string, [string, PackagedFile]>,
  made: ReadonlyMap<string, string>,
): Promise<PackageManifest> {
  const files = [...places.values()].map(([, file]) => file);
  for (const [path, text] of made)
    files.push({ path, digest: await digestOf(Buffer.from(text)), bytes: Buffer.byteLength(text) });
  files.sort((a, b) => (a.path < b.path ? -1 : 1));
  const read = async (path: string): Promise<Buffer> => {
    const text = made.get(path);
    if (text !== undefined) return Buffer.from(text);
    const place = places.get(path);
    if (!place) throw new Error(`${path} is not in the package.`);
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
 * `needed` are the paths that the run is known to use: they are sent whatever an ignore file says, and it is an `InputError`
 * if one cannot. `suts` are SUT files besides those of the project.
 */
export async function pack(
  project: Project,
  needed: readonly string[],
  suts: readonly string[] = [],
): Promise<PackageManifest & { readonly notices: readonly string[] }> {
  const root = realPath(project.root);
  const marker = join(root, 'labrig.xml');
  const hasMarker = existsSync(marker);
  const limit = sizeLimit();
  const checkLimit = (): void => checkSize(fileSet.files, root, hasMarker, limit);
  const fileSet: FileSet = new FileSet(project.results, () => fileSet.files.size > limit.files && checkLimit());
  // The way to the root may itself lead through links, which are no part of the project.
  const fromRoot = (path: string): string =>
    isInside(project.root, path) ? resolve(root, relative(project.root, path)) : resolve(path);

  const repositories = new Map<string, string>();
  for (const [name, folder] of project.repositories)
    if (existsSync(folder)) repositories.set(name, fileSet.resolveLinks(fromRoot(folder)));
  fileSet.addTrees([...new Set([root, ...repositories.values()])]);
  const paths = needed.map(fromRoot);
  checkNeeded(fileSet, paths);
  const isFolder = (path: string): boolean => statSync(path).isDirectory();
  for (const folder of paths.filter(isFolder)) fileSet.addFolder(folder);
  checkLimit();

  const policy = new FilePolicy(fileSet, project, suts);
  const packages = new Packages(fileSet, root);
  const references = new References(fileSet, packages, (file) => {
    const verdict = policy.examine(file);
    return isExcluded(verdict) ? undefined : verdict;
  });
  const byRule = new Set(fileSet.files.keys());
  for (const file of [...paths.filter((path) => !isFolder(path)), ...(hasMarker ? [marker] : [])])
    references.need(file);
  for (const { text, file } of policy.bench.classes) references.addClass(text, { file, line: 1, column: 1 }, false);
  packages.addThoseBuiltOnLabrig();
  // In labrig's own checkout, the rest of the code is labrig.
  await references.follow(manifestOf(root).name !== 'labrig');
  checkLimit();
  throwIfErrors(references.problems);
  // What has been added may hold SUT files of its own.
  policy.lookForBenches();

  const { notices } = fileSet;
  const passed = filterFiles(fileSet, policy, packages, references, notices);
  policy.remember();
  notices.push(...references.problems.map((problem) => formatProblem({ ...problem, warning: false })));
  notices.push(...ignoreNotices(fileSet, references, policy, byRule, root));

  const shape = {
    root,
    repositories,
    files: [...passed.keys()],
    links: fileSet.links,
    emptyFolders: [...fileSet.emptyFolders],
  };
  const { placeOf, layout, broken } = layOut(shape);
  for (const link of broken) {
    if (fileSet.isInTree(link) && !fileSet.files.has(fileSet.links.get(link) ?? '') && !isInstalled(link))
      notices.push(`${displayPath(link)} was not sent to the farm: what it leads to is not sent.`);
  }
  const places = new Map<string, [string, PackagedFile]>();
  for (const [file, { digest, bytes, script }] of passed) {
    // Windows has no such bit, and a worker may well need it.
    const executable = process.platform === 'win32' ? script : ((fileSet.files.get(file)?.mode ?? 0) & 0o100) !== 0;
    const path = placeOf(file);
    places.set(path, [file, { path, digest, bytes, ...(executable && { executable }) }]);
  }
  const made = new Map<string, string>();
  if (layout) made.set(LAYOUT_FILE, JSON.stringify(layout));
  if (!hasMarker) made.set(placeOf(marker), BARE_PROJECT);
  return { ...(await packageOf(places, made)), notices: [...new Set(notices)] };
}
