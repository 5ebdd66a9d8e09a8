// Reads TAP 12 to 14, and KTAP as kselftest and KUnit print it.
import { type Case, hasFailed, MOST_CASES, type Reading } from './case.ts';
import { splitLines } from './lines.ts';
import { Level } from './tap-level.ts';
import { type TapLine, tapLine } from './tap-line.ts';

class TapReader {
  readonly #root = new Level('');
  readonly #levels = [this.#root];
  /** The latest case, while lines may still be about it. */
  #last: Case | undefined;
  /** The prefix of the open YAML block. */
  #yaml: string | undefined;
  /** The kernel's tests print comments before their case, and others after it. */
  #commentsLead = false;
  #comments: string[] = [];
  #announcements: { readonly width: number; readonly name: string }[] = [];
  #previous = '';
  #points = 0;

  read(lines: readonly string[]): Reading {
    for (const line of lines) {
      if (this.#points > MOST_CASES) break;
      this.#take(line, tapLine(line));
      if (line !== '') this.#previous = line;
    }
    if (this.#yaml !== undefined) this.#unendedYaml();
    return this.#levelAt('').end();
  }

  #take(raw: string, line: TapLine): void {
    if (this.#yaml !== undefined) {
      if (raw.startsWith(this.#yaml) || line.kind === 'text') {
        if (line.text === '...' && line.prefix === this.#yaml) this.#yaml = undefined;
        else this.#last?.notes.push(raw.startsWith(this.#yaml) ? raw.slice(this.#yaml.length) : raw);
        return;
      }
      this.#unendedYaml();
    }
    if (line.kind === 'text' || !this.#isStatement(line)) return this.#comment(line);
    const level = this.#levelAt(line.prefix);
    this.#last = undefined;
    if (line.kind === 'version') {
      this.#commentsLead ||= line.kernel;
      level.version(line.kernel);
    } else if (line.kind === 'plan') level.plan(line.count, line.skipped);
    else if (line.kind === 'bail') level.bail(line.reason);
    else {
      // A kernel that prints no time stamps leaves no other sign of where its message begins.
      if (line.status === 'passed' && /^ *not (?!ok\b)/.test(this.#previous))
        level.reading.faults.push(`"${line.text}" may be the rest of a "not ok" that another message has cut.`);
      this.#points++;
      this.#last = level.point(line);
    }
  }

  /** Prose in a comment may begin with "ok" too. */
  #isStatement(line: TapLine): boolean {
    if (line.kind !== 'point' || line.prefix === '') return true;
    const open = this.#levels.some(({ prefix }) => prefix === line.prefix);
    if (!line.prefix.includes('#')) return open || line.number !== undefined || /^(?:not |ok - |ok$)/.test(line.text);
    return line.number !== undefined && (open || line.number === 1 || hasFailed(line));
  }

  #comment({ prefix, text }: TapLine): void {
    if (text === '---' && /^ {2}| {3}$/.test(prefix) && this.#last && tapLine(this.#previous).kind === 'point') {
      this.#yaml = prefix;
      return;
    }
    if (text === '') return;
    const [, name] = prefix.endsWith('# ') ? (/^(?:Subtest: |(?=selftests: ))(.+)/.exec(text) ?? []) : [];
    if (name) this.#announcements.push({ width: prefix.length - 2, name });
    if (name || /^\[?RUN\b/.test(text)) this.#last = undefined;
    if (name) return;
    const follows = this.#last && !this.#commentsLead && this.#last.status !== 'passed';
    (follows ? this.#last?.notes : this.#comments)?.push(text);
  }

  #unendedYaml(): void {
    this.#root.reading.faults.push(`The output broke off in the YAML block of "${this.#last?.name}".`);
    this.#yaml = undefined;
  }

  /** Ends the deeper levels. What was printed since the last statement goes to the levels that it is about. */
  #levelAt(prefix: string): Level {
    const levels = this.#levels;
    for (const { width, name } of this.#announcements.splice(0)) {
      // KUnit announces a case among its nested cases, and TAP before them.
      const inner = levels.at(-1) ?? this.#root;
      const inside = width > 0 && width === prefix.length && (this.#commentsLead || width > inner.prefix.length);
      const outer = levels.findLast((each) => each.prefix.length < width + (inside ? 0 : 1));
      if (outer) outer.announced ??= name;
      if (inside && inner.prefix.length < width) levels.push(new Level(prefix));
      if (inside) (levels.at(-1) ?? inner).ofKunit = true;
    }
    let level = levels.at(-1) ?? this.#root;
    while (level.prefix.length !== prefix.length) {
      const ended = level.prefix.length > prefix.length ? levels.pop() : undefined;
      if ((levels.at(-1) ?? this.#root).prefix.length < prefix.length) levels.push(new Level(prefix));
      level = levels.at(-1) ?? this.#root;
      if (ended) level.nest(ended.end());
    }
    for (const comment of this.#comments.splice(0)) level.notes.push(comment);
    return level;
  }
}

const isStatement = (line: string): boolean => tapLine(line).kind !== 'text';
/** The start of a line, up to its "ok". */
const BEFORE_OK = /^[ #]*(?:not ?)?$/;
/** A failed case behind a kernel message that lacks its line end. */
const HIDDEN = /^(\[ *\d+\.\d+\](?: ?\[ *[TC]\d+\])?(?! ?\[ *[TC]\d) ?[^\s#][^#\n]{0,500}?)(not ok \d)/gm;

export function readTap(text: string): Reading[] {
  const uncovered = text.replace(HIDDEN, (whole, message: string, point: string) =>
    isStatement(message.replace(/^.*?\](?: ?\[.*?\])?/, '')) ? whole : `${message}\n${point}`,
  );
  const { program, kernel } = splitLines(uncovered, (start, next) => BEFORE_OK.test(start) || !isStatement(next));
  // The kernel's own tests may run while a program's do, so each has its own count.
  const ofKernel = kernel.some((line) => {
    const parsed = tapLine(line);
    return parsed.kind === 'version' || parsed.kind === 'plan';
  });
  const ofProgram = program.some(isStatement);
  const sources = [ofProgram && program, (ofKernel || (!ofProgram && kernel.some(isStatement))) && kernel];
  return sources.flatMap((lines) => (lines ? new TapReader().read(lines) : []));
}
