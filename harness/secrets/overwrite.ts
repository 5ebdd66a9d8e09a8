// Overwrites the secrets in bytes that are not plain text, at the same length, so that offsets hold.
import { SHORTEST_IN_WORD } from './forms.ts';
import { followsSecretWord } from './guessable.ts';
import { isGuessable, knownSecrets, secretSpans } from './secrets.ts';

/** Bytes are read in pieces, since a string cannot hold a whole disk image. The overlap has room for a private key. */
const PIECE = 16 * 1024 * 1024;
const OVERLAP = 16 * 1024;
/** A very short secret turns up in any image by chance, but not among so many printable characters. */
const AMONG_TEXT = 20;

interface Encoding {
  readonly star: Buffer;
  /** Where its characters may start. */
  readonly offsets: readonly number[];
  decode(bytes: Buffer): string;
}

/** Windows writes logs in UTF-16. Latin-1 reads any byte as one character, and so finds ASCII in UTF-8 too. */
const ENCODINGS: readonly Encoding[] = [
  { star: Buffer.from('*'), offsets: [0], decode: (bytes) => bytes.toString('latin1') },
  { star: Buffer.from('*\0'), offsets: [0, 1], decode: (bytes) => bytes.toString('utf16le') },
  {
    star: Buffer.from('\0*'),
    offsets: [0, 1],
    decode: (bytes) =>
      Buffer.from(bytes.subarray(0, bytes.length & ~1))
        .swap16()
        .toString('utf16le'),
  },
];

function isNoChance(text: string, start: number, end: number): boolean {
  if (end - start >= SHORTEST_IN_WORD || followsSecretWord(text, start)) return true;
  const before = /[\t\n\r -~]*$/.exec(text.slice(Math.max(0, start - AMONG_TEXT), start))?.[0] ?? '';
  const after = /^[\t\n\r -~]*/.exec(text.slice(end, end + AMONG_TEXT))?.[0] ?? '';
  return before.length + after.length >= AMONG_TEXT;
}

/** Returns how many it has overwritten. */
export function overwriteSecrets(bytes: Buffer): number {
  let count = 0;
  const overwrite = (part: Buffer, star: Buffer): void => {
    if (part.some((byte, index) => byte !== star[index % star.length])) count++;
    part.fill(star);
  };
  for (const secret of knownSecrets().filter((each) => /\P{ASCII}/u.test(each) && !isGuessable(each))) {
    const sought = Buffer.from(secret);
    if (sought.length < SHORTEST_IN_WORD) continue;
    for (let at = bytes.indexOf(sought); at >= 0; at = bytes.indexOf(sought, at + 1))
      overwrite(bytes.subarray(at, at + sought.length), Buffer.from('*'));
  }
  for (let from = 0; from < bytes.length; from += PIECE) {
    for (const { star, offsets, decode } of ENCODINGS) {
      for (const offset of offsets) {
        const piece = bytes.subarray(from + offset, from + PIECE + OVERLAP);
        const text = decode(piece);
        // What looks like a URL may run on into the bytes behind it.
        for (const [start, end] of secretSpans(text))
          if (isNoChance(text, start, end) && !text.slice(start, end).includes('\0'))
            overwrite(piece.subarray(start * star.length, end * star.length), star);
      }
    }
  }
  return count;
}
