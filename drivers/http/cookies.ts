// The cookies of one origin (RFC 6265). Domain and Secure do not matter, since they never go to another.

interface Cookie {
  readonly pair: string;
  readonly path: string;
  readonly expires: number;
}

/** The oldest is dropped past this number, as in a browser. */
const MOST_COOKIES = 100;

export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  /** `setCookie` has a line for each cookie, and `date` is the reply's `Date`. */
  store(url: URL, setCookie = '', date = ''): void {
    for (const line of setCookie.split('\n')) {
      const [pair = '', ...attributes] = line.split(';').map((part) => part.trim());
      if (pair.indexOf('=') < 1) continue;
      const attribute = (name: string): string =>
        attributes.findLast((each) => each.toLowerCase().startsWith(`${name}=`))?.slice(name.length + 1) ?? '';
      const path = attribute('path').startsWith('/') ? attribute('path') : url.pathname.replace(/\/[^/]*$/, '') || '/';
      // A device's clock may be years off, so an expiry date is measured against its own.
      const lifetime = /^-?\d+$/.test(attribute('max-age'))
        ? Number(attribute('max-age')) * 1000
        : Date.parse(attribute('expires')) - (date ? Date.parse(date) : Date.now());
      const key = `${pair.split('=')[0]};${path}`;
      this.#cookies.delete(key);
      this.#cookies.set(key, { pair, path, expires: Number.isNaN(lifetime) ? Infinity : Date.now() + lifetime });
    }
    for (const key of [...this.#cookies.keys()].slice(0, -MOST_COOKIES)) this.#cookies.delete(key);
  }

  /** The value of `Cookie`, which may be empty. */
  headerFor({ pathname }: URL): string {
    return [...this.#cookies.values()]
      .filter(({ path, expires }) => expires > Date.now() && `${pathname}/`.startsWith(path.replace(/\/?$/, '/')))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair)
      .join('; ');
  }
}
