// What a worker tells the farm of a bench: a name, labels and the names of its objects. Nothing else of the SUT file.
import { statSync } from 'node:fs';
import { isLeaf } from '../../model/sut-node.ts';
import { loadSut } from '../../sut/sut-file.ts';
import { objectsIn } from '../client/match-benches.ts';
import { labelsIn, type Offer } from '../database/benches.ts';

export interface BenchSpec {
  readonly name: string;
  /** Its SUT file, absolute. */
  readonly file: string;
  /** From the command line. */
  readonly labels: readonly string[];
}

/** Throws an `InputError` where the file cannot be read. No class is loaded. */
export function offerOf({ name, file, labels }: BenchSpec, props: Readonly<Record<string, string>>): Offer {
  const { root } = loadSut(file, { props });
  const written = root.children.filter((node) => node.name.toLowerCase() === 'labels' && isLeaf(node));
  return { name, labels: labelsIn([...labels, ...written.map(({ text }) => text)]), objects: objectsIn(root) };
}

/** Changes when the file is saved. */
export function stampOf({ file }: BenchSpec): string {
  const { mtimeMs, size } = statSync(file, { throwIfNoEntry: false }) ?? {};
  return `${mtimeMs} ${size}`;
}
