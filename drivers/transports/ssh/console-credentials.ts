// What a console's own settings add to its SSH login: answers to questions, and a console server's account.
import type { LinkSettings } from '../settings.ts';
import type { Answering } from './authentication.ts';
import type { Credentials } from './credentials.ts';

interface ConsoleSettings extends LinkSettings {
  readonly prompt?: unknown;
  readonly consoleServerUser?: string;
  readonly consoleServerPassword?: string;
}

/** The device's password is never given to a console server. */
export function forConsole(credentials: Credentials, settings: ConsoleSettings): Answering {
  const { prompt, consoleServerUser: user, consoleServerPassword: password } = settings;
  const prompts = Array.isArray(prompt) ? prompt : undefined;
  if (!user && !password) return { ...credentials, prompts };
  const names = { ...credentials.names, user: 'consoleServerUser', password: 'consoleServerPassword' };
  return { ...credentials, prompts, user: user || credentials.user, password, names };
}
