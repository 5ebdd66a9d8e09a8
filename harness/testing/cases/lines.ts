// Separates what a program printed from the kernel's messages, which share a console with it.

const COLOUR = /\x1b\[[\d;?]*[A-Za-z]|[\0\uFEFF]/g;
/** The priority, the time as the kernel or `dmesg -T` prints it, and the caller's id. */
const STAMP = /^(?:<\d+>)?\[(?: *\d+\.\d+|\w{3} \w{3} +\d+ [\d:]{8} \d{4})\](?: ?\[ *[TC]\d+\])? ?/;
const STAMP_INSIDE = /(?:<\d>)?\[ {0,8}\d+\.\d{3,}\]/;
/** A comment that quotes the kernel's log. */
const QUOTE = /^[\s#]*# +$/;

export interface Lines {
  readonly program: string[];
  /** Without their time stamps. */
  readonly kernel: string[];
}

/** `continues` says whether `next` is the rest of a line that a kernel message cut after `start`. */
export function splitLines(text: string, continues: (start: string, next: string) => boolean): Lines {
  const lines: Lines = { program: [], kernel: [] };
  let start = '';
  for (const line of text.replace(COLOUR, '').split(/\r{1,3}\n|\n\r?|\r/)) {
    if (STAMP.test(line)) {
      lines.kernel.push(line.replace(STAMP, ''));
      continue;
    }
    if (start !== '' && !continues(start, line)) {
      lines.program.push(start);
      start = '';
    }
    const cut = line.search(STAMP_INSIDE);
    if (cut >= 0 && !QUOTE.test(line.slice(0, cut))) {
      start += line.slice(0, cut);
      lines.kernel.push(line.slice(cut).replace(STAMP, ''));
    } else {
      lines.program.push(start + line);
      start = '';
    }
  }
  if (start !== '') lines.program.push(start);
  return lines;
}
