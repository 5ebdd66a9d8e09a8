// Puts a saved configuration back, and checks that it is back.

import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Dialect } from '../../dialects/dialect.ts';
import { type Change, changesFor, describe, differenceOf, typable } from './difference.ts';
import type { Editor } from './editor.ts';
import { hide, lacksSecret, withSecret } from './secrets.ts';
import { contentOf, takeSnapshot } from './snapshot.ts';
import { type Entry, linesOf, treeOf } from './tree.ts';

/** Removing one line may remove others, or uncover a default, which the next round sees. */
const MOST_ROUNDS = 5;
const MOST_REFUSALS = 5;

/** Returns what the device refused. That is no failure yet: an earlier change may have done the work. */
async function apply(editor: Editor, changes: readonly Change[]): Promise<string[]> {
  const refusals: string[] = [];
  const accepts = async (command: string): Promise<boolean> => {
    try {
      await editor.send(command);
      return true;
    } catch (error) {
      if (!(error instanceof DeviceError) || error.code !== 'REJECTED') throw error;
      refusals.push(error.message);
      return false;
    }
  };
  /** The section that the console is known to be in. */
  let section: string | undefined;
  const enter = async (path: readonly string[]): Promise<boolean> => {
    if (section === path.join('\n')) return true;
    section = undefined;
    await editor.open();
    for (const header of path) if (!(await accepts(header))) return false;
    section = path.join('\n');
    return true;
  };
  const make = async ({ path, command, otherwise = [] }: Change): Promise<void> => {
    if ([...path, command ?? ''].some((line) => lacksSecret(line, editor.dialect))) return;
    if (command !== undefined) {
      if (!(await enter(path))) return;
      const { prompt } = editor;
      const accepted = await accepts(command);
      if (editor.prompt !== prompt) section = undefined;
      if (accepted) return;
    }
    for (const change of otherwise) await make(change);
  };
  for (const change of changes) await make(change);
  await editor.commit();
  return refusals;
}

/** Where a saved line lacks its secret, the device's line is left as it is. */
function withPresentSecrets(saved: readonly Entry[], now: readonly Entry[], dialect: Dialect): Entry[] {
  const present = new Map(now.map(({ text, children }) => [text, children]));
  return saved.map((entry) => {
    const text =
      (lacksSecret(entry.text, dialect) && withSecret(entry.text, [...present.keys()], dialect)) || entry.text;
    return { text, children: withPresentSecrets(entry.children, present.get(text) ?? [], dialect) };
  });
}

/** `content` is what `contentOf` gives. */
export async function restore(editor: Editor, content: string): Promise<void> {
  const { dialect } = editor;
  const lines = linesOf(content, dialect);
  const masked = lines.filter((line) => lacksSecret(line, dialect));
  const tree = treeOf(content, dialect);
  const seen = new Set<string>();
  let refusals: string[] = [];
  for (;;) {
    const snapshot = await takeSnapshot(editor);
    const now = treeOf(contentOf(snapshot, dialect), dialect);
    const saved = masked.length > 0 ? withPresentSecrets(tree, now, dialect) : tree;
    const difference = differenceOf(now, saved, dialect);
    const shown = describe(difference, (line) => hide(line, dialect));
    if (shown === '') break;
    if (seen.has(snapshot) || seen.size === MOST_ROUNDS) {
      const reasons = refusals.slice(0, MOST_REFUSALS).map((refusal) => `\nOn the way, ${refusal}`);
      const message = `the configuration is not back (- is missing, + is extra):${shown}${reasons.join('')}`;
      throw new DeviceError('REJECTED', message);
    }
    seen.add(snapshot);
    if (dialect.replacement && masked.length === 0) {
      await editor.openEmpty(dialect.replacement);
      await editor.sendLines(
        lines.map((line) => typable(line, dialect)),
        'the snapshot',
      );
      await editor.commit();
    } else refusals = await apply(editor, changesFor(difference, saved, dialect));
    await editor.goBack();
  }
  if (masked.length === 0) return;
  const list = masked.map((line) => `\n    ${line.trim()}`).join('');
  throw new Error(`The configuration is back, but its copy lacks these secrets, so they were not checked:${list}`);
}
