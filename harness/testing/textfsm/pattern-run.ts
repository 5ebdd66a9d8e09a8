// The state of a pattern's attempt on a line, with backtracking.

/** A line's code points. */
export type Line = readonly number[];
/** A point of a compiled pattern. It returns the one to go on with, or undefined where the line does not match. */
export type Step = (run: Run) => Step | undefined;
/** A way that is still to be tried: `step` at each position from `at` down to `lowest`. */
type Choice = { step: Step; at: number; lowest: number; changes: number };

export const UNSET = -1;
/** Ordinary patterns end before this many repetitions, and so pay nothing for `isRepeated`. */
const UNWATCHED_REPETITIONS = 200;
export const MATCHED: Step = () => undefined;

/** One attempt on a line. Choices are kept in an array, so that a long line cannot overflow the call stack. */
export class Run {
  at = 0;
  readonly line: Line;
  /** Each group's start and end, then each repeat's count and the position at which its last repetition began. */
  readonly #registers: number[] = [];
  /** Pairs of a register and the value that it had. */
  readonly #changes: number[] = [];
  readonly #choices: Choice[] = [];
  #repetitions = 0;
  #situations: Set<string> | undefined;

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
    const [start, end] = [this.get(2 * group), this.get(2 * group + 1)];
    // The end is the earlier one inside a group that is being repeated.
    return end === UNSET || end < start ? undefined : this.line.slice(start, end);
  }

  /** Whether this situation was met before, and so leads to no match. Without that, `(\S+\s*)+$` can take years. */
  isRepeated(describe: (run: Run) => string): boolean {
    if (++this.#repetitions < UNWATCHED_REPETITIONS) return false;
    this.#situations ??= new Set();
    return this.#situations.size === this.#situations.add(describe(this)).size;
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
