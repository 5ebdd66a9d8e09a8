// What has to be known of a file's content. It is remembered, so that an unchanged project is not read again.
import { createHash, randomBytes, scryptSync } from 'node:crypto';
import { mkdirSync, readFileSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { isSourceFile } from '../../loading/resolve.ts';
import { homeFile, version } from '../../locations.ts';
import { writeWholeSync } from '../../whole-file.ts';
import { findPrivateKey } from './credentials.ts';
import { looseText, placeOf } from './lenient-decode.ts';
import { isInstalled } from './npm-packages.ts';
import { leakFinder } from './secret-search.ts';

export interface FileScan {
  readonly digest: string;
  readonly bytes: number;
  /** It begins with `#!`. */
  readonly script?: boolean;
  readonly holds?: { readonly what: 'key' | 'secret' | 'doubt'; readonly line: number; readonly column: number };
  readonly imports?: readonly { readonly specifier: string; readonly line: number; readonly column: number }[];
}

interface ScanCache {
  readonly salt: string;
  /** Stands for the secrets that were looked for. */
  readonly search: string;
  readonly files: Record<string, FileScan & { readonly stamp: string }>;
}

/** A file is searched in windows, since a string cannot hold an image of any size. */
const WINDOW = 16 * 1024 * 1024;
const OVERLAP = 64 * 1024;
/** A file system's clock may be this coarse, so a file that is younger could change again with no sign. */
const SETTLED_MS = 2000;

const IMPORT = /\b(?:from|import|(?:import|require|require\.resolve)\s*\()\s*(['"`])([^'"`\n$]+)\1/g;
const NOT_RUN = /^[ \t]*(?:\/\/.*|\/\*[\s\S]*?\*\/|(?:import|export)\s+type\s[^'"=;]*['"][^'"\n]*['"])/gm;

function importsOf(file: string, source: string): FileScan['imports'] {
  const code = source.replace(NOT_RUN, (text) => text.replace(/[^\n]/g, ' '));
  return [...code.matchAll(IMPORT)].map(({ 2: specifier = '', index }) => {
    const { line, column } = placeOf(file, code, index);
    return { specifier, line, column };
  });
}

export class FileScanner {
  readonly #store: string;
  readonly #findLeak: ReturnType<typeof leakFinder>;
  readonly #before: ScanCache['files'];
  readonly #now: ScanCache;
  readonly #known = new Map<string, FileScan>();
  #learned = false;

  constructor(root: string, secrets: readonly string[]) {
    this.#store = homeFile('cache', `parcel-${createHash('sha256').update(root).digest('hex').slice(0, 32)}.json`);
    this.#findLeak = leakFinder(secrets);
    let stored: Partial<ScanCache> = {};
    try {
      stored = JSON.parse(readFileSync(this.#store, 'utf8')) ?? {};
    } catch {
      // It only saves time.
    }
    const salt = String(stored.salt ?? randomBytes(16).toString('hex'));
    // A plain hash would reveal short passwords.
    const search = scryptSync(JSON.stringify([version(), secrets.toSorted()]), salt, 16, { N: 4096 }).toString('hex');
    this.#before = (stored.search === search && stored.files) || {};
    this.#now = { salt, search, files: {} };
  }

  /** Throws if the file cannot be read. */
  of(file: string, stats: Stats): FileScan {
    const known = this.#known.get(file);
    if (known) return known;
    const stamp = [stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino].join();
    const remembered = this.#before[file]?.stamp === stamp ? this.#before[file] : undefined;
    const facts = remembered ?? this.#read(file);
    this.#known.set(file, facts);
    if (remembered || Date.now() - stats.ctimeMs > SETTLED_MS) {
      this.#now.files[file] = { ...facts, stamp };
      this.#learned ||= !remembered;
    }
    return facts;
  }

  #read(file: string): FileScan {
    const content = readFileSync(file);
    const isOwnCode = isSourceFile(file) && !isInstalled(file) && content.length < WINDOW;
    return {
      digest: createHash('sha256').update(content).digest('hex'),
      bytes: content.length,
      script: content.toString('latin1', 0, 2) === '#!' || undefined,
      holds: this.#search(file, content),
      imports: isOwnCode ? importsOf(file, looseText(content)) : undefined,
    };
  }

  #search(file: string, content: Buffer): FileScan['holds'] {
    let doubt: FileScan['holds'];
    let lines = 0;
    for (let start = 0; start < content.length; start += WINDOW) {
      const window = content.subarray(start, start + WINDOW + OVERLAP);
      const decoded = looseText(window);
      // A binary file may begin as UTF-16 does, by chance.
      const texts = decoded.length * 1.5 < window.length ? [decoded, window.toString('latin1')] : [decoded];
      for (const text of texts) {
        const holds = (what: 'key' | 'secret' | 'doubt', offset: number): FileScan['holds'] => {
          const { line, column } = placeOf(file, text, offset);
          return { what, line: lines + line, column };
        };
        const key = findPrivateKey(text, content);
        if (key >= 0) return holds('key', key);
        const leak = this.#findLeak(text);
        if (leak?.certain) return holds('secret', leak.offset);
        if (leak) doubt ??= holds('doubt', leak.offset);
      }
      if (start + WINDOW < content.length) lines += placeOf(file, decoded, WINDOW).line - 1;
    }
    return doubt;
  }

  remember(): void {
    if (!this.#learned) return;
    try {
      mkdirSync(dirname(this.#store), { recursive: true, mode: 0o700 });
      writeWholeSync(this.#store, JSON.stringify(this.#now), 0o600);
    } catch {
      // It only saves time.
    }
  }
}
