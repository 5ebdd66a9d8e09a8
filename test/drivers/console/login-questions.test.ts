import { expect, vi } from 'vitest';
import { describeCases, each, pings } from './support/cases.ts';
import { account } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

const QUESTIONS = [
  "(Press 'a' to accept):",
  "Press 'a' to accept\r\n",
  'Do you accept and acknowledge the statement above ? (yes/no) : ',
  'Do you agree to these terms?\r\n',
  'Do you accept? [yes/no]\r\n> ',
  'Type "yes" to continue: ',
  "Press 'y' to continue",
  'Type I AGREE to go on\r\n',
  'Accept terms> ',
  'The password needs to be changed. Change now? [Y/N]:',
  'new password> ',
  'Enter new password: ',
  '(current) UNIX password: ',
  'Enter root-system username: ',
  'Neues Passwort: ',
  'Verification code: ',
  'PIN:',
  'Reason for this session: ',
  'Selection> ',
  'Type your name and press Enter: ',
  'Press any key to erase the flash',
  'All data will be lost.\r\nPress any key to continue',
];

const asks = (question) => async (t) => {
  await t.login();
  await t.say(question);
  t.seen.answer = await t.key();
  if (!/Press '/.test(question)) t.seen.answer += await t.line();
  await t.say('\r\n').then(() => t.shell('sw1#'));
};

describeCases(
  'an unknown question gets no key, and the error has the line that answers it',
  each(QUESTIONS, (question) => ({
    settings: account,
    device: asks(question),
    check: async ({ cli, run, seen }) => {
      const error = await run('ping').catch((thrown) => thrown);
      expect(error.code).toBe('LOGIN');
      await expect(run('ping')).rejects.toMatchObject({ code: 'LOGIN' });
      expect(seen.typed).toBe('qa\rletmein\r');

      const [, send, noEnter, text] = /<prompt sendString="(.*?)"( addEnter="false")?>(.*?)<\/prompt>/.exec(
        error.message,
      );
      expect(error.message).toContain(`asks "${text}"`);
      const answer = noEnter ? send : 'an answer';
      const attributes = { sendstring: answer, addenter: String(!noEnter) };
      cli.prompt = cli.constructor.settings.prompt.parse(text, { attributes });
      await cli.connect();
      await pings({ run });
      expect(seen.answer).toBe(answer);
    },
  })),
);

const renews = (above) => async (t) => {
  await t.login();
  await t.say(`${above}\r\nnew password> `);
  const first = await t.key();
  if (first !== '\x03') {
    t.seen.passwords = [first + (await t.line()), await t.say('\r\nrepeat new password> ').then(() => t.line())];
  }
  await t.say('\r\n').then(() => t.shell('[qa@gw] > '));
};
const keepsPassword = async ({ run, seen }) => {
  await pings({ run });
  expect(seen.passwords).toBeUndefined();
};

describeCases('a demand for a new password', {
  'is skipped with the key that the device names': {
    settings: account,
    device: renews('Change your password (Ctrl-C to skip)'),
    check: keepsPassword,
  },
  'is skipped with sendKey': {
    settings: { ...account, prompt: [['new password>', { sendkey: 'ctrl-c' }]] },
    device: renews('Change your password'),
    check: keepsPassword,
  },
  'is answered by a prompt that was written for it': {
    settings: { ...account, prompt: [['new password>', { sendstring: 'another-one' }]] },
    device: renews('Change your password'),
    check: async ({ run, seen }) => {
      await pings({ run });
      expect(seen.passwords).toEqual(['another-one', 'another-one']);
    },
  },
  'is not answered by a prompt that only fits its end': {
    settings: { ...account, prompt: [['>', { sendstring: 'enable' }]] },
    device: renews('Change your password'),
    check: async ({ run, seen }) => {
      await expect(run('ping')).rejects.toThrow('wants a new password');
      expect(seen.typed).toBe('qa\rletmein\r');
    },
  },
});

describeCases('no question', {
  'is a prompt that the SUT file spells out': {
    settings: { prompt: [['Enter command:', {}]] },
    device: (t) => t.shell('Enter command: '),
  },
  'is a slow step of a start-up': {
    settings: { timeout: '30s' },
    device: (t) => t.tell('Random number generator: ', 9000, 'done\r\n').then(() => t.shell('# ')),
  },
  ...each(
    ['Press Ctrl-] to quit.', 'Type ~. to disconnect', 'Need help?', 'By going on you agree to be logged.'],
    (line) => ({
      device: async (t) => {
        await t.say(`${line}\r\n`).then(() => t.line());
        await t.shell('sw1#');
      },
    }),
  ),
});

async function expectKeys(t, keys) {
  let typed = '';
  while (typed.length < keys.length) typed += await t.key();
  if (typed !== keys) t.hangUp();
}

describeCases(
  'the key that a greeting names is sent',
  each(
    [
      ['Enter Ctrl-Y to begin.', '\x19'],
      ['Enter Ctrl-Y to begin.\r\n*****\r\n* Switch *\r\n*****', '\x19'],
      ['Press <Ctrl+C> to continue', '\x03'],
      ['Press ^D to log in\r\n', '\x04'],
      ['Press ESC to start', '\x1b'],
      ['Press [Esc] twice to begin', '\x1b\x1b'],
      ['Hit the space bar to begin', ' '],
      ["Press 'c' to continue", 'c'],
      ['Type "go" to start: ', 'go\n'],
      ['Press Y or ENTER to continue, N to exit.', '\n'],
      ['Press Ctrl-X to leave, or Ctrl-G to connect', '\x07'],
    ],
    (text, keys) => ({
      device: async (t) => {
        await t.say(text).then(() => expectKeys(t, keys));
        await t.say('\r\n').then(() => t.shell('sw1#'));
      },
    }),
  ),
);

describeCases(
  'the key that a countdown names stops it',
  each(
    [
      ['Hit any key to stop autoboot:  2 ', ' '],
      ["Hit key to stop autoboot('CTRL+C'):  2 ", '\x03'],
      ['Hit ctrl-c to stop autoboot: 2', '\x03'],
      ['Hit m for menu or any to stop autoboot:    3', ' '],
      ['Hit m for menu or ctrl-c to stop autoboot:    3', '\x03'],
      ['Hit <Enter> to stop autoboot: 2', '\n'],
      ['Hit ENTER key to stop autoboot: 2', '\n'],
      ['Press SPACE to abort autoboot in 2 seconds\r\n', ' '],
      ['Autoboot in 2 seconds, press "<Esc><Esc>" to stop\r\n', '\x1b\x1b'],
      ['Autobooting in 2 seconds\r\nPress Ctrl-U to stop\r\n', '\x15'],
      ["Enter 'tpl' to stop autoboot: 1", 'tpl'],
      ['Autoboot in 3 seconds, type stop to abort', 'stop'],
      ['Type 123<ENTER> to STOP autoboot', '123\n'],
      ['Press f to stop Auto-Boot in 3 seconds', 'f'],
      ['== Executing boot script in 2.000 seconds - enter ^C to abort\r\n', '\x03'],
      ['Press Control-C now to enter Aboot shell\r\n', '\x03'],
      ['Press Ctrl+B to enter extended boot menu...', '\x02'],
      ['Use BREAK or ESC to interrupt boot.\r\nUse SPACE to begin boot immediately.\r\nBoot in 10 seconds.', '\x1b'],
      ['Hit [Enter] to boot immediately, or space bar for command prompt.\r\n', ' '],
    ],
    (text, keys) => ({
      settings: { stopAutoboot: true },
      device: async (t) => {
        await t.say(text).then(() => expectKeys(t, keys));
        await t.say('\r\n').then(() => t.shell('=> '));
      },
      check: async ({ cli, seen }) => {
        await cli.connect();
        expect([cli.currentPrompt, seen.connections]).toEqual(['=> ', 1]);
      },
    }),
  ),
);

const server = { ...account, consoleServerUser: 'ops', consoleServerPassword: 'serverpw' };
const SERVER_LOGIN = { user: 'login: ', password: 'serverpw' };
const types =
  (...lines) =>
  async ({ run, seen }) => {
    await pings({ run });
    expect(seen.lines.filter(Boolean)).toEqual([...lines, 'ping']);
  };

describeCases('a console server with its own account', {
  ...each(['', 'Connected to port 2\r\n', 'Port 2\r\nLogin incorrect\r\n'], (said) => ({
    settings: { ...server, timeout: '10s' },
    device: async (t) => {
      await t.login(SERVER_LOGIN);
      await t.say(said).then(() => t.line());
      await t.login({ user: 'login: ' }).then(() => t.shell('sw1#'));
    },
    check: types('ops', 'serverpw', 'qa', 'letmein'),
  })),
  "does not get the answers of the device's prompts": {
    settings: { ...server, prompt: [['assword:', { sendstring: 'letmein' }]] },
    device: async (t) => {
      await t.login(SERVER_LOGIN);
      await t.login().then(() => t.shell('sw1#'));
    },
    check: types('ops', 'serverpw', 'qa', 'letmein'),
  },
  'may ask for a password alone': {
    settings: { ...account, consoleServerPassword: 'serverpw' },
    device: async (t) => {
      await t.login({ ...SERVER_LOGIN, user: '' });
      await t.login().then(() => t.shell('sw1#'));
    },
    check: types('serverpw', 'qa', 'letmein'),
  },
  'may lead to a device that is logged in, and is not logged in to again': {
    settings: server,
    device: (t) => t.login(SERVER_LOGIN).then(() => t.shell('sw1#', { exit: () => t.login() })),
    check: async (context) => {
      await expect(context.run('exit')).rejects.toMatchObject({ code: 'DISCONNECTED' });
      await types('ops', 'serverpw', 'exit', 'qa', 'letmein')(context);
    },
  },
  'is passed for waitFor': {
    settings: server,
    device: (t) => t.login(SERVER_LOGIN).then(() => t.say('Connected\r\nU-Boot 2024.01\r\n')),
    check: ({ cli }) => expect(cli.waitFor('U-Boot')).resolves.toMatchObject({ match: 'U-Boot' }),
  },
  'is named where it hangs up after its refusal': {
    settings: { ...account, consoleServerPassword: 'serverpw' },
    device: async (t) => {
      await t.say('Password: ').then(() => t.line());
      await t.say('\r\nAccess denied\r\n').then(() => t.hangUp());
    },
    check: ({ run }) => expect(run('ping')).rejects.toThrow('the console server refused'),
  },
  'is passed before the power is cycled, so that the countdown is seen': {
    settings: server,
    device: async (t) => {
      await t.login(SERVER_LOGIN).then(() => t.say('Connected to port 2\r\n'));
      while (!t.seen.cycled) await t.pause(100);
      await t.say('U-Boot 2024.01\r\nHit any key to stop autoboot:  2 ').then(() => t.key());
      await t.say('\r\n').then(() => t.shell('=> '));
    },
    check: async ({ cli, seen }) => {
      await cli.reboot({ by: async () => void Object.assign(seen, { cycled: true }), stopAutoboot: true });
      expect(cli.currentPrompt).toBe('=> ');
    },
  },
  ...each(
    [
      ['Login incorrect', 'login: '],
      ['', 'ts1 login: '],
    ],
    (refusal, user) => ({
      settings: server,
      device: (t) => t.login({ user, password: 'another', refusal }),
      check: async ({ run, seen }) => {
        await expect(run('ping')).rejects.toThrow(/console server refused.*<consoleServerPassword>/);
        expect(seen.lines).toEqual(['ops', 'serverpw']);
      },
    }),
  ),
  "is not blamed for the device's refusal": {
    settings: server,
    device: (t) => t.login(SERVER_LOGIN).then(() => t.login({ password: 'another' })),
    check: ({ run }) => expect(run('ping')).rejects.toThrow('the device refused the login. Check <user>'),
  },
});
