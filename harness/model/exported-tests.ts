// What a file exports, as the worker sends it and as the scheduler keeps it. A file may have 10,000 tests, so the worker
// leaves out default and repeated values.
import type { FoundTest } from './slots.ts';

export interface Described extends FoundTest {
  /** `unexported` is a test that loading the file made, and that has no export. Its name describes it for a message. */
  readonly role: 'test' | 'hook' | 'monitor' | 'fixture' | 'unexported';
  /** The same for each export of one definition, from any file. */
  readonly identity: string;
  /** This file declares it under this name, and does not merely pass it on. */
  readonly declared: boolean;
}

export interface Export {
  readonly name: string;
  readonly line: number;
  readonly column: number;
  /** Tells the definitions of one process apart. */
  readonly serial: number;
  readonly passedOn?: true;
  /** It asks for something, which must be checked before the run. */
  readonly asks?: true;
  /** Absent for a test with no options. */
  readonly facts?: Partial<Omit<Described, 'name' | 'kind' | 'data' | 'identity' | 'declared'>>;
}

export interface Exports {
  /** A worker that dies is replaced while a plan is read. */
  readonly pid: number;
  /** In the order written. */
  readonly exports: readonly Export[];
}

export function describedIn(file: string, { pid, exports }: Exports): Described[] {
  return exports.map(({ name, line, column, serial, passedOn, asks, facts }) => {
    const described: Described = {
      role: 'test',
      identity: `${pid}:${serial}`,
      declared: !passedOn,
      kind: 'module',
      name,
      source: { file, line, column },
      data: { file, name, plain: !asks },
    };
    return facts ? { ...described, ...facts } : described;
  });
}
