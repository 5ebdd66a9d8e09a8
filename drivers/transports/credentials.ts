// Finds the credentials in a request or a reply by the names of their fields.

/** Whether a header, a field of a body or a query parameter holds a credential, by its name. */
export function namesSecret(name: string): boolean {
  return /(pass(word|wd|phrase)|secret|token|authorization|cookie|communit(y|y[_-]?(name|string))|(api|auth|access|priv|private|session|shared)[_-]?key|session[_-]?id|^x-(.*-)?auth|^(pass|pwd|psk|sid))$/i.test(
    name,
  );
}

/** A shorter value, such as the 1 of `loggedIn=1`, is no credential, and masking it everywhere would spoil a report. */
export const SHORTEST_LEARNED_SECRET = 8;
/** From one text. Each one slows the masking of all that is logged later. */
const MOST_LEARNED = 200;
const BGP_COMMUNITY = /^([\w-]+:)*(\d+:\d+|no[_-](export|advertise|peer)\S*)/i;

/** A name and its value in JSON, in XML, and in a form or a query. The groups are what leads up, name, and value. */
const FIELDS = [
  /("([\w:.-]{1,80})"\s*:\s*")((?:[^"\\]|\\.){1,8192})/g,
  /(<(?:[\w-]{1,80}:)?([\w.-]{1,80})(?:\s[^<>]{0,200})?>\s*)([^<\s][^<]*)/g,
  /((?:^|[?&])([\w.-]{1,80})=)([^&\s"<]+)/g,
];

/** `text` with `***` for each field whose name says that it is a credential. `found` is given those worth masking elsewhere. */
export function withoutSecrets(text: string, found?: (secret: string) => void): string {
  let room = MOST_LEARNED;
  const hide = (all: string, lead: string, name: string, value: string): string => {
    if (!namesSecret(name) || (/community$/i.test(name) && BGP_COMMUNITY.test(value))) return all;
    // A word such as "disabled" describes the credential.
    if (value.length >= SHORTEST_LEARNED_SECRET && !/^[A-Za-z][a-z]{0,9}$/.test(value) && room-- > 0)
      for (const form of new Set([value, unescaped(value)])) found?.(form);
    return `${lead}***`;
  };
  return FIELDS.reduce((rest, field) => rest.replace(field, hide), text);
}

function unescaped(value: string): string {
  try {
    return value.includes('\\') ? JSON.parse(`"${value}"`) : decodeURIComponent(value);
  } catch {
    return value;
  }
}
