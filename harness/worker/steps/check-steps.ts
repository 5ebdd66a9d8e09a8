// Finds the mistakes of a test in XML, and what it uses, before the run.

import { roleIn } from '../../model/shape.ts';
import type { Call, Checked } from '../../model/worker-protocol.ts';
import { attributeOf, sameName, type XmlElement } from '../../model/xml-element.ts';
import { parseAttribute } from '../../plan/attributes.ts';
import { ALL_RULED_OUT } from '../../plan/condition.ts';
import { mistakesOf, spelling } from '../../plan/grammar.ts';
import { type Position, type Problem, suggest } from '../../problems.ts';
import { isRoleVariable, presentRoleValue, rolePath, roleValue } from '../../sut/roles.ts';
import { tryOrCollect } from '../../try-or-collect.ts';
import { parseTemplate, resolveVariable, type Variable } from '../../values/expand.ts';
import { fill, isPlain } from '../../values/fill.ts';
import type { Lab } from '../objects.ts';
import { withElseInside } from './branch.ts';
import { kindOf, STEP_KINDS } from './kinds.ts';
import type { CheckedWithin, StepCheck } from './step-kind.ts';

export interface CheckedSteps extends Required<Pick<Checked, 'reads' | 'saves' | 'awaits'>> {
  readonly demands: readonly { readonly path: string; readonly role: string; readonly at: Position }[];
  readonly problems: readonly Problem[];
}

export const KNOWN_BEFORE =
  'must be known before the run, so that tests can take turns on the object. Use a parameter, not a run property.';

/** The path that a step's `on` leads to, after the match and the plan's `<bind>` elements are applied. */
export function boundPath(
  path: string,
  { bind = {}, assigned }: Call,
  lab: Lab,
): { readonly path: string; readonly role: string } {
  const matched = rolePath(lab?.sut, assigned, path);
  if (matched !== undefined) return { path: matched, role: roleIn(path) };
  const role = Object.keys(bind).find((each) => path === each || path.startsWith(`${each}/`));
  return role === undefined ? { path, role: path } : { path: bind[role] + path.slice(role.length), role };
}

function variablesIn(text: string): Variable[] {
  return parseTemplate(text).flatMap((part) => (typeof part === 'string' ? [] : [part, ...inDefaultOf(part)]));
}

/** The default of `${env:…}` and its like may never be needed, so what it names is read, and not awaited. */
function inDefaultOf(variable: Variable): Variable[] {
  const inner = variablesIn(variable.fallback ?? '');
  return isPlain(variable) ? inner : inner.filter(isPlain).map((each) => ({ ...each, fallback: '' }));
}

/** The children of a step that judge its result. */
const JUDGING = ['expect', 'limit'];

type Placed = Variable & { readonly at: Position };

/** Those of the element, and of its children unless they are steps. */
function* variablesOf(element: XmlElement, holdsSteps: boolean): Generator<Placed> {
  for (const { value, at } of [...element.attributes, { value: element.text, at: element.at }]) {
    for (const variable of variablesIn(value)) yield { ...variable, at };
  }
  for (const child of element.children)
    if (!holdsSteps || spelling(child.name, JUDGING)) yield* variablesOf(child, false);
}

/** What all the steps of one test add to. */
interface Findings {
  readonly call: Call;
  readonly lab: Lab;
  readonly props: Readonly<Record<string, string>>;
  readonly problems: Problem[];
  readonly demands: CheckedSteps['demands'][number][];
  readonly saves: Set<string>;
  readonly reads: Set<string>;
  readonly awaits: Placed[];
  /** The steps that decide the test's result. */
  readonly checks: { readonly at: Position; readonly ruledOut?: boolean }[];
}

interface Nesting extends Omit<CheckedWithin, 'variable'> {
  readonly variables: ReadonlyMap<string, string | undefined>;
}

function noteVariable(variable: Placed, findings: Findings, { variables, ruledOut }: Nesting): void {
  const { name, fallback, at } = variable;
  if (isPlain(variable)) {
    if (variables.has(name)) return;
    const { call, lab, problems } = findings;
    if (isRoleVariable(call.assigned, name) && !Object.hasOwn(call.values, name)) {
      if (lab && !ruledOut && fallback === undefined)
        tryOrCollect(problems, at, () => roleValue(lab.sut, call.assigned, name));
      return;
    }
    findings.reads.add(name);
    if (!ruledOut && fallback === undefined && !Object.hasOwn(findings.call.values, name))
      findings.awaits.push(variable);
  } else if (!ruledOut) {
    const { problems, props, lab } = findings;
    tryOrCollect(problems, at, () => resolveVariable(variable, { props, sut: lab?.sut, at }));
  }
}

function checkIn(findings: Findings, nesting: Nesting): StepCheck {
  const { call, lab, props, problems, saves } = findings;
  const { variables, ruledOut, inParallel = false } = nesting;
  const given = (name: string): string | undefined => {
    if (variables.has(name)) return variables.get(name);
    if (saves.has(name)) return undefined;
    return Object.hasOwn(call.values, name) ? call.values[name]?.text : presentRoleValue(lab?.sut, call.assigned, name);
  };
  const check: StepCheck = {
    problems,
    inParallel,
    saves: (name) => saves.add(name),
    variables(text, at) {
      for (const variable of variablesIn(text)) noteVariable({ ...variable, at }, findings, nesting);
    },
    known(text, at) {
      if (variablesIn(text).some((each) => isPlain(each) && given(each.name) === undefined)) return undefined;
      try {
        return fill(text, at, { props, sut: lab?.sut, lookUp: given });
      } catch {
        // An unset variable is reported once, by noteVariable.
        return undefined;
      }
    },
    typed(element, name, type) {
      const attribute = attributeOf(element, name);
      const text = attribute && check.known(attribute.value, attribute.at);
      if (text === undefined) return undefined;
      return tryOrCollect(problems, undefined, () => parseAttribute(element, name, type, text, attribute?.at));
    },
    async object(element, name) {
      const attribute = attributeOf(element, name);
      if (!attribute || ruledOut) return undefined;
      const written = check.known(attribute.value, attribute.at)?.trim();
      if (written === undefined) {
        problems.push({ message: `"${name}" ${KNOWN_BEFORE}`, at: attribute.at });
        return undefined;
      }
      const demand = { ...boundPath(written, call, lab), at: attribute.at };
      findings.demands.push(demand);
      const found = await lab?.bench.inspect(demand.path);
      return found?.object && found.problems.every((problem) => problem.warning)
        ? { path: found.path, object: found.object }
        : undefined;
    },
    steps: (elements, { variable, ...within } = {}) =>
      checkAll(elements, findings, {
        inParallel: within.inParallel ?? inParallel,
        ruledOut: ruledOut || within.ruledOut,
        variables: variable ? new Map([...variables, variable]) : variables,
      }),
  };
  return check;
}

async function checkAll(elements: readonly XmlElement[], findings: Findings, nesting: Nesting): Promise<void> {
  const check = checkIn(findings, nesting);
  for (const element of withElseInside(elements)) {
    const kind = kindOf(element);
    const { name, at } = element;
    if (kind) findings.problems.push(...mistakesOf(element, kind.rule));
    else if (sameName(name, 'expect'))
      findings.problems.push({
        message: '<expect> has nothing to judge here. Put it in a <command>, a <call> or a <check value="…">.',
        at,
      });
    else findings.problems.push({ message: `<${name}> is no step.${suggest(name, Object.keys(STEP_KINDS))}`, at });
    for (const variable of variablesOf(element, kind?.rule.children === 'any'))
      noteVariable(variable, findings, nesting);
    const { ruledOut } = nesting;
    const judges =
      spelling(name, ['measure', 'ask']) ||
      attributeOf(element, 'results') ||
      element.children.some((child) => spelling(child.name, JUDGING));
    // A method may check what it likes, and a test that skips itself does not pass.
    if (judges || (!ruledOut && spelling(name, ['call', 'skip']))) findings.checks.push({ at, ruledOut });
    await kind?.check(element, check);
  }
}

export async function checkSteps(
  steps: readonly XmlElement[],
  call: Call,
  lab: Lab,
  props: Readonly<Record<string, string>>,
): Promise<CheckedSteps> {
  const findings: Findings = {
    call,
    lab,
    props,
    problems: [],
    demands: [],
    saves: new Set(),
    reads: new Set(),
    awaits: [],
    checks: [],
  };
  await checkAll(steps, findings, { variables: new Map() });
  const { demands, problems, reads, saves, awaits, checks } = findings;
  if (checks[0] && checks.every(({ ruledOut }) => ruledOut))
    problems.push({ message: ALL_RULED_OUT, at: checks[0].at, warning: true });
  return { demands, problems, reads: [...reads], saves: [...saves], awaits };
}
