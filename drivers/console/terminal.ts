// Turns a device's text into the lines that a person would have read. It models a roll of lines, whose last
// ones can be drawn again. How the stream is cut into pieces makes no difference.

export interface TerminalOptions {
  readonly columns: number;
  readonly rows: number;
  /** For instruments that end a line with a bare CR. */
  readonly returnEndsLine?: boolean;
}

const CONTROL = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]|\r(?!\n)/g;
const SHORT_CSI = '\x9b';
// ECMA-48: a control sequence, a control string (a window title), or a short escape.
const ESCAPE =
  /\x1b(?:\[([0-?]{0,64})[ -/]{0,4}([@-~])|[\]P^_Xk][^\x07\x1b\n]{0,2000}(?:\x07|\x1b\\|(?=\n|\x1b[^\\]))|[ -/]{1,4}[0-~]|([0-OQ-WYZ\\`-jl-~]))/y;
const UNFINISHED_ESCAPE = /\x1b(?:\[[0-?]{0,64}[ -/]{0,4}|[\]P^_Xk][^\x07\x1b\n]{0,2000}\x1b?|[ -/]{0,4})$/y;

/** No device goes back further than this in a line, so what lies before is final, and memory stays bounded. */
const EDITABLE = 4096;
/** Programs find the window's size by moving past its corner and asking where the cursor is. */
const PAST_THE_EDGE = 200;
/** The height that a device assumes where nothing tells it the window's. */
const USUAL_ROWS = 24;
/** A jump over more blank rows leads to the edge of a very tall window, and is no part of a layout. */
const MOST_SKIPPED = 60;
/** Below a scrolling region there is room for this many status lines. */
const STATUS_ROWS = 4;
const ALTERNATE_SCREEN = /^\?(47|104[79])$/;

/** Stands in the settled text where the cursor has gone up: the line before it is taken back, and will come again. */
export const TAKEN_BACK = '\v\n';

/** `text` without the lines that were taken back. */
export function asLastDrawn(text: string): string {
  if (!text.includes(TAKEN_BACK)) return text;
  const lines: string[] = [];
  for (const line of text.split(/(?<=\n)/)) {
    if (line === TAKEN_BACK) lines.pop();
    else lines.push(line);
  }
  return lines.join('');
}

export class Terminal {
  /** The line that the cursor is on. */
  line = '';
  /** The device has asked for the cursor's position since it last printed. */
  asked = false;
  readonly #options: TerminalOptions;
  #column = 0;
  /** Known only once the device has addressed a row. */
  #row: number | undefined;
  /** A row above that has been addressed. The cursor goes there once something is drawn, which is often never. */
  #dueRow: number | undefined;
  #deepestRow = USUAL_ROWS;
  /** The last row that scrolls. */
  #bottom: number;
  /** The blank lines that a jump has just left above this one. */
  #skipped = 0;
  /** The screen was begun since the last typing, so all that is on it is known. */
  #ownScreen = false;
  #atCorner = false;
  #saved: { row?: number; column: number; open?: boolean } = { column: 0 };
  /** A status line or a clock is being drawn, between saving and restoring the cursor. */
  #aside = false;
  /** The output that stood before a pager's mark, and how far the cursor has to go back to reach it. */
  #kept = '';
  #markLength = 0;
  /** The column at which the style last changed. */
  #styledAt = -1;
  #rewritten = false;
  #dismissed = false;
  #afterReturn = false;
  #returnEndsLine: boolean;
  #seen = { lineEnd: false, return: false };
  #unfinished = '';
  #settled = '';
  /** The lines that the cursor can go up to, and those that it has left below. */
  #above = '';
  #below: string[] = [];
  #replies = '';

  constructor(options: TerminalOptions) {
    this.#options = options;
    this.#bottom = options.rows;
    this.#returnEndsLine = options.returnEndsLine ?? false;
  }

  /** Returns the text that has become final: whole lines with their `\n`, or the start of a very long one. */
  write(heard: string): string {
    const piece = heard.replaceAll(SHORT_CSI, '\x1b[');
    const text = this.#unfinished + (this.#returnEndsLine ? this.#returnsAsLineEnds(piece) : piece);
    this.#unfinished = '';
    for (let at = 0; at < text.length; ) {
      CONTROL.lastIndex = at;
      const next = CONTROL.test(text) ? CONTROL.lastIndex - 1 : text.length;
      if (next > at) this.#plain(text.slice(at, next));
      at = next < text.length ? this.#control(text, next) : next;
    }
    if (this.line.length > 2 * EDITABLE) this.#spill();
    const settled = this.#settled;
    this.#settled = '';
    return settled;
  }

  /** The line up to the cursor. What lies behind it is left over from a spinner, or is a prompt's right-hand part. */
  get upToCursor(): string {
    return this.#column === 0 ? this.line : this.line.slice(0, this.#column);
  }

  /** What stands below the cursor on a screen that was cleared for it. Elsewhere that is a line editor's hint. */
  get drawnBelow(): string {
    if (!this.#ownScreen) return '';
    const lines = this.#below.filter((line) => line.trim()).map((line) => line.trimEnd());
    return lines.reverse().join('\n');
  }

  /** The cursor has gone back to the start of the line, so a line feed may be about to follow. */
  get returned(): boolean {
    return this.#column === 0;
  }

  /**
   * Makes all that is shown final, but for the line up to the cursor. A line editor goes up within a line that
   * the window has wrapped, which here is one line.
   */
  startTyping(): void {
    this.line = this.upToCursor;
    this.#above = '';
    this.#below = [];
    this.#ownScreen = this.#aside = this.#saved.open = false;
  }

  /** What a terminal would send back, such as the cursor's position. Each reply is given once. */
  takeReplies(): string {
    const replies = this.#replies;
    this.#replies = '';
    return replies;
  }

  /** After an Enter: a device that has sent CR, but never a line feed, ends its lines with CR. */
  learnLineEnd(): void {
    this.#returnEndsLine ||= this.#seen.return && !this.#seen.lineEnd;
  }

  /** Forgets a pager's mark, whether the device goes on to erase it or just starts a new line. */
  dismissLine(): void {
    if (!this.#kept) this.#settled += TAKEN_BACK.repeat(this.#skipped);
    this.#skipped = 0;
    this.line = '';
    this.#column = 0;
    this.#dismissed = true;
  }

  /** Keeps the line but for its last `length` characters, a pager's mark, to be joined to what the next page starts with. */
  keepBeforeMark(length: number): void {
    this.#kept = this.#joined(this.upToCursor.slice(0, -length));
    this.#markLength = length;
  }

  /** What was kept, where no line end has followed it. */
  takeKept(): string {
    const kept = this.#kept;
    this.#kept = '';
    return kept;
  }

  /** Some pagers draw the whole line again. */
  #joined(rest: string): string {
    const kept = this.takeKept();
    return rest.startsWith(kept.trimEnd()) && kept.trim() ? rest : kept + rest;
  }

  #returnsAsLineEnds(piece: string): string {
    const text = this.#afterReturn && piece.startsWith('\n') ? piece.slice(1) : piece;
    if (piece) this.#afterReturn = piece.endsWith('\r');
    return text.replace(/\r\n?/g, '\n');
  }

  /** Text whose only controls are tabs and line ends: nearly all of a large output. */
  #plain(text: string): void {
    const first = text.indexOf('\n');
    if (first >= 0) this.#reachDueRow();
    if (first >= 0 && first < text.length - 1 && this.#below.length > 0) {
      for (const line of text.split(/(?<=\n)/)) this.#plain(line);
      return;
    }
    if (first >= 0) {
      this.#print(text.slice(0, text[first - 1] === '\r' ? first - 1 : first));
      this.#aside = this.#saved.open = false;
      this.#endLine();
    }
    const last = text.lastIndexOf('\n');
    if (last > first) {
      const lines = text.slice(first + 1, last + 1);
      // Unlike replaceAll, this gives one flat string, and not a chain of as many as there are lines.
      this.#settle(lines.replace(/\r/g, ''));
      if (this.#row !== undefined) this.#advance(lines.split('\n').length - 1);
    }
    this.#print(text.slice(last + 1));
  }

  #print(text: string): void {
    if (text === '' || this.#aside) return;
    this.#reachDueRow();
    // The one space is the echo of the key that dismissed the pager.
    if (text !== ' ' || this.line !== '') this.#dismissed = false;
    if (this.#column === this.line.length) this.line += text;
    else {
      this.#rewritten ||= this.#column < this.line.length;
      this.line = this.#left() + text + this.line.slice(this.#column + text.length);
    }
    this.#column += text.length;
    this.asked = false;
  }

  #left(): string {
    return this.line.slice(0, this.#column).padEnd(this.#column);
  }

  #endLine(): void {
    this.#seen.lineEnd = true;
    // Spaces that a device wrote to blank out older text are not text.
    if (this.#kept) this.#settle(`${this.#joined(this.line).trimEnd()}\n`);
    else if (!this.#dismissed) this.#settle(`${this.#rewritten ? this.line.trimEnd() : this.line}\n`);
    this.line = this.#below.pop() ?? '';
    this.#column = this.#skipped = 0;
    this.#rewritten = this.#dismissed = this.#atCorner = this.asked = false;
    this.#advance(1);
  }

  #advance(rows: number): void {
    if (this.#row !== undefined) this.#row = Math.min(this.#row + rows, Math.max(this.#row, this.#bottom));
  }

  #settle(lines: string): void {
    this.#settled += lines;
    this.#above = lines.length > 2 * EDITABLE ? lines : this.#above + lines;
    if (this.#above.length > 4 * EDITABLE) this.#above = this.#above.slice(-2 * EDITABLE);
  }

  /** How many lines the cursor can go up. The first of `#above` is the line of the echo. */
  get #reach(): number {
    return Math.max(0, this.#above.split('\n').length - 2);
  }

  /** Rows beyond the reach are taken to be blank. */
  #goUp(count: number): void {
    const lines = this.#above.split('\n').slice(0, -1);
    for (let left = count; left > 0; left--) {
      this.#below.push(this.line);
      if (lines.length > 1) this.#settled += TAKEN_BACK;
      this.line = (lines.length > 1 && lines.pop()) || '';
    }
    this.#above = `${lines.join('\n')}\n`;
    this.#skipped = 0;
    if (this.#row !== undefined) this.#row -= count;
  }

  /** Moves by rows, and keeps the column. */
  #step(rows: number): void {
    const from = this.#dueRow ?? this.#row;
    if (this.#ownScreen && from !== undefined && from <= this.#deepestRow) {
      this.#address(Math.max(1, from + rows), this.#column + 1);
    } else if (rows > 0) this.#goDown(rows);
    else if (-rows <= this.#reach) this.#goUp(-rows);
  }

  #goDown(count: number): void {
    const column = this.#column;
    const drawn = Math.min(count, this.#below.length);
    if (drawn === 0 && this.line) this.#endLine();
    for (let left = drawn; left > 0; left--) this.#endLine();
    if (drawn > 0) this.#column = column;
  }

  #spill(): void {
    const cut = this.line.length - EDITABLE;
    this.#settled += this.takeKept() + this.line.slice(0, cut);
    this.line = this.line.slice(cut);
    this.#column = Math.max(0, this.#column - cut);
  }

  /** Acts on the control at `at`, and returns where the text goes on. */
  #control(text: string, at: number): number {
    const control = text[at];
    if (control === '\r' && this.#isPaddedPastEdge()) {
      // A line feed may yet follow, and end the line by itself.
      if (at === text.length - 1) this.#unfinished = control;
      else this.#wrapPadding();
      return at + 1;
    }
    if (control === '\r') [this.#column, this.#seen.return] = [0, true];
    else if (control === '\b') this.#moveTo(this.#column - 1);
    if (control !== '\x1b') return at + 1;

    ESCAPE.lastIndex = at;
    const match = ESCAPE.exec(text);
    if (match) {
      const [whole, parameters = '', final, short] = match;
      if (final) this.#sequence(final, parameters);
      else if (short) this.#shortEscape(short);
      return at + whole.length;
    }
    UNFINISHED_ESCAPE.lastIndex = at;
    if (!UNFINISHED_ESCAPE.test(text)) return at + 1;
    this.#unfinished = text.slice(at);
    return text.length;
  }

  /** zsh keeps output that has no line end by writing a window's width of spaces, which wrap to a new line. */
  #isPaddedPastEdge(): boolean {
    const { columns } = this.#options;
    if (this.#column <= columns) return false;
    const length = this.line.trimEnd().length;
    return length > 0 && this.#column - length >= columns - 1;
  }

  #wrapPadding(): void {
    const text = this.line.trimEnd();
    // zsh and fish mark the missing line end with a character in a style of its own.
    this.line = this.#styledAt === text.length ? text.replace(/[%#⏎¶~]$/, '') : text;
    this.#endLine();
  }

  #moveTo(column: number): void {
    // What the device erases before a pager's mark is the space that belongs to the mark.
    if (column < 0 && this.#kept) {
      this.#markLength += column;
      if (this.#markLength < 0)
        this.#kept = this.#kept.slice(0, Math.max(this.#kept.trimEnd().length, this.#kept.length + column));
    }
    this.#column = Math.max(0, Math.min(column, Math.max(this.line.length, this.#options.columns - 1)));
    this.#dismissed = false;
  }

  #shortEscape(letter: string): void {
    if (letter === 'E' || letter === 'D') this.#plain('\n');
    else if (letter === 'M') this.#step(-1);
    else if (letter === '7') this.#saveCursor();
    else if (letter === '8') this.#restoreCursor();
    else if (letter === 'Z') this.#replies += '\x1b[?1;2c';
    else if (letter === 'c' && this.line) this.#endLine();
  }

  #saveCursor(): void {
    this.#saved = { row: this.#dueRow ?? this.#row, column: this.#column, open: true };
  }

  #restoreCursor(): void {
    const { row, column, open } = this.#saved;
    this.#atCorner = this.#aside = this.#saved.open = false;
    if (row !== undefined && (open || this.#ownScreen)) this.#address(row, column + 1);
    else this.#moveTo(column);
  }

  #sequence(final: string, parameters: string): void {
    if (final === 'l' && ALTERNATE_SCREEN.test(parameters)) this.#newScreen(undefined);
    if (final === 'm') this.#styledAt = this.#column;
    if (final === 'm' || /^[<-?]/.test(parameters)) return;
    if (this.#aside && !'Hfunr'.includes(final)) return;
    const [first = 0, second = 0] = parameters.split(';').map((digits) => Number(digits) || 0);
    const count = Math.min(first || 1, EDITABLE);
    const right = (skip: number): string => this.line.slice(this.#column + skip);
    const row = this.#dueRow ?? this.#row;
    if (final === 'J' && (first === 2 || (first === 0 && row === 1 && this.#column === 0))) {
      this.#newScreen(row);
      return;
    }
    if (row !== undefined && (final === 'S' || (final === 'M' && row === 1))) {
      this.#scroll(row, count);
      return;
    }
    if ('JKP@XLM'.includes(final)) this.#reachDueRow();
    if (final === 'C') this.#moveTo(this.#column + count);
    else if (final === 'D') this.#moveTo(this.#column - count);
    else if (final === 'G') this.#moveTo(count - 1);
    else if (final === 'H' || final === 'f') this.#address(count, second || 1);
    else if (final === 'B' && count >= PAST_THE_EDGE) this.#atCorner = true;
    else if (final === 'd') this.#address(count, this.#column + 1);
    else if (final === 'A' || final === 'F') this.#step(-count);
    else if (final === 'B' || (final === 'E' && this.#ownScreen)) this.#step(count);
    else if (final === 'E') this.#endLine();
    else if (final === 'r') this.#bottom = second > first ? second : this.#options.rows;
    else if (final === 'L' && this.#ownScreen) this.#insertLines(count);
    else if (final === 'M') for (let left = count; left > 0; left--) this.line = this.#below.pop() ?? '';
    else if (final === 'K' || final === 'J') this.#erase(first);
    else if (final === 'P') this.line = this.line.slice(0, this.#column) + right(count);
    else if (final === '@' && right(0)) this.line = this.#left() + ' '.repeat(count) + right(0);
    else if (final === 'X') this.line = right(count) ? this.#left() + ' '.repeat(count) + right(count) : this.#left();
    else if (final === 'b') this.#print(this.line.charAt(this.#column - 1).repeat(count));
    else if (final === 's') this.#saveCursor();
    else if (final === 'u') this.#restoreCursor();
    else if (final === 'c') this.#replies += '\x1b[?1;2c';
    else if (final === 'n') this.#report(first);
    else if (final === 't' && first === 18) this.#replies += `\x1b[8;${this.#options.rows};${this.#options.columns}t`;
    if ('EFLM'.includes(final)) this.#column = 0;
    if (final === 'J' && first === 0) this.#below = [];
  }

  #erase(part: number): void {
    if (part === 0) this.line = this.line.slice(0, this.#column);
    else this.line = part === 1 ? ' '.repeat(this.#column + 1) + this.line.slice(this.#column + 1) : '';
    this.#rewritten ||= part === 1;
    this.#dismissed = false;
  }

  #insertLines(count: number): void {
    const room = this.#bottom - (this.#row ?? 1);
    const moved = [...this.#below, this.line, ...Array<string>(count - 1).fill('')];
    this.#below = room > 0 ? moved.slice(-room) : [];
    this.line = '';
  }

  /** What leaves the top of the screen stays in the output, so only the numbers of the rows change. */
  #scroll(row: number, count: number): void {
    this.#row = (this.#row ?? row) - count;
    this.#dueRow = row;
  }

  /** What a cleared screen showed stays in the output, and can no longer be drawn over. */
  #newScreen(row: number | undefined): void {
    const column = this.#column;
    while (this.line.trim() || this.#below.some((line) => line.trim())) this.#endLine();
    [this.line, this.#above, this.#below] = ['', '\n', []];
    [this.#row, this.#dueRow, this.#column, this.#skipped] = [row, undefined, column, 0];
    this.#ownScreen = true;
    this.#aside = this.#saved.open = false;
  }

  /** Some consoles address the bottom row before each key's echo; others address a row in place of a line feed. */
  #address(wanted: number, column: number): void {
    this.#atCorner = wanted >= PAST_THE_EDGE && column >= PAST_THE_EDGE;
    if (this.#atCorner) return;
    const { rows, columns } = this.#options;
    // ProCurve gives the bottom row of a tall window by two numbers, of which the smaller ends its scrolling region.
    const row = wanted > this.#bottom + STATUS_ROWS ? this.#bottom : Math.min(wanted, Math.max(rows, this.#bottom));
    const from = this.#row;
    const offRoll =
      from === undefined || row > this.#bottom || (!this.#ownScreen && row < from && from - row > this.#reach);
    this.#aside = this.#saved.open === true && offRoll;
    if (this.#aside) return;

    // Line feeds have led below every row that the device has named: its screen has scrolled, by an unknown amount.
    const lost = from === undefined || (from > this.#deepestRow && row < from);
    const wraps =
      !lost && row > from && (row - from) * columns + column - 1 <= this.line.length && this.line.length > columns;
    this.#deepestRow = Math.max(this.#deepestRow, row);
    this.#dueRow = undefined;
    if (wraps) this.#column = (row - from) * columns + column - 1;
    else {
      if (lost && row === 1) this.#newScreen(row);
      else if (lost) this.#row = row;
      else if (row > from) this.#jumpDown(from, row);
      else if (row < from && row > 1 && from - row <= this.#reach) this.#goUp(from - row);
      else if (row < from) this.#dueRow = row;
      this.#moveTo(column - 1);
    }
  }

  #jumpDown(from: number, row: number): void {
    const drawn = this.#below.length;
    const blankScreen = this.#ownScreen && this.#above === '\n' && this.line === '' && drawn === 0;
    const count = blankScreen ? 0 : row - from - drawn > MOST_SKIPPED ? drawn + (this.line ? 1 : 0) : row - from;
    for (let left = count; left > 0; left--) this.#endLine();
    this.#skipped = Math.max(0, count - drawn - 1);
    this.#row = row;
  }

  #reachDueRow(): void {
    const [row, from, column] = [this.#dueRow, this.#row, this.#column];
    if (row === undefined || from === undefined) return;
    this.#dueRow = undefined;
    const beyond = from - row - this.#reach;
    if (row > from) this.#jumpDown(from, row);
    else if (beyond > MOST_SKIPPED || (beyond > 0 && row === 1 && !this.#ownScreen)) this.#newScreen(row);
    // Still on the line of the echo, which the device knows by another number.
    else if (this.#above === '') this.#row = row;
    else if (row < from) this.#goUp(from - row);
    this.#column = column;
  }

  #report(what: number): void {
    if (what === 5) this.#replies += '\x1b[0n';
    if (what !== 6) return;
    const { rows, columns } = this.#options;
    // Not row 1 unless it is so: BusyBox takes ESC[1;3R for the start of Alt and an arrow key.
    const row = this.#atCorner ? rows : Math.min(this.#dueRow ?? this.#row ?? USUAL_ROWS, rows);
    this.#replies += `\x1b[${row};${this.#atCorner ? columns : Math.min(this.#column + 1, columns)}R`;
    this.asked = true;
  }
}
