// The switch's commands, by mode. Each takes the state and returns what changed.
import type { Syntax } from './grammar.ts';
import { showConfiguration, showInterfaces, showVersion, showVlans } from './show.ts';
import {
  type Configuration,
  DEFAULT_VLAN,
  HIGHEST_VLAN,
  type Port,
  type SwitchState,
  withoutVlan,
  withPort,
  withVlan,
} from './switch-state.ts';

export type Mode =
  | { readonly name: 'user' | 'enable' | 'config' }
  | { readonly name: 'config-if'; readonly port: string }
  | { readonly name: 'config-vlan'; readonly vlan: number };

export interface Outcome {
  readonly lines?: readonly string[];
  readonly change?: Partial<SwitchState>;
  readonly mode?: Mode;
  readonly height?: number;
  readonly hangUp?: boolean;
  /** The rest of the outcome waits for this question. */
  readonly ask?: 'enable password' | { readonly confirm: string } | { readonly fileName: string };
}

/** Returns undefined if the argument is not valid. */
export type Command = (state: SwitchState, argument: string) => Outcome | undefined;
export type Commands = Readonly<Record<Syntax, Command>>;

function whole(text: string, min: number, max: number): number | undefined {
  return /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined;
}

function onVlan(command: (config: Configuration, id: number) => Outcome): Command {
  return ({ running }, argument) => {
    const id = whole(argument, 1, HIGHEST_VLAN);
    return id === undefined ? undefined : command(running, id);
  };
}

const showVlan = onVlan((config, id) => ({
  lines: config.vlans.has(id) ? showVlans(config, [id]) : [`VLAN id ${id} not found in current VLAN database`],
}));

const save = ({ running }: SwitchState): Outcome => ({
  lines: ['Building configuration...', '[OK]'],
  change: { startup: running },
});

const erase = (): Outcome => ({
  ask: { confirm: 'Erase the startup configuration?' },
  lines: ['[OK]'],
  change: { startup: undefined },
});

const USER: Commands = {
  'show version': (state) => ({ lines: showVersion(state) }),
  'show interfaces status': ({ running }) => ({ lines: showInterfaces(running) }),
  'show vlan': ({ running }) => ({ lines: showVlans(running) }),
  'show vlan brief': ({ running }) => ({ lines: showVlans(running) }),
  'show vlan id <word>': showVlan,
  'show vlan <word>': showVlan,
  'terminal length <word>': (_, argument) => {
    const height = whole(argument, 0, 512);
    return height === undefined ? undefined : { height };
  },
  // Dialects send it. No line is ever wrapped here, so there is nothing to set.
  'terminal width <word>': (_, argument) => (whole(argument, 0, 512) === undefined ? undefined : {}),
  enable: ({ hardware }) => ({
    mode: { name: 'enable' },
    ask: hardware.enablePassword ? 'enable password' : undefined,
  }),
  exit: () => ({ hangUp: true }),
  logout: () => ({ hangUp: true }),
};

const ENABLE: Commands = {
  ...USER,
  enable: () => ({}),
  disable: () => ({ mode: { name: 'user' } }),
  'configure terminal': () => ({ mode: { name: 'config' }, lines: ['Enter configuration commands, one per line.'] }),
  'show running-config': ({ running }) => ({ lines: showConfiguration(running) }),
  'show startup-config': ({ startup }) => ({
    lines: startup ? showConfiguration(startup) : ['startup-config is not present'],
  }),
  write: save,
  'write memory': save,
  'copy running-config startup-config': (state) => ({ ...save(state), ask: { fileName: 'startup-config' } }),
  'write erase': erase,
  'erase startup-config': erase,
  reload: () => ({ ask: { confirm: 'Proceed with reload?' }, change: { wantsReload: true }, hangUp: true }),
};

const CONFIG: Commands = {
  'hostname <word>': ({ running }, hostname) =>
    /^[a-z][\w-]{0,62}$/i.test(hostname) ? { change: { running: { ...running, hostname } } } : undefined,
  'vlan <word>': onVlan((config, vlan) => ({
    change: { running: withVlan(config, vlan) },
    mode: { name: 'config-vlan', vlan },
  })),
  'no vlan <word>': onVlan((config, id) =>
    id === DEFAULT_VLAN
      ? { lines: ['% Error: the default VLAN may not be deleted.'] }
      : { change: { running: withoutVlan(config, id) }, mode: { name: 'config' } },
  ),
  'interface <word>': ({ running }, name) => {
    const port = running.ports.find((each) => each.name.toLowerCase() === name.toLowerCase());
    return port && { mode: { name: 'config-if', port: port.name } };
  },
  exit: () => ({ mode: { name: 'enable' } }),
  end: () => ({ mode: { name: 'enable' } }),
};

const SUBMODE: Commands = { ...CONFIG, exit: () => ({ mode: { name: 'config' } }) };

function portCommands(port: string): Commands {
  const set = (config: Configuration, change: Partial<Port>): Outcome => ({
    change: { running: withPort(config, port, change) },
  });
  return {
    ...SUBMODE,
    shutdown: ({ running }) => set(running, { shutdown: true }),
    'no shutdown': ({ running }) => set(running, { shutdown: false }),
    'description <text>': ({ running }, description) => set(running, { description }),
    'no description': ({ running }) => set(running, { description: '' }),
    // Access is the only mode that a port has here.
    'switchport mode access': () => ({}),
    'switchport access vlan <word>': onVlan((config, vlan) => set(withVlan(config, vlan), { vlan })),
    'no switchport access vlan': ({ running }) => set(running, { vlan: DEFAULT_VLAN }),
  };
}

export function commandsOf(mode: Mode): Commands {
  switch (mode.name) {
    case 'user':
      return USER;
    case 'enable':
      return ENABLE;
    case 'config':
      return CONFIG;
    case 'config-if':
      return portCommands(mode.port);
    case 'config-vlan':
      return {
        ...SUBMODE,
        'name <word>': ({ running }, name) =>
          name.length > 32 ? undefined : { change: { running: withVlan(running, mode.vlan, name) } },
      };
  }
}
