// Reads the <program> element of a plan.
import type { Finder, FoundTest, ReadContext, XmlElement } from '../../harness/plugin-api.ts';

export const EXIT_ATTRIBUTES = ['passed', 'warning', 'failed', 'error', 'blocked', 'skipped'] as const;

export class ProgramFinder implements Finder {
  readonly elements = {
    program: {
      attributes: ['run', 'on', 'folder', 'junit', 'results', 'uses', ...EXIT_ATTRIBUTES],
      required: ['run'],
      children: {
        arg: { attributes: [], text: true },
        env: { attributes: ['name', 'value'], required: ['name', 'value'] },
        copy: { attributes: ['from', 'to'], required: ['from'] },
      },
    },
  };

  /** No file is a program test by itself: a folder's scripts may do anything. */
  find(): undefined {
    return undefined;
  }

  async read(element: XmlElement, context: ReadContext): Promise<Omit<FoundTest, 'name'>> {
    return (await import('./program-element.ts')).readProgram(element, context);
  }
}
