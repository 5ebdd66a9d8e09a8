// The consoles and files below a board that go over its network, and so are lost at each boot.
import { setTimeout as pause } from 'node:timers/promises';
import { DeviceError, report } from '../../harness/driver-api.ts';
import { Cli } from '../console/cli.ts';
import { FileStore } from '../files/file-store.ts';

const RETRY_MS = 500;

function connectionsOf(board: { readonly cli: Cli }): (Cli | FileStore)[] {
  const children: unknown[] = Object.values(board).flat();
  return children
    .filter((each) => each instanceof Cli || each instanceof FileStore)
    .filter((each) => each !== board.cli);
}

/** A link to a board that has lost its power looks alive. */
export async function dropConnections(board: { readonly cli: Cli }): Promise<void> {
  for (const child of connectionsOf(board)) {
    try {
      if (child instanceof Cli) await child.disconnect();
    } catch (error) {
      // One that the run knows to be down has no link.
      if (!(error instanceof DeviceError)) throw error;
    }
  }
}

/** A server starts a little after the login prompt. One that does not is a warning, since the console still serves. */
export async function awaitConnections(board: { readonly cli: Cli }, ms: number, signal: AbortSignal): Promise<void> {
  const deadline = performance.now() + ms;
  for (const child of ms > 0 ? connectionsOf(board) : []) {
    for (;;) {
      try {
        await (child instanceof Cli ? child.connect() : (child as { probe?(): unknown }).probe?.());
        break;
      } catch (error) {
        if (!(error instanceof DeviceError)) throw error;
        if (error.code === 'LOGIN' || error.code === 'REJECTED' || performance.now() >= deadline) {
          report.warn(`The system is up, but this is not: ${error.message}`);
          break;
        }
        await pause(RETRY_MS, undefined, { signal });
      }
    }
  }
}
