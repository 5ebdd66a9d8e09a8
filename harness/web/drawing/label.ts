// A name as a drawing shows it. The font has a fixed width, so the layout needs no browser to measure text.
import { visible } from '../words.ts';

const LONGEST = 28;
const CHARACTER_WIDTH = 7.3;
/** East Asian scripts and emoji take two columns. */
const FIRST_WIDE = 0x2e80;

/** A long name loses its middle, since names of ports differ at the end. */
export function labelOf(name: string): string {
  const all = [...visible(name.replace(/\[@index='(\d+)'\]/g, '[$1]').replace(/\s+/g, ' '))];
  return (all.length > LONGEST ? [...all.slice(0, LONGEST / 2 - 1), '…', ...all.slice(-LONGEST / 2)] : all).join('');
}

export function widthOf(name: string): number {
  const columns = [...labelOf(name)].reduce((sum, each) => sum + ((each.codePointAt(0) ?? 0) < FIRST_WIDE ? 1 : 2), 0);
  return Math.ceil(columns * CHARACTER_WIDTH);
}
