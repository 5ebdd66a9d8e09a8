// Reads a pattern of Python's `re` module into a tree. It is for matching one line, so the flags m and s change nothing.
import { InputError } from '../../problems.ts';
import { type CharacterTest, classTest, rangeTest, remembering } from './characters.ts';

export type Node =
  | { kind: 'character'; test: CharacterTest }
  | { kind: 'position'; test: (line: readonly number[], at: number) => boolean }
  | { kind: 'sequence' | 'choice'; parts: Node[] }
  | { kind: 'group'; number: number; body: Node }
  | { kind: 'repeat'; min: number; max: number; lazy: boolean; body: Node }
  | { kind: 'atomic'; body: Node }
  | { kind: 'look'; back: number; negated: boolean; body: Node }
  | { kind: 'reference'; number: number; flags: string }
  | { kind: 'condition'; number: number; yes: Node; no: Node };

const START: Node = { kind: 'position', test: (_, at) => at === 0 };
const END: Node = { kind: 'position', test: (line, at) => at === line.length };
const CONTROLS: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };
const NAME = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;

export class PatternSyntax {
  readonly tree: Node;
  readonly names = new Map<string, number>();
  /** The body of each group by its number, once it is closed. */
  readonly groups: (Node | undefined)[] = [undefined];
  /** Whether it has a reference or a condition. */
  readsCaptures = false;
  readonly #source: string;
  #rest: string;
  #flags: string;
  #wholeFlags = '';
  #highestCondition = 0;

  /** Flags such as `(?i)` count for the whole pattern wherever they stand, as they did until Python 3.10. */
  static read(source: string): PatternSyntax {
    const first = new PatternSyntax(source, '');
    return first.#wholeFlags ? new PatternSyntax(source, first.#wholeFlags) : first;
  }

  private constructor(source: string, flags: string) {
    this.#source = this.#rest = source;
    this.#flags = flags;
    this.tree = { kind: 'choice', parts: this.#alternatives() };
    if (this.#rest) this.#fail('a ")" has no "(". Write \\) for the character');
    if (this.#highestCondition >= this.groups.length) this.#fail(`there is no group ${this.#highestCondition}`);
  }

  #fail(reason: string): never {
    throw new InputError(`in the pattern ${this.#source}, ${reason}.`);
  }

  /** Consumes what `pattern`, which starts with ^, matches. */
  #take(pattern: RegExp): string[] | undefined {
    const found = pattern.exec(this.#rest) ?? undefined;
    if (found) this.#rest = this.#rest.slice(found[0].length);
    return found;
  }

  #alternatives(): Node[] {
    const all = [this.#sequence()];
    while (this.#take(/^\|/)) all.push(this.#sequence());
    return all;
  }

  #sequence(): Node {
    const parts: Node[] = [];
    let repeatable = false;
    while (/^[^|)]/.test(this.#rest)) {
      if (this.#skipNotes()) continue;
      const [written, sign, least, comma, most, manner] =
        this.#take(/^(?:([*+?])|\{(?!\})(\d*)(,?)(\d*)\})([?+]?)/) ?? [];
      if (written === undefined) {
        const part = this.#atom();
        repeatable = part.kind !== 'position';
        parts.push(part);
        continue;
      }
      const body = parts.pop();
      if (!body || !repeatable) this.#fail(`"${written}" has nothing to repeat. Put \\ before it for the character`);
      const min = sign ? Number(sign === '+') : Number(least);
      const max = sign === '?' ? 1 : sign || comma ? Number(most || Infinity) : min;
      if (min > max) this.#fail(`${written} has the greater number first`);
      const repeat: Node = { kind: 'repeat', min, max, lazy: manner === '?', body };
      // A possessive repeat gives up neither a repetition nor a choice made inside one.
      parts.push(manner === '+' ? { kind: 'atomic', body: { ...repeat, body: { kind: 'atomic', body } } } : repeat);
      repeatable = false;
    }
    return { kind: 'sequence', parts };
  }

  #skipNotes(): boolean {
    const flags = this.#take(/^\(\?([aimsux]+)\)/)?.[1] ?? '';
    this.#wholeFlags += flags;
    this.#flags += flags;
    if (flags || this.#take(/^\(\?#(?:\\.|[^\\)])*\)/)) return true;
    return this.#flags.includes('x') && this.#take(/^(?:[\t-\r ]|#.*)/) !== undefined;
  }

  #atom(): Node {
    if (this.#take(/^(?:\^|\\A)/)) return START;
    if (this.#take(/^(?:\$|\\[Zz])/)) return END;
    if (this.#take(/^\./)) return { kind: 'character', test: () => true };
    if (this.#take(/^\(/)) return this.#group();
    if (this.#take(/^\[/)) return this.#set();
    const boundary = this.#take(/^\\([bB])/)?.[1];
    if (boundary) {
      const word = remembering(classTest('w', this.#flags) as CharacterTest);
      const isWord = (code: number | undefined): boolean => code !== undefined && word(code);
      const test = (line: readonly number[], at: number): boolean =>
        line.length > 0 && (isWord(line[at - 1]) !== isWord(line[at])) === (boundary === 'b');
      return { kind: 'position', test };
    }
    const number = this.#take(/^\\(?![0-7]{3})([1-9]\d?)/)?.[1];
    if (number) return this.#reference(Number(number), number);
    const one = this.#character();
    if (typeof one !== 'number') return { kind: 'character', test: remembering(one) };
    const test = rangeTest([one, one], this.#flags);
    return { kind: 'character', test: this.#flags.includes('i') ? remembering(test) : test };
  }

  /** One character's code, or the test of a class such as `\d`. */
  #character(): number | CharacterTest {
    const [written, octal, hex] = this.#take(/^\\(?:([0-7]{1,3})|(x\p{AHex}{2}|u\p{AHex}{4}|U\p{AHex}{8}))/u) ?? [];
    if (written) {
      const code = hex ? Number.parseInt(hex.slice(1), 16) : Number.parseInt(octal ?? '', 8);
      return code > (hex ? 0x10ffff : 0xff) ? this.#fail(`${written} is no character`) : code;
    }
    const [, escaped, character = ''] =
      this.#take(/^(?:(\\)|(?!\\))(.)/su) ?? this.#fail('the last \\ escapes nothing');
    if (!escaped || !/[a-zA-Z\d]/.test(character)) return character.codePointAt(0) ?? 0;
    if (character === 'N') this.#fail('\\N{…} is not supported. Write the character itself, or \\u and its code');
    return (
      CONTROLS[character] ?? classTest(character, this.#flags) ?? this.#fail(`\\${character} is no escape of Python's`)
    );
  }

  #set(): Node {
    const negated = this.#take(/^\^/) !== undefined;
    const tests: CharacterTest[] = [];
    do {
      if (!this.#rest) this.#fail('a "[" has no "]". Write \\[ for the character');
      const before = this.#rest;
      const from = this.#character();
      const to = this.#take(/^-(?=[^\]])/) ? this.#character() : undefined;
      if (to === undefined) tests.push(typeof from === 'number' ? rangeTest([from, from], this.#flags) : from);
      else if (typeof from === 'number' && typeof to === 'number' && from <= to)
        tests.push(rangeTest([from, to], this.#flags));
      else this.#fail(`${before.slice(0, before.length - this.#rest.length)} is no range. Write \\- for the character`);
    } while (!this.#take(/^\]/));
    return { kind: 'character', test: remembering((code) => tests.some((test) => test(code)) !== negated) };
  }

  /** After the "(". */
  #group(): Node {
    const name = this.#take(/^\?P<([^>]*)>/)?.[1];
    if (name !== undefined || !this.#rest.startsWith('?')) return this.#capture(name);
    const referred = this.#take(/^\?P=([^)]*)\)/)?.[1];
    if (referred !== undefined) return this.#reference(this.names.get(referred) ?? 0, referred);
    if (this.#take(/^\?>/)) return { kind: 'atomic', body: this.#body() };
    const [, behind, sign] = this.#take(/^\?(<?)([=!])/) ?? [];
    if (sign) {
      const body = this.#body();
      const back = behind ? this.#width(body) : 0;
      if (Number.isNaN(back)) this.#fail('what (?<=…) or (?<!…) looks for must have one length');
      return { kind: 'look', back, negated: sign === '!', body };
    }
    const asked = this.#take(/^\?\(([^)]*)\)/)?.[1];
    if (asked !== undefined) {
      const number = this.names.get(asked) ?? (Number(/^\d+$/.exec(asked)) || this.#fail(`there is no group ${asked}`));
      this.readsCaptures = true;
      this.#highestCondition = Math.max(this.#highestCondition, number);
      const [yes, no = { kind: 'sequence', parts: [] } as Node, third] = this.#body().parts;
      return yes && !third ? { kind: 'condition', number, yes, no } : this.#fail(`(?(${asked})…) has a second "|"`);
    }
    const [, on = '', off = ''] =
      this.#take(/^\?([aimsux]*)(?:-([imsx]+))?:/) ??
      this.#fail(`"(${this.#rest.slice(0, 2)}" starts no group of Python's. A named one is (?P<name>…)`);
    const outer = this.#flags;
    this.#flags = [...outer, ...on]
      .filter((flag) => !off.includes(flag) && !(flag === 'a' && on.includes('u')))
      .join('');
    const body = this.#body();
    this.#flags = outer;
    return body;
  }

  #capture(name: string | undefined): Node {
    const number = this.groups.push(undefined) - 1;
    if (name !== undefined) {
      if (!NAME.test(name)) this.#fail(`"${name}" cannot name a group. Use letters, digits and _`);
      if (this.names.has(name)) this.#fail(`${name} is captured twice. Use a rule for each, with Continue`);
      this.names.set(name, number);
    }
    const body = this.#body();
    this.groups[number] = body;
    return { kind: 'group', number, body };
  }

  #body(): { kind: 'choice'; parts: Node[] } {
    const parts = this.#alternatives();
    if (!this.#take(/^\)/)) this.#fail('a "(" has no ")". Write \\( for the character');
    return { kind: 'choice', parts };
  }

  #reference(number: number, written: string): Node {
    if (!this.groups[number]) this.#fail(`no group ${written} ends before the reference to it`);
    this.readsCaptures = true;
    return { kind: 'reference', number, flags: this.#flags };
  }

  /** How many characters a node takes; NaN where that varies. */
  #width(node: Node | undefined): number {
    const common = (nodes: Node[]): number =>
      nodes.map((part) => this.#width(part)).reduce((a, b) => (a === b ? a : NaN));
    switch (node?.kind) {
      case 'character':
        return 1;
      case 'sequence':
        return node.parts.reduce((sum, part) => sum + this.#width(part), 0);
      case 'choice':
        return common(node.parts);
      case 'condition':
        return common([node.yes, node.no]);
      case 'group':
      case 'atomic':
        return this.#width(node.body);
      case 'repeat':
        return node.min === node.max ? node.min * this.#width(node.body) : NaN;
      case 'reference':
        return this.#width(this.groups[node.number]);
      default:
        return 0;
    }
  }
}
