// Why a test did not pass, as printable lines of bounded size. Each format gives the tones its own look.
import {
  displayPath,
  type Failure,
  type RunRecord,
  type SourceLine,
  type TestResult,
} from '../../harness/plugin-api.ts';
import { plural, printable } from '../../harness/wording.ts';
import { failuresOf, reasonOf } from './outcome.ts';
import { rolesOf } from './roles.ts';
import { clip, excerpt, headline, LONGEST_LINE, oneLine } from './text.ts';

export interface Line {
  readonly text: string;
  readonly tone: 'plain' | 'faint' | 'good' | 'bad' | 'warn';
}

const MOST_FAILURES = 5;
const MOST_LINES = 30;
const MOST_FRAMES = 7;

export const line = (text: string, tone: Line['tone'] = 'plain'): Line => ({ text, tone });

export function explain(test: TestResult, record: RunRecord): Line[] {
  const failures = failuresOf(test);
  const reason = reasonOf(test);
  const repeated = failures.slice(0, MOST_FAILURES).some((failure) => withPhase(failure).includes(reason));
  const paragraphs = [
    reason === '' || repeated ? [] : prose(reason),
    ...failures.slice(0, MOST_FAILURES).map(failureLines),
    failures.length > MOST_FAILURES
      ? [line(`… and ${plural(failures.length - MOST_FAILURES, 'more failure')}`, 'faint')]
      : [],
  ];
  const lines = paragraphs.filter((each) => each.length > 0).flatMap((each, n) => (n ? [line(''), ...each] : each));
  // A test that timed out or was written in XML has no line of code to blame, but it has a place.
  if (test.source && !failures.some(({ source }) => source)) lines.push(...sourceLines(test.source));
  const roles = rolesOf(test, record).map(([role, player]) => `${role} = ${player}`);
  if (roles.length > 0) lines.push(line(clip(oneLine(`Roles: ${roles.join(', ')}`), 2 * LONGEST_LINE), 'faint'));
  return lines;
}

/** The attempts before the last, a line each. */
export function earlierAttempts(test: TestResult): Line[] {
  return test.attempts
    .slice(0, -1)
    .slice(-MOST_FAILURES)
    .map(({ attempt, status, message, bench }) =>
      line(
        `attempt ${attempt}${bench ? ` on ${headline(bench)}` : ''} ${status}${message ? `: ${headline(message)}` : ''}`,
        'faint',
      ),
    );
}

/** What the run itself found, where that was overruled, and what people have said. */
export function annotationLines({ original, annotations = [] }: TestResult): Line[] {
  const found = original && `originally ${original.status}${original.message ? `: ${headline(original.message)}` : ''}`;
  const said = annotations.slice(-MOST_FAILURES).map(({ by, time, status, text }) => {
    const when = `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
    return `${status ? `set to ${status}` : 'note'} by ${headline(by, 60)}, ${when}: ${headline(oneLine(text))}`;
  });
  return [...(found ? [found] : []), ...said].map((text) => line(text, 'faint'));
}

function prose(text: string): Line[] {
  return excerpt(text.replaceAll('\r\n', '\n').trimEnd(), MOST_LINES, 2 * LONGEST_LINE).map((each) => line(each));
}

function withPhase({ message, phase }: Failure): string {
  return phase ? `In ${phase}: ${message}` : message;
}

function failureLines(failure: Failure): Line[] {
  const { expected, actual, detail, source, stack } = failure;
  const frames = stack ? excerpt(stack.trimEnd(), MOST_FRAMES) : [];
  return [
    ...prose(withPhase(failure)),
    // A detail, such as a diff, already sets the two values against each other.
    ...(detail
      ? detailLines(detail)
      : [...valueLines('expected: ', expected, 'good'), ...valueLines('actual:   ', actual, 'bad')]),
    ...(source ? sourceLines(source) : []),
    ...frames.slice(source ? 1 : 0).map((frame) => line(frame.trim(), 'faint')),
  ];
}

function detailLines(detail: string): Line[] {
  const lines = excerpt(detail.trimEnd(), MOST_LINES);
  return lines.map((text) => line(text, text.startsWith('- ') ? 'good' : text.startsWith('+ ') ? 'bad' : 'plain'));
}

function valueLines(label: string, value: string | undefined, tone: Line['tone']): Line[] {
  if (value === undefined) return [];
  return excerpt(value, MOST_LINES / 2).map((text, n) => line(`${n ? ' '.repeat(label.length) : label}${text}`, tone));
}

function sourceLines({ file, line: number, column, text }: SourceLine): Line[] {
  const place = line(`at ${oneLine(displayPath(file))}:${number}:${column}`, 'faint');
  if (!text?.trim()) return [place];
  const shown = (part: string): string => printable(part.trimStart()).replaceAll('\t', ' ');
  const lines = [place, line(`  ${number} | ${clip(shown(text), LONGEST_LINE)}`)];
  if (column > text.length) return lines;
  const indent = ' '.repeat(shown(text.slice(0, column - 1)).length);
  return [...lines, line(`  ${' '.repeat(String(number).length)} | ${indent}^`, 'bad')];
}
