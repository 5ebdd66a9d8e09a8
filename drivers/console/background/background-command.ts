// `Cli.start` and what it gives. Each call is recorded whole, so a replay knows nothing of polls and process ids.

import { DeviceError } from '../../../harness/testing/errors.ts';
import { failureOf } from '../../../harness/testing/failure.ts';
import { currentScope } from '../../../harness/testing/scope.ts';
import { type Duration, toMilliseconds } from '../../../harness/values/duration.ts';
import { checkOptions } from '../../../harness/values/options.ts';
import type { CallQueue } from '../call-queue.ts';
import { checkPattern } from '../check-options.ts';
import type { BackgroundCommand, BackgroundResult, StartOptions } from '../options.ts';
import { intercepted } from '../replay-calls.ts';
import { showPattern } from '../text.ts';
import type { Jobs } from './jobs.ts';

function checkStart(command: string, options: StartOptions): void {
  if (typeof command !== 'string' || command.trim() === '' || command.includes('\0'))
    throw new TypeError('start needs the text of a command.');
  if (/(^|[^&\\])&\s*$/.test(command)) throw new TypeError('start puts a command in the background. Remove its "&".');
  checkOptions('start', options, ['ready', 'timeout', 'mode']);
  if (options.ready !== undefined) checkPattern('"ready"', options.ready);
  if (options.timeout !== undefined) toMilliseconds(options.timeout);
}

export async function startInBackground(
  calls: CallQueue,
  jobs: Jobs,
  command: string,
  options: StartOptions,
): Promise<BackgroundCommand> {
  checkStart(command, options);
  const { tap, settings } = calls;
  const job = jobs.create(command);
  const recorded = <T>(call: string, detail: string | undefined, dummy: T, live: () => Promise<T>): Promise<T> =>
    intercepted(tap, { call, send: command, with: detail }, () => (settings.dummy ? Promise.resolve(dummy) : live()));
  let collected = false;
  const collect = async (call: string, live: () => Promise<BackgroundResult>): Promise<BackgroundResult> => {
    const result = await recorded(call, undefined, { output: '', exitCode: 0 }, live);
    collected = true;
    return result;
  };

  // Before the start, which a timeout may cut short.
  currentScope()?.recorder.cleanUp?.(async () => {
    const remark = collected ? undefined : await recorded('end', undefined, undefined, () => jobs.abandon(job));
    const recorder = currentScope()?.recorder;
    if (!remark || !recorder) return;
    const { fails, message } = remark;
    if (fails) return recorder.fail(failureOf(new DeviceError('REJECTED', message, { object: tap.object })));
    recorder.emit({ type: 'log', level: 'warn', message });
    recorder.warn(message);
  });
  const { ready, mode } = options;
  const details = [mode === undefined ? [] : `mode ${mode}`, ready === undefined ? [] : `ready ${showPattern(ready)}`];
  await recorded('start', details.flat().join(', ') || undefined, undefined, () => jobs.start(job, options));

  return {
    async waitFor(pattern, how = {}) {
      checkOptions('waitFor', how, ['timeout']);
      checkPattern('waitFor', pattern);
      const nothing = { before: '', match: '', groups: [] };
      return recorded('waitFor', showPattern(pattern), nothing, () => jobs.waitFor(job, pattern, how.timeout));
    },
    async wait(how: { readonly timeout?: Duration } = {}) {
      checkOptions('wait', how, ['timeout']);
      return collect('wait', () => jobs.wait(job, how.timeout));
    },
    async stop(how: { readonly grace?: Duration } = {}) {
      checkOptions('stop', how, ['grace']);
      return collect('stop', () => jobs.stop(job, how.grace));
    },
  };
}
