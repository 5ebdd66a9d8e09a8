// Removes terminfo's delays, such as "$<5>". fish and PowerShell print them as text behind the escapes of a vt100.

const ESCAPE = String.raw`\x1b\[[\d;?]{0,32}[A-Za-z]\x0f?`;
const DELAY = new RegExp(String.raw`(${ESCAPE})\$<\d{1,3}[*/]{0,2}>`, 'g');
const OPEN_DELAY = new RegExp(String.raw`${ESCAPE}(\$(?:<\d{0,3}[*/]{0,2})?)$`);
/** Holds the longest escape with its delay. */
const KEPT = 48;

export class PaddingFilter {
  /** The end of what has been passed on, and what may be the start of a delay behind it. */
  #before = '';
  #held = '';
  #seen = false;

  push(piece: string): string {
    let text = this.#held + piece;
    this.#held = '';
    if (text.includes('$') && (text.includes('\x1b') || this.#before.includes('\x1b'))) {
      const whole = this.#before + text;
      const clean = whole.replace(DELAY, '$1');
      this.#seen ||= clean.length < whole.length;
      const open = OPEN_DELAY.exec(clean.slice(-KEPT))?.[1] ?? '';
      // A coloured prompt may end with "$" too.
      if (this.#seen || open.length > 1) this.#held = open;
      text = clean.slice(this.#before.length, clean.length - this.#held.length);
    }
    this.#before = (text.length < KEPT ? this.#before + text : text).slice(-KEPT);
    return text;
  }
}
