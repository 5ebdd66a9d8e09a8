// Finds a shape on a bench.

import { isMatched, type Match, type MatchResult, type RoleNeed, type Shape } from '../../model/shape.ts';
import { InputError, problemsOf } from '../../problems.ts';
import type { LiveBench } from '../../sut/live-bench.ts';
import { type Inventory, inventoryOf } from './inventory.ts';
import { lackOf } from './lack.ts';
import { Options, refuseMistakes } from './options.ts';
import { firstPlacement, mostOf, type Placement, placementsOf, withOptional } from './placement.ts';

/** How many of a suite's matches are tried in order, before those that its tests would choose. */
const MOST_TRIED = 200;

const inventories = new WeakMap<LiveBench, Promise<[Inventory, Options]>>();

const matchedRoles = (shape: Shape): string[] => [...new Set(shape.filter(isMatched).map(({ role }) => role))];

function matchOf(shape: Shape, placement: Placement): Match {
  const matched = matchedRoles(shape);
  return {
    assigned: Object.fromEntries([...placement].filter(([role]) => matched.includes(role))),
    paths: Object.fromEntries([...placement].map(([role, { path }]) => [role, path])),
  };
}

/** The shape, with those of `roles` that `placement` has fixed to it. */
function fixedTo(shape: Shape, roles: readonly string[], placement: Placement): Shape {
  const fixed = [...placement].filter(([role]) => roles.includes(role));
  return [...shape, ...fixed.map(([role, { path }]): RoleNeed => ({ role, type: 'suite', path }))];
}

/** The first match of a suite's shape that suits the most of its tests. */
async function bestFor(shape: Shape, tests: readonly Shape[], options: Options): Promise<Placement | undefined> {
  const roles = matchedRoles(shape);
  const place = async (each: Shape): Promise<Placement | undefined> => {
    try {
      refuseMistakes(each);
      return firstPlacement(withOptional(await options.rolesOf(each), []));
    } catch (error) {
      // The test's own match reports it.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  };
  const possible = new Map<Shape, Placement>();
  for (const test of tests) {
    const own = await place(test);
    if (own) possible.set(test, own);
  }
  async function* candidates(): AsyncGenerator<Placement | undefined> {
    let count = 0;
    for (const placement of placementsOf(mostOf(await options.rolesOf(shape)))) {
      yield placement;
      if (++count === MOST_TRIED) break;
    }
    for (const own of possible.values())
      yield firstPlacement(mostOf(await options.rolesOf(fixedTo(shape, roles, own))));
  }
  let best: { placement?: Placement; served: number } = { served: -1 };
  for await (const placement of candidates()) {
    if (!placement) continue;
    let served = 0;
    for (const test of possible.keys()) if (await place(fixedTo(test, roles, placement))) served++;
    if (served > best.served) best = { placement, served };
    if (served === possible.size) break;
  }
  return best.placement;
}

async function whyNot(shape: Shape, { mistakes }: Inventory, options: Options): Promise<MatchResult> {
  const required = async (needs: Shape): ReturnType<Options['rolesOf']> =>
    withOptional(await options.rolesOf(needs), []);
  const roles = await required(shape);
  const matched = matchedRoles(shape);
  const chosen = (type: RoleNeed['type']): Shape =>
    shape.filter((need) => need.type === type && matched.includes(need.role));
  const listed = (needs: Shape): string => [...new Set(needs.map(({ role, path }) => `${role}=${path}`))].join(', ');
  const fitsWithout = async (needs: Shape): Promise<boolean> =>
    needs.length > 0 && firstPlacement(await required(shape.filter((need) => !needs.includes(need)))) !== undefined;
  const [binds, ofSuite] = [chosen('bind'), chosen('suite')];
  const shared = (await fitsWithout(ofSuite)) ? ` Its suite shares ${listed(ofSuite)} among its tests.` : '';
  const lack = (await lackOf(shape, roles, options)) + shared;
  const hiding = [...mistakes.objects, ...(roles.cables.length > 0 ? mistakes.cables : [])];
  if (hiding.length > 0)
    return { problems: [...hiding, { message: `${lack} A mistake in the SUT file may be the cause.` }] };
  const isWrong = [...roles.objects, ...roles.cables].some(
    ({ role, options: own }) => own.length === 0 && binds.some((bind) => bind.role === role),
  );
  if (!isWrong && !(await fitsWithout(binds))) return { lack };
  return { problems: [{ message: `The <bind> ${listed(binds)} does not fit. ${lack} Correct or remove the <bind>.` }] };
}

/** `tests` are the shapes of the tests that will share this match. With no bench, each role stands for itself. */
export async function matchShape(
  bench: LiveBench | undefined,
  shape: Shape,
  tests: readonly Shape[] = [],
): Promise<MatchResult> {
  try {
    refuseMistakes(shape);
    if (!bench)
      return { assigned: Object.fromEntries(matchedRoles(shape).map((role) => [role, { path: role }])), paths: {} };
    if (!inventories.has(bench))
      inventories.set(
        bench,
        inventoryOf(bench).then((inventory) => [inventory, new Options(bench, inventory)]),
      );
    const [inventory, options] = await (inventories.get(bench) as Promise<[Inventory, Options]>);
    const placement = await bestFor(shape, tests, options);
    return placement ? matchOf(shape, placement) : await whyNot(shape, inventory, options);
  } catch (error) {
    return { problems: problemsOf(error) };
  }
}
