// A console's calls as a recording names them.
import type { DeckCall } from '../../harness/replay/deck.ts';
import { ASKS_FOR_SECRET } from '../../harness/sut/secret-nodes.ts';
import { addSecret } from '../../harness/values/secrets.ts';
import type { CommandOptions, RebootOptions } from './options.ts';
import { showPattern } from './text.ts';

export type Taped = Omit<DeckCall, 'on'>;

/** The options that change what is typed or what the call comes to. Limits of time are not among them. */
export function optionsText(options: CommandOptions & RebootOptions): string | undefined {
  const { mode, prompt, down, answers = [] } = options;
  // An answer that is never asked for is recorded all the same.
  for (const { on, send, secret } of answers)
    if (secret ?? (send.length > 3 && ASKS_FOR_SECRET.test(String(on)))) addSecret(send);
  const flags = ['ignoreErrors', 'ignoreAlarms', 'stopAutoboot', 'by'] as const;
  const texts = [
    ...(mode === undefined ? [] : [`mode ${mode}`]),
    ...Object.entries({ prompt, down }).flatMap(([name, each]) => (each ? `${name} ${showPattern(each)}` : [])),
    ...answers.map(({ on, send }) => `answer ${showPattern(on)}: ${send}`),
    ...flags.filter((name) => options[name]),
  ];
  return texts.join(', ') || undefined;
}
