// What junit.xml says besides verdicts: ids, roles, earlier attempts and notices. None of it changes a count.
import type { RunRecord, TestResult } from '../../harness/plugin-api.ts';
import { plural } from '../../harness/wording.ts';
import { rolesOf } from './roles.ts';
import { excerpt, headline, oneLine } from './text.ts';

const MOST_ATTEMPTS = 5;
const MOST_NOTICES = 500;
const MOST_LINES = 10;

export type XmlElement = Record<string, unknown>;

/** Both servers publish any file that output names in this way. */
export function withoutDirectives(text: string): string {
  return text.replaceAll('[[ATTACHMENT|', '[ [ATTACHMENT|');
}

/** TestRail's importer stops at a `test_id` that is no number, and Xray's at a `test_key` that is no issue's key. */
function propertyFor(id: string): string {
  if (/^C?\d+$/i.test(id)) return 'test_id';
  return /^[A-Z]\w*-\d+$/i.test(id) ? 'test_key' : 'id';
}

export function caseProperties(test: TestResult, record: RunRecord): XmlElement[] {
  const ids = (test.ids ?? []).map((id) => [propertyFor(id), id] as const);
  const roles = rolesOf(test, record).map(([role, player]) => [`role.${role}`, player] as const);
  return [...ids, ...roles].map(([name, value]) => ({ '@name': oneLine(name), '@value': oneLine(value) }));
}

/** Surefire's elements for the attempts before the last: `flaky…` where the test then passed, else `rerun…`. */
export function retryElements({ attempts }: TestResult, kind: 'flaky' | 'rerun'): XmlElement {
  const elements: Record<string, XmlElement[]> = {};
  const failed = attempts.slice(0, -1).filter(({ status }) => ['failed', 'error', 'blocked'].includes(status));
  for (const { status, message = status, failures } of failed.slice(-MOST_ATTEMPTS)) {
    const name = `${kind}${status === 'failed' ? 'Failure' : 'Error'}`;
    const trace = excerpt(`${message}\n${failures?.[0]?.stack ?? ''}`.trim(), MOST_LINES).join('\n');
    const element = { '@type': status, '@message': headline(message), stackTrace: withoutDirectives(trace) };
    elements[name] = [...(elements[name] ?? []), element];
  }
  return elements;
}

/** The warnings and errors of the run as a whole. */
export function noticeText({ notices }: RunRecord): string {
  const texts = notices
    .filter(({ level }) => level !== 'info')
    .map(
      ({ level, message, bench }) => `${level === 'warn' ? 'warning' : level}${bench ? ` [${bench}]` : ''}: ${message}`,
    );
  const lines = texts.slice(0, MOST_NOTICES).flatMap((text) => excerpt(text, MOST_LINES, 2000));
  if (texts.length > MOST_NOTICES) lines.push(`… and ${plural(texts.length - MOST_NOTICES, 'more notice')}`);
  return withoutDirectives(lines.join('\n'));
}
