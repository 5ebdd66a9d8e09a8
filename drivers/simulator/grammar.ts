// Finds the command that a line means, the way a network device does: any keyword may be shortened.

/** Keywords, then `<word>` for one word or `<text>` for the rest of the line: `switchport access vlan <word>`. */
export type Syntax = string;

export type Match<C> =
  | { readonly found: C; readonly argument: string; readonly column: number }
  | { readonly mistake: 'invalid'; readonly column: number }
  | { readonly mistake: 'ambiguous' | 'incomplete' };

export function match<C>(commands: Readonly<Record<Syntax, C>>, line: string): Match<C> {
  const words = [...line.matchAll(/\S+/g)];
  let left = Object.entries(commands).map(([syntax, found]) => ({ parts: syntax.split(' '), found }));
  for (const [place, { 0: word, index: column }] of words.entries()) {
    const having = (fits: (part: string) => boolean): typeof left =>
      left.filter(({ parts }) => place < parts.length && fits(parts[place] ?? ''));
    const exact = having((part) => !part.startsWith('<') && part === word.toLowerCase());
    const begun = exact.length > 0 ? exact : having((part) => /^\w/.test(part) && part.startsWith(word.toLowerCase()));
    if (new Set(begun.map(({ parts }) => parts[place])).size > 1) return { mistake: 'ambiguous' };
    if (begun.length === 0) {
      const [open] = having((part) => part.startsWith('<'));
      if (!open) return { mistake: 'invalid', column };
      const extra = open.parts[place] === '<word>' ? words[place + 1] : undefined;
      if (extra) return { mistake: 'invalid', column: extra.index };
      return { found: open.found, argument: line.slice(column).trim(), column };
    }
    left = begun;
  }
  const whole = left.find(({ parts }) => parts.length === words.length);
  return whole ? { found: whole.found, argument: '', column: line.length } : { mistake: 'incomplete' };
}
