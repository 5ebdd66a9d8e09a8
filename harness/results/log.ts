// The harness's own log, labrig.log in the run's folder: for whoever debugs labrig, not for the reader of results.

import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { default as Pino } from 'pino';
import { LOG_LEVELS, type LogLevel } from '../model/request.ts';
import { mask } from '../secrets/secrets.ts';

type Facts = Readonly<Record<string, string | number | boolean | undefined>>;

export class Log {
  readonly #level: LogLevel;
  #early: Parameters<Log['write']>[] = [];
  #logger: Pino.Logger | undefined;
  #close = (): void => {};

  constructor(level: LogLevel) {
    this.#level = level;
  }

  /** What is written before the run has a folder is kept until then. */
  write(level: Exclude<LogLevel, 'silent'>, message: string, facts: Facts = {}): void {
    if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(this.#level)) return;
    // pino's own `redact` works on keys, not inside text.
    const masked = Object.entries(facts).map(([name, value]) => [
      name,
      typeof value === 'string' ? mask(value) : value,
    ]);
    if (this.#logger) this.#logger[level](Object.fromEntries(masked), mask(message));
    else this.#early.push([level, message, facts]);
  }

  /** Loads pino. Called while a worker starts, when this process has nothing else to do. */
  warmUp(): typeof Pino | undefined {
    return this.#level === 'silent' ? undefined : createRequire(import.meta.url)('pino');
  }

  open(folder: string): void {
    const pino = this.warmUp();
    if (!pino) return;
    const destination = pino.destination({
      dest: join(folder, 'labrig.log'),
      sync: true,
      maxLength: 1 << 20,
      retryEAGAIN: () => false,
    });
    // The journal reports a full disk.
    destination.on('error', () => {});
    this.#close = () => destination.destroy();
    this.#logger = pino({ level: this.#level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime }, destination);
    for (const line of this.#early.splice(0)) this.write(...line);
  }

  close(): void {
    this.#logger = undefined;
    this.#close();
  }
}
