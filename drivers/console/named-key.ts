// Reads from a device's words which key it wants: "Hit Ctrl-C to stop autoboot", "Enter Ctrl-Y to begin".
import { keyNamed } from './keys.ts';

export interface Offer {
  /** With Enter as `\r`. Undefined for "any key". */
  readonly keys: string | undefined;
  /** Letters to type, as opposed to a key with a name. */
  readonly typed: boolean;
  /** What the device says the key does. */
  readonly purpose: string;
}

const VERB = String.raw`\b(?:press|hit|strike|type|enter|input|use)`;
const NAMES = 'enter|return|cr|esc(?:ape)?|space ?(?:bar)?|tab|del(?:ete)?|backspace';
const NO_WORD = 'key|pass[a-z]*|it|here|now|this|that|anything|help|command|something|break|f\\d+';
const MENTION = new RegExp(
  [
    String.raw`(?<any>\bany(?: other)? key|${VERB} a key|\bany(?= to ))`,
    String.raw`(?:\b(?:ctrl|control|ctl)[>\]]? ?[-+_ ] ?[<[]?|\^)(?<control>[a-z])\b`,
    // "Enter" and "return" are verbs too, so a bare name needs a verb or "or" before it, or "to" behind it.
    String.raw`(?<=[<['"(]|${VERB} (?:the )?|\bor |\b(?=\w+ to ))(?<name>${NAMES})\b(?! (?:ctrl|control|\^|['"]))`,
    String.raw`(?<=(?:${VERB}|\bor|,) (?:the )?(?:word |key |string )?)['"<[](?!(?:${NAMES}|${NO_WORD})\W|ctrl|control|any )(?<quoted>[\w*#@!+-]{1,20})['">\]]`,
    String.raw`(?<=${VERB} )(?!(?:${NAMES}|${NO_WORD})\b)(?<word>\w{1,20})(?= (?:key )?(?:to|for|or) |<)`,
  ].join('|'),
  'gi',
);
const ALIASES: Readonly<Record<string, string>> = { return: 'enter', cr: 'enter', esc: 'escape', del: 'delete' };
const LONGEST_LINE = 300;

function keysOf({ control, name, quoted, word }: Record<string, string | undefined>): string | undefined {
  if (control) return keyNamed(`ctrl-${control}`, '\r');
  const lower = name?.toLowerCase().replace(/ ?(bar)?$/, '');
  return lower ? keyNamed(ALIASES[lower] ?? lower, '\r') : (quoted ?? word);
}

/** The keys that `line` names, in order. */
export function offersIn(line: string): Offer[] {
  const text = line.slice(-LONGEST_LINE);
  const mentions = [...text.matchAll(MENTION)];
  const offers: Offer[] = [];
  // From the end, since a key may share the purpose of the one behind it.
  let end = text.length;
  for (const { 0: mention, index, groups = {} } of mentions.reverse()) {
    const purpose = text.slice(index + mention.length, end);
    const twice = /^\W*(key )?(twice|two times|2 times)/i.test(purpose);
    const offer = {
      keys: keysOf(groups)?.repeat(twice ? 2 : 1),
      typed: Boolean(groups.quoted ?? groups.word),
      purpose,
    };
    const [next] = offers;
    if (next && /^\W*(key )?or\W*$|^\W*[,/]\W*$/i.test(purpose)) offers.unshift({ ...offer, purpose: next.purpose });
    else if (next?.keys && offer.keys && /^\W*(key\W*)?((and|then|followed by|press|hit)\W+)*$/i.test(purpose)) {
      offers[0] = { ...offer, keys: offer.keys + next.keys, purpose: next.purpose };
    } else offers.unshift(offer);
    end = index;
  }
  return offers;
}

/** The key that `line` names for a purpose. Of several, one with a name goes before letters. */
export function offerFor(line: string, purpose: RegExp): Offer | undefined {
  const offers = offersIn(line).filter((offer) => purpose.test(offer.purpose));
  return offers.find(({ typed }) => !typed) ?? offers[0];
}
