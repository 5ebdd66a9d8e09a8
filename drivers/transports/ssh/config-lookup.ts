// Which lines of an OpenSSH config file hold for one host: `Host`, `Match` and `Include`.
import { userName } from '../../../harness/account.ts';
import { InputError, nearest, type Position } from '../../../harness/problems.ts';
import { type ConfigLine, includedFiles, readConfigLines } from './config-file.ts';
import { matchesList } from './wildcards.ts';

/** The keywords that decide which host is reached, and as whom. All others are passed over. */
const USED = [
  'HostName',
  'User',
  'Port',
  'IdentityFile',
  'ProxyJump',
  'ProxyCommand',
  'CanonicalizeHostname',
  'CanonicalDomains',
] as const;
const READ = [...USED, 'Host', 'Match', 'Include'];
/** Real keywords that are spelled nearly as one of those. Any other is a mistake, which could lead to another device. */
const LOOK_ALIKES = ['macs', 'identityagent', 'identityfile2', 'usersh'];
/** OpenSSH's limit. */
const MOST_NESTING = 16;

export interface HostEntry {
  readonly hostName: string;
  /** The first line with each keyword. `proxyjump` has the first of `ProxyJump` and `ProxyCommand`. */
  readonly first: ReadonlyMap<string, ConfigLine>;
  readonly identityFiles: readonly ConfigLine[];
}

/** Fills in `%h` and its like. */
export function expandTokens(text: string, tokens: Readonly<Record<string, string>>, at: Position): string {
  return text.replace(/%(.?)/g, (written, letter: string) => {
    const value = letter === '%' ? '%' : tokens[letter];
    if (value === undefined)
      throw new InputError(`${written} has no value here. Write the text that it stands for.`, at);
    return value;
  });
}

/** Whether a block holds. A line stands for a condition that labrig cannot test, such as `Match exec`. */
type Verdict = boolean | ConfigLine;

const both = (a: Verdict, b: Verdict): Verdict => a && b && (a === true ? b : a);

class Lookup implements HostEntry {
  readonly first = new Map<string, ConfigLine>();
  readonly identityFiles: ConfigLine[] = [];
  readonly #alias: string;
  readonly #user: string | undefined;
  /** Set for the second reading, which `Match final` asks for, and in which `Host` sees the real name. */
  #finalName: string | undefined;
  #wantsFinal = false;

  constructor(file: string, alias: string, user: string | undefined) {
    this.#alias = alias;
    this.#user = user;
    this.#read(file, true, []);
    const canonicalizes = /^(yes|true|always)$/i.test(this.first.get('canonicalizehostname')?.words[0] ?? '');
    const domains = this.first.get('canonicaldomains');
    if (canonicalizes && domains && !/[.:]/.test(this.hostName))
      throw new InputError(`labrig does not search CanonicalDomains. Give "${alias}" its full HostName.`, domains.at);
    if (!this.#wantsFinal && !canonicalizes) return;
    this.#finalName = this.hostName;
    this.#read(file, true, []);
  }

  get hostName(): string {
    const line = this.first.get('hostname');
    const name = line ? expandTokens(line.words[0] ?? '', { h: this.#alias }, line.at) : this.#alias;
    return this.#finalName ?? (name.includes(':') ? name : name.toLowerCase());
  }

  #read(file: string, outer: Verdict, includes: readonly Position[]): void {
    if (includes.length > MOST_NESTING)
      throw new InputError('these files include each other. Remove this Include.', includes.at(-1));
    let holds = outer;
    for (const line of readConfigLines(file, includes.at(-1))) {
      const { keyword, words, at } = line;
      if (keyword === 'host') holds = both(outer, matchesList(words, this.#finalName ?? this.#alias));
      else if (keyword === 'match') holds = both(outer, this.#matches(line));
      else if (!holds) continue;
      else if (keyword !== 'include') this.#take(line, holds);
      else for (const included of words.flatMap(includedFiles)) this.#read(included, holds, [...includes, at]);
    }
  }

  #matches(line: ConfigLine): Verdict {
    const words = line.words.flatMap((word) => /^(!?[a-z]+)=(.+)$/i.exec(word)?.slice(1) ?? word);
    const subjects = new Map([
      ['host', this.hostName],
      ['originalhost', this.#alias.toLowerCase()],
      ['user', this.#user ?? this.first.get('user')?.words[0] ?? userName()],
      ['localuser', userName()],
    ]);
    let verdict: Verdict = true;
    for (let word = words.shift(); word !== undefined; word = words.shift()) {
      const criterion = word.replace(/^!/, '').toLowerCase();
      let met: boolean | undefined;
      this.#wantsFinal ||= criterion === 'final';
      if (/^(all|final|canonical)$/.test(criterion)) met = criterion === 'all' || this.#finalName !== undefined;
      else {
        const [patterns, subject] = [words.shift(), subjects.get(criterion)];
        if (patterns === undefined) throw new InputError(`"Match ${word}" lacks its value. Add one.`, line.at);
        const list = (criterion.endsWith('host') ? patterns.toLowerCase() : patterns).split(',');
        if (subject !== undefined) met = matchesList(list, subject);
      }
      verdict = both(verdict, met === undefined ? line : met !== word.startsWith('!'));
    }
    return verdict;
  }

  #take(line: ConfigLine, holds: true | ConfigLine): void {
    const near = nearest(line.keyword, READ);
    if (near === undefined || LOOK_ALIKES.includes(line.keyword)) return;
    if (near.toLowerCase() !== line.keyword)
      throw new InputError(`"${line.keyword}" is no keyword. Did you mean "${near}"?`, line.at);
    if (line.words.length > 1 && near !== 'CanonicalDomains' && near !== 'ProxyCommand')
      throw new InputError(`${near} takes one value. Put one that has a space in quotes.`, line.at);
    // One more key to try does no harm, whether its condition holds or not.
    if (near === 'IdentityFile') return void this.identityFiles.push(line);
    const slot = near === 'ProxyCommand' ? 'proxyjump' : line.keyword;
    if (this.first.has(slot) || (near === 'User' && this.#user)) return;
    if (holds !== true) {
      throw new InputError(
        `labrig cannot test this Match, which may set ${near} for "${this.#alias}". Set that in a Host block above it.`,
        holds.at,
      );
    }
    this.first.set(slot, line);
  }
}

/** `user` is one that was given outside the file. Throws `InputError`. */
export const lookUpHost = (file: string, alias: string, user?: string): HostEntry => new Lookup(file, alias, user);
