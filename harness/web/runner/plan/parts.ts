// The elements of a plan in a tester's words: what each is called, what it holds, and its form.
import { isNo } from '../../../plan/is-no.ts';
import type { DraftElement, Field, NewElement } from '../../api.ts';
import type { IconName } from '../controls/icon.tsx';
import { attributeOf } from '../editor/elements.ts';

export interface Attribute extends Field {
  readonly label: string;
}

export interface Part {
  readonly title: string;
  readonly icon: IconName;
  /** `same`: tests among tests, and steps among steps. A list names the only elements that it takes. */
  readonly holds?: 'tests' | 'steps' | 'same' | readonly string[];
  /** It can be switched off, and given parameters. */
  readonly runs?: boolean;
  readonly attributes: readonly Attribute[];
  /** What a new one starts with. */
  readonly blank?: Omit<NewElement, 'name'>;
  readonly hint?: string;
}

/** Those in this section are folded away until one has a value. */
export const MORE = 'More options';

function ask(name: string, label: string, more: Partial<Field> = {}): Attribute {
  return { name, label, type: 'string', required: false, ...more };
}

const need = (name: string, label: string, description?: string): Attribute =>
  ask(name, label, { required: true, description });
const more = (...attributes: Attribute[]): Attribute[] => attributes.map((each) => ({ ...each, section: MORE }));
const yesNo = { type: 'boolean' };
const time = { type: 'duration' };
const whole = { type: 'int' };

const NAME = ask('name', 'Name');
const DESCRIPTION = ask('description', 'Description', { type: 'text' });
const TIMEOUT = ask('timeout', 'Time limit', time);
const RETRIES = ask('retries', 'Retries', whole);
const REPEAT = ask('repeat', 'Repeat', whole);
const SAVE = ask('save', 'Keep the result as');
const PARALLEL = ask('parallel', 'At the same time', { description: 'How many run at once: a number, or all.' });
const OBJECT = need('on', 'On', 'An object of the bench, such as dut/cli.');
const INHERITED = more(
  TIMEOUT,
  RETRIES,
  ask('skip', 'Skipped because'),
  ask('knownIssue', 'Known issue', { description: "A bug's id. A failure then does not fail the run." }),
  ask('dependsOn', 'Depends on', { description: 'Names of tests or suites, with ; between them.' }),
  ask('owner', 'Owner'),
  ask('fixture', 'Fixture'),
  ask('alone', 'Runs alone', yesNo),
);
const TAGS = ask('tags', 'Tags');
const GROUP = [...more(DESCRIPTION, TAGS, REPEAT, PARALLEL, ask('budget', 'Total time', time)), ...INHERITED];
const COMPARISONS = [
  ask('equals', 'Equals'),
  ask('contains', 'Contains'),
  ask('notEquals', 'Does not equal'),
  ask('notContains', 'Does not contain'),
  ...more(ask('matches', 'Matches the pattern'), ask('min', 'At least'), ask('max', 'At most')),
];

function hook(title: string): Part {
  return { title, icon: 'step', holds: 'steps', attributes: [NAME, TIMEOUT] };
}

const PARTS: Readonly<Record<string, Part>> = {
  plan: {
    title: 'Plan',
    icon: 'list',
    holds: 'tests',
    runs: true,
    attributes: [NAME, ask('sut', 'Usual bench', { type: 'file' }), ...GROUP],
  },
  suite: {
    title: 'Suite',
    icon: 'folder',
    holds: 'tests',
    runs: true,
    attributes: [need('name', 'Name'), ...GROUP],
    blank: { attributes: { name: 'new suite' } },
    hint: 'a group of tests',
  },
  test: {
    title: 'Test',
    icon: 'test',
    holds: 'steps',
    runs: true,
    attributes: [NAME, ...more(DESCRIPTION, TAGS, REPEAT, ask('manual', 'Only when chosen', yesNo)), ...INHERITED],
    blank: { attributes: { name: 'new test' } },
    hint: 'made of commands and checks',
  },
  loop: {
    title: 'Loop',
    icon: 'loop',
    holds: 'same',
    attributes: [
      ask('count', 'Times', whole),
      ask('list', 'Or for each of', { description: 'Such as 100;1000 or 1..24.' }),
      ask('duration', 'Or for a time', time),
      ask('var', 'Variable', { description: 'With speed here, write ${speed} in names and parameters.' }),
    ],
    blank: { attributes: { count: '2' } },
    hint: 'a number of times, or for each item',
  },
  if: {
    title: 'Condition',
    icon: 'branch',
    holds: 'same',
    attributes: [
      need('value', 'If the value', 'Such as ${mode} or ${sut:dut/model}.'),
      ...COMPARISONS,
      ...more(ask('in', 'Is one of', { type: 'list' })),
    ],
    blank: { attributes: { value: 'true' } },
    hint: 'only where a value fits',
  },
  else: { title: 'Otherwise', icon: 'branch', holds: 'same', attributes: [], hint: 'in or after a condition' },
  switch: { title: 'Choice', icon: 'branch', holds: ['case', 'default'], attributes: [need('value', 'By the value')] },
  case: { title: 'Case', icon: 'branch', holds: 'tests', attributes: [need('value', 'Values')] },
  default: { title: 'Any other case', icon: 'branch', holds: 'tests', attributes: [] },
  matrix: {
    title: 'Matrix',
    icon: 'loop',
    holds: 'tests',
    attributes: [],
    blank: { children: [{ name: 'axis', attributes: { name: 'speed', values: '100;1000' } }] },
    hint: 'for each combination',
  },
  axis: { title: 'Axis', icon: 'variable', attributes: [need('name', 'Variable'), need('values', 'Values')] },
  data: {
    title: 'Data file',
    icon: 'loop',
    holds: 'tests',
    attributes: [ask('file', 'File', { description: 'CSV or JSON. Each column is a parameter.' })],
    hint: 'for each row',
  },
  find: {
    title: 'Folder of tests',
    icon: 'folder',
    runs: true,
    attributes: [ask('path', 'File or folder'), ask('tags', 'Only with the tags'), ...INHERITED],
    blank: { attributes: { path: '.' } },
  },
  include: { title: 'Another plan', icon: 'list', runs: true, attributes: [need('plan', 'Plan file'), NAME, ...GROUP] },
  before: hook('Before the suite'),
  after: hook('After the suite'),
  beforeeach: hook('Before each test'),
  aftereach: hook('After each test'),
  monitor: hook('Monitor'),
  command: {
    title: 'Command',
    icon: 'step',
    holds: ['expect', 'answer'],
    attributes: [OBJECT, need('send', 'Send'), ...more(TIMEOUT, SAVE)],
  },
  call: {
    title: 'Call',
    icon: 'step',
    holds: ['arg', 'expect'],
    attributes: [OBJECT, need('method', 'Method'), ...more(SAVE)],
  },
  check: { title: 'Check a value', icon: 'step', holds: ['expect'], attributes: [need('value', 'Value')] },
  expect: {
    title: 'Expect',
    icon: 'branch',
    attributes: [
      ...COMPARISONS,
      ...more(
        ask('counter', 'Of the counter'),
        ask('onFail', 'On a failure', { choices: ['stop', 'fail', 'warn'], default: 'stop' }),
      ),
    ],
  },
  answer: { title: 'Answer', icon: 'step', attributes: [need('on', 'When it asks'), need('send', 'Send')] },
  arg: { title: 'Argument', icon: 'variable', attributes: [] },
  ask: {
    title: 'Ask the operator',
    icon: 'step',
    attributes: [need('text', 'Question'), SAVE, ask('default', 'With nobody there'), TIMEOUT],
  },
  wait: {
    title: 'Wait',
    icon: 'clock',
    attributes: [ask('for', 'For', { ...time, required: true })],
    blank: { attributes: { for: '1s' } },
  },
  poll: {
    title: 'Try until it passes',
    icon: 'loop',
    holds: 'steps',
    attributes: [NAME, TIMEOUT, ask('every', 'Every', time)],
  },
  step: {
    title: 'Step',
    icon: 'folder',
    holds: 'steps',
    attributes: [need('name', 'Name'), TIMEOUT, RETRIES],
    blank: { attributes: { name: 'new step' } },
  },
  defer: { title: 'Clean up afterwards', icon: 'undo', holds: 'steps', attributes: [] },
  parallel: { title: 'At the same time', icon: 'folder', holds: 'steps', attributes: [] },
};

export const OFFERED = {
  tests: ['suite', 'test', 'loop', 'if', 'else', 'matrix', 'data', 'find', 'include'],
  steps: ['command', 'call', 'check', 'ask', 'wait', 'poll', 'step', 'defer', 'loop', 'if', 'else'],
} as const;

export const WRAPPERS = {
  tests: ['suite', 'loop', 'if', 'matrix', 'data'],
  steps: ['step', 'poll', 'loop', 'if'],
} as const;

export function partOf(name: string): Part {
  const key = name.toLowerCase();
  return (Object.hasOwn(PARTS, key) && PARTS[key]) || { title: name, icon: 'file', attributes: [] };
}

/** A parameter is shown in its parent's form, and not in the tree. */
export function isParam(element: DraftElement): boolean {
  return element.name.toLowerCase() === 'param' && attributeOf(element, 'values') === undefined;
}

/** The name in the tree, and a few words beside it. */
export function captionOf(element: DraftElement): [string, string] {
  const { title, runs } = partOf(element.name);
  const given = (name: string): string | undefined => attributeOf(element, name);
  const params = element.children
    .filter(isParam)
    .map((each) => `${attributeOf(each, 'name')} = ${attributeOf(each, 'value') ?? each.text ?? ''}`);
  const name = runs && (given('name') ?? given('ref')?.split('#').at(-1) ?? given('path') ?? given('plan'));
  if (name) return [name, params.join(', ')];
  const words = Object.entries(element.attributes).map(([key, value]) => (key === 'value' ? value : `${key} ${value}`));
  return [title, [...words, element.text ?? ''].filter((word) => word.trim()).join(', ')];
}

/** As a plan reads `skip`. What a variable will hold is not known here. */
export function isOff(element: DraftElement): boolean {
  const skip = attributeOf(element, 'skip')?.trim() ?? '';
  return !isNo(skip) && !/^\$\{.*$/.test(skip);
}
