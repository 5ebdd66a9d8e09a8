import { afterEach, beforeEach, expect, vi } from 'vitest';
import { mask } from '../../../harness/secrets/secrets.ts';
import { inScope, setSurroundings } from '../../../harness/testing/scope.ts';
import { project } from '../../support/project.ts';
import { describeCases, LOGS, pings } from './support/cases.ts';
import { account, pause } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

let log = [];
let failures = [];
const listen = () => {
  [log, failures] = [[], []];
  setSurroundings({
    emit: ({ direction, text }) => log.push(`${direction} ${mask(text)}`),
    fail: ({ message }) => failures.push(message),
    timeoutFactor: 1,
  });
};
beforeEach(listen);
afterEach(() => setSurroundings(undefined));

const switchWith = (commands) => (t) => t.shell('sw1#', commands?.(t));
const rejects = (promise, code, message) =>
  expect(promise).rejects.toMatchObject({ code, object: 'dut/cli', message: expect.stringMatching(message) });

describeCases('a command', {
  'returns at once at a known prompt': {
    uncut: true,
    device: switchWith(),
    check: async ({ cli, run }) => {
      await cli.connect();
      const start = performance.now();
      await pings({ run });
      expect(performance.now() - start).toBeLessThan(3);
    },
  },
  'waits for those before it': {
    device: switchWith((t) => ({ a: () => t.tell(50, 'A\r\n'), b: 'B\r\n' })),
    check: async ({ run }) => expect(await Promise.all([run('a'), run('b')])).toEqual(['A', 'B']),
  },
  'is rejected by the errors of the SUT file, unless they are ignored': {
    settings: { errors: '% Unknown;Denied' },
    device: switchWith(),
    check: async ({ run }) => {
      await rejects(run('pnig'), 'REJECTED', /rejected "pnig" with "% Unknown command"/);
      expect(await run('pnig', { ignoreErrors: true })).toBe('% Unknown command');
    },
  },
  'of several lines stops at the first that is rejected': {
    settings: { errors: '% Unknown' },
    device: switchWith(),
    check: async ({ run, seen }) => {
      expect(await run('ping\r\nping\n')).toBe('pong\npong');
      await rejects(run('pnig\nnext'), 'REJECTED', /"pnig"/);
      expect(seen.lines).not.toContain('next');
    },
  },
  'is rejected where it lacks a required text': {
    device: switchWith(),
    check: async ({ run }) => {
      await run('ping', { require: 'pong' });
      await rejects(run('ping', { require: [/po/, 'alive'] }), 'REJECTED', /lacks "alive"/);
      await expect(run('ping', { requireSuccess: true })).rejects.toThrow('gives no exit code');
    },
  },
  'is repeated until a condition holds': {
    device: switchWith((t) => ({ link: () => t.say(t.seen.lines.length > 3 ? 'up\r\n' : 'down\r\n') })),
    check: async ({ run }) => {
      expect(await run('link', { until: /^up/, every: 100 })).toBe('up');
      await rejects(
        run('link', { until: ({ output }) => output === '', within: '2s' }),
        'TIMEOUT',
        /in 2 s \(3 tries\)[\s\S]*up/,
      );
    },
  },
  'streams its lines as they come, and no part of the prompt': {
    device: (t) => t.shell('\r\n[edit]\r\nqa@r1# ', { count: () => t.tell('1\r\n\r\n2\r\n', 1000, '3\r\n') }),
    check: async ({ run }) => {
      const lines = [];
      const counting = run('count', { onLine: (line) => lines.push(line) });
      while (lines.length === 0) await pause(50);
      await pause(200);
      expect(lines).toEqual(['1', '', '2']);
      expect(lines.concat('3').join('\n')).toBe(await counting);
      expect(lines).toHaveLength(4);
    },
  },
  'streams lines that all look like log messages': {
    device: switchWith((t) => ({ follow: () => t.tell(`${LOGS[0]}\r\n${LOGS[2]}\r\n`, 3000) })),
    check: async ({ cli, run }) => {
      await cli.connect();
      const lines = [];
      const following = run('follow', { onLine: (line) => lines.push(line) });
      await pause(1000);
      expect(lines).toEqual([LOGS[0], LOGS[2]]);
      expect(await following).toBe(lines.join('\n'));
    },
  },
  'ends at a prompt that the caller names': {
    device: switchWith((t) => ({ menu: () => Object.assign(t, { prompt: 'Main menu: ' }) })),
    check: async ({ run }) => {
      expect(await run('menu', { prompt: /menu:$/ })).toBe('');
      await pings({ run });
    },
  },
  'ends where its output passes the limit': {
    settings: { maxOutput: '1KB' },
    device: switchWith(() => ({ dump: 'a line of it\r\n'.repeat(100) })),
    check: async ({ run }) => {
      await rejects(run('dump'), 'OVERFLOW', /"dump".*limit of 1024 bytes.*<maxOutput>/);
      await pings({ run });
    },
  },
  'of a test that has been stopped is not typed': {
    device: switchWith((t) => ({ slow: () => t.tell(3000, 'late\r\n') })),
    check: async ({ cli, run, seen }) => {
      await cli.connect();
      const stop = new AbortController();
      const scope = { signal: stop.signal, recorder: { waits: new Set(), exchanged: new Set() } };
      const calls = Promise.allSettled(inScope(scope, () => [run('slow'), run('erase')]));
      await pause(100).then(() => stop.abort('timed out'));
      expect((await calls).map(({ reason }) => reason)).toEqual(['timed out', 'timed out']);
      expect(scope.recorder.exchanged).toContain('dut/cli');
      await pings({ run });
      expect(seen.lines).not.toContain('erase');
    },
  },
  'does not open a console that has been closed': {
    device: switchWith((t) => ({ slow: () => t.pause(3000) })),
    check: async ({ cli, run, seen }) => {
      const calls = Promise.allSettled([run('slow'), run('ping')]);
      await pause(500).then(() => cli.close());
      expect((await calls).map(({ reason }) => reason.code)).toEqual(['DISCONNECTED', 'DISCONNECTED']);
      expect(seen.connections).toBe(1);
    },
  },
  'on a dummy touches no device': {
    settings: { dummy: true, connectOnInit: true },
    device: switchWith(),
    check: async ({ run, seen }) => expect([await run('ping'), seen.connections]).toEqual(['', 0]),
  },
});

describeCases('raw keys', {
  'are sent as they are, and the next command gets back in step': {
    device: switchWith((t) => ({ top: () => t.say('load 0.5\r\nload 0.7\r\n').then(() => t.key()) })),
    check: async ({ cli, run }) => {
      await cli.send('top');
      await cli.press('enter');
      expect((await cli.waitFor(/load (\d\.\d)/)).groups).toEqual(['0.5']);
      expect(await cli.waitFor('0.7')).toMatchObject({ before: '\nload ' });
      await rejects(cli.waitFor('0.5', { timeout: 100 }), 'TIMEOUT', /no "0.5" in 100 ms/);
      await cli.press('ctrl-c');
      await pings({ run });
      await cli.send('half a li');
      await pings({ run });
      await expect(cli.press('escap')).rejects.toThrow('Did you mean "escape"?');
    },
  },
  'find a message that came right behind the prompt': {
    device: switchWith((t) => ({ shut: () => t.nextPrompt(`sw1#\r\n${LOGS[0]}\r\n`) })),
    check: async ({ cli, run }) => {
      await run('shut');
      expect((await cli.waitFor('state to down')).match).toBe('state to down');
    },
  },
  'find a message that is written over the prompt': {
    device: switchWith((t) => ({ arm: () => t.meanwhile(() => t.tell(100, '\r\x1b[Kswitch is up\r\nsw1#')) })),
    check: async ({ cli, run }) => {
      await run('arm');
      expect((await cli.waitFor('switch is up')).before).toBe('');
    },
  },
  'find what is new in a line that is drawn again, and only that': {
    device: switchWith((t) => ({ copy: () => t.tell('copied 10%', 100, '\rcopied 15%', 100, '\b\b\b99%\r\n') })),
    check: async ({ cli }) => {
      await cli.send('copy\r');
      for (const text of ['copied 10%', '15%', '99%']) await cli.waitFor(text);
      await rejects(cli.waitFor('copied', { timeout: 500 }), 'TIMEOUT', /no "copied"/);
    },
  },
  'keep an idle session awake': {
    settings: { maxIdleTime: 10_000 },
    device: switchWith(),
    check: async ({ run, seen }) => {
      await pings({ run });
      await pause(35_000);
      expect(seen.typed).toMatch(/ping\r{4}$/);
      await pings({ run });
    },
  },
});

describeCases('the log', {
  'has what is said between commands, and an alarm fails the test once': {
    settings: { alarm: [['watchdog \\d', { regexp: 'true' }]] },
    device: switchWith((t) => ({
      'grep watchdog 1': () =>
        t.meanwhile(() => t.tell(100, '\r\nwatchdog 7 bit\r\nKernel panic - not syncing', 900, ': oops\r\n')),
      old: 'watchdog 2\r\n',
    })),
    check: async ({ run }) => {
      listen();
      await run('old', { ignoreAlarms: true });
      await run('grep watchdog 1');
      await pause(2000);
      expect(failures).toEqual([
        'dut/cli raised an alarm: watchdog 7 bit',
        'dut/cli raised an alarm: Kernel panic - not syncing',
      ]);
      expect(log.join('\n')).toMatch(/sent grep watchdog 1[\s\S]*watchdog 7 bit/);
    },
  },
  'has an alarm whose line happens to hold the last command': {
    device: switchWith(() => ({ sync: 'Kernel panic - not syncing\r\n' })),
    check: async ({ run }) => {
      listen();
      await run('sync');
      expect(failures).toEqual(['dut/cli raised an alarm: Kernel panic - not syncing']);
    },
  },
  'has an alarm for the start of a line that comes right behind the prompt': {
    settings: { alarm: [['^ASSERT \\d', { regexp: 'true' }]] },
    device: switchWith((t) => ({
      finished: () => t.meanwhile(() => t.tell(100, 'ASSERT 1\r\n')),
      unfinished: () => t.meanwhile(() => t.tell(100, 'ASSERT 2')),
    })),
    check: async ({ run }) => {
      listen();
      for (const command of ['ASSERT 0', 'finished', 'ping', 'unfinished']) await run(command).then(() => pause(500));
      expect(failures).toEqual([1, 2].map((n) => `dut/cli raised an alarm: ASSERT ${n}`));
    },
  },
  'has no secret that is echoed in pieces, wrapped or cut off': {
    settings: account,
    device: (t) =>
      t
        .login()
        .then(() =>
          t.shell(
            'sw1#',
            { show: () => t.tell('pw let', 500, 'mein\r\npw letme').then(() => t.hangUp()) },
            (line) => `${line.replace('let', 'let\r\n')}\r\n`,
          ),
        ),
    check: async ({ run }) => {
      await run('set pw letmein');
      const { message } = await run('show').catch((error) => error);
      expect(log.join('\n') + message).toContain('pw ***');
      expect(log.join('\n') + message).not.toMatch(/let|mein/);
    },
  },
  "has no secret as a shell's frame spells it, where the shell echoes and hangs": {
    settings: { dialect: 'linux', password: 'tröubador' },
    device: (t) =>
      t.shell('# ', {}, (line) => {
        const mark = /labrig\w+/.exec(line)?.[0];
        if (line.includes('unlock')) return [`${line}\r\n`, 60_000];
        return `${line}\r\n${mark ? `${mark}<\r\n${mark}>0;\r\n` : ''}`;
      }),
    check: async ({ run }) => {
      const { code, message } = await run('unlock tröubador').catch((error) => error);
      expect(code).toBe('TIMEOUT');
      expect(log.join('\n') + message).not.toContain('ubador');
    },
  },
  'has nothing of a secret command, nor has its error': {
    settings: { errors: 'bad' },
    device: switchWith((t) => ({
      'key k1': 'k1 is set\r\n',
      'key k2': 'bad: k2\r\n',
      'key k3': () => t.tell(900, 'k3 is set\r\n'),
    })),
    check: async ({ run }) => {
      expect(await run('key k1', { secret: true })).toBe('k1 is set');
      const errors = [];
      for (const command of ['key k2', 'key k3'])
        errors.push(await run(command, { secret: true, timeout: 500 }).catch(String));
      errors.push(await run('ping', { require: 'x' }).catch(String));
      expect([...log, ...errors].join('\n')).not.toMatch(/k\d/);
      expect(log.join('\n')).toContain('pong');
    },
  },
  'has no sendString of a password prompt': {
    settings: { prompt: [['Enable secret:', { sendstring: 'deep-dark' }]] },
    device: (t) => t.login({ user: '', ask: 'Enable secret:', password: 'deep-dark' }).then(() => t.shell('sw1#')),
    check: ({ run }) => pings({ run }).then(() => expect(log.join('\n')).not.toContain('deep-dark')),
  },
  'goes to cliLogFile too, with times': {
    uncut: true,
    device: switchWith(),
    check: async ({ cli, run }) => {
      const { path, read } = project();
      cli.cliLogFile = path('logs/dut.log');
      await pings({ run });
      expect(read('logs/dut.log')).toMatch(/^\d{4}-\S+Z > ping\n.*\n\d{4}-\S+Z < pong$/m);
    },
  },
});

const boot = async (t) => {
  await t.tell('\r\n', 4000, 'U-Boot 2024.01\r\n', 3000, 'Hit any key to stop autoboot:  2 ', 1000);
  if (t.pending) {
    await t.key();
    await t.say('\r\n').then(() =>
      t.shell('=> ', {
        boot: () => start(t),
        '': () => Object.assign(t.seen, { repeated: t.seen.lines.at(-1) === '' }),
      }),
    );
  }
  await start(t);
};
const start = async (t) => {
  await t.tell('\r\nStarting kernel ...\r\n', 5000);
  await t.login();
  t.seen.boots = (t.seen.boots ?? 0) + 1;
  await board(t);
};
const board = (t) =>
  t.shell('# ', { reboot: () => t.tell('# ', 2000, 'reboot: Restarting system').then(() => boot(t)), idle: '' });

describeCases('a reboot', {
  'is over only when the device has gone down, come up and taken a login': {
    settings: account,
    device: board,
    check: async ({ cli, run, seen }) => {
      await cli.reboot({ command: 'reboot' });
      expect([seen.boots, cli.currentPrompt]).toEqual([1, '# ']);
      await pings({ run });
    },
  },
  "stops in the boot loader on request, and speaks that one's dialect until it boots": {
    settings: account,
    device: board,
    check: async ({ cli, run, seen }) => {
      await cli.reboot({ command: 'reboot', stopAutoboot: true });
      expect([seen.boots, cli.currentPrompt, seen.repeated]).toEqual([undefined, '=> ', false]);
      await cli.reboot({ command: 'boot' });
      expect(seen.boots).toBe(1);
      await pings({ run });
    },
  },
  'that was not asked for is waited out by the next command': {
    settings: { ...account, timeout: '30s' },
    device: board,
    check: async ({ run, seen }) => {
      await run('reboot');
      await pause(7000);
      await pings({ run });
      expect(seen.boots).toBe(1);
    },
  },
  'connects again, for as long as it takes': {
    device: switchWith((t) => ({
      reload: async () => {
        await t.say('Proceed? [confirm]').then(() => t.key());
        t.seen.refusing = true;
        void pause(40_000).then(() => Object.assign(t.seen, { refusing: false }));
        t.hangUp();
      },
    })),
    check: async ({ cli, run }) => {
      const options = { command: 'reload', answers: [{ on: '[confirm]', send: 'y' }] };
      await cli.reboot(options);
      await pings({ run });
      await rejects(cli.reboot({ ...options, timeout: '20s' }), 'TIMEOUT', /not back 20 s after/);
    },
  },
  'does not take a login to the dying system for its return': {
    device: (t) => {
      if (t.seen.connections === 2) t.meanwhile(() => t.pause(1500).then(() => t.hangUp()));
      return t.shell('sw1#', { reload: () => t.hangUp() });
    },
    check: ({ cli, seen }) => cli.reboot({ command: 'reload' }).then(() => expect(seen.connections).toBe(3)),
  },
  'cycles the power of a device that cannot be reached': {
    device: switchWith(),
    check: async ({ cli, run, seen }) => {
      seen.refusing = true;
      await cli.reboot({ by: () => Object.assign(seen, { refusing: false }) });
      await pings({ run });
    },
  },
  'fails where there was no countdown to stop': {
    device: switchWith((t) => ({ reload: () => t.say('Starting kernel ...\r\n') })),
    check: ({ cli }) => rejects(cli.reboot({ command: 'reload', stopAutoboot: true }), 'REJECTED', /no countdown/),
  },
  'fails where the device stays up, rejects it, or the power cannot be cut': {
    settings: { errors: '% Unknown' },
    device: board,
    check: async ({ cli, run }) => {
      await rejects(cli.reboot({ command: 'idle', timeout: '10s' }), 'TIMEOUT', /no sign that the device went down/);
      await rejects(cli.reboot({ command: 'restart' }), 'REJECTED', /"restart"/);
      await expect(cli.reboot({ by: () => Promise.reject(new Error('no PDU')) })).rejects.toThrow('no PDU');
      await pings({ run });
    },
  },
});

/** `moves` maps each command to the prompt that it leads to. */
const withModes =
  (first, moves, more = () => ({})) =>
  (t) => {
    const commands = Object.entries(moves).map(([command, prompt]) => [command, () => Object.assign(t, { prompt })]);
    return t.shell(first, { ...Object.fromEntries(commands), ...more(t) });
  };
const typed = (seen) => seen.lines.filter(Boolean);

describeCases('modes', {
  'of cisco-ios, with the enable password': {
    settings: { dialect: 'cisco-ios', enablePassword: 'higher-up' },
    device: withModes('sw1>', { 'configure terminal': 'sw1(config)#', end: 'sw1#', disable: 'sw1>' }, (t) => ({
      enable: () => t.login({ user: '', password: 'higher-up' }).then(() => Object.assign(t, { prompt: 'sw1#' })),
    })),
    check: async ({ cli, run, seen }) => {
      await run('ping', { mode: 'configure' });
      await cli.enterMode('user');
      expect(typed(seen).slice(2)).toEqual(['enable', 'higher-up', 'configure terminal', 'ping', 'end', 'disable']);
      await expect(cli.enterMode('config')).rejects.toThrow('has no mode "config"');
    },
  },
  'of junos': {
    settings: { dialect: 'junos' },
    device: withModes(
      '\r\nqa@r1> ',
      { configure: '\r\n[edit]\r\nqa@r1# ', 'exit configuration-mode': '\r\nqa@r1> ' },
      () => ({ x: '   ^\r\nunknown command.\r\n' }),
    ),
    check: async ({ cli, run }) => {
      expect([await run('ping', { mode: 'configure' }), cli.currentMode]).toEqual(['pong', 'configure']);
      await rejects(run('x', { mode: 'operational' }), 'REJECTED', /unknown command/);
    },
  },
  'of huawei-vrp': {
    settings: { dialect: 'huawei-vrp' },
    device: withModes('<core1>', { 'system-view': '[~core1]', return: '<core1>' }),
    check: async ({ cli, seen }) => {
      for (const mode of ['configure', 'user']) await cli.enterMode(mode);
      expect(typed(seen)).toEqual(['screen-length 0 temporary', 'system-view', 'return']);
    },
  },
  'are not taken on trust': {
    settings: { dialect: 'cisco-ios' },
    device: withModes('sw1>', {}),
    check: async ({ run, seen }) => {
      await rejects(run('ping', { mode: 'enable' }), 'REJECTED', /"enable" did not lead to mode enable/);
      expect(typed(seen)).not.toContain('ping');
    },
  },
  'keep set-up commands out of a configuration that was left open': {
    settings: { dialect: 'cisco-ios' },
    device: withModes('sw1(config-line)#', {}),
    check: ({ cli, seen }) => cli.connect().then(() => expect(typed(seen)).toEqual([])),
  },
});
