// Hands a script to a POSIX shell on a host: beside its console where the transport allows, else through it.
import { type ExecContext, InputError } from '../../../harness/plugin-api.ts';

/** On a console, the two streams are one, and it is `stderr`. */
export type Answer = { readonly stdout: string; readonly stderr: string; readonly exitCode?: number };

/** The test's own timeout is the limit. */
const NO_TIMEOUT_MS = 2 ** 31 - 1;
/** BusyBox's line editor takes 1,024 characters. */
const PIECE = /(?:\\\d{3}|[^\\]){1,180}/g;

export const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** A format that makes `printf` write `text`, with nothing in it that a terminal or a shell would act on. */
function printable(text: string): string {
  return Buffer.from(text)
    .toString('latin1')
    .replace(/[^\w ./=+]/g, (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

export class RemoteShell {
  readonly #on: string;
  readonly #context: ExecContext;
  /** A path on the host that is this run's alone, as a word for the shell. */
  readonly #own: string;
  #typed = false;

  constructor(on: string, id: string, context: ExecContext) {
    this.#on = on;
    this.#context = context;
    this.#own = `"\${TMPDIR:-/tmp}/labrig-${id}"`;
  }

  /** Whether scripts go through the console. */
  get typed(): boolean {
    return this.#typed;
  }

  /** The script finds that path in `$own`. It is never logged, and its values never show in a list of processes. */
  async run(script: string): Promise<Answer> {
    // In braces, a script that a dropped link cuts short does not run at all.
    const input = `{\nown=${this.#own}\n${script}\n}\n`;
    if (this.#typed) return this.#type(input);
    try {
      return (await this.#context.call(this.#on, 'exec', ['exec sh', { input, timeout: NO_TIMEOUT_MS }])) as Answer;
    } catch (error) {
      const { message } = error as Error;
      if (message.includes('has no method "exec"'))
        throw new InputError(`"on" names ${this.#on}, which is no Cli. Name its console, such as ${this.#on}/cli.`);
      this.#typed = /Protocol \S+ cannot run/.test(message);
      if (!this.#typed) throw error;
      return this.#type(input);
    }
  }

  async #type(script: string): Promise<Answer> {
    const file = `${this.#own}.sh`;
    const pieces = printable(`rm -f ${file}\n${script}`).match(PIECE) ?? [];
    for (const [index, piece] of pieces.entries()) {
      const write = `(umask 077; printf '${piece}' ${index === 0 ? '>' : '>>'}${file})`;
      await this.#context.call(this.#on, 'run', [write, { secret: true }]);
    }
    const options = { timeout: NO_TIMEOUT_MS, ignoreErrors: true };
    const result = await this.#context.call(this.#on, 'run', [`sh ${file}`, options]);
    const { output, exitCode } = result as { output: string; exitCode?: number };
    return { stdout: '', stderr: output, exitCode };
  }
}
