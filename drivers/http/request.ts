// From the arguments of a call to a URL and a body.
import { createHash } from 'node:crypto';
import type { Headers } from './headers.ts';

export type Query = Readonly<Record<string, string | number | boolean | undefined>>;

/** `path` goes behind that of `base`, unless it begins with it already, as a link in a reply does. */
export function urlOf(base: string, path: unknown, query: Query = {}): URL {
  if (typeof path !== 'string' && typeof path !== 'number')
    throw new TypeError(`The path is ${path === null ? path : typeof path}. Give a text such as "/status".`);
  const home = new URL(base);
  const prefix = home.pathname.replace(/\/+$/, '');
  const text = String(path).trim();
  const isWhole = text.replace(/[?#]|$/, '/').startsWith(`${prefix}/`);
  const behind = /^(\?|$)/.test(text) ? home.pathname + text : `${prefix}/${text.replace(/^\//, '')}`;
  const url = new URL(
    /^https?:\/\//i.test(text) ? text : home.origin + (text.startsWith('/') && isWhole ? text : behind),
  );
  if (url.origin !== home.origin)
    throw new TypeError(`${url.origin} is not this object's ${home.origin}. Give a path, or use another Http object.`);
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : `${encodeURIComponent(name)}=${encodeURIComponent(value)}`,
  );
  const own = url.search.slice(1).split('&');
  const inherited = home.search
    .slice(1)
    .split('&')
    .filter((pair) => !own.includes(pair));
  url.search = [...inherited, ...own, ...pairs].filter(Boolean).join('&');
  return url;
}

/** RFC 8040 leaves the root to the device, but nearly all use this one. */
const isRestconf = ({ pathname }: URL): boolean => /\/restconf(\/|$)/.test(pathname);

export interface Body {
  /** For the log and a replay. Bytes are given by their size and digest. */
  readonly shown: string;
  encode(): Promise<{ readonly content: string | Uint8Array; readonly type: string }>;
}

export const digestOf = (content: string | Uint8Array): string =>
  `${Buffer.byteLength(content)} bytes, SHA-256 ${createHash('sha256').update(content).digest('hex').slice(0, 16)}`;

const FORM = 'application/x-www-form-urlencoded';

/** JSON alone would write `{}` for a map or a promise. */
function onlyData(_key: string, value: unknown): unknown {
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  if (/^(Object|Array|String|Number|Boolean|Null|Undefined)$/.test(kind)) return value;
  throw new TypeError(
    `A ${kind} cannot be sent as JSON. Give plain data, a text, a Buffer, URLSearchParams or FormData.`,
  );
}

export function bodyOf(given: unknown, url: URL): Body | undefined {
  const plain = (content: string | Uint8Array, type: string): Body => ({
    shown: typeof content === 'string' ? content : `(${digestOf(content)})`,
    encode: async () => ({ content, type }),
  });
  const family = isRestconf(url) ? 'application/yang-data+' : 'application/';
  if (given === undefined || given === null || given === '') return undefined;
  if (given instanceof Uint8Array) return plain(given, 'application/octet-stream');
  if (given instanceof URLSearchParams) return plain(String(given), FORM);
  // Naming the class FormData would load Node's fetch.
  if (String(Reflect.get(Object(given), Symbol.toStringTag)) === 'FormData') return multipart(given as FormData);
  if (typeof given !== 'string') return plain(JSON.stringify(given, onlyData), `${family}json`);
  if (/^\s*[{[]/.test(given)) return plain(given, `${family}json`);
  if (/^\s*</.test(given)) return plain(given, `${family}xml`);
  return plain(given, /^[\w.%[\]-]+=\S*$/.test(given) ? FORM : 'text/plain; charset=utf-8');
}

function multipart(form: FormData): Body {
  const fields = [...form].map(([name, value]) => [
    name,
    typeof value === 'string' ? value : `${value.name}, ${value.size} bytes`,
  ]);
  return {
    shown: fields.map(([name, value]) => `${JSON.stringify(name)}: ${JSON.stringify(value)}`).join('\n'),
    async encode() {
      const encoded = new Response(form);
      return { content: new Uint8Array(await encoded.arrayBuffer()), type: encoded.headers.get('content-type') ?? '' };
    },
  };
}

/** What is sent unless a setting or the call says otherwise. */
export function usualHeaders(url: URL, contentType = ''): Headers {
  const accept = isRestconf(url) ? 'application/yang-data+json' : '*/*';
  return { accept, 'accept-encoding': 'gzip', 'content-type': contentType };
}
