// The secrets in the text of a plan or SUT file: masked for showing, and put back into what was edited.

import { escapeRegExp } from '../../../escape-regexp.ts';
import { groupBy } from '../../../group-by.ts';
import { InputError } from '../../../problems.ts';
import { addNamedValue, addSecretsWithin, isSecretName, MASK, mask } from '../../../secrets/secrets.ts';
import { ASKS_FOR_SECRET, isCount } from '../../../sut/secret-nodes.ts';
import { escaped, rewritten, spliced } from './edit.ts';
import { type Outline, outlineOf, type Span, textIn, unescaped, valueIn } from './outline.ts';

/** Whether code declares the parameter or setting of this name secret. `owner` is the class around a setting. */
export type Declared = (name: string, owner?: string) => boolean;

/** A value or a comment. */
interface Slot extends Span {
  /** What it is, and the same with all the elements around it. */
  readonly kind: string;
  readonly place: string;
  /** The setting or parameter that it is the value of. */
  readonly holder: string;
  readonly secret: boolean;
  readonly written: string;
  readonly shown: string;
}

/** It names a secret, and gives nothing away. */
const REFERENCE = /^\s*(\$\{(?![^}]*:-[^}])[^{}]*\}|&[\w.-]+;|true|false|)\s*$/i;
const PRIVATE_KEY = /-{4,5} ?BEGIN [A-Z\d ]*PRIVATE KEY|PuTTY-User-Key-File/;
const PAIR =
  /(?<![\w.-])([\w.-]+)(["']?\s*(?:value\s*)?[=:>]\s*["']?|\s+["'])((?<=")[^\r\n"]+|(?<=')[^\r\n']+|[^\r\n"'<]+)/g;
/** `${x}` or `&x;` as the whole of a value. */
const POINTER = /^\s*(?:\$\{(?:prop:|sut:(?:[^{}]*\/)?)?([\w.-]+)\}|&([\w.-]+);)\s*$/;

/** Lines keep their numbers. */
function blotted(written: string): string {
  const core = written.trim();
  return written.replace(core, () => MASK + (core.match(/\r\n?|\n/g) ?? []).join(''));
}

/** For prose, entities and broken tags: what follows a secret's name. */
function maskLoosely(text: string, declared: Declared): string {
  const pairs = new RegExp(PAIR);
  const found: (Span & { text: string })[] = [];
  for (let match = pairs.exec(text); match; match = pairs.exec(text)) {
    const [, name = '', gap, value = ''] = match;
    const [start, end] = [pairs.lastIndex - value.length, pairs.lastIndex];
    const line = /value/i.test(name + gap) ? text.slice(text.lastIndexOf('<', start) + 1).split(/[\n>]/, 1)[0] : '';
    const named = /\bname\s*=\s*["']?([\w.-]+)/i.exec(line ?? '')?.[1] ?? name;
    if ((isSecretName(named) || declared(named)) && !REFERENCE.test(value))
      found.push({ start, end, text: blotted(value) });
    else pairs.lastIndex = start;
  }
  return mask(spliced(text, found));
}

function shownValue(written: string, secret: boolean, quote?: string): string {
  const value = unescaped(written);
  if (secret || PRIVATE_KEY.test(value)) return blotted(written);
  const masked = mask(value).replace(/([?&;]([\w.-]+)=)[^\s&;#"'$]+/g, (all, lead, name) =>
    value.includes('://') && isSecretName(name) ? lead + MASK : all,
  );
  return masked === value ? written : escaped(masked.replace(/[\0\uFDD0\uFDD1\uFFFE\uFFFF\p{Surrogate}]/gu, ''), quote);
}

/** What tells an element from its siblings. */
function stepOf(text: string, element: Outline): string {
  const asks = valueIn(text, element, 'sendString') === undefined ? '' : textIn(text, element);
  const names = [element.name, asks, ...['name', 'index', 'ref'].map((name) => valueIn(text, element, name) ?? '')];
  return mask(names.join(' '));
}

/** `pointedAt` are the parameters and entities that a secret takes its value from. */
function slotsOf(text: string, given: Declared, loosely = false, pointedAt = new Set<string>()): Slot[] {
  const slots: Slot[] = [];
  const known = pointedAt.size;
  const declared: Declared = (name, owner) => pointedAt.has(name) || given(name, owner);
  const isSecret = (name: string, owner?: string): boolean => isSecretName(name) || declared(name, owner);
  const classOf = ({ children }: Outline): string | undefined => {
    const named = children.find(({ name }) => /^class$/i.test(name));
    return named && textIn(text, named).trim();
  };
  const visit = (element: Outline, place: string, inherited: boolean, owner?: string): void => {
    const own = (name: string): string => valueIn(text, element, name) ?? '';
    const named = /^(param|property|axis|arg|set|env|header|loop)$/i.test(element.name);
    const flagged = /^\s*(true|yes|on|1)\s*$/i.test(own('secret'));
    const content = textIn(text, element);
    const byName = isSecret(element.name, owner) && !isCount({ name: element.name, text: content });
    const className = classOf(element);
    const holder = (named && (own('name') || own('var'))) || element.name;
    // It overrules a guess from a name, and not what a class declares.
    const overruled = /^\s*(false|no|off|0)\s*$/i.test(own('secret')) && !declared(holder, owner);
    const marked =
      className === undefined && !overruled && (inherited || flagged || byName || (named && isSecret(holder)));
    const label = `${element.name}[${named ? own('name') : ''}]`.toLowerCase();
    const add = (
      span: Span,
      part: string,
      secret: boolean,
      show: (written: string, secret: boolean) => string,
    ): void => {
      const written = text.slice(span.start, span.end);
      const hidden = secret && !REFERENCE.test(unescaped(written));
      const [, variable, entity] = (secret && POINTER.exec(written)) || [];
      if (variable ?? entity) pointedAt.add(variable ?? entity ?? '');
      const names = {
        kind: `${label}${part}`,
        place: `${place}${part}`,
        holder: /^@(?!values?$|list$|default$)/.test(part) ? part : holder,
      };
      slots.push({ start: span.start, end: span.end, ...names, secret: hidden, written, shown: show(written, hidden) });
    };
    for (const attribute of element.attributes) {
      const name = attribute.name.toLowerCase();
      const secret =
        (isSecretName(name) && !(name === 'secret' && /^(yes|no|on|off|1|0)$/i.test(own(name)))) ||
        (marked && /^(values?|list|default)$/.test(name)) ||
        (name === 'sendstring' && ASKS_FOR_SECRET.test(content)) ||
        (name === 'send' && (marked || ASKS_FOR_SECRET.test(own('on').includes('/') ? '' : own('on'))));
      add(attribute, `@${name}`, secret, (written, hidden) => shownValue(written, hidden, text[attribute.end]));
    }
    for (const piece of element.pieces) {
      add(piece, `#${piece.kind}`, marked && piece.kind === 'text', (written, hidden) => {
        if (piece.kind === 'comment' && !loosely) return `<!--${masked(written.slice(4), declared, true)}`;
        const isValue = piece.kind === 'text' && (hidden || !(loosely || /<(?!!\[CDATA)/.test(written)));
        return isValue ? shownValue(written, hidden) : maskLoosely(written, declared);
      });
    }
    const steps = element.children.map((child) => stepOf(text, child));
    const [seen, all] = [new Map<string, number>(), groupBy(steps, String)];
    for (const [index, child] of element.children.entries()) {
      const step = steps[index] ?? '';
      seen.set(step, (seen.get(step) ?? 0) + 1);
      // Once one of several like elements is gone, their order no longer says which is which.
      visit(child, `${place}/${step} ${seen.get(step)} of ${all.get(step)?.length}`, marked, className);
    }
  };
  // The end of a comment is no part of a secret that stands last in it.
  visit(outlineOf(loosely ? text.replace(/-->$/, '') : text), '', false);
  return pointedAt.size > known ? slotsOf(text, given, loosely, pointedAt) : slots;
}

/** The text with each secret as `***`, also in comments and where it is not well-formed. */
export function masked(text: string, declared: Declared, loosely = false): string {
  return rewritten(text, slotsOf(text, declared, loosely), ({ shown }) => shown);
}

/** Makes a saved file's secrets known to `mask`, so that no edit uncovers one by moving or renaming it. */
export function learnSecrets(text: string, declared: Declared): void {
  const slots = slotsOf(text, declared).filter(({ kind }) => !/#(comment|other)$/.test(kind));
  for (const { secret, holder, written } of slots) {
    if (secret) addNamedValue(holder, unescaped(written), true);
    else addSecretsWithin(unescaped(written));
  }
}

/** `slot` with its masks filled from `old`, where only what stands around them was changed. */
function refilled(slot: Slot, old: Slot): string | undefined {
  if (old.shown.trim() === slot.written.trim()) return old.written;
  const around = old.shown.split(MASK).map(escapeRegExp);
  const secrets =
    around.length > 5 ? [] : (new RegExp(`^${around.join('(.+?)')}$`, 's').exec(old.written)?.slice(1) ?? []);
  const parts = slot.written.split(MASK);
  return parts.length === secrets.length + 1 ? parts.map((part, n) => part + (secrets[n] ?? '')).join('') : undefined;
}

/** Puts the secrets of the `earlier` texts, the latest first, back where `text` has their masks. */
export function unmasked(text: string, earlier: readonly string[], declared: Declared): string {
  if (!text.includes(MASK)) return text;
  const old = earlier.flatMap((each) => slotsOf(each, declared)).filter(({ shown }) => shown.includes(MASK));
  const hidden = old.filter(({ written, shown }) => written !== shown && written.trim() !== MASK);
  const restore = (slot: Slot): string => {
    const isLike = ({ shown }: Slot): boolean => shown.trim() === slot.written.trim();
    const here = hidden.filter(({ place }) => place === slot.place);
    const source = here.find(isLike);
    if (source) return source.written;
    if (old.some(({ kind, written }) => kind === slot.kind && written === slot.written)) return slot.written;
    const moved = new Set(hidden.filter((each) => each.kind === slot.kind && isLike(each)).map((each) => each.written));
    const [only] = moved.size === 1 ? moved : [];
    const found = only ?? here.map((each) => refilled(slot, each)).find((each) => each !== undefined);
    if (found !== undefined) return found;
    if (moved.size + here.length === 0 && !(slot.secret && slot.written.trim() === MASK)) return slot.written;
    const line = text.slice(0, slot.start).split('\n').length;
    throw new InputError(`It is not clear which secret the ${MASK} in line ${line} stands for. Type its value there.`);
  };
  const masks = slotsOf(text, declared).filter(({ written }) => written.includes(MASK));
  return rewritten(text, masks, restore);
}
