import { expect, vi } from 'vitest';
import { describeCases } from './support/cases.ts';
import { pause } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

const PANIC = 'last words\r\n[ 9.100] Kernel panic - not syncing: sysrq\r\n';
const TRACE = '[ 9.200] Call trace: do_crash\r\n[ 9.300] ---[ end Kernel panic - not syncing: sysrq ]---\r\n';
const dies = (t) => t.tell(PANIC, 500, TRACE, 10_000_000);
const settings = { timeout: '10m' };
const board = (commands) => (t) => t.shell('sw1#', commands(t));

/** Time is virtual. */
async function endsSoon(call, message = /last words.*Kernel panic.*do_crash/s) {
  const started = performance.now();
  await expect(call).rejects.toMatchObject({ code: 'DISCONNECTED', message: expect.stringMatching(message) });
  expect(performance.now() - started).toBeLessThan(8000);
}

describeCases('a fatal alarm', {
  'ends a command, and the calls after it': {
    settings,
    device: board((t) => ({ crash: () => dies(t) })),
    check: async ({ cli, run }) => {
      await endsSoon(run('crash'));
      await endsSoon(run('ping', { ignoreAlarms: true }));
      await endsSoon(cli.waitFor('never'));
    },
  },
  'ends a login': { settings, device: dies, check: ({ cli }) => endsSoon(cli.connect()) },
  'ends a reboot': {
    settings,
    device: board((t) => ({ reboot: () => t.tell('Starting kernel ...\r\n', 500).then(() => dies(t)) })),
    check: ({ cli }) => endsSoon(cli.reboot({ command: 'reboot' })),
  },
  'ends a command whose trace has no end': {
    settings,
    device: board((t) => ({
      crash: async () => {
        await t.say(PANIC);
        for (;;) await t.tell(TRACE, 300);
      },
    })),
    check: ({ run }) => endsSoon(run('crash')),
  },
  'can be a setting of the console': {
    settings: { ...settings, alarm: [['HALT (1)', { fatal: 'true' }]] },
    device: board((t) => ({ crash: () => t.tell('HALT (1)\r\n', 10_000_000) })),
    check: ({ run }) => endsSoon(run('crash'), /raised an alarm: HALT \(1\)/),
  },
  'can be waited for': {
    settings,
    device: board((t) => ({ crash: () => dies(t) })),
    check: async ({ cli }) => {
      await cli.send('crash\r');
      expect((await cli.waitFor(/Kernel panic/)).match).toBe('Kernel panic');
      await endsSoon(cli.waitFor('never'));
    },
  },
  'leaves a long old log alone': {
    settings,
    device: board((t) => ({
      dmesg: () => t.tell(PANIC, ...Array(20).fill(['more\r\n', 1000]).flat(), 'the end\r\n'),
      slow: () => t.tell(20_000, 'done\r\n'),
    })),
    check: async ({ run }) => {
      expect(await run('dmesg')).toContain('the end');
      expect(await run('slow')).toBe('done');
    },
  },
  'has nothing typed before a restart that the kernel announces': {
    settings,
    device: board((t) => ({
      crash: async () => {
        await t.tell(PANIC, TRACE, 'Rebooting in 10 seconds..\r\n', 10_000);
        t.seen.early = t.pending;
        await t.tell('Starting kernel ...\r\n', 1000);
      },
    })),
    check: async ({ run, seen }) => {
      await endsSoon(run('crash'));
      expect(await run('ping')).toBe('pong');
      expect(seen.early).toBe('');
    },
  },
  'lets a device that restarts by itself be found again': {
    settings,
    device: board((t) => ({ crash: () => t.tell(PANIC, TRACE, 5000, 'Starting kernel ...\r\n', 10_000, '\r\n') })),
    check: async ({ run }) => {
      await endsSoon(run('crash'));
      await pause(1000);
      expect(await run('ping')).toBe('pong');
    },
  },
});
