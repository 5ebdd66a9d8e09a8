// Reads the output of the Unity test framework, with or without its fixtures.
import { type Case, MOST_CASES, type Reading } from './case.ts';
import { splitLines } from './lines.ts';

const STATUS = { PASS: 'passed', FAIL: 'failed', IGNORE: 'skipped' } as const;
/** `file:line:name:FAIL: message`. The file has an ending, unless nothing before it has a colon. */
const RESULT = /(?:\.\w{1,4}|^[^:]*):\d+:(.{0,1000}?):(PASS|FAIL|IGNORE)(?![a-z])(?:: ?(.*))?/;
const FIXTURE = /^[.!]*(IGNORE_)?TEST\((\w+), ?(\w+)\)/;
const SUMMARY = /(?<!\d)(\d+) Tests (\d+) Failures (\d+) Ignored/;

function faultOf(cases: readonly Case[], [summary, ...counts]: readonly string[], dots: boolean): string | undefined {
  const having = (wanted: string): number => cases.filter(({ status }) => status === wanted).length;
  const seen = [cases.length, having('failed'), having('skipped')];
  if (seen.every((count, index) => count === Number(counts[index]))) return undefined;
  const remedy = dots ? " Unity's fixtures name the cases that pass only with -v." : '';
  return `The summary says "${summary}", but the output shows ${seen[0]}, ${seen[1]} and ${seen[2]}.${remedy}`;
}

function read(lines: readonly string[]): Reading {
  const { cases, faults }: Reading = { cases: [], faults: [] };
  let first = 0;
  let notes: string[] = [];
  let fixtures = false;
  let begun = false;
  /** A fixture prints a case's name before it runs, and the result after its output. */
  let running: string | undefined;
  const add = (written: string, status: Case['status'], message?: string): void => {
    const [, , group, name = written || `case ${cases.length + 1}`] = FIXTURE.exec(written) ?? [];
    cases.push({ name, suites: group ? [group] : [], status, message, notes });
    [notes, running, begun] = [[], undefined, true];
  };
  const endRun = (fault: string | undefined): void => {
    if (running) add(running, 'error', 'The output broke off in this case.');
    if (fault) faults.push(fault);
    [first, notes, begun] = [cases.length, [], false];
  };
  const brokeOff = 'The output broke off: no summary such as "3 Tests 0 Failures 0 Ignored" ends it.';
  for (const line of lines) {
    if (cases.length > MOST_CASES) break;
    const [named, ignored] = FIXTURE.exec(line) ?? [];
    const [, name, word, message] = RESULT.exec(line) ?? [];
    const summary = SUMMARY.exec(line);
    if (named && running) add(running, 'error', 'It has no result.');
    if (named) [running, begun] = [named, true];
    if (word) {
      const status = STATUS[word as keyof typeof STATUS];
      add(name || (running ?? ''), status, message?.trim() || (status === 'failed' ? 'FAIL' : undefined));
    } else if (running && ignored) add(running, 'skipped');
    else if (running && /(?:^|[ )])PASS(?: \(\d+ ms\))? *$/.test(line)) add(running, 'passed');
    else if (summary) endRun(faultOf(cases.slice(first), summary, fixtures));
    else if (/^Unity test run \d+ of \d+/.test(line)) {
      endRun(begun ? brokeOff : undefined);
      begun = fixtures = true;
    } else if (!/^(?:OK|FAIL|FAILED|-*)\s*$/.test(line) && line !== named) notes.push(line);
  }
  const [, run, runs] = /(\d+) of (\d+)/.exec(lines.findLast((line) => line.startsWith('Unity test run ')) ?? '') ?? [];
  if (begun) endRun(brokeOff);
  else if (run !== runs) faults.push(`The output broke off after run ${run} of ${runs}.`);
  return { cases, faults };
}

const isStatement = (line: string): boolean => RESULT.test(line) || FIXTURE.test(line) || SUMMARY.test(line);

export function readUnity(text: string): Reading[] {
  const { program, kernel } = splitLines(text, (start, next) => !(isStatement(start) && isStatement(next)));
  return [program, kernel].filter((lines) => lines.some(isStatement)).map(read);
}
