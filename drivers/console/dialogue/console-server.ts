// Whose login comes first on a link: a console server's, or the device's.
import type { Screen } from '../screen.ts';

export interface Accounts {
  readonly user?: string;
  readonly password?: string;
  readonly consoleServerUser?: string;
  readonly consoleServerPassword?: string;
  /** The transport has checked credentials: the console server's where it has any, else the device's. */
  readonly authenticated?: boolean;
}

export interface Account {
  readonly owner: 'the device' | 'the console server';
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** The settings that gave these, for remedies. */
  readonly names: { readonly user: string; readonly password: string };
  /** A login prompt is to be expected. */
  readonly due: boolean;
}

/** A console server asks once for each link, and the device again after each logout or restart. A link has one screen. */
const passed = new WeakSet<Screen>();

export function notePassed(screen: Screen): void {
  passed.add(screen);
}

/** The accounts that are still to be logged in to on the link of `screen`, in order. */
export function accountsFor(screen: Screen, settings: Accounts): [Account, Account?] {
  const { user, password, consoleServerUser, consoleServerPassword, authenticated } = settings;
  const hasServer = Boolean(consoleServerUser || consoleServerPassword);
  const names = { user: 'user', password: 'password' };
  const device: Account = { owner: 'the device', user, password, names, due: hasServer || !authenticated };
  if (!hasServer || authenticated || passed.has(screen)) return [device];
  const server: Account = {
    owner: 'the console server',
    user: consoleServerUser || user,
    password: consoleServerPassword,
    names: { user: 'consoleServerUser', password: 'consoleServerPassword' },
    due: true,
  };
  return [server, device];
}
