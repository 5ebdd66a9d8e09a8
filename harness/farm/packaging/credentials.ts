// Files that are private by their name or their form, in any project.

const FOLDERS = /^\.(ssh|gnupg|aws|azure|kube|docker|password-store)$/i;
const FILES = new RegExp(
  [
    /^\.env(rc)?([.~_-].*)?$|\.env$/,
    /^[._](npmrc|yarnrc(\.yml)?|pypirc|netrc|pgpass|my\.cnf|pg_service\.conf|git-credentials|htpasswd|s3cfg|boto)([.~].*)?$/,
    /^pgpass\.conf$|^\.vault[-_](token|pass.*)$|^\.\w+_history$/,
    /^id_(rsa|dsa|ecdsa|ed25519)(_sk)?$|\.(ppk|p12|pfx|jks|keystore|kdbx|keytab)$/,
    /^\.?(secrets?|credentials|passwords?)(\.(json|ya?ml|toml|ini|txt|properties|conf))?$/,
    // An editor's copy of whatever file was open.
    /^\..*\.sw[a-p]$/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);

export function isCredentialName(name: string, isFolder: boolean): boolean {
  return (isFolder ? FOLDERS : FILES).test(name);
}

/** A heading with key material after it, even inside a string. Code that only names the heading has none. */
const ARMOURED =
  /BEGIN [A-Z\d ]{0,30}PRIVATE KEY(?: BLOCK)? ?-{4,5}(?:[\s"'`,+]|\\+[rn]|&#\w+;|[\w-]{1,20}: [^\n\\]{0,200}(?=[\n\\])){0,200}[A-Za-z\d+/]{40}/;
const OTHER_KEYS =
  /PuTTY-User-Key-File-\d: [\w@.-]+\s+Encryption: |AGE-SECRET-KEY-1[A-Z\d]{50}|BEGIN OpenVPN Static key V1-+\s+[\da-f]{32}/;
/** PKCS #1, PKCS #8 and SEC 1 in DER: a sequence whose first member is the version. */
const DER = /^30(?:[0-7].|81..|82....)(?:0201000282|0201000281|02010030..06|02010104(?:20|30|42))/;

/** The offset of a private key in `text`, or -1. `head` is the start of the file. */
export function findPrivateKey(text: string, head: Buffer): number {
  if (DER.test(head.toString('hex', 0, 12))) return 0;
  const offset = text.search(ARMOURED);
  return offset >= 0 ? offset : text.search(OTHER_KEYS);
}
