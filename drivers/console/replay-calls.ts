// A console's calls as a recording names them.
import { type Callbacks, type InterceptedCall, interceptor } from '../../harness/testing/call-interceptor.ts';
import type { DeviceTap } from '../../harness/testing/device-tap.ts';
import type { CommandOptions, RebootOptions } from './options.ts';
import { showPattern } from './text.ts';

/** In a run that records or replays, each call that a user can make goes through the interceptor. */
export function intercepted<T>(
  { object }: DeviceTap,
  asked: Omit<InterceptedCall, 'on'>,
  live: (callbacks: Callbacks) => Promise<T>,
): Promise<T> {
  return interceptor ? interceptor.call({ ...asked, on: object }, live) : live(asked);
}

export function reading<T extends string | undefined>({ object }: DeviceTap, name: string, live: () => T): T {
  return interceptor ? interceptor.read(`${object} ${name}`, live) : live();
}

/** The options that change what is typed or what the call comes to. Limits of time are not among them. */
export function optionsText(options: CommandOptions & RebootOptions): string | undefined {
  const { mode, prompt, down, answers = [] } = options;
  const flags = ['ignoreErrors', 'ignoreAlarms', 'stopAutoboot', 'by'] as const;
  const texts = [
    ...(mode === undefined ? [] : [`mode ${mode}`]),
    ...Object.entries({ prompt, down }).flatMap(([name, each]) => (each ? `${name} ${showPattern(each)}` : [])),
    ...answers.map(({ on, send }) => `answer ${showPattern(on)}: ${send}`),
    ...flags.filter((name) => options[name]),
  ];
  return texts.join(', ') || undefined;
}
