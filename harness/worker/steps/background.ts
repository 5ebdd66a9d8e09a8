// <background on="host/cli" command="ping ${peer}" ready="bytes from">: runs a command while its steps do.

import { withLineText } from '../../loading/stack.ts';
import { attributeOf, childrenNamed, sameName, type XmlElement } from '../../model/xml-element.ts';
import { durationType, flagType, wordType } from '../../plan/attributes.ts';
import { mask } from '../../secrets/secrets.ts';
import { recordCheck } from '../../testing/checks.ts';
import { report } from '../../testing/report.ts';
import { param } from '../../values/param.ts';
import { checkConsole, textToSend } from './command.ts';
import { checkResults, judgeResults } from './results.ts';
import type { StepKind } from './step-kind.ts';

interface Result {
  readonly output: string;
  readonly exitCode: number;
}

/** The core knows no driver: anything of this shape takes background commands. */
interface Console {
  start(command: string, options: object): Promise<{ stop(): Promise<Result>; wait(options: object): Promise<Result> }>;
  quoteFor?(before: string, value: string): string;
}

const stepsIn = ({ children }: XmlElement): XmlElement[] => children.filter(({ name }) => !sameName(name, 'expect'));

export const background: StepKind = {
  rule: {
    attributes: ['on', 'command', 'ready', 'timeout', 'mode', 'wait', 'save'],
    required: ['on', 'command'],
    children: 'any',
    besideSteps: ['expect'],
  },

  async check(element, check) {
    await checkConsole(element, check, 'start', 'command');
    check.typed(element, 'timeout', durationType);
    check.typed(element, 'wait', flagType);
    const { value, at } = attributeOf(element, 'command') ?? {};
    if (value !== undefined && /^\s*$|[^&\\]&\s*$/.test(value))
      check.problems.push({ message: '"command" needs a command, with no "&" at its end.', at });
    if (stepsIn(element).length === 0) {
      const message = 'This <background> has no steps to run meanwhile. Put some in it, or use <command>.';
      check.problems.push({ message, at: element.at });
    }
    await check.steps(stepsIn(element));
    await checkResults(element, check);
  },

  async run(element, run) {
    const { path, object } = await run.object(element, 'on');
    const console = object as Console;
    const { text } = textToSend(element, run, console, 'command');
    const timeout = run.typed(element, 'timeout', durationType);
    const waits = run.typed(element, 'wait', flagType);
    await report.step(`${path}, in the background: ${text}`, async () => {
      const ready = run.typed(element, 'ready', param.string());
      const started = await console.start(text, { ready, timeout, mode: run.typed(element, 'mode', wordType) });
      try {
        await run.steps(stepsIn(element));
      } catch (error) {
        // The next try of a <poll> or a <step> must not find it running. The steps' error is the one to report.
        await started.stop().catch(() => {});
        throw error;
      }
      const { output, exitCode } = await (waits ? started.wait({ timeout }) : started.stop());
      await judgeResults(element, { text: output, exitCode }, run);
      const isJudged = childrenNamed(element, 'expect').some((expect) => attributeOf(expect, 'exitCode'));
      if (!waits || exitCode === 0 || isJudged) return;
      const message = `The command ended with exit code ${exitCode}. Where that is right, add <expect exitCode="${exitCode}"/>.`;
      recordCheck(false, {
        title: 'the exit code is 0',
        message,
        detail: mask(output).slice(-2000),
        source: withLineText(element.at),
      });
    });
  },
};
