// Plans and benches on disk with a page's edits laid over them.
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { OUTSIDE } from '../../file-access.ts';
import { InputError, type Problem, problemsOf, throwIfErrors } from '../../problems.ts';
import { decode, readBytes } from '../../xml/decode.ts';
import { parseXml } from '../../xml/read.ts';
import type { Address, Draft, DraftElement, DraftRequest, Mistake, Routes } from '../api.ts';
import { applyEdit } from './edits.ts';
import { Refusal } from './refusal.ts';
import { kindOf, projectPath, type Workspace } from './workspace.ts';
import { escaped } from './xml-edit/edit.ts';
import { lineFinder, type Outline, outlineOf, textIn, unescaped } from './xml-edit/outline.ts';
import { encodeLike, replaceFile } from './xml-edit/save.ts';
import { masked, unmasked } from './xml-edit/secrets.ts';

/** Its `text` holds the real secrets. */
export interface Opened {
  readonly path: string;
  readonly kind: Draft['kind'];
  readonly bytes: Buffer;
  readonly text: string;
  readonly edited: boolean;
}

const changedOnDisk = (file: string): Refusal =>
  new Refusal(409, `${file} has changed on disk since it was opened, and is left as it is. Open it again.`);

function xmlPath(workspace: Workspace, file: string): string {
  const path = workspace.locate(file);
  if (!/\.xml$/i.test(path) || /^labrig\.xml$/i.test(basename(path)))
    throw new Refusal(403, 'Only plans and SUT files are opened here. Name one that ends in .xml.');
  return path;
}

export function open(
  workspace: Workspace,
  { file, version, edits = [] }: DraftRequest,
  wanted?: Draft['kind'],
): Opened {
  workspace.inventory();
  const path = xmlPath(workspace, file);
  if (!existsSync(path)) throw version ? changedOnDisk(file) : new Refusal(404, `${file} does not exist.`);
  const bytes = readBytes(path);
  if (version !== undefined && version !== workspace.versionOf(bytes)) throw changedOnDisk(file);
  const saved = decode(bytes, path);
  const kind = kindOf(saved);
  if (!kind || kind !== (wanted ?? kind)) throw new InputError(`${file} is no ${wanted ?? 'plan or SUT file'}.`);
  const refFor = (ref: string): string => projectPath(dirname(path), resolve(workspace.root, ref));
  let [text, sound] = [saved, saved];
  for (const edit of edits) {
    const changed = applyEdit(text, edit, refFor);
    // What is typed passes through states in which a secret's element is broken, so the last sound text is kept.
    if (edit.op === 'source' && malformed(text, path).length === 0) sound = text;
    const moves = ['move', 'wrap', 'unwrap', 'remove'].includes(edit.op);
    text = moves ? changed : unmasked(changed, [text, sound], workspace.declared);
  }
  return { path, kind, bytes, text, edited: text !== saved };
}

function malformed(text: string, path: string): Problem[] {
  try {
    parseXml(text, path);
    return [];
  } catch (error) {
    return problemsOf(error);
  }
}

/** Returns the element of a draft at a line and column. */
export function addressFinder(text: string): (line: number, column: number) => Address {
  const starts = [0, ...[...text.matchAll(/\r\n?|\n/g)].map(({ 0: end, index }) => index + end.length)];
  const [root] = outlineOf(text).children;
  const within = (element: Outline | undefined, offset: number): number[] => {
    const index = element?.children.findIndex(({ start, end }) => start <= offset && offset < end) ?? -1;
    return index < 0 ? [] : [index, ...within(element?.children[index], offset)];
  };
  return (line, column) => within(root, (starts[line - 1] ?? 0) + column - 1);
}

export function mistakesIn(workspace: Workspace, { path, text }: Opened, problems: readonly Problem[]): Mistake[] {
  const addressOf = addressFinder(text);
  return problems.map((problem) => ({
    ...workspace.mistakeOf(problem),
    at: problem.at?.file === path ? addressOf(problem.at.line, problem.at.column) : undefined,
  }));
}

function treeOf(text: string): DraftElement | undefined {
  const lineOf = lineFinder(text);
  const shown = (element: Outline, at: Address): DraftElement => ({
    name: element.name,
    at,
    line: lineOf(element.start),
    attributes: Object.fromEntries(
      element.attributes.map(({ name, start, end }) => [name, unescaped(text.slice(start, end))]),
    ),
    text: element.children.length === 0 ? textIn(text, element) : undefined,
    children: element.children.map((child, index) => shown(child, [...at, index])),
  });
  const [root] = outlineOf(text).children;
  return root && shown(root, []);
}

export function draftOf(workspace: Workspace, opened: Opened): Draft {
  const { path, kind, bytes } = opened;
  const text = masked(opened.text, workspace.declared);
  const problems = malformed(opened.text, path);
  // A missing include leaves the file's own elements fit to edit.
  const broken = problems.some(
    ({ message, at }) => at?.file === path && !message.includes(OUTSIDE) && !/does not exist/.test(message),
  );
  return {
    file: projectPath(workspace.root, path),
    kind,
    version: workspace.versionOf(bytes),
    text,
    root: broken ? undefined : treeOf(text),
    problems: mistakesIn(workspace, opened, problems),
  };
}

/** A file with mistakes can be saved, as in an editor, but not one that could not be opened again. */
export function save(workspace: Workspace, request: DraftRequest): Draft {
  const opened = open(workspace, request);
  const { path, kind, bytes, text, edited } = opened;
  if (!edited) return draftOf(workspace, opened);
  throwIfErrors(malformed(text, path));
  if (kindOf(text) !== kind) throw new InputError(`The root element must stay <${kind === 'plan' ? 'plan' : 'sut'}>.`);
  const encoded = encodeLike(bytes, text);
  decode(encoded, path);
  if (!replaceFile(path, bytes, encoded)) throw changedOnDisk(request.file);
  return draftOf(workspace, open(workspace, { file: request.file }));
}

export function create(
  workspace: Workspace,
  { file, kind, from, extend }: Routes['POST /api/file/create']['request'],
): Draft {
  const path = xmlPath(workspace, file);
  const source = from === undefined ? undefined : open(workspace, { file: from }, kind);
  const quoted = (value: string): string => `"${escaped(value, '"')}"`;
  const contentOf = (): Buffer | string => {
    if (!source)
      return kind === 'plan' ? `<plan name=${quoted(basename(path).slice(0, -4))}>\n</plan>\n` : '<sut>\n</sut>\n';
    if (extend && kind === 'bench') return `<sut extends=${quoted(projectPath(dirname(path), source.path))}>\n</sut>\n`;
    if (dirname(source.path) === dirname(path)) return source.bytes;
    throw new InputError(`The paths in ${from} are relative to its folder. Put the copy beside it.`);
  };
  const content = contentOf();
  if (existsSync(path)) throw new Refusal(409, `${file} exists already. Choose another name.`);
  mkdirSync(dirname(path), { recursive: true });
  // Passwords are typed into a new bench next, and saving keeps a file's mode. A copy is no easier to read than its source.
  const isPrivate = kind === 'bench' || (source && masked(source.text, workspace.declared) !== source.text);
  const mode = isPrivate ? 0o600 : source && statSync(source.path).mode | 0o200;
  writeFileSync(path, content, { flag: 'wx', mode });
  return draftOf(workspace, open(workspace, { file }));
}
