// Replaces the secrets in a recording with placeholders, before it is stored.

import type { Part, RecordedCall } from '../model/recording-format.ts';
import { standsAlone } from '../secrets/finder.ts';
import { base64Forms, formsOf, SHORTEST_IN_WORD, spellingsOf } from '../secrets/forms.ts';
import { isGuessable, isMaskedAt, MASK, mask } from '../secrets/secrets.ts';
import { escapePlaceholders, type Placeholder, placeholderText, WITHHELD } from './placeholders.ts';
import { mapTexts, withSecretsAsTexts } from './values.ts';

/** A shorter one, such as `admin`, is in `adminStatus` by chance. */
const SHORTEST_IN_KEY = 9;
const MOST_NAMES = 4;
const BASE64 = /[\w+/=-]/;
/** With the margin that it has in a console's log, or in a message. */
const LINE = /^((?:[<>#] )?[ \t]*)([^\r\n]+)/gm;
/** How a call's options list what is typed in reply to a question. */
const ANSWER = /(^|, )answer .*: $/;
/** These fields hold labrig's own words and paths. */
const PLAIN = new Set(['on', 'call', 'name', 'code', 'object', 'status', 'part']);

interface Form {
  readonly text: string;
  readonly names: readonly string[];
  /** Absent if it cannot be made again from the value: Base64 of more than the secret. */
  readonly spelling?: string;
  readonly from?: number;
  readonly to?: number;
  /** It is replaced only where it would be masked. */
  readonly guessable?: boolean;
}

interface Span {
  readonly start: number;
  readonly end: number;
  readonly placeholder?: Placeholder;
}

function formsFor(value: string, names: readonly string[]): Form[] {
  const forms = new Map<string, Form>();
  const add = (form: Form): void => void (forms.has(form.text) || form.text === '' || forms.set(form.text, form));
  for (const [spelling, text] of Object.entries(spellingsOf(value))) add({ text, names, spelling });
  add({ text: Buffer.from(value).toString('latin1'), names, spelling: 'plain' });
  for (const text of formsOf(value)) {
    const from = value.indexOf(text);
    add(from < 0 ? { text, names } : { text, names, spelling: 'plain', from, to: from + text.length });
  }
  if (!isGuessable(value)) return [...forms.values()];
  const encoded = base64Forms(value);
  return [...forms.values()].map((form) => ({
    ...form,
    guessable: form.spelling !== 'base64' && !encoded.includes(form.text),
  }));
}

function* placesOf(text: string, { text: form, guessable }: Form): Generator<number> {
  for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + 1)) {
    const alone = standsAlone(text, at, at + form.length);
    const counts = guessable
      ? isMaskedAt(text, at, at + form.length) || (alone && ANSWER.test(text.slice(Math.max(0, at - 200), at)))
      : alone || form.length >= SHORTEST_IN_WORD;
    if (counts) yield at;
  }
}

/** The characters beside a secret in Base64 hold bits of it. */
function wholeToken(text: string, { start, end }: Span): Span {
  let [from, to] = [start, end];
  while (BASE64.test(text[from - 1] ?? '') && text[from - 1] !== '=') from--;
  while (BASE64.test(text[to] ?? '')) to++;
  return { start: from, end: to };
}

export class Redactor {
  readonly #forms: readonly Form[];

  /** `values` are all that have a name, secret or not. */
  constructor(secrets: readonly string[], values: ReadonlyMap<string, string>) {
    let unnamed = 0;
    this.#forms = [...new Set(secrets.map((secret) => secret.trim()))].flatMap((secret) => {
      const names = [...values].flatMap(([name, value]) => (value === secret ? name : []));
      // <user>admin</user> is no name for <password>admin</password>.
      const apt = names.filter((name) => !/\/(user|host)(name)?$/i.test(name));
      return formsFor(secret, apt.length > 0 ? apt : [`#${++unnamed}`]);
    });
  }

  hide(part: Part): Part {
    const { calls: given, ...rest } = part;
    const isSecret = (text: string): boolean =>
      this.#forms.some(
        (form) =>
          !form.guessable && (form.text === text || (form.text.length >= SHORTEST_IN_KEY && text.includes(form.text))),
      );
    const calls = given.map((call) => ({ ...call, result: withSecretsAsTexts(call.result, isSecret) }));
    const sent = this.#acrossTexts(calls.map(({ send = '' }) => send));
    const heard: string[] = [];
    for (const { result } of calls) mapTexts(result, (text, key) => (key === 'groups' ? '' : String(heard.push(text))));
    const spans = this.#acrossTexts(heard);
    let next = 0;
    const hideCall = ({ send, result, lines, console, ...call }: RecordedCall, index: number): RecordedCall => {
      const { on, secret } = call;
      const whole = (text: string, key: string): string => {
        // A Device names a call with a phrase, which may hold a part of the request.
        if (PLAIN.has(key) && !(key === 'call' && /\W/.test(text))) return text;
        return this.#write(text, this.#acrossTexts([text])[0] ?? [], on, secret && key === 'lines');
      };
      return {
        ...mapTexts(call, whole),
        lines: lines?.length ? whole(lines.join('\n'), 'lines').split('\n') : lines,
        console: console && whole(console.join('\n'), 'console').split('\n'),
        send: send && this.#write(send, sent[index] ?? [], on, secret),
        result: mapTexts(result, (text, key) =>
          key === 'groups' ? this.#group(text, on) : this.#write(text, spans[next++] ?? [], on, secret),
        ),
      };
    };
    const text = (each: string, key: string): string =>
      PLAIN.has(key) ? each : this.#write(each, this.#acrossTexts([each])[0] ?? [], '');
    return { ...mapTexts(rest, text), calls: calls.map(hideCall) };
  }

  /** A pattern's group may have caught any piece of a secret. */
  #group(text: string, on: string): string {
    const form =
      text.length < SHORTEST_IN_WORD
        ? undefined
        : this.#forms.find((each) => !each.guessable && each.text.includes(text));
    if (!form || form.text === text) return this.#write(text, this.#acrossTexts([text])[0] ?? [], on);
    const from = form.text.indexOf(text);
    return form.spelling ? this.#named({ ...form, from, to: from + text.length }, on) : WITHHELD;
  }

  /** For each text, where secrets stand in it: whole, or cut by a line's end or by the end of a call. */
  #acrossTexts(texts: readonly string[]): Span[][] {
    const spans = texts.map((text) =>
      this.#forms.flatMap((form) =>
        [...placesOf(text, form)].map((start): Span => {
          const span = { start, end: start + form.text.length };
          return form.spelling ? { ...span, placeholder: form } : wholeToken(text, span);
        }),
      ),
    );
    const lines: { readonly text: number; readonly start: number; readonly offset: number; readonly end: number }[] =
      [];
    let joined = '';
    for (const [text, each] of texts.entries()) {
      for (const { 1: margin = '', 2: line = '', index } of each.matchAll(LINE)) {
        lines.push({ text, offset: index + margin.length, start: joined.length, end: joined.length + line.length });
        joined += line;
      }
    }
    for (const form of lines.length > 1 ? this.#forms : []) {
      let first = 0;
      for (const start of form.text.length < SHORTEST_IN_WORD ? [] : placesOf(joined, form)) {
        const end = start + form.text.length;
        while ((lines[first]?.end ?? end) <= start) first++;
        if ((lines[first]?.end ?? end) >= end) continue;
        for (let n = first, line = lines[n]; line && line.start < end; line = lines[++n]) {
          const [from, to] = [Math.max(start, line.start), Math.min(end, line.end)];
          const base = (form.from ?? 0) - start;
          const piece = { ...form, from: from + base, to: to === end ? form.to : to + base };
          const shift = line.offset - line.start;
          spans[line.text]?.push({
            start: from + shift,
            end: to + shift,
            placeholder: form.spelling ? piece : undefined,
          });
        }
      }
    }
    return spans;
  }

  /** With `withhold`, nothing is kept but line ends and the secrets that have a name. */
  #write(text: string, spans: readonly Span[], on: string, withhold = false): string {
    const between = (plain: string): string =>
      withhold ? plain.replace(/[^\r\n]+/g, () => WITHHELD) : withoutUrlPasswords(escapePlaceholders(plain));
    let written = '';
    let done = 0;
    for (const { start, end, placeholder } of spans.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
      if (end <= done) continue;
      if (start >= done) written += between(text.slice(done, start));
      written += placeholder && start >= done ? this.#named(placeholder, on) : WITHHELD;
      done = end;
    }
    return written + between(text.slice(done));
  }

  /** Of several settings with one value, those of the object itself come first. */
  #named(placeholder: Placeholder, on: string): string {
    const nearness = (name: string): number => on.split('/').filter((step, n) => name.split('/')[n] === step).length;
    const names = placeholder.names.toSorted((a, b) => nearness(b) - nearness(a)).slice(0, MOST_NAMES);
    return placeholderText({ ...placeholder, names });
  }
}

/** A password in a URL is one by its place alone. */
function withoutUrlPasswords(text: string): string {
  return text.replace(/:\/\/[^\s/:@]*:[^\s/]+@/g, (url) => mask(url).replace(`${MASK}@`, () => `${WITHHELD}@`));
}
