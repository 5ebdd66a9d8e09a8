// Checks calls against a bench before anything runs: objects, parameters, fixtures. No device is touched.

import { cached } from '../cached.ts';
import { messageOf } from '../message-of.ts';
import { READY_HOOKS } from '../model/ready-hooks.ts';
import { type Assignments, assignmentOf, type RoleNeed, roleIn, type Shape } from '../model/shape.ts';
import type { SutValues } from '../model/test-context.ts';
import {
  type Call,
  type Checked,
  type CheckedCall,
  type CheckedFixture,
  type CheckedMonitor,
  type CheckRequest,
  type CodeRef,
  NEEDS_NOTHING,
} from '../model/worker-protocol.ts';
import { InputError, type Position, type Problem, problemsOf, throwIfErrors } from '../problems.ts';
import { type Definition, isDefinition, type MonitorOptions, type Test } from '../testing/definitions.ts';
import { convertParams } from '../values/convert-params.ts';
import { toMilliseconds } from '../values/duration.ts';
import { definitionAt, nameOf, optionMistakes, timeoutOf } from './definitions.ts';
import { type Demand, demandsOf, type Lab, noBench, requiredPaths } from './objects.ts';
import { needsOf } from './shapes/needs.ts';

const follow = (ref: CodeRef, hop: NonNullable<CodeRef['via']>[number]): CodeRef => ({
  ...ref,
  via: [...(ref.via ?? []), hop],
});

function refuseWrongOptions(definition: Definition, name: string): void {
  throwIfErrors(optionMistakes(definition).map((mistake) => ({ message: `${name} ${mistake}`, at: definition.at })));
}

/** The part of a match that these needs are about. Two tests share a fixture where its part is the same. */
function partOf(assigned: Assignments, needs: Shape): Assignments {
  const roles = needs.flatMap(({ role, path, ends = [] }) => [role, roleIn(path ?? role), ...ends]);
  return Object.fromEntries(
    Object.entries(assigned)
      .filter(([role]) => roles.includes(role))
      .sort(([a], [b]) => (a < b ? -1 : 1)),
  );
}

export class Checker {
  readonly #lab: Lab;
  readonly #sut: SutValues;
  readonly #props: Readonly<Record<string, string>>;
  readonly #fixtureIds = new Map<Definition, number>();

  constructor(lab: Lab, sut: SutValues, props: Readonly<Record<string, string>>) {
    this.#lab = lab;
    this.#sut = sut;
    this.#props = props;
  }

  async check(request: CheckRequest): Promise<CheckedCall> {
    try {
      const { code } = request;
      const definition = code.kind === 'module' ? await definitionAt(code.ref) : undefined;
      const test = code.kind === 'module' && definition?.role === 'test' ? { ref: code.ref, definition } : undefined;
      const skip = test && this.#lack(test.definition);
      if (skip !== undefined) return { ...NEEDS_NOTHING, skip };

      const chain = (option: 'fixture' | 'fallback'): Promise<CheckedFixture[]> | undefined => {
        const chosen = request[option];
        if (chosen !== undefined) return chosen ? this.#chain(chosen, request) : Promise.resolve([]);
        if (!test || !(option in test.definition.options)) return undefined;
        this.#mustBe('fixture', test.definition.options[option], `Its "${option}"`);
        return this.#chain(follow(test.ref, option), request);
      };
      const own = await this.#own(request, definition);
      const fixtures = (await chain('fixture')) ?? [];
      const fallback = await chain('fallback');
      const monitors = test ? await this.#monitors(test.definition, test.ref, request) : [];
      // Roles are matched in this order, so that the tests of one fixture agree on its roles where they can.
      const needs = [...fixtures, own, ...(fallback ?? []), ...monitors].flatMap((part) => part.needs ?? []);
      const { assigned } = request;
      const roles = assigned ? [...own.roles, ...Object.keys(assigned)] : own.roles;
      return { ...own, fixtures, fallback, monitors, needs, assigned, roles };
    } catch (error) {
      return { ...NEEDS_NOTHING, unread: true, problems: problemsOf(error, request.at) };
    }
  }

  #lack({ options }: Test): string | undefined {
    let verdict: unknown;
    try {
      verdict = options.needs ? options.needs(this.#sut) : true;
    } catch (error) {
      throw new InputError(`Its "needs" threw: ${messageOf(error)} Ask sut.has(path) before sut.value(path).`);
    }
    if (verdict instanceof Promise) {
      verdict.catch(() => {});
      throw new InputError('Its "needs" gave a promise. It reads the SUT file alone, so remove the "async".');
    }
    if (typeof verdict === 'string') return verdict;
    return verdict ? undefined : `The bench lacks what it needs: ${options.needs}`;
  }

  #mustBe(role: Definition['role'], value: unknown, subject: string): void {
    if (isDefinition(value) && value.role === role) return;
    const cause = value === undefined ? ' Check the import; fixtures whose files import each other form a cycle.' : '';
    throw new InputError(`${subject} is not a ${role}. Make it with ${role}(…).${cause}`);
  }

  async #own(call: Call, definition: Definition | undefined): Promise<Checked> {
    const { code, at } = call;
    const wantsOf = (demands: readonly { path: string; role: string }[]): string[] | undefined =>
      this.#lab ? undefined : demands.flatMap(({ path, role }) => (assignmentOf(call.assigned, role) ? [] : path));
    if (code.kind === 'module')
      return this.#definition(
        definition as Definition,
        code.ref.file === READY_HOOKS && definition?.role === 'hook' ? 'keepConfiguration' : code.ref.name,
        call,
        at,
      );
    if (code.kind === 'foreign') {
      const demands = code.objects.map((path) => ({
        role: path,
        path: assignmentOf(call.assigned, path)?.path ?? call.bind?.[path] ?? path,
      }));
      return {
        ...NEEDS_NOTHING,
        ...(await this.#inspect(demands, [], at)),
        wants: wantsOf(demands),
        roles: code.objects,
      };
    }
    const { checkSteps } = await import('./steps/check-steps.ts');
    const { demands, problems, ...names } = await checkSteps(code.steps, call, this.#lab, this.#props);
    const inspected = await this.#inspect(demands, problems, at);
    const shown = names.reads.flatMap((name) =>
      call.values[name]?.text === undefined ? [] : [[name, call.values[name].text]],
    );
    return {
      ...NEEDS_NOTHING,
      ...inspected,
      ...names,
      params: Object.fromEntries(shown),
      roles: demands.map((demand) => demand.role),
      wants: wantsOf(demands),
      needs: [
        ...demands.map(({ role }) => roleIn(role)),
        ...names.reads.flatMap((name) => (name.includes('.') ? roleIn(name, '.') : [])),
      ].map((role): RoleNeed => ({ role, type: 'step' })),
    };
  }

  async #definition(definition: Definition, name: string, call: Call, at: Position | undefined): Promise<Checked> {
    const { use = {}, params = {}, every }: MonitorOptions = definition.options;
    const problems: Problem[] = [];
    const demands = demandsOf(this.#lab, use, call, problems);
    const needs = needsOf(use);
    const inspected = await this.#inspect(demands, problems, undefined);
    const converted = convertParams(params, call.values, name, call.at);
    const placed = inspected.problems.map((problem) =>
      problem.at ? problem : { ...problem, message: `${name}: ${problem.message}`, at },
    );
    return {
      ...inspected,
      problems: [...placed, ...converted.problems],
      wants: this.#lab ? undefined : requiredPaths(use, call),
      needs,
      assigned: call.assigned && partOf(call.assigned, needs),
      params: converted.shown,
      reads: Object.keys(params),
      roles: Object.keys(use),
      secrets: Object.keys(params).filter((each) => params[each]?.secret),
      timeoutMs: timeoutOf(definition),
      everyMs: every === undefined ? undefined : toMilliseconds(every),
    };
  }

  async #inspect(
    demands: readonly (Demand & { readonly at?: Position })[],
    earlier: readonly Problem[],
    at: Position | undefined,
  ): Promise<Pick<Checked, 'problems' | 'objects' | 'usedObjects' | 'claims'>> {
    const problems = [...earlier];
    const [objects, usedObjects, claims] = [new Set<string>(), new Set<string>(), new Set<string>()];
    for (const demand of demands) {
      const found = await this.#lab?.bench.inspect(demand.path, demand.kind);
      const mistakes = found?.problems ?? noBench(demand.path).problems;
      problems.push(...mistakes.map((problem) => ({ ...problem, at: problem.at ?? demand.at ?? at })));
      if (found) objects.add(found.path);
      for (const path of found?.usedObjects ?? []) usedObjects.add(path);
      for (const claim of found?.claims ?? []) claims.add(claim);
    }
    return { problems, objects: [...objects], usedObjects: [...usedObjects], claims: [...claims] };
  }

  /** The fixture at `ref` and its ancestors, the root first. */
  async #chain(start: CodeRef, call: Call): Promise<CheckedFixture[]> {
    const chain: CheckedFixture[] = [];
    for (let ref = start; ; ref = follow(ref, 'parent')) {
      const fixture = await definitionAt(ref);
      if (fixture.role !== 'fixture') throw new InputError(`"${ref.name}" is a ${fixture.role}, not a fixture.`);
      const { at, options } = fixture;
      const name = nameOf(fixture);
      const id = cached(this.#fixtureIds, fixture, () => this.#fixtureIds.size);
      if (chain.some((each) => each.id === id)) {
        const cycle = [...chain.map((each) => each.name).reverse(), name].join(' -> ');
        throw new InputError(`These fixtures are each other's parents: ${cycle}. Remove one "parent".`, at);
      }
      refuseWrongOptions(fixture, name);
      const checked = await this.#definition(fixture, name, call, at ?? call.at);
      const hasFailTearDown = options.failTearDown !== undefined;
      const hasHolds = options.holds !== undefined;
      chain.unshift({ ...checked, id, name, ref, at, hasFailTearDown, hasHolds, description: options.description });
      if (!('parent' in options)) return chain;
      try {
        this.#mustBe('fixture', options.parent, `The parent of ${name}`);
      } catch (error) {
        // A getter that reads a constant of a file that is still loading throws, too.
        throw new InputError(messageOf(error), at);
      }
    }
  }

  async #monitors({ options }: Test, ref: CodeRef, call: Call): Promise<CheckedMonitor[]> {
    const monitors: CheckedMonitor[] = [];
    for (const [index, monitor] of (options.monitors ?? []).entries()) {
      this.#mustBe('monitor', monitor, `Item ${index} of its "monitors"`);
      const name = nameOf(monitor);
      refuseWrongOptions(monitor, name);
      const checked = await this.#definition(monitor, name, call, monitor.at);
      monitors.push({ ...checked, name, ref: follow(ref, index) });
    }
    return monitors;
  }
}
