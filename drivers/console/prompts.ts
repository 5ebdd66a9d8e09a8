// What is known of a device's prompts, and how sure one can be that some text is one.
import type { Dialect } from '../dialects/dialect.ts';
import {
  announces,
  areRelated,
  endsLikePrompt,
  explainsChange,
  isBracketed,
  isInOtherFolder,
  looksLikePrompt,
  nameIn,
  wordsOf,
} from './prompt-shape.ts';
import { holdsAny, sharedStart, withoutNumbers } from './text.ts';

export interface Sighting {
  /**
   * - `known`: seen before.
   * - `likely`: a prompt that the command or the SUT file gave reason to expect.
   * - `plausible`: the same device's, after a command that is not known to change the prompt.
   * - `possible`: it has the shape, but so has some output.
   */
  readonly grade: 'known' | 'likely' | 'plausible' | 'possible';
  readonly prompt: string;
  /** Output with no line end, which stands before the prompt. */
  readonly before?: string;
}

/**
 * - `yes`, `no`: the last command was echoed, or was not.
 * - `likely`, `never`: an Enter moved to a new line, or did not even do that.
 */
export type Echoes = 'yes' | 'no' | 'likely' | 'never';

const MOST_KNOWN = 64;

export class Prompts {
  current = '';
  echoes: Echoes = 'likely';
  /** The device asks for the cursor's position after its prompt, and may not listen until it has it. */
  asksForCursor = false;
  /** An Enter brought two line ends, as it does where a terminal server echoes as well as the device. */
  mayEchoTwice = false;
  readonly #dialect: Dialect;
  /** From the SUT file. Where there are any, nothing else is a prompt. */
  readonly #declared: readonly RegExp[];
  readonly #known = new Set<string>();
  /** Prompts with a clock or a counter, without their numbers. */
  readonly #counting = new Set<string>();
  /** The lines that a prompt of several lines starts with. */
  #leads: readonly string[] = [];
  /** The last line of that prompt. */
  #led = '';

  constructor(dialect: Dialect, declared: readonly RegExp[]) {
    this.#dialect = dialect;
    this.#declared = declared;
  }

  learn(prompt: string): void {
    if (!this.isKnown(prompt)) {
      if (withoutNumbers(prompt) === withoutNumbers(this.current)) this.#counting.add(withoutNumbers(prompt));
      this.#known.add(prompt);
      if (this.#known.size > MOST_KNOWN) this.#known.delete([...this.#known][0] ?? '');
    }
    this.current = prompt;
  }

  learnLeads(lines: readonly string[]): void {
    this.#leads = lines;
    this.#led = this.current;
  }

  isKnown(text: string): boolean {
    return this.#known.has(text) || (this.#counting.size > 0 && this.#counting.has(withoutNumbers(text)));
  }

  /** Whether the SUT file leaves room for `text` to be a prompt. */
  allows(text: string): boolean {
    return this.#declared.length === 0 || holdsAny(text, this.#declared);
  }

  /** For logging in, when nothing may be known yet. */
  couldBe(text: string): boolean {
    if (this.isKnown(text)) return true;
    if (this.#declared.length > 0) return this.allows(text) && (this.#isDeclaredWhole(text) || !/(.)\1\1$/.test(text));
    return looksLikePrompt(text) || isBracketed(text) || this.#dialectHas(text);
  }

  /** `line` without the prompts at its start. A device with no echo puts one behind the other. */
  strip(line: string): string {
    let rest = line;
    for (let prompt = this.#startOf(rest); prompt; prompt = this.#startOf(rest)) rest = rest.slice(prompt.length);
    return rest;
  }

  /** Judges the text at which the device has stopped after `command`. */
  judge(tail: string, command: string): Sighting | undefined {
    if (tail.trim() === '') return undefined;
    if (this.isKnown(tail)) return { grade: 'known', prompt: tail };
    if (this.#known.has(`${tail.trimEnd()} `) || this.#known.has(tail.trimEnd())) {
      return { grade: 'plausible', prompt: this.#known.has(tail.trimEnd()) ? tail.trimEnd() : `${tail.trimEnd()} ` };
    }
    if (!this.allows(tail) || holdsAny(tail.trimEnd(), this.#dialect.questions)) return undefined;

    const shaped = this.#hasEnding(tail);
    const glued = [...this.#known].find((prompt) => tail.endsWith(prompt));
    const before = glued ? tail.slice(0, -glued.length) : '';
    if (glued && this.strip(before) === '') return { grade: 'likely', prompt: glued };
    if ((shaped || isBracketed(tail)) && announces(command, tail)) return { grade: 'likely', prompt: tail };
    // A bar of # signs ends with the prompt "#".
    if (glued && (nameIn(glued) || !before.endsWith(glued.charAt(0))))
      return { grade: 'possible', prompt: glued, before };
    if (this.#isDeclaredWhole(tail)) return { grade: 'likely', prompt: tail };
    if ((shaped && this.#isRelated(tail)) || isInOtherFolder(command, this.current, tail)) {
      return { grade: explainsChange(command, this.current, tail) ? 'likely' : 'plausible', prompt: tail };
    }
    const possible = isBracketed(tail) ? shaped : this.couldBe(tail);
    return possible ? { grade: 'possible', prompt: tail } : undefined;
  }

  /** Whether `line` is the first part of a prompt of several lines, whose last is `prompt`. */
  isLead(line: string, prompt = this.current): boolean {
    if (holdsAny(line, this.#dialect.promptLeads)) return true;
    if (this.#leads.length === 0) return false;
    // Another program's prompt has no such line, and its output must not be taken for one.
    const same = prompt[0] === this.#led[0] || areRelated(prompt, this.#led);
    return this.#leads.some((lead) => resemblesLead(lead, line) || (same && isOfKind(lead, line)));
  }

  get leadCount(): number {
    return Math.max(this.#leads.length, 1);
  }

  #startOf(line: string): string | undefined {
    let longest: string | undefined;
    for (const prompt of this.#known) {
      if (line.startsWith(prompt) && prompt.length > (longest?.length ?? 0)) longest = prompt;
    }
    if (longest !== undefined || line === '') return longest;
    if (this.#known.has(`${line} `)) return line;
    if (this.#counting.size === 0) return undefined;
    // A counter may have gained a digit since.
    const starts = [0, 1, -1].map((more) => line.slice(0, this.current.length + more));
    return starts.find((start) => this.#counting.has(withoutNumbers(start)));
  }

  #hasEnding(text: string): boolean {
    if (this.#declared.length > 0) return this.couldBe(text);
    if (endsLikePrompt(text) || this.#dialectHas(text)) return true;
    if (isBracketed(this.current)) return /^(<[^<>]+>|\[[^[\]]+\])$/.test(text.trim()) || isBracketed(text);
    return !endsLikePrompt(this.current) && text.trim().at(-1) === this.current.trim().at(-1);
  }

  #isRelated(text: string): boolean {
    // "sw1 is up -> sw2 >" starts with the name too. Only a path brings spaces into a prompt that had none.
    const fits = (prompt: string): boolean => wordsOf(text) <= wordsOf(prompt) || /[@\\]/.test(prompt);
    return [...this.#known].some((prompt) => areRelated(prompt, text) && fits(prompt));
  }

  #isDeclaredWhole(text: string): boolean {
    return this.#declared.some((pattern) => text.trimStart().search(pattern) === 0);
  }

  #dialectHas(text: string): boolean {
    return holdsAny(text.trim(), this.#dialect.prompts);
  }
}

/** What stays of a prompt's first line when its context, its marks for changes or its folder change. */
const LEAD_KINDS = [
  /^[*!+ ]{0,4}(?:\([\w-]+\) ?)?[*!+ ]{0,4}([[{]).*[\]}][*!+ ]{0,4}$/,
  /^([^\w\s]{2,3}).*[^\w\s]$/,
  /(?:^|[\s[(])([\w.-]{1,64}@[\w.-]+)/,
  /^()(?:[~/]|[A-Z]:\\)/,
];

function isOfKind(lead: string, line: string): boolean {
  return LEAD_KINDS.some((kind) => {
    const part = kind.exec(lead.trim())?.[1];
    return part !== undefined && line.length <= 300 && part === kind.exec(line.trim())?.[1];
  });
}

/** The first line of a prompt may hold a clock, and may end with the folder or the mode. */
export function resemblesLead(lead: string, line: string): boolean {
  const [a, b] = [withoutNumbers(lead.trim()), withoutNumbers(line.trim())];
  const frame = (text: string): string => (/^[[({].*[\])}]$/.test(text) ? text.charAt(0) + text.slice(-1) : text);
  return frame(a) === frame(b) || sharedStart(a, b) >= Math.max(5, a.length * 0.6);
}
