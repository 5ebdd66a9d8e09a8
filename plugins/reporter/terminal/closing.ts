// The last lines of a run. They stand alone, since the end of a CI log is all that many people read.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  displayPath,
  formatDuration,
  type ReportedRun,
  type RunRecord,
  type TestResult,
} from '../../../harness/plugin-api.ts';
import { plural } from '../../../harness/wording.ts';
import { historyTextOf, pastRunText } from '../history.ts';
import {
  blocksText,
  cutShort,
  type Group,
  groupsOf,
  namesOf,
  reasonOf,
  runDurationMs,
  titleOf,
  troubleOf,
  verdictOf,
} from '../outcome.ts';
import { headline, oneLine } from '../text.ts';
import type { Look } from './look.ts';

const MOST_LISTED = 20;
const LONGEST_REASON = 200;

export function recapLines(record: RunRecord, look: Look): string[] {
  const { failing, blocked, blockedUnder } = troubleOf(record);
  const more = (all: readonly unknown[], noun: string): string[] =>
    all.length > MOST_LISTED ? [look.row('', 'plain', `… and ${plural(all.length - MOST_LISTED, noun)}`)] : [];
  const summary = record.properties().filter((property) => property.summary);
  const several = record.benches.length > 1;
  const lastGood = record.history?.runs[record.history.lastGood ?? -1];
  const paragraphs = [
    [
      ...failing.slice(0, MOST_LISTED).flatMap((test) => failingLines(test, blockedUnder.get(test), record, look)),
      ...more(failing, 'more result'),
      ...blocked.slice(0, MOST_LISTED).flatMap((group) => blockedLines(group, record, look)),
      ...more(blocked, 'more cause'),
    ],
    [
      ...record.recoveries.slice(0, MOST_LISTED).map((each) => recoveryLine(each, record, look)),
      ...more(record.recoveries, 'more recovery event'),
    ],
    lastGood ? [`Last good run: ${pastRunText(lastGood)}`] : [],
    [
      ...summary
        .slice(0, MOST_LISTED)
        .map(({ name, value, bench }) => headline(`${name}${several && bench ? ` [${bench}]` : ''}: ${value}`)),
      ...(several ? benchLines(record, look) : []),
    ],
  ];
  return paragraphs.flatMap((lines) => (lines.length > 0 ? [...lines, ''] : []));
}

function failingLines(test: TestResult, blocked: Group | undefined, record: RunRecord, look: Look): string[] {
  const notes = [historyTextOf(test, record), blocked && blocksText(blocked, record)];
  return [
    look.result(test, record, headline(reasonOf(test), LONGEST_REASON)),
    ...notes.flatMap((note) => (note ? look.row('', 'plain', note) : [])),
  ];
}

function recoveryLine(
  { object, bench, after, steps, recovered }: RunRecord['recoveries'][number],
  record: RunRecord,
  look: Look,
): string {
  const test = after === undefined ? undefined : record.test(after);
  const where = bench !== undefined && record.benches.length > 1 ? ` [${bench}]` : '';
  const tried =
    steps.map(({ name }) => name).join(', ') || (recovered ? 'it came back by itself' : 'no remedy applies');
  const text = oneLine(`${object || 'the bench'}${where}${test ? `, after ${test.id}` : ''}: ${tried}`);
  return recovered ? look.row('recovered', 'warn', text) : look.row('lost', 'bad', text);
}

function blockedLines(group: Group, record: RunRecord, look: Look): string[] {
  return [
    look.row('blocked', 'warn', `${plural(group.length, 'test')}: ${headline(reasonOf(group[0]))}`),
    look.row('', 'plain', look.tone.faint(namesOf(group, record))),
  ];
}

function benchLines(record: RunRecord, look: Look): string[] {
  const onBenches = record.tests().filter((test) => test.bench !== undefined);
  return groupsOf(onBenches, (test) => test.bench ?? '').map((tests) => {
    const counts = Object.fromEntries(groupsOf(tests, (test) => test.status).map((all) => [all[0].status, all.length]));
    return `${oneLine(tests[0].bench ?? '')}: ${look.counts(counts)}`;
  });
}

export function verdictLines({ record, folder, verbosity }: ReportedRun, look: Look): string[] {
  const verdict = verdictOf(record);
  const tone = verdict === 'passed' ? 'good' : verdict === 'failed' || verdict === 'broken' ? 'bad' : 'warn';
  const word = look.bold(look.tone[tone](verdict.toUpperCase()));
  const counts = look.counts(record.counts()) || 'no tests';
  const total = `${word}  ${oneLine(titleOf(record))}: ${counts} in ${formatDuration(runDurationMs(record))}`;
  const cut = cutShort(record);
  if (verbosity === 'quiet') return [cut ? `${total}. ${cut}` : total];
  const page = join(folder, 'index.html');
  return [...(cut ? [cut] : []), total, ...(existsSync(page) ? [`Report: ${oneLine(displayPath(page))}`] : [])];
}
