// The first signal stops the work in good order, and the second ends the process at once.
import { constants } from 'node:os';
import type { Control } from '../scheduler/control/control.ts';
import { STOP_SIGNALS } from '../stop-signals.ts';

/** A wrapper such as npm passes on a Ctrl-C that has already reached its whole group. */
const ECHO_MS = 150;

/** `stop` hears of the first signal, with the exit status that stands for it. */
export function onSignals(stop: (signal: string, status: number) => void): void {
  let first: number | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      const status = 128 + constants.signals[signal];
      // A closing terminal sends SIGHUP twice, and there is nobody behind it who is in a hurry.
      if (first !== undefined && signal !== 'SIGHUP' && performance.now() - first > ECHO_MS) process.exit(status);
      if (first !== undefined) return;
      first = performance.now();
      stop(signal, status);
    });
  }
}

export function stopOnSignals(control: Control): void {
  onSignals((signal, status) => {
    process.stderr.write(
      `\nStopping on ${signal}: cleaning up and writing the reports. A second signal exits at once.\n`,
    );
    control.stop(`The run was stopped by ${signal}.`, status);
  });
}
