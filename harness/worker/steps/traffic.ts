// <ping>, <iperf> and <capture>: each runs a tool on a host while its steps do, and measures. <limit> judges the numbers.

import { trafficTools } from '../../builtins.ts';
import { messageOf } from '../../message-of.ts';
import { attributeOf, childrenNamed, sameName, type XmlElement } from '../../model/xml-element.ts';
import { durationType, wordType } from '../../plan/attributes.ts';
import { mistakesOf, type Rule } from '../../plan/grammar.ts';
import type { Param } from '../../values/param.ts';
import { checkConsole } from './command.ts';
import { notePropertyName } from './results.ts';
import type { StepCheck, StepKind, StepRun } from './step-kind.ts';
import { measure } from './values.ts';

type ToolName = keyof Awaited<ReturnType<typeof trafficTools>>;
type Reader = Pick<StepCheck & StepRun, 'typed'>;

const LIMITS = measure.rule.attributes.filter((name) => !['name', 'value', 'unit'].includes(name));
const LIMIT: Rule = { attributes: ['of', ...LIMITS, 'save'], required: ['of'] };

const stepsIn = ({ children }: XmlElement): XmlElement[] => children.filter(({ name }) => !sameName(name, 'limit'));

/** The attributes that are there, and known by now. */
function valuesOf(element: XmlElement, types: Readonly<Record<string, Param>>, reader: Reader) {
  const values = Object.entries(types).map(([name, type]) => [
    name,
    reader.typed(element, name, type.type === 'duration' ? withUnit(type) : type),
  ]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined)) as Record<string, unknown>;
}

const withUnit = (type: Param): Param => ({
  ...type,
  parse: (text, source) => type.parse(`${durationType.parse(text, source)}`, source),
});

const limitsIn = (limit: XmlElement, reader: Reader) =>
  valuesOf(limit, Object.fromEntries(LIMITS.map((name) => [name, wordType])), reader);

async function checkLimits(element: XmlElement, tool: ToolName, check: StepCheck): Promise<void> {
  const { options, checkLimits } = (await trafficTools())[tool];
  const values = valuesOf(element, options, check);
  const seen = new Set<string>();
  for (const limit of childrenNamed(element, 'limit')) {
    const complain = (message: string): unknown => check.problems.push({ message, at: limit.at });
    check.problems.push(...mistakesOf(limit, LIMIT));
    notePropertyName(limit, 'save', check);
    if (![...LIMITS, 'save'].some((name) => attributeOf(limit, name)))
      complain('This <limit> limits nothing. Give "min" or "max".');
    const quantity = check.typed(limit, 'of', wordType);
    // What iperf gives depends on "udp", which may be known only at run time.
    if (quantity === undefined || (attributeOf(element, 'udp') && values.udp === undefined)) continue;
    if (seen.has(quantity)) complain(`"${quantity}" has a <limit> already. Put all its limits in one.`);
    seen.add(quantity);
    try {
      const read = Object.entries(checkLimits(values, quantity, limitsIn(limit, check)));
      const attributes = read.map(([name, value]) => ({ name, value: String(value), at: limit.at }));
      await measure.check({ ...limit, attributes }, check);
    } catch (error) {
      complain(messageOf(error));
    }
  }
}

function trafficStep(tool: ToolName, required: readonly string[], optional: readonly string[]): StepKind {
  const hosts = required.filter((name) => name === 'on' || name === 'server');
  return {
    rule: {
      attributes: [...required, ...optional, 'name', 'mode'],
      required,
      children: 'any',
      besideSteps: ['limit'],
    },

    async check(element, check) {
      for (const host of hosts) {
        const on = attributeOf(element, host);
        if (on) await checkConsole({ ...element, attributes: [{ ...on, name: 'on' }] }, check, 'start', '');
      }
      await checkLimits(element, tool, check);
      if (tool === 'capture' && stepsIn(element).length === 0)
        check.problems.push({
          message: 'This <capture> has no steps to run meanwhile. Put some in it.',
          at: element.at,
        });
      await check.steps(stepsIn(element));
    },

    async run(element, run) {
      const { options, run: start } = (await trafficTools())[tool];
      const limits = childrenNamed(element, 'limit').map((each) => [
        run.typed(each, 'of', wordType),
        limitsIn(each, run),
      ]);
      const given = {
        ...valuesOf(element, options, run),
        ...(hosts.includes('server') && { server: (await run.object(element, 'server')).object }),
        limits: Object.fromEntries(limits),
      };
      const steps = stepsIn(element).length > 0 ? () => run.steps(stepsIn(element)) : undefined;
      const result = await start((await run.object(element, 'on')).object as never, given as never, steps as never);
      for (const limit of childrenNamed(element, 'limit')) {
        const [name, quantity = ''] = ['save', 'of'].map((each) => run.typed(limit, each, wordType));
        if (name) run.save(name, String(Reflect.get(result, quantity)));
      }
    },
  };
}

export const ping = trafficStep('ping', ['on', 'to'], ['from', 'interval', 'size', 'duration', 'timeout']);
export const iperf = trafficStep(
  'iperf',
  ['on', 'server', 'to'],
  ['udp', 'rate', 'duration', 'streams', 'size', 'port', 'timeout'],
);
export const capture = trafficStep('capture', ['on'], ['interface', 'filter', 'maxSize', 'snapLength']);
