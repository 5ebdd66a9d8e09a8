// Loads labrig's own code. scripts/build-bundles.mjs builds it into a few bundles, and this file alone into dist/loader.cjs.
// Node would compile each bundle again in every process. Here V8's compiled code is kept, which Node 20 cannot do itself.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { cachedDataVersionTag } from 'node:v8';
import { Script } from 'node:vm';
import { cached } from '../cached.ts';
import { packageFile } from '../locations.ts';
import { cacheEntry } from './cache.ts';

/** The modules of a bundle that others import, by path. Each is evaluated when it is first asked for. */
type EntryModules = Readonly<Record<string, () => unknown>>;

/**
 * Later runs call functions that the first did not, so code is stored again about once in so many seconds of running.
 * That takes too long to do it every time.
 */
const REFRESH_S = 30;
/** The share of processes that do it at most, since all the workers of a large run end at once. */
const MOST_OFTEN = 0.1;

const bundles = new Map<string, EntryModules>();
const savers: ((refresh: boolean) => void)[] = [];
let purpose: string | undefined;

/**
 * V8 compiles a function when it is first called, so the code is stored as the process exits, and apart for each
 * `name` of what a process does. Only labrig's own processes ask for this: a user's program leaves no files behind.
 */
export function keepCompiledCode(name: string): void {
  purpose = name;
  process.on('exit', () => {
    const refresh = Math.random() < Math.min(process.uptime() / REFRESH_S, MOST_OFTEN);
    for (const save of savers) save(refresh);
  });
}

/** `source` as a script, which cannot use `import()`. */
export function cachedScript(file: string, source: string | Buffer, lineOffset = 0): Script {
  // The tag stands for V8's version and its flags.
  const tag = cachedDataVersionTag();
  const entry = purpose === undefined ? undefined : cacheEntry(`${file}\0${purpose}\0${tag}`, source);
  const cachedData = entry?.read();
  // The bundles are ASCII.
  const text = typeof source === 'string' ? source : source.toString('latin1');
  const script = new Script(text, { filename: file, lineOffset, cachedData });
  const known = cachedData && !script.cachedDataRejected ? cachedData.length : 0;
  savers.push((refresh) => {
    if (!entry || (known > 0 && !refresh) || tag !== cachedDataVersionTag()) return;
    const data = script.createCachedData();
    if (data.length > known * 1.05) entry.write(data);
  });
  return script;
}

/** The exports of the source file `path`, which is in the bundle `name`. */
export function moduleOf(name: string, path: string): unknown {
  const entryModules = cached(bundles, name, () => {
    const file = packageFile('dist', 'bundles', `${name}.js`);
    const module = { exports: {} };
    // Code that comes from V8's cache has no `import()` of its own.
    const importNatively = (url: string): Promise<unknown> => import(url);
    const evaluate = cachedScript(file, readFileSync(file)).runInThisContext();
    evaluate(module, createRequire(file), pathToFileURL(file).href, moduleOf, importNatively);
    return module.exports;
  });
  return entryModules[path]?.();
}
