// Scripted devices, written from what is known of each CLI. None is a recording.
import { expect, it, vi } from 'vitest';
import { BUILT_IN_DIALECTS, loadDialect } from '../../../drivers/dialects/load.ts';
import { recogniseDialect } from '../../../drivers/dialects/recognise.ts';
import { project } from '../../support/project.ts';
import { LOGS } from '../console/support/cases.ts';
import { account, against } from '../console/support/device.ts';

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => (await import('../console/support/device.ts')).linkToDevice(...given),
}));

const CARET = "      ^\n% Invalid input detected at '^' marker.";

/**
 * `prompts` are those before and after `enter`. At the last, `refused` and `accepted` answer a line that configures.
 * `shown` is healthy output of `show`.
 */
const VENDORS = {
  'cisco-ios': {
    banner: 'User Access Verification',
    prompts: ['r1#', 'r1(config)#'],
    enter: 'configure terminal',
    refused: [
      CARET,
      '% 192.0.2.0 overlaps with Loopback1',
      '%Inconsistent address and mask',
      '% Please define a domain-name first.',
      'Bad mask /24 for address 192.0.2.0',
      'BGP is already running; AS is 65001',
      `%Warning: use with care\n${LOGS[1]}\n% Policy p1 is in use`,
    ],
    accepted: [
      ...LOGS,
      '%SPANTREE-SW2_STBY-2-BLOCK: Port cannot forward',
      '% Access VLAN does not exist. Creating vlan 30',
      '%Warning: only for a port with one\n host, or loops cannot be ruled out',
      '% The key modulus size is 2048 bits\n% Generating 2048 bit RSA keys',
      'The template is stored, but cannot take effect until the next reload.',
    ],
    shown: ['Log Buffer:\n%Error opening tftp://192.0.2.1/r1 (Timed out)\n\nend', '% Network not in table'],
    alarm: '%SYS-2-MALLOCFAIL: Memory allocation failed',
  },
  frr: {
    banner: 'Hello, this is FRRouting (version 8.4.4).',
    prompts: ['r1# ', 'r1(config)# '],
    enter: 'configure terminal',
    refused: ['% Malformed address', 'ospfd is not running'],
    alarm: 'Warning: closing connection to bgpd because of an I/O error!',
  },
  'cisco-nxos': {
    banner: 'User Access Verification\nCisco Nexus Operating System (NX-OS) Software',
    prompts: ['n1(maint-mode)# ', 'n1(maint-mode)(config)# '],
    enter: 'configure terminal',
    refused: ["   ^\nInvalid range at '^' marker.", 'ERROR: VLAN 4095 is reserved', 'Duplicate sequence number'],
    accepted: ['Warning: Deleted all L3 config on interface Ethernet1/1'],
    alarm: '2026 Jan  5 10:01:02 n1 %SYSMGR-2-SERVICE_CRASHED: Service "bgp"',
  },
  'cisco-xr': {
    banner: 'User Access Verification',
    prompts: ['RP/0/RP0/CPU0:x1#', 'RP/0/RP0/CPU0:x1(config)#'],
    enter: 'configure terminal',
    refused: ['Mon Jan  5 10:01:02.120 UTC\n\n% Failed to commit one or more configuration items'],
    accepted: ['RP/0/RP0/CPU0:Jan  5 10:01:02.120 : bgp[1]: %ROUTING-BGP-5-ADJCHANGE : neighbor Down - hold failed'],
    shown: ['router bgp 2\n!!% The instance name is used already\nend'],
    alarm: 'dumper[58]: %OS-DUMPER-4-CRASH_INFO : Crashed pid = 7',
  },
  'cisco-asa': {
    banner: "User Access Verification\nType help or '?' for a list of available commands.",
    prompts: ['fw/pri/act# ', 'fw/pri/act(config)# '],
    enter: 'configure terminal',
    refused: ['ERROR: % Incomplete command', 'ERROR: object (web) does not exist.'],
    accepted: ['INFO: Security level for "dmz" set to 0 by default.', 'WARNING: <web> found duplicate element'],
    alarm: 'Page fault: Address not mapped',
  },
  'arista-eos': {
    banner: 'Arista Networks EOS',
    prompts: ['e1(s1)#', 'e1(s1)(config)#'],
    enter: 'configure terminal',
    refused: [
      '% Address 192.0.2.1 is already assigned to interface Ethernet2',
      '% Unavailable command',
      'Speed and duplex settings are not compatible with transceiver for interface Ethernet1.',
      'Ethernet1 is already a member of Port-Channel2',
    ],
    accepted: ['! IP configuration will be ignored while interface Ethernet1 is not a routed port.'],
    alarm: "ProcMgr-worker: %PROCMGR-6-PROCESS_TERMINATED: 'Rib' has terminated.",
  },
  'aruba-cx': {
    banner: 'ArubaOS-CX',
    prompts: ['cx1# ', 'cx1(config)# '],
    enter: 'configure terminal',
    refused: ['Invalid input: vlna', 'VLAN 30 not configured', '% Command incomplete.'],
    alarm: 'Event|1201|LOG_CRIT|AMM|-|hpe-routing crashed due to signal:6',
  },
  procurve: {
    banner: 'HP J9728A 2920-48G Switch',
    prompts: ['sw1# ', 'sw1(config)# '],
    enter: 'configure terminal',
    refused: ['Invalid input: vlna', 'The IP address 192.0.2.1 overlaps that of VLAN 2.'],
    alarm: 'Software exception at vls.c:12 -- in task',
  },
  comware: {
    banner: '* Copyright (c) 2004-2021 New H3C Technologies Co., Ltd. *',
    prompts: ['<h1>', '[h1]'],
    enter: 'system-view',
    refused: ["  ^\n % Too many parameters found at '^' position.", "The VLAN doesn't exist."],
    accepted: ['%Jan  5 10:01:02:120 2026 h1 IFNET/3/PHY_UPDOWN: down.'],
    alarm: '%Jan  5 10:01:02:120 2026 h1 SCMD/5/PROCESS_ABNORMAL: The process ospfd exited abnormally.',
  },
  'huawei-vrp': {
    banner: 'Info: The max number of VTY users is 5.',
    prompts: ['<h1>', '[~h1]'],
    enter: 'system-view',
    refused: ['Error: The address already exists.', 'Error[1]: Unrecognized command'],
    accepted: ['Info: This operation may take a few seconds.'],
    shown: ['  Error: 0\n  Drop: 0', 'Input:\n  Error:      12,  Drop: 0'],
  },
  junos: {
    banner: '--- JUNOS 23.2R1 built 2023-06-22',
    prompts: ['qa@j1> ', '\r\n[edit]\r\nqa@j1# '],
    enter: 'configure',
    refused: [
      '     ^\nMust be a string of 31 characters or less',
      'error: configuration check-out failed',
      'load complete (1 errors)',
    ],
    accepted: ['commit complete', 'warning: statement not found'],
    shown: ['Jan  5 10:01:02 j1 mgd[7]: a message of two lines\nerror: its second'],
    alarm: 'panic: page fault',
  },
  mikrotik: {
    prompts: ['[qa@core gw] > '],
    refused: ['failure: already have such address', 'expected end of command (line 1 column 9)', 'no such item'],
    alarm: 'echo: system,error,critical kernel failure in previous boot',
  },
  fortios: {
    prompts: ['FGT60F # ', 'FGT60F (global) # '],
    enter: 'config global',
    mode: 'global',
    refused: ['entry not found in datasource', 'Command fail. Return code -61', 'Unknown action 0'],
    accepted: ["new entry 'web' added"],
    alarm: '*** signal 11 (Segmentation fault) received ***',
  },
  panos: {
    prompts: ['qa@PA-VM(active)> ', '\r\n[edit]\r\nqa@PA-VM(active)# '],
    enter: 'configure',
    refused: ['Invalid syntax.', 'Server error :  web is not a valid reference', 'Validation Error:\n rulebase'],
    accepted: ['Configuration committed successfully'],
    alarm: 'Welcome to the Maintenance Recovery Tool',
  },
  'nokia-sros': {
    banner: 'TiMOS-B-23.10.R1',
    prompts: ['A:pe1# ', '*A:pe1>config# '],
    enter: 'configure',
    mode: 'classic-configure',
    refused: ["MINOR: MGMT_CORE #2201: Unknown element - 'x'", '  ^\nError: Bad command.', 'MINOR: CLI Invalid port.'],
    accepted: ['INFO: CLI #2060: Entering exclusive configuration mode', 'WARNING: CLI The port is not configured'],
    alarm: '7 2026/01/05 10:01:02.120 UTC CRITICAL: CHASSIS #2001 Base Card 1',
  },
  'nokia-srl': {
    banner: 'Welcome to the srlinux CLI.',
    prompts: ['--{ running }--[  ]--\r\nA:srl1# '],
    refused: ["Parsing error: Unknown token 'x'.", 'Error: Commit failed'],
    accepted: ['All changes have been committed. Leaving candidate mode.'],
    alarm: 'sr_app_mgr: app_mgr|1|1|00042|E: Application bgp_mgr has failed',
  },
  vyos: {
    banner: 'Welcome to VyOS!',
    prompts: ['qa@v1:~$ ', '[edit]\r\nqa@v1# '],
    enter: 'configure',
    refused: ['\n  Configuration path: [x] is not valid\n  Set failed', '[[interfaces]] failed\nCommit failed'],
    accepted: ['\n  Configuration path: [system host-name v1] already exists'],
    alarm: '[  812.220417] BUG: kernel NULL pointer dereference',
  },
};

const crlf = (text) => `${text}\n`.replaceAll('\n', '\r\n');
const rejected = (call, why) => expect(call, why).rejects.toMatchObject({ code: 'REJECTED' });

/** Runs `check` at a prompt where each command of `outputs` gives its text. */
const at = (dialect, prompt, outputs, check) =>
  against({
    settings: { dialect },
    device: (t) => t.shell(prompt, Object.fromEntries(Object.entries(outputs).map(([key, text]) => [key, crlf(text)]))),
    check,
  });

for (const [dialect, vendor] of Object.entries(VENDORS)) {
  const { banner = '', prompts, enter, mode = 'configure', refused, accepted = [], shown = [], alarm } = vendor;

  it(`${dialect} sets the terminal up, changes modes, and tells a refusal from other output`, () => {
    const commands = (verb, texts) => texts.map((text, index) => [`${verb} ${index}`, crlf(text)]);
    const [bad, good] = [
      commands('set bad', refused),
      [...commands('set good', accepted), ...commands('show log', shown)],
    ];
    return against({
      settings: { dialect },
      device: (t) =>
        t.shell(prompts[0], {
          ...Object.fromEntries([...bad, ...good]),
          [enter]: () => {
            t.prompt = prompts[1];
          },
        }),
      check: async ({ cli, run, seen }) => {
        expect(await run('ping')).toBe('pong');
        expect(seen.lines.filter(Boolean)).toEqual([...loadDialect(dialect).setup, 'ping']);
        if (enter) await cli.enterMode(mode);
        for (const [command, text] of bad) await rejected(run(command), text);
        for (const [command] of good) await run(command);
        expect(await run('ping')).toBe('pong');
      },
    });
  });

  it(`${dialect} is recognised by its banner or prompt`, () => {
    expect(recogniseDialect(`${banner}\n${prompts[0].replaceAll('\r', '')}`)).toBe(dialect);
  });

  if (alarm) {
    it(`${dialect} has an alarm for a crash`, () => {
      expect(loadDialect(dialect).alarms.some((pattern) => pattern.test(alarm))).toBe(true);
    });
  }
}

it.each([
  ['nokia-sros', '[/]', '*[pr:/configure]', 'configure private', 'exit all'],
  [
    'nokia-srl',
    '--{ running }--[  ]--',
    '--{ * candidate private private-qa }--[  ]--',
    'enter candidate private',
    'enter running',
  ],
])('%s reads its mode from the line above the prompt', (dialect, outside, inside, enter, leave) =>
  against({
    settings: { dialect },
    device: (t) => {
      const under = (lead) => `\r\n${lead}\r\nA:qa@pe1# `;
      const to = (lead) => () => {
        t.prompt = under(lead);
      };
      return t.shell(under(outside), { [enter]: to(inside), [leave]: to(outside) });
    },
    check: async ({ cli, run, seen }) => {
      for (const mode of ['configure', 'configure', 'operational']) {
        expect(await run('ping', { mode })).toBe('pong');
        expect(cli.currentMode).toBe(mode);
      }
      expect(seen.lines.filter(Boolean).slice(-5)).toEqual([enter, 'ping', 'ping', leave, 'ping']);
    },
  }),
);

it.each([
  ['generic', 'prompt "r1#". It looks like cisco-ios: add <dialect>cisco-ios</dialect>.'],
  ['frr', 'prompt "r1#"'],
])('tells doctor what it has recognised, with dialect %s', (dialect, line) =>
  against({
    settings: { dialect, ...account },
    device: async (t) => {
      await t.say('User Access Verification\r\n');
      await t.login();
      await t.shell('r1#');
    },
    check: async ({ cli }) => expect(await cli.probe()).toBe(line),
  }),
);

it('recognises nothing in a plain prompt', () => {
  expect(recogniseDialect('Last login: Mon Jan  5\nsw1#')).toBeUndefined();
});

it('takes a "%" line for a refusal only where the command configures', async () => {
  const outputs = { 'do clear x': '% Nothing to clear', 'do show x': '% No entries', sh: '% Port is a member' };
  await at('cisco-ios', 'r1(config-if)#', outputs, async ({ run }) => {
    expect(await run('do clear x')).toBe('% Nothing to clear');
    expect(await run('do show x')).toBe('% No entries');
    await rejected(run('sh'));
  });
  await at('cisco-ios', 'r1#', outputs, async ({ run }) => expect(await run('sh')).toBe('% Port is a member'));
});

it('knows a refused "show" by an error before the data, or at its end', () => {
  const refused = {
    'show a': `Mon Jan  5 10:01:02.120 UTC\n${LOGS[0]}\n% Incomplete command.`,
    'show logging x': CARET,
    'show running-config': 'Building configuration...\n\n% Error: the configuration is locked',
    'show b': 'Port  State\nGi1   up\n%Error reading the other members',
  };
  const healthy = {
    'show startup-config': 'banner motd ^C\n    ^\n   /_\\ Lab\n% Access denied to guests\n^C\nend',
    'show logging | include rror': `${LOGS[0]}\n%Error opening tftp://192.0.2.1/r1`,
    help: 'A wrong word gives\n% Invalid input',
  };
  return at('cisco-ios', 'r1#', { ...refused, ...healthy }, async ({ run }) => {
    for (const command of Object.keys(refused)) await rejected(run(command), command);
    for (const [command, output] of Object.entries(healthy)) expect(await run(command)).toBe(output);
  });
});

it('takes no line of a banner for a refusal', () =>
  against({
    settings: { dialect: 'cisco-ios' },
    device: (t) =>
      t.shell('r1(config)#', {
        'banner motd ^': async () => {
          for (let line = ''; line !== '^'; await t.say(`${line}\r\n`)) line = await t.line();
        },
      }),
    check: async ({ run }) => expect(await run('banner motd ^\n% Access denied\nGuests cannot log in\n^')).toBe(''),
  }));

it('quotes the reason under a caret', () =>
  at('junos', 'qa@j1> ', { x: '    ^\nno such word.' }, ({ run }) =>
    expect(run('x')).rejects.toThrow('rejected "x" with "no such word."'),
  ));

it("finds a user's error anywhere, unless the user's own exception holds", () => {
  const text = '<dialect extends="cisco-ios"><error>^Warning</error><notError>harmless</notError></dialect>';
  const outputs = { 'show a': 'one\nWarning: hot\ntwo', 'show b': 'Warning: harmless', c: '% Error, but harmless' };
  return at(project({ 'acme.xml': text }).path('acme.xml'), 'r1#', outputs, async ({ run }) => {
    await rejected(run('show a'));
    expect(await run('show b')).toBe('Warning: harmless');
    expect(await run('c')).toBe('% Error, but harmless');
  });
});

// A pattern that backtracks badly would take minutes here.
it.each(BUILT_IN_DIALECTS)('%s finds no refusal or signature in very long lines', (name) => {
  const { errors, configErrors, signatures } = loadDialect(name);
  const text = [' ', 'A', '1', 'a@', 'Ab '].map((piece) => `${piece.repeat(100_000)}.`).join('\n');
  expect([...errors, ...configErrors, ...signatures].filter((pattern) => pattern.test(text))).toEqual([]);
});
