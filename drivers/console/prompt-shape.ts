// What a prompt looks like, and when two prompts are one device's.
import { withoutNumbers } from './text.ts';

const ENDING = /[#>$%❯»➜λ]$/u;
/** Arrows, bars, percentages, tags and framed banner lines end as prompts do. */
const LOOKALIKE = /.[-=]>$|##$|\d ?%$|[^>]>>>+$|^>>>>|<[^<>]*>$|^#.*#$|\$\$$|%%$/;
const BRACKETED = /^(\w+_\w)?(<[A-Za-z][\w.:~*@/-]*>|\[[~*]?[A-Za-z][\w.:@/-]*\])$/;
/** `diag-> ` and `root@r1:RE:0% `; and `sw> (enable) `, `(gdb) ` and `➜  src `, whose sign is not at the end. */
const UNUSUAL = /^[A-Za-z][\w.()-]*-> $|^\w+@\S+% $|^\S+[>#] ?\([\w-]+\) ?$|^\([A-Za-z][\w-]*\) $|^➜ +\S.* $/u;
const MOST_WORDS = 4;

/** `<core1>` and `[core1]`, which on any other device are a tag and a status. */
export function isBracketed(text: string): boolean {
  return BRACKETED.test(text.trim()) && !/^\[(ok|done|failed|confirm)\]$/i.test(text.trim());
}

export function endsLikePrompt(text: string): boolean {
  const bare = text.trim();
  return bare.length <= 300 && (UNUSUAL.test(text) || (ENDING.test(bare) && !LOOKALIKE.test(bare)));
}

/** Whether text that is like no prompt seen so far could be one. */
export function looksLikePrompt(text: string): boolean {
  return endsLikePrompt(text) && (wordsOf(text) <= MOST_WORDS || /\w@\w|^(PS )?[A-Z]:\\/.test(text));
}

/** Text in brackets, such as a mode, does not count. */
export function wordsOf(text: string): number {
  return text
    .replace(/\([^()]*\)|\[[^[\]]*\]/g, '')
    .trim()
    .split(/\s+/).length;
}

/** The device's name in a prompt: `box` in `qa@box:~$`, `sw1` in `sw1(config)#`. */
export function nameIn(prompt: string): string | undefined {
  const name = /@([\w.-]+)/.exec(prompt)?.[1] ?? /[A-Za-z][\w.-]*/.exec(prompt)?.[0];
  return name?.replace(/\.\d*$/, '');
}

/** Devices cut a long name short to make room for a mode. */
const SHORTEST_CUT_NAME = 8;

export function areRelated(a: string, b: string): boolean {
  if (withoutNumbers(a) === withoutNumbers(b) && nameIn(a) === nameIn(b)) return true;
  const [short, long] = [nameIn(a), nameIn(b)].sort((x, y) => (x?.length ?? 0) - (y?.length ?? 0));
  if (!short || !long?.startsWith(short)) return false;
  return short.length >= SHORTEST_CUT_NAME || !/^[A-Za-z\d]/.test(long.slice(short.length));
}

const MOVES =
  /^\s*(conf|(en(d|a\w*)?|dis(a\w*|$)|ex(it?)?|q(u|uit?)?|ret(urn)?|ed(it)?|su(do|per)?|up|top|cd|p[ou]\w*d|cli)\b|sys\S*\s*$|int|vlan|router|line|back|start shell|commit|\/|\.)/i;

/** Whether `command` is one that takes a device from the prompt `from` to a related one. */
export function explainsChange(command: string, from: string, to: string): boolean {
  if (MOVES.test(command) || /\(conf/.test(from)) return true;
  return command.split(/\W+/).some((word) => word.length > 2 && to.includes(word) && !from.includes(word));
}

/** The text before a folder, and the spaces after it. */
const ENDS_IN_FOLDER = /^(|.*?[\s:])(?:[/~]|[A-Z]:\\)[^\s#>$%]*( ?)$/;

/** Whether `to` is the prompt `from`, which has no sign at its end, in another folder. */
export function isInOtherFolder(command: string, from: string, to: string): boolean {
  const target = /^\s*(?:cd|chdir|pushd)\b\s*(.*)$/.exec(command)?.[1];
  const [before, after] = [from, to].map((prompt) => ENDS_IN_FOLDER.exec(prompt));
  if (before && after && before[1] === after[1] && before[2] === after[2])
    return target !== undefined || before[1] !== '';
  // Only the folder's own name is shown, or it has spaces.
  const name = target?.replace(/["']/g, '').split(/[/\\]/).findLast(Boolean);
  const stem = before?.[1] ?? /^.*[\s:](?=\S)/.exec(from)?.[0];
  if (!name || !stem || endsLikePrompt(from)) return false;
  return to.startsWith(stem) && to.endsWith(from.endsWith(' ') ? `${name} ` : name);
}

const RENAMES = /\b(host-?name|sysname|switchname|name|identity|prompt|cd|su|ssh|telnet)\b|\bPS1=/i;

/** Whether `command` explains a new prompt: `hostname edge9` and `edge9#`, `ftp` and `ftp>`. */
export function announces(command: string, prompt: string): boolean {
  const name = nameIn(prompt);
  if (!name || /^\s*(echo|printf?|show|display)\b/.test(command)) return false;
  const words = command.split(/[^\w.-]+/).filter(Boolean);
  return RENAMES.test(command) ? words.includes(name) : words[0] === name && prompt.trim() === `${name}>`;
}
