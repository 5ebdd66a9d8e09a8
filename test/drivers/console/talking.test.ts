import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, vi } from 'vitest';
import { describeCases, each, gives, pings } from './support/cases.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

const ESC = '\x1b';
const goto = (row, column = 1) => `${ESC}[${row};${column}H`;
const rubOut = (count) => '\b'.repeat(count) + ' '.repeat(count) + '\b'.repeat(count);

const folder = mkdtempSync(join(tmpdir(), 'labrig-talking-'));
afterAll(() => rmSync(folder, { recursive: true }));
function dialect(name, elements) {
  const file = join(folder, `${name}.xml`);
  writeFileSync(file, `<dialect format="1">${elements}</dialect>`);
  return { dialect: file };
}

/** Waits for `key` between the pages. */
const paged = (pages, output, key = ' ') => ({
  device: (t) =>
    t.shell('sw1#', {
      list: async () => {
        for (const [at, page] of pages.entries()) {
          if (at > 0) expect(await t.key()).toBe(key);
          await t.say(page);
        }
      },
    }),
  check: gives({ list: output }),
});

describeCases('a pager', {
  ...each(
    [
      ['Press Enter to continue or <ctrl-z> to abort', '\n'],
      ['Press Enter to continue Or <Ctl Z> to abort', '\n'],
      ['Press RETURN for more, Ctrl-C to cancel', '\n'],
      ['<Space> for more, <Esc> to cancel', ' '],
      ["Hit any key to see the next page, 'q' to abort", ' '],
      ['Would you like to display the next 15 entries? (y/n) ', 'y'],
      ['...more', ' '],
    ],
    (mark, key) => paged([`a\r\n${mark}`, '\r\nb\r\n'], 'a\nb', key),
  ),
  'behind a warning is a question': {
    device: (t) =>
      t.shell('sw1#', {
        wipe: () =>
          t.say('All files will be erased.\r\nPress Enter to continue or <ctrl-z> to abort').then(() => t.key()),
      }),
    check: async ({ run, seen }) => {
      await expect(run('wipe')).rejects.toMatchObject({ code: 'TIMEOUT' });
      expect(seen.typed).toMatch(/wipe\r$/);
    },
  },
  'on the bottom row of screens that are cleared': paged(
    [`${ESC}[2J${goto(1)}a${goto(2)}b${goto(24)}--More--`, `${ESC}[2J${goto(1)}c\r\n`],
    'a\nb\nc',
  ),
});

describeCases('a pager in the middle of a line', {
  'that ends there': paged(['a\r\nread vi--More--', `${rubOut(8)}\r\nb\r\n`], 'a\nread vi\nb'),
  'that goes on, twice': paged(['one tw--More--', `${rubOut(8)}o thr--More--`, `${rubOut(8)}ee\r\n`], 'one two three'),
  'with spaces around the mark': paged(['one tw --More-- ', `${rubOut(10)}o\r\n`], 'one two'),
  'that is erased from the margin': paged(['one <--- More --->', `\r${ESC}[Ktwo\r\n`], 'one two'),
  'that is drawn again': paged(['one tw---(more 5%)---', `\r${ESC}[Kone two\r\n`], 'one two'),
  'that is not erased': paged(['one[More 5%]', '\r\ntwo\r\n'], 'one\ntwo'),
  'that is very long': paged([`${'x'.repeat(3000)}--More--`, `${rubOut(8)}y\r\n`], `${'x'.repeat(3000)}y`),
  'that is the last': paged(['a\r\nb--More--', `\r${ESC}[K`], 'a\nb'),
});

/** Each step is a command, and the prompt after it. */
const moving = (first, ...steps) => ({
  device: (t) =>
    t.shell(first, Object.fromEntries(steps.map(([command, prompt]) => [command, () => Object.assign(t, { prompt })]))),
  check: gives(
    steps.flatMap(([command]) => [
      [command, ''],
      ['ping', 'pong'],
    ]),
  ),
});
const led = (last, first, ...leads) =>
  moving(`\r\n${first}\r\n${last}`, ...leads.map((lead, at) => [`go ${at}`, `\r\n${lead}\r\n${last}`]));

describeCases('a prompt whose first line changes', {
  'with marks for changes': led('A:qa@pe2# ', '[/]', '*[pr:/configure router "Base"]', '!*(ex)[configure]'),
  'with the datastore': led('A:leaf1# ', '--{ running }--[  ]--', '--{ * candidate shared default }--[ acl ]--'),
  'with the folder alone': led('❯ ', '~', '/var/log', '~/src main*'),
  'with a word before the user': led('$ ', 'qa@box ~', '(venv) qa@box /srv/a'),
  'takes no line from another program': {
    device: (t) => t.shell('~\r\n❯ ', { python3: () => Object.assign(t, { prompt: '>>> ' }), cwd: '/tmp\r\n' }),
    check: gives({ python3: '', cwd: '/tmp' }),
  },
});

describeCases('a prompt that ends in a folder', {
  'after a colon': moving('boot@Lab Board:/ ', ['cd /env', 'boot@Lab Board:/env '], ['cd ..', 'boot@Lab Board:/mnt ']),
  'with spaces in it': moving('box:/ ', ['cd "my files"', 'box:/my files ']),
  'with its name alone': moving('qa@box ~ ', ['cd /usr/src', 'qa@box src '], ['cd linux', 'qa@box linux ']),
});

const shows = (drawn, output) => ({ device: (t) => t.shell('sw1#', { show: drawn }), check: gives({ show: output }) });

describeCases('a screen', {
  'whose values are filled in after its labels': shows(
    `${ESC}[H${ESC}[J${goto(3)}Port:${goto(4)}Link:${goto(3, 7)}1${goto(4, 7)}up${goto(6)}`,
    'Port: 1\nLink: up',
  ),
  'that is drawn again from the top': shows(`${ESC}[2J${goto(1)}a 1\r\nb 1\r\n${goto(1)}a 2\r\nb 2\r\n`, 'a 2\nb 2'),
  'with a message below the prompt': {
    device: (t) => t.shell('sw1#', { show: `${ESC}[2J${goto(1)}a${goto(24)}No such port${goto(22)}` }),
    uncut: true,
    check: async ({ run }) => expect(await run('show')).toBe('a\nNo such port'),
  },
  'with a status line': shows(`a\r\nb${ESC}7${goto(24)}${ESC}[K12:00${ESC}8c\r\n`, 'a\nbc'),
  'that scrolls at a row that labrig was not told': shows(
    `${goto(24)}a\r\nb\r\n${goto(24)}c\r\n${goto(24)}`,
    'a\nb\nc',
  ),
  ...each(
    [
      [24, 24],
      [232, 1000],
    ],
    (bottom, other) => ({
      device: async (t) => {
        for (;;) {
          await t.say(`${ESC}[1;${bottom}r${goto(other)}${goto(bottom)}${ESC}[2Ksw1# ${goto(other)}${goto(other, 6)}`);
          let line = '';
          for (let key = await t.key(); key !== '\n'; key = await t.key()) {
            await t.say(goto(bottom, 6 + line.length) + key + goto(other, 7 + line.length));
            line += key;
          }
          await t.say(`${goto(1, 0)}${ESC}[1M${goto(bottom)}${ESC}[1L${goto(other)}${line && 'pong\r\n'}`);
        }
      },
      check: gives({ ping: 'pong' }),
    }),
  ),
});

/** After `command`, reads lines up to one that is `end`. */
const reading =
  ({ command, words = '', end, echo = (line) => `${line}\r\n`, after = [] }) =>
  (t) =>
    t.shell('r1(config)#', {
      [command]: async () => {
        await t.say(words);
        t.seen.text = [];
        for (;;) {
          const line = await t.line();
          await t.say(echo(line));
          if (line === end) return t.tell(...after);
          t.seen.text.push(line);
        }
      },
    });
const takes = (how, text, settings) => ({
  settings,
  device: reading(how),
  check: async ({ run, seen }) => {
    expect(await run([how.command, ...text, how.end, 'ping'].join('\n'))).toMatch(/pong$/);
    expect(seen.text).toEqual(text);
    await pings({ run });
  },
});
const BANNER = { command: 'banner motd ^', words: "Enter TEXT message.  End with the character '^'.\r\n", end: '^' };
const PEM = ['-----BEGIN CERTIFICATE-----', 'TUlJQg==', '-----END CERTIFICATE-----'];
const LITERAL = dialect('literal', '<helpKey>?</helpKey><literalKey>\\x16</literalKey>');

describeCases('text with no prompt between its lines', {
  'may look like anything': takes(
    BANNER,
    ['####', '', '% Unknown user', 'Lost? Ask:', 'Sure?', '--More--', 'r1(config)#'],
    {
      ...LITERAL,
      errors: '% Unknown',
    },
  ),
  'is known by the words of the device': takes(
    { command: 'motd', words: "Type 'EOF' on its own line to end.\r\n", end: 'EOF' },
    ['a', 'b'],
  ),
  'is known by the dialect': takes(
    { command: 'note', end: '.' },
    ['a'],
    dialect('note', '<textInput>^note</textInput>'),
  ),
  'is known as PEM, and need not be echoed': takes({ command: 'import', end: '', echo: () => '' }, PEM),
  'may have a continuation prompt': takes(
    { command: 'set comment "a', words: '> ', end: 'c"', echo: (line) => `${line}\r\n${line === 'c"' ? '' : '> '}` },
    ['b'],
  ),
  'may end with a blank line and a question': {
    device: (t) =>
      t.shell('r1#', {
        import: async () => {
          for (let line = 'x'; line !== ''; await t.say(`${line}\r\n`)) line = await t.line();
          await t.tell(900, 'Accept it? [yes/no]: ');
          await t.say(`${await t.line()}\r\nimported\r\n`);
        },
      }),
    check: async ({ run }) =>
      expect(await run(`import\n${PEM.join('\n')}\n\n`, { answers: [{ on: 'Accept', send: 'yes' }] })).toMatch(
        /imported$/,
      ),
  },
  'may end with Ctrl-D': {
    device: (t) =>
      t.shell('qa@r1# ', {
        'load set terminal': async () => {
          await t.say('[Type ^D at a new line to end input]\r\n');
          for (let key = await t.key(); key !== '\x04'; key = await t.key()) await t.say(key.replace('\n', '\r\n'));
          await t.say('load complete\r\n');
        },
      }),
    check: gives({ 'load set terminal\nset a\n\x04': '[Type ^D at a new line to end input]\nload complete' }),
  },
  'is rejected by a late error, and nothing follows it': {
    settings: { errors: '% Too long' },
    device: reading({ ...BANNER, after: [3000, '% Too long\r\n'] }),
    check: async ({ run, seen }) => {
      await expect(run('banner motd ^\na\n^\nping')).rejects.toThrow(/rejected "banner motd \^"/);
      expect(seen.lines).not.toContain('ping');
    },
  },
  'times out where nothing ends it': {
    device: reading(BANNER),
    check: ({ run }) => expect(run('banner motd ^\na')).rejects.toThrow(/was reading text/),
  },
  ...each(
    [
      ['copy', ''],
      ['banner motd x', 'Replace it? [y/n]\r\n'],
    ],
    (command, words) => ({
      device: reading({ command, words, end: 'y' }),
      check: async ({ run, seen }) => {
        await expect(run(`${command}\nyes`)).rejects.toMatchObject({ code: 'TIMEOUT' });
        expect(seen.text).toEqual([]);
      },
    }),
  ),
});

async function helpful(t) {
  for (;;) {
    await t.say('r1#');
    let line = '';
    for (let key = await t.key(); key !== '\n'; key = await t.key()) {
      if (key === '?') await t.say(`?\r\n  LINE  any text\r\n\r\nr1#${line}`);
      else {
        line += key === '\x16' ? await t.key() : key;
        await t.say(line.at(-1));
      }
    }
    await t.say(line ? `\r\n${line === 'ping' ? 'pong' : `ran ${line}`}\r\n` : '\r\n');
  }
}

describeCases('a "?" in a command', {
  'is made text': { settings: LITERAL, device: helpful, check: gives({ 'name a?b?': 'ran name a?b?' }) },
  'asks for help as the last word': {
    settings: LITERAL,
    device: helpful,
    uncut: true,
    check: async ({ run }) => expect(await run('show ?')).toContain('any text'),
  },
  'is not sent where the dialect has no way': {
    settings: dialect('help', '<helpKey>?</helpKey>'),
    device: helpful,
    check: async ({ run, seen }) => {
      await expect(run('name a?b')).rejects.toThrow(/was not sent.*<literalKey>/);
      expect(seen.typed).not.toContain('name');
    },
  },
  'is reported where the device has dropped it': {
    device: helpful,
    check: async ({ run }) => {
      await expect(run('name a?b')).rejects.toThrow(/ran the command without it/);
      await pings({ run });
    },
  },
  'is plain text to an instrument': {
    device: (t) => t.shell('> ', { '*IDN?': 'ACME\r\n' }),
    check: gives({ '*IDN?': 'ACME' }),
  },
});

describeCases('a line above the prompt is not taken for a part of it', {
  'where it is an error that an Enter brings': {
    settings: { dialect: 'cisco-ios' },
    device: (t) =>
      t
        .say('% Invalid input\r\n')
        .then(() => t.shell('r1#', { '': '% Invalid input\r\n', bad: '% Invalid input\r\n' })),
    check: ({ run }) => expect(run('bad')).rejects.toMatchObject({ code: 'REJECTED' }),
  },
  'where it is the late output of an abandoned command': {
    device: (t) =>
      t.shell('r1#', {
        '': () => t.say(t.slowRan ? 'queue is empty\r\n' : ''),
        slow: async () => {
          t.slowRan = true;
          await t.key();
          await t.say('queue is empty\r\n');
        },
        queue: 'queue is empty\r\n',
      }),
    async check({ cli, run }) {
      await expect(cli.run('slow', { timeout: '1s' })).rejects.toMatchObject({ code: 'TIMEOUT' });
      expect(await run('queue')).toBe('queue is empty');
    },
  },
});
