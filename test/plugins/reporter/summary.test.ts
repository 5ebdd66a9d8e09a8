import { expect, test } from 'vitest';
import { digestOf } from '../../../plugins/reporter/digest.ts';
import { asMarkdown, asText } from '../../../plugins/reporter/summary.ts';
import { badNight, NOISE, newRun, noisyRun } from './runs.ts';

test('the verdict comes first, then failures, then the faults of the lab', () => {
  expect(asText(digestOf(badNight('.').record))).toMatch(/^.* FAILED: [\s\S]*\nNew failures \(\d\)[\s\S]*\nLab faults/);
});

test("in Markdown all of a user's text is inside code spans", () => {
  const noise = `\`\` <img src=x> [a](http://x.test) @all | \` ${NOISE}\n# heading`;
  const markdown = asMarkdown(digestOf(noisyRun('.', noise).record));
  expect(markdown).toContain('<img src=x>');
  const outside = markdown.replace(/(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)/g, '');
  expect(outside).toMatch(/^[\w #:,()\n-]*$/);
  expect(markdown).not.toMatch(/[\0-\x08\x0b-\x1f]/);
});

test('a summary of thousands of failures stays short, and says what it leaves out', () => {
  const run = newRun('.');
  for (let n = 0; n < 2000; n++) run.test(`t${n}`, 'failed');
  const text = asText(digestOf(run.end().record));
  expect(text).toContain('… and 1,975 more');
  expect(text.length).toBeLessThan(5000);
});

test('a test that was cut is no failure, unless --fail-on makes it one', () => {
  const titles = (failOn) => {
    const run = newRun('.', { failOn });
    run.test('soak', 'interrupted', { message: 'the budget ran out' });
    return digestOf(run.end().record).sections.map(({ title }) => title);
  };
  expect(titles([])).toEqual(['Cut short (1)']);
  expect(titles(['interrupted'])).toEqual(['Failures (1)']);
});
