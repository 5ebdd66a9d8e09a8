// A placeholder for the bench that will run a plan. It records whether the plan read anything from it.
import type { SutNode } from '../../model/sut-node.ts';
import { SutFile } from '../../sut/sut-file.ts';

/** Begins each value that it gives. */
export const UNKNOWN = '${sut:';

export const NO_ELEMENTS: SutNode = {
  name: 'sut',
  key: 'sut',
  text: '',
  attributes: [],
  children: [],
  problems: [],
  at: { file: '', line: 1, column: 1 },
};

export class PlaceholderBench extends SutFile {
  asked = false;
  askedForItems = false;
  readonly #length: number;

  /** `length` is that of each of its arrays. */
  constructor(length: number) {
    super({ file: '', projectRoot: '', root: NO_ELEMENTS, templates: [] });
    this.#length = length;
  }

  override has(): boolean {
    return true;
  }

  override value(path: string): string {
    this.asked = true;
    return `${UNKNOWN}${path}}`;
  }

  override items(path: string): string[] {
    this.askedForItems = true;
    return Array.from({ length: this.#length }, (_, index) => this.value(`${path}[${index}]`));
  }
}
