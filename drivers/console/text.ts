// Small operations on console text.

/** Plain text to be found as it is, or a regular expression. */
export type Pattern = string | RegExp;

/** Unlike `RegExp.test`, keeps no state in a pattern that has the `g` flag. */
export function holds(text: string, pattern: Pattern): boolean {
  return typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0;
}

export function holdsAny(text: string, patterns: readonly Pattern[]): boolean {
  return patterns.some((pattern) => holds(text, pattern));
}

export function showPattern(pattern: Pattern): string {
  return typeof pattern === 'string' ? `"${pattern}"` : String(pattern);
}

/** The whole line in which `pattern` is first found. */
export function lineHolding(text: string, pattern: Pattern): string | undefined {
  const at = typeof pattern === 'string' ? text.indexOf(pattern) : text.search(pattern);
  if (at < 0) return undefined;
  const end = text.indexOf('\n', at);
  return text.slice(at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1, end < 0 ? undefined : end);
}

/** For comparing what was typed with its echo, which a device may wrap, pad or put in capitals. */
export function squash(text: string): string {
  return text.replace(/\s+/g, '').toLowerCase();
}

export function sharedStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** The same for two texts that differ only in a clock or a counter. */
export function withoutNumbers(text: string): string {
  return text.replace(/\d+/g, '0');
}

/** Whether these lines are a few messages, over and over. */
export function isChatter(lines: readonly string[]): boolean {
  const forms = lines.filter((line) => line.trim()).map(withoutNumbers);
  return forms.length >= 4 && new Set(forms.slice(1)).size <= Math.min(3, forms.length / 3);
}
