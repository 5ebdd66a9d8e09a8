// The limit of a plan's size. A plan with many rounds is counted first, so that one past the limit is refused at once.

import type { XmlElement } from '../model/xml-element.ts';
import { InputError, type Position } from '../problems.ts';
import { spelling } from './grammar.ts';
import { looseName } from './value.ts';

/** Far above real use: it stops a mistake such as repeat="1000000000" before memory runs out. */
export const MOST_NODES = 2_000_000;
/** Below both, reading a plan takes too little time for counting it first to pay. */
const FEW = { rounds: 1000, nodes: 25_000 };

/** The rounds of a loop, a matrix, a `<data>` or a `repeat`. */
export interface Rounds {
  readonly count: number;
  readonly at: Position;
  /** The variables that differ from round to round. */
  readonly variables: Iterable<string>;
  /** Reads one, counting from 0. It gives false where the rest are not to be read. */
  read(index: number): Promise<boolean>;
}

export abstract class PlanSize {
  protected nodes = 0;
  /** It is thrown again at each later count, since an `<include>` collects errors and goes on. */
  refusal: InputError | undefined;

  /** Counts a test or a round, and throws past the limit. */
  count(at: Position, more = 1): void {
    this.foresee(more, at);
    this.nodes += more;
  }

  /** Throws where so many more would go past the limit. */
  foresee(more: number, at: Position): void {
    if (this.nodes + more > MOST_NODES)
      this.refusal ??= new InputError(
        `The plan grows past ${MOST_NODES} tests and rounds here. Shorten a list, or use a <loop duration="…">.`,
        at,
      );
    if (this.refusal) throw this.refusal;
  }

  /** Told of each element that is read. */
  opened(_element: XmlElement, _kind: string): void {}

  abstract readRounds(rounds: Rounds): Promise<void>;
}

/** For the reading that makes the tree. */
export class EveryRound extends PlanSize {
  #readPlan: ((size: PlanSize) => Promise<unknown>) | undefined;
  #rounds = 0;

  /** `readPlan` reads the whole plan once more, and keeps nothing. */
  constructor(readPlan: (size: PlanSize) => Promise<unknown>) {
    super();
    this.#readPlan = readPlan;
  }

  async readRounds({ count, at, read }: Rounds): Promise<void> {
    this.foresee(count, at);
    this.#rounds += count;
    for (let index = 0; index < count; index++) {
      if (this.#readPlan && (this.#rounds >= FEW.rounds || this.nodes >= FEW.nodes)) await this.#countPlan(at);
      if (!(await read(index))) return;
    }
  }

  async #countPlan(at: Position): Promise<void> {
    const [size, readPlan] = [new DistinctRounds(), this.#readPlan];
    this.#readPlan = undefined;
    await readPlan?.(size).catch((error) => {
      // Any other mistake is reported when this reading gets to it.
      if (!(error instanceof InputError)) throw error;
    });
    this.refusal = size.refusal;
    this.foresee(0, at);
  }
}

/** The attributes that decide how many tests an element gives. */
const SIZING = ['list', 'count', 'over', 'values', 'repeat', 'file', 'ref', 'plan', 'path', 'repository', 'tags'];
/** They give another value in each round. */
const GENERATORS = ['random', 'pick', 'unique'];

/** A superset of the names in its `${…}`, by `looseName`. */
function wordsIn(text: string): string[] {
  return text.includes('${') ? text.split(/\$\{|\}|:-?/).map(looseName) : [];
}

/** Whether the size of what was read from `elements` may change with `variables`. */
function sizeDependsOn(variables: Iterable<string>, elements: Iterable<readonly [XmlElement, string]>): boolean {
  const varying = new Set([...variables, ...GENERATORS].map(looseName));
  const varies = (text: string): boolean => wordsIn(text).some((word) => varying.has(word));
  for (const [{ attributes, text }, kind] of elements) {
    const given = (...names: string[]): string[] =>
      attributes.flatMap(({ name, value }) => (spelling(name, names) ? value : []));
    if (kind === 'param' && [text, ...given('value')].some(varies))
      for (const name of given('name')) varying.add(looseName(name));
    // A function that gives rows is told all parameters.
    if (kind === 'data' && (given('ref').length > 0 || /\.[cm]?[jt]s\s*(#|$)/.test(given('file').join()))) return true;
    if (given(...(kind === 'test' ? ['repeat'] : SIZING)).some(varies)) return true;
  }
  return false;
}

/** For counting. Where all rounds have one size, only the first is read. */
class DistinctRounds extends PlanSize {
  readonly #opened: (readonly [XmlElement, string])[] = [];

  override opened(element: XmlElement, kind: string): void {
    this.#opened.push([element, kind]);
  }

  async readRounds({ count, at, variables, read }: Rounds): Promise<void> {
    this.foresee(count, at);
    const [nodes, opened] = [this.nodes, this.#opened.length];
    if (count === 0 || !(await read(0))) return;
    // The repetitions of an empty suite take time too.
    if (this.nodes === nodes) this.count(at);
    if (!sizeDependsOn(variables, this.#opened.slice(opened)))
      return this.count(at, (this.nodes - nodes) * (count - 1));
    for (let index = 1; index < count; index++) if (!(await read(index))) return;
  }
}
