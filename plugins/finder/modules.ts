// Finds the tests that TypeScript and JavaScript files export.
import { readFileSync } from 'node:fs';
import type { FindContext, Finder, FoundTest } from '../../harness/plugin-api.ts';

const SOURCE = /(?<!\.d)\.[cm]?[jt]s$/;
const COMMENT = /^[ \t]*\/\*[\s\S]*?\*\/|(?<![:'"])\/\/.*/gm;
/** Written for another runner, and unable to load outside it. */
const FOREIGN = /\b(from|require\s*\()\s*['"](vitest|node:test|@playwright\/test|@jest\/globals|labrig\/vitest)[/'"]/;

export class ModuleFinder implements Finder {
  find(path: string, { isFolder, named, exportedTests }: FindContext): Promise<readonly FoundTest[]> | undefined {
    if (isFolder || !SOURCE.test(path)) return undefined;
    if (named) return exportedTests(path);
    // Loading a file runs it. A script that exports nothing holds no test, and may do anything.
    const text = readFileSync(path, 'latin1').replaceAll('\0', '');
    const foreign = FOREIGN.test(text) && FOREIGN.test(text.replace(COMMENT, ''));
    return /\bexports?\b/.test(text) && !foreign ? exportedTests(path) : undefined;
  }
}
