// The first signal stops the work in good order, and the second ends the process at once.
import { constants } from 'node:os';
import { Control } from '../scheduler/control/control.ts';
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

/** The control of a run, which the signals to this process stop. */
export function controlBySignals(): Control {
  const control = new Control();
  onSignals((signal, status) => {
    process.stderr.write(
      `\nStopping on ${signal}: cleaning up and writing the reports. A second signal exits at once.\n`,
    );
    control.stop(`The run was stopped by ${signal}.`, status);
  });
  return control;
}

/** A run that a signal stopped before it began has thrown, and exits as one that was stopped later. */
export async function untilStopped(run: (control: Control) => Promise<void>): Promise<void> {
  const control = controlBySignals();
  try {
    await run(control);
  } catch (error) {
    if (control.exitStatus === undefined || control.exitStatus < 128) throw error;
    process.exitCode = control.exitStatus;
  }
}
