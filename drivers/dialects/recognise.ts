// Which built-in dialect a console speaks, judged by what it has said by itself.
import { holds } from '../console/text.ts';
import { BUILT_IN_DIALECTS, loadDialect } from './load.ts';

/** The dialect with the most signatures in `text`. One that only inherits them yields to the one that it extends. */
export function recogniseDialect(text: string): string | undefined {
  const ranked = BUILT_IN_DIALECTS.map((name) => {
    const { signatures } = loadDialect(name);
    return { name, found: signatures.filter((pattern) => holds(text, pattern)).length, all: signatures.length };
  }).sort((a, b) => b.found - a.found || a.all - b.all);
  return ranked[0]?.found ? ranked[0].name : undefined;
}
