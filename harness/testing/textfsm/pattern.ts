// Matches a Python pattern against one line. A RegExp cannot do it: it forgets captures at each repetition, refuses an
// empty repetition, lets a reference to an unset group match, and has no conditions, atomic groups or scoped flags.
import { type CharacterTest, rangeTest } from './characters.ts';
import { type Node, PatternSyntax } from './pattern-syntax.ts';

/** A line's code points. */
type Line = readonly number[];
/** A point of a compiled pattern. It returns the one to go on with, or undefined where the line does not match. */
type Step = (run: Run) => Step | undefined;
/** A way that is still to be tried: `step` at each position from `at` down to `lowest`. */
type Choice = { step: Step; at: number; lowest: number; changes: number };

const UNSET = -1;
const MATCHED: Step = () => undefined;

/** One attempt on a line. Choices are kept in an array, so that a long line cannot overflow the call stack. */
class Run {
  at = 0;
  readonly line: Line;
  /** Each group's start and end, then each repeat's count and the position at which its last repetition began. */
  readonly #registers: number[] = [];
  /** Pairs of a register and the value that it had. */
  readonly #changes: number[] = [];
  readonly #choices: Choice[] = [];

  constructor(line: Line) {
    this.line = line;
  }

  get(register: number): number {
    return this.#registers[register] ?? UNSET;
  }

  set(register: number, value: number): void {
    this.#changes.push(register, this.get(register));
    this.#registers[register] = value;
  }

  captured(group: number): Line | undefined {
    const end = this.get(2 * group + 1);
    return end === UNSET ? undefined : this.line.slice(this.get(2 * group), end);
  }

  orElse(step: Step, lowest = this.at): void {
    this.#choices.push({ step, at: this.at, lowest, changes: this.#changes.length });
  }

  /** Whether the steps lead to a match. The first one is final; with none, the registers are as they were. */
  follow(first: Step): boolean {
    const [choices, changes] = [this.#choices.length, this.#changes.length];
    for (let step: Step | undefined = first; step !== MATCHED; ) {
      step = step(this) ?? this.#backtrack(choices);
      if (!step) {
        this.#undo(changes);
        return false;
      }
    }
    this.#choices.length = choices;
    return true;
  }

  #backtrack(floor: number): Step | undefined {
    if (this.#choices.length === floor) return undefined;
    const choice = this.#choices[this.#choices.length - 1] as Choice;
    this.at = choice.at--;
    if (choice.at < choice.lowest) this.#choices.pop();
    this.#undo(choice.changes);
    return choice.step;
  }

  #undo(length: number): void {
    while (this.#changes.length > length) {
      const value = this.#changes.pop() as number;
      this.#registers[this.#changes.pop() as number] = value;
    }
  }
}

export class Pattern {
  readonly #names: readonly (readonly [string, number])[];
  readonly #first: Step;
  #registers: number;

  /** Throws an `InputError` with no position. */
  constructor(source: string) {
    const { tree, names, groups } = PatternSyntax.read(source);
    this.#names = [...names];
    this.#registers = 2 * groups.length;
    this.#first = this.#compile(tree, MATCHED);
  }

  /** As `re.match`: the named groups, with null for those that took no part, where the line starts with a match. */
  match(line: Line): [name: string, text: string | null][] | undefined {
    const run = new Run(line);
    if (!run.follow(this.#first)) return undefined;
    const textOf = (codes: Line): string => codes.map((code) => String.fromCodePoint(code)).join('');
    return this.#names.map(([name, group]) => {
      const codes = run.captured(group);
      return [name, codes ? textOf(codes) : null];
    });
  }

  #compile(node: Node, next: Step): Step {
    switch (node.kind) {
      case 'character':
        return characters(node.test, 1, 1, next);
      case 'position':
        return (run) => (node.test(run.line, run.at) ? next : undefined);
      case 'sequence':
        return node.parts.reduceRight((after, part) => this.#compile(part, after), next);
      case 'choice':
        return node.parts.map((part) => this.#compile(part, next)).reduceRight((other, first) => either(first, other));
      case 'group':
        return mark(2 * node.number, this.#compile(node.body, mark(2 * node.number + 1, next)));
      case 'repeat':
        if (node.body.kind === 'character' && !node.lazy) return characters(node.body.test, node.min, node.max, next);
        return this.#repeat(node, next);
      case 'atomic': {
        const body = this.#compile(node.body, MATCHED);
        return (run) => (run.follow(body) ? next : undefined);
      }
      case 'look': {
        const body = this.#compile(node.body, MATCHED);
        return (run) => {
          const { at } = run;
          run.at -= node.back;
          const found = run.at >= 0 && run.follow(body);
          run.at = at;
          return found === node.negated ? undefined : next;
        };
      }
      case 'reference':
        return (run) => {
          const same = (code: number): boolean =>
            run.at < run.line.length && rangeTest([code, code], node.flags)(run.line[run.at++] as number);
          return run.captured(node.number)?.every(same) ? next : undefined;
        };
      case 'condition': {
        const [yes, no] = [this.#compile(node.yes, next), this.#compile(node.no, next)];
        return (run) => (run.captured(node.number) ? yes : no);
      }
    }
  }

  #repeat({ min, max, lazy, body }: Node & { kind: 'repeat' }, next: Step): Step {
    const [count, began] = [this.#registers++, this.#registers++];
    const decide: Step = (run) => {
      const done = run.get(count) + 1;
      run.set(count, done);
      if (done < min) return required;
      // An empty repetition counts, with its captures, but it is the last.
      return done < max && run.at !== run.get(began) ? optional : next;
    };
    const required = this.#compile(body, decide);
    const optional = lazy ? either(next, mark(began, required)) : either(mark(began, required), next);
    return (run) => {
      run.set(count, UNSET);
      run.set(began, UNSET);
      return decide;
    };
  }
}

export function codePoints(text: string): Line {
  const codes: number[] = [];
  for (const character of text) codes.push(character.codePointAt(0) as number);
  return codes;
}

function characters(test: CharacterTest, min: number, max: number, next: Step): Step {
  return (run) => {
    const { line, at: start } = run;
    const limit = Math.min(line.length, start + max);
    while (run.at < limit && test(line[run.at] as number)) run.at++;
    if (run.at < start + min) return undefined;
    if (run.at === start + min) return next;
    // The longest is then taken as the first of the choices.
    run.orElse(next, start + min);
    return undefined;
  };
}

function either(first: Step, other: Step): Step {
  return (run) => {
    run.orElse(other);
    return first;
  };
}

function mark(register: number, next: Step): Step {
  return (run) => {
    run.set(register, run.at);
    return next;
  };
}
