// A user's TypeScript or JavaScript file, in either module system, turned into one CommonJS function body.
import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
import type * as Esbuild from 'esbuild';
import { InputError } from '../problems.ts';
import { cacheEntry } from './cache.ts';
import { withCheapExports } from './export-table.ts';

export interface Compiled {
  readonly code: string;
  /** The specifiers of its static imports. */
  readonly imports: readonly string[];
  /** It has a top-level await, and leaves the promise of its end in `module.finished`. */
  readonly async: boolean;
}

/** Raise it when the output for one source changes, so that cached output is dropped. */
const OUTPUT_VERSION = 3;

// esbuild refuses a top-level await in CommonJS output. These operators bind as `await` does and are as long,
// so they stand in for it during the transform and every position holds.
const AWAIT_STAND_IN = '~-~-~';

const STATIC_IMPORT = /^(?:var import_\S+ = |__reExport\(\S+, )?(?:__toESM\()?require\("(.+?)"\)/gm;
const DYNAMIC_IMPORT = 'Promise.resolve().then(() => __toESM(require(';

const esbuild = (): typeof Esbuild => createRequire(import.meta.url)('esbuild');

function optionsFor(file: string, source: string): Esbuild.TransformOptions {
  const typescript = /\.[cm]?ts$/.test(file);
  return {
    loader: typescript ? 'ts' : 'js',
    format: 'cjs',
    target: 'node20',
    sourcemap: 'external',
    sourcesContent: false,
    keepNames: true,
    supported: { 'dynamic-import': false },
    define: { 'import.meta': 'module.meta' },
    tsconfigRaw: { compilerOptions: { alwaysStrict: typescript || /^(import|export)\b/m.test(source) } },
    logLevel: 'silent',
  };
}

/** It holds no folder: Node finds the map's source beside the file that it is given for. */
function assemble(file: string, result: Esbuild.TransformResult, async: boolean): Compiled {
  const map = { ...JSON.parse(result.map), sources: [`./${encodeURIComponent(basename(file))}`] };
  let body = withCheapExports(result.code)
    .replace(/^#!/, '//')
    .replaceAll(DYNAMIC_IMPORT, 'Promise.resolve().then(() => (__labrigImport(');
  if (async) {
    body = `module.finished = (async () => {\n${body.replaceAll(AWAIT_STAND_IN, 'await ')}})();`;
    map.mappings = `;${map.mappings}`;
  }
  const code = [
    body,
    'function __labrigImport(specifier) { return module.dynamicImport(specifier); }',
    `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`,
  ].join('\n');
  return { code, imports: [...result.code.matchAll(STATIC_IMPORT)].map((match) => match[1] ?? ''), async };
}

function messagesOf(error: unknown): Esbuild.Message[] {
  const { errors } = error as Partial<Esbuild.TransformFailure>;
  if (!errors) throw error;
  return errors;
}

function syntaxError(file: string, error: unknown): InputError {
  return new InputError(
    messagesOf(error).map(({ text, location }) => ({
      message: `${text}. Correct the code here.`,
      at: { file, line: location?.line ?? 1, column: (location?.column ?? 0) + 1 },
    })),
  );
}

function withoutTopLevelAwait(source: string, messages: readonly Esbuild.Message[]): string {
  const lines = source.split('\n');
  for (const { text, location } of messages) {
    if (!location || !text.startsWith('Top-level await')) continue;
    // esbuild counts columns in bytes.
    const line = Buffer.from(lines[location.line - 1] ?? '');
    if (!/\bfor\s*$/.test(line.toString('utf8', 0, location.column))) line.write(AWAIT_STAND_IN, location.column);
    lines[location.line - 1] = line.toString();
  }
  return lines.join('\n');
}

async function transform(file: string, source: string): Promise<Compiled> {
  const options = optionsFor(file, source);
  try {
    return assemble(file, await esbuild().transform(source, options), false);
  } catch (first) {
    const patched = withoutTopLevelAwait(source, messagesOf(first));
    try {
      return assemble(file, await esbuild().transform(patched, options), true);
    } catch (second) {
      throw syntaxError(file, second);
    }
  }
}

/** By content, since a farm's worker and a CI server have the same files in a new folder for each run. */
function cacheOf(file: string, source: string): { read(): Compiled | undefined; write(value: Compiled): Compiled } {
  const key = `${OUTPUT_VERSION}\0${basename(file)}\0${source}`;
  const entry = cacheEntry(key, key);
  // A line of JSON, then the code as it is, which would be slow to parse as JSON.
  return {
    read() {
      const data = entry.read();
      if (!data) return undefined;
      const end = data.indexOf('\n');
      return { ...JSON.parse(data.toString('utf8', 0, end)), code: data.toString('utf8', end + 1) };
    },
    write(compiled) {
      const { code, ...facts } = compiled;
      entry.write(Buffer.from(`${JSON.stringify(facts)}\n${code}`));
      return compiled;
    },
  };
}

export async function compile(file: string, source: string): Promise<Compiled> {
  const cache = cacheOf(file, source);
  return cache.read() ?? cache.write(await transform(file, source));
}

/** The file that `specifier` names by the `paths` or `baseUrl` of the importer's tsconfig.json. */
export async function resolveAlias(specifier: string, importer: string): Promise<string | undefined> {
  let file: string | undefined;
  const setup = (build: Esbuild.PluginBuild): void =>
    build.onStart(async () => {
      const { path } = await build.resolve(specifier, { kind: 'import-statement', resolveDir: dirname(importer) });
      if (path && !/[/\\]node_modules[/\\]/.test(path)) file = path;
    });
  const options = { stdin: { contents: '' }, bundle: true, write: false, logLevel: 'silent' } as const;
  // A tsconfig.json that cannot be read has no aliases.
  await esbuild()
    .build({ ...options, plugins: [{ name: 'alias', setup }] })
    .catch(() => {});
  return file;
}

/** For a file that is first met in a `require` call. */
export function compileSync(file: string, source: string): Compiled {
  const cache = cacheOf(file, source);
  try {
    return (
      cache.read() ?? cache.write(assemble(file, esbuild().transformSync(source, optionsFor(file, source)), false))
    );
  } catch (error) {
    throw syntaxError(file, error);
  }
}
