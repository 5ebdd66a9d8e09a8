// Exit codes from shells that cannot frame a command: a query follows it, and its answer is taken out of the output.
import type { Dialect } from '../dialects/dialect.ts';
import type { DialogueOptions, Ending } from './dialogue/command.ts';
import type { ConsoleView } from './dialogue/dialogue.ts';
import { newMark } from './dialogue/shell-command.ts';
import { withoutBlankEnd } from './output.ts';
import { holdsAny } from './text.ts';

interface Syntax {
  /** Prints the mark, "=" and the exit code of the command that stands `linesAgo` before it. */
  query(mark: string, linesAgo: 0 | 1): string;
  /** The exit code of a line that ended before its query, where the shell itself does not keep one. */
  readonly aborted?: number;
  /** Makes `$?` a failure again, after the query has reset it. */
  readonly fail: string;
  /** Quoted text and escaped characters. */
  readonly literal: RegExp;
  /** What, outside of those, could take in a query on the same line. */
  readonly open: RegExp;
  readonly longestLine: number;
  /** The prompt inside a block, where the shell runs the block only after an empty line. */
  readonly inBlock?: RegExp;
}

const SYNTAXES: Readonly<Record<NonNullable<Dialect['exitCodes']>, Syntax>> = {
  // The hush shell of U-Boot and barebox.
  loader: {
    query: (mark) => `echo ${mark}=$?`,
    fail: 'false',
    literal: /'[^']*'|"(?:[^"\\]|\\.)*"|\\./g,
    open: /['"\\#]|[;&|]\s*$|(^|[;&|])\s*(if|for|while|until)\s/,
    // Small builds of U-Boot drop what is typed past 256 characters.
    longestLine: 250,
  },
  powershell: {
    // $LASTEXITCODE outlives its program, so it counts only where this line has raised no error of its own.
    query: (mark, linesAgo) =>
      `"${mark}=$(if($?){0}elseif($Error.Count-and$Error[0].InvocationInfo.HistoryId-eq$MyInvocation.HistoryId-${linesAgo}){1}` +
      'elseif($LASTEXITCODE){$LASTEXITCODE}else{1})"',
    aborted: 1,
    fail: 'Write-Error failed -ErrorAction Ignore',
    literal: /'[^']*'|"(?:[^"`]|`.)*"|`.|\([^()'"#]*\)|\{[^{}'"#]*\}/g,
    open: /['"`#({]|--%|[;&|,=+]\s*$/,
    longestLine: 400,
    inBlock: /^>> $/,
  },
};

type Type = (command: string, options: DialogueOptions) => Promise<Ending>;

/** One for each login, and for each stop in a boot loader. */
export class ExitCodes {
  readonly #view: ConsoleView;
  readonly #syntax: Syntax;
  readonly #firstPrompt: string;
  #supported: boolean | undefined;
  #failed = false;
  /** The lines typed since the shell's own prompt, without comments. */
  #block = '';

  constructor(view: ConsoleView, shell: keyof typeof SYNTAXES) {
    this.#view = view;
    this.#syntax = SYNTAXES[shell];
    this.#firstPrompt = view.prompts.current;
  }

  /** False at a question, in an open block, and in the system that a boot loader has started. */
  get #atShell(): boolean {
    const { prompts, dialect } = this.#view;
    return prompts.current === this.#firstPrompt || holdsAny(prompts.current.trim(), dialect.prompts);
  }

  async run(command: string, options: DialogueOptions, type: Type): Promise<Ending> {
    if (command.trim() === '' || options.input?.reading || holdsAny(command, this.#view.dialect.unframed))
      return type(command, options);
    if (this.#atShell) this.#supported ??= (await this.#ask(type)) !== undefined;
    if (!this.#supported) return type(command, options);

    const mark = newMark();
    const { fail, query, aborted, longestLine } = this.#syntax;
    const line = `${this.#failed && command.includes('$?') ? `${fail}; ` : ''}${command}; ${query(mark, 0)}`;
    const fits = this.#atShell && options.prompt === undefined && line.length <= longestLine && this.#isWhole(command);
    const { onLine } = options;
    const withoutAnswer = (text: string): void => {
      const { output, exitCode } = split(text, mark);
      if (exitCode === undefined || output !== '') onLine?.(output);
    };
    const ending = await (fits
      ? type(line, { ...options, keys: line, onLine: onLine && withoutAnswer })
      : this.#typeAlone(command, options, type));
    const { output, exitCode: answered } = split(ending.output, mark);
    let exitCode = answered;
    if (exitCode === undefined && this.#atShell && !ending.doubtful && !ending.readsText)
      exitCode = (fits ? aborted : undefined) ?? (await this.#ask(type));
    this.#failed = Boolean(exitCode);
    return { ...ending, output, exitCode };
  }

  async #typeAlone(command: string, options: DialogueOptions, type: Type): Promise<Ending> {
    const { inBlock } = this.#syntax;
    if (!inBlock) return type(command, options);
    this.#block = `${this.#atShell ? '' : this.#block}\n${command.replace(/(^|\s)#[^'"]*$/, '')}`;
    const how = { ...options, prompt: options.prompt ?? inBlock };
    const ending = await type(command, how);
    const isDue = inBlock.test(this.#view.prompts.current) && this.#isWhole(this.#block);
    return isDue ? type('', how) : ending;
  }

  #isWhole(command: string): boolean {
    const { literal, open } = this.#syntax;
    let [rest, before] = [command, ''];
    while (rest !== before) [rest, before] = [rest.replace(literal, '_'), rest];
    return !open.test(rest);
  }

  async #ask(type: Type): Promise<number | undefined> {
    const mark = newMark();
    return split((await type(this.#syntax.query(mark, 1), { limit: 2 ** 20 })).output, mark).exitCode;
  }
}

function split(text: string, mark: string): Pick<Ending, 'output' | 'exitCode'> {
  const answer = new RegExp(`${mark}=(-?\\d+)\n?`).exec(text);
  if (!answer) return { output: text };
  const output = text.slice(0, answer.index) + text.slice(answer.index + answer[0].length);
  return { output: withoutBlankEnd(output), exitCode: Number(answer[1]) };
}
