// Receives the log lines that devices send by UDP.

import { type Decoder, Listener } from './listener.ts';
import type { Pattern } from './patterns.ts';
import { parseSyslog, type SyslogMessage } from './syslog-message.ts';

export class Syslog extends Listener<SyslogMessage> {
  port = 514;

  /** @internal */
  protected async decoder(): Promise<Decoder<Omit<SyslogMessage, 'from'>>> {
    return parseSyslog;
  }

  /**
   * The message is tried on its own too, so that `^` can mean its start.
   * @internal
   */
  protected matcher(pattern: Pattern): (message: SyslogMessage) => boolean {
    const holds = (text: string): boolean =>
      typeof pattern === 'string' ? text.includes(pattern) : pattern.test(text);
    return ({ text, message }) => holds(text) || holds(message);
  }
}
