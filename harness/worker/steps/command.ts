// <command on="dut/cli" send="show vlan ${vlan}">: types a command at a console.

import { messageOf } from '../../message-of.ts';
import { attributeOf, childrenNamed, type XmlElement } from '../../model/xml-element.ts';
import { durationType, flagType, wordType } from '../../plan/attributes.ts';
import { mistakesOf } from '../../plan/grammar.ts';
import { InputError } from '../../problems.ts';
import { addSubstitutions, type Substitution } from '../../secrets/secrets.ts';
import { type CaseFormat, parseCases } from '../../testing/cases/parse-cases.ts';
import { report } from '../../testing/report.ts';
import { tryOrCollect } from '../../try-or-collect.ts';
import { parseTemplate } from '../../values/expand.ts';
import { CONTROL, NOT_TEXT } from '../../values/line-templates.ts';
import { param } from '../../values/param.ts';
import { registerSecretCommands } from '../../values/secret-commands.ts';
import { asksForTemplate, checkResults, judgeResults } from './results.ts';
import type { StepCheck, StepKind, StepRun } from './step-kind.ts';

/** The core knows no driver: anything of this shape takes commands. */
interface Console {
  run(command: string, options: object): Promise<string | { readonly output: string; readonly exitCode?: number }>;
  quoteFor?(before: string, value: string): string;
  /** Throws an `InputError` where it has no template for the command. */
  templateFor?(command: string): { checkedRows(text: string): unknown };
}

const formatType = param.custom('format', (text) => {
  const format = text.trim() as CaseFormat;
  parseCases('', format);
  return format;
});

const ANSWER = { attributes: ['on', 'send'], required: ['on', 'send'] };

/** `bare` if it is a guessable secret with no other word, which no mask would find again. */
export function textToSend(
  element: XmlElement,
  run: StepRun,
  console?: Pick<Console, 'quoteFor'>,
  attribute = 'send',
): { text: string; bare: boolean } {
  const { value = '', at = element.at } = attributeOf(element, attribute) ?? {};
  const parts: Substitution[] = [];
  const filled = run.fill(value, at, {
    vet(text, written) {
      if (CONTROL.test(text)) throw new InputError(`${written} ${NOT_TEXT}`, at);
      const [variable] = parseTemplate(written);
      parts.push({ name: typeof variable === 'object' ? variable.name : '', value: text, index: 0 });
    },
    quote(text, before) {
      // `vet` has just seen it. A `${raw:…}` does not come here, and is looked for from the start.
      Object.assign(parts.at(-1) ?? {}, { index: before.length });
      try {
        return console?.quoteFor?.(before, text) ?? text;
      } catch (error) {
        throw new InputError(messageOf(error), at);
      }
    },
  });
  return { text: filled, bare: !addSubstitutions(filled, parts, 'in-run') };
}

/** Checks that `on` names an object with this method, and that the attribute with the command stays text. */
export async function checkConsole(
  element: XmlElement,
  check: StepCheck,
  method: string,
  attribute: string,
): Promise<void> {
  const found = await check.object(element, 'on');
  if (found && !['run', method].every((name) => typeof Reflect.get(found.object, name) === 'function')) {
    const { path, object } = found;
    const message =
      object.constructor === Object
        ? `${path} has no <class>, so it takes no commands. Give it <class>Cli</class>, or name a console, such as ${path}/cli.`
        : `${path} is a ${object.constructor.name}, which takes no commands. Name a console, such as ${path}/cli.`;
    check.problems.push({ message, at: attributeOf(element, 'on')?.at });
  }
  const send = attributeOf(element, attribute);
  if (send && !CONTROL.test(send.value) && CONTROL.test(check.known(send.value, send.at) ?? '')) {
    check.problems.push({ message: `A value in "${attribute}" ${NOT_TEXT}`, at: send.at });
  }
}

async function checkTemplate(element: XmlElement, check: StepCheck): Promise<void> {
  const [parse, send] = [asksForTemplate(element), attributeOf(element, 'send')];
  const text = parse && send && check.known(send.value, send.at);
  const found = text && (await check.object(element, 'on'));
  if (!found) return;
  const console = found.object as Console;
  if (console.templateFor) tryOrCollect(check.problems, parse.at, () => console.templateFor?.(text));
  else
    check.problems.push({ message: `${found.path} has no folder of templates. Write template="file".`, at: parse.at });
}

export const command: StepKind = {
  rule: {
    attributes: ['on', 'send', 'timeout', 'mode', 'ignoreErrors', 'secret', 'save', 'results'],
    required: ['on', 'send'],
    children: ['expect', 'answer'],
  },

  async check(element, check) {
    registerSecretCommands(element);
    await checkConsole(element, check, 'run', 'send');
    check.typed(element, 'timeout', durationType);
    check.typed(element, 'ignoreErrors', flagType);
    check.typed(element, 'secret', flagType);
    check.typed(element, 'results', formatType);
    for (const answer of childrenNamed(element, 'answer')) check.problems.push(...mistakesOf(answer, ANSWER));
    await checkTemplate(element, check);
    await checkResults(element, check);
  },

  async run(element, run) {
    const { path, object } = await run.object(element, 'on');
    const console = object as Console;
    const { text, bare } = textToSend(element, run, console);
    const secret = run.typed(element, 'secret', flagType) || bare || undefined;
    const answers = childrenNamed(element, 'answer').map((answer) => {
      const { text: send, bare } = textToSend(answer, run);
      return { on: run.typed(answer, 'on', param.string()), send, ...(bare && { secret: true }) };
    });
    const format = run.typed(element, 'results', formatType);
    await report.step(`${path}: ${secret ? '(a secret command)' : text}`, async () => {
      const result = await console.run(text, {
        secret,
        answers,
        timeout: run.typed(element, 'timeout', durationType),
        mode: run.typed(element, 'mode', wordType),
        // A case may well print what the dialect takes for an error.
        ignoreErrors: run.typed(element, 'ignoreErrors', flagType) ?? (format && true),
      });
      if (format) report.cases(result, format);
      const { output, exitCode } = typeof result === 'string' ? { output: result, exitCode: undefined } : result;
      const rowsOf =
        console.templateFor && ((given: string): unknown => console.templateFor?.(text).checkedRows(given));
      await judgeResults(element, { text: output, exitCode, rowsOf: secret ? undefined : rowsOf }, run);
    });
  },
};
