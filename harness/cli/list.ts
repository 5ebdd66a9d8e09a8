import { Command } from 'commander';
import { EXIT } from '../model/status.ts';
import type { Choice } from '../plan/select.ts';
import { ancestorsOf, testsOf } from '../plan/tree.ts';
import { formatProblem, throwIfErrors } from '../problems.ts';
import { prepare } from '../run/prepare/prepare.ts';
import type { PreparedBench } from '../scheduler/prepared-bench.ts';
import { type PlanOptions, requestOf, withPlanOptions } from './options.ts';
import { print, printError } from './print.ts';

function lineOf({ test, selected, reason }: Choice, { checked }: PreparedBench): string {
  const skip = test.settings.skip ?? checked.get(test)?.skip;
  const late = ancestorsOf(test).findLast((group) => group.when ?? group.loop ?? group.parent?.choice);
  const flow =
    late &&
    (late.loop
      ? 'in each round of its loop'
      : late.when
        ? `if ${late.when.written} holds`
        : 'if no other branch is taken');
  const [mark, why] = !selected
    ? ['out ', reason]
    : skip !== undefined
      ? ['skip', skip]
      : ['run ', [reason, flow].filter(Boolean).join('; ')];
  const tags = test.settings.tags.length > 0 ? `  [${test.settings.tags.join(', ')}]` : '';
  return `${mark}  ${test.id}${test.repetition ? ` #${test.repetition}` : ''}${tags}${why ? `  (${why})` : ''}`;
}

async function list(plan: string | undefined, options: PlanOptions): Promise<void> {
  const prepared = await prepare(requestOf(plan, options), { check: 'with-bench' });
  await prepared.dispose();
  throwIfErrors(prepared.problems);
  for (const problem of prepared.problems) printError(formatProblem(problem));
  for (const bench of prepared.benches) {
    const choices = new Map(bench.choices.map((choice) => [choice.test, choice]));
    const chosen = testsOf(bench.root).flatMap((test) => choices.get(test) ?? []);
    const lines = [...chosen, ...bench.choices.filter(({ selected }) => !selected)].map((choice) =>
      lineOf(choice, bench),
    );
    if (prepared.benches.length > 1) print(`On ${bench.name}:`);
    print([...lines, `${chosen.length} of ${choices.size} tests selected.`].join('\n'));
  }
  if (options.shuffle) print(`Shuffled with --seed ${prepared.seed}.`);
  if (prepared.benches.every(({ root }) => testsOf(root).length === 0)) process.exitCode = EXIT.badInput;
}

export const command = withPlanOptions(new Command('list'))
  .description('Show what would run, in order, and why the rest would not. No device is touched.')
  .addHelpText('after', '\nExample:\n  labrig list suites/nightly.xml --tags "smoke and not slow"')
  .action(list);
