// A plan's mistakes, its tests, and the forms of their parameters.

import type { CodeRef } from '../../../model/worker-protocol.ts';
import { attributeOf, sameName } from '../../../model/xml-element.ts';
import { storedId } from '../../../plan/ids.ts';
import { type TestNode, testsOf } from '../../../plan/tree.ts';
import { knownText } from '../../../plan/value.ts';
import { type Position, type Problem, problemsOf } from '../../../problems.ts';
import { type Prepared, prepare } from '../../../run/prepare/prepare.ts';
import { isOverruled, isSecretName, maskName, maskValue } from '../../../secrets/secrets.ts';
import { param } from '../../../values/param.ts';
import { definitionAt } from '../../../worker/definitions.ts';
import type { Field, ListedTest } from '../../api.ts';
import { type Given, paramFields } from './fields.ts';
import type { JobTypes } from './protocol.ts';

function givenTo({ values }: TestNode): Given {
  return Object.fromEntries([...values].map(([name, value]) => [name, { text: knownText(value), at: value.at }]));
}

/** The plan's own parameters and properties, which have no type unless a test gives them one. */
function ownFields({ target, props }: Prepared): Field[] {
  return (target.plan?.children ?? []).flatMap((child) => {
    const name = attributeOf(child, 'name')?.value;
    if (name === undefined || !['param', 'property'].some((kind) => sameName(kind, child.name))) return [];
    const text =
      (Object.hasOwn(props, name) ? props[name] : undefined) ?? attributeOf(child, 'value')?.value ?? child.text;
    const secret = (isSecretName(name) && !isOverruled(name, text)) || maskValue(name, text) !== text;
    const options = { optional: true, description: attributeOf(child, 'description')?.value };
    return paramFields({ [name]: secret ? param.secret(options) : param.string(options) }, { [name]: { text } });
  });
}

function merged(one: Field | undefined, other: Field): Field {
  if (!one || (one.hidden && !other.hidden)) return other;
  if (other.hidden) return one;
  const value = one.value === other.value ? one.value : undefined;
  const secret = one.secret ?? other.secret;
  return { ...one, value, secret, required: one.required || other.required, problem: one.problem ?? other.problem };
}

const needed = (field: Field): Field => ({ ...field, required: field.required && field.value === undefined });

export async function checkPlan({
  forFarm,
  ...request
}: JobTypes['plan']['input']): Promise<JobTypes['plan']['output']> {
  // What the plan asks of a bench is for a farm's workers to check.
  const relevant = (problems: readonly Problem[]): Problem[] =>
    problems.filter(({ message }) => !(forFarm && message.includes('--sut FILE')));
  let prepared: Prepared;
  try {
    prepared = await prepare(request, { check: 'with-bench', benchless: forFarm });
  } catch (error) {
    return { problems: relevant(problemsOf(error)), tests: [], trueIds: [], fields: [], forms: [] };
  }
  await prepared.dispose();
  const tests = new Map<string, ListedTest>();
  const fields = new Map<string, Field>();
  const forms = new Map<string, { at: Position; fields: Field[] }>();
  const fieldsAt = async (ref: CodeRef, test: TestNode): Promise<Field[]> =>
    paramFields((await definitionAt(ref)).options.params, givenTo(test));

  for (const { choices, checked, root } of prepared.benches) {
    const selected = new Set(testsOf(root));
    for (const { test } of choices) {
      const { id, name, suites, labels, settings, manual, code, at } = test;
      if (tests.has(id)) continue;
      const skip = settings.skip ?? checked.get(test)?.skip;
      tests.set(id, {
        id,
        name: maskName(name),
        suites,
        description: labels.description,
        tags: settings.tags,
        skip,
        manual: manual || undefined,
      });
      const own = code.kind === 'module' && !code.ref.plain ? await fieldsAt(code.ref, test) : [];
      const place = `${at.line}:${at.column}`;
      if (code.kind === 'module' && at.file === prepared.target.path && !forms.has(place))
        forms.set(place, { at, fields: own });
      if (!selected.has(test) || skip !== undefined) continue;
      const { fixtures = [], monitors = [] } = checked.get(test) ?? {};
      const more = await Promise.all([...fixtures, ...monitors].map(({ ref }) => fieldsAt(ref, test)));
      for (const field of [own, ...more].flat()) fields.set(field.name, merged(fields.get(field.name), needed(field)));
    }
  }
  const ids = [...tests.values()].flatMap(({ id, suites }) => [
    id,
    ...suites.map((_, depth) => suites.slice(0, depth + 1).join('/')),
  ]);
  const untyped = ownFields(prepared).filter(({ name }) => !fields.has(name));
  return {
    problems: relevant(prepared.problems),
    tests: [...tests.values()],
    trueIds: [...new Set(ids)].flatMap((id) => (storedId(id) === id ? [] : [[storedId(id), id] as const])),
    fields: [...untyped, ...fields.values()],
    forms: [...forms.values()],
  };
}
