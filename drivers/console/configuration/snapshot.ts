// Reads the running configuration, and tells a whole one from anything else.

import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Dialect } from '../../dialects/dialect.ts';
import { shorten } from '../failure.ts';
import { holds, holdsAny } from '../text.ts';
import { configModeOf, type Editor, lacking } from './editor.ts';
import { conceal, registerSecrets } from './secrets.ts';
import { isComment, linesOf } from './tree.ts';

/** Ends the snapshot of a device that has no last line of its own, so that a copy that was cut short is known. */
const END = '# end of snapshot';

export function showCommandOf(dialect: Dialect): NonNullable<Dialect['showConfig']> {
  if (!dialect.showConfig) throw lacking(dialect, 'read a configuration', '<showConfig>');
  return dialect.showConfig;
}

function steadyLines(text: string, dialect: Dialect): string[] {
  return linesOf(text.replace(/\r\n?/g, '\n').trimEnd(), dialect).filter(
    (line) => !holdsAny(line.split('\n')[0] ?? '', dialect.volatileLines),
  );
}

/** Why these lines are no whole configuration; undefined if they are one. */
function flawOf(lines: readonly string[], dialect: Dialect): string | undefined {
  const { end, has } = showCommandOf(dialect);
  const said = lines.filter((line) => !isComment(line, dialect));
  const [first, last] = [said[0], said.at(-1)];
  if (first === undefined || last === undefined) return 'it is empty';
  const quoted = (line: string): string => `"${shorten(conceal(line.trim(), dialect))}"`;
  const error = said.find((line) => /^\S.*$/.test(line) && (line[0] === '%' || holdsAny(line, dialect.errors)));
  if (error !== undefined) return `it has the error ${quoted(error)}`;
  if (end && !holds(last, end) && !holds(lines.at(-1) ?? '', end)) return `it breaks off at ${quoted(last)}`;
  if (has && !said.some((line) => holds(line, has))) return `it says ${quoted(first)}`;
  return undefined;
}

export async function takeSnapshot(editor: Editor): Promise<string> {
  const { dialect } = editor;
  const { command, mode, inConfigMode, end } = showCommandOf(dialect);
  const staying = editor.mode?.configures ? inConfigMode : undefined;
  const read = async (): Promise<string> => {
    const output = await editor.sendUnlogged(staying ?? command);
    registerSecrets(output, dialect);
    const lines = steadyLines(output, dialect);
    const flaw = flawOf(lines, dialect);
    if (flaw) throw new DeviceError('REJECTED', `"${command}" gave no configuration: ${flaw}.`);
    return lines.join('\n').replace(/^\n+/, '');
  };
  if (!staying) {
    const { parent, name } = mode ? { parent: mode, name: mode } : configModeOf(dialect);
    await editor.goTo(parent ?? name);
  }
  const text = await read();
  if (end) return `${text}\n`;
  if (text !== (await read()))
    throw new DeviceError('REJECTED', `"${command}" gave two different texts in a row, so one may be cut short.`);
  return `${text}\n${END}\n`;
}

/** A snapshot without its last line. Throws if it is no whole one. */
export function contentOf(snapshot: string, dialect: Dialect): string {
  const { end } = showCommandOf(dialect);
  const lines = steadyLines(snapshot, dialect);
  const isWhole = end !== undefined || lines.at(-1) === END;
  const flaw = flawOf(lines, dialect) ?? (isWhole ? undefined : `it lacks its last line, "${END}"`);
  if (flaw) throw new Error(`restore was given no whole configuration: ${flaw}. Give it what snapshot() returned.`);
  const last = end ? lines.findLastIndex((line) => holds(line, end)) : -1;
  return lines.slice(0, last).join('\n');
}
