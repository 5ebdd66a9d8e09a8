// Runs a program on a POSIX host of the SUT file.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { type ExecContext, InputError } from '../../../harness/plugin-api.ts';
import { END_TREE, GUARD, newMark, startGuard } from '../../../harness/process-tree.ts';
import type { Printed } from './cases.ts';
import { type Command, type Ending, showCommand } from './command.ts';
import { tailOf } from './output.ts';
import { type Answer, quote, RemoteShell } from './remote-shell.ts';
import type { Resource } from './resources.ts';

export interface RemotePlace {
  readonly folder?: string;
  /** Given if it runs in a fresh folder. */
  readonly resources?: readonly Resource[];
  /** A file that it is to write. */
  readonly report?: string;
}

const WHOLE = 'labrig: end of report';
const MOST_LINES = 100_000;
/** On a console, kernel messages may follow it. */
const VERDICT = /(?:^|\n)labrig: (?:exit (\d+)|(cannot .*))(?:\s*\[ *\d+\.\d+\].*(?=\n|$))*\s*$/;

/** A server leaves a command running when its client dies, so this watches both the shell and the shell's parent. */
const WATCH = `
. "$1/state"
while alive "$shell" && alive "$server"; do sleep 0.2 || sleep 1; done
end_tree
alive "$server" || { rm -f "$1/out" "$1/err" "$1/state" "$1/old"; rmdir "$1"; }
`;
/** A killed run cannot ask the host whether the program has ended, so its bench stays locked for the time that WATCH needs. */
const AWAIT_WATCH = 'sleep 3';
const COLLECT = `
kill -KILL "-$guard" 2>/dev/null; kill -KILL "$guard" 2>/dev/null
end_tree
tail -n ${MOST_LINES} "$own/out"; tail -n ${MOST_LINES} "$own/err" >&2
rm -f "$own/out" "$own/err" "$own/state"
`;

function upload({ from, to, isFolder, mode }: Resource): string {
  const path = quote(`./${to}`);
  const refusal = `|| refuse ${quote(`copy ${to} there. It takes base64 and a writable temporary folder.`)}`;
  if (isFolder) return `mkdir -p ${path} ${refusal}`;
  const bytes = readFileSync(from);
  const rights = (mode | (bytes.toString('latin1', 0, 2) === '#!' ? 0o700 : 0o600)).toString(8);
  const write = `mkdir -p ${quote(`./${posix.dirname(to)}`)} && base64 -d >${path} <<'_END' && chmod ${rights} ${path}`;
  return `${write} ${refusal}\n${bytes.toString('base64').replace(/.{76}/g, '$&\n')}\n_END`;
}

export class RemoteRun {
  /** Set once the program has ended, or was ended. */
  printed: Printed = { text: '', cut: false };
  readonly #on: string;
  readonly #place: RemotePlace;
  readonly #context: ExecContext;
  readonly #mark = newMark();
  readonly #shell: RemoteShell;

  constructor(on: string, place: RemotePlace, context: ExecContext) {
    this.#on = on;
    this.#place = place;
    this.#context = context;
    this.#shell = new RemoteShell(on, this.#mark.slice(-16), context);
  }

  /** The console logs the output. */
  async run(command: Command): Promise<Ending> {
    const { signal, emit } = this.#context;
    emit({ type: 'log', level: 'info', message: `Running ${showCommand(command)} on ${this.#on}` });
    const script = this.#scriptFor(command);
    const guard = startGuard(AWAIT_WATCH);
    const { stdout, stderr } = await this.#shell
      .run(script)
      .catch(async (error) => {
        if (signal.aborted)
          await this.#shell.run(this.#stopping()).then(
            (answer) => this.#keep(answer),
            () => {},
          );
        throw error;
      })
      .finally(guard.dismiss);
    this.#keep({ stdout, stderr });
    const verdict = VERDICT.exec(stderr);
    if (!verdict) {
      const said = tailOf(`${stdout}${stderr}`);
      throw new InputError(`${this.#on} gave no exit code. It must be a real host with a POSIX shell. ${said}`.trim());
    }
    if (verdict[2]) throw new InputError(`${this.#on}: ${verdict[2]}`);
    const code = Number(verdict[1]);
    const tail = [stdout, stderr.slice(0, verdict.index)].map(tailOf).filter(Boolean).join('\n');
    // A shell tells a crash by 128 and the signal: SIGILL, SIGABRT, SIGFPE, SIGKILL and SIGSEGV.
    return [132, 134, 136, 137, 139].includes(code) ? { signal: String(code - 128), tail } : { code, tail };
  }

  /** The report's text, where this run wrote it. */
  async report(): Promise<string | undefined> {
    const file = quote(this.#place.report ?? '');
    const script = `${this.#enter()} && [ ${file} -nt "$own/old" ] && cat <${file} 2>/dev/null && echo '${WHOLE}'`;
    const { stdout, stderr } = await this.#shell.run(script);
    const text = (stdout || stderr).trimEnd();
    return text.endsWith(WHOLE) ? text.slice(0, -WHOLE.length) : undefined;
  }

  async cleanUp(keep: boolean): Promise<void> {
    const { resources, report } = this.#place;
    if (!resources && report === undefined) return;
    const kept = `echo "Its folder is kept: $own/work"`;
    await this.#shell.run(keep && resources ? kept : 'rm -rf "$own"');
  }

  #keep({ stdout, stderr }: Answer): void {
    const text = this.#shell.typed ? stderr : stdout;
    this.printed = { text, cut: text.split('\n').length > MOST_LINES };
  }

  #enter(): string {
    const { folder, resources } = this.#place;
    return resources ? 'cd "$own/work"' : folder === undefined ? ':' : `cd -- ${quote(folder)}`;
  }

  #stopping(): string {
    const rest = this.#place.resources ? 'echo "Its folder is kept: $own/work"' : 'rm -rf "$own"';
    return `[ -f "$own/state" ] || exit 0\n. "$own/state"\nkill -KILL "$shell" 2>/dev/null\n${COLLECT}${rest}`;
  }

  #scriptFor({ program, args, env }: Command): string {
    const { folder, resources, report } = this.#place;
    const exports = Object.entries(env).map(([name, value]) => `${name}=${quote(value)}`);
    const backdate = `touch -t 200001020000 "$own/old"; touch -c -t 200001010000 -- ${quote(report ?? '')}`;
    return [
      'refuse() { echo "labrig: cannot $1" >&2; rm -rf "$own"; exit 1; }',
      'mkdir -m 700 "$own" || refuse "make the folder $own."',
      resources ? 'mkdir "$own/work"' : '',
      `${this.#enter()} || refuse ${quote(`enter the folder ${folder}. Correct its path.`)}`,
      ...(resources ?? []).map(upload),
      // A report from an earlier run is made older than anything that this one can write.
      report === undefined ? '' : backdate,
      `set -- ${[program, ...args].map(quote).join(' ')}`,
      'case $1 in */*) file=$1 ;; *) if [ -f "$1" ] && [ -x "$1" ]; then file=./$1; else',
      `  file=$(${env.PATH === undefined ? '' : `PATH=${quote(env.PATH)}; `}command -v "$1"); fi ;; esac`,
      'case $file in */*) [ -f "$file" ] && [ -x "$file" ] ;; *) [ -n "$file" ] ;; esac ||',
      `  refuse ${quote(`find a program "${program.replace(/\s+/g, ' ')}" that may be executed. Install it, or correct its name.`)}`,
      'shift; apart=$(command -v setsid); shell=$$; server=$PPID',
      // The test's variables may have any name, so the shell's own are used up before they are set.
      `(set -- $apart "$file" "$@"; export ${exports.join(' ')} ${this.#mark}=1; exec "$@") </dev/null >"$own/out" 2>"$own/err" &`,
      'root=$!',
      `{ printf '%s' ${quote(END_TREE)}; echo "root=$root mark=${this.#mark} shell=$shell server=$server"; } >"$own/state"`,
      `. "$own/state"`,
      `${GUARD}=1 $apart sh -c ${quote(WATCH)} sh "$own" </dev/null >/dev/null 2>&1 &`,
      'guard=$!; echo "guard=$guard" >>"$own/state"',
      'wait $root 2>/dev/null; code=$?',
      COLLECT,
      resources || report !== undefined ? '' : 'rm -rf "$own"',
      `printf '\\nlabrig: exit %s\\n' "$code" >&2`,
    ].join('\n');
  }
}
