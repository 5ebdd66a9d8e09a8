import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ConsoleTransfer } from '../../../../drivers/console/files/console-transfer.ts';
import { DeviceError } from '../../../../harness/driver-api.ts';
import { project } from '../../../support/project.ts';

const CONTENT = Buffer.from(Array.from({ length: 13_000 }, (_, i) => (i * 7) % 256));

/** A shell behind a line that may garble what is typed or heard. `without` names tools that it lacks. */
function board({ typed = String, heard = String, without = [] } = {}) {
  const files = project({ 'tmp/.keep': '', kept: 'old' });
  const shell = async (command, carriesData) => {
    const script = [...without.map((tool) => `${tool}() { return 127; }`), carriesData ? typed(command) : command];
    const { stdout, stderr, status } = spawnSync('sh', ['-c', script.join('\n')], {
      cwd: files.root,
      encoding: 'utf8',
    });
    return { output: carriesData ? heard(stdout) : stdout + stderr, exitCode: status };
  };
  return { files, transfer: () => new ConsoleTransfer(shell, 'tmp') };
}

/** Garbles the first long text that passes, and no other. */
function once(garble) {
  let done = false;
  return (text) => {
    if (done || text.length < 500) return text;
    done = true;
    return garble(text);
  };
}

const dropFour = (text) => text.slice(0, 100) + text.slice(104);
const posix = test.skipIf(process.platform === 'win32');

posix('a block that the line garbles is sent or read again', async () => {
  const { files, transfer } = board({ typed: once(dropFour), heard: once(dropFour) });
  await transfer().put('image', CONTENT);
  expect(readFileSync(files.path('image'))).toEqual(CONTENT);
  expect(await transfer().get('image')).toEqual(CONTENT);
});

posix('log lines in the middle of a download are passed over', async () => {
  const { files, transfer } = board({ heard: (text) => text.replace('\n', '\n[  12.5] eth0: link up\n') });
  files.write('image', CONTENT);
  expect(await transfer().get('image')).toEqual(CONTENT);
});

posix('a line that always garbles is an error, and leaves the file as it was', async () => {
  const { files, transfer } = board({ typed: (text) => (text.length > 500 ? dropFour(text) : text) });
  await expect(transfer().put('kept', CONTENT.subarray(0, 900))).rejects.toThrow('checksums differ');
  expect(files.read('kept')).toBe('old');
  expect(readdirSync(files.path('tmp'))).toEqual(['.keep']);
});

posix('a board with no base64 and only md5sum is served by printf and od', async () => {
  const { transfer } = board({ without: ['base64', 'sha256sum', 'sha1sum'] });
  expect(await transfer().findTools()).toBe('od, md5sum');
  await transfer().put('image', CONTENT.subarray(0, 700));
  expect(await transfer().get('image')).toEqual(CONTENT.subarray(0, 700));
});

posix('an error of the console ends the transfer, and nothing more is typed', async () => {
  const silence = new DeviceError('TIMEOUT', 'no prompt', { object: 'dut/cli' });
  let sinceSilence = 0;
  const shell = async (_, carriesData) => {
    if (!carriesData && sinceSilence === 0) return { output: 'has md5sum', exitCode: 0 };
    sinceSilence++;
    throw silence;
  };
  await expect(new ConsoleTransfer(shell, 'tmp').put('image', CONTENT)).rejects.toBe(silence);
  expect(sinceSilence).toBe(1);
});

posix('a board with no checksum tool is refused', async () => {
  const { transfer } = board({ without: ['md5sum', 'sha256sum', 'sha1sum'] });
  await expect(transfer().put('image', CONTENT)).rejects.toThrow('no transfer can be checked');
});
