// Names the cause and the cure for text that xmldom has refused: its own messages often have the wrong line.
import { InputError, type Position } from '../problems.ts';
import { isSecretName } from '../secrets/secrets.ts';
import { fastXml } from './libraries.ts';
import { placeIn, positionAt, type Source } from './source.ts';

const NAME = '[\\p{L}_][\\p{L}\\p{M}\\p{N}_.:-]*';
const SKIPPED = /<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>/sy;
const TAG_START = new RegExp(`<(/?)(${NAME})`, 'uy');
const ATTRIBUTE = new RegExp(`([ \\t\\n]+)(${NAME})[ \\t\\n]*=[ \\t\\n]*(?:"[^"<]*"|'[^'<]*')`, 'uy');
const TAG_END = /[ \t\n]*(\/?)>/y;
const BARE_LESS_THAN = 'This "<" does not start a tag. Write &lt; for a plain "<".';

/** What may follow the good part of a tag, and what to say about it. */
const TAG_FAULTS: ReadonlyArray<readonly [RegExp, string]> = [
  [
    /^[^<>"']*?(?:"[^"<>]*?|'[^'<>]*?)?(?=[“”„‘’«»″])/,
    'Curly quotes, as a word processor types them, are not XML. Write straight ones: "',
  ],
  [/^[ \t\n]*(?=\u00A0)/, 'This is a no-break space, as pasted from a web page. Type a plain space.'],
  [/^\s*[\w:.-]+\s*=\s*(?=[^\s"'])/, 'An attribute\'s value needs quotes. Write name="value".'],
  [/^\s+[\w:.-]+\s*=\s*(?=["'])/, 'This value holds a "<" or lacks its closing quote. Write &lt; for a plain "<".'],
  [/^(?=[\w:.-]+\s*=)/, 'Attributes need a space between them. Add one.'],
  [
    /^\s+(?=[\w:.-]+\s*[/>\w])/,
    'This attribute has no value. Write name="value"; an element\'s name cannot hold a space.',
  ],
  [/^/, 'This tag is not closed. End it with ">", or write &lt; for a plain "<".'],
];

interface Fault {
  readonly message: string;
  readonly offset: number;
}

function firstFault(source: Source): Fault | undefined {
  const { text } = source;
  const open: { name: string; offset: number }[] = [];
  let next = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = next;
    const match = pattern.exec(text);
    if (match) next = pattern.lastIndex;
    return match;
  };
  // What looks like a tag inside a password is part of that password, and must not be quoted.
  const inSecret = (): Fault | undefined => {
    const inner = open[open.findIndex(({ name }) => isSecretName(name)) + 1];
    return inner && inner !== open[0] ? { message: BARE_LESS_THAN, offset: inner.offset } : undefined;
  };

  for (let offset = text.indexOf('<'); offset >= 0; offset = text.indexOf('<', next)) {
    next = offset;
    if (take(SKIPPED)) continue;
    const [, closing, name] = take(TAG_START) ?? [];
    if (name === undefined) return { message: `${BARE_LESS_THAN} A name starts with a letter.`, offset };
    const seen = new Set<string>();
    for (let match = take(ATTRIBUTE); match; match = take(ATTRIBUTE)) {
      const [, space = '', attribute = ''] = match;
      if (seen.has(attribute))
        return {
          message: `The attribute "${attribute}" is given twice. Keep one.`,
          offset: match.index + space.length,
        };
      seen.add(attribute);
    }
    const end = take(TAG_END);
    if (!end) {
      for (const [pattern, message] of TAG_FAULTS) {
        const before = pattern.exec(text.slice(next, next + 2000));
        if (before) return { message, offset: next + before[0].length };
      }
    } else if (!closing) {
      if (!end[1]) open.push({ name, offset });
    } else {
      const last = open.at(-1);
      if (!last) return { message: `</${name}> closes nothing. Delete it, or add its opening tag.`, offset };
      if (last.name !== name) {
        const { line } = positionAt(source, last.offset);
        const note = last.name.toLowerCase() === name.toLowerCase() ? ', in the same letter case' : '';
        const message = `</${name}> does not match <${last.name}> of line ${line}. Close that with </${last.name}>${note}.`;
        const inPassword = isSecretName(last.name) && !note && !open.some((each) => each.name === name);
        const unquoted = `This tag does not match <${last.name}>. Close that with </${last.name}>, or write &lt; for a plain "<".`;
        return inSecret() ?? { message: inPassword ? unquoted : message, offset };
      }
      open.pop();
    }
  }
  const last = open.at(-1);
  return (
    inSecret() ?? (last && { message: `<${last.name}> is never closed. Add </${last.name}>.`, offset: last.offset })
  );
}

/** `reported` is where xmldom gave up. */
export function diagnose(source: Source, reported: Position): InputError {
  const fault = firstFault(source);
  if (fault) return new InputError(fault.message, positionAt(source, fault.offset));
  // The libraries' messages quote the file, which may hold a password: take only the position.
  const verdict = fastXml().XMLValidator.validate(source.text);
  const at = verdict === true ? reported : placeIn(source, verdict.err.line, verdict.err.col ?? 1);
  return new InputError('This is not well-formed XML. Check the tags and quotes here.', at);
}
