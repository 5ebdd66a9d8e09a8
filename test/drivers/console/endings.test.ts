import { describe, expect, it, vi } from 'vitest';
import { PaddingFilter } from '../../../drivers/console/padding.ts';
import { describeCases } from './support/cases.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

const modem =
  (echo = true) =>
  async (t) => {
    const known = { AT: '', 'AT+CGMI': '\r\nBOOK\r\n', 'AT+SLOW': '\r\nlate\r\n' };
    if (echo) await t.say('\r\nRDY\r\n');
    for (;;) {
      const line = await t.line();
      if (echo) await t.say(`${line}\r`);
      if (line === 'AT+SLOW') await t.pause(400);
      if (line) await t.say(line in known ? `${known[line]}\r\nOK\r\n` : '\r\nERROR\r\n');
    }
  };
const RESULTS = { prompt: [['OK'], ['ERROR']], errors: 'ERROR' };

const talksToModem = async ({ run }) => {
  expect(await run('AT+CGMI')).toBe('BOOK\n\nOK');
  await expect(run('AT+NONE')).rejects.toMatchObject({ code: 'REJECTED' });
  await expect(run('AT+SLOW', { timeout: 100 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  expect(await run('AT')).toBe('OK');
};

describeCases('a console with no prompt', {
  'ends a command at its result line': { settings: RESULTS, device: modem(), check: talksToModem },
  'needs no echo': { settings: RESULTS, device: modem(false), check: talksToModem },
  'takes send and waitFor from the start': {
    settings: RESULTS,
    device: modem(),
    check: async ({ cli, run }) => {
      await cli.waitFor('RDY');
      await cli.send('AT+CGMI\r');
      await cli.waitFor('BOOK');
      expect(await run('AT')).toBe('OK');
    },
  },
});

describeCases('dialects of boards', {
  'a U-Boot with no $? gets its commands unchanged, and a failed load is rejected': {
    settings: { dialect: 'u-boot' },
    device: (t) => t.shell('=> ', { ' ': '', 'tftp 0 a': "TFTP error: 'File not found' (1)\r\n" }),
    check: async ({ cli }) => {
      expect(await cli.run('ping')).toEqual({ output: 'pong' });
      await expect(cli.run('tftp 0 a')).rejects.toThrow('"tftp 0 a" failed with "TFTP error');
    },
  },
  'barebox gives exit codes in any folder': {
    settings: { dialect: 'barebox' },
    device: async (t) => {
      for (let folder = '/'; ; ) {
        await t.say(`barebox@Lab Board:${folder} `);
        const line = await t.line();
        folder = /^cd ([^;]+)/.exec(line)?.[1] ?? folder;
        const mark = /echo (\w+=)\$\?$/.exec(line)?.[1];
        await t.say(`${line}\r\n${mark ? `${mark}${/^(false|tftp)/.test(line) ? 1 : 0}\r\n` : ''}`);
      }
    },
    check: async ({ cli }) => {
      expect(await cli.run('cd /env')).toEqual({ output: '', exitCode: 0 });
      expect(await cli.run('false')).toEqual({ output: '', exitCode: 1 });
      await expect(cli.run('tftp zImage')).rejects.toThrow('failed with exit code 1');
    },
  },
  'Zephyr refuses an unknown command': {
    settings: { dialect: 'zephyr' },
    device: (t) => t.shell('\x1b[1;32muart:~$ \x1b[m', { nope: 'nope: command not found\r\n' }),
    check: async ({ run }) => {
      await expect(run('nope')).rejects.toMatchObject({ code: 'REJECTED' });
      expect(await run('ping')).toBe('pong');
    },
  },
});

describe("terminfo's delays", () => {
  it('are removed behind an escape alone, wherever the stream is cut', () => {
    const text = '\x1b[K$<3>a\x1b[m\x0f$<2> $<5> \x1b[0m$ ';
    for (let at = text.indexOf('<') + 1; at < text.length; at++) {
      const filter = new PaddingFilter();
      expect(filter.push(text.slice(0, at)) + filter.push(text.slice(at))).toBe('\x1b[Ka\x1b[m\x0f $<5> \x1b[0m$ ');
    }
  });
});
