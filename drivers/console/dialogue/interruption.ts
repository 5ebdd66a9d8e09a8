// Ends whatever an abandoned command has left running. It never presses Enter, which could confirm a question.
import { holds, holdsAny } from '../text.ts';
import { type ConsoleView, type Dialogue, type Move, type Pause, SETTLE } from './dialogue.ts';
import { markBehindOutput, pagerAt, waitingAt } from './responder.ts';
import { showsRestart } from './shutdown.ts';

/** Each interrupt that a busy device keeps for later brings a spare prompt. */
const MOST_INTERRUPTS = 4;

export class Interruption implements Dialogue<undefined> {
  readonly #view: ConsoleView;
  #sent = 0;
  /** The last key was the one that ends a pager. */
  #quit = false;
  #due: number;
  #restarted: boolean;

  /** `grace` is how long the device may take to come to its prompt by itself. */
  constructor(view: ConsoleView, grace: number) {
    this.#view = view;
    this.#due = grace;
    this.#restarted = showsRestart(view.dialect, [...view.screen.lines(), view.screen.tail]);
  }

  hear(text: string): string {
    this.#restarted ||= showsRestart(this.#view.dialect, text.split('\n'));
    return text;
  }

  look(pause: Pause): Move<undefined> {
    const { dialect, prompts, screen } = this.#view;
    const waiting = waitingAt(this.#view, pause);
    const text = waiting?.text.replace(/^(\^C)+/, '') ?? '';
    const since = waiting?.since ?? 0;
    const counting = dialect.countdowns.some(({ pattern }) => holds(text, pattern));
    const starting = this.#restarted && (this.#sent > 0 || pause.calm >= SETTLE.likely);
    if (counting || (starting && !holdsAny(text.trim(), dialect.questions))) return { done: undefined };
    if (pause.waited === 0 || (this.#restarted && !starting)) return undefined;

    const sighting = prompts.judge(text, '');
    const sure = sighting !== undefined && sighting.grade !== 'possible';
    // In a shell, output may hold the prompt, and an interrupt at a real one does no harm.
    if (this.#sent > 0 || (sure && !dialect.framed)) {
      const loggedOut = holdsAny(text.trim(), dialect.userPrompts);
      if (sure || sighting || loggedOut) {
        return since >= (sure ? SETTLE.likely : SETTLE.silent) ? { done: undefined } : undefined;
      }
    }
    const mark = markBehindOutput(this.#view) ?? (text || screen.terminal.line);
    const paging = !this.#quit && pagerAt(this.#view, mark) !== undefined;
    if (this.#sent >= MOST_INTERRUPTS) return undefined;
    const asksAgain = screen.movedOn && since >= SETTLE.unsure && holdsAny(text.trim(), dialect.questions);
    if (pause.waited < this.#due && !(this.#sent > 0 && (asksAgain || (paging && pause.quiet >= SETTLE.likely)))) {
      return undefined;
    }
    const keys = paging ? 'q' : dialect.interrupts[this.#sent % dialect.interrupts.length];
    this.#quit = paging;
    this.#due = SETTLE.silent * ++this.#sent;
    return { keys: keys ?? '' };
  }
}
