// Joins a person's terminal to a console.
import type { Readable, Writable } from 'node:stream';
import { mask } from '../../harness/secrets/secrets.ts';
import { type Cli, takeTurn } from './cli.ts';
import { openSecretLength } from './console-log.ts';
import { listening } from './raw.ts';
import type { Session } from './session.ts';

export interface Keyboard extends Readable {
  readonly isTTY?: boolean;
  setRawMode?(raw: boolean): unknown;
}

export interface Display extends Writable {
  readonly columns?: number;
  readonly rows?: number;
}

/** Ctrl-], as in telnet. */
const LEAVE = '\x1d';
/** The start of a secret is held back for this long, in case the rest follows. Longer would make typing lag. */
const HOLD = 120;
/** Once piped input has ended, the device has this long for each further word. */
const LAST_WORDS = 1000;

/** Resolves when the person leaves, or with the reason why the link dropped. */
export function interact(cli: Cli, keyboard: Keyboard, display: Display): Promise<string | undefined> {
  return cli[takeTurn]('the end of the session', {}, undefined, async (call) => {
    const live = await listening(call);
    if (live.state !== 'new') live.state = 'raw';
    return join(live.session, keyboard, display, cli.enterStr);
  });
}

function join(session: Session, keyboard: Keyboard, display: Display, enter: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    let held = '';
    let holding: NodeJS.Timeout | undefined;
    let ending: NodeJS.Timeout | undefined;
    const release = (): void => {
      display.write(held);
      held = '';
    };
    const show = (text: string): void => {
      clearTimeout(holding);
      ending?.refresh();
      const masked = mask(held + text);
      const cut = masked.length - openSecretLength(masked);
      display.write(masked.slice(0, cut));
      held = masked.slice(cut);
      if (held) holding = setTimeout(release, HOLD);
    };
    const resize = (): void => {
      if (display.columns && display.rows) session.link?.resize?.({ columns: display.columns, rows: display.rows });
    };
    const type = (keys: string): void => {
      const [typed = ''] = keys.split(LEAVE);
      session.write(typed.replace(keyboard.isTTY ? /\r/g : /\r?\n/g, () => enter));
      if (keys.includes(LEAVE)) leave();
    };
    const leave = (reason?: string): void => {
      for (const timer of [holding, ending]) clearTimeout(timer);
      release();
      session.mirror = undefined;
      display.off('resize', resize);
      keyboard.off('data', type).pause();
      keyboard.setRawMode?.(false);
      resolve(reason);
    };

    session.mirror = { data: show, closed: leave };
    show(session.screen.terminal.line);
    resize();
    display.on('resize', resize);
    keyboard.setRawMode?.(true);
    keyboard.setEncoding('utf8').on('data', type);
    keyboard.once('end', () => {
      if (session.mirror) ending = setTimeout(leave, LAST_WORDS);
    });
  });
}
