// The lines of an OpenSSH config file, and of the files that it includes. See ssh_config(5).
import { existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, parse, resolve } from 'node:path';
import { messageOf } from '../../../harness/message-of.ts';
import { displayPath, InputError, type Position } from '../../../harness/problems.ts';
import { readKeyText } from './text-file.ts';
import { matchesWildcard } from './wildcards.ts';

export interface ConfigLine {
  /** In lower case. */
  readonly keyword: string;
  readonly words: readonly string[];
  readonly at: Position;
}

const WORD = /(?:\\["'\\ ]|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^\s"'])+|["']/g;

function wordsOf(text: string, at: Position): string[] {
  const words: string[] = [];
  for (const [word] of text.matchAll(WORD)) {
    if (word.startsWith('#')) break;
    if (/^["']$/.test(word)) throw new InputError('a quote is not closed. Add the other one.', at);
    words.push(
      word.replace(/\\(["'\\ ])|(["'])((?:\\.|[^\\])*?)\2/g, (_, escaped, _quote, quoted) =>
        escaped ? escaped : quoted.replace(/\\(["'\\])/g, '$1'),
      ),
    );
  }
  return words;
}

/** `from` is the `Include` that names the file. */
export function readConfigLines(file: string, from?: Position): ConfigLine[] {
  let text: string;
  try {
    text = readKeyText(file);
  } catch (error) {
    const why = existsSync(file) ? `cannot be read (${messageOf(error)})` : 'does not exist';
    throw new InputError(`${displayPath(file)} ${why}. Check the path, and that this machine has the file.`, from);
  }
  return text.split(/\r\n|\r|\n/).flatMap((row, index) => {
    if (/^\s*(#|$)/.test(row)) return [];
    const at = { file, line: index + 1, column: row.search(/\S/) + 1 };
    const [, name = '', rest = ''] = /^([a-z][a-z\d]*)(?:\s*=|\s)(.*)$/i.exec(row.trim()) ?? [];
    const words = wordsOf(rest, at);
    // The line is not quoted, since a file that was named by mistake may hold a key.
    if (!words[0]) throw new InputError('this is no keyword with a value. Write a line such as "Port 22".', at);
    return { keyword: name.toLowerCase(), words, at };
  });
}

export const expandHome = (path: string): string => path.replace(/^~(?=[/\\]|$)/, () => homedir());

/** The files that a word of `Include` names, in order. A relative path starts at ~/.ssh, wherever the config file is. */
export function includedFiles(pattern: string): string[] {
  const path = resolve(homedir(), '.ssh', expandHome(pattern));
  const { root } = parse(path);
  let found = [root];
  for (const part of path.slice(root.length).split(/[/\\]/)) {
    const fits = (name: string): boolean =>
      (part.startsWith('.') || !name.startsWith('.')) && matchesWildcard(part, name, { sets: true });
    found = found.flatMap((folder) =>
      (/[*?[]/.test(part) ? namesIn(folder).filter(fits) : [part]).map((name) => join(folder, name)),
    );
  }
  return found.filter((file) => existsSync(file) && statSync(file).isFile());
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
