// The settings that every driver which speaks HTTP shares.
import { InputError, type Param, param } from '../../harness/driver-api.ts';
import { LinkSettings } from '../transports/settings.ts';
import { faultOfHeader, type Header } from './headers.ts';

const JUMP = ['jumpHost', 'jumpPassword', 'jumpPrivateKey', 'jumpPassphrase', 'jumpHostKey', 'sshConfig'] as const;

/** A driver with `clientSettings` among its settings is one of these. */
export interface ClientSettings extends Partial<Readonly<Pick<LinkSettings, (typeof JUMP)[number]>>> {
  readonly user?: string;
  readonly password?: string;
  readonly auth?: 'basic' | 'digest';
  readonly token?: string;
  readonly header?: readonly Header[];
  readonly checkCertificate?: boolean;
  readonly caFile?: string;
  readonly legacyAlgorithms?: boolean;
}

export function urlSetting(description: string, required = false): Param<string> {
  const parse = (written: string): string => {
    const text = written.trim();
    if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
      throw new InputError('is not a URL. Write it whole, such as http://192.0.2.5/api.');
    if (new URL(text).password)
      throw new InputError('holds a password, which would not be kept secret. Use <user> and <password>.');
    return text;
  };
  return param.custom('url', parse, { description, required });
}

const header = param.custom('header', (text, { attributes }): Header => {
  const [, name = '', value = ''] = attributes?.name
    ? ['', attributes.name, text]
    : (/^(.*?):(.*)$/s.exec(text.trim()) ?? []);
  if (!name) throw new InputError('has no name. Write <header name="Accept">text/xml</header>.');
  const fault = faultOfHeader(name.trim(), value.trim());
  if (fault) throw new InputError(fault);
  return [name.trim(), value.trim()];
});

export const clientSettings: Readonly<Record<string, Param>> = {
  user: param.string({ trim: true, description: 'The account, for Basic and Digest.' }),
  password: param.secret({ description: 'The password, for Basic and Digest.' }),
  auth: param.enum(['basic', 'digest'], {
    description: 'basic sends the password at once, and changes to Digest if asked. digest never sends it.',
  }),
  token: param.secret({ trim: true, description: 'Sent as a bearer token.' }),
  header: param.list(header, { split: false, description: 'Sent with each request, as "Name: value". Repeatable.' }),
  checkCertificate: param.boolean({ description: 'False accepts any certificate.' }),
  caFile: param.file({ mustExist: true, description: "A PEM file with the device's certificate, or its issuer's." }),
  legacyAlgorithms: param.boolean({ description: 'Also offer the weak TLS and SSH algorithms of old devices.' }),
  ...Object.fromEntries(Object.entries(LinkSettings.settings).filter(([name]) => JUMP.some((each) => each === name))),
};

export const portOf = (url: URL): number => Number(url.port) || (url.protocol === 'https:' ? 443 : 80);

/** The TCP connection to `url`. The account at the device is not passed on, since it is not that of a jump host. */
export function linkTo(url: URL, settings: ClientSettings): LinkSettings {
  const given = [...JUMP, 'legacyAlgorithms' as const].filter((name) => settings[name] !== undefined);
  const link = Object.assign(new LinkSettings(), Object.fromEntries(given.map((name) => [name, settings[name]])));
  return Object.assign(link, { protocol: 'tcp', host: url.hostname, port: portOf(url) });
}

/** For a driver's `validate`. */
export function clientProblems(settings: ClientSettings): string[] {
  const { user, password, token, auth, caFile, checkCertificate } = settings;
  // Only the jump hosts are judged here, so any host serves.
  const problems = linkTo(new URL('http://localhost'), settings).validate();
  if (token && (user || password)) problems.push('it has both a <token> and a login. Keep one.');
  if (token && faultOfHeader('token', token))
    problems.push('<token> must be one line of ASCII. Check how it was copied.');
  if (auth === 'digest' && !user && !password) problems.push('Digest needs a login. Add <user> and <password>.');
  if (caFile && checkCertificate === false)
    problems.push('<caFile> has no effect with <checkCertificate> false. Keep one.');
  return problems;
}
