// The options that several commands share.
import { type Command, InvalidArgumentError } from 'commander';
import { messageOf } from '../message-of.ts';
import type { RunRequest } from '../model/request.ts';
import { givenProps } from '../plan/properties.ts';
import { InputError } from '../problems.ts';
import { addNamedValue } from '../secrets/secrets.ts';
import { type Param, param } from '../values/param.ts';

/** A parser for an option's value. */
export function typed<T>(type: Param<T>): (text: string) => T {
  return (text) => {
    try {
      return type.parse(text, {});
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

/** For an option that may be given several times. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export interface PropOptions {
  readonly define?: readonly string[];
  readonly props?: readonly string[];
}

export function withPropOptions(command: Command): Command {
  return command
    .option('-D, --define <name=value>', "set a run property; it overrides the plan's parameters", collect)
    .option('--props <file>', 'read run properties from name=value lines or JSON; -D overrides them', collect);
}

export function propsOf(options: PropOptions): Record<string, string> {
  return givenProps({ props: definedBy(options), propFiles: options.props });
}

function definedBy({ define = [] }: PropOptions): Record<string, string> {
  const props: Record<string, string> = {};
  for (const [index, pair] of define.entries()) {
    const equals = pair.indexOf('=');
    // What was typed is not shown: it may be a password that has lost its name.
    if (equals < 1)
      throw new InputError(`-D number ${index + 1} is not of the form name=value. Write it as: -D vlan=100`);
    props[pair.slice(0, equals).trim()] = pair.slice(equals + 1);
  }
  for (const [name, value] of Object.entries(props)) addNamedValue(name, value);
  return props;
}

export interface PlanOptions extends PropOptions {
  readonly sut?: readonly string[];
  readonly tags?: readonly string[];
  readonly name?: readonly string[];
  readonly exclude?: readonly string[];
  readonly includeFile?: readonly string[];
  readonly excludeFile?: readonly string[];
  readonly from?: string;
  readonly shuffle?: boolean;
  readonly shard?: string;
  readonly seed?: number;
}

/** What says which tests are meant: for `run`, `list` and `check`. */
export function withPlanOptions(command: Command): Command {
  return withPropOptions(command)
    .argument('[plan]', 'a plan, a test file, FILE#TEST or a folder (default: the plan that labrig.xml names)')
    .option('--sut <file>', 'the SUT file of a bench; may be given several times', collect)
    .option('--tags <expression>', 'only tests with these tags, as in "smoke and not slow"', collect)
    .option('--name <pattern>', 'only tests or suites of this name or id; * stands for any letters', collect)
    .option('--exclude <pattern>', 'leave out the tests or suites of this name or id', collect)
    .option('--include-file <file>', 'only the tests that this file lists, one pattern a line', collect)
    .option('--exclude-file <file>', 'leave out the tests that this file lists', collect)
    .option('--from <pattern>', 'start from this test or suite, and leave out all before it')
    .option('--shuffle', 'run in a random order, which --seed brings back')
    .option('--shard <part/parts>', 'only one part of the tests, as in 2/5')
    .option(
      '--seed <number>',
      "for generators and shuffling, as in an earlier run's report",
      typed(param.int({ min: 0 })),
    );
}

export function requestOf(plan: string | undefined, options: PlanOptions): RunRequest {
  const {
    sut,
    seed,
    name: names,
    exclude: excludes,
    includeFile: includeFiles,
    excludeFile: excludeFiles,
    from,
    shuffle,
    shard,
  } = options;
  const tags = options.tags?.map((each, _, all) => (all.length > 1 ? `(${each})` : each)).join(' and ');
  const selection = { tags, names, excludes, includeFiles, excludeFiles, from, shuffle, shard };
  return { plan, sut, seed, props: definedBy(options), propFiles: options.props, selection };
}
