// A Harmony <Test> descriptor as a test.
import { basename, dirname, extname } from 'node:path';
import {
  attributeOf,
  childrenNamed,
  type FoundTest,
  InputError,
  type Position,
  readXml,
  type Status,
  type XmlElement,
} from '../../../harness/plugin-api.ts';
import type { Configuration } from './configuration.ts';

export type HarmonyCommand = {
  /** The name of its `<Param>`: `toRun`, or `Demon` for one that runs in the background. */
  readonly role: string;
  readonly program: string;
  /** From `vmParam`: they go before the others. */
  readonly first: readonly string[];
  readonly args: readonly string[];
};

/** Its texts still hold their `$Variables`. */
export type HarmonyData = {
  readonly runner: string;
  /** cfg_ts.xml maps the runner to a Java class. */
  readonly mapped: boolean;
  readonly folder: string;
  /** Those that stand directly in `<Runner>`. */
  readonly options: readonly string[];
  readonly commands: readonly HarmonyCommand[];
  readonly sources: readonly string[];
  readonly restrictions: readonly string[];
  readonly variables: Readonly<Record<string, string>>;
  readonly exits: Readonly<Record<string, Status>>;
};

const written = (element: XmlElement, name: string): string | undefined => attributeOf(element, name)?.value;
const isVmParam = (option: XmlElement): boolean => written(option, 'name')?.toLowerCase() === 'vmparam';

/** Either of an option's name and value may be missing. */
function wordsOf(option: XmlElement): string[] {
  const [name, value] = [written(option, 'name'), written(option, 'value')];
  return [...(name ? [name] : []), ...(value === undefined || (name && value === '') ? [] : [value])];
}

function commandOf(element: XmlElement): HarmonyCommand {
  const options = childrenNamed(element, 'Option');
  return {
    role: written(element, 'name')?.trim() ?? 'toRun',
    program: written(element, 'value')?.trim() ?? '',
    first: options.filter(isVmParam).flatMap((option) => written(option, 'value')?.match(/\S+/g) ?? []),
    args: options.filter((option) => !isVmParam(option)).flatMap(wordsOf),
  };
}

function positive(text: string | undefined, what: string, at: Position): number | undefined {
  if (!text?.trim()) return undefined;
  const value = Number(text);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InputError(`${what} is "${text}". Write a number above 0 with no unit, such as 1.5.`, at);
}

function descriptionOf(root: XmlElement): string | undefined {
  const texts = [root, ...childrenNamed(root, 'APITestDescription')]
    .concat(childrenNamed(root, 'MulticaseTestDescription').flatMap((each) => childrenNamed(each, 'Case')))
    .flatMap((each) => childrenNamed(each, 'Description'))
    .map(({ text }) => text.trim().replace(/\n[ \t]+/g, '\n'));
  return texts.join('\n') || undefined;
}

export function readDescriptor(
  file: string,
  configuration: Configuration,
  props: Readonly<Record<string, string>>,
): FoundTest {
  const root = readXml(file);
  const all = (child: string, attribute: string): string[] =>
    childrenNamed(root, child)
      .map((each) => (written(each, attribute) ?? each.text).trim())
      .filter(Boolean);
  const [element, second] = childrenNamed(root, 'Runner');
  const runner = element && written(element, 'ID')?.trim();
  if (!runner) throw new InputError('This test names no runner. Add <Runner ID="Execute">.', element?.at ?? root.at);
  if (second) throw new InputError('A test has one <Runner>. Move this one to a descriptor of its own.', second.at);
  const stray = [element, ...childrenNamed(element, 'Param')].flatMap((parent) =>
    parent.children.filter(({ name }) => !(parent === element ? /^(param|option)$/i : /^option$/i).test(name)),
  );
  // A command that is passed over for its spelling could not fail the test.
  if (stray[0]) throw new InputError(`<${stray[0].name}> cannot stand here. Write <Param> or <Option>.`, stray[0].at);

  const variables = { ...configuration.variables, ...configuration.ofRunner.get(runner.toLowerCase()) };
  const at = attributeOf(root, 'timeout')?.at ?? root.at;
  const factor = positive(written(root, 'timeout'), 'The timeout factor', at) ?? 1;
  const seconds = positive(props.GenTimeout ?? variables.GenTimeout, 'GenTimeout', at);
  const data: HarmonyData = {
    runner,
    variables,
    folder: dirname(file),
    exits: configuration.exits,
    mapped: configuration.javaRunners.includes(runner.toLowerCase()),
    options: childrenNamed(element, 'Option').flatMap(wordsOf),
    commands: childrenNamed(element, 'Param').map(commandOf),
    sources: all('Source', 'name'),
    restrictions: all('Restriction', 'name'),
  };
  return {
    kind: 'harmony',
    data,
    source: element.at,
    setsProps: false,
    ...(seconds === undefined ? { timeoutFactor: factor } : { timeoutMs: Math.ceil(seconds * factor * 1000) }),
    name: written(root, 'ID')?.trim() || basename(file, extname(file)),
    description: descriptionOf(root),
    owner: all('Author', 'value').join(', ') || undefined,
    tags: all('Keyword', 'name'),
    resources: all('Resource', 'name'),
    // Each command has a process to itself, which is all that the one restriction asks. Any other gets the safe reading.
    alone: data.restrictions.some((name) => !/^OtherVM(Only)?$/i.test(name)) || undefined,
  };
}
