// `cli.sendFile`: checks the options and reads the file, before the device is touched.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { sourceOf } from '../../../harness/loading/stack.ts';
import { messageOf } from '../../../harness/message-of.ts';
import { displayPath, InputError } from '../../../harness/problems.ts';
import { interceptor } from '../../../harness/testing/call-interceptor.ts';
import { contentText } from '../../../harness/testing/content-text.ts';
import { checkOptions } from '../../../harness/values/options.ts';
import type { CallQueue } from '../call-queue.ts';
import type { SendFileOptions } from '../options.ts';
import { listening } from '../raw.ts';
import { intercepted } from '../replay-calls.ts';
import type { Upload } from './packets.ts';

function uploadOf(file: string, options: SendFileOptions): Upload {
  if (typeof file !== 'string') throw new TypeError(`sendFile takes the path of a file, not ${typeof file}.`);
  checkOptions('sendFile', options, ['protocol', 'blockSize', 'timeout']);
  const { protocol = 'ymodem', blockSize = protocol === 'ymodem' ? 1024 : 128 } = options;
  if (protocol !== 'ymodem' && protocol !== 'xmodem')
    throw new TypeError(`The protocol of sendFile is "ymodem" or "xmodem", not "${protocol}".`);
  if (blockSize !== 128 && blockSize !== 1024)
    throw new TypeError(`The blockSize of sendFile is 128 or 1024, not ${JSON.stringify(blockSize)}.`);
  const at = sourceOf();
  const beside = resolve(dirname(at?.file ?? '.'), file);
  const path = existsSync(beside) || !existsSync(file) ? beside : resolve(file);
  try {
    return { protocol, blockSize, name: basename(path), data: readFileSync(path) };
  } catch (error) {
    const why = existsSync(path) ? messageOf(error) : 'there is no such file';
    throw new InputError(`sendFile cannot read ${displayPath(path)}: ${why}.`, at);
  }
}

export async function sendFileOn(calls: CallQueue, file: string, options: SendFileOptions): Promise<void> {
  const upload = uploadOf(file, options);
  const { dataBits = 8 } = calls.settings;
  if (dataBits < 8) throw new InputError(`sendFile needs 8 data bits, and ${calls.tap.object} has ${dataBits}.`);
  const content = interceptor && `${upload.protocol}, ${contentText(upload.data)}`;
  await intercepted(calls.tap, { call: 'sendFile', send: upload.name, with: content }, () =>
    calls.run(`the transfer of ${upload.name}`, { timeout: options.timeout }, undefined, async (call) => {
      const { Transfer } = await import('./transfer.ts');
      const transfer = new Transfer(call, await listening(call), upload, options.timeout !== undefined);
      await transfer.run(() => calls.tap.exchanged());
    }),
  );
}
