// <configure on="dut/cli">: sends lines of configuration, from its text or from a file.

import { attributeOf, childrenNamed, type XmlElement } from '../../model/xml-element.ts';
import { durationType, wordType } from '../../plan/attributes.ts';
import { mistakesOf } from '../../plan/grammar.ts';
import { report } from '../../testing/report.ts';
import { tryOrCollect } from '../../try-or-collect.ts';
import { CONTROL, fillLine, type LineTemplate, NOT_TEXT, readLines, splitLines } from '../../values/line-templates.ts';
import { param } from '../../values/param.ts';
import { checkConsole, textToSend } from './command.ts';
import type { StepCheck, StepKind } from './step-kind.ts';

interface Configurable {
  configure(lines: readonly string[], options: object): Promise<void>;
  /** Throws if its dialect cannot configure. */
  checkConfigurable?(): void;
}

/** Without the plan's own indentation, which would become part of a banner. */
function linesIn({ text, at }: XmlElement): LineTemplate[] {
  const all = splitLines(text.trimEnd(), at);
  const lines = all.slice(all.findIndex((line) => line.text.trim() !== ''));
  const indents = lines.map((line) => line.text.search(/\S/)).filter((indent) => indent >= 0);
  const margin = indents.reduce((least, indent) => Math.min(least, indent), Number.POSITIVE_INFINITY);
  return lines.map((line) => ({ ...line, text: line.text.slice(margin) }));
}

function checkValues(lines: readonly LineTemplate[], check: StepCheck): void {
  for (const { text, at } of lines) {
    if (!CONTROL.test(text) && CONTROL.test(check.known(text, at) ?? ''))
      check.problems.push({ message: `A value in this line ${NOT_TEXT}`, at });
  }
}

export const configure: StepKind = {
  rule: { attributes: ['on', 'file', 'timeout'], required: ['on'], children: ['answer'], text: true },

  async check(element, check) {
    await checkConsole(element, check, 'configure', 'send');
    const console = (await check.object(element, 'on'))?.object as Configurable | undefined;
    tryOrCollect(check.problems, element.at, () => console?.checkConfigurable?.());
    check.typed(element, 'timeout', durationType);
    for (const answer of childrenNamed(element, 'answer'))
      check.problems.push(...mistakesOf(answer, { attributes: ['on', 'send'], required: ['on', 'send'] }));
    const file = attributeOf(element, 'file');
    if (Boolean(file) === (element.text.trim() !== ''))
      check.problems.push({ message: 'Give <configure> either lines as its text, or a "file".', at: element.at });
    const name = check.typed(element, 'file', wordType);
    if (!file || name === undefined) return checkValues(linesIn(element), check);
    const lines = tryOrCollect(check.problems, file.at, () => readLines(name, file.at)) ?? [];
    for (const { text, at } of lines) check.variables(text, at);
    checkValues(lines, check);
  },

  async run(element, run) {
    const { path, object } = await run.object(element, 'on');
    const file = run.typed(element, 'file', wordType);
    const templates = file === undefined ? linesIn(element) : readLines(file, element.at);
    const lines = templates.map((line) => fillLine(line, run.fill));
    const answers = childrenNamed(element, 'answer').map((answer) => {
      const { text: send, bare } = textToSend(answer, run);
      return { on: run.typed(answer, 'on', param.string()), send, ...(bare && { secret: true }) };
    });
    const timeout = run.typed(element, 'timeout', durationType);
    await report.step(`${path}: configure ${file ?? templates[0]?.text.trim() + (lines.length > 1 ? ' …' : '')}`, () =>
      (object as Configurable).configure(lines, { timeout, answers }),
    );
  },
};
