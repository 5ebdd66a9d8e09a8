// Text from devices, tests and plans, made fit to show.
import { plural, printable } from '../../harness/wording.ts';

export const LONGEST_LINE = 400;

export function clip(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** The first line that says something, printable. */
export function headline(text: string, most = LONGEST_LINE): string {
  // A device error's first line ends by announcing the console lines below it.
  const line = (/\S[^\r\n]*/.exec(text)?.[0] ?? '').replace(/ The last lines were:$/, '');
  return clip(printable(line.slice(0, most + 1)), most);
}

/** A name, whole and printable, on one line. */
export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', ' ');
}

/** At most `most` printable lines: the start and the end of `text`, since an error's point is at either. */
export function excerpt(text: string, most: number, width = LONGEST_LINE): string[] {
  const lines = text.split('\n');
  if (lines.length > most) {
    const half = Math.floor((most - 1) / 2);
    lines.splice(half, lines.length - 2 * half, `… ${plural(lines.length - 2 * half, 'line')} left out`);
  }
  return lines.map((line) => clip(printable(line.slice(0, width + 1)), width));
}

/** A line that a device or a program printed. Its colours and its line end say nothing. */
export function printedLine(line: string): string {
  const plain = line.slice(0, 4 * LONGEST_LINE).replace(/\x1b\[[\d;]*m|\r$/g, '');
  return clip(printable(plain), LONGEST_LINE);
}
