// A <program> element as a test, with the mistakes that can be told before the run.
import { existsSync } from 'node:fs';
import { dirname, normalize, resolve } from 'node:path';
import { leadsOut } from '../../harness/paths.ts';
import {
  attributeOf,
  type CaseFormat,
  childrenNamed,
  displayPath,
  type FoundTest,
  InputError,
  type Problem,
  parseCases,
  type ReadContext,
  type Status,
  type XmlElement,
} from '../../harness/plugin-api.ts';
import { EXIT_ATTRIBUTES } from './program.ts';

/** Its texts still hold their `${…}`. */
export type ProgramData = {
  readonly run: string;
  readonly args: readonly string[];
  readonly env: readonly (readonly [string, string])[];
  /** The plan's folder. */
  readonly base: string;
  readonly on?: string;
  readonly folder?: string;
  readonly fresh: boolean;
  readonly copies: readonly { readonly from: string; readonly to?: string }[];
  readonly junit?: string;
  readonly results?: CaseFormat;
  /** By exit code; `other` stands for all that are not named. */
  readonly exits: Readonly<Record<string, Status>>;
};

const written = (element: XmlElement, name: string): string | undefined => attributeOf(element, name)?.value;
const slashed = (path: string): string => path.trim().replaceAll('\\', '/');

/** `3`, `10-19` or `other`; undefined for anything else. */
function codesIn(word: string): string[] | undefined {
  if (/^other$/i.test(word)) return ['other'];
  const [, from, to = from] = /^(\d{1,10})(?:-(\d{1,10}))?$/.exec(word) ?? [];
  const length = Number(to) - Number(from) + 1;
  return length >= 1 && length <= 256 ? Array.from({ length }, (_, index) => `${Number(from) + index}`) : undefined;
}

function exitsOf(element: XmlElement, { settle }: ReadContext, problems: Problem[]): ProgramData['exits'] {
  const exits: Record<string, Status> = {};
  for (const status of EXIT_ATTRIBUTES) {
    const attribute = attributeOf(element, status);
    if (!attribute) continue;
    const { value, at } = attribute;
    for (const word of settle(value, at)
      .trim()
      .split(/[\s,;]+/)) {
      const codes = codesIn(word);
      const taken = codes?.find((code) => (exits[code] ?? status) !== status);
      if (!codes) problems.push({ message: `"${word}" is no exit code. Write ${status}="3 10-19", or "other".`, at });
      if (taken) problems.push({ message: `The exit code ${taken} already means ${exits[taken]}. Remove one.`, at });
      for (const code of codes ?? []) exits[code] = status;
    }
  }
  const unstarted = { 126: 'error', 127: 'error' } as const;
  return { ...(!attributeOf(element, 'passed') && { 0: 'passed' }), ...unstarted, ...exits };
}

function mistakesOf(element: XmlElement, { run, base, on, fresh, folder, junit, results }: ProgramData): Problem[] {
  const problems: Problem[] = [];
  const complain = (owner: XmlElement, name: string, message: string): void =>
    void problems.push({ message, at: attributeOf(owner, name)?.at ?? owner.at });
  // A path with a variable in it may be made by an earlier test.
  const mustExist = (owner: XmlElement, name: string, remedy: string, from = [base]): void => {
    const text = slashed(written(owner, name) ?? '');
    if (text.includes('${') || from.some((each) => existsSync(resolve(each, text)))) return;
    complain(owner, name, `${displayPath(resolve(base, text))} does not exist. ${remedy}`);
  };
  const relative = 'A path is relative to the file that holds it.';
  for (const name of ['run', 'on', 'folder', 'junit'])
    if (written(element, name)?.trim() === '') complain(element, name, `"${name}" is empty. Fill it in.`);
  try {
    if (results !== undefined) parseCases('', results);
  } catch (error) {
    complain(element, 'results', `${(error as Error).message} For a JUnit file, write junit="report.xml".`);
  }
  if (results && junit) complain(element, 'results', 'Its cases come from one place. Remove "results" or "junit".');
  if (on === undefined && !fresh && !folder?.includes('${')) {
    if (folder) mustExist(element, 'folder', `${relative} For a new one, write folder="fresh".`);
    const remedy = /\s/.test(run) ? 'Name the program alone, and give each argument as an <arg>.' : relative;
    if (/[\s/\\]/.test(run)) mustExist(element, 'run', remedy, [base, resolve(base, slashed(folder ?? ''))]);
  }
  for (const copy of childrenNamed(element, 'copy')) {
    mustExist(copy, 'from', relative);
    const to = normalize(slashed(written(copy, 'to') ?? '.'));
    if (leadsOut(to)) complain(copy, 'to', '"to" leads out of the fresh folder. Give a path inside it.');
    if (folder !== undefined) complain(copy, '', '<copy> fills a fresh folder. Remove "folder", or the <copy>.');
  }
  for (const env of childrenNamed(element, 'env')) {
    if (!/^[a-z_]\w*$/i.test(written(env, 'name') ?? ''))
      complain(env, 'name', 'This is no name for a variable. Use letters, digits and _.');
  }
  return problems;
}

export function readProgram(element: XmlElement, context: ReadContext): Omit<FoundTest, 'name'> {
  const settled = (name: string): string | undefined => {
    const attribute = attributeOf(element, name);
    return attribute && context.settle(attribute.value, attribute.at).trim();
  };
  const problems: Problem[] = [];
  const copies = childrenNamed(element, 'copy').map((copy) => ({
    from: written(copy, 'from') ?? '',
    to: written(copy, 'to'),
  }));
  const folder = written(element, 'folder')?.trim();
  const wantsFresh = folder?.toLowerCase() === 'fresh';
  const data: ProgramData = {
    run: written(element, 'run')?.trim() ?? '',
    // An editor may put an element's text on a line of its own.
    args: childrenNamed(element, 'arg').map(({ text }) => (/^\s*\n/.test(text) ? text.trim() : text)),
    env: childrenNamed(element, 'env').map((env) => [written(env, 'name') ?? '', written(env, 'value') ?? '']),
    base: dirname(element.at.file),
    on: settled('on'),
    folder: wantsFresh ? undefined : folder,
    fresh: wantsFresh || copies.length > 0,
    copies,
    junit: written(element, 'junit')?.trim(),
    results: settled('results') as CaseFormat | undefined,
    exits: exitsOf(element, context, problems),
  };
  problems.push(...mistakesOf(element, data));
  if (problems.length > 0) throw new InputError(problems);
  const objects = [data.on ?? '', ...(settled('uses')?.split(';') ?? [])].map((path) => path.trim()).filter(Boolean);
  // Two programs that write one report at the same time would each read the other's cases.
  const report = data.junit && !data.fresh ? resolve(data.base, data.folder ?? '', data.junit) : undefined;
  return { kind: 'program', data, objects, resources: report ? [displayPath(report)] : undefined, setsProps: false };
}
