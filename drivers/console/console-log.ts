// Where all that a console says and is told goes: the run's journal, `cliLogFile`, and the watch for alarms.
import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../harness/message-of.ts';
import { isGuessable, knownSecrets, MASK, mask } from '../../harness/secrets/secrets.ts';
import type { DeviceTap } from '../../harness/testing/device-tap.ts';
import { type Dialect, isFatal } from '../dialects/dialect.ts';
import type { CrashWatch } from './crash-watch.ts';
import { showsRestart } from './dialogue/shutdown.ts';
import { TAKEN_BACK } from './terminal.ts';
import { holds, holdsAny, lineHolding, type Pattern } from './text.ts';

type Direction = 'heard' | 'sent' | 'note';

const SIGNS: Record<Direction, string> = { heard: '<', sent: '>', note: '#' };

/** How many characters at the end of `text` may be the start of a secret whose rest is still to come. */
export function openSecretLength(text: string): number {
  let longest = 0;
  for (const secret of knownSecrets().filter((each) => !isGuessable(each))) {
    let length = Math.min(secret.length - 1, text.length);
    while (length > longest && !text.endsWith(secret.slice(0, length))) length--;
    longest = Math.max(longest, length);
  }
  return longest;
}

/** Masks text that was cut off, perhaps in the middle of a secret. A letter or two give nothing away. */
export function maskCutOff(text: string): string {
  const masked = mask(text);
  const open = openSecretLength(masked);
  return open < 3 ? masked : masked.slice(0, -open) + MASK;
}

export class ConsoleLog {
  /** While set, what is heard is not logged. */
  hidden = false;
  /** While set, alarm patterns are not looked for. */
  deaf = false;
  /** The last command, as given and as typed. Its echo is no alarm. */
  command: readonly string[] = [];
  /** The prompt on the unfinished line. A kernel prints right behind it, and that counts as the start of a line. */
  #prompt = '';
  /** Takes the alarms. A second link, which only probes, has none. */
  crashes: CrashWatch | undefined;
  /** Set during a command of labrig's own, which is not logged. */
  aside = false;
  /** Takes the output of such a command out of what is heard. */
  filter: ((settled: string, logged: string) => [settled: string, logged: string]) | undefined;
  readonly #tap: DeviceTap;
  readonly #alarms: readonly Pattern[];
  readonly #dialect: Dialect;
  #file: string | undefined;
  #carried = '';
  #alarmedInTail = false;

  constructor(tap: DeviceTap, dialect: Dialect, alarms: readonly Pattern[], file: string | undefined) {
    this.#tap = tap;
    this.#alarms = [...dialect.alarms, ...alarms];
    this.#dialect = dialect;
    this.#file = file;
  }

  /** The console stands at this prompt, so its system is alive. */
  atPrompt(prompt: string): void {
    this.#prompt = prompt;
    this.crashes?.reset();
  }

  /** Takes text that has become final, and the part of it that is to be logged. */
  heard(allSettled: string, allLogged: string): void {
    const [settled, logged] = this.filter?.(allSettled, allLogged) ?? [allSettled, allLogged];
    const shown = logged.includes('\v') ? logged.replaceAll(TAKEN_BACK, '') : logged;
    if (this.crashes?.active && showsRestart(this.#dialect, settled.split('\n'))) this.crashes.restarted();
    if (!this.hidden) this.crashes?.heard(shown);
    if (!this.deaf) this.#watch(this.#alarmedInTail ? settled.slice(settled.indexOf('\n') + 1) : settled);
    this.#alarmedInTail = false;
    this.#prompt = '';
    const text = this.#carried + shown;
    if (this.hidden || text === this.#carried) return;
    if (text.endsWith('\n')) {
      this.#carried = '';
      this.#write('heard', text.slice(0, -1));
      return;
    }
    // The start of a very long line, which must not be cut inside a secret.
    const masked = mask(text);
    const cut = masked.length - openSecretLength(masked);
    this.#carried = masked.slice(cut);
    this.#write('heard', masked.slice(0, cut));
  }

  /** Whether an unfinished line is an alarm that has not been raised. A device that dies may never finish it. */
  isAlarming(line: string): boolean {
    if (this.filter && line.startsWith('#:')) return false;
    return !this.deaf && !this.#alarmedInTail && holdsAny(this.#withMessageApart(line), this.#alarms);
  }

  raiseFor(line: string): void {
    if (!this.isAlarming(line)) return;
    this.#watch(line);
    this.#alarmedInTail = true;
  }

  /** Logs a line that will not be finished. */
  cutOff(line: string): void {
    this.raiseFor(line);
    if (!this.hidden && !this.filter && line.trim()) this.#write('heard', maskCutOff(this.#carried + line));
    this.#carried = '';
    this.#alarmedInTail = false;
  }

  sent(text: string): void {
    if (!this.aside) this.#write('sent', this.hidden ? MASK : showControls(mask(text)));
  }

  /** Whole lines of a background command. */
  fromBackground(lines: string): void {
    this.#write('heard', lines);
  }

  note(text: string): void {
    this.#write('note', text);
  }

  /** `text`, and once more on a line of its own what has come right behind the prompt. */
  #withMessageApart(text: string): string {
    const prompt = this.#prompt;
    if (prompt === '' || text.length === prompt.length || !text.startsWith(prompt)) return text;
    const end = text.indexOf('\n');
    return `${text}\n${text.slice(prompt.length, end < 0 ? undefined : end)}`;
  }

  #watch(heard: string): void {
    const text = this.#withMessageApart(heard);
    for (const pattern of this.#alarms) {
      const line = holds(text, pattern) ? lineHolding(this.#withoutEcho(text, pattern), pattern) : undefined;
      if (line === undefined) continue;
      const said = this.hidden ? MASK : mask(line.trim()).slice(0, 300);
      const message = `${this.#tap.object} raised an alarm: ${said}`;
      if (this.crashes) this.crashes.alarm(message, said, isFatal(pattern), this.command.at(-1) ?? '');
      else this.#tap.alarm(message);
    }
  }

  /** Only a command that matches by itself is looked for: "Kernel panic - not syncing" is no echo of `sync`. */
  #withoutEcho(text: string, pattern: Pattern): string {
    const typed = this.command.flatMap((keys) => keys.split(/[\r\n]+/)).filter((line) => holds(line, pattern));
    if (typed.length === 0) return text;
    const isEcho = (line: string): boolean => typed.some((keys) => line.includes(keys));
    return text.replace(/[^\n]+/g, (line) => (isEcho(line) ? '' : line));
  }

  #write(direction: Direction, text: string): void {
    this.#tap.log(direction, text);
    if (this.#file === undefined) return;
    const start = `${new Date().toISOString()} ${SIGNS[direction]} `;
    const lines = `${start}${mask(text).replaceAll('\n', `\n${start}`)}\n`;
    try {
      mkdirSync(dirname(this.#file), { recursive: true });
      // A device may print secrets that labrig was never told of.
      appendFileSync(this.#file, lines, { mode: 0o600 });
    } catch (error) {
      this.#file = undefined;
      this.note(`cliLogFile cannot be written, and is no longer used: ${messageOf(error)}`);
    }
  }
}

function showControls(text: string): string {
  return text.replace(/[\x00-\x08\x0b-\x1f]/g, (key) => `^${String.fromCharCode(key.charCodeAt(0) + 64)}`);
}
