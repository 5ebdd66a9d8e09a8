import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { describeCases, each, gives, LOGS, pings } from './support/cases.ts';
import { against, deliveries, pause } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

const ESC = '\x1b';

/** A device whose prompt each of these commands sets. */
const moving = (first, ...steps) => ({
  device: (t) => {
    const move = (prompt) => () => {
      t.prompt = prompt;
    };
    return t.shell(first, Object.fromEntries(steps.map(([command, prompt]) => [command, move(prompt)])));
  },
  check: gives(
    steps.flatMap(([command]) => [
      [command, ''],
      ['ping', 'pong'],
    ]),
  ),
});

const ticking = (prompt) => ({
  device: (t) => {
    let count = 7;
    return t.shell(() => prompt(count++));
  },
  check: gives(Array(6).fill(['ping', 'pong'])),
});

describeCases('a prompt that changes', {
  'with the mode, cut short, then renamed': moving(
    'distribution-floor-3-east#',
    ['conf', 'distribution-floor-3(config)#'],
    ['hostname edge9', 'edge9(config)#'],
    ['end', 'edge9#'],
  ),
  'between brackets': moving(
    '<core1>',
    ['sys', '[~core1]'],
    ['vlan 10', '[*core1-vlan10]'],
    ['sysname b', '[b]'],
    ['quit', '<b>'],
  ),
  'with the folder': moving('qa@box:~$ ', ['cd x', 'qa@box:~/my old test files/a b$ '], ['su', 'root@box:/# ']),
  'with the folder, with no name': moving('~ # ', ['cd /tmp', '/tmp # '], ['back', '/ # ']),
  'with a mark for unsaved changes': moving('sw1# ', ['set', '*sw1# '], ['save', 'sw1# ']),
  'with a word in front': moving('qa@box:~$ ', ['activate', '(venv) qa@box:~$ ']),
  'to a name that ends with the old one': moving('sw1#', ['apply', 'new-sw1#']),
  'to that of another program': moving('$ ', ['python3', '>>> '], ['db', 'MariaDB [(none)]> '], ['ftp', 'ftp> ']),
  'to one whose sign is not at its end': moving(
    'sw> ',
    ['enable', 'sw> (enable) '],
    ['gdb', '(gdb) '],
    ['zsh', '➜  ~ '],
  ),
  'to an arrow, a percent sign, or the brackets of another device': moving(
    'r1> ',
    ['a', 'diag-> '],
    ['b', 'root@r2:RE:0% '],
    ['ssh a1', '<a1>'],
  ),
  'with a path': moving('[admin@gw] > ', ['/ip address', '[admin@gw] /ip address> ']),
  'with the partner of a cluster': moving('fw1(active)> ', ['fail', 'fw1(passive)> ']),
  'with a part on the right': moving(`${ESC}[70C~/src\rbox% `, ['noop', `${ESC}[70C~/lib\rbox% `]),
  'with a counter': ticking((n) => `sw1.${n} # `),
  'with a counter in front': ticking((n) => `[${n}] qa@box$ `),
  'with a clock': ticking((n) => `10:41:${String(n).padStart(2, '0')} sw1> `),
  'with a date and a clock': ticking((n) => `[Mar  2 10:41:${n + 10}] qa@box $ `),
  'with a clock on a line of its own': ticking((n) => `\r\nMon 10:41:${n + 10} qa@box\r\n$ `),
  'with a clock and an odd end': ticking((n) => `cmd ${n}: `),
});

describeCases('a prompt of several lines', {
  'as on Junos': moving(
    '\r\n{master:0}\r\nqa@r1> ',
    ['configure', '\r\n{master:0}[edit]\r\nqa@r1# '],
    ['edit x', '\r\n[edit system]\r\nqa@r1# '],
  ),
  'in a frame': moving('\r\n┌──(qa㉿box)-[~]\r\n└─$ ', ['cd /tmp', '\r\n┌──(qa㉿box)-[/tmp]\r\n└─$ ']),
  'with the folder above': moving('qa@box MINGW64 ~\r\n$ ', ['cd /tmp', 'qa@box MINGW64 /tmp\r\n$ ']),
  'with the context above': moving('\r\n[/]\r\nA:qa@sr1# ', ['edit', '\r\n[ex:/configure]\r\nA:qa@sr1# ']),
});

describeCases(
  'output that stalls is waited for, and nothing is typed into it',
  each(
    [
      'a ==>',
      'Loading\r\n######',
      '#',
      '50%',
      'Total: 5$',
      '<rpc-reply>',
      '[OK]',
      '[####  ]',
      'Building...',
      'sw2#',
      'sw1 ->',
      'uplink to sw1#',
      'sw1 is up, peer >',
      'Status:',
      'a\r\n',
      'sw1#show clock\r\n',
      'sw1',
      'and more',
      'Really?',
      'Password:',
      'login: ',
      '>',
      `${LOGS[0]}\r\n`,
    ],
    (before) => ({
      uncut: before.startsWith('sw1#'),
      device: (t) => t.shell('sw1#', { copy: () => t.tell(before, 1500, ' done\r\n') }),
      check: async ({ run, seen }) => {
        expect(await run('copy')).toBe(`${before} done`.replaceAll('\r', ''));
        expect(seen.typed).toMatch(/copy\r$/);
      },
    }),
  ),
);

describeCases('output that stalls at a related prompt', {
  'is waited for': {
    device: (t) => t.shell('sw1#', { show: () => t.tell('sw1(config)#', 900, 'end\r\n') }),
    check: gives({ show: 'sw1(config)#end' }),
  },
});

const says = (output, expected, more = {}) => ({
  device: (t) => t.shell('sw1#', { show: output }),
  check: gives({ show: expected }),
  ...more,
});

describeCases('output', {
  'may quote the prompt': says('sw1#show clock\r\nsw1#\r\nsw1#show\r\n', 'sw1#show clock\nsw1#\nsw1#show', {
    uncut: true,
  }),
  'may quote the prompt of another mode': {
    device: (t) => t.shell('sw1>', { enable: () => Object.assign(t, { prompt: 'sw1#' }), show: 'sw1>enable\r\n' }),
    check: gives({ enable: '', show: 'sw1>enable' }),
  },
  'may be cut between the CR and the LF behind a quoted prompt': {
    uncut: true,
    device: (t) => t.shell('sw1#', { show: () => t.tell('sw1#\r', 5, '\nend\r\n') }),
    check: gives({ show: 'sw1#\nend' }),
  },
  'may leave a spinner for the prompt to overwrite': says('up\r\nplease wait...\r', 'up'),
  'may draw several lines again': says(
    `start\r\na 10%\r\nb 10%\r\n${ESC}[2Aa 100%\r\nb 100%\r\nend\r\n`,
    'start\na 100%\nb 100%\nend',
  ),
  'may draw one line of several again': says(`a 10%\r\nb 10%\r\n${ESC}[2A${ESC}[2Kok\r${ESC}[2B`, 'ok\nb 10%'),
  'may repeat the command': says('show\r\nshow\r\n', 'show\nshow'),
  'may lack its last line end': says('a\r\n42', 'a\n42'),
  'may lack its last line end, after words': says('up 3 days ', 'up 3 days '),
  'keeps blank lines and indents, but for those at its end': says('\r\n a\r\n\r\n\tb \r\n\r\n', '\n a\n\n\tb '),
  'keeps log messages': says(`${LOGS.join('\r\n')}\r\n`, LOGS.join('\n')),
  'keeps the words of a pager': says('--More--\r\nuse --More-- now\r\n', '--More--\nuse --More-- now'),
  'may end its lines in any way': says('a\nb\r\r\nc\n\rd\r\0\n', 'a\nb\nc\nd'),
  'may rewrite a line': says(`10%\r90%\r${ESC}[Kdone\r\n|\b/\b-\b\\\bok\r\n`, 'done\nok'),
  'loses colours, titles and bells': says(`${ESC}]0;t\x07${ESC}[1;34ma${ESC}(B${ESC}[m\x07${ESC}Pq${ESC}\\b\r\n`, 'ab'),
  'may be UTF-8': says('Zürich 東京 🙂\r\n', 'Zürich 東京 🙂'),
  'may be broken UTF-8': says([0x61, 0xc3, 0x20, 0x62, 13, 10], 'a\ufffd b'),
  'may be in another character set': says([0xb6, 0xab, 0xbe, 0xa9, 13, 10], '东京', { settings: { charSet: 'GBK' } }),
});

const LONG = `show interfaces ${Array.from({ length: 9 }, (_, n) => `ethernet1/${n}`).join(',')} counters`;
const echoed = (garble, command = LONG) => ({
  device: (t) =>
    t.shell('sw1#', { [command]: 'no errors\r\n' }, (line) => (line === command ? garble(line) : `${line}\r\n`)),
  check: gives([
    [command, 'no errors'],
    ['ping', 'pong'],
    [command, 'no errors'],
  ]),
});
const back = (count) => '\b'.repeat(count);

describeCases('an echo', {
  'that wraps over itself': echoed((line) => `${line.slice(0, 76)} \r${line.slice(76)}\r\n`),
  'that wraps onto new lines': echoed((line) => `${line.replace(/.{50}/g, '$&\r\n')}\r\n`),
  'that wraps and repeats a letter': echoed((line) => `${line.slice(0, 76)}\r\n${line.slice(75)}\r\n`),
  'that wraps with a space and a backspace': echoed((line) => `${line.slice(0, 76)} \b${line.slice(76)}\r\n`),
  'that wraps and erases': echoed((line) => `${line.slice(0, 120)}\r${ESC}[K${line.slice(120)}\r\n`),
  'that wraps and is drawn again': echoed(
    (line) => `${line.slice(0, 76)}\r\n${line.slice(76)}${ESC}[A\rsw1#${line}\r\n`,
  ),
  'that scrolls sideways': echoed(
    (line) => `${line.slice(0, 70)}${back(70)}$${line.slice(-60)}         ${back(9)}\r\n`,
  ),
  'that scrolls behind dots': echoed((line) => `${line.slice(0, 70)}\rsw1#...${line.slice(-40)}${ESC}[K\r\n`),
  'that is cut off': echoed((line) => `${line.slice(0, 60)}\r\n`),
  'that is cut off behind dots': echoed((line) => `${line.slice(0, 60)}...\r\n`),
  'that is drawn again for each key': echoed(
    (line) => `${[...line].map((_, n) => `\rsw1#${line.slice(0, n + 1)}${ESC}[K`).join('')}\r\n`,
    'show x',
  ),
  'that is placed key by key': echoed(
    (line) => `${[...line].map((key, n) => `${ESC}[24;${n + 5}H${key}`).join('')}${ESC}E`,
    'show x',
  ),
  'that comes twice': { ...echoed((line) => `${line}\r\nsw1#${line}\r\n`, 'show x'), uncut: true },
  'with each key doubled': echoed((line) => `${line.replace(/./g, '$&$&')}\r\n`, 'show x'),
  'in capitals': echoed((line) => `${line.toUpperCase()}\r\n`, 'show x'),
  'with its words completed': echoed(() => 'show version \r\n', 'sh ver'),
  'with a password as stars': echoed(() => 'set key ******\r\n', 'set key abcdef'),
  'with line noise': echoed(() => 'show coun\xfers\r\n', 'show counters'),
  'with question marks for what is not ASCII': {
    device: (t) =>
      t.shell('# ', { [Buffer.from('echo 東京 x').toString('latin1')]: '東京 x\r\n' }, (line) =>
        line.startsWith('echo') ? 'echo ?? x\r\n' : `${line}\r\n`,
      ),
    check: gives({ 'echo 東京 x': '東京 x' }),
  },
  'that is slow': echoed((line) => [line.slice(0, 7), 2500, `${line.slice(7)}\r\n`], 'grep a> b'),
  'that is late': echoed((line) => [2500, `${line}\r\n`], 'show x'),
  'of a command that ends like a prompt': echoed((line) => [line, 2500, '\r\n'], 'banner motd #'),
});

for (const log of [...LOGS, 'port 3 is down']) {
  describeCases(`the message "${log.slice(0, 20)}"`, {
    'before the echo': echoed((line) => `\r\n${log}\r\nsw1#${line}\r\n`, 'show x'),
    'before the echo, with no new prompt': echoed((line) => `${log}\r\n${line}\r\n`, 'show x'),
    'inside the echo': echoed((line) => `${line.slice(0, 3)}\r\n${log}\r\n${line.slice(3)}\r\n`, 'show x'),
    'glued into the echo': echoed((line) => `${line.slice(0, 3)}${log}\r\n${line.slice(3)}\r\n`, 'show x'),
    'inside an echo that is then drawn again': echoed(
      (line) => `${line.slice(0, 3)}\r\n${log}\r\nsw1#${line}\r\n`,
      'show x',
    ),
    ...each(['\r\n', ''], (gap) => ({
      device: (t) => t.shell('sw1#', { show: () => t.say('up\r\n').then(() => t.nextPrompt(`sw1#${gap}${log}\r\n`)) }),
      check: gives({ show: 'up' }),
    })),
    ...Object.fromEntries(
      ['\r\n', ''].map((gap) => [
        `behind the prompt ${JSON.stringify(gap)}, with no line end`,
        {
          device: (t) => t.shell('sw1#', { show: () => t.say('up\r\n').then(() => t.nextPrompt(`sw1#${gap}${log}`)) }),
          check: gives({ show: 'up' }),
        },
      ]),
    ),
    'between commands': {
      device: (t) => t.shell('sw1#', { arm: () => t.meanwhile(() => t.tell(200, `\r\n${log}\r\n`)) }),
      check: ({ run }) =>
        run('arm')
          .then(() => pause(500))
          .then(() => pings({ run })),
    },
    'over and over, behind each prompt': {
      device: (t) => {
        t.meanwhile(async () => {
          for (;;) await t.tell(170, `${log}\r\n`);
        });
        return t.shell('sw1#', { show: () => t.say('up\r\n').then(() => t.nextPrompt(`sw1#\r\n${log}\r\n`)) });
      },
      check: async ({ run }) => {
        const own = async (command) => (await run(command)).split('\n').filter((line) => line !== log);
        for (const _ of [1, 2]) expect([await own('show'), await own('ping')]).toEqual([['up'], ['pong']]);
      },
    },
  });
}

describeCases('a log message', {
  'behind an echo that is then drawn again': echoed((line) => `${line}\r\n${LOGS[0]}\r\nsw1#${line}\r\n`, 'show x'),
  'glued behind the echo': echoed((line) => `${line}${LOGS[2]}\r\n\r\n`, 'show x'),
  'behind a new prompt': {
    device: (t) =>
      t.shell('sw1#', {
        conf: () => {
          t.prompt = 'sw1(config)#';
          t.nextPrompt(`sw1(config)#\r\n${LOGS[0]}\r\n`);
        },
      }),
    check: gives({ conf: '' }),
  },
  'inside the prompt': {
    device: (t) => t.shell('switch1#', { shut: () => t.nextPrompt(`swi${LOGS[2]}\r\ntch1#`) }),
    check: gives({ shut: '' }),
  },
  'with a new prompt, while the command still runs': {
    device: (t) => t.shell('sw1#', { show: () => t.tell(`${LOGS[0]}\r\nsw1#`, 60, '\r\nup\r\n') }),
    check: async ({ run }) => expect(await run('show')).toMatch(/up$/),
  },
});

const mute = (echo) => ({
  device: (t) => {
    let count = 0;
    const commands = {
      next: () => t.say(`${++count}\r\n`),
      set: '',
      status: 'status: ok\r\n',
      help: 'ping\r\nhelp\r\n',
      'volt?': 'volt\r\n',
      slow: () => t.tell(700, 'done\r\n'),
    };
    return t.shell('psu> ', commands, () => echo);
  },
  check: gives([
    ['status', 'status: ok'],
    ['next', '1'],
    ['next', '2'],
    ['set', ''],
    ['set', ''],
    ['slow', 'done'],
    ['help', 'ping\nhelp'],
    ['volt?', 'volt'],
    ['', ''],
  ]),
});

describeCases('a device with no echo', {
  'at all': mute(''),
  'but for the line end': mute('\r\n'),
  'that ends its lines with a bare CR': {
    device: (t) => t.shell('> ', { ping: 'pong\r', volt: '12.01\r0.35\r' }, () => '\r'),
    check: gives({ volt: '12.01\n0.35' }),
  },
  'since it was told so': {
    device: (t) => {
      let on = true;
      const turn = (state) => () => {
        on = state;
      };
      return t.shell('$ ', { quiet: turn(false), loud: turn(true) }, (line) => (on ? `${line}\r\n` : ''));
    },
    check: gives([
      ['quiet', ''],
      ['ping', 'pong'],
      ['ping', 'pong'],
      ['loud', ''],
    ]),
  },
});

const spare = (echo) => ({
  device: (t) =>
    t.shell('sw1#', { save: () => t.tell('saved\r\nsw1#', 60, '\r\n'), clock: () => t.tell(400, '09:14\r\n') }, echo),
  check: gives([
    ['ping', 'pong'],
    ['save', 'saved'],
    ['clock', '09:14'],
  ]),
});

describeCases('a spare prompt', {
  'is no answer': spare(undefined),
  'is no reason to type into a slow command': {
    device: (t) =>
      t.shell(
        'sw1#',
        { slow: () => t.tell('a\r\n', 4000, 'b\r\n') },
        (line) => `${line === 'slow' ? '\r\nsw1#\r\nsw1#' : ''}${line}\r\n`,
      ),
    check: async ({ run, seen }) => expect([await run('slow'), seen.typed]).toEqual(['a\nb', '\rslow\r']),
  },
  'is no answer, with no echo either': spare(() => ''),
});

const paged = (mark, erase, key = ' ') => ({
  device: (t) =>
    t.shell('sw1#', {
      list: async () => {
        for (const page of [0, 1]) {
          await t.say(`item ${page}\r\n  sub\r\n${mark.replace(/\bN\b/, page * 40 + 9)}`);
          if ((await t.key()) !== key) return t.say('\r\n');
          await t.say(erase);
        }
        await t.say(' end\r\n');
      },
    }),
  check: gives({ list: 'item 0\n  sub\nitem 1\n  sub\n end' }),
});

describeCases('a pager', {
  ...each(
    [
      '--More--(N%)',
      '---(more N%)---',
      '<--- More --->',
      '-- MORE --, next page: Space, next line: Enter, quit: Control-C',
      '--More-- or (q)uit',
      `${ESC}[7m--More--${ESC}[m`,
      'More: <space>,  Quit: q or CTRL+Z, One line: <return> ',
      'Press any key to continue (Q to quit)',
      'Press <SPACE> to continue or <Q> to quit:',
      '-- [Q quit|D dump|down]',
      'CTRL+C ESC q Quit SPACE n Next Page ENTER Next Entry a All',
      'lines 1-N ',
      ':',
      '-- More  --',
      "---- More ( Press 'Q' to break ) ----",
      '[More N%]',
      'More...',
      '-- Press q to quit, any other key to continue --',
      '<more>',
      '--- Press Space for more ---',
      '[Press any key]',
      'More',
      '-- Continue --',
      'More? [y/n/space]',
      '-- more -- (space/enter/q)',
      '--More-- (q)uit?',
      '<SPACE> for next page, <CR> for next line, A for all, Q to quit',
    ],
    (mark) => paged(mark, `\r${ESC}[K`),
  ),
  'that wants Enter': paged('Press <Enter> to continue...', '\r\n', '\n'),
  'erased by backspaces': paged(' --More-- ', `${back(10)}          ${back(10)}`),
  'erased key by key': paged('--More--', '\b \b'.repeat(8)),
  'erased by cursor moves': paged('  ---- More ----', `${ESC}[42D${' '.repeat(42)}${ESC}[42D`),
  'erased by spaces': paged('--More--', `\r${' '.repeat(30)}\r`),
  'erased with its whole line': paged('--More--', `${ESC}[2K${ESC}[1G`),
  'erased from the line below': paged('--More--', `\r\n${ESC}[1A${ESC}[2K`),
  'that is not erased': paged('--More--', '\r\n'),
  'that echoes the key': paged('--More--', ' \r\n'),
  'that a log message has buried': {
    ...paged(`--More--\r\n${LOGS[0]}\r\n`, ''),
    check: async ({ run }) =>
      expect(await run('list')).toBe(`item 0\n  sub\n${LOGS[0]}\nitem 1\n  sub\n${LOGS[0]}\n end`),
  },
  'that the SUT file names': {
    ...paged('Weiter mit Enter', '\r\n', '\n'),
    settings: { prompt: [['Weiter mit Enter', { sendstring: '' }]] },
    check: async ({ run }) => expect(await run('list')).toMatch(/^item 0[\s\S]* end$/),
  },
});

it('gives the same result however the stream is cut into packets', async () => {
  const pieces = [
    '\r\n',
    '\r\n',
    '\r',
    '\n',
    '\b',
    ' ',
    '#',
    '>',
    '$ ',
    'sw1',
    'sw2#',
    'show',
    'é東🙂',
    '--More--',
    '[confirm]',
    `${ESC}[K`,
    `${ESC}[3D`,
    `${ESC}[A`,
    `${ESC}[1m`,
    `${ESC}]0;x\x07`,
    LOGS[2],
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((parts) => `${parts.join('')}\r\n`);
  const resultOf = async (output, delivery) => {
    const results = [];
    const check = async ({ run }) => results.push(await run('show'), await run('ping'));
    await against({ device: (t) => t.shell('core-9#', { show: output }), check }, delivery);
    return results;
  };
  await fc.assert(
    fc.asyncProperty(text, fc.integer({ min: 1, max: 1e6 }), async (output, seed) => {
      const whole = await resultOf(output, deliveries.whole());
      expect(whole[1]).toBe('pong');
      expect(await resultOf(output, deliveries.bytewise())).toEqual(whole);
      expect(await resultOf(output, deliveries['in random pieces'](seed))).toEqual(whole);
    }),
    { seed: 3, numRuns: 150 },
  );
});

describeCases('an echo that comes twice', {
  'is dropped both times': {
    device: (t) => t.shell('sw1#', { 'show ver': 'v1\r\n' }, (line) => `${line}\r\n${line}\r\n`),
    check: gives({ 'show ver': 'v1' }),
  },
  'is output, on a device that echoes once': {
    device: (t) => t.shell('sw1#', { 'cat a': 'cat a\r\n' }),
    check: gives({ 'cat a': 'cat a' }),
  },
});

describeCases(
  'output that stalls on a weak likeness is read to its end',
  each(['(more', 'lines 1-20', 'More...', 'sw1-b#'], (start) => ({
    device: (t) => t.shell('sw1#', { export: () => t.tell(start, 900, ' to come\r\n') }),
    check: gives({ export: `${start} to come` }),
  })),
);

const WRAPPED = `show counters ${'port-1,port-2,'.repeat(7)} brief`;

describeCases(
  'the end of a wrapped echo is dropped behind',
  each(['\\\r\n> ', '\r\nsw1#$'], (joint) => ({
    device: (t) =>
      t.shell('sw1#', { [WRAPPED]: 'none\r\n' }, (line) => `${line.replace(/^.{75}/, (start) => start + joint)}\r\n`),
    check: gives({ [WRAPPED]: 'none' }),
  })),
);

describeCases('rarer controls', {
  'are followed': {
    settings: { columns: 80 },
    device: (t) =>
      t.shell('box% ', {
        colour: 'a\x9b31mb\r\n',
        repeat: `-${ESC}[3b\r\n`,
        up: `a 1\r\n${ESC}Ma 2\r\n`,
        title: `${ESC}kbox${ESC}\\a\r\n`,
        zsh: `abc%${' '.repeat(79)}\r \r`,
        padded: `abc${' '.repeat(90)}\r\nd\r\n`,
      }),
    check: gives({
      colour: 'ab',
      repeat: '----',
      up: 'a 2',
      title: 'a',
      zsh: 'abc%',
      padded: `abc${' '.repeat(90)}\nd`,
    }),
  },
});

describeCases('a message of no known form', {
  'may bury the prompt of a new mode': {
    device: (t) =>
      t.shell('sw1#', {
        configure: () => {
          t.prompt = 'sw1(config)#';
          t.nextPrompt('sw1(config)#\r\nlink down\r\n');
        },
      }),
    check: gives({ configure: '' }),
  },
});
