// Reads a database's URL, and takes its password out so that nothing else can show it.
import { InputError } from '../../../harness/plugin-api.ts';
import { sslModeOf } from './tls-settings.ts';

export interface Address {
  /** The URL with no password. */
  readonly url: string;
  readonly password: string | undefined;
}

const TLS_OPTIONS = 'ssl(?:mode|rootcert|crl|cert|key|password|negotiation|sni|compression)?|uselibpqcompat';
const OPTIONS = `host|port|user|password|${TLS_OPTIONS}|application_name|options|connect_timeout`;
const QUERY = new RegExp(`\\?(?=(?:${OPTIONS})=)`, 'i');
const NEXT_OPTION = new RegExp(`&(?=(?:${OPTIONS})=)`, 'i');
const IS_TLS_OPTION = new RegExp(`^(?:${TLS_OPTIONS})$`, 'i');
const SERVER = /^(\[[\da-f:.]+\]|[^\s:/?#@[\]]*)(?::(\d{1,5}))?(\/[^?#]*)?$/i;
const FORM = 'postgres://USER:PASSWORD@HOST:5432/DATABASE';

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function splitAt(text: string, index: number): [string, string | undefined] {
  return index < 0 ? [text, undefined] : [text.slice(0, index), text.slice(index + 1)];
}

/**
 * People paste passwords with @, /, # and ? as they are. `new URL` would take a part of one for the host or the path,
 * and messages would show it. For the same reason a URL that cannot be read is never quoted.
 */
export function readAddress(text: string): Address {
  const wrong = (what: string): InputError => new InputError(`The database's URL ${what}. Write it as ${FORM}.`);
  const [, scheme, rest] = /^(postgres(?:ql)?:\/\/)(.*)$/is.exec(text.trim()) ?? [];
  if (scheme === undefined || rest === undefined) {
    throw wrong(text.trim() === '' ? 'is empty' : 'does not begin with postgres://');
  }
  const [head, query] = splitAt(rest, rest.search(QUERY));
  const at = head.lastIndexOf('@');
  const login = head.slice(0, Math.max(at, 0));
  const [user, inLogin] = splitAt(login, login.indexOf(':'));
  const server = head.slice(at + 1);
  const parts = SERVER.exec(server);
  const options = query?.split(NEXT_OPTION) ?? [];
  const isPassword = (option: string): boolean => /^(ssl)?password=/i.test(option);
  const others = options.filter((option) => !isPassword(option));
  // A misspelt or misplaced option may be the password.
  const stray = /[?&]|password=/i;
  if (/\/.*\?\w{3,}=/.test(login) || [server, user, ...others].some((part) => stray.test(part))) {
    throw new InputError(
      "The database's URL has an option that labrig does not know. It takes host, port, user, password, sslmode, sslrootcert, sslcrl, sslcert, sslkey, application_name and options, as in ?user=qa&sslmode=require. In a password, write ? as %3F.",
    );
  }
  const port = Number(parts?.[2] ?? 5432);
  if (!parts || port < 1 || port > 65_535) throw wrong('has a host or a port that cannot be read');
  const password = options.findLast((option) => /^password=/i.test(option))?.slice('password='.length) || inLogin;
  const who = user === '' ? '' : `${encodeURIComponent(decoded(user))}@`;
  const url = `${scheme.toLowerCase()}${who}${server}${others.length > 0 ? `?${others.join('&')}` : ''}`;
  sslModeOf(splitTls(url).tls);
  return { url, password: password ? decoded(password) : undefined };
}

/** Takes the options of TLS out of an address's URL, since `pg` gives them other meanings than libpq. */
export function splitTls(url: string): { readonly rest: string; readonly tls: URLSearchParams } {
  const [head, query] = splitAt(url, url.indexOf('?'));
  const [others, tls] = [new URLSearchParams(), new URLSearchParams()];
  for (const [name, value] of new URLSearchParams(query))
    (IS_TLS_OPTION.test(name) ? tls : others).append(name.toLowerCase(), value);
  return { rest: `${head}?${others}`, tls };
}
