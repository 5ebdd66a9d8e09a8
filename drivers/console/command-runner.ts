// `Cli.run`: runs a command once or until its output is right, live or from a recording, and checks what the caller
// requires.

import { mask } from '../../harness/secrets/secrets.ts';
import { interceptor, pollClock } from '../../harness/testing/call-interceptor.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { scaled } from '../../harness/testing/scope.ts';
import { formatDuration, toMilliseconds } from '../../harness/values/duration.ts';
import type { CallQueue } from './call-queue.ts';
import { checkRequired, goToMode, titleOf } from './commands.ts';
import { runCheckingLoads } from './loads.ts';
import type { CommandOptions, CommandResult } from './options.ts';
import { intercepted, optionsText, reading } from './replay-calls.ts';
import { holds, holdsAny, showPattern } from './text.ts';

export class CommandRunner {
  readonly #calls: CallQueue;

  constructor(calls: CallQueue) {
    this.#calls = calls;
  }

  run(command: string, options: CommandOptions): Promise<CommandResult> {
    const once = options.until === undefined || this.#calls.settings.dummy;
    return once ? this.#runOnce(command, options) : this.#runUntil(command, options);
  }

  #runOnce(command: string, options: CommandOptions): Promise<CommandResult> {
    return interceptor ? this.#runIntercepted(command, options) : this.#runLive(command, options);
  }

  async #runIntercepted(command: string, options: CommandOptions): Promise<CommandResult> {
    const { secret, signal, onLine, until } = options;
    const asked = { call: 'run', send: command, with: optionsText(options), secret, signal, onLine };
    // What the caller requires may change after the recording. But of a secret's output nothing is kept.
    const [inside, after] = secret ? [options.require, undefined] : [undefined, options.require];
    const result = await intercepted(this.#calls.tap, asked, (callbacks) =>
      this.#runLive(command, { ...options, onLine: callbacks.onLine }, { secret, require: inside }),
    );
    try {
      if (until === undefined && !this.#calls.settings.dummy)
        checkRequired(result, command, { ...options, require: after });
    } catch (error) {
      throw this.#explainAsRecorded(error, options);
    }
    return result;
  }

  /** The message shows the screen, which a replay does not have. */
  #explainAsRecorded(error: unknown, options: CommandOptions): unknown {
    if (!(error instanceof DeviceError) || error.object !== undefined) return error;
    const explained = this.#calls.explain(error, options);
    const message = reading(this.#calls.tap, `message for: ${error.code}`, () => explained.message);
    return mask(message).includes(mask(error.message))
      ? new DeviceError(error.code, message, { object: explained.object })
      : explained;
  }

  #runLive(command: string, options: CommandOptions, required = options): Promise<CommandResult> {
    const how =
      this.#calls.beforeCall && this.#mayLeaveShell(command, options)
        ? { ...options, leaves: 'shell' as const }
        : options;
    return this.#calls.run(`the prompt after ${titleOf(command, options)}`, how, { output: '' }, async (call) => {
      const live = call.connection.inStep ?? (await call.connection.ready(call.signal));
      if (options.requireSuccess && !live.view.dialect.framed && !live.view.dialect.exitCodes) {
        throw new Error(`Dialect ${live.view.dialect.name} gives no exit code, so requireSuccess cannot be checked.`);
      }
      this.#calls.tap.exchanged();
      if (options.mode !== undefined) await goToMode(call, live, options.mode);
      const result = await runCheckingLoads(call, live, command, options);
      if (options.until === undefined) checkRequired(result, command, required);
      return result;
    });
  }

  #mayLeaveShell(command: string, { prompt }: CommandOptions): boolean {
    return prompt !== undefined || holdsAny(command, this.#calls.connection.dialect.unframed);
  }

  /** Other calls get their turns between the tries. */
  async #runUntil(command: string, options: CommandOptions): Promise<CommandResult> {
    const { until = '', every = 1000, within = options.timeout ?? this.#calls.settings.timeout } = options;
    const limit = scaled(toMilliseconds(within));
    const goal = typeof until === 'function' ? 'the wanted result' : showPattern(until);
    const clock = pollClock(goal, limit);
    for (let tries = 1; ; tries++) {
      const result = await this.#runOnce(command, options);
      try {
        if (await this.#isReached(result, options)) {
          checkRequired(
            result,
            command,
            options.secret && interceptor?.replaying ? { ...options, require: [] } : options,
          );
          return result;
        }
        const failure = `${titleOf(command, options)} did not give ${goal} in ${formatDuration(limit)} (${tries} tries).`;
        if (clock.isOver()) throw new DeviceError('TIMEOUT', failure);
      } catch (error) {
        throw this.#explainAsRecorded(error, options);
      }
      await this.#calls.tap.during(goal, (signal) => clock.pause(toMilliseconds(every), signal));
    }
  }

  async #isReached(result: CommandResult, { until = '', secret }: CommandOptions): Promise<boolean> {
    // A recording lacks a secret's output, so it keeps the verdict.
    const blind = secret && interceptor?.replaying;
    const verdict: unknown = blind || (typeof until === 'function' ? await until(result) : holds(result.output, until));
    if (typeof verdict === 'number') throw new TypeError(`"until" gave ${verdict}. Have it give true or false.`);
    return secret ? reading(this.#calls.tap, 'until', () => String(Boolean(verdict))) === 'true' : Boolean(verdict);
  }
}
