// Keeps a value as text in a command line.

export type Quoting = 'posix' | 'fish' | 'cmd' | 'powershell';

/** `value` as one word of a POSIX shell: `` cli.run(`cat ${quote(name)}`) ``. */
export function quote(value: string | number): string {
  const text = String(value);
  if (text.includes('\0')) throw new Error('A shell cannot take a NUL character as text.');
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** The text to put behind the command text `before`, so that the device reads `value` there and nothing else. */
export function quoteFor(quoting: Quoting | undefined, before: string, value: string): string {
  if (
    /[\x00-\x1f\x7f]/.test(value) &&
    ((quoting !== 'posix' && quoting !== 'fish') || /[^\t -~\x80-\uffff]/.test(value))
  ) {
    throw new Error('A value with a line break or a control character cannot be kept as text in a command.');
  }
  if (quoting === undefined) return value;
  return { posix: quoteForPosix, fish: quoteForFish, cmd: quoteForCmd, powershell: quoteForPowerShell }[quoting](
    before,
    value,
  );
}

function quoteForPosix(before: string, value: string): string {
  const place = placeAfter(before);
  const plain = /^[\w@%+:,./-]*$/.test(value);
  if (place === "'") return value.replaceAll("'", "'\\''");
  if (place === '"' || place === '(' || place === '') {
    // Behind "$" or "$name", even letters would be read as more than text.
    const guard = /\$\w*$/.test(before) ? '""' : '';
    if (place !== '"') return guard + quote(value);
    return plain ? guard + value : `"${quote(value)}"`;
  }
  if (place === '((' ? /^-?\d+$/.test(value) : plain && place !== '\\') return value;
  const where = { '((': 'arithmetic', '\\': 'the place behind a backslash', '<<': 'a here-document', '#': 'a comment' }[
    place
  ];
  throw new Error(`A value cannot be kept as text in ${where ?? `${place}…`}. Put it in a shell variable first.`);
}

/** The innermost construct that is still open at the end of `text`; empty for none. */
function placeAfter(text: string): string {
  const open: string[] = [];
  for (let at = 0; at < text.length; at++) {
    const [place, rest] = [open.at(-1) ?? '', text.slice(at, at + 3)];
    const closer = { '(': ')', '((': '))', '${': '}', "$'": "'" }[place] ?? place;
    if ((place === '' || place === '(') && rest[0] === '#' && /^[\s;&|(]?$/.test(text[at - 1] ?? '')) {
      // A comment may hold a lone quote.
      at = text.indexOf('\n', at);
      if (at < 0) return '#';
    } else if (place !== "'" && rest[0] === '\\') {
      if (++at >= text.length) return '\\';
    } else if (place && rest.startsWith(closer)) at += (open.pop() && closer.length - 1) || 0;
    else if (place !== "'" && place !== "$'") {
      const opener = (place === '"' ? /^(\$\(\(|\$\(|\$\{|`)/ : /^(\$?\(\(|\$?\(|\$\{|\$'|[`'"]|<<<?)/).exec(rest)?.[0];
      if (opener === undefined) continue;
      if (opener === '<<' && text.includes('\n', at)) return '<<';
      if (!opener.startsWith('<<')) open.push(opener.replace('$(', '('));
      at += opener.length - 1;
    }
  }
  // Quotes inside these are read by other rules.
  return open.find((place) => ['`', '((', '${'].includes(place)) ?? open.at(-1) ?? '';
}

/** The quote that is still open at the end of `text`. `closed` matches an escaped character or a whole quotation. */
function openQuote(text: string, closed: RegExp, escapeMark: string): string | undefined {
  const tokens = new RegExp(`${closed.source}|(['"][^]*|#[^\\n]*$)|#.*`, 'g');
  const open = [...text.matchAll(tokens)].at(-1)?.[1];
  const escapes = (open?.[0] === "'" && escapeMark === '`' ? '' : text).split(escapeMark.repeat(2)).at(-1);
  if (open?.[0] === '#' || (open?.[0] === '"' && open.includes('$(')) || escapes?.endsWith(escapeMark))
    throw new Error('A value cannot be kept as text in this place. Put it in a shell variable first.');
  return open?.[0];
}

/** Unlike a POSIX shell, fish reads a backslash inside single quotes. */
function quoteForFish(before: string, value: string): string {
  const open = openQuote(before, /\\.|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/, '\\');
  const text = value.replace(/['\\]/g, '\\$&');
  return open === "'" ? text : `${open ?? ''}'${text}'${open ?? ''}`;
}

/** PowerShell takes typographic quotes for plain ones. */
function quoteForPowerShell(before: string, value: string): string {
  const open = openQuote(before, /`.|'[^']*'|"(?:[^"`]|`.)*"/, '`');
  if (open === '"') return (/\$[\w:]*$/.test(before) ? "$('')" : '') + value.replace(/[`$"\u201c-\u201e]/g, '`$&');
  const text = value.replace(/['\u2018-\u201b]/g, '$&$&');
  if (open) return text;
  return /^\w[\w./\\:-]*$/.test(value) && !/\$[\w:]*$/.test(before) ? value : `'${text}'`;
}

function quoteForCmd(before: string, value: string): string {
  if (/["%!]/.test(value)) throw new Error('cmd.exe has no way to keep ", % or ! as text in a command.');
  const quoted = before.split('"').length % 2 === 0;
  return quoted || /^[\w.:\\/@+-]+$/.test(value) ? value : `"${value}"`;
}
