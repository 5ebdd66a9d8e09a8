// How much of a flood reaches one test's report.

const MOST_LINES = 5000;
const MOST_CHARACTERS = 2 ** 20;
const FIRST_ALARMS = 10;
const LATER_ALARM_GAP_MS = 1000;

export class Allowance {
  #lines = 0;
  #characters = 0;
  #full = false;
  #alarms = 0;
  #lastAlarm = 0;

  /** What to log for a line: the line, then once a note, then nothing. */
  logged(line: string): string | undefined {
    if (this.#full) return undefined;
    this.#characters += line.length;
    this.#full = ++this.#lines > MOST_LINES || this.#characters > MOST_CHARACTERS;
    return this.#full ? '(Too many messages: the rest are not logged. Alarms and waits still see them.)' : line;
  }

  /** Alarms never stop altogether, since a test that uses the listener only in a monitor gets no allowance of its own. */
  admitsAlarm(now: number): boolean {
    if (++this.#alarms > FIRST_ALARMS && now - this.#lastAlarm < LATER_ALARM_GAP_MS) return false;
    this.#lastAlarm = now;
    return true;
  }
}
