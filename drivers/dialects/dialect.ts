// What labrig knows of a kind of console. docs/dialects.md describes the file that it is read from.
import type { Quoting } from '../console/quoting.ts';

/** Text at which a device waits, and the keys that make it go on. */
export interface Cue {
  readonly pattern: RegExp;
  readonly keys: string;
}

/** Modes form a tree. `enter` leads from the parent to this mode, and `leave` back. */
export interface Mode {
  readonly name: string;
  readonly prompt: RegExp;
  readonly parent?: string;
  readonly enter?: string;
  readonly leave?: string;
  /** Commands here change the configuration, so the dialect's set-up commands are not sent. */
  readonly configures: boolean;
  /** `leave` would end a session that began in this mode. */
  readonly nested: boolean;
  /** Another program, whose `leave` starts the CLI again, so that the set-up commands are sent after it. */
  readonly foreign: boolean;
}

/** How a whole configuration is replaced. What is left out is as for any other change. */
export interface Replacement {
  readonly enter?: string;
  /** Empties the candidate. */
  readonly clear?: string;
  readonly commit?: string;
  readonly discard?: string;
}

export interface Dialect {
  readonly name: string;
  readonly prompts: readonly RegExp[];
  readonly promptLeads: readonly RegExp[];
  readonly pagers: readonly Cue[];
  readonly questions: readonly RegExp[];
  readonly errors: readonly RegExp[];
  /** Errors only in a mode that configures. */
  readonly configErrors: readonly RegExp[];
  /** Lines that an error pattern matches, and that are no error. */
  readonly notErrors: readonly RegExp[];
  /** Text by which `labrig doctor` recognises the dialect. */
  readonly signatures: readonly RegExp[];
  /** On a device with no prompt: the lines that end a command. */
  readonly resultLines: readonly RegExp[];
  /** Commands after which the device reads lines of text with no prompt between them. */
  readonly textInputs: readonly RegExp[];
  readonly alarms: readonly RegExp[];
  readonly logLines: readonly RegExp[];
  readonly greetings: readonly Cue[];
  readonly userPrompts: readonly RegExp[];
  readonly passwordPrompts: readonly RegExp[];
  readonly loginRefusals: readonly RegExp[];
  /** Questions of a login that look like a prompt. */
  readonly loginQuestions: readonly RegExp[];
  readonly loaderLines: readonly RegExp[];
  readonly countdowns: readonly Cue[];
  readonly restartLines: readonly RegExp[];
  /** Commands that start or end a shell, and so never come to an exit code. */
  readonly unframed: readonly RegExp[];
  /** Commands that are rejected where they fail, and the lines that show such a failure with no exit code. */
  readonly loadCommands: readonly RegExp[];
  readonly loadErrors: readonly RegExp[];
  readonly setup: readonly string[];
  readonly interrupts: readonly string[];
  readonly modes: readonly Mode[];
  /** Commands run in a POSIX shell, between marks. */
  readonly framed: boolean;
  /** The shell that is asked for each command's exit code, where commands are not framed. */
  readonly exitCodes?: 'loader' | 'powershell';
  readonly quoting?: Quoting;
  readonly returnEndsLine: boolean;
  /** Characters at which the device shows help at once. */
  readonly helpKeys: readonly string[];
  /** What is typed before such a character to make it text. */
  readonly literalKey?: string;
  /** What is typed before an Enter that is to do nothing. */
  readonly emptyLine: string;
  readonly reboot?: string;
  /** From here to `replacement`, docs/configuration.md describes each. */
  readonly configMode?: string;
  readonly configTop?: string;
  readonly closeSection?: string;
  readonly commit?: { readonly command: string; readonly when?: RegExp };
  readonly discard?: string;
  readonly configAnswers: readonly Cue[];
  readonly comments: readonly RegExp[];
  readonly showConfig?: {
    readonly command: string;
    readonly mode?: string;
    readonly inConfigMode?: string;
    readonly end?: RegExp;
    readonly has?: RegExp;
  };
  readonly indentsTop?: boolean;
  readonly volatileLines: readonly RegExp[];
  readonly sectionEnds: readonly RegExp[];
  readonly configBlocks: readonly RegExp[];
  readonly configSecrets: readonly RegExp[];
  readonly orderedLines: readonly RegExp[];
  readonly negation?: { readonly word: string; readonly replaces?: string };
  readonly undos: readonly Cue[];
  readonly replacement?: Replacement;
  /** The index file of a folder of TextFSM templates, and the name that such an index has for this kind of device. */
  readonly templates?: string;
  readonly platform?: string;
  /** The dialect that is spoken once a countdown has been stopped. */
  readonly bootLoader?: () => Dialect;
}

export const EMPTY_DIALECT: Dialect = {
  name: '',
  prompts: [],
  promptLeads: [],
  pagers: [],
  questions: [],
  errors: [],
  configErrors: [],
  notErrors: [],
  signatures: [],
  resultLines: [],
  textInputs: [],
  alarms: [],
  logLines: [],
  greetings: [],
  userPrompts: [],
  passwordPrompts: [],
  loginRefusals: [],
  loginQuestions: [],
  helpKeys: [],
  loaderLines: [],
  countdowns: [],
  restartLines: [],
  unframed: [],
  loadCommands: [],
  loadErrors: [],
  configAnswers: [],
  comments: [],
  volatileLines: [],
  sectionEnds: [],
  configBlocks: [],
  configSecrets: [],
  orderedLines: [],
  undos: [],
  setup: [],
  interrupts: [],
  modes: [],
  framed: false,
  returnEndsLine: false,
  emptyLine: '',
};

const fatalAlarms = new WeakSet<RegExp>();

/** Marks an alarm after which the device will not answer. */
export function asFatal(alarm: RegExp): RegExp {
  fatalAlarms.add(alarm);
  return alarm;
}

export function isFatal(alarm: RegExp | string): boolean {
  return typeof alarm !== 'string' && fatalAlarms.has(alarm);
}
