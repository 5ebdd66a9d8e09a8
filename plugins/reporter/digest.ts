// A run in short, as sections of items. Markdown, plain text and mail each give it their own look.
import { formatDuration, type RunRecord, type TestResult } from '../../harness/plugin-api.ts';
import { firstFew, formatCount, plural } from '../../harness/wording.ts';
import { annotationLines } from './explanation.ts';
import { historyTextOf, isNewFailure } from './history.ts';
import {
  blocksText,
  cutShort,
  fails,
  type Group,
  labelOf,
  reasonOf,
  runDurationMs,
  tally,
  titleOf,
  troubleOf,
  verdictOf,
} from './outcome.ts';
import { headline, oneLine } from './text.ts';

const MOST_ITEMS = 25;

/** All of it is users' text, each string on one line. */
export interface Item {
  readonly subject: string;
  readonly details: readonly string[];
}

export interface Section {
  /** In labrig's own words. */
  readonly title: string;
  readonly items: readonly Item[];
  readonly leftOut: number;
}

export interface Digest {
  readonly plan: string;
  /** In labrig's own words. */
  readonly outcome: string;
  readonly facts: readonly (readonly [name: string, value: string])[];
  readonly sections: readonly Section[];
}

/** `FAILED: 3 passed, 1 failed` */
export function outcomeText(record: RunRecord): string {
  const counts = tally(record.counts()).map(({ text }) => text);
  return `${verdictOf(record).toUpperCase()}: ${counts.join(', ') || 'no result'}`;
}

function section<T>(title: string, all: readonly T[], itemOf: (each: T) => Item): Section[] {
  if (all.length === 0) return [];
  const items = all.slice(0, MOST_ITEMS).map(itemOf);
  return [{ title: `${title} (${formatCount(all.length)})`, items, leftOut: all.length - items.length }];
}

function resultItem(test: TestResult, record: RunRecord, blocked: Group | undefined): Item {
  const past = historyTextOf(test, record);
  const reason = headline(reasonOf(test));
  return {
    subject: headline(labelOf(test, record)),
    details: [
      `${test.status}${reason && `: ${reason}`}`,
      ...(past ? [past] : []),
      ...(blocked ? [blocksText(blocked, record)] : []),
      ...annotationLines(test).map(({ text }) => text),
    ],
  };
}

function factsOf(record: RunRecord): Digest['facts'] {
  const { benches } = record;
  const { id, user, host, time, replay } = record.start;
  const cut = cutShort(record);
  const properties = record.properties().filter(({ summary }) => summary);
  const facts: (readonly [string, string] | false)[] = [
    cut !== undefined && ['cut short', cut],
    replay !== undefined && ['replay', `of ${replay}: no device was touched`],
    ['run', `${id} by ${user} on ${host}`],
    ['started', `${new Date(time).toISOString()}, took ${formatDuration(Math.round(runDurationMs(record)))}`],
    benches.length > 0 && ['bench', benches.join(', ')],
    ...properties.map(
      ({ name, value, bench }) => [bench && benches.length > 1 ? `${name} [${bench}]` : name, value] as const,
    ),
  ];
  return facts.flatMap((fact) => (fact ? [[oneLine(fact[0]), headline(fact[1])] as const] : []));
}

export function digestOf(record: RunRecord): Digest {
  const { failing, blocked, blockedUnder } = troubleOf(record);
  const fresh = new Set(failing.filter((test) => isNewFailure(test, record)));
  const told = new Set(failing);
  const rest = record.tests().filter((test) => !told.has(test));
  const results = (title: string, tests: readonly TestResult[], belongs: (test: TestResult) => unknown): Section[] =>
    section(title, tests.filter(belongs), (test) => resultItem(test, record, blockedUnder.get(test)));
  const sections = [
    ...results('New failures', failing, (test) => fresh.has(test)),
    ...results(
      fresh.size > 0 ? 'Other failures' : 'Failures',
      failing,
      (test) => fails(test, record) && !fresh.has(test),
    ),
    ...section('Lab faults', blocked, ([first, ...others]) => ({
      subject: headline(reasonOf(first)) || 'blocked',
      details: [`blocks ${firstFew([headline(labelOf(first, record))], 1, 1 + others.length)}`],
    })),
    ...results('Cut short', failing, (test) => !fails(test, record)),
    ...section('Recoveries', record.recoveries, ({ object, bench, cause, recovered, steps }) => ({
      subject: oneLine(bench ? `${object} [${bench}]` : object),
      details: [
        `${recovered ? 'recovered' : 'not recovered'} after ${plural(steps.length, 'step')}: ${headline(cause)}`,
      ],
    })),
    ...results('Warnings', rest, (test) => test.status === 'warning' && !test.annotations),
    ...results('Annotated', rest, (test) => test.annotations),
    ...section(
      'Notices',
      record.notices.filter(({ level }) => level !== 'info'),
      ({ message }) => ({
        subject: headline(message),
        details: [],
      }),
    ),
  ];
  return { plan: titleOf(record, 120), outcome: outcomeText(record), facts: factsOf(record), sections };
}
