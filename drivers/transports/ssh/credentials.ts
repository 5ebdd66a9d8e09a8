// Who logs in to the device, and who to its jump hosts.
import { existsSync } from 'node:fs';
import type { ParsedKey } from 'ssh2';
import { userName } from '../../../harness/account.ts';
import type { Hop } from '../address.ts';
import type { LinkSettings } from '../settings.ts';
import { readPrivateKey } from './private-key.ts';

export interface Credentials {
  readonly user: string;
  readonly password?: string;
  readonly key?: ParsedKey;
  /** Tried in turn where `key` is refused. */
  readonly moreKeys?: readonly ParsedKey[];
  /** The agent's socket. */
  readonly agent?: string;
  /** The settings that gave these, for remedies. */
  readonly names: typeof DEVICE_NAMES;
}

const DEVICE_NAMES = { user: 'user', password: 'password', privateKey: 'privateKey', passphrase: 'passphrase' };
const JUMP_NAMES = {
  user: 'jumpHost',
  password: 'jumpPassword',
  privateKey: 'jumpPrivateKey',
  passphrase: 'jumpPassphrase',
};

/** Unasked, the agent is a last resort: its keys use up the few tries that a server allows. */
function agentSocket(agent: string | undefined, hasOthers: boolean): string | undefined {
  if (agent ? /^(false|no|off|0)$/i.test(agent) : hasOthers) return undefined;
  if (agent && !/^(true|yes|on|1)$/i.test(agent)) return agent;
  return process.env.SSH_AUTH_SOCK || (process.platform === 'win32' ? '\\\\.\\pipe\\openssh-ssh-agent' : undefined);
}

function deviceKey({ privateKey, passphrase }: LinkSettings): ParsedKey | undefined {
  return privateKey ? readPrivateKey(privateKey, passphrase, DEVICE_NAMES) : undefined;
}

/** Like OpenSSH, passes over those that cannot be used, unless nothing else is left to log in with. */
function configuredKeys(
  { keyFiles = [] }: Hop,
  passphrase: string | undefined,
  names: Credentials['names'],
  hasOthers: boolean,
): ParsedKey[] {
  const errors: unknown[] = [];
  const keys = keyFiles.filter(existsSync).flatMap((file) => {
    try {
      return readPrivateKey(file, passphrase, names);
    } catch (error) {
      errors.push(error);
      return [];
    }
  });
  if (keys.length === 0 && errors.length > 0 && !hasOthers) throw errors[0];
  return keys;
}

export function deviceCredentials(settings: LinkSettings, device: Hop): Credentials {
  const { password, passphrase } = settings;
  const own = deviceKey(settings);
  const agent = agentSocket(settings.agent, Boolean(password || own));
  const [key, ...moreKeys] = own ? [own] : configuredKeys(device, passphrase, DEVICE_NAMES, Boolean(password || agent));
  return { user: device.user || userName('root'), password, key, moreKeys, agent, names: DEVICE_NAMES };
}

/** The device's key may serve a jump host too, since a server learns nothing from it. Its password never does. */
export function jumpCredentials(settings: LinkSettings, hop: Hop): Credentials {
  const { jumpPassword: password, jumpPrivateKey, jumpPassphrase } = settings;
  const own = jumpPrivateKey ? readPrivateKey(jumpPrivateKey, jumpPassphrase, JUMP_NAMES) : deviceKey(settings);
  const agent = agentSocket(settings.agent, Boolean(password || jumpPrivateKey));
  const configured = jumpPrivateKey
    ? []
    : configuredKeys(hop, jumpPassphrase ?? settings.passphrase, JUMP_NAMES, Boolean(password || agent || own));
  const [key, ...moreKeys] = own ? [own, ...configured] : configured;
  return { user: hop.user || settings.user || userName('root'), password, key, moreKeys, agent, names: JUMP_NAMES };
}
