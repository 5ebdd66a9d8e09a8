import { resolve } from 'node:path';
import { Command } from 'commander';
import type { RunRequest } from '../model/request.ts';
import { EXIT } from '../model/status.ts';
import { readProject } from '../plan/defaults.ts';
import { givenProps } from '../plan/properties.ts';
import { type TestNode, testsOf } from '../plan/tree.ts';
import {
  displayPath,
  distinct,
  formatProblem,
  InputError,
  inReadingOrder,
  type Problem,
  problemsOf,
} from '../problems.ts';
import { prepare } from '../run/prepare/prepare.ts';
import { hooksAndMonitorsOf, partsOf } from '../scheduler/preflight.ts';
import type { PreparedBench } from '../scheduler/prepared-bench.ts';
import { LiveBench } from '../sut/live-bench.ts';
import { loadSut, type SutFile } from '../sut/sut-file.ts';
import { plural } from '../wording.ts';
import { type PlanOptions, requestOf, withPlanOptions } from './options.ts';
import { print, printError } from './print.ts';

interface Cell {
  readonly state: 'yes' | 'skip' | 'no' | '-';
  readonly reasons: readonly string[];
}

function cellOf(test: TestNode | undefined, { checked }: PreparedBench): Cell {
  if (!test) return { state: '-', reasons: [] };
  const skip = test.settings.skip ?? checked.get(test)?.skip;
  if (skip !== undefined) return { state: 'skip', reasons: [skip] };
  const calls = [test, ...hooksAndMonitorsOf(test)].flatMap((each) => checked.get(each) ?? []);
  const errors = calls.flatMap(partsOf).flatMap(({ problems }) => problems.filter(({ warning }) => !warning));
  if (errors.length > 0) return { state: 'no', reasons: [...new Set(errors.map(({ message }) => message))] };
  const roles = Object.entries(checked.get(test)?.match ?? {}).map(([role, path]) => `${role}=${path}`);
  return { state: 'yes', reasons: roles.length > 0 ? [roles.join(', ')] : [] };
}

/** Which tests can run on which bench, and what is missing. */
function gridOf(benches: readonly PreparedBench[]): string[] {
  const columns = benches.map((bench) => ({
    bench,
    name: bench.name ?? '',
    tests: new Map(testsOf(bench.root).map((test) => [test.id, test])),
  }));
  const ids = [...new Set(columns.flatMap(({ tests }) => [...tests.keys()]))];
  const width = ids.reduce((most, id) => Math.max(most, id.length), 4);
  const row = (first: string, cells: readonly string[]): string =>
    [first.padEnd(width), ...cells.map((cell, index) => cell.padEnd(Math.max(4, columns[index]?.name.length ?? 0)))]
      .join('  ')
      .trimEnd();
  return [
    row(
      'test',
      columns.map(({ name }) => name),
    ),
    ...ids.flatMap((id) => {
      const cells = columns.map(({ bench, tests }) => cellOf(tests.get(id), bench));
      const reasons = cells.flatMap(({ reasons }, index) =>
        reasons.map((reason) => `    on ${columns[index]?.name}: ${reason}`),
      );
      return [
        row(
          id,
          cells.map(({ state }) => state),
        ),
        ...reasons,
      ];
    }),
  ];
}

async function mistakesIn(load: () => SutFile): Promise<Problem[]> {
  try {
    return await new LiveBench(load()).checkAll();
  } catch (error) {
    return problemsOf(error);
  }
}

async function checkSutFiles(request: RunRequest): Promise<{ problems: Problem[]; files: string[] }> {
  const { sut = [] } = request;
  const given = givenProps(request);
  const project = readProject(given);
  const props = { ...project.props, ...given };
  const suts = sut.length > 0 ? sut.map((file) => ({ file: resolve(file), at: undefined })) : project.suts;
  const problems: Problem[] = [];
  for (const { file, at } of suts) problems.push(...(await mistakesIn(() => loadSut(file, { props, from: at }))));
  return { problems, files: suts.map(({ file }) => file) };
}

async function checkPlan(request: RunRequest): Promise<{ problems: Problem[]; files: string[] }> {
  let prepared: Awaited<ReturnType<typeof prepare>>;
  try {
    prepared = await prepare(request, { check: 'with-bench' });
  } catch (error) {
    const problems = problemsOf(error);
    return {
      files: [],
      problems: [...problems, ...(await checkSutFiles(request).then((each) => each.problems, problemsOf))],
    };
  }
  await prepared.dispose();
  const { benches, target } = prepared;
  const suts = benches.flatMap(({ sut }) => sut ?? []);
  const problems = [...prepared.problems];
  for (const sut of suts) problems.push(...(await mistakesIn(() => sut)));
  if (benches.every(({ root }) => testsOf(root).length === 0))
    problems.push({
      message: 'No test is selected, so a run would be refused. "labrig list" says why.',
      at: target.plan?.at,
    });
  const hasShapes = benches.some(({ checked }) => [...checked.values()].some((call) => call.match ?? call.unmatched));
  if (suts.length > 1 || hasShapes) print(`${gridOf(benches).join('\n')}\n`);
  if (suts.length === 0) print('No SUT file was given, so the objects that the tests use were not looked for.');
  return { problems, files: [target.path, ...suts.map(({ file }) => file)] };
}

/** A bench need not suit the project's plan, so what does not fit is no mistake of its SUT file. */
async function checkSutFilesAndFit(request: RunRequest): Promise<{ problems: Problem[]; files: string[] }> {
  const { problems, files } = await checkSutFiles(request);
  const own = new Set(problems.map(formatProblem));
  const ofPlan = (await checkPlan(request)).problems.filter((problem) => !own.has(formatProblem(problem)));
  return { problems: [...problems, ...ofPlan.map((problem) => ({ ...problem, warning: true }))], files };
}

async function check(plan: string | undefined, options: PlanOptions): Promise<void> {
  const request = requestOf(plan, options);
  const ofProject = plan === undefined && readProject(givenProps(request)).plan !== undefined;
  const checkFiles =
    ofProject && options.sut ? checkSutFilesAndFit : ofProject || plan !== undefined ? checkPlan : checkSutFiles;
  const { problems: found, files } = await checkFiles(request);
  if (found.length + files.length === 0)
    throw new InputError('There is nothing to check. Name a plan, or pass --sut FILE.');
  const problems = inReadingOrder(distinct(found));
  for (const problem of problems) printError(formatProblem(problem));
  const mistakes = problems.filter(({ warning }) => !warning).length;
  if (mistakes === 0) return print(`No mistakes in ${files.map(displayPath).join(', ')}.`);
  printError(`${plural(mistakes, 'mistake')}.`);
  process.exitCode = EXIT.badInput;
}

export const command = withPlanOptions(new Command('check'))
  .description(
    'Find the mistakes in SUT files and a plan, and show which tests can run on which bench. No device is touched.',
  )
  .addHelpText(
    'after',
    '\nExamples:\n  labrig check --sut sut/bench-a.xml\n  labrig check suites/nightly.xml --sut sut/bench-a.xml --sut sut/bench-b.xml',
  )
  .action(check);
