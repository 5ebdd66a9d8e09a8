// The fixtures that a request names: the one that the bench is in, and the one to take it to.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { CheckedCall, CodeRef } from '../../model/worker-protocol.ts';
import type { XmlElement } from '../../model/xml-element.ts';
import type { Target } from '../../plan/read-plan.ts';
import { splitRef } from '../../plan/scope.ts';
import { type Group, type Runnable, testsOf } from '../../plan/tree.ts';
import { knownText } from '../../plan/value.ts';
import { InputError, throwIfErrors } from '../../problems.ts';
import { chainOf, type FixtureLevel } from '../../scheduler/fixtures/fixture-chain.ts';
import type { WorkerLink } from '../../scheduler/worker-link/worker-link.ts';

function refOf(text: string): CodeRef {
  const { path, name } = splitRef(text);
  if (!name) throw new InputError(`"${text}" names no fixture. Write FILE#NAME, as in fixtures.ts#configured.`);
  if (!existsSync(path)) throw new InputError(`There is no file ${path}. Check the path before the "#".`);
  return { file: resolve(path), name };
}

/** A plan of one test that only needs the fixture, so that the move is locked, timed and recorded as any run is. */
export function fixtureTarget(to: string, from: string | undefined): Target {
  const ref = /^none$/i.test(to) ? undefined : refOf(to);
  const file = ref?.file ?? (from === undefined ? undefined : refOf(from).file);
  if (!file) throw new InputError('Say which fixture the bench is to leave: --in-fixture FILE#NAME.');
  const at = { file, line: 1, column: 1 };
  const element = (name: string, attributes: Record<string, string>, ...children: XmlElement[]): XmlElement => ({
    name,
    children,
    at,
    text: '',
    attributes: Object.entries(attributes).map(([name, text]) => ({ name, value: text.split('${').join('$${'), at })),
  });
  const test = { name: `go to ${ref?.name ?? 'no fixture'}`, fixture: ref ? `${file}#${ref.name}` : 'none' };
  return {
    path: file,
    plan: element('plan', { name: 'fixture' }, element('test', test, element('wait', { for: '0s' }))),
  };
}

/**
 * The fixture that the bench is said to be in, with its ancestors, the root first. It has the values of the first test that
 * needs it, else those of the first test. `link` is the worker that checked the tests.
 */
export async function initialFixtures(
  from: string | undefined,
  root: Group,
  checked: ReadonlyMap<Runnable, CheckedCall>,
  link: WorkerLink,
): Promise<FixtureLevel[]> {
  const tests = from === undefined ? [] : testsOf(root);
  if (from === undefined || !tests[0]) return [];
  const checkFor = async (runnable: Runnable): Promise<CheckedCall> => {
    const { values, settings } = runnable;
    const given = Object.fromEntries(
      [...values].map(([name, value]) => [name, { text: knownText(value), at: value.at }]),
    );
    const call = {
      code: { kind: 'foreign', objects: [] },
      values: given,
      bind: settings.bind,
      assigned: checked.get(runnable)?.assigned,
      fixture: refOf(from),
    } as const;
    return (await link.query({ ask: 'check', calls: [call] }))[0] as CheckedCall;
  };
  const id = (await checkFor(tests[0])).fixtures.at(-1)?.id;
  const test = tests.find((each) => checked.get(each)?.fixtures.some((fixture) => fixture.id === id)) ?? tests[0];
  const { problems, fixtures } = await checkFor(test);
  throwIfErrors([...problems, ...fixtures.flatMap((fixture) => fixture.problems)]);
  return chainOf(test, fixtures, () => undefined);
}
