// The ways in which a secret may be written.

/** Shorter secrets are masked only as whole words, or `1` would take a bite out of every number. */
export const SHORTEST_IN_WORD = 4;
/** A shorter line of a secret that has several, such as the last of a key, says nothing by itself. */
const SHORTEST_LINE = 8;

/** As programs and formats write it: JSON, `util.inspect`, a failed `expect`, a shell, a URL, XML. Recordings store the names. */
export function spellingsOf(text: string): Record<string, string> {
  const json = (plain: string): string => JSON.stringify(plain).slice(1, -1);
  const inspected = json(text)
    .replaceAll('\\"', '"')
    .replace(/\\u00(..)/g, (_, hex: string) => `\\x${hex.toUpperCase()}`);
  const markup = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return {
    plain: text,
    json: json(text),
    'json-twice': json(json(text)),
    inspected,
    'inspected-quoted': inspected.replaceAll("'", "\\'"),
    quoted: text.replace(/["\\]/g, '\\$&'),
    'shell-double': text.replace(/["\\$`]/g, '\\$&'),
    shell: text.replaceAll("'", "'\\''"),
    url: encodeURIComponent(Buffer.from(text).toString()),
    form: new URLSearchParams({ '': text }).toString().slice(1),
    xml: markup,
    'xml-attribute': markup.replaceAll('"', '&quot;'),
    ...(text.length >= SHORTEST_IN_WORD && { base64: Buffer.from(text).toString('base64') }),
  };
}

function escapedForms(text: string): string[] {
  if (/^[\w.-]*$/.test(text)) return [text];
  const { base64: _, ...escaped } = spellingsOf(text);
  return Object.values(escaped);
}

/**
 * Base64 spells a text in one of three ways, by the length of what comes before it, as `user:` does in HTTP Basic.
 * The characters at either end that depend on its neighbours are left out.
 */
export function base64Forms(text: string): string[] {
  const bytes = Buffer.from(text);
  if (bytes.length < SHORTEST_IN_WORD) return [];
  return [0, 1, 2].flatMap((before) => {
    const shifted = Buffer.concat([Buffer.alloc(before), bytes]);
    const core = shifted.toString('base64').slice(Math.ceil((before * 4) / 3), Math.floor((shifted.length * 4) / 3));
    return [core, core.replaceAll('+', '-').replaceAll('/', '_')];
  });
}

/** Each way in which a secret may be written. */
export function formsOf(value: string): string[] {
  // A console shows key material line by line, with line ends of its own.
  const lines = value
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line.length >= SHORTEST_LINE);
  return [...[...new Set([value.trim(), ...lines])].flatMap(escapedForms), ...base64Forms(value.trim())];
}
