// The secrets that a SUT file reveals by itself, with no class loaded.

import { classNodeOf, isLeaf, type SutNode } from '../model/sut-node.ts';
import { isSlipOf } from '../problems.ts';
import { addSecret, addSecretsWithin, isSecretName } from '../secrets/secrets.ts';

/** People leave out the first letter, or write [Pp], to match either case. */
export const ASKS_FOR_SECRET = /assw(or)?d|ass ?(phrase|code)|secret|token|community|\bPIN\b/i;
const UNFILLED = /^\s*\$\{(env|prop|file|sut|live):[^{}]*\}\s*$/;

/** A mark with a mistake in its name or its value hides too. */
function hasMark({ attributes }: SutNode): boolean {
  return attributes.some(({ name, value }) => isSlipOf('secret', name) && !/^\s*(false|no|off|0)\s*$/i.test(value));
}

export function isMarked(node: SutNode): boolean {
  return isSecretName(node.name) || hasMark(node);
}

/** A variable that is unset, or is filled in later, is worth seeing and gives nothing away. */
export function holdsSecret(node: SutNode): boolean {
  return isLeaf(node) && node.text !== '' && isMarked(node) && !UNFILLED.test(node.text);
}

/** `<tokenCount>1</tokenCount>` is about secrets. To mask each 1 in a report would spoil it, and hide nothing. */
export function isCount({ name, text }: Pick<SutNode, 'name' | 'text'>): boolean {
  return (
    /^\s*\d{1,3}\s*$/.test(text) &&
    /(count|retries|tries|attempts|length|size|level|index|slot|ttl|timeout|days)$/i.test(name)
  );
}

/** All the values of a container such as `<passwords>`. An object in it speaks for itself. */
function registerValues(node: SutNode): void {
  if (classNodeOf(node)) return;
  if (!UNFILLED.test(node.text)) addSecret(node.text);
  // `<communities>a;b</communities>` is a list, while a password may well hold a semicolon.
  if (/(s|list)$/i.test(node.name) && node.text.includes(';')) node.text.split(';').forEach(addSecret);
  node.children.forEach(registerValues);
}

export function registerSecrets(node: SutNode): void {
  if (isMarked(node) && (hasMark(node) || !isCount(node))) registerValues(node);
  addSecretsWithin(node.text);
  for (const { name, value } of node.attributes) {
    const isMark = /^secret$/i.test(name) && /^(yes|no|on|off|1|0)$/i.test(value);
    const isAnswer = /^sendString$/i.test(name) && ASKS_FOR_SECRET.test(node.text);
    if (isAnswer || (isSecretName(name) && !isMark)) addSecret(value);
    addSecretsWithin(value);
  }
}
