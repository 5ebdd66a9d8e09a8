// JSystem's less usual console classes, with their defaults.

import { type InitContext, type Param, param } from '../../harness/driver-api.ts';
import { escapeRegExp } from '../../harness/escape-regexp.ts';
import type { PromptSetting } from '../console/settings.ts';
import type { Protocol } from '../transports/settings.ts';
import { CliObject, JSystemCli, LinuxDefaultCliConnection } from './default-connections.ts';

const WITHOUT_EFFECT = param.boolean({ description: 'Accepted from JSystem, with no effect.' });

/** JSystem keeps it for devices that its newer SSH library refuses. */
export class DeprecatedLinuxDefaultCliConnection extends LinuxDefaultCliConnection {
  override legacyAlgorithms = true;
}

export class Windows10CliConnection extends JSystemCli {
  static override settings: Readonly<Record<string, Param>> = { redirectStderr: WITHOUT_EFFECT };

  override dialect = 'windows';
}

/** cmd.exe on this host. */
export class CmdConnection extends JSystemCli {
  static override settings: Readonly<Record<string, Param>> = {
    dir: param.file({ description: 'The folder to start in.' }),
    cloneOnEveryOperation: WITHOUT_EFFECT,
  };

  override protocol: Protocol = 'local';
  override dialect = 'windows';

  setDir(dir: string): void {
    this.workingFolder = dir;
  }
}

const endingIn = (text: string): RegExp => new RegExp(`${escapeRegExp(text.trimEnd())}\\s*$`);

/** A console whose prompts are plain settings. */
export class BasicCliConnection extends CliObject {
  /** Split on commas. */
  commandEndPrompts = '';
  loginPrompt = '';
  passwordPrompt = '';

  override init(context?: InitContext): Promise<void> {
    const answer = (text: string, send: string | undefined): PromptSetting[] =>
      text.trim() === '' || send === undefined ? [] : [{ pattern: endingIn(text), send, enter: true }];
    const ends = this.commandEndPrompts.split(',').filter((text) => text.trim() !== '');
    this.prompt = [
      ...this.prompt,
      ...ends.map((text) => ({ pattern: endingIn(text) })),
      ...answer(this.loginPrompt, this.user),
      ...answer(this.passwordPrompt, this.password),
    ];
    return super.init(context);
  }
}
