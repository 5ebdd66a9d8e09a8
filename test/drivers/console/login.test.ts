import { expect, vi } from 'vitest';
import { describeCases, each, LOGS, pings } from './support/cases.ts';
import { account, pause } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

const logsInOnce = async ({ run, seen }) => {
  await pings({ run });
  expect(seen.lines.filter(Boolean)).toEqual(['qa', 'letmein', 'ping']);
  expect(seen.refusals).toBe(0);
};

const BANNERS = [
  '########',
  '# Lab use only #',
  'Welcome>',
  'Price: 5$',
  '<motd>',
  'Disk 95%',
  'Never share a password:',
];

describeCases(
  'a banner that stalls before the login',
  each(BANNERS, (banner) => ({
    settings: account,
    device: async (t) => {
      await t.tell(banner, 900, '\r\n\r\n');
      await t.login();
      await t.shell('sw1#');
    },
    check: logsInOnce,
  })),
);

describeCases(
  'a banner that stalls after the login',
  each(
    [
      ...BANNERS,
      'Last login: ',
      'Last failed login: ',
      '3 failed login attempts\r\n',
      'You have mail>',
      'Default login: ',
    ],
    (banner) => ({
      settings: account,
      device: async (t) => {
        await t.login({ user: 'box login: ' });
        await t.tell(banner, 900, ' today\r\n');
        await t.shell('qa@box:~$ ');
      },
      check: logsInOnce,
    }),
  ),
);

describeCases(
  'login prompts',
  each(
    [
      ['login: ', 'Password: '],
      ['login as: ', "qa@10.0.0.1's password: "],
      ['User Name:', 'Password:'],
      ['User:', 'PassWord:'],
      ['(none) login: ', 'Password for qa: '],
      ['Please enter your user name: ', 'Enter password: '],
      ['Login : ', 'Password : '],
      ['\x1b[1mUsername:\x1b[0m ', '\x1b[1mPassword:\x1b[0m '],
      ['Username> ', 'Password> '],
    ],
    (user, ask) => ({
      settings: account,
      device: (t) => t.login({ user, ask }).then(() => t.shell('sw1>')),
      check: logsInOnce,
    }),
  ),
);

describeCases(
  'a wrong password is tried once, and not shown',
  each(['% Login invalid', 'Login incorrect', 'Zugriff verweigert', ''], (refusal) => ({
    settings: account,
    device: (t) => t.login({ password: 'another', refusal }),
    check: async ({ run, seen }) => {
      for (const _ of [1, 2]) {
        await expect(run('ping')).rejects.toMatchObject({
          code: 'LOGIN',
          message: expect.not.stringContaining('letmein'),
        });
      }
      expect(seen.lines.filter((line) => line === 'letmein')).toHaveLength(1);
    },
  })),
);

describeCases(
  'prompts that are learned',
  each(
    [
      '# ',
      '$ ',
      '> ',
      '=> ',
      '/ # ',
      '>>> ',
      'box% ',
      '-> ',
      'C:\\Users\\qa>',
      'PS C:\\Program Files\\a b> ',
      '(Cisco Controller) >',
      'RP/0/RSP0/CPU0:r1#',
      '*A:sr1# ',
      '[core1]',
      '❯ ',
      'READY.',
      'ok ',
      'cmd: ',
      '(gdb) ',
      '*',
    ],
    (prompt) => ({ device: (t) => t.shell(prompt) }),
  ),
);

describeCases('logging in', {
  'needs no user where the device asks for none': {
    settings: account,
    device: (t) => t.login({ user: '' }).then(() => t.shell('sw1>')),
  },
  'takes a device that is slow to ask': {
    settings: account,
    device: async (t) => {
      await t.pause(2000);
      await t.login();
      await t.shell('sw1>');
    },
    check: logsInOnce,
  },
  'types nothing while the device looks up the user': {
    settings: account,
    device: async (t) => {
      await t.say('login: ');
      await t.line();
      await t.tell('qa\r\n', 3000);
      await t.login({ user: '' });
      await t.shell('$ ');
    },
    check: logsInOnce,
  },
  'works with no echo at all': {
    settings: account,
    device: async (t) => {
      for (const question of ['login: ', 'Password: ']) await t.say(question).then(() => t.line());
      await t.shell('psu> ', {}, () => '');
    },
    check: logsInOnce,
  },
  'goes through a console server to the device': {
    settings: account,
    device: async (t) => {
      await t.login({ user: 'ts1 login: ' });
      await t.line();
      await t.login();
      await t.shell('sw1>');
    },
  },
  'sees a login prompt that a log message has buried': {
    settings: account,
    device: (t) => t.login({ user: `login: ${LOGS[2]}\r\n` }).then(() => t.shell('# ')),
    check: logsInOnce,
  },
  'reports a refusal after which the device hangs up': {
    settings: account,
    device: async (t) => {
      await t.say('Password: ').then(() => t.line());
      await t.say('\r\nAccess denied\r\n').then(() => t.hangUp());
    },
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toMatchObject({ code: 'LOGIN' });
      expect(seen.connections).toBe(1);
    },
  },
  'takes a hang-up with no word for a refusal': {
    settings: account,
    device: (t) =>
      t
        .say('Password: ')
        .then(() => t.line())
        .then(() => t.hangUp()),
    check: ({ run }) => expect(run('ping')).rejects.toMatchObject({ code: 'LOGIN' }),
  },
  'types no empty password while the device takes its time to refuse': {
    settings: account,
    device: async (t) => {
      await t.say('Password: ').then(() => t.line());
      await t.tell('\r\n', 3000, 'Login incorrect\r\nPassword: ');
    },
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toMatchObject({ code: 'LOGIN' });
      expect(seen.typed).toBe('letmein\r');
    },
  },
  'names the setting that is missing': {
    device: (t) => t.login(),
    check: ({ run }) => expect(run('ping')).rejects.toMatchObject({ code: 'LOGIN', message: /gives no <user>/ }),
  },
  'does not set a new password': {
    settings: account,
    device: (t) => t.login().then(() => t.say('New password: ').then(() => t.line())),
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toThrow('wants a new password');
      expect(seen.lines).toEqual(['qa', 'letmein']);
    },
  },
  'does not answer a question behind a banner': {
    device: (t) => t.tell('Lab use only>', 900, '\r\nErase the configuration? [confirm]').then(() => t.line()),
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toMatchObject({ code: 'LOGIN' });
      expect(seen.typed).toBe('');
    },
  },
  'does not answer a question': {
    device: (t) => t.say('Enter the initial configuration dialog? [yes/no]: ').then(() => t.line()),
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toThrow(/the device asks "Enter the initial.*add <prompt sendString/);
      expect(seen.typed).toBe('');
    },
  },
  'is done again after the device has logged out an idle session': {
    settings: account,
    device: async (t) => {
      await t.login();
      await t.say('sw1#').then(() => t.line());
      await t.tell('\r\nsw1#', 3000, '\r\nsw1 con0 is now available\r\n\r\nPress RETURN to get started.\r\n');
      await t.line();
      await t.login();
      await t.shell('sw1#');
    },
    check: async ({ cli, run }) => {
      await cli.connect();
      await pause(5000);
      await pings({ run });
    },
  },
  'is done again after exit': {
    settings: account,
    device: (t) => t.login().then(() => t.shell('sw1#', { exit: () => t.login() })),
    check: async ({ run, seen }) => {
      await expect(run('exit')).rejects.toMatchObject({ code: 'DISCONNECTED' });
      await pings({ run });
      expect(seen.refusals).toBe(0);
    },
  },
  "follows the SUT file's prompts through enable": {
    settings: {
      prompt: [
        ['#', { commandend: 'true' }],
        ['User:', { sendstring: 'qa' }],
        ['assword:', { sendstring: 'letmein' }],
        ['>', { sendstring: 'enable' }],
      ],
    },
    device: async (t) => {
      await t.login({ user: 'User:' });
      const enable = async () => {
        await t.login({ user: '' });
        t.prompt = 'sw1#';
      };
      await t.shell('sw1>', { enable, tag: '<a>\r\n' });
    },
    check: async ({ cli, run }) => {
      expect(await run('tag')).toBe('<a>');
      expect(cli.currentPrompt).toBe('sw1#');
    },
  },
});

describeCases(
  'a key must be pressed first',
  each(
    [
      'Press any key to continue',
      'Press RETURN to get started!\r\n\r\n',
      'Please press Enter to activate this console. ',
      '',
      'Connected.\r\n',
      '1 user is logged in\r\n',
    ],
    (text) => ({
      device: async (t) => {
        await t.say(text).then(() => t.line());
        await t.say('\r\n').then(() => t.shell('sw1# '));
      },
    }),
  ),
);

describeCases('connecting', {
  'does not run a line that somebody left half typed': {
    device: (t) => t.line('reload').then(() => t.shell('sw1#')),
    check: async ({ run, seen }) => {
      await pings({ run });
      expect(seen.lines).not.toContain('reload');
    },
  },
  'wakes a console that only chatters': {
    device: async (t) => {
      t.meanwhile(async () => {
        for (let n = 0; t.seen.lines.length === 0; n++) await t.tell(`fan ${n} rpm\r\n`, 300);
      });
      await t.line().then(() => t.shell('sw1#'));
    },
  },
  'replies to a request for the cursor position': {
    device: async (t) => {
      await t.say('\x1b7\x1b[999;999H\x1b[6n');
      while ((await t.key()) !== 'R');
      await t.say('\x1b8').then(() => t.shell('[admin@gw] > '));
    },
    check: async ({ cli, run, seen }) => {
      await pings({ run });
      expect(seen.typed).toContain(`\x1b[${cli.rows};${cli.columns}R`);
    },
  },
  'is tried as often as connectRetries says, and quotes the reason': {
    settings: { connectRetries: 2 },
    device: (t) => t.say('Port already in use\r\n').then(() => t.hangUp()),
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toMatchObject({
        code: 'CONNECT',
        object: 'dut/cli',
        message: expect.stringContaining('already in use'),
      });
      expect(seen.connections).toBe(2);
    },
  },
});

const counted = (...parts) => ({
  settings: { timeout: '30s' },
  device: async (t) => {
    await t.tell(...parts);
    t.seen.duringCountdown = t.pending;
    await t.say('\r\nStarting kernel ...\r\n').then(() => t.shell('# '));
  },
  check: async ({ run, seen }) => {
    await pings({ run });
    expect(seen.duringCountdown).toBe('');
  },
});

describeCases("a boot loader's countdown is left to run", {
  'where it counts on one line': counted(
    'Hit any key to stop autoboot:  3 ',
    1000,
    '\b\b\b 2 ',
    1000,
    '\b\b\b 1 ',
    1000,
  ),
  'where the loader is silent before it': counted(
    'U-Boot 2024.01\r\nNet: ',
    8000,
    'eth0\r\nAutoboot in 2 seconds\r\n',
    2000,
  ),
  'where the console is joined in the middle of it': counted(900, '\b\b\b 2 ', 1000, '\b\b\b 1 ', 1000, '\b\b\b 0 '),
  'where it asks for Enter': counted('Press Enter to interrupt the boot', 5000),
  'where it asks for a key within some time': counted('Press any key within 5 seconds for the menu', 5000),
  'where it counts in words': counted('Press any key to enter the boot menu... 3', 1000, '\b2', 1000, '\b1', 3000),
});

describeCases('a login', {
  'knows a user prompt that ends as a command prompt does': {
    settings: account,
    device: (t) => t.login({ user: 'Login> ' }).then(() => t.shell('sw1#')),
  },
  'finds a password prompt under a message of no known form': {
    settings: account,
    device: (t) => t.login({ ask: 'Password: \r\nusb 1-1: new device\r\n' }).then(() => t.shell('# ')),
  },
  'knows a user prompt with signs in front': {
    settings: account,
    device: (t) => t.login({ user: '>>User name:', ask: '>>User password:' }).then(() => t.shell('olt>')),
  },
});
