// What one process has been told about values, and what follows from it: which are secrets, and which are guessable.
// Facts are only ever added, and their order does not matter, so processes agree once they have exchanged them.
import { Finder, type Span, standsAlone } from './finder.ts';
import { base64Forms, formsOf } from './forms.ts';
import { followsSecretWord, isFactoryDefault } from './guessable.ts';

/**
 * What is known of a value under a name. `marked`: a user or a class says that it is a secret. `guessed`: its name does.
 * `overruled`: it has `secret="false"`. `public`: it was written as no secret.
 */
type Role = 'marked' | 'guessed' | 'overruled' | 'public';

export type Fact =
  | readonly [role: Role, value: string, name: string]
  /** labrig has put the value between these texts: as it read the plan, or later. */
  | readonly [role: 'in-plan' | 'in-run', value: string, before: string, after: string];

/** So much of the text on either side identifies the place of a substitution. */
export const SURROUNDING = 24;

/** `dut/cli/enable_password` and `enablePassword` are one name. */
const keyOf = (name: string): string => name.replace(/^.*[/\\]|[\s_@-]/g, '').toLowerCase();

/** The texts around each substitution, by their two lengths, so that a look-up does not go through them all. */
class Surroundings {
  readonly #texts = new Set<string>();
  readonly #lengths = new Map<string, readonly [number, number]>();

  add(value: string, before: string, after: string): void {
    this.#texts.add(`${before}\0${value}\0${after}`);
    this.#lengths.set(`${before.length} ${after.length}`, [before.length, after.length]);
  }

  has(text: string, start: number, end: number): boolean {
    for (const [before, after] of this.#lengths.values()) {
      const parts = [
        text.slice(Math.max(0, start - before), start),
        text.slice(start, end),
        text.slice(end, end + after),
      ];
      // Where nothing followed it, a longer word is another text.
      if (this.#texts.has(parts.join('\0')) && standsAlone(text, before ? 0 : start, after ? 0 : end)) return true;
    }
    return false;
  }
}

type Kind = 'none' | 'overruled' | 'guessable' | 'strong';

export class KnownValues {
  /** In the order in which they came, as JSON. */
  readonly facts: string[] = [];
  readonly #seen = new Set<string>();
  readonly #names = new Map<string, Partial<Record<Role, Map<string, string>>>>();
  readonly #kinds = new Map<string, Kind>();
  readonly #inPlan = new Surroundings();
  readonly #inRun = new Surroundings();
  #finders: Record<'strong' | 'inNames' | 'inTexts' | 'all', Finder> | undefined;

  add(fact: Fact): void {
    const json = JSON.stringify(fact);
    if (this.#seen.has(json)) return;
    this.#seen.add(json);
    this.facts.push(json);
    if (fact.length === 4) {
      (fact[0] === 'in-plan' ? this.#inPlan : this.#inRun).add(fact[1], fact[2], fact[3]);
      return;
    }
    const [role, value, name] = fact;
    const names = this.#names.get(value) ?? {};
    this.#names.set(value, names);
    names[role] = (names[role] ?? new Map()).set(keyOf(name), name);
    const [was, kind] = [this.kindOf(value), this.#judge(value)];
    if (kind === was) return;
    this.#kinds.set(value, kind);
    if (was === 'none') this.#index(value, kind);
    else this.#finders = undefined;
  }

  /** How many values have been taken for secrets. */
  get size(): number {
    return this.#kinds.size;
  }

  kindOf(value: string): Kind {
    return this.#kinds.get(value) ?? 'none';
  }

  values(...kinds: Kind[]): string[] {
    return [...this.#kinds].flatMap(([value, kind]) => (kinds.includes(kind) ? value : []));
  }

  has(role: Role, value: string, name: string): boolean {
    return this.#names.get(value)?.[role]?.has(keyOf(name)) ?? false;
  }

  /** The names, as written, under which it is a secret. */
  holdersOf(value: string): string[] {
    const { marked = [], guessed = [], overruled } = this.#names.get(value) ?? {};
    return [...new Map([...[...guessed].filter(([key]) => !overruled?.has(key)), ...marked]).values()];
  }

  #judge(value: string): Kind {
    const { marked, guessed, overruled, public: shown } = this.#names.get(value) ?? {};
    if (!marked && !guessed) return 'none';
    // The guess may be from the name of the variable that fills it. But a factory default is in many places by chance.
    if (!marked && overruled && (!isFactoryDefault(value) || this.holdersOf(value).length === 0)) return 'overruled';
    // A class may declare secret what looked public by its name.
    const isPublic = [...(shown?.keys() ?? []), ...(overruled?.keys() ?? [])].some((key) => !marked?.has(key));
    return isPublic || isFactoryDefault(value) ? 'guessable' : 'strong';
  }

  #index(value: string, kind: Kind): void {
    if (!this.#finders || kind === 'none') return;
    const { strong, inNames, inTexts, all } = this.#finders;
    const forms = formsOf(value);
    all.add(forms);
    if (kind === 'strong') strong.add(forms);
    if (kind !== 'guessable') return;
    // Encoded, it is no word that could be there by chance.
    strong.add(base64Forms(value));
    for (const finder of [inNames, inTexts]) finder.add(forms);
  }

  /** Whether a guessable secret is masked at this place of a text. */
  isMaskedAt(text: string, start: number, end: number): boolean {
    if (standsAlone(text, start, end) && followsSecretWord(text, start)) return true;
    return this.#inRun.has(text, start, end) || this.#inPlan.has(text, start, end);
  }

  /** Where the secrets stand in a text, a name or an id. `all` takes any that may be one, wherever it stands. */
  spansIn(text: string, rule: 'text' | 'name' | 'all'): Span[] {
    if (this.#kinds.size === 0) return [];
    if (!this.#finders) {
      this.#finders = {
        strong: new Finder(),
        all: new Finder(),
        inNames: new Finder((...place) => this.#inPlan.has(...place)),
        inTexts: new Finder((...place) => this.isMaskedAt(...place)),
      };
      for (const [value, kind] of this.#kinds) this.#index(value, kind);
    }
    const { strong, inNames, inTexts, all } = this.#finders;
    if (rule === 'all') return all.spansIn(text);
    const [spans, more] = [strong.spansIn(text), (rule === 'name' ? inNames : inTexts).spansIn(text)];
    return more.length === 0 ? spans : spans.concat(more).sort((a, b) => a[0] - b[0]);
  }
}
