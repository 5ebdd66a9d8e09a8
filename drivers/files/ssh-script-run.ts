// Runs one script on an SSH channel, and tells its output from what login scripts print before and after it.

import { randomBytes } from 'node:crypto';
import type { Readable } from 'node:stream';
import type { ClientChannel } from 'ssh2';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { quote } from '../console/quoting.ts';
import { quoted } from '../transports/quoted.ts';
import type { Watched } from './ssh-store.ts';

/** How much of the output may be other than the file. */
const MOST_TEXT = 2 ** 20;
const TEXT_KEPT = 2000;

/** Splits a stream at each `mark`, and numbers the sections from 0. An empty piece ends the stream. */
export function sectionSplitter(mark: string): (piece: Buffer) => [section: number, bytes: Buffer][] {
  let section = 0;
  let held = Buffer.alloc(0);
  return (piece) => {
    const parts: [number, Buffer][] = [];
    held = Buffer.concat([held, piece]);
    for (let at = held.indexOf(mark); at >= 0; at = held.indexOf(mark)) {
      parts.push([section++, held.subarray(0, at)]);
      held = held.subarray(at + mark.length);
    }
    const certain = piece.length === 0 ? held.length : Math.max(0, held.length - mark.length + 1);
    parts.push([section, held.subarray(0, certain)]);
    held = held.subarray(certain);
    return parts;
  };
}

export interface ScriptRun {
  readonly variables?: Readonly<Record<string, string>>;
  readonly input?: () => Readable;
  /** Takes the bytes of the file. */
  readonly output?: (bytes: Buffer) => Promise<void>;
}

const [BEFORE, FILE, RESULT, AFTER] = [0, 1, 2, 3];

/** Gives the script's result. Only one that ran to its end prints the last mark, so no exit code is needed. */
export async function runScript(
  link: Watched,
  script: string,
  { variables, input, output }: ScriptRun = {},
): Promise<string> {
  const id = randomBytes(12).toString('hex');
  const assignments = Object.entries(variables ?? {}).map(([name, value]) => `${name}=${quote(value)}\n`);
  // The mark is put together there, so that an echo of the command does not hold it.
  const whole = `${assignments.join('')}mark=labrig-; mark=\${mark}${id}; printf %s "$mark"${script}\nprintf %s "$mark"`;
  const channel = await new Promise<ClientChannel>((resolve, reject) =>
    link.client.exec(`sh -c ${quote(whole)}`, (error, opened) =>
      error ? reject(noShell(` ${messageOf(error)}`)) : resolve(opened),
    ),
  );
  let [errors, before, result] = ['', '', ''];
  let [reached, textBytes] = [BEFORE, 0];
  channel.on('error', link.stop);
  channel.stderr.setEncoding('utf8').on('data', (text: string) => {
    errors = (errors + text).slice(-TEXT_KEPT);
  });
  const errorsEnded = new Promise((done) => channel.stderr.once('end', done));
  const closed = new Promise((done) => channel.once('close', done));
  const source = input?.().on('error', link.stop);
  if (source) source.on('data', link.moved).pipe(channel);
  else channel.end();

  const split = sectionSplitter(`labrig-${id}`);
  const take = async (piece: Buffer): Promise<void> => {
    link.moved();
    for (const [section, bytes] of split(piece)) {
      reached = section;
      if (section === FILE && output) await output(bytes);
      else textBytes += bytes.length;
      if (section === BEFORE) before = (before + bytes).slice(-TEXT_KEPT);
      if (section === RESULT) result += bytes;
    }
    if (textBytes > MOST_TEXT)
      throw new DeviceError(
        'OVERFLOW',
        "the shell printed over 1 MB of other text. Check the account's login scripts.",
      );
  };
  try {
    for await (const piece of channel.iterator({ destroyOnReturn: false })) await take(piece);
    await take(Buffer.alloc(0));
    // Dropbear may refuse the next script if this one's process ends just as that channel opens.
    await Promise.all([errorsEnded, closed]);
  } finally {
    source?.destroy();
  }
  if (reached === BEFORE) throw noShell(quoted(before + errors));
  if (reached !== AFTER) throw new DeviceError('REJECTED', `the shell said:${quoted(errors)}`);
  return result;
}

function noShell(said: string): DeviceError {
  return new DeviceError(
    'CONNECT',
    `the account cannot run sh. Use one that can, or SftpFiles. The server said:${said}`,
  );
}
