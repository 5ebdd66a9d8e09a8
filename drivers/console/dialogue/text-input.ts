// The lines of one command, of which some may be text that the device reads with no prompt: a banner, a certificate.
import { holdsAny } from '../text.ts';
import { type ConsoleView, type Pause, SETTLE } from './dialogue.ts';

const TELLS_HOW_TO_END =
  /\b(end|finish|terminate)( it| input| the text)? with (the |an? |['"<^]|ctrl)|\bto (end|finish|terminate) (the )?(input|text)|\bon (a line by itself|its own line|a (new|blank|separate) line)/i;
const ASKS_FOR_TEXT =
  /^\W{0,4}(please )?(paste|enter|input)\b.{0,60}\b(certificate|banner|text|pem|public key)\b(?! (file|name))/i;
const NAMED_END = /\b(?:with|type|enter)(?: the)?(?: character| word| delimiter)? ['"](\S+?)['"]/i;
/** What ends a text on one device or another. */
const USUAL_END = /^\s*(|quit|exit|end|EOF|\W{1,2}|\^[A-Z]|-----END.*)\s*$|"\s*$/i;
const CONTINUATION = /^\s*(\w*quote|heredoc)?(>|\.\.\.) ?$/;

export class TextInput implements Iterable<string> {
  /** The device takes the present line as text. */
  reading = false;
  readonly #view: ConsoleView;
  readonly #lines: readonly string[];
  /** A blank line at the command's end is typed only where it may end a text. */
  readonly #endsBlank: boolean;
  #at = 0;
  /** What ends the text, as the device has named it, and as the command suggests it. */
  #named: string | undefined;
  #suggested: string | undefined;

  constructor(view: ConsoleView, lines: readonly string[], command: string) {
    this.#view = view;
    this.#lines = lines;
    this.#endsBlank = command.replace(/\r\n?/g, '\n').endsWith('\n\n');
  }

  *[Symbol.iterator](): Iterator<string> {
    for (; this.#at < this.#lines.length; this.#at++) yield this.#line;
    if (this.reading) yield '';
  }

  /** Takes in how the present line has ended. */
  note({ output, readsText = false }: { readonly output: string; readonly readsText?: boolean }): void {
    if (readsText && !this.reading) {
      this.#named = NAMED_END.exec(output)?.[1];
      this.#suggested = /\s([^\w\s])|\s(\w)$/.exec(this.#line)?.[0].trim();
    }
    this.reading = readsText;
  }

  /** Whether the device waits for the next line, and will show no prompt before it. */
  waitsForLine({ quiet }: Pause, echoed: boolean): boolean {
    const { screen, dialect } = this.#view;
    const last = this.#lines.length - (this.reading && this.#endsBlank ? 0 : 1);
    if (this.#at >= last || quiet < SETTLE.familiar) return false;
    const said = screen.lastWords();
    const tellsEnd = TELLS_HOW_TO_END.test(said);
    if (!screen.open && !CONTINUATION.test(screen.tail) && !tellsEnd) return false;
    const invites = tellsEnd || (screen.open && ASKS_FOR_TEXT.test(said));
    // The next line must never become the answer to a question.
    if (holdsAny(said, dialect.questions) && !(invites && !/\?|\by(es)?\/no?\b/i.test(said))) return false;
    return quiet >= (this.reading ? this.#settleInText(echoed) : this.#settleAtStart(invites));
  }

  get #line(): string {
    return this.#lines[this.#at] ?? '';
  }

  #settleAtStart(invitedLast: boolean): number {
    const { screen, dialect } = this.#view;
    const line = this.#line;
    const invited =
      invitedLast ||
      screen
        .lines()
        .slice(-3)
        .some((said) => TELLS_HOW_TO_END.test(said));
    const expected =
      holdsAny(line, dialect.textInputs) ||
      `${line}\n${this.#lines[this.#at + 1]}`.includes('-----BEGIN ') ||
      (line.split('"').length % 2 === 0 && this.#lines.slice(this.#at + 1).some((later) => later.includes('"')));
    if (expected && (invited || CONTINUATION.test(screen.tail))) return SETTLE.likely;
    return expected || invited ? SETTLE.silent : Number.POSITIVE_INFINITY;
  }

  /** After a line that ends the text, the device may take its time to answer or to ask. */
  #settleInText(echoed: boolean): number {
    const line = this.#line;
    const ends = (end: string | undefined): boolean =>
      end !== undefined && (end.length === 1 && end !== '.' ? line.includes(end) : line.trim() === end);
    if (ends(this.#named)) return Number.POSITIVE_INFINITY;
    const onlyNamedEnds = this.#named !== undefined && this.#named !== 'quit';
    const mayEnd = !onlyNamedEnds && (ends(this.#suggested) || USUAL_END.test(line));
    const { screen } = this.#view;
    if (mayEnd && !CONTINUATION.test(screen.tail)) return SETTLE.possible;
    if (screen.lastSaid() && echoed) return SETTLE.silent;
    return echoed ? SETTLE.expected : SETTLE.unsure;
  }
}
