// <loop> among steps: over a list, a count or a duration.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { attributeOf, type XmlElement } from '../../model/xml-element.ts';
import { countType, durationType, listType, wordType } from '../../plan/attributes.ts';
import { spelling } from '../../plan/grammar.ts';
import { doubtOfList, doubtOfRanges, withRanges } from '../../plan/lists.ts';
import { MOST_NODES } from '../../plan/size.ts';
import { formatPosition, InputError } from '../../problems.ts';
import { addNamedValue, isSecretName, maskValue } from '../../secrets/secrets.ts';
import { pollClock } from '../../testing/call-interceptor.ts';
import { report } from '../../testing/report.ts';
import { needsSteps } from './grouping.ts';
import type { StepCheck, StepKind } from './step-kind.ts';

const KINDS = ['list', 'count', 'duration', 'duration+count'];
/** No bench has more objects than this to go through. */
const MOST_OBJECTS = 10_000;

function* numbers(most: number, ms = Number.POSITIVE_INFINITY): Generator<string> {
  const clock = Number.isFinite(ms) ? pollClock('a loop', ms) : undefined;
  for (let round = 1; round <= most && (round === 1 || !clock?.isOver()); round++) yield String(round);
}

function choosesObjects({ children }: XmlElement, variable: string): boolean {
  return children.some(
    (child) => attributeOf(child, 'on')?.value.includes(`\${${variable}}`) || choosesObjects(child, variable),
  );
}

/** Each object that a round will use must be known, so that tests can take turns on it. Undefined if one check serves all rounds. */
function itemsToCheck(element: XmlElement, check: StepCheck): string[] | undefined {
  const name = check.typed(element, 'var', wordType);
  if (!name || !choosesObjects(element, name)) return undefined;
  const [list, count] = [check.typed(element, 'list', listType), check.typed(element, 'count', countType)];
  const refuseMany = (length: number): void => {
    if (length > MOST_OBJECTS)
      throw new InputError('This range has more items than a bench has objects. Shorten it.', element.at);
  };
  if (list) return [...withRanges(list, refuseMany)];
  return count === undefined || count > MOST_OBJECTS ? undefined : [...numbers(count)];
}

/** How often the innermost of these steps would be checked. */
function roundsToCheck(element: XmlElement, check: StepCheck): number {
  const own = spelling(element.name, ['loop']) ? (itemsToCheck(element, check)?.length ?? 1) : 1;
  return own * element.children.reduce((most, child) => Math.max(most, roundsToCheck(child, check)), 1);
}

/** Any other step can fail, so leaving it out can turn a failure into a pass. */
const onlyWaits = ({ children }: XmlElement): boolean => children.every(({ name }) => spelling(name, ['wait']));

export const loop: StepKind = {
  rule: { attributes: ['var', 'list', 'count', 'duration'], children: 'any' },

  async check(element, check) {
    const { at, children } = element;
    const kind = ['list', 'duration', 'count'].filter((name) => attributeOf(element, name)).join('+');
    const name = check.typed(element, 'var', wordType);
    if (!KINDS.includes(kind))
      check.problems.push({ message: '<loop> needs one of list="a;b", count="3" or duration="1h".', at });
    else if (kind === 'list' && !name)
      check.problems.push({ message: 'This <loop> needs a name for its item. Add var="…".', at });
    needsSteps(element, check);
    check.typed(element, 'duration', durationType);
    const count = check.typed(element, 'count', countType);
    const list = check.typed(element, 'list', listType);
    const doubt = list && doubtOfList(list);
    if (doubt) check.problems.push({ message: doubt, at, warning: true });
    // One that a variable empties is reported when it runs, since a test may set that variable first.
    const fixed = !attributeOf(element, list ? 'list' : 'count')?.value.includes('${');
    if (fixed && (list?.length ?? count) === 0 && !onlyWaits(element))
      check.problems.push({ message: 'This <loop> has no rounds, so its steps do not run.', at, warning: true });
    if (!name) return check.steps(children);
    if (roundsToCheck(element, check) > MOST_NODES)
      throw new InputError('These loops have more rounds than a bench has objects. Shorten their lists.', at);
    for (const item of itemsToCheck(element, check) ?? [undefined])
      await check.steps(children, { variable: [name, item] });
  },

  async run(element, run) {
    const name = run.typed(element, 'var', wordType);
    const list = run.typed(element, 'list', listType);
    if (name && isSecretName(name)) for (const item of list ?? []) addNamedValue(name, item);
    const doubt = list && doubtOfRanges(list);
    if (doubt) report.warn(doubt);
    const items =
      (list && withRanges(list)) ??
      numbers(
        run.typed(element, 'count', countType) ?? Number.POSITIVE_INFINITY,
        run.typed(element, 'duration', durationType),
      );
    let rounds = 0;
    for (const item of items) {
      rounds++;
      await report.step(`${name ?? 'round'} ${maskValue(name ?? '', item)}`, () =>
        run.steps(element.children, name ? { variable: [name, item] } : undefined),
      );
      // Lets a timeout fire, even if no step awaits anything.
      await nextTurn();
    }
    if (rounds > 0) return;
    const said = `The <loop> at ${formatPosition(element.at)} has ${list ? 'an empty list' : 'a count of 0'}, so its steps did not run.`;
    if (onlyWaits(element)) report.info(said);
    else report.warn(said);
  },
};
