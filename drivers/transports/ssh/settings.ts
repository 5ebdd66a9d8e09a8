// The settings of a driver that logs in by SSH and has no console.
import type { Param } from '../../../harness/values/param.ts';
import { LinkSettings } from '../settings.ts';

const NAMES =
  /^(host|port|user|password|sshConfig|privateKey|passphrase|agent|hostKey|legacyAlgorithms|keepAlive|jump.*)$/;

const only = <T>(all: Readonly<Record<string, T>>): Record<string, T> =>
  Object.fromEntries(Object.entries(all).filter(([name]) => NAMES.test(name)));

export const SSH_SETTINGS: Readonly<Record<string, Param>> = only(LinkSettings.settings);

/** The link that a driver with `SSH_SETTINGS` describes. `timeout` is for connecting and logging in. */
export function sshLinkOf(driver: object, timeout: number): LinkSettings {
  return Object.assign(new LinkSettings(), only({ ...driver }), { timeout });
}
