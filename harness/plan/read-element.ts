// A <test> whose body is an element that a finder reads, such as <program>.

import { messageOf } from '../message-of.ts';
import type { ElementRule, Finder, FoundTest } from '../model/slots.ts';
import type { Code } from '../model/worker-protocol.ts';
import { attributeOf, childrenNamed, type XmlElement } from '../model/xml-element.ts';
import { InputError, type Problem } from '../problems.ts';
import { addNamedValue, isSecretName } from '../secrets/secrets.ts';
import { mistakesOf, spelling } from './grammar.ts';
import { collect, type Scope } from './scope.ts';
import { awaitedParts, knownText, type Late, readValue, settledText } from './value.ts';

function ruleFor(element: XmlElement, rules: ElementRule['children'] = {}): ElementRule | undefined {
  return rules[spelling(element.name, Object.keys(rules)) ?? ''];
}

function mistakesIn(element: XmlElement, rule: ElementRule): Problem[] {
  const own = mistakesOf(element, { ...rule, children: Object.keys(rule.children ?? {}) });
  return own.concat(
    element.children.flatMap((child) => {
      const inner = ruleFor(child, rule.children);
      return inner ? mistakesIn(child, inner) : [];
    }),
  );
}

/** The run properties that it reads with no default. Throws if another variable in it is unset. */
function awaitedIn(element: XmlElement, scope: Scope): Late[] {
  return [{ value: element.text, at: element.at }, ...element.attributes]
    .flatMap(({ value, at }) => awaitedParts(readValue(value, at, scope)))
    .concat(element.children.flatMap((child) => awaitedIn(child, scope)));
}

/** As in <env name="API_TOKEN" value="…"/>. */
function registerSecrets(element: XmlElement, scope: Scope): void {
  const [name, value] = [attributeOf(element, 'name'), attributeOf(element, 'value')];
  if (name && value && isSecretName(name.value) && name.value !== 'PWD') {
    const text = knownText(readValue(value.value, value.at, scope)) ?? '';
    // MAX_TOKENS=4096 is about tokens.
    if (!(/^\d+$/.test(text) && /token|key/i.test(name.value))) addNamedValue(name.value, text);
  }
  // An <arg> that is only a guessable secret can be told from other texts by its neighbours on the command line.
  const words = [attributeOf(element, 'run')?.value, ...childrenNamed(element, 'arg').map(({ text }) => text)];
  if (words.length > 1) readValue(words.join(' '), element.at, scope);
  for (const child of element.children) registerSecrets(child, scope);
}

/** Undefined if no finder knows any of these elements. Otherwise it gives the test, or nothing after a mistake. */
export function readByFinder(
  body: readonly XmlElement[],
  finders: readonly Finder[],
  scope: Scope,
): Promise<{ found: FoundTest; code: Code } | undefined> | undefined {
  const finderOf = (each: XmlElement): Finder | undefined => finders.find(({ elements }) => ruleFor(each, elements));
  const element = body.find(finderOf);
  const finder = element && finderOf(element);
  if (!finder) return undefined;
  return collect(scope, element.at, async () => {
    const problems = mistakesIn(element, ruleFor(element, finder.elements) as ElementRule);
    for (const { name, at } of body.filter((other) => other !== element)) {
      const message = `<${element.name}> is the whole of its test. Move this <${name}> to a <test> of its own.`;
      problems.push({ message, at });
    }
    if (problems.length > 0) throw new InputError(problems);
    const awaits = awaitedIn(element, scope);
    registerSecrets(element, scope);
    try {
      const read = await finder.read?.(element, {
        settle: (text, at) => settledText(readValue(text, at, scope), scope),
      });
      if (typeof read?.kind !== 'string') throw new Error('its read() must give a test with a "kind"');
      const found = { source: element.at, ...read, name: '' };
      return { found, code: { kind: 'foreign', objects: found.objects ?? [], awaits } };
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new InputError(`The finder ${finder.constructor.name} failed on <${element.name}>: ${messageOf(error)}`);
    }
  });
}
