// Matches a Python pattern against one line. A RegExp cannot do it: it forgets captures at each repetition, refuses an
// empty repetition, lets a reference to an unset group match, and has no conditions, atomic groups or scoped flags.
import { type CharacterTest, rangeTest } from './characters.ts';
import { type Line, MATCHED, Run, type Step, UNSET } from './pattern-run.ts';
import { type Node, PatternSyntax } from './pattern-syntax.ts';

/** A repeat, with the registers of its count and of the position at which its last repetition began. */
type Loop = { min: number; max: number; count: number; began: number };

export class Pattern {
  readonly #names: readonly (readonly [string, number])[];
  readonly #first: Step;
  #registers: number;

  /** Throws an `InputError` with no position. */
  constructor(source: string) {
    const { tree, names, groups, readsCaptures } = PatternSyntax.read(source);
    this.#names = [...names];
    this.#registers = 2 * groups.length;
    this.#first = this.#compile(tree, MATCHED, readsCaptures ? undefined : []);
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

  /** `loops` are the repeats around the node. It is undefined where they and the position do not decide the outcome. */
  #compile(node: Node, next: Step, loops?: readonly Loop[]): Step {
    switch (node.kind) {
      case 'character':
        return characters(node.test, 1, 1, next);
      case 'position':
        return (run) => (node.test(run.line, run.at) ? next : undefined);
      case 'sequence':
        return node.parts.reduceRight((after, part) => this.#compile(part, after, loops), next);
      case 'choice':
        return node.parts
          .map((part) => this.#compile(part, next, loops))
          .reduceRight((other, first) => either(first, other));
      case 'group':
        return mark(2 * node.number, this.#compile(node.body, mark(2 * node.number + 1, next), loops));
      case 'repeat':
        if (node.body.kind === 'character' && !node.lazy) return characters(node.body.test, node.min, node.max, next);
        return this.#repeat(node, next, loops);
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

  #repeat({ min, max, lazy, body }: Node & { kind: 'repeat' }, next: Step, outer?: readonly Loop[]): Step {
    const [count, began] = [this.#registers++, this.#registers++];
    const loops = outer && [...outer, { min, max, count, began }];
    const situation = (run: Run): string => `${count} ${run.at} ${loops?.map((loop) => stateOf(loop, run))}`;
    const decide: Step = (run) => {
      if (loops && run.isRepeated(situation)) return undefined;
      const done = run.get(count) + 1;
      run.set(count, done);
      if (done < min) return required;
      // An empty repetition counts, with its captures, but it is the last.
      return done < max && run.at !== run.get(began) ? optional : next;
    };
    const required = this.#compile(body, decide, loops);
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

/** All of a repeat's registers that the rest of the match depends on. */
function stateOf({ min, max, count, began }: Loop, run: Run): string {
  return `${max === Infinity ? Math.min(min, run.get(count)) : run.get(count)} ${run.get(began) === run.at}`;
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
