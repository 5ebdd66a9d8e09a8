// The settings of a console, as a SUT file gives them.

import { escapeRegExp } from '../../harness/escape-regexp.ts';
import { messageOf } from '../../harness/message-of.ts';
import { InputError, suggest } from '../../harness/problems.ts';
import { addSecret } from '../../harness/secrets/secrets.ts';
import { type Param, param, parseBoolean, type ValueSource } from '../../harness/values/param.ts';
import { asFatal } from '../dialects/dialect.ts';
import { loadDialect, locateDialect } from '../dialects/load.ts';
import { compilePattern } from '../dialects/parse.ts';
import { MEGABYTE, parseSize, unescapeKeys } from '../transports/notation.ts';
import { LinkSettings } from '../transports/settings.ts';
import { checkCharSet } from './charset.ts';
import { asksForSecret } from './dialogue/responder.ts';
import { keyNamed } from './keys.ts';
import { locateTemplates } from './templates.ts';
import type { Pattern } from './text.ts';

/** A `<prompt>`. Without `send` it ends a command. */
export interface PromptSetting {
  /** Matches at the end of the text that the device has stopped at. */
  readonly pattern: RegExp;
  readonly send?: string;
  readonly enter?: boolean;
}

const PROMPT_ATTRIBUTES = ['regExp', 'commandEnd', 'sendString', 'sendKey', 'addEnter', 'dontWaitForScrollEnd'];
/** JSystem's editor writes these on any element. */
const NOTES = ['index', 'edit', 'description'];

function checkAttributes(attributes: ValueSource['attributes'], known: readonly string[]): void {
  const allowed = [...known, ...NOTES].map((name) => name.toLowerCase());
  const unknown = Object.keys(attributes ?? {}).find((name) => !allowed.includes(name) && !/^xmlns|:/.test(name));
  if (unknown) throw new InputError(`"${unknown}" is none of its attributes.${suggest(unknown, known)}`);
}

function parsePrompt(written: string, { attributes = {} }: ValueSource): PromptSetting {
  checkAttributes(attributes, PROMPT_ATTRIBUTES);
  const text = written.includes('\n') ? written.trim() : written;
  if (text.trim() === '') throw new InputError('a prompt cannot be empty. Write the text that the device stops at.');
  const { regexp = 'false', commandend = 'false', addenter = 'true', sendstring: send } = attributes;
  const escaped = escapeRegExp(text.trimEnd());
  const { source, flags } = compilePattern(parseBoolean(regexp) ? text : escaped);
  const pattern = new RegExp(`(?:${source})\\s*$`, flags);
  if (attributes.sendkey !== undefined) {
    if (send !== undefined) throw new InputError('a prompt has one answer. Remove sendString or sendKey.');
    return { pattern, send: parseKey(attributes.sendkey), enter: false };
  }
  if (send === undefined || parseBoolean(commandend)) return { pattern };
  // "assword:" is the usual way to match both spellings.
  if (asksForSecret(text) || /assw(or)?d/i.test(text)) addSecret(send);
  return { pattern, send, enter: parseBoolean(addenter) };
}

function parseKey(name: string): string {
  try {
    return keyNamed(name.trim(), '\r');
  } catch (error) {
    throw new InputError(messageOf(error));
  }
}

function parseAlarm(text: string, { attributes = {} }: ValueSource): Pattern {
  checkAttributes(attributes, ['regExp', 'fatal']);
  if (text.trim() === '') throw new InputError('an alarm cannot be empty. Write the text that is to fail a test.');
  const pattern = parseBoolean(attributes.regexp ?? 'false') ? compilePattern(text.trim()) : text.trim();
  if (!parseBoolean(attributes.fatal ?? 'false')) return pattern;
  return asFatal(typeof pattern === 'string' ? new RegExp(escapeRegExp(pattern)) : pattern);
}

function parseDialectName(text: string, { at }: ValueSource): string {
  const place = locateDialect(text, at);
  // Read now, so that its mistakes show at the desk.
  loadDialect(place, at);
  return place;
}

/** JSystem writes -1 for "never". */
function parseIdleTime(text: string, source: ValueSource): number {
  return /^\s*-\d+\s*$/.test(text) ? 0 : param.duration().parse(text, source);
}

/** JSystem's switches for what labrig always does, or has no need of. */
const WITHOUT_EFFECT = [
  'useTelnetInputStream',
  'dump',
  'graceful',
  'vt100Filter',
  'useBuffer',
  'ignoreBackSpace',
  'enableSudoTerminal',
];

export class CliSettings extends LinkSettings {
  static override settings: Readonly<Record<string, Param>> = {
    ...LinkSettings.settings,
    dialect: param.custom('dialect', parseDialectName, { description: 'A built-in dialect, or the file of one.' }),
    prompt: param.list(param.custom('prompt', parsePrompt), {
      split: false,
      description: 'Text that ends a command or, with sendString, is answered. Learned at login unless set.',
    }),
    errors: param.list({ description: 'Texts that mean that the device rejected a command.' }),
    alarm: param.list(param.custom('alarm', parseAlarm), {
      split: false,
      description:
        'Text that fails the running test whenever the device says it. With fatal="true" it also ends the wait.',
    }),
    diagnostics: param.list(param.string({ trim: true }), {
      split: false,
      description: 'A command whose output is attached to each test that fails. May be repeated.',
    }),
    templates: param.custom('folder', (text, { at }) => locateTemplates(text, at), {
      description: "A folder of TextFSM templates with its index: the dialect's unless set.",
    }),
    platform: param.string({ trim: true, description: "The device's name in that index: the dialect's unless set." }),
    enablePassword: param.secret({ description: 'For a mode that asks for a password, where it is not password.' }),
    consoleServerUser: param.string({
      trim: true,
      description: "The account on a console server that has a login of its own, before the device's.",
    }),
    consoleServerPassword: param.secret({ description: 'The password on that console server.' }),
    enterStr: param.custom('keys', unescapeKeys, { description: 'What the Enter key sends: \\r unless set.' }),
    charSet: param.custom('charSet', checkCharSet, { description: "The device's character set: UTF-8 unless set." }),
    connectRetries: param.int({ description: 'How often connecting is tried, in all.' }),
    connectWait: param.duration({
      description: 'How long a test waits for a device that is likely to return: 1m unless set; 0 for not at all.',
    }),
    connectOnInit: param.boolean({ description: 'False puts connecting off until the first command.' }),
    leadingEnter: param.boolean({ description: 'Press Enter at once after connecting.' }),
    stopAutoboot: param.boolean({ description: "Stop a boot loader's countdown that is met while connecting." }),
    maxIdleTime: param.custom('duration', parseIdleTime, {
      description: 'Press Enter after this long with no command.',
    }),
    maxOutput: param.custom('size', parseSize, { description: 'The most output of one command: 256MB unless set.' }),
    cliLogFile: param.file({ description: 'A file to which all traffic is appended, with times.' }),
    dummy: param.boolean({ description: 'Touch no device: every command gives empty output.' }),
    delayedTyping: param.boolean({ description: 'Type slowly: 20 ms a key unless keyTypingDelay is set.' }),
    forceIgnoreAnyErrors: param.boolean({ description: 'Never take a command as rejected.' }),
    ...Object.fromEntries(
      WITHOUT_EFFECT.map((name) => [name, param.boolean({ description: 'Accepted from JSystem, with no effect.' })]),
    ),
  };

  dialect = 'generic';
  prompt: readonly PromptSetting[] = [];
  errors: readonly string[] = [];
  alarm: readonly Pattern[] = [];
  diagnostics: readonly string[] = [];
  templates: string | undefined = undefined;
  platform: string | undefined = undefined;
  enablePassword: string | undefined = undefined;
  consoleServerUser: string | undefined = undefined;
  consoleServerPassword: string | undefined = undefined;
  enterStr = '\r';
  charSet = 'UTF-8';
  connectRetries = 3;
  connectWait: number | undefined = undefined;
  connectOnInit = true;
  leadingEnter = false;
  stopAutoboot = false;
  maxIdleTime = 0;
  maxOutput = 256 * MEGABYTE;
  cliLogFile: string | undefined = undefined;
  dummy = false;
  delayedTyping = false;
  forceIgnoreAnyErrors = false;

  /** @internal */
  override describe(): string {
    const user = this.consoleServerUser;
    return user ? super.describe().replace(/^ssh (\S+@)?/, () => `ssh ${user}@`) : super.describe();
  }

  override validate(): string[] {
    if (this.dummy) return [];
    const problems = super.validate();
    if ((this.consoleServerUser || this.consoleServerPassword) && /^(serial|rs232)$/.test(this.protocol)) {
      problems.push('a serial port has no console server. Remove <consoleServerUser> and <consoleServerPassword>.');
    }
    return problems;
  }

  override claims(): string[] {
    return this.dummy ? [] : super.claims();
  }
}
