// Makes a farm's password a known secret, so that no file which holds it is sent, and no text shows it.
import { readAddress } from '../../../plugins/storage/postgres/address.ts';
import { strengthOf } from '../../farm/packaging/secret-search.ts';
import { addSecret } from '../../secrets/secrets.ts';

/** Returns `url`. To mask a password such as "labrig" wherever it stands would spoil reports, and give it away. */
export function guardPassword(url: string): string {
  for (const password of [readAddress(url).password, process.env.PGPASSWORD])
    if (password && strengthOf(password) !== 'everyday') addSecret(password);
  return url;
}
