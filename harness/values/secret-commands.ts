// The text of a <command secret="true"> is a secret as it is written, since a failure quotes its line of the plan.
import { attributeOf, type XmlElement } from '../model/xml-element.ts';
import { addSecret } from '../secrets/secrets.ts';

/** A shorter command, such as `y`, would be masked in other texts too. */
const SHORTEST_ALONE = 8;

/** Registers those in `element` and below it. A mark that is a variable may turn out to be true. */
export function registerSecretCommands(element: XmlElement): void {
  const [send, mark] = ['send', 'secret'].map((name) => attributeOf(element, name)?.value);
  if (send && mark !== undefined && !/^\s*(false|no|off|0)\s*$/i.test(mark) && !/^\s*\$\{[^{}]*\}\s*$/.test(send))
    for (const text of send.length >= SHORTEST_ALONE ? [send] : [`send="${send}"`, `send='${send}'`]) addSecret(text);
  element.children.forEach(registerSecretCommands);
}
