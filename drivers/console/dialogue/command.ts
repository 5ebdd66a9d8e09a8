// One command on a console that offers nothing but its prompt to tell where the output ends.
import { DeviceError } from '../../../harness/testing/errors.ts';
import { EchoFilter } from '../echo.ts';
import { tookAsHelp } from '../help-keys.ts';
import { Output, type OutputOptions, withoutBlankEnd } from '../output.ts';
import { explainsChange, looksLikePrompt } from '../prompt-shape.ts';
import type { Sighting } from '../prompts.ts';
import type { Said } from '../screen.ts';
import { holds, holdsAny, isChatter, type Pattern, withoutNumbers } from '../text.ts';
import {
  type ConsoleView,
  type Dialogue,
  emptyLine,
  invitesLogin,
  type Move,
  type Pause,
  SETTLE,
  type Typing,
} from './dialogue.ts';
import { type Answer, Responder } from './responder.ts';
import type { TextInput } from './text-input.ts';

export interface DialogueOptions extends OutputOptions {
  readonly answers?: readonly Answer[];
  /** A question that comes a second time has refused its answer. */
  readonly answerOnce?: boolean;
  /** The prompt that the command is expected to end at, besides the known ones. */
  readonly prompt?: Pattern;
  /** The command holds a secret, which a wrapped or scrolled echo would carry past the masking. */
  readonly hideEcho?: boolean;
  /** What is typed, where that differs from the command. */
  readonly keys?: string;
  /** For a line of a command that has several. */
  readonly input?: TextInput;
}

export interface Ending {
  readonly output: string;
  readonly exitCode?: number;
  /** The prompt was like none seen before, so it may yet turn out to have been output. */
  readonly doubtful?: boolean;
  /** Messages that came after the command had ended. */
  readonly behind?: string;
  /** No prompt has come: the device waits for a line of text. */
  readonly readsText?: boolean;
}

/** A sighting that an Enter must confirm. `from` is the line at which the output would end. */
interface Probe {
  readonly tail?: string;
  readonly from?: string;
  /** The forms of the lines that came behind it. */
  readonly messages?: readonly string[];
}

const MOST_MESSAGES = 12;
const LOGS_OUT = /^\s*(exit|quit|logout|logoff)\b/i;
const EXPIRED = /\b(session|idle|inactiv\w+|connection)\b.*\b(expired|timed? ?out|terminated)|logged (out|off)/i;

export class Command implements Dialogue<Ending> {
  readonly opening: Typing;
  readonly #view: ConsoleView;
  readonly #command: string;
  readonly #options: DialogueOptions;
  readonly #echo: EchoFilter;
  readonly #output: Output;
  readonly #responder: Responder;
  readonly #isText: boolean;
  #heardLine = false;
  #tookAsHelp = false;
  #probe: Probe | undefined;
  /** How much has come that is sure to be no echo. */
  #shown = 0;
  /** Pager marks that log messages pushed into the output. */
  readonly #strayMarks: Said[] = [];

  constructor(view: ConsoleView, command: string, options: DialogueOptions) {
    const { prompts, screen, dialect } = view;
    this.#isText = options.input?.reading ?? false;
    // Ctrl-D and Ctrl-Z end a text by themselves.
    const enter = !(this.#isText && /^[\x04\x1a]$/.test(command));
    this.opening =
      command === '' && !this.#isText ? emptyLine(dialect) : { keys: options.keys ?? command, enter, shown: command };
    this.#view = view;
    this.#command = command;
    this.#options = options;
    this.#echo = new EchoFilter(command, prompts, screen, this.#isText);
    this.#output = new Output(options, (line) => prompts.isLead(line) || prompts.strip(line) !== line);
    this.#responder = new Responder(view, options.answers, options.answerOnce);
  }

  hear(text: string): string {
    // The first line is the echo, or the answer of a device that has none.
    const later = this.#heardLine ? text : text.slice(text.indexOf('\n') + 1);
    this.#heardLine = true;
    this.#tookAsHelp ||= !this.#isText && tookAsHelp(this.#command, later, this.#view.prompts);
    const output = this.#echo.push(text);
    this.#output.add(output);
    if (!this.#options.hideEcho) return text;
    this.#shown += output.length;
    this.#view.screen.forget(this.#shown);
    return output;
  }

  look(pause: Pause): Move<Ending> {
    const { screen, prompts } = this.#view;
    const { tail } = screen;
    if (prompts.isKnown(tail))
      return pause.quiet >= this.#doubt(this.#settleAtKnown(tail)) ? this.#end(tail) : undefined;
    if (pause.waited === 0) return undefined;
    // Log messages are held back in case the command is drawn again behind them, which a device does at once.
    if (this.#options.onLine && pause.quiet >= SETTLE.likely && this.#echo.onlyLogs && screen.open)
      this.#output.add(this.#echo.release());
    if (pause.quiet >= SETTLE.unsure && this.#hasLoggedOut())
      throw new DeviceError('DISCONNECTED', 'the device ended the session');

    const typing = this.#responder.look(pause);
    if (typing) return this.#noteMark(typing);
    if (this.#options.input?.waitsForLine(pause, this.#echo.found)) {
      this.#output.add(this.#echo.release());
      return { done: { output: this.#output.finish(), readsText: true } };
    }
    const split = this.#findSplit(pause);
    if (split) return split;
    const sighting = this.#judge(tail);
    if (sighting) return this.#atSighting(sighting, pause);
    return this.#findBuried(pause) ?? this.#suspectBuried(pause);
  }

  #settleAtKnown(prompt: string): number {
    const { screen, prompts } = this.#view;
    // Output may quote the prompt of another mode.
    const stays = prompt === prompts.current || withoutNumbers(prompt) === withoutNumbers(prompts.current);
    const expected =
      stays || this.#options.prompt !== undefined || explainsChange(this.#command, prompts.current, prompt);
    if (!expected || screen.terminal.returned) return SETTLE.likely;
    return prompts.asksForCursor && !screen.terminal.asked ? SETTLE.expected : 0;
  }

  #hasLoggedOut(): boolean {
    const { screen, dialect } = this.#view;
    const atLogin = invitesLogin(dialect, screen.lastWords());
    return atLogin && (LOGS_OUT.test(this.#command) || screen.lines().some((line) => EXPIRED.test(line)));
  }

  #judge(text: string): Sighting | undefined {
    const { prompt } = this.#options;
    const expected = prompt !== undefined && text.trim() && (holds(text, prompt) || holds(text.trimEnd(), prompt));
    return expected ? { grade: 'likely', prompt: text } : this.#view.prompts.judge(text, this.#command);
  }

  /** How long to wait at a prompt that itself needs `settle`: one that comes before the echo is a spare one. */
  #doubt(settle: number): number {
    const echo = this.#echo;
    const { echoes } = this.#view.prompts;
    if (echo.found) return echo.onlyLogs ? Math.max(settle, SETTLE.likely) : settle;
    if (this.#isText || (echo.begun && echo.hasText)) return Math.max(settle, SETTLE.unsure);
    if (echoes === 'yes') return SETTLE.possible;
    if (echoes === 'likely') return Math.max(settle, echo.hasText ? SETTLE.unsure : SETTLE.silent);
    if (echo.hasText) return settle;
    // A device that never moves to a new line by itself has done so for a spare prompt.
    return Math.max(settle, echoes === 'never' && this.#view.screen.movedOn ? SETTLE.silent : SETTLE.likely);
  }

  #atSighting({ grade, prompt, before }: Sighting, { quiet }: Pause): Move<Ending> {
    const { tail } = this.#view.screen;
    const confirmed = this.#probe?.tail === tail;
    if (quiet < this.#doubt(confirmed || grade === 'known' ? SETTLE.likely : SETTLE[grade])) return undefined;
    if (confirmed) return this.#end(tail);
    if (before === undefined) return this.#end(prompt, grade === 'possible');
    // "new-sw1#" is a new prompt, or "new-" with no line end before "sw1#". The next prompt tells.
    if (looksLikePrompt(tail) && !this.#probe) return this.#ask({ tail });
    this.#output.add(this.#echo.release() + before);
    return this.#end(prompt);
  }

  #ask(probe: Probe): Typing {
    this.#output.add(this.#echo.release());
    this.#probe = probe;
    return emptyLine(this.#view.dialect);
  }

  /** A prompt that log messages have followed, so that the cursor is no longer at it. */
  #findBuried({ quiet, calm }: Pause): Move<Ending> {
    const { screen, prompts } = this.#view;
    if (!screen.open) {
      const start = screen.beforeLog(screen.tail);
      return prompts.isKnown(start) && quiet >= this.#doubt(SETTLE.unsure) ? this.#end(start) : undefined;
    }
    const said = screen.lastSaid();
    const sighting = said?.buried ? this.#judge(said.text) : undefined;
    if (!said || !sighting || sighting.before !== undefined) return undefined;
    if (sighting.grade !== 'possible') {
      return calm >= this.#doubt(SETTLE.unsure) ? this.#end(sighting.prompt, false, said.line) : undefined;
    }
    return calm >= SETTLE.possible && !this.#probe ? this.#ask({ from: said.line }) : undefined;
  }

  /** A prompt with messages of no known form behind it may as well be output that quotes the prompt, so ask. */
  #suspectBuried({ quiet, waited }: Pause): Move<Ending> {
    const { screen, prompts, dialect } = this.#view;
    if (waited < SETTLE.possible || this.#probe || (prompts.echoes === 'yes' && !this.#echo.found)) return undefined;
    const lines = [...screen.lines(), screen.tail].filter((line) => line.trim());
    if (/:$/.test(screen.tail.trim()) || holdsAny(lines.at(-1)?.trim() ?? '', dialect.questions)) return undefined;
    const echo = this.#command === '' ? -1 : lines.findLastIndex((line) => line.endsWith(this.#command));
    // A comment or a quotation may look like a prompt with no name.
    const standsIn = (line: string): boolean =>
      /\w/.test(prompts.current)
        ? line.startsWith(prompts.current.trimEnd())
        : line.endsWith(' ') && prompts.isKnown(line);
    const at = lines.findLastIndex((line) => standsIn(line) || this.#isExpected(line));
    const messages = lines.slice(at + 1);
    if (at <= echo || !(quiet >= SETTLE.possible ? messages.length <= MOST_MESSAGES : isChatter(messages)))
      return undefined;
    return this.#ask({ from: lines[at], messages: lines.slice(at).map(withoutNumbers) });
  }

  #isExpected(line: string): boolean {
    return /\w/.test(line) && this.#view.prompts.judge(line, this.#command)?.grade === 'likely';
  }

  /** A prompt that a log message has cut in two. */
  #findSplit({ quiet }: Pause): Move<Ending> {
    const { screen, prompts } = this.#view;
    const said = quiet >= SETTLE.unsure ? screen.lastSaid() : undefined;
    const prompt = said?.buried && !screen.open ? said.text + screen.tail : '';
    return said && prompts.isKnown(prompt) ? this.#end(prompt, false, said.line) : undefined;
  }

  #noteMark(typing: Typing): Typing {
    const { screen } = this.#view;
    const said = typing.shown === '' && typing.dismiss === false ? screen.lastSaid() : undefined;
    if (said) this.#strayMarks.push(said);
    return typing;
  }

  /** `from` is the line of the output at which the prompt stood, where the cursor has left it. */
  #end(prompt: string, doubtful = false, from?: string): Move<Ending> {
    const { prompts, screen } = this.#view;
    if (this.#tookAsHelp) {
      throw new DeviceError(
        'REJECTED',
        'the device answered the "?" with help, and ran the command without it. ' +
          'Use a dialect that has <helpKey> and <literalKey>.',
      );
    }
    this.#output.add(this.#echo.release() + screen.terminal.takeKept());
    // Output that went on after the Enter shows that the command had not ended there.
    const probe = this.#probe && !this.#wentOn() ? this.#probe : undefined;
    let behind = '';
    const output = this.#output.finish((whole) => {
      let text = whole;
      if (probe?.tail !== undefined) {
        const before = probe.tail === prompt ? '' : probe.tail.slice(0, -prompt.length);
        text = cutAt(text, probe.tail) + before;
      } else if (probe?.from ?? from) {
        text = cutAt(text, probe?.from ?? from ?? '');
        behind = whole.slice(text.length);
      }
      for (const { text: mark, line } of this.#strayMarks) text = text.replace(mark === line ? `${line}\n` : mark, '');
      return this.#withoutLeads(withoutBlankEnd(text), prompt);
    });
    this.#learnEcho(prompt);
    if (doubtful) prompts.current = prompt;
    else prompts.learn(prompt);
    const { drawnBelow } = screen.terminal;
    return {
      done: { output: output && drawnBelow ? `${output}\n${drawnBelow}` : output || drawnBelow, doubtful, behind },
    };
  }

  #wentOn(): boolean {
    const { screen, prompts } = this.#view;
    const isMessage = (line: string): boolean =>
      screen.beforeLog(line).trim() === '' || this.#probe?.messages?.includes(withoutNumbers(line)) === true;
    return screen.lines().some((line) => !isMessage(line) && !prompts.isLead(line));
  }

  #withoutLeads(output: string, prompt: string): string {
    const { prompts } = this.#view;
    let text = output;
    for (let left = prompts.leadCount; left > 0 && text !== ''; left--) {
      const start = text.lastIndexOf('\n') + 1;
      if (!prompts.isLead(text.slice(start), prompt)) break;
      text = withoutBlankEnd(text.slice(0, start));
    }
    return text;
  }

  #learnEcho(prompt: string): void {
    const { prompts } = this.#view;
    if (this.#command === '' || this.#isText) return;
    if (this.#echo.found) prompts.echoes = 'yes';
    else if (prompts.echoes !== 'never') prompts.echoes = this.#echo.begun ? 'likely' : 'no';
    const mayHaveChanged = /^(stty\b|ATE[01]\b)|\becho[ =]*(on|off|[01])\s*$|\b(no|terminal) echo/i.test(this.#command);
    if (mayHaveChanged || (prompts.echoes !== 'yes' && !prompts.isKnown(prompt) && !/\d/.test(prompt))) {
      prompts.echoes = 'likely';
    }
  }
}

/** The text before the last line that is `line`. */
function cutAt(text: string, line: string): string {
  const at = `\n${text}`.lastIndexOf(`\n${line.trimEnd()}`);
  return at < 0 ? text : text.slice(0, at);
}
