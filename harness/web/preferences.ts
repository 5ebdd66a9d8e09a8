// The reader's choices. A sandboxed page may keep none, and works without.
type Store = 'localStorage' | 'sessionStorage';

export function recall<T>(store: Store, name: string): T | undefined {
  try {
    return JSON.parse(window[store].getItem(`labrig.${name}`) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember<T>(store: Store, name: string, value: T): T {
  try {
    window[store].setItem(`labrig.${name}`, JSON.stringify(value));
  } catch {}
  return value;
}
