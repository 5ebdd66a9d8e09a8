// The secrets that a SUT file reveals by itself, with no class loaded.

import { allNodes, classNodeOf, isLeaf, type SutNode } from '../model/sut-node.ts';
import { isSlipOf } from '../problems.ts';
import { addNamedValue, addSecretsWithin, isGuessable, isSecretName, isSecretOf } from '../secrets/secrets.ts';

/** People leave out the first letter, or write [Pp], to match either case. */
export const ASKS_FOR_SECRET = /assw(or)?d|ass ?(phrase|code)|secret|token|community|\bPIN\b/i;
const UNFILLED = /^\s*\$\{(env|prop|file|sut|live):[^{}]*\}\s*$/;

const isOff = (value: string): boolean => /^\s*(false|no|off|0)\s*$/i.test(value);

/** What its `secret` attribute says. One with a mistake in its name or its value hides too. */
export function markOf({ attributes }: SutNode): boolean | undefined {
  if (attributes.some(({ name, value }) => isSlipOf('secret', name) && !isOff(value))) return true;
  return attributes.some(({ name }) => /^secret$/i.test(name)) ? false : undefined;
}

export function isMarked(node: SutNode): boolean {
  return markOf(node) ?? isSecretName(node.name);
}

/** A variable that is unset, or is filled in later, is worth seeing and gives nothing away. */
export function holdsSecret(node: SutNode): boolean {
  if (!isLeaf(node) || node.text === '' || UNFILLED.test(node.text)) return false;
  return isMarked(node) || isSecretOf(node.name, node.text);
}

/** `<tokenCount>1</tokenCount>` is about secrets. To mask each 1 in a report would spoil it, and hide nothing. */
export function isCount({ name, text }: Pick<SutNode, 'name' | 'text'>): boolean {
  return (
    /^\s*\d{1,3}\s*$/.test(text) &&
    /(count|retries|tries|attempts|length|size|level|index|slot|ttl|timeout|days)$/i.test(name)
  );
}

/** A value, or all the values of a container such as `<passwords>`. An object in it speaks for itself. */
function registerValues(node: SutNode, secret: boolean | undefined): void {
  if (classNodeOf(node)) return;
  // `<communities>a;b</communities>` is a list, while a password may well hold a semicolon.
  const items = /(s|list)$/i.test(node.name) && node.text.includes(';') ? node.text.split(';') : [];
  if (!UNFILLED.test(node.text)) for (const text of [node.text, ...items]) addNamedValue(node.name, text, secret);
  if (secret ?? isMarked(node)) for (const child of node.children) registerValues(child, markOf(child) ?? true);
}

/** `<header name="X-Api-Key">k</header>` and `<header>Authorization: Bearer t</header>` name their own secret. */
function registerHeader({ text, attributes }: SutNode): void {
  const given = attributes.find(({ name }) => /^name$/i.test(name))?.value;
  const [, name = '', value = ''] = /^\s*([\w-]+)\s*:(.*)$/s.exec(given ? `${given}:${text}` : text) ?? [];
  if (!(isSecretName(name) || /(authorization|cookie|^x-(.*-)?auth|session[_-]?(id|key))$/i.test(name))) return;
  const secret = value.replace(/^\s*(Basic|Bearer|Token)\s/i, '');
  if (!UNFILLED.test(secret)) addNamedValue('header', secret, true);
}

export function registerSecrets(node: SutNode): void {
  const mark = markOf(node);
  if (mark || !isCount(node)) registerValues(node, mark);
  addSecretsWithin(node.text);
  if (mark !== false && /^header$/i.test(node.name)) registerHeader(node);
  for (const { name, value } of node.attributes) {
    const isMark = /^secret$/i.test(name) && /^(yes|no|on|off|1|0)$/i.test(value);
    const isAnswer = /^sendString$/i.test(name) && ASKS_FOR_SECRET.test(node.text);
    if (!isMark) addNamedValue(name, value, isAnswer || undefined);
    addSecretsWithin(value);
  }
}

/** The settings that hold a guessable secret. */
export function guessableIn(root: SutNode): SutNode[] {
  return [...allNodes(root)].filter(
    (node) => isLeaf(node) && isGuessable(node.text) && isSecretOf(node.name, node.text),
  );
}
