// Puts the text of each `${link.a.port}` into the parameters of a plan, which was read before there was a match.

import { cached } from '../cached.ts';
import type { Assignments, Match } from '../model/shape.ts';
import type { Runnable } from '../plan/tree.ts';
import { type Late, lateParts, NamedValues, type Value, type Values } from '../plan/value.ts';
import type { Problem } from '../problems.ts';
import { isRoleVariable, presentRoleValue, roleValue } from '../sut/roles.ts';
import type { SutFile } from '../sut/sut-file.ts';
import { tryOrCollect } from '../try-or-collect.ts';

export class RoleValues {
  readonly problems: Problem[] = [];
  readonly #sut: SutFile | undefined;
  readonly #filled = new Map<Values, Map<Match, Values>>();

  constructor(sut: SutFile | undefined) {
    this.#sut = sut;
  }

  fill(runnable: Runnable, match: Match): void {
    const { values, code } = runnable;
    const { assigned } = match;
    const isOfRole = ({ name }: Pick<Late, 'name'>): boolean => isRoleVariable(assigned, name);
    const filled = ({ parts, ...rest }: Value): Value => ({
      ...rest,
      parts: parts.map((part) => (typeof part === 'string' || !isOfRole(part) ? part : this.#partFor(part, assigned))),
    });
    const over = (more: readonly (readonly [string, Value])[]): Values =>
      more.length > 0
        ? new NamedValues([...runnable.values, ...more.map(([name, value]) => [name, filled(value)] as const)])
        : runnable.values;
    const byMatch = cached(this.#filled, values, () => new Map());
    runnable.values = cached(byMatch, match, () =>
      over([...values].filter(([, value]) => lateParts(value).some(isOfRole))),
    );
    // A program's element is filled in from the same values.
    const awaits = code.kind === 'foreign' ? (code.awaits ?? []).filter(isOfRole) : [];
    runnable.values = over(awaits.map(({ name, at }) => [name, { parts: [{ name, at, written: `\${${name}}` }], at }]));
  }

  #partFor(part: Late, assigned: Assignments): string | Late {
    const sut = this.#sut;
    const { name, fallback, at } = part;
    if (sut && fallback !== undefined) return presentRoleValue(sut, assigned, name) ?? fallback;
    const text = sut && tryOrCollect(this.problems, at, () => roleValue(sut, assigned, name));
    // Like the variable of a loop, it is not known yet and no test need set it.
    return text ?? { ...part, ofLoop: true };
  }
}
