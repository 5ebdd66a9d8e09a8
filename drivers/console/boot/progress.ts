// How far a boot has got, read from the lines of a console, also between calls.
import type { Dialect } from '../../dialects/dialect.ts';
import { holds, holdsAny } from '../text.ts';

/** `text` is any that says nothing about a boot. */
export type BootStage = 'nothing' | 'text' | 'loader' | 'kernel' | 'panic';

const PANIC = /Kernel panic - not syncing|### ERROR ### Please RESET/;
const KERNEL_MESSAGE = /^\[ *\d+\.\d+\]/;
const GOING_DOWN = /restarting|resetting/i;

let lastBoot = 0;

export class Progress {
  stage: BootStage = 'nothing';
  /** Changes with each sign of a restart, and is never the same on two links. */
  boot = ++lastBoot;
  /** How many lines of a boot loader's start have come, and how often one followed a kernel's start. */
  loaderLines = 0;
  resets = 0;
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  hear(text: string): void {
    const { loaderLines, restartLines, countdowns } = this.#dialect;
    for (const line of text.split('\n')) {
      const stamped = KERNEL_MESSAGE.test(line);
      const isBanner = holdsAny(line, loaderLines);
      const starting = this.stage === 'nothing' || this.stage === 'text';
      if (PANIC.test(line)) this.stage = 'panic';
      else if (isBanner || (starting && !stamped && countdowns.some(({ pattern }) => holds(line, pattern)))) {
        if (this.stage === 'kernel') this.resets++;
        if (isBanner) this.loaderLines++;
        this.#restart('loader');
      } else if (holdsAny(line, restartLines) && !stamped) this.#restart(GOING_DOWN.test(line) ? 'text' : 'kernel');
      // `dmesg` shows a kernel's first lines too, so they prove no restart.
      else if (stamped && this.stage === 'loader') this.stage = 'kernel';
      else if (this.stage === 'nothing' && line.trim()) this.stage = 'text';
    }
  }

  #restart(stage: BootStage): void {
    this.stage = stage;
    this.boot = ++lastBoot;
  }
}
