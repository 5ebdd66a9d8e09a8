// How bytes are typed into a shell and read back from it, with the tools that small boards have.

export interface Encoding {
  /** How many bytes fit one command. BusyBox's line editor takes 1,024 characters, and dialects add their own. */
  readonly bytesTyped: number;
  /** A command that prints `bytes`. */
  print(bytes: Buffer): string;
  /** A filter that turns its input into text. */
  readonly dump: string;
  /** The bytes in that text. Other lines, such as the kernel's messages, are passed over. */
  parse(text: string): Buffer;
}

function linesLike(form: RegExp, text: string): string {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => form.test(line))
    .join('');
}

export const BASE64: Encoding = {
  bytesTyped: 540,
  print: (bytes) => `echo ${bytes.toString('base64')} | base64 -d`,
  dump: 'base64',
  parse: (text) => Buffer.from(linesLike(/^[A-Za-z\d+/]+=*$/, text), 'base64'),
};

/** Needs only what POSIX demands, at a third of the speed. */
export const OCTAL: Encoding = {
  bytesTyped: 180,
  print: (bytes) => `printf '${[...bytes].map((byte) => `\\${byte.toString(8)}`).join('')}'`,
  dump: 'od -An -v -tx1',
  parse: (text) => Buffer.from(linesLike(/^[\da-f]{2}( +[\da-f]{2})*$/, text).replaceAll(' ', ''), 'hex'),
};
