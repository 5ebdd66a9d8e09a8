// Scripted devices, written from what is known of each CLI. None is a recording.
import { expect, it, vi } from 'vitest';
import { conceal } from '../../../drivers/console/configuration/secrets.ts';
import { loadDialect } from '../../../drivers/dialects/load.ts';
import { against } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('./support/device.ts')).linkToDevice(...given),
}));

/** What differs between devices with a candidate. `set` starts a line, and `error` refuses one. */
const CANDIDATES = {
  junos: {
    prompts: ['qa@r1> ', '[edit]\r\nqa@r1# '],
    error: 'error: no',
    show: 'show configuration | display set',
    discard: 'rollback 0',
  },
  vyos: {
    prompts: ['qa@r1:~$ ', '[edit]\r\nqa@r1# '],
    error: 'Set failed',
    show: 'show configuration commands',
    discard: 'discard',
    leave: 'exit',
  },
  panos: {
    prompts: ['qa@r1> ', '[edit]\r\nqa@r1# '],
    error: 'Invalid syntax.',
    show: 'show',
    discard: 'revert config',
    leave: 'exit',
  },
  'nokia-srl': {
    prompts: ['--{ running }--[  ]--\r\nA:r1# ', '--{ candidate private private-qa }--[  ]--\r\nA:r1# '],
    ...{
      error: 'Error: no',
      show: 'info flat from running /',
      set: 'set /',
      remove: 'delete /',
      commit: 'commit stay',
    },
    ...{ discard: 'discard stay', enter: 'enter candidate private', leave: 'enter running' },
  },
  'nokia-sros': {
    prompts: ['[/]\r\nA:qa@r1# ', '[pr:/configure]\r\nA:qa@r1# '],
    ...{ error: 'MINOR: CLI #1: no', show: 'admin show configuration full-context', set: '/configure' },
    ...{ discard: 'discard', enter: 'configure private', leave: 'exit all' },
  },
  'cisco-xr': {
    prompts: ['RP/0/RP0/CPU0:r1#', 'RP/0/RP0/CPU0:r1(config)#'],
    ...{ error: '% Failed to commit', show: 'show running-config', last: 'end', set: 'ntp', discard: 'abort' },
    ...{ enter: 'configure terminal', leave: 'end' },
  },
  'huawei-vrp': {
    prompts: ['<r1>', '[~r1]', '[*r1]'],
    ...{ error: 'Error: no', show: 'display current-configuration', last: 'return', set: 'ntp', remove: 'undo ntp' },
    ...{ discard: 'clear configuration candidate', enter: 'system-view', leave: 'return' },
  },
};

function withCandidate(kind, state) {
  const { prompts, error, show, last, discard, set = 'set', remove = 'delete', commit = 'commit' } = kind;
  const { enter = 'configure', leave = 'exit configuration-mode' } = kind;
  return async (t) => {
    for (let inside = false; ; ) {
      const changed = String(state.candidate) !== String(state.running);
      await t.say(`\r\n${inside ? (changed && prompts[2]) || prompts[1] : prompts[0]}`);
      const line = await t.line();
      await t.say(`${line}\r\n`);
      if (line === enter || line === leave) inside = line === enter;
      else if (line === show) await t.say([...state.running, last ?? [], ''].flat().join('\r\n'));
      else if (!inside) continue;
      else if (line.includes('wrong') || (line === commit && /clash/.test(state.candidate)))
        await t.say(`${error}\r\n`);
      else if (line.includes('hang')) await t.line();
      else if (line === commit) state.running = state.candidate;
      else if (line === 'commit replace') {
        await t.say(
          'This commit will replace or remove the entire running configuration. This\r\noperation can be service affecting.\r\nDo you wish to proceed? [no]: ',
        );
        if ((await t.line()) === 'yes') state.candidate = state.running = state.candidate.slice(state.running.length);
      } else if (line === discard) [state.candidate, inside] = [state.running, line !== 'abort'];
      else if (line === 'delete') {
        await t.say('Delete everything under this level? [yes,no] (no) ');
        if ((await t.line()) === 'yes') state.candidate = [];
      } else if (line.startsWith(`${remove} `))
        state.candidate = state.candidate.filter((each) => !`${each} `.startsWith(`${line.replace(remove, set)} `));
      else if (line.startsWith(`${set} `)) state.candidate = [...state.candidate, line];
    }
  };
}

for (const [dialect, kind] of Object.entries(CANDIDATES)) {
  it(`${dialect} commits, restores, and leaves no transaction open`, async () => {
    const { set = 'set', leave = 'exit configuration-mode' } = kind;
    const first = [`${set} a 1`, `${set} b 2`];
    const state = { running: first, candidate: first };
    const check = async ({ cli, seen }) => {
      const saved = await cli.snapshot();
      const mode = cli.currentMode;
      const failures = { wrong: /line 3: the device rejected/, clash: /rejected "commit/, hang: /line 3: no prompt/ };
      for (const [word, message] of Object.entries(failures)) {
        const lines = [`${set} c 3`, '# why', `${set} ${word}`, `${set} after ${word.length}`];
        await expect(cli.configure(lines)).rejects.toThrow(message);
        expect([state, cli.currentMode]).toEqual([{ running: first, candidate: first }, mode]);
      }
      expect(seen.lines.filter((line) => line.includes('after'))).toHaveLength(1);
      await cli.configure([`${set} c 3`, leave, `${set} a 4`]);
      expect(state.running).toEqual([...first, `${set} c 3`, `${set} a 4`]);
      state.candidate = state.running = state.running.filter((line) => line !== first[1]);
      await cli.restore(saved);
      expect([state, cli.currentMode]).toEqual([{ running: first, candidate: first }, mode]);
      await expect(cli.restore(saved.slice(0, saved.indexOf(' b 2')))).rejects.toThrow('no whole configuration');
    };
    await against({ settings: { dialect }, device: withCandidate(kind, state), check });
  });
}

it('keeps the blank and comment lines of a banner, and types a saved banner with a delimiter of one character', async () => {
  let banner = [];
  const device = (t) => {
    const read = (end) => async () => {
      await t.say(`Enter TEXT message.  End with the character '${end}'.\r\n`);
      banner = [];
      for (let line = ''; line !== end; banner.push(line)) {
        line = await t.line();
        await t.say(`${line}\r\n`);
      }
      banner.pop();
    };
    return t.shell('sw1#', {
      'configure terminal': () => Object.assign(t, { prompt: 'sw1(config)#' }),
      end: () => Object.assign(t, { prompt: 'sw1#' }),
      'banner motd #': read('#'),
      'banner motd ^': read('^'),
      'no banner motd': () => banner.splice(0),
      'show running-config': () =>
        t.say(
          `Current configuration : ${performance.now()} bytes\r\nbanner motd ^C\r\n${banner.join('\r\n')}\r\n^C\r\nend\r\n`,
        ),
    });
  };
  const check = async ({ cli }) => {
    await cli.configure(['! a comment', 'banner motd #\n! keep out\n\nend\n#']);
    const saved = await cli.snapshot();
    await cli.configure('banner motd #\nother\n#');
    await cli.restore(saved);
    expect(banner).toEqual(['! keep out', '', 'end']);
    expect(await cli.snapshot()).toBe(saved);
  };
  await against({ settings: { dialect: 'cisco-ios' }, device, check });
});

it('closes the tables of FortiOS, and aborts them after a refusal', async () => {
  const device = (t) => {
    const to = (prompt) => () => Object.assign(t, { prompt });
    return t.shell('fw # ', {
      'config system dns': to('fw (dns) # '),
      'set a 1': '',
      end: to('fw # '),
      abort: to('fw # '),
    });
  };
  const check = async ({ cli, seen }) => {
    await cli.configure('config system dns\nset a 1');
    await expect(cli.configure('config system dns\nset b\nend')).rejects.toThrow('line 2');
    expect(seen.lines.filter(Boolean).join()).toBe('config system dns,set a 1,end,config system dns,set b,abort');
  };
  await against({ settings: { dialect: 'fortios' }, device, check });
});

it.each(['', '% Authorization failed\r\n', 'hostname a\r\ninterface e'])('takes %j for no snapshot', (output) =>
  against({
    settings: { dialect: 'cisco-ios' },
    device: (t) => t.shell('sw1#', { 'show running-config': `${output}\r\n` }),
    check: ({ cli }) => expect(cli.snapshot()).rejects.toThrow('gave no configuration'),
  }),
);

it('says what a dialect lacks, and sends nothing', () =>
  against({
    device: (t) => t.shell('$ '),
    check: async ({ cli, seen }) => {
      await expect(cli.configure('a')).rejects.toThrow('Dialect generic does not say how to configure');
      await expect(cli.snapshot()).rejects.toThrow('<showConfig>');
      expect(seen.connections).toBe(0);
    },
  }));

it.each([
  'enable secret 5 @',
  'username qa privilege 15 password 0 @',
  'snmp-server community @ RO',
  'snmp-server user qa lab auth sha @ priv aes 128 @',
  ' ip ospf message-digest-key 1 md5 @',
  'set system root-authentication encrypted-password "@"',
  "set protocols bgp neighbor 192.0.2.1 password '@'",
  ' local-user qa password irreversible-cipher @',
  'service password-encryption',
  ' set community 65000:1',
  ' description the secret link',
])('finds the secret in %s', (line) => {
  expect(conceal(line.replaceAll('@', 'Xy7zzy'), loadDialect('cisco-ios'))).toBe(line.replaceAll('@', '***'));
});
