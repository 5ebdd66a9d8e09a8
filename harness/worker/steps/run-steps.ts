// Runs a test that is written in XML.

import { withLineText } from '../../loading/stack.ts';
import type { Call } from '../../model/worker-protocol.ts';
import { attributeOf, type XmlElement } from '../../model/xml-element.ts';
import { parseAttribute } from '../../plan/attributes.ts';
import { InputError } from '../../problems.ts';
import { presentRoleValue } from '../../sut/roles.ts';
import type { TestContext } from '../../testing/context.ts';
import { SkipSignal, VerdictError } from '../../testing/errors.ts';
import { failureOf } from '../../testing/failure.ts';
import { currentScope } from '../../testing/scope.ts';
import { fill } from '../../values/fill.ts';
import { type Lab, noBench } from '../objects.ts';
import { withElseInside } from './branch.ts';
import { boundPath, checkSteps, KNOWN_BEFORE } from './check-steps.ts';
import { kindOf } from './kinds.ts';
import type { StepRun } from './step-kind.ts';

/** Gives an error that has no line of the user's own the line of its step. */
function placed(error: unknown, { at }: XmlElement): unknown {
  const failure = failureOf(error);
  if (failure.source || !(error instanceof Error) || error instanceof SkipSignal) return error;
  // The code and name stay, for a test that expects this error.
  return Object.assign(new VerdictError({ ...failure, source: withLineText(at) }), {
    name: error.name,
    code: failure.code,
  });
}

/** Builds the objects that the steps use, and returns the function that runs them. */
export async function prepareSteps(
  steps: readonly XmlElement[],
  call: Call,
  lab: Lab,
  props: Readonly<Record<string, string>>,
  context: TestContext,
  tolerant: boolean,
): Promise<() => Promise<void>> {
  const paths = new Set((await checkSteps(steps, call, lab, props)).demands.map(({ path }) => path));
  for (const path of paths) await lab?.bench.get(path);
  const saved = new Map<string, string>();

  const runIn = (variables: ReadonlyMap<string, string>, barrier: StepRun['barrier']): StepRun => {
    const lookUp = (name: string): string | undefined =>
      variables.get(name) ??
      saved.get(name) ??
      (Object.hasOwn(call.values, name)
        ? call.values[name]?.text
        : (presentRoleValue(lab?.sut, call.assigned, name) ?? context.props.get(name)));
    const run: StepRun = {
      context,
      tolerant,
      barrier,
      fill: (text, at, filling) => fill(text, at, { props, sut: lab?.sut, lookUp }, filling),
      typed(element, name, type) {
        const attribute = attributeOf(element, name);
        return attribute && parseAttribute(element, name, type, run.fill(attribute.value, attribute.at), attribute.at);
      },
      async object(element, name) {
        const { path } = boundPath(run.fill(attributeOf(element, name)?.value ?? '', element.at).trim(), call, lab);
        if (!lab) throw noBench(path);
        if (!paths.has(path)) throw new InputError(`"${name}" ${KNOWN_BEFORE}`, element.at);
        return { path, object: (await lab.bench.get(path)) as object };
      },
      save(name, value, summary) {
        currentScope()?.signal.throwIfAborted();
        saved.set(name, value);
        if (summary) context.report.summary(name, value);
        else context.props.set(name, value);
      },
      async steps(elements, within) {
        const inner = within
          ? runIn(within.variable ? new Map([...variables, within.variable]) : variables, within.barrier ?? barrier)
          : run;
        for (const element of withElseInside(elements)) {
          currentScope()?.signal.throwIfAborted();
          try {
            await kindOf(element)?.run(element, inner);
          } catch (error) {
            throw placed(error, element);
          }
        }
      },
    };
    return run;
  };
  return () => runIn(new Map(), undefined).steps(steps);
}
